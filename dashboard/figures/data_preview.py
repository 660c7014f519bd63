"""Any data set on a map as it was read, with its problems marked."""

from collections.abc import Sequence

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from dashboard.figures.colours import BLUE, FAINT, GREY, ORANGE, RED, TEAL
from dashboard.figures.maps import Layer, Map
from engine.networks.arrays import flags, texts
from engine.networks.grid.model import Grid
from engine.networks.space import LON_LAT, Shapes, reproject
from engine.problems import Problem
from engine.readers.read import Reading

# Beyond this a browser draws slowly, so only this many and all that have problems are shown.
_MOST_SHAPES = 30_000


def preview(reading: Reading) -> Map | None:
    if reading.tables is None:
        return None
    frames, crs = dict(reading.tables.frames), reading.tables.crs
    network = reading.dataset.network if reading.dataset else None
    if isinstance(network, Grid) and "geometry" not in frames["stations"]:
        frames["stations"] = frames["stations"].assign(geometry=shapely.points(network.xy_m))
    nodes = next((f for f in frames.values() if {"id", "geometry"} <= set(f.columns)), None)

    layers: list[Layer] = []
    faults, cut = [], False
    for name, frame in frames.items():
        shapes = reproject(_shapes(frame, nodes), crs, LON_LAT)
        drawable = np.isfinite(shapely.bounds(shapes)).all(axis=1)
        tips, faulty = _tips(name, frame, reading.problems)
        table = gpd.GeoDataFrame({"tip": tips}, geometry=shapes, crs=crs and LON_LAT)
        cut |= len(table) > _MOST_SHAPES
        fine = drawable & ~faulty
        layers.append(_layer(name, table[fine][:_MOST_SHAPES], len(layers)))
        sources = table[fine & flags(frame, "source")]
        faults.append(Layer(f"{name}-sources", sources, ORANGE, 7, "Sources", list(sources["tip"])))
        marked = table[drawable & faulty][:_MOST_SHAPES]
        faults.append(Layer(f"{name}-problems", marked, RED, 6, "Problem", list(marked["tip"])))
    layers.sort(key=lambda layer: ("area", "line", "point").index(layer.form))
    spec = Map([*layers, *faults], credit=f"Only {_MOST_SHAPES:,} rows a table are drawn." * cut)
    return spec if spec.drawn else None


def _layer(name: str, table: gpd.GeoDataFrame, index: int) -> Layer:
    form = Layer(name, table).form
    colour = {"area": FAINT, "line": GREY if index < 2 else BLUE, "point": (TEAL, BLUE)[index % 2]}
    legend = name.replace("_", " ").capitalize()
    return Layer(name, table, colour[form], 2 if form == "line" else 3, legend, list(table["tip"]))


def _shapes(frame: pd.DataFrame, nodes: pd.DataFrame | None) -> Shapes:
    """A table's own shapes; a row that joins two nodes and has none is a straight line."""
    shapes = np.full(len(frame), None, dtype=object)
    if "geometry" in frame:
        shapes[:] = frame["geometry"].to_numpy()
    if nodes is not None and {"from", "to"} <= set(frame.columns):
        places = nodes.set_index("id")["geometry"]
        start, end = (places.reindex(frame[side]).to_numpy() for side in ("from", "to"))
        straight = (
            shapely.is_missing(shapes) & shapely.is_geometry(start) & shapely.is_geometry(end)
        )
        shapes[straight] = shapely.shortest_line(start[straight], end[straight])
    return shapes


def _tips(
    name: str, frame: pd.DataFrame, problems: Sequence[Problem]
) -> tuple[list[str], np.ndarray]:
    trouble = {
        one: problem.message for problem in problems if problem.table == name for one in problem.ids
    }
    ids = texts(frame, "id")
    tips = [f"{one or name}\n{trouble.get(one, '')}".strip() for one in ids]
    return tips, np.array([one in trouble for one in ids], dtype=bool)
