"""Which runs a batch consists of."""

import glob
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import Any

from engine import api
from engine.networks.dataset import Dataset
from engine.problems import InputError, Problem
from engine.readers import parts
from engine.readers.raw import ReadOptions
from engine.study.contract import Study
from engine.study.params import declared
from engine.study.values import check, plain

# Unless told otherwise, data with more rows than this in its first table is split.
LARGE_ROWS = 1_000


@dataclass(frozen=True, eq=False)
class Run:
    """One row of a batch. It has data and is to be solved, or else `error` says why not."""

    source: str
    part: str
    swept: Mapping[str, Any]
    data: Dataset | None = None
    error: str = ""


@dataclass(frozen=True)
class Batch:
    study: Study
    sources: Sequence[str]
    values: Mapping[str, Any]
    sweep: Mapping[str, Sequence[Any]]
    split: bool | None = None
    options: ReadOptions = field(default_factory=ReadOptions)
    by_reference: bool = False  # whether the sources are names from a link, and never paths

    @property
    def settings(self) -> list[dict[str, Any]]:
        return [dict(zip(self.sweep, one, strict=True)) for one in product(*self.sweep.values())]

    def runs(self) -> Iterator[tuple[Run, int]]:
        """Each run, with the total as far as it is known. One source is in memory at a time."""
        settings, cases = self.settings, len(self.sources)
        for source in self.sources:
            if self.by_reference:
                reading = api.read_reference(self.study, source)
            else:
                reading = api.read(self.study, source or None, self.options)
            if reading.problems:
                error = " ".join(map(str, reading.problems))
                yield from (
                    (Run(source, "", one, error=error), cases * len(settings)) for one in settings
                )
                continue
            whole = reading.dataset
            pieces = parts.split(whole) if whole and self._splits(whole) else {}
            cases += max(len(pieces) - 1, 0)
            for name in list(pieces) or [""]:
                try:
                    data = (
                        parts.as_dataset(whole, name, pieces.pop(name)) if whole and name else whole
                    )
                    error = ""
                except InputError as refusal:
                    data, error = None, " ".join(map(str, refusal.problems))
                for one in settings:
                    yield Run(source, name, one, data, error), cases * len(settings)

    def _splits(self, data: Dataset) -> bool:
        rows = len(next(iter(data.tables.frames.values())))
        return rows > LARGE_ROWS if self.split is None else self.split


def plan(
    study: Study,
    patterns: Sequence[str],
    values: Mapping[str, Any],
    sweep: Mapping[str, str],
    split: bool | None = None,
    options: ReadOptions | None = None,
) -> Batch:
    """A batch whose parameters are all valid; `sweep` has the values as text, between commas."""
    problems = check(study.params, values, rules=False)[1]
    swept: dict[str, list[Any]] = {}
    for name, texts in sweep.items():
        if name in values:
            problems.append(Problem(f"'{name}' is both set and swept."))
        if name in declared(study.params) and declared(study.params)[name].type == "table":
            problems.append(Problem(f"'{name}' is a table, which cannot be swept."))
            continue
        for text in texts.split(","):
            params, found = check(study.params, {name: text}, rules=False)
            problems += found
            if not found and plain(params)[name] not in swept.setdefault(name, []):
                swept[name].append(plain(params)[name])
    sources: list[str] = []
    for pattern in patterns or [study.default_example]:
        # Shells on Windows leave patterns to the program, and a quoted one arrives whole anywhere.
        matches = sorted(glob.glob(pattern, recursive=True))  # noqa: PTH207
        if not matches and re.search(r"[*?]", pattern):
            problems.append(Problem(f"No file or folder matches '{pattern}'."))
        sources += matches or [pattern]
    if problems:
        raise InputError(dict.fromkeys(problems))
    return Batch(
        study, list(dict.fromkeys(sources)), values, swept, split, options or ReadOptions()
    )
