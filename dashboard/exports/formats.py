"""The files that a result can become, by their endings."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from dashboard.exports.geopackage import geopackage, has_shapes
from dashboard.exports.report import scenario_report
from dashboard.exports.tables import csv_files
from dashboard.exports.workbook import data_workbook, fits_workbook, result_workbook
from engine.networks.dataset import Dataset
from engine.problems import InputError, listing
from engine.readers.read import kind_named
from engine.readers.write import data_files, zipped
from engine.store.cache import write_whole
from engine.study.result import Result


@dataclass(frozen=True)
class Format:
    title: str
    write: Callable[[Result, str], bytes]  # from the result and its link
    suits: Callable[[Result], bool] = lambda _: True


FORMATS = {
    ".html": Format("Report (HTML)", scenario_report),
    ".xlsx": Format("Workbook (Excel)", result_workbook),
    ".gpkg": Format("Map layers (GeoPackage)", geopackage, has_shapes),
    ".zip": Format("Tables (CSV in a zip)", lambda result, link: zipped(csv_files(result, link))),
    ".json": Format("Result (JSON)", lambda result, _: result.to_json().encode()),
}


def data_download(data: Dataset) -> tuple[str, Callable[[], bytes]]:
    """The ending and maker of a file that reads back as this data: a workbook if it fits one."""
    if fits_workbook(data):
        return ".xlsx", lambda: data_workbook(data)
    return ".zip", lambda: zipped(data_files(kind_named(data.kind), data.tables))


def check_ending(path: Path) -> None:
    if path.suffix and path.suffix.lower() not in FORMATS and not path.is_dir():
        raise InputError(
            f"Netcase writes no '{path.suffix}' file. End the name in one of {listing(FORMATS)}, "
            "or give a folder for CSV files."
        )


def save(result: Result, path: Path, link: str) -> None:
    form = None if path.is_dir() else FORMATS.get(path.suffix.lower())
    try:
        if form:
            write_whole(path, form.write(result, link))
        else:
            for name, content in csv_files(result, link).items():
                write_whole(path / name, content)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}.") from error
