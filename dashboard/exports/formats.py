"""The files that a result can become, by their endings."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from dashboard.exports.tables import csv_files, zipped
from engine.problems import InputError, listing
from engine.store.cache import write_whole
from engine.study.result import Result


@dataclass(frozen=True)
class Format:
    title: str
    write: Callable[[Result, str], bytes]  # from the result and its link
    suits: Callable[[Result], bool] = lambda _: True


FORMATS = {
    ".zip": Format("Tables (CSV in a zip)", lambda result, _: zipped(csv_files(result))),
    ".json": Format("Result (JSON)", lambda result, _: result.to_json().encode()),
}


def check_ending(path: Path) -> None:
    if path.suffix and path.suffix.lower() not in FORMATS and not path.is_dir():
        raise InputError(
            f"Netcase writes no '{path.suffix}' file. End the name in {listing(FORMATS)}, "
            "or give a folder for CSV files."
        )


def save(result: Result, path: Path, link: str) -> None:
    form = None if path.is_dir() else FORMATS.get(path.suffix.lower())
    if form and not form.suits(result):
        raise InputError(f"This result has nothing to put in a {path.suffix} file.")
    try:
        if form:
            write_whole(path, form.write(result, link))
        else:
            for name, content in csv_files(result).items():
                write_whole(path / name, content)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}.") from error
