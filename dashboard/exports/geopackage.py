"""A result as a GeoPackage: a layer for each table, with or without shapes."""

import tempfile
import warnings
from collections.abc import Mapping
from pathlib import Path

import pandas as pd
import pyogrio

from dashboard.exports.tables import summary_tables
from engine.study.result import Result


def has_shapes(result: Result) -> bool:
    return any("geometry" in table for table in result.tables.values())


def geopackage(result: Result, link: str) -> bytes:
    return layers({**result.tables, **summary_tables(result, link)})


def layers(tables: Mapping[str, pd.DataFrame]) -> bytes:
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")  # a schematic has none
        path = Path(folder) / "result.gpkg"
        for name, table in sorted(tables.items(), key=lambda item: "geometry" not in item[1]):
            # Version 1.2 opens without a warning in the long-term releases of QGIS.
            first = {} if path.exists() else {"dataset_options": {"VERSION": "1.2"}}
            pyogrio.write_dataframe(table, path, layer=name, driver="GPKG", **first)
        return path.read_bytes()
