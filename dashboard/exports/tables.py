"""A result as CSV files."""

import pandas as pd

from engine.catalogue import study_named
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


def csv_files(result: Result, link: str) -> dict[str, bytes]:
    tables = {**summary_tables(result, link), **result.tables}
    return {f"{name}.csv": _csv(table) for name, table in tables.items()}


def _csv(table: pd.DataFrame) -> bytes:
    plain = pd.DataFrame(table)
    if "geometry" in plain:
        plain = plain.assign(geometry=exact_wkt(plain["geometry"].to_numpy()))
    return csv_bytes(plain)
