"""Results on disk, by scenario. The cache only saves time, so its failures are never errors."""

import gzip
import os
import zlib
from contextlib import suppress
from pathlib import Path
from uuid import uuid4

from engine.problems import InputError
from engine.store.home import home
from engine.study.progress import Progress
from engine.study.result import Result
from engine.study.runner import solve
from engine.study.scenario import Scenario

_MOST_BYTES = 500_000_000
# Writing and reading take about this long per cell; a quicker result is not worth keeping.
_SECONDS_PER_CELL = 5e-6


def solve_cached(scenario: Scenario, progress: Progress | None = None) -> Result:
    result = recall(scenario)
    if result is None:
        result = solve(scenario, progress)
        keep(scenario, result)
    return result


def recall(scenario: Scenario) -> Result | None:
    path = _path(scenario)
    with suppress(OSError, EOFError, zlib.error, InputError):
        result = Result.from_json(gzip.decompress(path.read_bytes()))
        path.touch()
        return result
    return None


def keep(scenario: Scenario, result: Result) -> None:
    path, cells = _path(scenario), sum(table.size for table in result.tables.values())
    if not result.hit_time_limit and result.seconds > cells * _SECONDS_PER_CELL:
        with suppress(OSError):
            write_whole(path, gzip.compress(result.to_json().encode(), compresslevel=1))
            _trim(path.parent)


def _path(scenario: Scenario) -> Path:
    return home() / "results" / f"{scenario.key}.json.gz"


def write_whole(path: Path, content: bytes) -> None:
    """Write a file so that a reader, or a crash, finds either all of it or what was there."""
    path.parent.mkdir(parents=True, exist_ok=True)
    part = path.with_name(f".{uuid4().hex}.part")
    try:
        with part.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        part.replace(path)
    finally:
        part.unlink(missing_ok=True)


def _trim(folder: Path) -> None:
    """Drop the results that were used longest ago."""
    files = [
        (entry.stat().st_mtime, entry.stat().st_size, entry.path) for entry in os.scandir(folder)
    ]
    total = 0
    for _, size, path in sorted(files, reverse=True):
        total += size
        if total > _MOST_BYTES:
            Path(path).unlink(missing_ok=True)
