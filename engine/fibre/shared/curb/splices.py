"""Each cabinet's copper as a tree of splices, which are the sites for nodes."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field

import numpy as np

from engine.fibre.shared.copper import Copper
from engine.networks.arrays import Flags, Floats, Ints
from engine.networks.streets.model import Streets
from engine.problems import InputError, listing

MOST_ARMS = 6  # cables that arrive at one splice; the work of packing them is exponential
_MOST_PER_CABINET = 3000
_NEAR_M = 100  # a forced or banned site means the nearest splice, if one is this near


@dataclass(eq=False)
class Splices:
    """One cabinet's splices, parents first, and the drops from them to the buildings."""

    cabinet: int
    node: list[int] = field(default_factory=list)  # of the street graph
    parent: list[int] = field(default_factory=list)
    depth_m: list[float] = field(default_factory=list)
    edges: list[list[int]] = field(default_factory=list)  # along the copper from the parent
    drops: list[tuple[int, int, int]] = field(default_factory=list)  # splice, building, homes
    _arms: Counter[int] = field(default_factory=Counter)
    _twin: dict[int, int] = field(default_factory=dict)

    def add(self, node: int, parent: int, depth_m: float, edges: list[int]) -> int:
        """A new splice. The last arm of a full parent goes to a twin on the same spot."""
        while parent >= 0 and self._arms[parent] >= MOST_ARMS - 1:
            if parent not in self._twin:
                self._twin[parent] = self._new(self.node[parent], parent, self.depth_m[parent], [])
            parent = self._twin[parent]
        return self._new(node, parent, depth_m, edges)

    def _new(self, node: int, parent: int, depth_m: float, edges: list[int]) -> int:
        if len(self.node) == _MOST_PER_CABINET:
            raise InputError(
                f"One cabinet has over {_MOST_PER_CABINET:,} splices. Use more cabinets, a wider "
                "splice spacing or larger nodes."
            )
        self.node.append(node)
        self.parent.append(parent)
        self.depth_m.append(depth_m)
        self.edges.append(edges)
        self._arms[parent] += 1
        return len(self.node) - 1

    def attach(self, splice: int, drops: list[tuple[int, int]], node_homes: int) -> None:
        """Homes beyond what one node can take get further splices on the same spot."""
        here, room = splice, node_homes
        for building, homes in drops:
            while homes:
                if not room:
                    here = self.add(self.node[splice], splice, self.depth_m[splice], [])
                    room = node_homes
                taken = min(homes, room)
                self.drops.append((here, building, taken))
                homes, room = homes - taken, room - taken


def splices_of(
    streets: Streets, copper: Copper, spacing_m: float, node_homes: int
) -> list[Splices]:
    """A tree for each cabinet that has homes."""
    homes, found = streets.buildings.homes, []
    _, to_nearest, nearest = copper.paths.forest(copper.cabinet_node)
    for cabinet in np.unique(copper.cabinet[homes > 0]).tolist():
        buildings = np.flatnonzero((copper.cabinet == cabinet) & (homes > 0))
        before = to_nearest
        if (nearest[copper.node[buildings]] != cabinet).any():
            before = copper.paths.forest(copper.cabinet_node[[cabinet]])[1]
        splices, splice_at = _trace(copper, cabinet, copper.node[buildings], before, spacing_m)
        drops = defaultdict(list)
        for building in buildings.tolist():
            drops[splice_at[copper.node[building]]].append((building, int(homes[building])))
        for splice, own in drops.items():
            splices.attach(splice, own, node_homes)
        found.append(splices)
    return found


def _trace(
    copper: Copper, cabinet: int, feet: Ints, before: Ints, spacing_m: float
) -> tuple[Splices, dict[int, int]]:
    """The splices, and for each street node on the copper the last splice on the way to it."""
    root = int(copper.cabinet_node[cabinet])
    beyond: dict[int, list[int]] = defaultdict(list)
    seen = {root}
    for node in feet.tolist():
        while node not in seen:
            seen.add(node)
            beyond[int(before[node])].append(node)
            node = int(before[node])
    given = None if copper.splice_node is None else set(copper.splice_node.tolist())
    splices = Splices(cabinet)
    splice_at = {root: splices.add(root, -1, 0.0, [])}
    waiting: list[tuple[int, float, list[int]]] = [(root, 0.0, [])]
    while waiting:
        start, start_m, start_edges = waiting.pop()
        for node in beyond[start]:
            edge, last = copper.paths.edge(start, node), splice_at[start]
            run_m, edges = start_m + copper.graph.length_m[edge], [*start_edges, edge]
            assumed = len(beyond[node]) > 1 or run_m >= spacing_m
            if assumed if given is None else node in given:
                last = splices.add(node, last, splices.depth_m[last] + run_m, edges)
                run_m, edges = 0.0, []
            splice_at[node] = last
            waiting.append((node, run_m, edges))
    return splices, splice_at


def site_names(xy_m: Floats) -> list[str]:
    """By position, so that a name outlasts a change of the copper. Twins get a number."""
    seen, names = Counter[str](), []
    for x, y in np.round(xy_m).astype(int).tolist():
        spot = f"E{x}N{y}"
        seen[spot] += 1
        names.append(spot if seen[spot] == 1 else f"{spot}-{seen[spot]}")
    return names


def sites_named(wanted: tuple[str, ...], names: list[str], xy_m: Floats, verb: str) -> Flags:
    found, row_of, unknown = np.zeros(len(names), bool), {n: i for i, n in enumerate(names)}, []
    for name in wanted:
        spot = re.fullmatch(r"E(-?[0-9]{1,12})N(-?[0-9]{1,12})(-[0-9]+)?", name)
        away_m = np.hypot(*(xy_m - [int(spot[1]), int(spot[2])]).T) if spot else np.array([np.inf])
        if away_m.min() > _NEAR_M:
            unknown.append(f"'{name}'")
        else:
            found[row_of.get(name, away_m.argmin())] = True
    if unknown:
        raise InputError(
            f"No splice lies at or near {listing(unknown)}, so none can be {verb} there. "
            "Sites are named by their position, as on the map."
        )
    return found
