"""A radial low-voltage network as a list of trenches, leaves first."""

from dataclasses import dataclass

import numpy as np

from engine.networks.arrays import Flags, Floats, Ints
from engine.solvers import trees


@dataclass(frozen=True, eq=False)
class Tree:
    """The trenches of a layout that lead to a home. Each comes before the one that feeds it."""

    parent: Ints  # per vertex of the area
    vertex: Ints  # at each trench's far end
    up: Ints  # the trench before it; -1 at the transformer
    length_m: Floats
    flow_kw: Floats

    @property
    def _outward(self) -> range:
        return range(len(self.up) - 1, -1, -1)

    def from_source(self, values: Floats | Flags | Ints) -> Floats:
        """For each trench, the sum over it and all before it."""
        return trees.sum_above(self.up, self._outward, values.astype(float))

    def behind(self, values: Floats | Flags) -> Floats:
        """For each trench, the sum over it and all behind it."""
        return trees.sum_below(self.up, self._outward, values.astype(float))

    def worst_behind(self, values: Floats) -> Floats:
        """For each trench, the most over it and all behind it."""
        return trees.most_below(self.up, self._outward, values)

    def feeders(self) -> Ints:
        """For each trench, the one by which its feeder leaves the transformer."""
        return trees.nearest_above(self.up, self._outward, self.up < 0)

    def part(self, trenches: Ints) -> "Tree":
        """The tree of some whole feeders, whose trenches are given in rising order."""
        up = self.up[trenches]
        renumbered = np.where(up < 0, -1, np.searchsorted(trenches, up))
        return Tree(
            self.parent,
            self.vertex[trenches],
            renumbered,
            self.length_m[trenches],
            self.flow_kw[trenches],
        )
