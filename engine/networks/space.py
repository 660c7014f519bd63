"""Coordinates. Networks compute in metres; results carry longitude and latitude for display."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from pyproj import CRS, Geod, Transformer

from engine.networks.arrays import Floats, texts
from engine.problems import Findings, listing

LON_LAT = "EPSG:4326"
_MOST_SCALE_ERROR = 0.002  # twice that of a UTM zone at its edge
Shapes = NDArray[np.object_]


@lru_cache(maxsize=32)
def _transformer(source: str, target: str) -> Transformer:
    return Transformer.from_crs(source, target, always_xy=True)


def reproject(shapes: Any, source: str | None, target: str | None) -> Shapes:
    shapes = np.asarray(shapes, dtype=object)
    if source is None or target is None or source == target:
        return shapes
    move = _transformer(source, target).transform
    # Lists, because pyproj mistakes an array of one coordinate for a scalar.
    return shapely.transform(
        shapes, lambda xy: np.column_stack(move(xy[:, 0].tolist(), xy[:, 1].tolist()))
    )


def _is_true(crs: str, x: float, y: float) -> bool:
    """Whether a step of 100 units from here, in any direction, is 100 m on the ground."""
    steps = complex(x, y) + np.r_[0, 100 * np.exp(1j * np.pi * np.arange(4) / 4)]
    lon, lat = _transformer(crs, LON_LAT).transform(steps.real.tolist(), steps.imag.tolist())
    metres = Geod(ellps="WGS84").inv(lon[:1] * 4, lat[:1] * 4, lon[1:], lat[1:])[2]
    return bool(np.allclose(metres, 100, rtol=_MOST_SCALE_ERROR))


@dataclass(frozen=True)
class Space:
    """The plane, in metres, in which a network lies. Without a CRS it is a schematic."""

    crs: str | None = None

    @classmethod
    def around(cls, shapes: Any, crs: str | None) -> "Space":
        """The data's own CRS if it measures true metres there, else the UTM zone of its middle."""
        points = shapely.get_coordinates(np.asarray(shapes, dtype=object))
        if crs is None or not len(points):
            return cls()
        x, y = np.median(points, axis=0)
        lon, lat = _transformer(crs, LON_LAT).transform(x, y)
        if not np.isfinite(lon + lat) or (CRS(crs).is_projected and _is_true(crs, x, y)):
            return cls(crs)
        return cls(f"EPSG:{(32601 if lat >= 0 else 32701) + int((lon + 180) // 6) % 60}")

    def take(self, shapes: Any, crs: str | None) -> Shapes:
        """Shapes given in `crs`, in this plane."""
        return reproject(shapes, crs, self.crs)

    def table(self, columns: Mapping[str, Any] | pd.DataFrame, shapes: Any) -> gpd.GeoDataFrame:
        """A result table from shapes in this plane: in lon/lat, or without CRS if schematic."""
        return gpd.GeoDataFrame(
            pd.DataFrame(columns).reset_index(drop=True),
            geometry=gpd.array.from_shapely(reproject(shapes, self.crs, LON_LAT)),
            crs=LON_LAT if self.crs else None,
        )


def positions_m(
    frame: pd.DataFrame, table: str, crs: str | None, findings: Findings
) -> tuple[Space, Floats | None]:
    """The plane of a table of points, and x and y in it; None if the table has no positions."""
    if "geometry" not in frame:
        return Space(), None
    space = Space.around(frame["geometry"], crs)
    points = space.take(frame["geometry"], crs)
    lost = texts(frame, "id")[shapely.is_missing(points)]
    reported = {
        name for problem in findings.problems if problem.table == table for name in problem.ids
    }
    if set(lost) - reported:
        findings.problem(f"There is no position for {listing(lost)}.", table, ids=lost)
    return space, np.column_stack([shapely.get_x(points), shapely.get_y(points)])
