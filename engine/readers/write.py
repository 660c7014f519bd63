"""A data set's tables in the form that the reader takes back unchanged."""

import io
import re
import zipfile
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import shapely

from engine.networks.schema import Kind, Tables
from engine.networks.space import LON_LAT

# Apostrophes may come first, so that text which already has one gets another, and returns whole.
_FORMULA = re.compile(r"'*(\s*[=+\-@]|[\t\r])")
_NUMBER = re.compile(r"-\d+\.?\d*(e[+-]?\d+)?")


def plain_frames(kind: Kind, tables: Tables) -> dict[str, pd.DataFrame]:
    """Tables for a CSV file or a sheet: points as two columns, other shapes as text."""
    frames = {}
    for name, frame in tables.frames.items():
        whole = [c for c in frame.select_dtypes(float) if _all_whole(frame[c].dropna())]
        frame = frame.astype(dict.fromkeys(whole, "Int64"))
        if "geometry" in frame:
            shapes = frame.pop("geometry").to_numpy()
            if kind.table(name).geometry == "point":
                x, y = ("lon", "lat") if tables.crs == LON_LAT else ("x", "y")
                frame[x], frame[y] = shapely.get_x(shapes), shapely.get_y(shapes)
            else:
                frame["geometry"] = exact_wkt(shapes)
            if tables.crs and "lon" not in frame:
                frame["crs"] = tables.crs
        frames[name] = frame
    return frames


def _all_whole(values: pd.Series) -> bool:
    return bool(((values % 1 == 0) & (values.abs() < 1e15)).all())


def exact_wkt(shapes: np.ndarray) -> np.ndarray:
    # GEOS writes the shortest text that reads back exactly, if it is allowed enough decimals.
    return np.asarray(shapely.to_wkt(shapes, rounding_precision=50))


def as_inert(cell: Any) -> Any:
    """Text that a spreadsheet would evaluate gets an apostrophe in front."""
    is_formula = isinstance(cell, str) and _FORMULA.match(cell) and not _NUMBER.fullmatch(cell)
    return f"'{cell}" if is_formula else cell


def as_typed(cell: str) -> str:
    """Undoes `as_inert`."""
    return cell[1:] if cell.startswith("'") and as_inert(cell[1:]) == cell else cell


def csv_bytes(table: pd.DataFrame, for_spreadsheets: bool = True) -> bytes:
    """UTF-8, with the mark by which Excel knows it."""
    if for_spreadsheets:
        table = table.rename(columns=as_inert)
        for name in table.select_dtypes(["object", "string", "category"]):
            table[name] = pd.Series(list(map(as_inert, table[name])), table.index, dtype=object)
    return table.to_csv(index=False, lineterminator="\r\n").encode("utf-8-sig")


def data_files(kind: Kind, tables: Tables, for_spreadsheets: bool = True) -> dict[str, bytes]:
    frames = plain_frames(kind, tables)
    return {f"{name}.csv": csv_bytes(frame, for_spreadsheets) for name, frame in frames.items()}


def zipped(files: Mapping[str, bytes]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()
