"""Converts `countries-50m.json` of the npm package world-atlas 2.0.2: python convert.py FILE"""

import sys
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely


def unwrapped(polygon: shapely.Polygon) -> shapely.Polygon:
    """The source is drawn on a sphere, so a ring may jump from 180° east to 180° west."""
    lon, lat = shapely.get_coordinates(polygon.exterior).T
    lon = np.unwrap(lon, period=360)
    lon -= 360 * np.round(lon.mean() / 360)
    return shapely.Polygon(np.column_stack([lon, lat]), polygon.interiors)


countries = gpd.read_file(sys.argv[1], layer="countries").query("name != 'Antarctica'")
shapes = [unwrapped(part) for part in shapely.get_parts(countries.geometry.to_numpy())]
table = pd.DataFrame({"geometry": shapely.to_wkt(shapes, rounding_precision=3)})
packing = {"method": "gzip", "mtime": 0}
table.to_csv(Path(__file__).with_name("outlines.csv.gz"), index=False, compression=packing)
