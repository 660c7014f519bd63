"""The loops of an area's routes, and all the ways to open them.

Without its dead ends, the graph of routes falls into *chains* between junctions. A layout leaves
out one stretch of some chains, chosen so that the others join the junctions as a tree. A chain's
*positions* are its stretches between vertices that have a home on them or on a dead end from them:
wherever a position is cut, none of it leads to a home, so none of it is dug.
"""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import networkx as nx
import numpy as np

from engine.networks.arrays import Flags, Floats, Ints
from engine.power.coincidence.inputs.area import Area
from engine.power.coincidence.layouts import per_area

_MOST_LOOPS, _MOST_CHOICES = 10, 3000
# In place of a position, for a chain that is not cut: the end from which it is fed.
FROM_RIGHT, FROM_LEFT = -1, 1 << 30


@dataclass(frozen=True, eq=False)
class Choice:
    """Which chains are cut. The last entry of `low` and `high` is for vertices on no chain."""

    low: Ints  # per chain, its first position
    high: Ints  # and its last
    left: Ints  # as `Loops.left`, with the parents of the junctions


@dataclass(frozen=True, eq=False)
class Loops:
    """A vertex on a dead end has the `chain` and `place` of its `anchor`, where that begins."""

    anchor: Ints
    chain: Ints  # -1 for a junction
    place: Ints  # 2p within position p, and 2p + 1 between it and the next
    left: Ints  # its parent if its chain is fed from the left there
    right: Ints
    position_m: list[Floats]  # per chain
    homes_before: list[list[float]]  # per chain and position, the homes to the left of it
    choices: list[Choice]

    def layout(self, choice: Choice, low: Ints, high: Ints) -> tuple[Ints, Flags]:
        """With positions `low` and `high` of each chain cut: the parents, and who is still fed."""
        from_left = self.place < 2 * low[self.chain]
        from_right = self.place > 2 * high[self.chain]
        return np.where(from_left, choice.left, self.right), from_left | from_right

    def halving(self, low: Ints, high: Ints) -> tuple[int, int] | None:
        """The chain whose interval holds most homes, and the last position of their first half.

        None if every interval is one position.
        """
        most, found = 0.0, None
        for chain, (first, last) in enumerate(zip(low.tolist(), high.tolist(), strict=True)):
            if first < last:
                before = self.homes_before[chain]
                if before[last] - before[first] > most:
                    most = before[last] - before[first]
                    found = chain, bisect_right(before, before[first] + most / 2) - 1
        return found


@per_area
def loops_of(area: Area) -> Loops | None:
    """None if there are too many ways to choose the chains that are cut."""
    graph = nx.Graph([(a, b) for a, b in np.asarray(area.ends).tolist() if a != b])
    loops = graph.number_of_edges() - len(graph) + 1
    if loops > _MOST_LOOPS:
        return None
    left, anchor = _strip_dead_ends(graph, area.size)
    right, chain, place = left.copy(), np.full(area.size, -1), np.zeros(area.size, np.int64)
    homes = np.bincount(anchor, area.is_home, area.size)
    loaded = homes > 0
    chains = list(_chains(graph))
    position_m: list[Floats] = []
    homes_before = []
    for number, path in enumerate(chains):
        inner = np.array(path[1:-1], np.int64)
        left[inner], right[inner], chain[inner] = path[:-2], path[2:], number
        position = np.r_[0, np.cumsum(loaded[inner])]  # of each route
        place[inner] = 2 * position[:-1] + loaded[inner]
        route_m = area.length_m[path[:-1], path[1:]]
        position_m.append(np.bincount(position, route_m).astype(float))
        homes_before.append([0.0, *np.cumsum(homes[inner[loaded[inner]]]).tolist()])

    choices = []
    for cut in islice(_cuts(chains, (), loops), _MOST_CHOICES + 1):
        low, high = np.full((2, len(chains) + 1), FROM_LEFT)
        parent = left.copy()
        for junction, number in _feeding(chains, cut).items():
            from_left = chains[number][-1] == junction
            parent[junction] = chains[number][-2 if from_left else 1]
            low[number] = high[number] = FROM_LEFT if from_left else FROM_RIGHT
        for number in cut:
            low[number], high[number] = 0, len(position_m[number]) - 1
        choices.append(Choice(low, high, parent))
    if len(choices) > _MOST_CHOICES:
        return None
    return Loops(
        anchor, chain[anchor], place[anchor], left, right, position_m, homes_before, choices
    )


def _strip_dead_ends(graph: nx.Graph, size: int) -> tuple[Ints, Ints]:
    """Take them out of the graph. Returns their vertices' parents, and each vertex's anchor."""
    parent, anchor = np.full(size, -1), np.arange(size)
    leaves = [vertex for vertex, degree in graph.degree if vertex and degree == 1]
    for leaf in leaves:
        (above,) = graph[leaf]
        parent[leaf] = above
        graph.remove_node(leaf)
        if above and graph.degree[above] == 1:
            leaves.append(above)
    for leaf in reversed(leaves):
        anchor[leaf] = anchor[parent[leaf]]
    return parent, anchor


def _chains(graph: nx.Graph) -> Iterator[list[int]]:
    """The vertices of each, from one junction to another. The transformer is a junction."""
    junctions = {vertex for vertex, degree in graph.degree if vertex == 0 or degree > 2}
    walked = set()
    for start, step in [(end, other) for end in sorted(junctions) for other in graph[end]]:
        if (start, step) in walked:
            continue
        path = [start, step]
        while path[-1] not in junctions:
            path.append(next(other for other in graph[path[-1]] if other != path[-2]))
        walked.add((path[-1], path[-2]))
        yield path


def _feeding(chains: list[list[int]], cut: tuple[int, ...]) -> dict[int, int]:
    """For each junction that the uncut chains join to the transformer, the chain that does."""
    feeding: dict[int, int] = {}
    reached = [0]
    for junction in reached:
        for number, path in enumerate(chains):
            if junction in (path[0], path[-1]) and number not in cut:
                other = path[0] + path[-1] - junction
                if other and other not in feeding:
                    feeding[other] = number
                    reached.append(other)
    return feeding


def _cuts(chains: list[list[int]], cut: tuple[int, ...], loops: int) -> Iterator[tuple[int, ...]]:
    """Every way to go on from `cut` to one chain per loop, with all junctions still fed."""
    if len(cut) == loops:
        yield cut
        return
    junctions = len(chains) - loops  # besides the transformer
    for number in range(max(cut, default=-1) + 1, junctions + len(cut) + 1):
        if len(_feeding(chains, (*cut, number))) == junctions:
            yield from _cuts(chains, (*cut, number), loops)
