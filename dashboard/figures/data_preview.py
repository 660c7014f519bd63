"""Any data set on a map as it was read, with its problems marked."""

from collections.abc import Sequence

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from dashboard.figures.colours import BLUE, FAINT, GREY, OLIVE, ORANGE, PINK, RED, SKY, TEAL, VIOLET
from dashboard.figures.maps import Layer, Map
from engine.networks.arrays import Flags, flags, numbers, texts
from engine.networks.grid.model import Grid
from engine.networks.homes.model import Homes
from engine.networks.space import LON_LAT, Shapes, reproject
from engine.networks.streets.dwellings import REASONS, dwellings
from engine.networks.streets.model import Streets
from engine.problems import Findings, Problem
from engine.readers.read import Reading
from engine.study.words import count

# Beyond this a browser draws slowly, so only this many and all that have problems are shown.
_MOST_SHAPES = 30_000
_MARGIN_M = 500
_COUNTED, _TOO_FAR, _NONE = "Counted", "Too far from the streets", "No homes in the data"
_ESTIMATED = "Homes estimated"
_STATUS_COLOURS = {
    _COUNTED: TEAL,
    _ESTIMATED: BLUE,
    _TOO_FAR: RED,
    _NONE: GREY,
    **dict(zip(REASONS, (VIOLET, ORANGE, OLIVE, SKY), strict=True)),
}


def preview(reading: Reading) -> Map | None:
    if reading.tables is None:
        return None
    frames, crs = dict(reading.tables.frames), reading.tables.crs
    network = reading.dataset.network if reading.dataset else None
    for kind, name in ((Grid, "stations"), (Homes, "homes")):
        if network is not None and isinstance(network, kind) and "geometry" not in frames[name]:
            frames[name] = frames[name].assign(geometry=shapely.points(network.xy_m))
    nodes = next((f for f in frames.values() if {"id", "geometry"} <= set(f.columns)), None)

    layers: list[Layer] = []
    faults, cut = [], False
    for name, frame in frames.items():
        shapes = reproject(_shapes(frame, nodes), crs, LON_LAT)
        drawable = np.isfinite(shapely.bounds(shapes)).all(axis=1)
        tips, faulty = _tips(name, frame, reading.problems)
        table = gpd.GeoDataFrame({"tip": tips}, geometry=shapes, crs=crs and LON_LAT)
        if name in ("streets", "barriers") and isinstance(network, Streets):
            table = table.set_geometry(_around_the_town(frame, network, crs), crs=table.crs)
            drawable &= ~shapely.is_empty(table.geometry.to_numpy())
        cut |= len(table) > _MOST_SHAPES
        fine = drawable & ~faulty
        if name == "buildings" and isinstance(network, Streets):
            layers += _homes_counted(frame, table, fine, network, crs)
            continue
        layers.append(_layer(name, table[fine][:_MOST_SHAPES], len(layers)))
        sources = table[fine & flags(frame, "source")]
        faults.append(Layer(f"{name}-sources", sources, ORANGE, 7, "Sources", list(sources["tip"])))
        marked = table[drawable & faulty][:_MOST_SHAPES]
        faults.append(Layer(f"{name}-problems", marked, RED, 6, "Problem", list(marked["tip"])))
    layers.sort(key=lambda layer: ("area", "line", "point").index(layer.form))
    credits = [reading.dataset.credit if reading.dataset else ""]
    credits += [f"Only {_MOST_SHAPES:,} rows a table are drawn."] if cut else []
    spec = Map([*layers, *faults], credit=" ".join(credits).strip())
    return spec if spec.drawn else None


def _around_the_town(frame: pd.DataFrame, streets: Streets, crs: str | None) -> Shapes:
    """An extract holds rivers and trunk roads to their ends, which would shrink the town."""
    residential = streets.graph.shapes[streets.road_class == "residential"]
    xy_m = np.vstack([streets.buildings.xy_m, shapely.get_coordinates(residential)])
    corners = *(xy_m.min(axis=0) - _MARGIN_M), *(xy_m.max(axis=0) + _MARGIN_M)
    clipped = shapely.clip_by_rect(streets.space.take(frame["geometry"], crs), *corners)
    return reproject(clipped, streets.space.crs, LON_LAT)


def _homes_counted(
    frame: pd.DataFrame, table: gpd.GeoDataFrame, drawn: Flags, streets: Streets, crs: str | None
) -> list[Layer]:
    """The buildings that count, and a layer for each reason why others do not."""
    found = dwellings(frame, streets.space.take(frame["geometry"], crs), Findings())
    ids = [name or str(row + 1) for row, name in enumerate(texts(frame, "id"))]
    status = np.where(found.homes > 0, _COUNTED, np.where(found.reason == "", _NONE, found.reason))
    status = status.astype(object)
    status[(found.homes > 0) & np.isnan(numbers(frame, "homes"))] = _ESTIMATED
    status[(found.homes > 0) & ~pd.Index(ids).isin(streets.buildings.ids)] = _TOO_FAR
    uses = zip(texts(frame, "building_type"), texts(frame, "land_use"), strict=True)
    tips = [
        "\n".join(
            filter(None, [name, f"{why}: {count(homes, 'home')}", ", ".join(filter(None, use))])
        )
        for name, why, homes, use in zip(ids, status, found.homes, uses, strict=True)
    ]
    bare = streets.space.table({}, streets.graph.shapes[streets.without_buildings])
    layers = [Layer("bare-streets", bare, PINK, 3, "Streets without buildings")]
    for number, (why, colour) in enumerate(_STATUS_COLOURS.items()):
        rows = np.flatnonzero(drawn & (status == why))
        legend, rows = f"{why} ({len(rows):,})", rows[:_MOST_SHAPES]
        # Outlines are too small to see on the map of a town.
        points = table.iloc[rows].set_geometry(
            shapely.centroid(table.geometry.to_numpy()[rows]), crs=table.crs
        )
        own_tips = [tips[row] for row in rows]
        layers.append(Layer(f"buildings-{number}", points, colour, 3, legend, own_tips))
    return layers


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
