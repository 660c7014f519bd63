"""Who must wait for the repair of a fault, where capacity sets no limit.

A zone is all that a fault reaches without passing switchgear. It is isolated as a whole. What lies
above it gets its supply back. Each piece of the tree that hangs below it is fed back if it can
reach a source or a backup through open points, if need be by way of other pieces.
"""

from collections import defaultdict

import numpy as np

from engine.networks.arrays import Flags, Floats, Ints
from engine.networks.grid.model import Grid

_THE_ZONE_ITSELF = -1


class Zones:
    """Arrays run over the vertices of the supply tree."""

    def __init__(self, grid: Grid) -> None:
        tree = grid.tree
        self.grid = grid
        # The top vertex of each vertex's zone; -1 at the sources.
        self.top: Ints = tree.nearest_above((tree.end >= 0) & grid.switchgear[tree.end])
        self.above: Ints = np.where(self.top >= 0, self.top[tree.parent[self.top]], -1)
        self.customers_below: Floats = tree.sum_below(np.pad(grid.customers, (0, grid.lines + 1)))
        # For the top of a zone: whether its subtree has supply without the zone above it.
        self.fed_back: Flags = self._fed_back()

    def waiting(self) -> Floats:
        """For each line, the customers who await the repair of a fault on it."""
        pieces = np.flatnonzero(self.fed_back)
        spared = np.bincount(self.above[pieces], self.customers_below[pieces], len(self.top))
        return (self.customers_below - spared)[self.top[self.grid.stations : -1]]

    def suffered(self, per_line: Floats) -> Floats:
        """For each station, the total over the lines whose repair it awaits."""
        grid, pieces = self.grid, np.flatnonzero(self.fed_back)
        of_zone = np.bincount(self.top[grid.stations : -1], per_line, len(self.top))
        change = of_zone.astype(float)
        change[pieces] -= of_zone[self.above[pieces]]
        return np.maximum(grid.tree.sum_above(change)[: grid.stations], 0)

    def _fed_back(self) -> Flags:
        grid, above = self.grid, self.above.tolist()

        def pieces_of(vertex: int) -> dict[int, int]:
            """For each zone that feeds a vertex, the top of the piece that holds the vertex."""
            top = int(self.top[vertex])
            pieces = {top: _THE_ZONE_ITSELF}
            while top >= 0:
                pieces[above[top]] = top
                top = above[top]
            return {zone: piece for zone, piece in pieces.items() if zone >= 0}

        fed: set[int] = set()
        for station in np.flatnonzero(grid.backup).tolist():
            fed.update(pieces_of(station).values())
        linked = defaultdict(set)
        for end in np.flatnonzero(grid.is_open).tolist():
            sides = pieces_of(int(grid.end_station[end])), pieces_of(grid.stations + end // 2)
            for near, far in (sides, sides[::-1]):
                for zone, piece in near.items():
                    if zone in far:
                        linked[far[zone]].add(piece)
                    else:
                        fed.add(piece)
        queue = list(fed - {_THE_ZONE_ITSELF})
        for piece in queue:
            queue += linked[piece] - fed - {_THE_ZONE_ITSELF}
            fed |= linked[piece]
        fed_back = np.zeros(len(above), bool)
        fed_back[queue] = True
        return fed_back
