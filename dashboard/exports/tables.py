"""A result as CSV files."""

from collections.abc import Collection

import pandas as pd

from engine.catalogue import study_named
from engine.readers.geometry import SCHEMATIC
from engine.readers.own_files import ABOUT, signature
from engine.readers.write import csv_bytes, exact_wkt
from engine.study.params import declared
from engine.study.result import Result
from engine.study.values import to_text


def summary_tables(result: Result, link: str) -> dict[str, pd.DataFrame]:
    """Three tables of names and values that say what was run and what came of it."""
    specs = declared(study_named(result.study).params)
    about = [
        *((name, getattr(result, name)) for name in ("study", "version", "status", "verdict")),
        *((name, getattr(result, name)) for name in ("objective", "bound", "gap")),
        *((f"data_{name}", result.data.get(name)) for name in ("name", "sha256", "credit")),
        *(("warning", text) for text in result.warnings),
        *(("assumed", text) for text in result.assumptions),
        *([("assumed", "The data is synthetic.")] if result.data.get("synthetic") else []),
        ("link", link),
    ]
    rows = {
        "about": [(name, str(value)) for name, value in about if value not in (None, "")],
        "kpis": list(result.kpis.items()),
        "params": [(name, to_text(specs[name], value)) for name, value in result.params.items()],
    }
    return {name: pd.DataFrame(pairs, columns=["name", "value"]) for name, pairs in rows.items()}


def csv_files(result: Result, link: str, earlier: Collection[str] = ()) -> dict[str, bytes]:
    """`about.csv` lists the other files, and those of `earlier` exports that stay beside them."""
    tables = {**summary_tables(result, link), **result.tables}
    about = tables.pop("about")
    files = {f"{name}.csv": _csv(table) for name, table in tables.items()}
    listed = [signature(name, content) for name, content in files.items()]
    listed += sorted(entry for entry in earlier if entry.rpartition(" ")[0] not in files)
    about = pd.concat([about, pd.DataFrame({"name": "file", "value": listed})])
    return {ABOUT: csv_bytes(about), **files}


def _csv(table: pd.DataFrame) -> bytes:
    plain = pd.DataFrame(table)
    if "geometry" in plain:
        crs = getattr(table, "crs", None)
        shapes = exact_wkt(plain["geometry"].to_numpy())
        plain = plain.assign(geometry=shapes, crs=crs.to_string() if crs else SCHEMATIC)
    return csv_bytes(plain)
