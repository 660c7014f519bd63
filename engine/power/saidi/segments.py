"""Who is cut off by which fault, and what one more breaker would save.

A segment is everything whose faults trip the same breaker or fuse. These are the attributes of
Algorithms 4.2 to 5.5, 5.7 and 5.11 in klein Brink (2018).
"""

from copy import copy

import numpy as np

from engine.networks.arrays import Flags, Floats, Ints
from engine.networks.grid.model import Grid
from engine.networks.grid.tree import Tree
from engine.solvers import trees


class Segments:
    """Arrays run over the tree's vertices by depth-first rank, so a subtree is a slice.

    Each rank also stands for the line end through which that vertex is fed.
    """

    def __init__(self, grid: Grid, tree: Tree, breaker: Flags, line_minutes: Floats) -> None:
        rank, size = tree.depth_first()
        vertex = np.argsort(rank)
        fed = tree.end >= 0
        has_breaker = fed & breaker[tree.end]
        # The root and the sources head empty segments, so that every vertex is in one.
        protected = has_breaker | ~fed | grid.fuse[tree.end]
        customers = np.concatenate([grid.customers, np.zeros(grid.lines + 1)])
        minutes = np.concatenate([np.zeros(grid.stations), line_minutes, [0]])

        self.station_rank, self.line_rank = rank[: grid.stations], rank[grid.stations : -1]
        self.end, self.size, self.parent = tree.end[vertex], size[vertex], rank[tree.parent][vertex]
        self.own_minutes = minutes[vertex]
        self.customers_below = tree.sum_below(customers)[vertex]  # the publication's `imp`
        self.trips = rank[tree.nearest_above(protected)][vertex]

        ranks = range(1, len(vertex))
        within_segment = np.where(protected[vertex], -1, self.parent)
        # Yearly minutes of fault below, short of any further protection: `freq` times duration.
        self.minutes_below = trees.sum_below(within_segment, ranks, self.own_minutes)
        breakers_above = tree.sum_above(has_breaker.astype(float))[vertex]
        # The most breakers on any path through here.
        self.in_series = trees.most_below(self.parent, ranks, breakers_above)

    def customer_minutes(self) -> float:
        return float(self.own_minutes @ self.customers_below[self.trips])

    def benefits(self, at: Ints) -> Floats:
        """The customer minutes a year that one more breaker would save, at each of these ranks."""
        spared = self.customers_below[self.trips[at]] - self.customers_below[at]
        return np.maximum(self.minutes_below[at] * spared, 0)

    def ranks_of(self, ends: Flags) -> Ints:
        """The ranks of those of the marked line ends that are closed."""
        return np.flatnonzero((self.end >= 0) & ends[self.end])

    def add_breaker(self, at: int) -> None:
        old, below = self.trips[at], slice(at, at + self.size[at])
        self.trips[below][self.trips[below] == old] = at
        self.in_series[below] += 1
        above = at
        while above:
            above = self.parent[above]
            if above >= old:
                self.minutes_below[above] -= self.minutes_below[at]
            self.in_series[above] = max(self.in_series[above], self.in_series[at])

    def copy(self) -> "Segments":
        twin = copy(self)
        twin.trips, twin.in_series = self.trips.copy(), self.in_series.copy()
        twin.minutes_below = self.minutes_below.copy()
        return twin
