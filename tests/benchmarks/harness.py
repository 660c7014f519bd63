"""What every benchmark uses. A benchmark is a module `bench_<name>.py` with `run(report)`."""

import os
import platform
import threading
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil


@dataclass(frozen=True)
class Measured:
    value: Any
    seconds: float
    peak_mb: float  # of the whole process and its children, with the libraries that it has loaded


def measure(work, repeats=1):
    """The quickest of several calls, by the wall clock."""
    process, done, peak = psutil.Process(), threading.Event(), [0]

    def sample():
        try:
            family = [process, *process.children(recursive=True)]
            peak[0] = max(peak[0], sum(member.memory_info().rss for member in family))
        except psutil.Error:
            pass  # a child ended between the two calls

    def keep_sampling():
        while not done.wait(0.1):
            sample()

    threading.Thread(target=keep_sampling, daemon=True).start()
    times = []
    try:
        for _ in range(repeats):
            started = time.perf_counter()
            value = work()
            times.append(time.perf_counter() - started)
            sample()
    finally:
        done.set()
    return Measured(value, min(times), peak[0] / 1e6)


class Report:
    """Figures as a page of the manual: the lead, the table, the method and the limits.

    Our own targets, and comparisons with an earlier release, are for whoever runs the benchmark.
    They are printed, and stay out of the page.
    """

    def __init__(self, name, title):
        self.name, self.title = name, title
        self.leads, self.rows, self.notes, self.limits = [], [], [], []
        self._started = time.monotonic(), _processor_s_of_others()

    def lead(self, sentence):
        """The ratio to a peer or a bound, which holds on other hardware too."""
        self.leads.append(sentence)

    def limit(self, sentence):
        """A weak result, in words that tell a user what to expect."""
        self.limits.append(sentence)

    def figure(self, what, measured, target="", met=None):
        """`what` says how it was measured; `measured` and `target` are text with units."""
        self.rows.append(f"| {what} | {measured} |")
        self.aside(what, measured, target, met)

    def aside(self, what, measured, target="", met=None):
        """Prints a figure without putting it on the page."""
        verdict = "" if met is None else f" (target {target}: {'met' if met else 'MISSED'})"
        print(f"{what}: {measured}{verdict}", flush=True)

    def note(self, text):
        self.notes.append(text)

    def page(self):
        parts = [
            f"# Benchmark: {self.title}",
            " ".join(self.leads),
            "\n".join(["| What | Measured |", "|---|---|", *self.rows]),
            "## Method",
            f"From `make benchmark ONLY={self.name}` on {_hardware()}{self._company()}.",
            *self.notes,
        ]
        if self.limits:
            parts += ["## Limits", "\n".join(f"- {limit}" for limit in self.limits)]
        return "\n\n".join(parts) + "\n"

    def _company(self):
        """Other work on the machine lengthens the times, so say how much there was."""
        started, before = self._started
        spent_s = sum(now - before.get(pid, 0) for pid, now in _processor_s_of_others().items())
        others = spent_s / (time.monotonic() - started)
        return f", while other processes kept {others:.1f} cores busy" if others > 0.3 else ""


def _processor_s_of_others():
    """By process, for those that are alive. The benchmark's servers and workers are its own."""
    own = {os.getpid(), *(child.pid for child in psutil.Process().children(recursive=True))}
    times = {one.pid: one.info["cpu_times"] for one in psutil.process_iter(["cpu_times"])}
    # Without ended children: those of the first process include our own stopped workers.
    return {pid: sum(spent[:2]) for pid, spent in times.items() if spent and pid not in own}


def _hardware():
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    models = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    return (
        f"{os.cpu_count()} cores ({models[0] if models else platform.machine()}), "
        f"{psutil.virtual_memory().total / 2**30:.0f} GiB, Python {platform.python_version()}"
    )
