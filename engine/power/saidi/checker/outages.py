"""Each station's outage a year without a crew, worked out apart from the evaluator's way."""

import networkx as nx
import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from engine.networks.arrays import Flags, Floats
from engine.networks.grid.model import Grid
from engine.power.shared.reliability.model import Model
from engine.study.progress import Progress

_UNPROTECTED = 0  # stands above the breakers at the sources
_SUPPLY = -1


class Broken(Exception):
    """A plan so wrong that it has no figures."""


class Supply:
    """A walk out from the sources, which numbers the breakers and fuses as it passes them."""

    def __init__(self, grid: Grid, breaker: Flags, is_open: Flags, progress: Progress) -> None:
        self.grid, self.breaker, self.is_open = grid, breaker, is_open
        # Per device: the next one towards the source, and the breakers from there down to it.
        self._above = [_UNPROTECTED]
        self.in_series = [0]
        # The nearest device of each station, and the one that each line's faults trip.
        self._protects = [-1] * grid.stations
        self._trips = [-1] * grid.lines
        self._walk(progress)
        if -1 in self._protects or -1 in self._trips:
            raise Broken("a station or line has no supply")

        behind = np.bincount(self._protects, grid.customers, len(self._above)).tolist()
        for device in range(len(behind) - 1, 0, -1):
            behind[self._above[device]] += behind[device]
        self.customers_cut_off: Floats = np.array(behind)[self._trips]  # per line

    def suffered(self, per_line: Floats) -> Floats:
        """For each station, the total over the lines whose faults cut it off."""
        total = np.bincount(self._trips, per_line, len(self._above)).tolist()
        for device in range(1, len(total)):
            total[device] += total[self._above[device]]
        return np.array(total)[self._protects]

    def _walk(self, progress: Progress) -> None:
        grid = self.grid
        station_of, is_open = grid.end_station.tolist(), self.is_open.tolist()
        is_breaker, is_device = self.breaker.tolist(), (self.breaker | grid.fuse).tolist()
        ends = np.argsort(grid.end_station, kind="stable").tolist()
        first = [0, *np.cumsum(np.bincount(grid.end_station, minlength=grid.stations)).tolist()]

        def passing(end: int, device: int) -> int:
            self._above.append(device)
            self.in_series.append(self.in_series[device] + is_breaker[end])
            return len(self._above) - 1

        reached = np.flatnonzero(grid.source).tolist()
        for source in reached:
            self._protects[source] = _UNPROTECTED
        arrivals = [-1] * grid.stations
        for done, station in enumerate(reached):
            if done % 10_000 == 0:
                progress.update(done / grid.stations)
            for near in ends[first[station] : first[station + 1]]:
                if is_open[near] or near == arrivals[station]:
                    continue
                device, far = self._protects[station], near ^ 1
                if is_device[near]:
                    device = passing(near, device)
                self._trips[near // 2] = device
                if is_open[far]:
                    continue
                onward = station_of[far]
                if self._protects[onward] >= 0:
                    raise Broken(f"a loop runs through {grid.line_ids[near // 2]}")
                self._protects[onward] = passing(far, device) if is_device[far] else device
                arrivals[onward] = far
                reached.append(onward)


def station_minutes(supply: Supply, model: Model) -> Floats:
    """All who are cut off wait for the switching, and some go on to wait for the repair."""
    rates, (first, longer) = model.rates(supply.grid), model.waits(supply.grid)
    minutes = supply.suffered(rates * first)
    return minutes + _stranded(supply, rates * longer) if longer.any() else minutes


def _stranded(supply: Supply, per_line: Floats) -> Floats:
    """For each station, the total over the lines whose zone lies on all its ways to a supply.

    A zone is what no switchgear divides. In the graph of zones with every switch closed, those
    that lie on all ways are the station's own and the cut vertices between it and the supply.
    """
    grid = supply.grid
    station, line = grid.end_station, grid.stations + np.arange(2 * grid.lines) // 2
    divides = supply.breaker | supply.is_open | grid.switchgear
    shape = (grid.stations + grid.lines,) * 2
    joints = coo_array((np.ones((~divides).sum()), (station[~divides], line[~divides])), shape)
    zones, zone = connected_components(joints, directed=False)

    graph = nx.Graph()
    pairs = zip(zone[station].tolist(), zone[line].tolist(), strict=True)
    graph.add_edges_from(pair for pair in pairs if pair[0] != pair[1])
    graph.add_edges_from((_SUPPLY, z) for z in zone[: grid.stations][grid.source | grid.backup])
    distance = nx.single_source_shortest_path_length(graph, _SUPPLY)
    gate: dict[int, int] = {}  # for each zone, the nearest other one that all its ways pass
    for block in nx.biconnected_components(graph):
        entrance = min(block, key=distance.__getitem__)
        gate |= dict.fromkeys(block - {entrance}, entrance)

    total = np.bincount(zone[grid.stations :], per_line, zones).tolist()
    for one in sorted(gate, key=distance.__getitem__):
        if gate[one] != _SUPPLY:
            total[one] += total[gate[one]]
    return np.array(total)[zone[: grid.stations]]
