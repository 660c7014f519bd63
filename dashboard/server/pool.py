"""A bounded pool of background runs that all visitors share."""

import logging
import math
import threading
import time
from collections import Counter, OrderedDict
from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from engine.problems import InputError
from engine.study.progress import Cancelled, Progress
from engine.study.result import Result
from engine.study.scenario import Scenario

_log = logging.getLogger(__name__)
# A page asks after its job twice a second, though a browser slows a hidden tab to once a minute.
_ABANDONED_AFTER_S = 150.0
# How long a search may take to wind up after the server's time limit.
_GRACE_S = 30.0
_KEPT_RESULTS = 128
_KEPT_BYTES = 400e6


class Watcher(NamedTuple):
    visitor: str
    place: str  # one spot on one of the visitor's open pages


@dataclass(eq=False)
class Job:
    """One run. When `done` is set it has a result or an error, or else it was cancelled."""

    key: str
    visitor: str  # who asked first, and whose share of the workers it takes
    progress: Progress = field(default_factory=Progress)
    done: threading.Event = field(default_factory=threading.Event)
    result: Result | None = None
    error: Exception | None = None
    size_bytes: int = 0
    watchers: dict[Watcher, float] = field(default_factory=dict)  # with when last heard of


class Pool:
    """Equal requests share one run, and recent results stay in memory.

    A run goes on while anyone watches it, so a moved slider drops the run that it outdates.
    """

    def __init__(
        self,
        solve: Callable[[Scenario, Progress], Result],
        workers: int,
        per_visitor: int,
        longest_s: float = math.inf,
        recall: Callable[[Scenario], Result | None] = lambda _: None,
    ) -> None:
        """`recall` finds a result that was kept earlier, which then needs no worker."""
        self._recall = recall
        self._solve, self._per_visitor, self._longest_s = solve, per_visitor, longest_s
        self._lock = threading.Condition()
        self._queue: list[tuple[Job, Scenario]] = []
        self._busy: Counter[str] = Counter()
        self._open: dict[str, Job] = {}
        self._finished: OrderedDict[str, Job] = OrderedDict()
        # Daemons, unlike an executor's threads, let the server stop in the middle of a run.
        for task in [self._work] * workers + [self._patrol]:
            threading.Thread(target=task, daemon=True).start()

    def watch(self, scenarios: Sequence[Scenario], watcher: Watcher) -> list[Job]:
        """A job for each scenario, started if need be. Call again while they are still wanted."""
        for scenario in scenarios:
            is_known = scenario.key in self._open or scenario.key in self._finished
            if not is_known and (result := self._recall(scenario)):
                self._finish(Job(scenario.key, watcher.visitor, result=result))
        with self._lock:
            self.leave(watcher, but={scenario.key for scenario in scenarios})
            return [self._job(scenario, watcher) for scenario in scenarios]

    def leave(self, watcher: Watcher, but: Container[str] = ()) -> None:
        """Stop watching. A run that nobody else watches is cancelled."""
        with self._lock:
            for job in [job for job in self._open.values() if job.key not in but]:
                if job.watchers.pop(watcher, None) is not None and not job.watchers:
                    job.progress.cancel()
                    del self._open[job.key]

    def forget(self, key: str) -> None:
        """Drop a finished job, so that the next request solves again."""
        with self._lock:
            self._finished.pop(key, None)

    def _job(self, scenario: Scenario, watcher: Watcher) -> Job:
        if scenario.key in self._finished:
            self._finished.move_to_end(scenario.key)
            return self._finished[scenario.key]
        job = self._open.get(scenario.key)
        if job is None:
            job = self._open[scenario.key] = Job(scenario.key, watcher.visitor)
            job.progress.limit_to(self._longest_s)
            self._queue.append((job, scenario))
            self._lock.notify_all()
        job.watchers[watcher] = time.monotonic()
        return job

    def _next(self) -> tuple[Job, Scenario] | None:
        """The oldest job of the visitor who has the fewest running, within their share."""
        ready = [entry for entry in self._queue if self._busy[entry[0].visitor] < self._per_visitor]
        return min(ready, key=lambda entry: self._busy[entry[0].visitor], default=None)

    def _work(self) -> None:
        while True:
            with self._lock:
                while (entry := self._next()) is None:
                    self._lock.wait()
                self._queue.remove(entry)
                self._busy[entry[0].visitor] += 1
            self._run(*entry)

    def _run(self, job: Job, scenario: Scenario) -> None:
        try:
            job.progress.check()
            job.result = self._solve(scenario, job.progress)
        except Cancelled:
            pass
        except Exception as error:
            job.error = error
            if not isinstance(error, InputError):
                _log.exception("A run of %s failed", scenario.study.name)
        with self._lock:
            self._busy -= Counter([job.visitor])
        self._finish(job)

    def _finish(self, job: Job) -> None:
        if job.result:
            # A rough size that allows for text and shapes.
            job.size_bytes = sum(60 * table.size for table in job.result.tables.values())
        with self._lock:
            if self._open.get(job.key) is job:
                del self._open[job.key]
            if job.result or job.error:
                self._finished[job.key] = job
                self._trim()
            self._lock.notify_all()
        job.done.set()

    def _trim(self) -> None:
        # Never fewer than a sweep needs at once, or its page would wait for ever.
        while len(self._finished) > 32 and (
            len(self._finished) > _KEPT_RESULTS
            or sum(job.size_bytes for job in self._finished.values()) > _KEPT_BYTES
        ):
            self._finished.popitem(last=False)

    def _patrol(self) -> None:
        while True:
            time.sleep(1)
            with self._lock:
                oldest = time.monotonic() - _ABANDONED_AFTER_S
                for job in list(self._open.values()):
                    if self._longest_s < math.inf and job.progress.overdue_s() > _GRACE_S:
                        job.error = InputError(
                            f"This server stops a run after {self._longest_s:g} s. "
                            "Ask for less, or run it with the netcase command."
                        )
                        job.progress.cancel()
                    for watcher in [w for w, heard in job.watchers.items() if heard < oldest]:
                        self.leave(watcher)
