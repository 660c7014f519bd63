"""What a crew does after a fault, minute by minute, in plain Python.

The nearest breaker or fuse trips. The control room restores what it can from afar. One crew then
acts on the remote readings, halves the suspect zones until one is left, and switches. The rest wait
for a generator or the repair. A move opens one terminal (a line end) with switchgear and closes
another, and always feeds all that it cuts loose. So the dark area stays one tree around the fault,
and each step is a pass or two over it.

The compiled simulator of Optimal Mix must agree with this one, which checks every answer.
"""

import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.networks.grid.model import Grid
from engine.networks.grid.works import guarded_lines
from engine.power.shared.load_flow import obstacle
from engine.power.shared.reliability.equipment import carried_kva, marked
from engine.power.shared.reliability.model import Model
from engine.power.shared.reliability.sweep import Sweep

_NOWHERE = -1


class Graph:
    """Stations and lines as vertices, joined by terminals.

    A backup is one more line without limits, which is a source and is open at its station.
    """

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        backups = np.flatnonzero(grid.backup & ~grid.source)
        lines = grid.lines + len(backups)
        backup_ends = range(2 * grid.lines, 2 * lines, 2)
        self.station_of = grid.end_station.tolist() + backups.repeat(2).tolist()
        # Per vertex: each of its terminals, with the vertex on the other side.
        self.at: list[list[tuple[int, int]]] = [[] for _ in range(grid.stations + lines)]
        for terminal in (*range(2 * grid.lines), *backup_ends):
            station, line = self.station_of[terminal], self.line_of(terminal)
            self.at[station].append((terminal, line))
            self.at[line].append((terminal, station))
        unlimited = [math.inf] * len(backups)
        self.customers = grid.customers.tolist() + [0.0] * lines
        self.load = grid.load_kva.round().tolist() + [0.0] * lines
        self.capacity = [math.inf] * grid.stations + grid.capacity_kva.round().tolist() + unlimited
        self.sources = marked(grid.source).union(map(self.line_of, backup_ends))
        self.open = marked(grid.is_open).union(backup_ends)

        self.remote = marked(grid.remote)
        self.protection = marked(grid.breaker | grid.fuse)
        self.fuses = marked(grid.fuse & ~grid.breaker)
        at_remote = grid.remote[grid.end_station]
        can_open = grid.switchgear | at_remote
        self.switchgear = marked(can_open)
        # Where the control room can see if a fault's current passed.
        self.checkable = marked(grid.cfpi | at_remote | guarded_lines(grid).repeat(2))

        # With today's open points
        tree = grid.tree
        self.feeder = np.where(tree.end >= 0, tree.parent, _NOWHERE)[:-1].tolist()
        self.feeder += [_NOWHERE] * len(backups)
        self.fed_through = tree.end.tolist()
        self.depth = tree.sum_above(((tree.end >= 0) & can_open[tree.end]).astype(float)).tolist()
        self.spare = (self.capacity[: tree.root] - carried_kva(grid)[:-1]).tolist() + unlimited

    def line_of(self, terminal: int) -> int:
        return len(self.grid.station_ids) + terminal // 2

    def order(self, terminal: int) -> tuple[int, int]:
        return terminal // 2, self.station_of[terminal]

    def flood(self, start: int, blocked: Callable[[int], bool]) -> dict[int, tuple[int, int]]:
        """Each vertex in reach, nearest first, with the terminal and the vertex that lead back."""
        back = {start: (_NOWHERE, _NOWHERE)}
        queue = [start]
        for vertex in queue:
            if vertex in self.sources:
                continue
            for terminal, other in self.at[vertex]:
                if other not in back and not blocked(terminal):
                    back[other] = terminal, vertex
                    queue.append(other)
        return back


class Crew:
    """A grid under the crew model. Its times lack the model's duration factor."""

    def __init__(self, grid: Grid, model: Model) -> None:
        self.graph, self.times = Graph(grid), model.times
        self.repair_min = model.repair_minutes(grid).tolist()
        self._sweep = None
        if model.sweep_limit_pu is not None and not obstacle(grid):
            self._sweep = Sweep(grid, model.sweep_limit_pu)
        self._verdicts: dict[tuple[int, frozenset[int]], bool] = {}

    def outage(self, line: int) -> "Outage":
        return Outage(self, line)

    def within_limits(self, source: int, flipped: frozenset[int]) -> bool:
        """Whether all that a source feeds passes the sweep, with these terminals switched over."""
        graph = self.graph
        if self._sweep is None or source >= graph.grid.stations:
            return True
        if (source, flipped) not in self._verdicts:
            feeders, queue = {source: _NOWHERE}, [source]
            for vertex in queue:
                for terminal, other in graph.at[vertex]:
                    if other not in feeders and (terminal in graph.open) == (terminal in flipped):
                        feeders[other] = vertex
                        queue.append(other)
            self._verdicts[source, flipped] = self._sweep.passes(feeders)
        return self._verdicts[source, flipped]


@dataclass(frozen=True)
class Step:
    minute: float
    action: str  # trip, read, switch, generator or repair
    sites: tuple[int, ...]  # the breaker, the station, or the terminals opened and closed
    dark: frozenset[int]
    suspects: frozenset[int]  # lines


class _Way(NamedTuple):
    """An open terminal through which power could enter the dark area."""

    close: int
    dark_side: int
    live_side: int
    source: int
    spare_kva: float  # the least between the live side and its source
    reach: list[int]  # the vertices, on the way to the fault, after which a cut may be made


class _Move(NamedTuple):
    rank: tuple[bool, float, int, float, tuple[int, int], tuple[int, int]]  # the lowest is made
    way: _Way
    last: int  # the restored vertex that is nearest to the fault
    visits: int
    crew_ends_at: int


class Outage:
    """One fault, played out. `minutes` then has each dark vertex's time without power."""

    def __init__(self, crew: Crew, line: int) -> None:
        self._crew, self.graph, self.times = crew, crew.graph, crew.times
        self.fault = crew.graph.grid.stations + line
        self.visits = 0
        self.crew_at = _NOWHERE
        self.minutes: dict[int, float] = {}
        self.steps: list[Step] = []
        self.flipped: set[int] = set()  # terminals that are not in their normal state
        # Where switching has changed the graph's `feeder` and `spare`.
        self._feeder: dict[int, int] = {}
        self._spare: dict[int, float] = {}

        self._trip()
        self._restore(self.graph.remote.__contains__, with_crew=False)
        if self._suspects_beyond[self.fault] > 1:
            self._restore(self._has_reading)
        while self._suspects_beyond[self.fault] > 1:
            self._localise()
        self._restore(lambda station: True)
        last_visit = self.times.arrival + self.times.visit * self.visits
        minute, relief = min(
            (last_visit + self.times.generator, "generator"),
            (max(last_visit, crew.repair_min[line]), "repair"),
        )
        self.minutes |= dict.fromkeys(self.dark, minute)
        if self._customers_beyond[self.fault] > 0:
            self.dark.clear()
            self._note(minute, relief, ())

    @property
    def customer_minutes(self) -> float:
        return sum(self.graph.customers[vertex] * t for vertex, t in self.minutes.items())

    def _clock(self) -> float:
        if not self.visits:
            return self.times.remote
        return self.times.arrival + self.times.visit * self.visits

    def _note(self, minute: float, action: str, sites: tuple[int, ...]) -> None:
        self.steps.append(Step(minute, action, sites, frozenset(self.dark), self.suspects))

    def _has_reading(self, station: int) -> bool:
        return any(terminal in self.graph.checkable for terminal, _ in self.graph.at[station])

    def _trip(self) -> None:
        graph, top = self.graph, self.fault
        while graph.fed_through[top] not in graph.protection:
            top = graph.feeder[top]
        breaker = graph.fed_through[top]
        self.flipped.add(breaker)
        self._blown_fuse = breaker if breaker in graph.fuses else _NOWHERE
        # Each dark vertex, nearest first, with the terminal and the vertex towards the fault.
        self.dark = graph.flood(self.fault, lambda t: t == breaker or t in graph.open)
        self._borders = [
            (terminal, vertex, other)
            for vertex in self.dark
            for terminal, other in graph.at[vertex]
            if terminal == breaker or terminal in graph.open
        ]
        self._sum_beyond()
        self._draw(graph.feeder[top], -self._load_beyond[self.fault])
        self._suspect(
            graph.flood(
                self.fault,
                lambda t: t in graph.open or t in graph.protection or t in graph.checkable,
            )
        )
        self._note(0, "trip", (breaker,))

    def _sum_beyond(self) -> None:
        """For each dark vertex, what goes with it if it is cut loose from the fault."""
        graph = self.graph
        customers = {vertex: graph.customers[vertex] for vertex in self.dark}
        load = {vertex: graph.load[vertex] for vertex in self.dark}
        for vertex, (_, toward) in reversed(self.dark.items()):
            if toward != _NOWHERE:
                customers[toward] += customers[vertex]
                load[toward] += load[vertex]
        self._customers_beyond = customers
        self._load_beyond = load

    def _suspect(self, area: dict[int, tuple[int, int]]) -> None:
        """Suspect the lines of this area, and count their zones beyond each vertex."""
        stations, switchgear = self.graph.grid.stations, self.graph.switchgear
        self.suspects = frozenset(vertex for vertex in area if vertex >= stations)
        zones = {vertex: int(vertex >= stations) for vertex in area}
        own_zone_counted = set(self.suspects)
        for vertex, (terminal, toward) in reversed(area.items()):
            if toward == _NOWHERE:
                continue
            zones[toward] += zones[vertex]
            if vertex in own_zone_counted and terminal not in switchgear:
                zones[toward] -= toward in own_zone_counted
                own_zone_counted.add(toward)
        self._suspects_beyond = {vertex: count for vertex, count in zones.items() if count}

    def _localise(self) -> None:
        """Read the station whose switchgear best halves the suspects; keep the fault's part."""
        graph, beyond, total = self.graph, self._suspects_beyond, self._suspects_beyond[self.fault]
        largest_part: Counter[int] = Counter()
        behind_switchgear: Counter[int] = Counter()
        for line in self.suspects - {self.fault}:
            terminal, station = self.dark[line]
            if terminal in graph.switchgear:
                largest_part[station] = max(largest_part[station], beyond[line])
                behind_switchgear[station] += beyond[line]

        def worst_case(station: int) -> int:
            if self.dark[station][0] not in graph.switchgear:
                return max(largest_part[station], total - behind_switchgear[station])
            own_part = beyond[station] - behind_switchgear[station]
            return max(largest_part[station], own_part, total - beyond[station])

        _, _, read = min((worst_case(s), graph.depth[s], s) for s in beyond.keys() - self.suspects)
        self.visits += read != self.crew_at
        self.crew_at = read
        kept = {self.fault: self.dark[self.fault]}
        for vertex in beyond:
            terminal, toward = self.dark[vertex]
            is_cleared = read in (vertex, toward) and terminal in graph.switchgear
            if toward in kept and not is_cleared:
                kept[vertex] = terminal, toward
        self._suspect(kept)
        self._note(self._clock(), "read", (read,))

    def _restore(self, may_cut_at: Callable[[int], bool], with_crew: bool = True) -> None:
        """Make the best valid move until none is left."""
        ways = self._ways()
        while True:
            moves = [
                move
                for way in ways
                for move in self._moves(way, may_cut_at)
                if with_crew or not move.visits
            ]
            if not moves:
                return
            move = min(moves, key=lambda move: move.rank)
            flipped = frozenset(self.flipped ^ {self.dark[move.last][0], move.way.close})
            if not (flows := self._flows(move.way, move.last)):
                self._shorten(move.way)
            elif not self._crew.within_limits(move.way.source, flipped):
                move.way.reach.remove(move.last)
            else:
                self._switch(move, flows)
                ways = self._ways()

    def _ways(self) -> list[_Way]:
        """Each way in, as far as it feeds no suspect and its own path can carry the load."""
        ways, load, capacity = [], self._load_beyond, self.graph.capacity
        for close, dark_side, live_side in self._borders:
            if dark_side not in self.dark or live_side in self.dark:
                continue
            if dark_side in self._suspects_beyond:
                continue
            path = dict(self._path_to_source(live_side))
            source, spare = next(reversed(path)), min(path.values())
            most, reach, vertex = spare, [], dark_side
            while vertex not in self._suspects_beyond and load[vertex] <= most:
                reach.append(vertex)
                most = min(most, capacity[vertex] + load[vertex])
                vertex = self.dark[vertex][1]
            ways.append(_Way(close, dark_side, live_side, source, spare, reach))
        return ways

    def _shorten(self, way: _Way) -> None:
        """Drop the cuts that overload a line. One nearer to the fault only adds to the load."""
        del way.reach[bisect_left(way.reach, True, key=lambda last: not self._flows(way, last)) :]

    def _moves(self, way: _Way, may_cut_at: Callable[[int], bool]) -> Iterator[_Move]:
        """The moves that could be best: those that restore most, and those that spare a visit."""
        graph, remote = self.graph, self.graph.remote
        most = 0.0
        for last in reversed(way.reach):
            cut = self.dark[last][0]
            station = graph.station_of[cut]
            customers = self._customers_beyond[last]
            is_outdone = customers < most - 1e-5 and station not in remote
            if (is_outdone and station != self.crew_at) or not customers or not may_cut_at(station):
                continue
            if cut not in graph.switchgear:
                continue
            most = max(most, customers)
            visits, crew_at = 0, self.crew_at
            for terminal in (cut, way.close):
                stop = graph.station_of[terminal]
                if (stop not in remote or terminal == self._blown_fuse) and stop != crew_at:
                    visits += 1
                    crew_at = stop
            spare_after = way.spare_kva - self._load_beyond[last]
            tie_break = graph.order(way.close), graph.order(cut)
            rank = (visits > 0, -round(customers, 6), visits, -spare_after, *tie_break)
            yield _Move(rank, way, last, visits, crew_at)

    def _flows(self, way: _Way, last: int) -> dict[int, tuple[int, float]]:
        """The feeder and the load of each vertex that a move restores; empty if it overloads."""
        graph, cut = self.graph, self.dark[last][0]
        restored = graph.flood(
            way.dark_side, lambda t: t == cut or t in graph.open or t in self.flipped
        )
        flow = {vertex: graph.load[vertex] for vertex in restored}
        for vertex, (_, feeder) in reversed(restored.items()):
            if flow[vertex] > graph.capacity[vertex]:
                return {}
            if feeder != _NOWHERE:
                flow[feeder] += flow[vertex]
        restored[way.dark_side] = way.close, way.live_side
        return {vertex: (feeder, flow[vertex]) for vertex, (_, feeder) in restored.items()}

    def _switch(self, move: _Move, flows: dict[int, tuple[int, float]]) -> None:
        cut, still_dark = self.dark[move.last]
        self.flipped ^= {cut, move.way.close}
        self._borders.append((cut, still_dark, move.last))
        self.visits += move.visits
        self.crew_at = move.crew_ends_at
        minute = self._clock()
        self._draw(move.way.live_side, self._load_beyond[move.last])
        for vertex, (feeder, flow_kva) in flows.items():
            del self.dark[vertex]
            self.minutes[vertex] = minute
            self._feeder[vertex] = feeder
            self._spare[vertex] = self.graph.capacity[vertex] - flow_kva
        self._sum_beyond()
        self._note(minute, "switch", (cut, move.way.close))

    def _path_to_source(self, vertex: int) -> Iterator[tuple[int, float]]:
        """The vertices that now feed a live one, each with its spare capacity."""
        while vertex != _NOWHERE:
            yield vertex, self._spare.get(vertex, self.graph.spare[vertex])
            vertex = self._feeder.get(vertex, self.graph.feeder[vertex])

    def _draw(self, live: int, load_kva: float) -> None:
        for vertex, spare in self._path_to_source(live):
            self._spare[vertex] = spare - load_kva
