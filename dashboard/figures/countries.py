"""The outlines of countries, for maps at national scale."""

from functools import cache, lru_cache

import geopandas as gpd
import pandas as pd
import shapely

from engine.networks.shipped import DATA_FOLDER
from engine.networks.space import LON_LAT

CREDIT = "Outlines: Natural Earth."


@cache
def _countries() -> gpd.GeoSeries:
    table = pd.read_csv(DATA_FOLDER / "country-outlines" / "outlines.csv.gz")
    return gpd.GeoSeries.from_wkt(table.geometry, crs=LON_LAT)


@lru_cache(maxsize=16)
def land_and_borders(
    west: float, south: float, east: float, north: float
) -> tuple[gpd.GeoDataFrame, gpd.GeoDataFrame]:
    """Around these bounds, far enough to fill a wide screen."""
    reach = 2 * max(east - west, north - south)
    box = west - reach, max(south - reach / 2, -85), east + reach, min(north + reach / 2, 85)
    near = _countries()[_countries().intersects(shapely.box(*box))].simplify(reach / 2000)
    land, borders = (shapes.clip_by_rect(*box) for shapes in (near, near.boundary))
    return (
        gpd.GeoDataFrame(geometry=land[~land.is_empty]),
        gpd.GeoDataFrame(geometry=borders[~borders.is_empty]),
    )
