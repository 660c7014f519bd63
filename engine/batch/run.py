"""Runs a batch: a few tasks ahead of the workers, each result on disk as soon as it is there."""

import json
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from dataclasses import dataclass, replace
from pathlib import Path

from engine.batch.executors import executor
from engine.batch.folder import Summary, result_name
from engine.batch.plan import Batch, Run
from engine.batch.worker import Answer, Task, work
from engine.problems import InputError
from engine.store.cache import write_whole
from engine.study.scenario import Scenario, engine_stamp
from engine.study.values import check

Report = Callable[[int, int], None]  # runs done, and runs in all
# A run whose worker died this many times is taken to be the cause.
_MOST_DEATHS = 3


@dataclass(eq=False)
class _Open:
    index: int
    run: Run
    file: str
    task: Task
    deaths: int = 0


def run_batch(
    batch: Batch,
    folder: Path,
    report: Report,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    resume: bool = True,
) -> Summary:
    """The summary is written even if the batch is interrupted, with the runs done so far."""
    if (folder / "summary.csv").exists() and not (folder / "results").is_dir():
        raise InputError(f"Netcase will not replace {folder / 'summary.csv'}, which is no batch's.")
    runner, complete = _Runner(batch, folder, report, resume), False
    try:
        (folder / "results").mkdir(parents=True, exist_ok=True)
        for leftover in (folder / "results").glob(".*.part"):
            leftover.unlink()
        try:
            with executor(jobs, scheduler) as (workers, width):
                runner.feed(workers, width)
            complete = True
        finally:
            if complete or len(runner.summary):
                runner.summary.write(folder, complete)
    except OSError as error:
        raise InputError(f"{folder} cannot be written: {error.strerror or error}.") from error
    return runner.summary


class _Runner:
    def __init__(self, batch: Batch, folder: Path, report: Report, resume: bool) -> None:
        self.summary = Summary(batch)
        self._batch, self._folder, self._report, self._resume = batch, folder, report, resume
        self._total = 0
        self._fresh = self._unsolved()
        self._again: deque[_Open] = deque()

    def feed(self, workers: Executor, width: int) -> None:
        """Keep the workers busy until all is done."""
        running: dict[Future[Answer], _Open] = {}
        while True:
            while item := self._next(running, width):
                running[workers.submit(work, item.task)] = item
            if not running:
                return
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                self._collect(running.pop(future), future)

    def _next(self, running: dict[Future[Answer], _Open], width: int) -> _Open | None:
        if self._again or any(item.deaths for item in running.values()):
            # A run whose worker died goes alone, in case it needs all of the memory.
            return None if running else self._again.popleft()
        return next(self._fresh, None) if len(running) < 2 * width else None

    def _collect(self, item: _Open, future: Future[Answer]) -> None:
        # `work` answers even when its study fails, so an exception means a lost worker.
        if error := future.exception():
            item.deaths += 1
            if item.deaths < _MOST_DEATHS:
                self._again.append(item)
                return
            answer = Answer(error=f"Its worker died, perhaps for lack of memory: {error}")
        else:
            answer = future.result()
        if answer.error:
            self.summary.add_failure(item.index, item.run, answer.error)
        else:
            write_whole(self._folder / item.file, answer.result_json.encode())
            self.summary.add(item.index, item.run, item.file, json.loads(answer.result_json))
        self._report(len(self.summary), self._total)

    def _unsolved(self) -> Iterator[_Open]:
        """The runs that need a worker. The others go straight into the summary."""
        study = self._batch.study
        for index, (run, total) in enumerate(self._batch.runs()):
            self._total = total
            values = {**self._batch.values, **run.swept}
            file = result_name(run, Scenario(study, run.data, check(study.params, values)[0]).key)
            if run.error:
                self.summary.add_failure(index, run, run.error)
            elif not (self._resume and self._take_earlier(index, run, file)):
                data = run.data and replace(run.data, network=None)
                task = Task(study.name, data, values, engine_stamp())
                yield _Open(index, replace(run, data=None), file, task)
            self._report(len(self.summary), self._total)

    def _take_earlier(self, index: int, run: Run, file: str) -> bool:
        try:
            self.summary.add(index, run, file, json.loads((self._folder / file).read_bytes()))
        except (FileNotFoundError, ValueError, KeyError, TypeError):
            return False
        return True
