"""A bounded pool of background runs that all visitors share."""

import logging
import threading
import time
from collections import OrderedDict
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

from engine.problems import InputError
from engine.study.progress import Cancelled, Progress
from engine.study.result import Result
from engine.study.scenario import Scenario

_log = logging.getLogger(__name__)
# A page asks after its job twice a second, though a browser slows a hidden tab to once a minute.
_ABANDONED_AFTER_S = 150.0
_KEPT_RESULTS = 128
_KEPT_BYTES = 400e6


@dataclass(eq=False)
class Job:
    """One run. When `done` is set it has a result or an error, or else it was cancelled."""

    key: str
    progress: Progress = field(default_factory=Progress)
    done: threading.Event = field(default_factory=threading.Event)
    result: Result | None = None
    error: Exception | None = None
    size_bytes: int = 0
    watchers: dict[str, float] = field(default_factory=dict)  # who, and when last heard of


class Pool:
    """Equal requests share one run, and recent results stay in memory.

    A run goes on while anyone watches it. A watcher is one place on one visitor's page, so a
    moved slider drops the run that it outdates.
    """

    def __init__(self, solve: Callable[[Scenario, Progress], Result], workers: int) -> None:
        self._solve = solve
        self._executor = ThreadPoolExecutor(workers, thread_name_prefix="netcase-run")
        self._lock = threading.RLock()
        self._running: dict[str, Job] = {}
        self._finished: OrderedDict[str, Job] = OrderedDict()
        self._closed = threading.Event()
        threading.Thread(target=self._drop_abandoned, daemon=True).start()

    def watch(self, scenario: Scenario, watcher: str) -> Job:
        """The job for a scenario, started if need be. Call again while it is still wanted."""
        with self._lock:
            self.leave(watcher, but=scenario.key)
            if scenario.key in self._finished:
                self._finished.move_to_end(scenario.key)
                return self._finished[scenario.key]
            job = self._running.get(scenario.key)
            if job is None:
                job = self._running[scenario.key] = Job(scenario.key)
                self._executor.submit(self._run, job, scenario)
            job.watchers[watcher] = time.monotonic()
            return job

    def leave(self, watcher: str, but: str = "") -> None:
        """Stop watching. A run that nobody else watches is cancelled."""
        with self._lock:
            for job in [job for job in self._running.values() if job.key != but]:
                if job.watchers.pop(watcher, None) is not None and not job.watchers:
                    job.progress.cancel()
                    del self._running[job.key]

    def forget(self, key: str) -> None:
        """Drop a finished job, so that the next request solves again."""
        with self._lock:
            self._finished.pop(key, None)

    def close(self) -> None:
        with self._lock:
            self._closed.set()
            for job in self._running.values():
                job.progress.cancel()
        self._executor.shutdown(wait=False)

    def _run(self, job: Job, scenario: Scenario) -> None:
        try:
            job.progress.check()
            job.result = self._solve(scenario, job.progress)
            tables = job.result.tables.values()
            # A rough size that allows for text and shapes.
            job.size_bytes = sum(60 * table.size for table in tables)
        except Cancelled:
            pass
        except Exception as error:
            job.error = error
            if not isinstance(error, InputError):
                _log.exception("A run of %s failed", scenario.study.name)
        with self._lock:
            if self._running.get(job.key) is job:
                del self._running[job.key]
            if job.result or job.error:
                self._finished[job.key] = job
                self._trim()
        job.done.set()

    def _trim(self) -> None:
        while len(self._finished) > 1 and (
            len(self._finished) > _KEPT_RESULTS
            or sum(job.size_bytes for job in self._finished.values()) > _KEPT_BYTES
        ):
            self._finished.popitem(last=False)

    def _drop_abandoned(self) -> None:
        while not self._closed.wait(5):
            with self._lock:
                oldest = time.monotonic() - _ABANDONED_AFTER_S
                for job in list(self._running.values()):
                    for watcher in [w for w, heard in job.watchers.items() if heard < oldest]:
                        self.leave(watcher)
