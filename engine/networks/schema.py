"""Declarations of input tables. Readers, templates and the reference pages derive from these."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import pandas as pd

from engine.problems import Findings


@dataclass(frozen=True)
class Column:
    """One column. A numeric column's name ends in its unit, so other units can be converted."""

    name: str
    type: Literal["text", "number", "whole", "flag"]
    help: str
    required: bool = False
    minimum: float | None = None
    maximum: float | None = None
    choices: tuple[str, ...] = ()
    any_unit: bool = False  # only the shape of its values counts, so kW and kWh both do


@dataclass(frozen=True)
class TableSpec:
    """One table. Its `id` column, if it has one, must be unique.

    With `geometry`, it may carry lon/lat, x/y, WKT or GIS shapes, which all arrive as one
    column of shapely objects named `geometry`.
    """

    name: str
    help: str
    columns: tuple[Column, ...]
    required: bool = True
    geometry: Literal["point", "line", "area", "point_or_area"] | None = None
    geometry_required: bool = False
    empty_means_none: bool = False  # without rows it says "there are none", not "unknown"


@dataclass(frozen=True)
class Tables:
    """The tables of one data set, in their declared names, types and units.

    Only the columns that the user gave are present. An empty or unreadable cell is "" in a text
    column and NaN in any other; flags are 0.0 or 1.0. All geometry is in `crs`, or in plain
    metres if that is None. `row_numbers` has each row's place in the file, where one was read.
    """

    frames: Mapping[str, pd.DataFrame]
    crs: str | None = None
    row_numbers: Mapping[str, Any] = field(default_factory=dict, compare=False)


@dataclass(frozen=True)
class Kind:
    """A kind of data set.

    `build` makes the network and adds what it finds to the findings. It also runs after cells
    were found bad, so that the user hears of every problem at once: it must carry on where it
    can, and may return None once it has reported a problem.
    `split` cuts a large data set into independent parts, by name, for a batch.
    """

    name: str
    title: str
    tables: tuple[TableSpec, ...]
    build: Callable[[Tables, Findings], Any]
    split: Callable[[Tables, Any], dict[str, Tables]] | None = None

    def table(self, name: str) -> TableSpec:
        return next(spec for spec in self.tables if spec.name == name)
