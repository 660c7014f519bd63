"""Whether a model's positions are a map or a drawing."""

import numpy as np
import pandas as pd
import shapely
from pyproj import Geod

from engine.networks.space import LON_LAT


def geographic_or_scaled(buses: pd.DataFrame, lines: pd.DataFrame) -> str | None:
    """The file states no CRS. Positions are lon/lat if, read so, they bear out the line lengths.

    Otherwise they are a schematic, and are scaled in place to about the lines' true size.
    """
    start, end = (lines[side].map(buses["geometry"]).to_numpy(object) for side in ("from", "to"))
    known = shapely.is_geometry(start) & shapely.is_geometry(end)
    if not known.any():
        return None
    start, end = (shapely.get_coordinates(points[known]) for points in (start, end))
    true_m = 1000 * np.nansum(lines["length_km"].to_numpy(float)[known])
    if (np.abs([start, end]) <= (180, 90)).all():
        drawn_m = sum(Geod(ellps="WGS84").inv(*start.T.tolist(), *end.T.tolist())[2])
        if 0.5 * true_m <= drawn_m <= 1.5 * true_m:
            return LON_LAT
    scale = true_m / (np.hypot(*(end - start).T).sum() or 1) or 1
    for table in (buses, lines):
        table["geometry"] = shapely.transform(table["geometry"].to_numpy(), lambda xy: xy * scale)
    return None
