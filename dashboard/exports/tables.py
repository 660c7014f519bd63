"""A result as CSV files."""

import io
import zipfile
from collections.abc import Mapping

import pandas as pd
import shapely

from engine.catalogue import study_named
from engine.study.params import declared
from engine.study.result import Result
from engine.study.values import to_text


def csv_bytes(table: pd.DataFrame) -> bytes:
    """UTF-8 with the mark by which Excel knows it. Shapes are written as well-known text."""
    plain = pd.DataFrame(table)
    if "geometry" in plain:
        shapes = shapely.to_wkt(plain["geometry"].to_numpy(), rounding_precision=-1)
        plain = plain.assign(geometry=shapes)
    return plain.to_csv(index=False, lineterminator="\n").encode("utf-8-sig")


def csv_files(result: Result) -> dict[str, bytes]:
    """A file for each table, and three that say what was run and what came of it."""
    specs = declared(study_named(result.study).params)
    about = [
        *((name, getattr(result, name)) for name in ("study", "version", "status", "verdict")),
        *((name, getattr(result, name)) for name in ("objective", "bound", "gap")),
        *((f"data_{name}", result.data.get(name)) for name in ("name", "sha256", "credit")),
        *(("warning", text) for text in result.warnings),
        *(("assumed", text) for text in result.assumptions),
        *([("assumed", "The data is synthetic.")] if result.data.get("synthetic") else []),
    ]
    params = [(name, to_text(specs[name], value)) for name, value in result.params.items()]
    summaries = {"about": about, "kpis": list(result.kpis.items()), "params": params}
    tables = {
        name: pd.DataFrame(rows, columns=["name", "value"]) for name, rows in summaries.items()
    }
    return {f"{name}.csv": csv_bytes(table) for name, table in {**tables, **result.tables}.items()}


def zipped(files: Mapping[str, bytes]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()
