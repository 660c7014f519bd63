"""Solves in worker processes, so that a long run slows no page, and a crash costs only its own run.

A worker gets one request at a time. It answers with progress, and then a result or an error.
"""

import os
import queue
import signal
import subprocess
import sys
import threading
import time
import traceback
from collections import deque
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from dashboard.server.channel import NOTHING, Channel
from engine.batch.worker import with_network
from engine.catalogue import studies, study_named
from engine.networks.dataset import Dataset
from engine.problems import InputError
from engine.store import cache
from engine.study.params import Params
from engine.study.progress import Cancelled, Progress
from engine.study.result import Result
from engine.study.runner import solve, warm_up
from engine.study.scenario import Scenario

_TICK_S = 0.1
# A run that ignores Cancel for this long is killed. Compiling a kernel cannot be interrupted.
_PATIENCE_S = 20.0
_KEPT_DATA_SETS = 4
_WARM_UP, _CANCEL = "warm up", "cancel"


class WorkerDied(RuntimeError):
    """A run's process ended before the run did."""


@dataclass(frozen=True, eq=False)
class _Request:
    study: str
    params: Params
    analysis: str
    longest_s: float
    data_key: str
    data: Dataset | None  # without its network; None if the worker holds it, or there is none


@dataclass(frozen=True)
class _Report:
    fraction: float
    text: str
    seconds_left: float


class Workers:
    """Starts processes as they are needed. The pool's threads limit how many that can be."""

    def __init__(self) -> None:
        # The last one back is the first one out, since its kernels and data are loaded.
        self._idle: list[_Worker] = []
        self._lock = threading.Lock()

    def solve(self, scenario: Scenario, progress: Progress) -> Result:
        progress.update(0, "Starting")
        worker = self._take()
        try:
            return worker.solve(scenario, progress)
        finally:
            with self._lock:
                self._idle.append(worker)

    def warm_up(self, count: int) -> None:
        """Has this many workers load every study while they wait."""
        taken = [self._take() for _ in range(count)]
        for worker in taken:
            with suppress(OSError):
                worker.channel.send(_WARM_UP)
        with self._lock:
            self._idle += taken

    def _take(self) -> "_Worker":
        with self._lock:
            while self._idle:
                if (worker := self._idle.pop()).process.poll() is None:
                    return worker
                worker.kill()
        return _Worker()


class _Worker:
    def __init__(self) -> None:
        # Not by multiprocessing, which would run again the page that Streamlit has made __main__.
        # -P keeps the working folder off the import path.
        command = [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"]
        self.process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        assert self.process.stdin and self.process.stdout
        self.channel = Channel(self.process.stdout, self.process.stdin)
        self._held: deque[str] = deque(maxlen=_KEPT_DATA_SETS)

    def solve(self, scenario: Scenario, progress: Progress) -> Result:
        try:
            self.channel.send(self._request(scenario, progress))
            answer = self._answer(progress)
        except (EOFError, OSError) as error:
            self.kill()
            raise WorkerDied from error
        if isinstance(answer, Result):
            return answer
        if not isinstance(answer, Cancelled | InputError):
            self._held.clear()  # it may have failed before it kept the data
        raise answer

    def _request(self, scenario: Scenario, progress: Progress) -> _Request:
        data, key = None, repr(scenario.about_data)
        if scenario.data is not None and key not in self._held:
            data = replace(scenario.data, network=None)
            self._held.append(key)
        name = scenario.study.name
        return _Request(name, scenario.params, scenario.analysis, progress.longest_s, key, data)

    def _answer(self, progress: Progress) -> Any:
        give_up = None
        while True:
            if progress.cancelled and give_up is None:
                self.channel.send(_CANCEL)
                give_up = time.monotonic() + _PATIENCE_S
            if give_up is not None and time.monotonic() > give_up:
                self.kill()
                return Cancelled()
            message = self.channel.receive(_TICK_S)
            if message is NOTHING:
                continue
            if not isinstance(message, _Report):
                return message
            progress.follow(message.fraction, message.text, message.seconds_left)

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()
        self.channel.close()


def serve() -> None:
    """A worker's life. It ends with the server, even in the middle of a run."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    outgoing = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # what a library prints is no message
    channel = Channel(sys.stdin.buffer, outgoing, on_close=lambda: os._exit(0))
    held: deque[tuple[str, Dataset]] = deque(maxlen=_KEPT_DATA_SETS)
    to_warm: list[str] = []
    with suppress(EOFError, BrokenPipeError):
        while True:
            message = channel.receive(0 if to_warm else None)
            if isinstance(message, _Request):
                _run(channel, message, held)
            elif message == _WARM_UP:
                to_warm = list(studies())
            elif message is NOTHING:
                warm_up(study_named(to_warm.pop()))


def _run(channel: Channel, request: _Request, held: deque[tuple[str, Dataset]]) -> None:
    """Solves in a thread, so that this one can pass on progress and hear of a cancellation."""
    progress, answers = Progress(), queue.SimpleQueue[tuple[Scenario | None, Any]]()
    progress.limit_to(request.longest_s)
    progress.update(0, "Reading the data")

    def work() -> None:
        try:
            if request.data is not None:
                held.append((request.data_key, with_network(request.data)))
            data = dict(held).get(request.data_key)
            scenario = Scenario(study_named(request.study), data, request.params, request.analysis)
            answers.put((scenario, solve(scenario, progress)))
        except Cancelled as error:
            answers.put((None, error))
        except InputError as error:
            answers.put((None, InputError(error.problems)))
        except Exception:  # as text, since not every exception can be sent
            answers.put((None, RuntimeError(traceback.format_exc())))

    threading.Thread(target=work, daemon=True).start()
    while True:
        try:
            scenario, answer = answers.get(timeout=_TICK_S)
            break
        except queue.Empty:
            channel.send(_Report(*progress.state, -progress.overdue_s()))
            if channel.receive(0) == _CANCEL:
                progress.cancel()
    channel.send(answer)
    if scenario is not None:
        cache.keep(scenario, answer)
