"""Where the open points can go once some of today's are closed.

Closing k open points makes k loops, if all sources count as one vertex. The loops and their ways
to the sources fall into chains, which run from junction to junction with only side branches in
between. The grid is radial again exactly if k chains are opened, once each, that between them cut
every loop and every sum of loops. With a bit per loop that a chain lies on, that is to say: if the
k bit patterns are linearly independent.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from engine.power.saidi.case import Case
from engine.power.saidi.kernels import POSITION, Records

Closings = tuple[int, ...]  # line ends that are open today
Interval = tuple[int, int]  # the first and the last of some positions
# A line end, the vertex on its other side, and a bit for each loop that it lies on.
_Link = tuple[int, int, int]


class Loops:
    """Today's tree, and the loop that each open point would close."""

    def __init__(self, case: Case) -> None:
        grid, tree = case.grid, case.grid.tree
        self.case = case
        self.closable: list[int] = np.flatnonzero(grid.is_open & case.may_close).tolist()
        self.parent: list[int] = tree.parent.tolist()
        self.end_above: list[int] = tree.end.tolist()
        # Per open point: the vertices from each of its sides up to, but not including, the source.
        self.paths = {
            end: [tree.path_to_source(side)[:-1] for side in self.sides(end)]
            for end in self.closable
        }
        self._heads = {
            end: frozenset(self.end_above[path[-1]] if path else end for path in paths)
            for end, paths in self.paths.items()
        }
        customers = np.pad(grid.customers, (0, grid.lines + 1))
        self.own_minutes = np.pad(case.line_minutes, (grid.stations, 1))
        self.path_minutes = tree.sum_above(self.own_minutes)
        self.customers_below = tree.sum_below(customers)
        self.path_loss_below = tree.sum_below(customers * self.path_minutes)

    def sides(self, end: int) -> tuple[int, int]:
        """The station and the line of a line end, as vertices."""
        grid = self.case.grid
        return int(grid.end_station[end]), grid.stations + end // 2

    def heads(self, closings: Closings) -> frozenset[int]:
        """The line ends at which the feeders of these loops leave their sources."""
        return frozenset().union(*(self._heads[end] for end in closings))


class Chains:
    """Lists the positions of chains as it meets them. Many sets of closings share each chain."""

    def __init__(self, loops: Loops) -> None:
        self._loops = loops
        self._known: dict[tuple[int, ...], Interval] = {}
        self._positions = [np.empty(0, POSITION)]
        self._count = 0

    def positions(self) -> Records:
        return np.concatenate(self._positions).view(POSITION)

    def ways_to_open(self, closings: Closings) -> Iterator[tuple[Interval, ...]]:
        """Each set of chains that may be opened. Every layout with these closings lies in one."""
        chains = [
            (bits, interval)
            for bits, interval in self._chains(closings)
            if interval[0] <= interval[1]
        ]
        return _independent(chains, len(closings))

    def _chains(self, closings: Closings) -> Iterator[tuple[int, Interval]]:
        links, parent = self._links(closings), self._loops.parent
        root = len(parent) - 1
        junctions = {v for v, own in links.items() if len(own) > 2 or parent[v] == root}
        arrivals = set()
        for junction in sorted(junctions):
            for end, vertex, bits in links[junction]:
                if end in arrivals or not bits:
                    continue
                vertices, ends = [junction, vertex], [end]
                while vertex not in junctions:
                    one, other = links[vertex]
                    end, vertex, _ = other if end == one[0] else one
                    vertices.append(vertex)
                    ends.append(end)
                arrivals.add(end)
                key = (junction, *ends)
                if key not in self._known:
                    self._known[key] = self._list_positions(vertices, ends)
                yield bits, self._known[key]

    def _links(self, closings: Closings) -> dict[int, list[_Link]]:
        """The loops and their ways to the sources, by vertex."""
        loops = self._loops
        links: dict[int, list[_Link]] = defaultdict(list)
        bits_above: dict[int, int] = defaultdict(int)
        for number, end in enumerate(closings):
            station, line = loops.sides(end)
            links[station].append((end, line, 1 << number))
            links[line].append((end, station, 1 << number))
            for path in loops.paths[end]:
                for vertex in path:
                    bits_above[vertex] ^= 1 << number  # what both paths share is off the loop
        for vertex, bits in bits_above.items():
            end, parent = loops.end_above[vertex], loops.parent[vertex]
            links[vertex].append((end, parent, bits))
            links[parent].append((end, vertex, bits))
        return links

    def _list_positions(self, vertices: list[int], ends: list[int]) -> Interval:
        loops, case = self._loops, self._loops.case
        path, joins = np.array(vertices), np.array(ends)
        inner = path[1:-1]
        # What hangs on an inner vertex is its subtree today, less the chain's own part of that.
        customers, path_loss = loops.customers_below[inner], loops.path_loss_below[inner]
        for neighbours, between in ((path[:-2], joins[:-1]), (path[2:], joins[1:])):
            is_child = case.grid.tree.end[neighbours] == between
            customers -= is_child * loops.customers_below[neighbours]
            path_loss -= is_child * loops.path_loss_below[neighbours]
        branch_loss = path_loss - customers * loops.path_minutes[inner]
        from_first = np.cumsum(loops.own_minutes[inner])
        from_last = np.cumsum(loops.own_minutes[inner][::-1])[::-1]

        positions = np.zeros(len(ends), POSITION)
        positions["end"] = joins
        positions["first_junction"], positions["last_junction"] = vertices[0], vertices[-1]
        positions["customers_before"][1:] = np.cumsum(customers)
        positions["loss_before"][1:] = np.cumsum(branch_loss + customers * from_first)
        positions["loss_after"][:-1] = np.cumsum((branch_loss + customers * from_last)[::-1])[::-1]
        # To open one of today's open points again is a layout with fewer moves.
        self._positions.append(positions[case.may_open[joins] & ~case.grid.is_open[joins]])
        first = self._count
        self._count += len(self._positions[-1])
        return first, self._count - 1


def _independent(
    chains: Sequence[tuple[int, Interval]], count: int
) -> Iterator[tuple[Interval, ...]]:
    """Each choice of `count` chains with independent bits, by Gaussian elimination."""
    if not count:
        yield ()
        return
    for place in range(len(chains) - count + 1):
        bits, interval = chains[place]
        reduced = [(min(other, other ^ bits), its) for other, its in chains[place + 1 :]]
        later = [chain for chain in reduced if chain[0]]
        for rest in _independent(later, count - 1):
            yield interval, *rest
