"""What the command prints for people. Markup is off throughout, so users' text stays text."""

import io
import json
import re
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from rich import box, progress
from rich.console import Console
from rich.table import Table

from dashboard.figures.markup import status_text
from dashboard.figures.readable import unit_of
from engine.catalogue import study_named
from engine.networks.dataset import Dataset
from engine.study.progress import Progress
from engine.study.result import Result
from engine.study.words import count, number, quantity

out = Console(markup=False, highlight=False, emoji=False)
err = Console(markup=False, highlight=False, emoji=False, stderr=True)


# Escape sequences and changes of direction in a user's id could redraw or disguise the output.
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")


def keep_every_letter() -> None:
    """Writes to files and pipes in UTF-8. Windows would use a code page that lacks most letters."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            encoding = stream.encoding if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")


def _visible(text: object) -> str:
    return _CONTROLS.sub(lambda found: ascii(found[0])[1:-1], str(text))


def say(text: str) -> None:
    err.print(_visible(text), soft_wrap=True)


def _line(text: str) -> None:
    out.print(_visible(text), soft_wrap=True)


def _table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    for index, heading in enumerate(headings):
        table.add_column(heading, no_wrap=index == 0, overflow="fold")
    for row in rows:
        table.add_row(*("" if cell is None else _visible(cell) for cell in row))
    if table.rows:
        out.print(table)


def print_catalogue(found: dict[str, Any]) -> None:
    _table(
        ["Study", "Data", "Question"],
        ((s["name"], s["data"], s["question"]) for s in found["studies"]),
    )
    _table(
        ["Example", "Data", "Title"],
        ((e["name"], e["data"], e["title"]) for e in found["examples"]),
    )


def print_description(about: dict[str, Any]) -> None:
    out.print(f"{about['name']}: {about['question']}", soft_wrap=True)
    out.print(f"After {about['publication']}\n", soft_wrap=True)
    for spec in about["parameters"]:
        unit = f" in {spec['unit']}" if spec["unit"] else ""
        default = (
            "built in" if spec["columns"] else json.dumps(spec["default"]).replace("null", "none")
        )
        out.print(f"{spec['name']} = {default}  ({spec['origin']})", style="bold", soft_wrap=True)
        _line(f"    {spec['label']}{unit}: {spec['allowed']}. {spec['help']}")
    _table(["KPI", "Unit", "Meaning"], ((k["name"], k["unit"], k["label"]) for k in about["kpis"]))
    _table(["Table", "Columns"], ((t["name"], ", ".join(t["columns"])) for t in about["tables"]))
    _table(["Analysis", "What it gives"], ((a["name"], a["title"]) for a in about["analyses"]))


def print_result(result: Result) -> None:
    study = study_named(result.study)
    out.print(_visible(result.verdict), style="bold", soft_wrap=True)
    _line(f"{status_text(result)}; solved in {number(result.seconds, 2)} s.")
    rows = (
        (name, quantity(value, unit_of(result, name)), study.kpi(name).label)
        for name, value in result.kpis.items()
    )
    _table(["KPI", "Value", "Meaning"], rows)
    for text in result.warnings:
        _line(f"Warning: {text}")
    for text in result.assumptions:
        if text not in result.warnings:
            _line(f"Assumed: {text}")
    if result.data.get("synthetic"):
        _line("The data is synthetic.")
    if result.tables:
        sizes = (f"{name} ({count(len(rows), 'row')})" for name, rows in result.tables.items())
        _line(f"Tables, for --out: {', '.join(sizes)}")


def print_summary(data: Dataset, ignored: Sequence[str]) -> None:
    """`ignored` names the filled-in values that play no part in the study."""
    _line(f"{data.name}: no problems found.")
    for name, frame in data.tables.frames.items():
        _line(f"{name}: {count(len(frame), 'row')} with {', '.join(frame.columns)}")
    _line(f"CRS: {data.tables.crs or 'none'}")
    for label, texts in (
        ("Warning", data.warnings_for(ignored)),
        ("Assumed", data.assumptions_for(ignored)),
        ("Note", data.notes),
    ):
        for text in texts:
            _line(f"{label}: {text}")


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """A bar on standard error that follows a run, if that is a terminal."""
    run = Progress()

    class Bar(progress.Progress):
        def get_renderables(self) -> Iterable[Any]:
            for task in self.tasks:
                task.completed, step = run.state
                task.description = _visible(step)
            return super().get_renderables()

    columns = progress.BarColumn(), progress.TextColumn("{task.description}", markup=False)
    with Bar(*columns, console=err, transient=True, disable=not err.is_terminal) as bar:
        bar.add_task("", total=1)
        yield run


@contextmanager
def batch_bar() -> Iterator[Callable[[int, int], None]]:
    """A bar for a terminal; for a log or another program, a line every second or so."""
    columns = progress.BarColumn(), progress.MofNCompleteColumn(), progress.TimeRemainingColumn()
    with progress.Progress(*columns, console=err, disable=not err.is_terminal) as bar:
        task, last_line = bar.add_task(""), 0.0

        def report(done: int, total: int) -> None:
            nonlocal last_line
            bar.update(task, completed=done, total=total)
            if not err.is_terminal and time.monotonic() > last_line + 1:
                last_line = time.monotonic()
                say(f"{done} of {total} runs done")

        yield report
