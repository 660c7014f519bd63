"""Worker processes on this machine, any of which may be killed at any moment.

The standard process pool sends all results through one pipe, and waits for ever for the rest of
a result whose sender was killed. Here each worker has a connection of its own, which its death
closes, so that it loses its own task and no other.
"""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from functools import partial
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from typing import Any, TypeVar

T = TypeVar("T")
_SPAWN = multiprocessing.get_context("spawn")


class Processes(Executor):
    """Each of its threads hands tasks to one process. A task that raises ends its process."""

    def __init__(self, count: int) -> None:
        self._threads = ThreadPoolExecutor(count)
        self._workers: dict[int, tuple[BaseProcess, Connection]] = {}  # by thread
        self._lock = threading.Lock()
        self._closed = False

    def submit(self, fn: Callable[..., T], /, *args: Any, **kwargs: Any) -> Future[T]:
        return self._threads.submit(self._call, partial(fn, *args, **kwargs))

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = True) -> None:
        """Ends runs in progress too, or Ctrl+C would wait for them."""
        with self._lock:
            self._closed = True
            for process, _ in self._workers.values():
                process.kill()
        self._threads.shutdown(cancel_futures=True)
        for thread in list(self._workers):
            self._drop(thread)

    def _call(self, task: Callable[[], T]) -> T:
        thread = threading.get_ident()
        # A death between two tasks is not the next one's fault.
        if thread in self._workers and not self._workers[thread][0].is_alive():
            self._drop(thread)
        connection = self._connection(thread)
        try:
            connection.send(task)
            return connection.recv()
        except (EOFError, OSError) as error:
            self._drop(thread)
            raise ChildProcessError("the worker's process ended") from error

    def _connection(self, thread: int) -> Connection:
        with self._lock:
            if self._closed:
                raise ChildProcessError("the workers were shut down")
            if thread not in self._workers:
                ours, theirs = _SPAWN.Pipe()
                # While we too hold the worker's end, its death would not close the connection.
                with theirs:
                    process = _SPAWN.Process(target=_serve, args=(theirs,))
                    process.start()
                self._workers[thread] = process, ours
            return self._workers[thread][1]

    def _drop(self, thread: int) -> None:
        with self._lock:
            process, connection = self._workers.pop(thread)
            connection.close()
            process.kill()
            process.join()


def _serve(connection: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    try:
        while True:
            connection.send(connection.recv()())
    except (EOFError, ConnectionError):
        return


def _end_with_parent() -> None:
    """A worker whose batch was killed would otherwise finish a run that nobody collects."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
