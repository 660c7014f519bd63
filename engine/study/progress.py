"""How long work reports progress, hears of a cancellation and keeps to its time limit."""

import math
import threading
import time
from dataclasses import dataclass, field


class Cancelled(Exception):
    """Raised inside a run that is no longer wanted."""


@dataclass
class _Run:
    fraction: float = 0.0
    text: str = "Waiting for a free worker"
    longest_s: float = math.inf  # the server's limit, whatever a scenario asks for
    deadline: float = math.inf
    hit_time_limit: bool = False
    cancelled: threading.Event = field(default_factory=threading.Event)


class Progress:
    """A solver calls `update` or `check` several times a second; a front end watches."""

    def __init__(self, run: _Run | None = None, start: float = 0.0, width: float = 1.0) -> None:
        self._run, self._start, self._width = run or _Run(), start, width

    def update(self, fraction: float, text: str | None = None) -> None:
        """Report the share done, from 0 to 1, and what is going on. Raises if cancelled."""
        self.check()
        if self._width:
            self._run.fraction = self._start + self._width * min(max(fraction, 0.0), 1.0)
        if text is not None:
            self._run.text = text

    def check(self) -> None:
        if self.cancelled:
            raise Cancelled

    def part(self, start: float, end: float) -> "Progress":
        """The progress of a step that takes up this stretch of the whole."""
        return Progress(self._run, self._start + self._width * start, self._width * (end - start))

    def silent(self) -> "Progress":
        """For a step that runs beside others: it heeds Cancel and the clock, but moves no bar."""
        return Progress(self._run, width=0.0)

    def out_of_time(self) -> bool:
        """Whether a search must return what it has. Once true, the result says so."""
        self.check()
        if time.monotonic() >= self._run.deadline:
            self._run.hit_time_limit = True
            return True
        return False

    def seconds_left(self) -> float:
        return max(self._run.deadline - time.monotonic(), 0.0)

    def limit_to(self, longest_s: float) -> None:
        self._run.longest_s = longest_s

    @property
    def longest_s(self) -> float:
        return self._run.longest_s

    def follow(self, fraction: float, text: str, seconds_left: float) -> None:
        """Take over the state of the same run in another process."""
        self._run.fraction, self._run.text = fraction, text
        self._run.deadline = time.monotonic() + seconds_left

    def start_clock(self, limit_s: float) -> float:
        """Start counting towards the time limit, and return the limit that holds."""
        limit_s = min(limit_s, self._run.longest_s)
        self._run.deadline = time.monotonic() + limit_s
        return limit_s

    def overdue_s(self) -> float:
        return time.monotonic() - self._run.deadline

    def cancel(self) -> None:
        self._run.cancelled.set()

    @property
    def cancelled(self) -> bool:
        return self._run.cancelled.is_set()

    @property
    def hit_time_limit(self) -> bool:
        return self._run.hit_time_limit

    @property
    def state(self) -> tuple[float, str]:
        return self._run.fraction, self._run.text
