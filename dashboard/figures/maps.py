"""A map as plain data. `deck` draws it on a page, and `svg` in a report."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from dashboard.figures.colours import FAINT, GREY, SERIES, Scale
from dashboard.figures.countries import land_and_borders

KM_PER_DEGREE = 111.2
_NATIONAL_KM = 150  # from this size, a map shows the countries
_LEAST_SPAN_KM = 0.1


@dataclass(frozen=True, eq=False)
class Layer:
    """Shapes of one kind (points, lines or areas) from a result's table.

    `colour` and `size` are one value or one per row; size is a radius or a width in pixels.
    `tips` are plain text. `keys` make the shapes clickable, and come back with a click.
    `labels` are written beside points. `is_plan` marks what the study proposes, which a
    comparison lays over the other scenarios' plans. `is_context` marks what the map need not fit
    in, such as streets that the plan leaves alone.
    """

    name: str
    table: gpd.GeoDataFrame
    colour: str | Sequence[str] = GREY
    size: Any = 3.0
    legend: str = ""
    tips: Sequence[str] | None = None
    keys: Sequence[str] | None = None
    labels: Sequence[str] | None = None
    hollow: bool = False
    is_plan: bool = False
    is_context: bool = False

    @property
    def form(self) -> str:
        dimension = shapely.get_dimensions(self.table.geometry.to_numpy()).max(initial=0)
        return ("point", "line", "area")[dimension]

    def colours(self) -> list[str]:
        return (
            [self.colour] * len(self.table) if isinstance(self.colour, str) else list(self.colour)
        )

    def sizes(self) -> list[float]:
        return np.broadcast_to(np.asarray(self.size, float), len(self.table)).round(1).tolist()


@dataclass(frozen=True, eq=False)
class Map:
    """Layers from bottom to top. Tables without a CRS make it a schematic."""

    layers: Sequence[Layer]
    scales: Sequence[Scale] = ()
    credit: str = ""

    @property
    def drawn(self) -> list[Layer]:
        return [layer for layer in self.layers if len(layer.table)]

    @property
    def schematic(self) -> bool:
        return any(layer.table.crs is None for layer in self.drawn)

    @cached_property
    def bounds(self) -> tuple[float, float, float, float]:
        """Of what the map must fit in."""
        fitted = [layer for layer in self.drawn if not layer.is_context] or self.drawn
        boxes = np.array([layer.table.total_bounds for layer in fitted] or [(0, 0, 1, 1)])
        low, high = np.nanmin(boxes[:, :2], axis=0), np.nanmax(boxes[:, 2:], axis=0)
        least = (
            ((high - low).max() / 100 or 1) if self.schematic else _LEAST_SPAN_KM / KM_PER_DEGREE
        )
        margin = np.maximum(least - (high - low), 0) / 2
        west, south, east, north = map(float, (*(low - margin), *(high + margin)))
        return west, south, east, north

    @property
    def squeeze(self) -> float:
        """The length of a unit of x, in units of y."""
        _, south, _, north = self.bounds
        return 1 if self.schematic else math.cos(math.radians((south + north) / 2))

    def units_per_pixel(self, width: float, height: float) -> float:
        """Units of y, when the map is fitted into this many pixels."""
        west, south, east, north = self.bounds
        return max((east - west) * self.squeeze / width, (north - south) / height)

    @property
    def countries(self) -> list[Layer]:
        """What lies beneath a map at national scale."""
        if self.schematic or self.units_per_pixel(1, 1) * KM_PER_DEGREE < _NATIONAL_KM:
            return []
        land, borders = land_and_borders(*self.bounds)
        layers = [Layer("land", land, GREY + "16", 0), Layer("borders", borders, GREY + "66", 1)]
        return [replace(layer, is_context=True) for layer in layers if len(layer.table)]


def outlines(layer: Layer, place: Any) -> Iterator[tuple[int, list[Any]]]:
    """Each part of each shape: its row, and its coordinates after `place` has moved them.

    A point or a line is a list of coordinates; an area is a list of rings.
    """
    parts, rows = shapely.get_parts(layer.table.geometry.to_numpy(), return_index=True)
    if layer.form != "area":
        yield from zip(rows.tolist(), _coordinates(parts, place), strict=True)
        return
    rings, owners = shapely.get_rings(parts, return_index=True)
    areas: list[list[Any]] = [[] for _ in parts]
    for owner, ring in zip(owners, _coordinates(rings, place), strict=True):
        areas[owner].append(ring)
    yield from zip(rows.tolist(), areas, strict=True)


def _coordinates(shapes: Any, place: Any) -> list[list[Any]]:
    points = place(shapely.get_coordinates(shapes)).tolist()
    ends = np.cumsum(shapely.get_num_coordinates(shapes)).tolist()
    return [points[start:end] for start, end in zip([0, *ends], ends, strict=False)]


def overlay(maps: Sequence[Map], names: Sequence[str]) -> Map:
    """Several plans on one faint network, each in its scenario's colour.

    Earlier plans are drawn larger, so that a site which several choose shows all their colours.
    """
    layers = [
        replace(layer, colour=FAINT, legend="", keys=None, labels=None)
        for layer in maps[0].drawn
        if not layer.is_plan
    ]
    for index, (one, name) in enumerate(zip(maps, names, strict=True)):
        behind = len(maps) - 1 - index
        layers += [
            replace(
                layer,
                name=f"{layer.name}-{index}",
                colour=SERIES[index] + ("77" if layer.form == "area" else ""),
                size=(4.5 if layer.form == "point" else 1.8) + 3 * behind,
                legend=f"{name}: {layer.legend}" if layer.legend else name,
                keys=None,
                labels=None,
            )
            for layer in one.drawn
            if layer.is_plan
        ]
    return Map(layers, credit=maps[0].credit)
