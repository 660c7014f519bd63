"""A data set as files that the reader takes back."""

from collections.abc import Callable
from pathlib import Path

import geopandas as gpd

from dashboard.exports.formats import data_zip
from dashboard.exports.geopackage import layers
from dashboard.exports.workbook import data_workbook, fits_workbook
from engine.networks.dataset import Dataset
from engine.problems import InputError, listing
from engine.readers.read import kind_named
from engine.readers.write import data_files, plain_frames
from engine.store.cache import write_whole


def _workbook(data: Dataset) -> bytes:
    if not fits_workbook(data):
        raise InputError("This data is too large for a workbook. End the name in .zip.")
    return data_workbook(data)


def _geopackage(data: Dataset) -> bytes:
    frames = plain_frames(kind_named(data.kind), data.tables)
    for name, frame in data.tables.frames.items():
        if "geometry" in frame and data.tables.crs:
            frames[name] = gpd.GeoDataFrame(frame, crs=data.tables.crs)
    return layers(frames)


_WRITERS: dict[str, Callable[[Dataset], bytes]] = {
    ".zip": data_zip,
    ".xlsx": _workbook,
    ".gpkg": _geopackage,
}


def check_data_target(path: Path) -> None:
    """A data set is somebody's input, so none is ever replaced."""
    if path.suffix and path.suffix.lower() not in _WRITERS and not path.is_dir():
        raise InputError(
            f"Netcase writes no data set as '{path.suffix}'. End the name in one of "
            f"{listing(_WRITERS)}, or give a folder for CSV files."
        )
    try:
        taken = any(path.iterdir()) if path.is_dir() else path.exists()
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}.") from error
    if taken:
        raise InputError(
            f"{path} exists already, and Netcase replaces no data set. Nothing was written. "
            "Choose another name, or delete it first."
        )


def save_data(data: Dataset, path: Path) -> None:
    check_data_target(path)
    writer = None if path.is_dir() else _WRITERS.get(path.suffix.lower())
    try:
        if writer:
            write_whole(path, writer(data))
        else:
            for name, content in data_files(kind_named(data.kind), data.tables).items():
                write_whole(path / name, content)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}.") from error
