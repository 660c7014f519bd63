"""Messages between the server and a worker, over two pipes."""

import pickle
import queue
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import IO, Any

NOTHING, _CLOSED = object(), object()


class Channel:
    """A thread reads, since not every system can wait on a pipe with a time limit."""

    def __init__(
        self,
        incoming: IO[bytes],
        outgoing: IO[bytes],
        on_close: Callable[[], object] = lambda: None,
    ) -> None:
        self._outgoing = outgoing
        self._received = queue.SimpleQueue[Any]()
        threading.Thread(target=self._read, args=(incoming, on_close), daemon=True).start()

    def _read(self, incoming: IO[bytes], on_close: Callable[[], object]) -> None:
        try:
            with incoming, suppress(EOFError, OSError, pickle.UnpicklingError):
                while True:
                    self._received.put(pickle.load(incoming))
        finally:
            self._received.put(_CLOSED)
            on_close()

    def send(self, message: Any) -> None:
        self._outgoing.write(pickle.dumps(message))
        self._outgoing.flush()

    def receive(self, wait_s: float | None = None) -> Any:
        """The next message, or `NOTHING` after the wait. Raises `EOFError` once it has closed."""
        try:
            message = self._received.get(timeout=wait_s)
        except queue.Empty:
            return NOTHING
        if message is _CLOSED:
            raise EOFError
        return message

    def close(self) -> None:
        with suppress(OSError):
            self._outgoing.close()
