"""What a breaker gains under the switching model by splitting a zone.

Faults on one side of it no longer strand the customers on the other, if those can get supply.
Alone, a breaker gains just this, unless a tie joins its feeder to itself. Several never gain more
than their sum: whoever they spare is counted for the one that bounds the fault's zone on their
side. So these gains turn the tree programme into a lower bound, for any open points.
"""

import numpy as np

from engine.networks.arrays import Flags, Floats
from engine.networks.grid.model import Grid
from engine.power.shared.reliability.zones import Zones
from engine.solvers import trees


def split_gains(grid: Grid, repair_minutes: Floats) -> Floats:
    """Per line end, in customer minutes a year. `repair_minutes` are a year's, beyond switching."""
    gains = np.zeros(2 * grid.lines)
    if not repair_minutes.any() or grid.switchgear.all():
        return gains
    tree, zones = grid.tree, Zones(grid)
    is_top = zones.top == np.arange(tree.root + 1)
    parent_in_zone = np.where(is_top | (zones.top < 0), -1, tree.parent)

    def below(values: Floats) -> Floats:
        return trees.sum_below(parent_in_zone, tree.order, values)

    def hanging_on(pieces: Flags) -> Floats:
        pieces = pieces & is_top & (zones.above >= 0) & ~zones.fed_back
        customers = zones.customers_below[pieces]
        return np.bincount(tree.parent[pieces], customers, tree.root + 1).astype(float)

    has_way_in = _has_way_in(grid)
    faults = below(np.pad(repair_minutes, (grid.stations, 1)))
    waiting = below(np.pad(grid.customers, (0, grid.lines + 1)) + hanging_on(~has_way_in))
    # A stranded piece with a tie may be reached from either side.
    on_both_sides = below(hanging_on(has_way_in))

    inner = np.flatnonzero(parent_in_zone >= 0)
    top = zones.top[inner]
    spared_above = waiting[top] - waiting[inner] + on_both_sides[top]
    spared_below = has_way_in[inner] * (waiting[inner] + on_both_sides[top])
    gains[tree.end[inner]] = (
        faults[inner] * spared_above + (faults[top] - faults[inner]) * spared_below
    )
    return np.maximum(gains, 0)


def _has_way_in(grid: Grid) -> Flags:
    """For each vertex, whether its subtree has a backup, or a tie that leads out of it."""
    tree = grid.tree
    found = tree.sum_below(np.pad(grid.backup, (0, grid.lines + 1)).astype(float)) > 0
    for end in np.flatnonzero(grid.is_open).tolist():
        sides = int(grid.end_station[end]), grid.stations + end // 2
        one, other = (set(tree.path_to_source(side)) for side in sides)
        found[list(one ^ other)] = True
    return found
