"""A way out for a grid with loops: open points that make it radial."""

from dataclasses import replace

import numpy as np

from engine.networks.arrays import Ints, numbers
from engine.networks.grid.model import Grid
from engine.networks.schema import Tables


def loop_openings(grid: Grid) -> Ints:
    """One line end for each loop: where the supply from its two sides meets."""
    spare = ~grid.is_open & (grid.tree.parent[grid.end_station] >= 0)
    spare[grid.tree.end[grid.tree.end >= 0]] = False
    return np.flatnonzero(spare)


def with_openings(tables: Tables, grid: Grid, ends: Ints) -> Tables:
    lines = tables.frames["lines"].copy()
    for side, column in enumerate(("open_from", "open_to")):
        opened = lines["id"].isin(grid.line_ids[ends[ends % 2 == side] // 2])
        lines[column] = np.where(opened, 1.0, numbers(lines, column, 0))
    return replace(tables, frames={**tables.frames, "lines": lines})
