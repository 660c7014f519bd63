"""The publication's Switch Planner, repaired: the fewest switchings that feed every dark station.

Cutting out the faulty line leaves up to two dark islands. A mixed-integer programme chooses which
open terminals on their borders to close, and which of their lines to keep closed, so that each
station is fed by exactly one way in and no line is overloaded. Among the plans with the fewest
switchings it prefers the one with most capacity to spare. The letters A to F are the publication's
names for its constraints. It serves the replay and the tests: in a search it would take days.
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from engine.power.shared.reliability.crew import Graph
from engine.solvers.highs import Programme
from engine.study.progress import Progress

_MOST_NODES = 10_000


@dataclass(frozen=True)
class SwitchPlan:
    close: list[int]  # terminals
    open: list[int]  # lines, besides the faulty one
    spare_kva: float  # the least, on the way to the stations beside the fault


def plan_switching(graph: Graph, breaker: int, fault: int, progress: Progress) -> SwitchPlan | None:
    """With the faulty line cut out at both ends. None if no plan feeds all within capacity."""
    planner = _Planner(graph, breaker, fault)
    for terminal, station in graph.at[fault]:
        if terminal not in planner.open and not planner.add_island(station):
            return None
    planner.add_capacities()
    return planner.solve(progress)


class _Planner:
    """Builds the programme. Its dictionaries hold the indices of variables."""

    def __init__(self, graph: Graph, breaker: int, fault: int) -> None:
        self.graph = graph
        self.open = graph.open | {breaker}
        self.open_or_cut = self.open | {terminal for terminal, _ in graph.at[fault]}
        self.dark = graph.flood(fault, self.open.__contains__)

        dark_kva = sum(graph.load[vertex] for vertex in self.dark)
        self.spare_kva = np.array(graph.spare)
        self.spare_kva[graph.grid.tree.path_to_source(fault)] += dark_kva
        self.spare_kva[list(self.dark)] = [graph.capacity[vertex] for vertex in self.dark]
        limited = self.spare_kva[np.isfinite(self.spare_kva)]
        self.above_any_kva = float(max(limited.max(initial=0), dark_kva) + 1)

        self.programme = Programme()
        self.least_spare = int(self.programme.variables(-1.0, 0, self.above_any_kva))
        self.closes: dict[int, int] = {}  # by terminal
        self.keeps_closed: dict[int, int] = {}  # by line
        # By line: the variables "this station is fed by this way in" whose power passes it.
        self.passing: dict[int, list[tuple[int, float]]] = defaultdict(list)  # with their loads
        self.passing_to_fault: dict[int, list[int]] = defaultdict(list)

    def add_island(self, beside_fault: int) -> bool:
        """Add the island of the station beside the fault. False if nothing could feed it."""
        graph, programme = self.graph, self.programme
        island = graph.flood(beside_fault, self.open_or_cut.__contains__)
        stations = [vertex for vertex in island if vertex < graph.grid.stations]
        lines = [
            vertex
            for vertex in island
            if vertex >= graph.grid.stations and self.open.isdisjoint(dict(graph.at[vertex]))
        ]
        ways_in = [
            (terminal, vertex, other)
            for vertex in island
            for terminal, other in graph.at[vertex]
            if other not in self.dark
        ]
        if not ways_in:
            return False

        switching_cost = 1000 * self.above_any_kva  # outweighs any spare capacity
        keeps = {line: int(programme.binaries(-switching_cost)) for line in lines}
        closes = {terminal: int(programme.binaries(switching_cost)) for terminal, _, _ in ways_in}
        self.keeps_closed |= keeps
        self.closes |= closes
        # A: the result is radial, so it has one closed switch for each station.
        closed = len(lines) + 1
        programme.row([*keeps.values(), *closes.values()], lower=closed, upper=closed)
        feeds = [self._add_way_in(*way, stations, beside_fault) for way in ways_in]
        # C: each station is fed by exactly one way in.
        for options in zip(*feeds, strict=True):
            programme.row(options, lower=1, upper=1)
        return True

    def _add_way_in(
        self, terminal: int, dark_side: int, live_side: int, stations: list[int], beside_fault: int
    ) -> list[int]:
        """For each station, add and return the variable which says that this way feeds it."""
        graph, programme = self.graph, self.programme
        back = graph.flood(dark_side, self.open_or_cut.__contains__)
        live_path = graph.grid.tree.path_to_source(live_side)
        feeds = []
        for station in stations:
            path = [station]
            while path[-1] != dark_side:
                path.append(back[path[-1]][1])
            switches = [self.closes[terminal]]
            switches += [self.keeps_closed[line] for line in path if line in self.keeps_closed]
            fed = int(programme.binaries(0.0))
            feeds.append(fed)
            # B: it is fed this way exactly if every switch on the path is closed.
            for switch in switches:
                programme.row([fed, switch], [1, -1], upper=0)
            programme.row([*switches, fed], [1] * len(switches) + [-1], upper=len(switches) - 1)
            for line in path + live_path:
                if np.isfinite(self.spare_kva[line]):
                    self.passing[line].append((fed, graph.load[station]))
                    if station == beside_fault:
                        self.passing_to_fault[line].append(fed)
        return feeds

    def add_capacities(self) -> None:
        for line, passing in self.passing.items():
            feeds, loads_kva = zip(*passing, strict=True)
            # D and E: the load that passes a line fits its spare capacity.
            self.programme.row(feeds, loads_kva, upper=self.spare_kva[line])
            # F: on the path that is chosen to the fault, no line has less than `least_spare` left.
            for fed in self.passing_to_fault.get(line, ()):
                self.programme.row(
                    [self.least_spare, *feeds, fed],
                    [1, *loads_kva, self.above_any_kva],
                    upper=self.spare_kva[line] + self.above_any_kva,
                )

    def solve(self, progress: Progress) -> SwitchPlan | None:
        values = self.programme.solve(progress, node_limit=_MOST_NODES).x
        if not len(values):
            return None
        return SwitchPlan(
            close=[terminal for terminal, column in self.closes.items() if values[column] > 0.5],
            open=[line for line, column in self.keeps_closed.items() if values[column] < 0.5],
            spare_kva=values[self.least_spare] if self.passing_to_fault else np.inf,
        )
