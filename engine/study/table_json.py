"""Tables to JSON rows and back, without loss."""

import json
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely


def describe_columns(table: pd.DataFrame) -> dict[str, Any]:
    """What rows alone do not keep: column order and types, and the CRS."""
    types = {
        name: str(dtype) if dtype.kind in "bif" or name == "geometry" else "object"
        for name, dtype in table.dtypes.items()
    }
    crs = table.crs if isinstance(table, gpd.GeoDataFrame) else None
    return {"types": types, "crs": crs.to_string() if crs else None}


def to_rows(table: pd.DataFrame) -> list[dict[str, Any]]:
    columns = []
    for name, series in table.items():
        if name == "geometry":
            texts = shapely.to_geojson(series.to_numpy())
            columns.append(json.loads(f"[{','.join(text or 'null' for text in texts)}]"))
            continue
        known = np.isfinite(series.astype(float)) if series.dtype.kind == "f" else series.notna()
        values = series.astype(object).where(known, None).tolist()
        columns.append([v.item() if isinstance(v, np.generic) else v for v in values])
    names = list(table.columns)
    return [dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)]


def from_rows(rows: list[dict[str, Any]], columns: dict[str, Any]) -> pd.DataFrame:
    series = {}
    for name, dtype in columns["types"].items():
        values = [row[name] for row in rows]
        if name == "geometry":
            texts = np.array([shape and json.dumps(shape) for shape in values], dtype=object)
            series[name] = gpd.GeoSeries(shapely.from_geojson(texts), crs=columns["crs"])
        else:
            series[name] = pd.Series(values, dtype=dtype)
    return gpd.GeoDataFrame(series) if "geometry" in series else pd.DataFrame(series)
