"""A bounded pool of background runs that all visitors share."""

import logging
import threading
import time
from collections import OrderedDict
from collections.abc import Callable, Container, Sequence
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
        self._lock = threading.RLock()
        self._wake = threading.Condition(self._lock)
        self._queue: list[tuple[Job, Scenario]] = []
        self._running: dict[str, Job] = {}
        self._finished: OrderedDict[str, Job] = OrderedDict()
        # Daemons, unlike an executor's threads, let the server stop in the middle of a run.
        for task in [self._work] * workers + [self._drop_abandoned]:
            threading.Thread(target=task, daemon=True).start()

    def watch(self, scenarios: Sequence[Scenario], watcher: str) -> list[Job]:
        """A job for each scenario, started if need be. Call again while they are still wanted."""
        with self._lock:
            self.leave(watcher, but={scenario.key for scenario in scenarios})
            return [self._job(scenario, watcher) for scenario in scenarios]

    def leave(self, watcher: str, but: Container[str] = ()) -> None:
        """Stop watching. A run that nobody else watches is cancelled."""
        with self._lock:
            for job in [job for job in self._running.values() if job.key not in but]:
                if job.watchers.pop(watcher, None) is not None and not job.watchers:
                    job.progress.cancel()
                    del self._running[job.key]

    def forget(self, key: str) -> None:
        """Drop a finished job, so that the next request solves again."""
        with self._lock:
            self._finished.pop(key, None)

    def _job(self, scenario: Scenario, watcher: str) -> Job:
        if scenario.key in self._finished:
            self._finished.move_to_end(scenario.key)
            return self._finished[scenario.key]
        job = self._running.get(scenario.key)
        if job is None:
            job = self._running[scenario.key] = Job(scenario.key)
            self._queue.append((job, scenario))
            self._wake.notify()
        job.watchers[watcher] = time.monotonic()
        return job

    def _work(self) -> None:
        while True:
            with self._wake:
                self._wake.wait_for(lambda: self._queue)
                job, scenario = self._queue.pop(0)
            self._run(job, scenario)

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
        while True:
            time.sleep(5)
            with self._lock:
                oldest = time.monotonic() - _ABANDONED_AFTER_S
                for job in list(self._running.values()):
                    for watcher in [w for w, heard in job.watchers.items() if heard < oldest]:
                        self.leave(watcher)
