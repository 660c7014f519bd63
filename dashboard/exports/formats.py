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
from engine.readers.own_files import ABOUT, is_about, is_export, signature, signatures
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
    return ".zip", lambda: data_zip(data)


def data_zip(data: Dataset) -> bytes:
    return zipped(data_files(kind_named(data.kind), data.tables))


def check_target(path: Path) -> None:
    """Refuse a name that Netcase cannot write, or a file that it did not write itself."""
    if path.suffix and path.suffix.lower() not in FORMATS and not path.is_dir():
        raise InputError(
            f"Netcase writes no '{path.suffix}' file. End the name in one of {listing(FORMATS)}, "
            "or give a folder for CSV files."
        )
    try:
        content = path.read_bytes() if path.is_file() else b""
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}.") from error
    if content and not is_export(path.name, content):
        raise _not_ours([path])


def _not_ours(paths: list[Path]) -> InputError:
    return InputError(
        f"Netcase will not replace {listing(paths, 3)}, which it did not write or which has "
        "been changed since. Nothing was written. Choose another name, or delete it first."
    )


def _save_folder(result: Result, folder: Path, link: str) -> None:
    about = (folder / ABOUT).read_bytes() if (folder / ABOUT).is_file() else b""
    listed = signatures(about)
    files = csv_files(result, link, listed)

    def is_ours(name: str) -> bool:
        old = (folder / name).read_bytes()
        if name == ABOUT or not is_about(about):
            return is_about(old)
        if listed:
            return signature(name, old) in listed
        # Release 1.0 listed no files and wrote no CRS, so its tables are known by their headings.
        before, now = (set(text.partition(b"\r")[0].split(b",")) for text in (old, files[name]))
        return before <= now

    if foreign := [folder / n for n in files if (folder / n).exists() and not is_ours(n)]:
        raise _not_ours(foreign)
    for name, content in files.items():
        write_whole(folder / name, content)


def save(result: Result, path: Path, link: str) -> None:
    form = None if path.is_dir() else FORMATS.get(path.suffix.lower())
    try:
        if form:
            write_whole(path, form.write(result, link))
        else:
            _save_folder(result, path, link)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}.") from error
