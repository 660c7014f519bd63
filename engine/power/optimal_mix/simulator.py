"""What happens after a fault, minute by minute, written to be read.

The compiled simulator must agree with this one, which checks every answer and tells the replay.
"""

import math
from collections.abc import Callable, Container, Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

from engine.networks.grid.model import Grid
from engine.power.optimal_mix.devices import Device, guarded_today


class Times(NamedTuple):
    remote: int
    arrival: int
    visit: int
    generator: int


class Graph:
    """Stations and lines as vertices, joined by terminals, which are the line ends."""

    def __init__(self, grid: Grid) -> None:
        self.grid, self.station_of = grid, grid.end_station.tolist()
        self.at: list[list[tuple[int, int]]] = [[] for _ in range(grid.stations + grid.lines)]
        for terminal, station in enumerate(self.station_of):
            self.at[station].append((terminal, self.line_of(terminal)))
            self.at[self.line_of(terminal)].append((terminal, station))
        self.customers = grid.customers.tolist() + [0.0] * grid.lines
        self.load = grid.load_kva.round().tolist() + [0.0] * grid.lines
        self.capacity = [math.inf] * grid.stations + grid.capacity_kva.round().tolist()
        self.sources, self.open, self.cfpi, self.breakers, self.remote = (
            frozenset(flags.nonzero()[0].tolist())
            for flags in (grid.source, grid.is_open, grid.cfpi, grid.breaker, grid.remote)
        )
        self.guarded = guarded_today(grid)

    def line_of(self, terminal: int) -> int:
        return self.grid.stations + terminal // 2

    def order(self, terminal: int) -> tuple[int, int]:
        return terminal // 2, self.station_of[terminal]

    def flood(self, start: int, blocked: Callable[[int], bool]) -> dict[int, tuple[int, int]]:
        """Each vertex in reach, with the terminal and the vertex that lead back to `start`."""
        back, queue = {start: (-1, -1)}, [start]
        for vertex in queue:
            for terminal, other in self.at[vertex] if vertex not in self.sources else ():
                if other not in back and not blocked(terminal):
                    back[other] = terminal, vertex
                    queue.append(other)
        return back


@dataclass(frozen=True)
class Equipment:
    breakers: frozenset[int]  # terminals
    remote: frozenset[int]  # stations
    guarded: frozenset[int]  # lines

    @classmethod
    def of(cls, graph: Graph, mix: Iterable[Device]) -> "Equipment":
        at: dict[str, set[int]] = {"cb": set(), "iss": set(), "scg": set()}
        for device in mix:
            at[device.kind].update(device.vertices)
        breakers = {int(graph.grid.tree.end[vertex]) for vertex in at["cb"]}
        return cls(graph.breakers | breakers, graph.remote | at["iss"], graph.guarded | at["scg"])


@dataclass(frozen=True)
class Step:
    minute: int
    action: str  # trip, read, switch or generator
    sites: tuple[int, ...]  # the breaker, the station, or the terminals opened and closed
    dark: frozenset[int]
    suspects: frozenset[int]
    loading: float = math.nan  # of the fullest line that feeds what was restored


class _Move(NamedTuple):
    rank: tuple[bool, float, int]
    close: int
    cut: int
    live_side: int
    crew_ends_at: int


class Outage:
    """One fault, played out. `minutes` then has each station's time without power."""

    def __init__(self, graph: Graph, equipment: Equipment, times: Times, fault: int) -> None:
        self.graph, self.equipment, self.times, self.fault = graph, equipment, times, fault
        self.visits, self.crew_at = 0, -1
        self.minutes: dict[int, int] = {}
        self.steps: list[Step] = []
        self.flipped: set[int] = set()  # terminals that are not in their normal state

        self._trip()
        self._restore(lambda station: station in equipment.remote, with_crew=False)
        if len(self.suspects) > 1:
            self._restore(lambda station: any(self._checkable(t) for t, _ in graph.at[station]))
        while len(self.suspects) > 1:
            self._localise()
        self._restore(lambda station: True)
        if any(graph.customers[vertex] for vertex in self.dark):
            minute = times.arrival + times.visit * self.visits + times.generator
            self._light(set(self.dark), minute, "generator", ())

    @property
    def customer_minutes(self) -> float:
        return sum(self.graph.customers[vertex] * t for vertex, t in self.minutes.items())

    def is_open(self, terminal: int) -> bool:
        return (terminal in self.graph.open) != (terminal in self.flipped)

    def _clock(self) -> int:
        return (
            self.times.arrival + self.times.visit * self.visits
            if self.visits
            else self.times.remote
        )

    def _checkable(self, terminal: int) -> bool:
        return (
            terminal in self.graph.cfpi
            or self.graph.station_of[terminal] in self.equipment.remote
            or self.graph.line_of(terminal) in self.equipment.guarded
        )

    def _note(
        self, minute: int, action: str, sites: tuple[int, ...], loading: float = math.nan
    ) -> None:
        self.steps.append(
            Step(minute, action, sites, frozenset(self.dark), frozenset(self.suspects), loading)
        )

    def _light(
        self,
        vertices: set[int],
        minute: int,
        action: str,
        sites: tuple[int, ...],
        loading: float = math.nan,
    ) -> None:
        self.minutes |= dict.fromkeys(vertices, minute)
        self.dark -= vertices
        self._note(minute, action, sites, loading)

    def _reach(self, start: int, not_past: Container[int]) -> set[int]:
        return set(self.graph.flood(start, lambda t: t in not_past or self.is_open(t)))

    def _lines(self, vertices: Iterable[int]) -> set[int]:
        return {vertex for vertex in vertices if vertex >= self.graph.grid.stations}

    def _trip(self) -> None:
        tree, breakers = self.graph.grid.tree, self.equipment.breakers
        breaker = next(
            int(tree.end[v]) for v in tree.path_to_source(self.fault) if tree.end[v] in breakers
        )
        self.flipped.add(breaker)
        self.to_fault = self.graph.flood(self.fault, self.is_open)
        self.dark = set(self.to_fault)
        unclear = self.graph.flood(
            self.fault, lambda t: self.is_open(t) or t in breakers or self._checkable(t)
        )
        self.suspects = self._lines(unclear)
        self._note(0, "trip", (breaker,))

    def _localise(self) -> None:
        """Read the station that best halves the suspects, and keep the part with the fault."""
        graph, options = self.graph, []
        stations = {other for line in self.suspects for _, other in graph.at[line]}
        cleared = {t for s in stations for t, line in graph.at[s] if line not in self.suspects}
        for station in stations:
            own = dict(graph.at[station])
            parts = [
                self._lines(self._reach(line, cleared | set(own)))
                for terminal, line in own.items()
                if terminal not in cleared and not self.is_open(terminal)
            ]
            if len(parts) > 1:
                hops = len(graph.grid.tree.path_to_source(station))
                options.append((max(map(len, parts)), hops, station, parts))
        *_, station, parts = min(options)
        self.visits, self.crew_at = self.visits + (station != self.crew_at), station
        self.suspects = next(part for part in parts if self.fault in part)
        self._note(self._clock(), "read", (station,))

    def _restore(self, may_cut_at: Callable[[int], bool], with_crew: bool = True) -> None:
        """Make the best valid move until none is left."""
        while True:
            moves = sorted(m for m in self._moves(may_cut_at) if with_crew or not m.rank[0])
            for _, equals in groupby(moves, lambda move: move.rank):
                valid = [(move, *fed) for move in equals if (fed := self._within_capacity(move))]
                if valid:
                    break
            else:
                return
            order = self.graph.order
            move, _, loading = min(valid, key=lambda v: (-v[1], order(v[0].close), order(v[0].cut)))
            self.flipped ^= {move.cut, move.close}
            self.visits, self.crew_at = self.visits + move.rank[2], move.crew_ends_at
            restored = self.dark - set(self.graph.flood(self.fault, self.is_open))
            self._light(restored, self._clock(), "switch", (move.cut, move.close), loading)

    def _moves(self, may_cut_at: Callable[[int], bool]) -> Iterator[_Move]:
        """Every cut and closure that restores a customer and no suspect line.

        A move always feeds all that it cuts loose, so the dark area stays in one piece with the
        fault, and no closure is valid without a cut.
        """
        graph = self.graph
        borders = [
            (t, v, other) for v in self.dark for t, other in graph.at[v] if other not in self.dark
        ]
        for close, vertex, live_side in borders:
            customers, came_by = 0.0, close
            while vertex != self.fault:
                cut, onward = self.to_fault[vertex]
                added = self._reach(vertex, (cut, came_by))
                if not self.suspects.isdisjoint(added):
                    break
                customers += sum(graph.customers[one] for one in added)
                if customers > 0 and may_cut_at(graph.station_of[cut]):
                    visits, crew_at = 0, self.crew_at
                    for station in (graph.station_of[cut], graph.station_of[close]):
                        if station not in self.equipment.remote and station != crew_at:
                            visits, crew_at = visits + 1, station
                    yield _Move(
                        (visits > 0, -round(customers, 6), visits), close, cut, live_side, crew_at
                    )
                vertex, came_by = onward, cut

    def _within_capacity(self, move: _Move) -> tuple[float, float] | None:
        """After the move: the least spare capacity up to its live side, and the highest loading."""
        graph = self.graph

        def is_open(terminal: int) -> bool:
            return self.is_open(terminal) != (terminal in (move.cut, move.close))

        reach = graph.flood(graph.line_of(move.close), is_open)
        (source,) = graph.sources.intersection(reach)
        fed_by = graph.flood(reach[source][1], lambda t: is_open(t) or t == reach[source][0])
        flow = {vertex: graph.load[vertex] for vertex in fed_by}
        for vertex, (_, feeder) in reversed(fed_by.items()):
            if flow[vertex] > graph.capacity[vertex]:
                return None
            flow[feeder] = flow.get(feeder, 0) + flow[vertex]
        spare, vertex = math.inf, move.live_side
        while vertex in fed_by:
            spare, vertex = min(spare, graph.capacity[vertex] - flow[vertex]), fed_by[vertex][1]
        return spare, max(flow[vertex] / (graph.capacity[vertex] or 1) for vertex in fed_by)
