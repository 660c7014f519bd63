"""A route as the kernels of the lower bound take it."""

from itertools import pairwise

import numpy as np

from engine.networks.arrays import Floats, Ints
from engine.power.optimal_mix import floor_kernels, kernels
from engine.power.optimal_mix.floor_kernels import LENGTH, Scratch, Shape
from engine.power.optimal_mix.kernels import CB, ISS, ONE_SIDE, OTHER_SIDE, SCG, Route, Terms
from engine.solvers import trees

_MOST_TABLE_ENTRIES = 20_000_000


class Floor:
    """One thread may use it at a time."""

    def __init__(self, route: Route, max_series: int) -> None:
        self.route = route
        self.shape = _shape(route, max_series)
        self.cells = int(self.shape.first_cell[-1])
        self._indicators = _indicators_at_devices(route)
        own, reach = route.own, int(self.shape.stretches[:, LENGTH].max(initial=1))
        self.scratch = Scratch(
            remote=route.remote.copy(),
            below=np.zeros((floor_kernels.BELOW_ROWS, own)),
            floor=np.zeros(self.cells),
            cut_off=np.zeros(self.cells),
            has_breaker=np.zeros(own, bool),
            breaker_eur=np.zeros(own),
            breaker_device=np.zeros(own, np.int64),
            guarded=np.zeros(own, bool),
            guard_eur=np.zeros((own, reach)),
            guard_device=np.zeros((own, reach), np.int64),
            table=np.zeros((self.cells, max_series, reach)),
            entry=np.zeros((own, 3), np.int64),
        )

    def prices(self, terms: Terms) -> Floats:
        """Each device's price, less all that it could save on indicators.

        An indicator that two devices spare counts twice, which only lowers the bound.
        """
        return terms.cost_weight * self.route.cost - terms.credit_eur * self._indicators

    def lower_bound(self, terms: Terms, state: Ints, prices: Floats) -> float:
        return floor_kernels.lower_bound(self.shape, self.scratch, terms, state, prices)

    def best_state(self, terms: Terms, state: Ints, prices: Floats) -> Ints:
        """The state with those undecided breakers and guards on that are best for the floor."""
        chosen = state.copy()
        floor_kernels.choose_devices(self.shape, self.scratch, terms, chosen, prices)
        return np.where(chosen == kernels.ON, kernels.ON, kernels.OFF)


def _shape(route: Route, max_series: int) -> Shape:
    own = route.own
    vertices = np.arange(own)
    parent, size, is_line = (
        np.append(-1, route.parent[1:own]),
        route.size[:own],
        route.is_line[:own],
    )
    customers_below = trees.sum_below(parent, vertices, route.customers[:own])
    load_below = trees.sum_below(parent, vertices, route.load[:own])
    customers, load = route.customers[:own], route.load[:own]
    per_kva = np.divide(customers, load, out=np.where(customers > 0, np.inf, 0), where=load > 0)

    tie_ends = route.ties[:, [ONE_SIDE, OTHER_SIDE]]
    tie_station = tie_ends[:, 1].copy()
    is_below = (vertices <= tie_ends[..., None]) & (tie_ends[..., None] < vertices + size)
    tie_ends_below = is_below.sum(axis=1)
    leads_in = tie_ends_below == 1
    # Capped, so that sums of them can be subtracted.
    tie_kva = np.minimum([_tie_kva(route, *ends) for ends in tie_ends.tolist()], load_below[0])
    has_tie = np.isin(vertices, tie_station)
    serves_two = (
        (tie_ends < own).all(axis=1)
        | (tie_station == route.parent[0])
        | ((tie_station == tie_station[:, None]).sum(axis=1) > 1)
    )

    device_vertex = route.vertices[route.first_vertex[:-1]]
    fuse = (route.fuse & ~route.breaker)[:own]
    is_site = route.breaker[:own] | fuse | np.isin(vertices, device_vertex[route.kind == CB])
    row = trees.sum_above(parent, vertices, is_site.astype(np.int64)).astype(np.int64) - 1
    first_cell = np.append(0, np.cumsum(row + 1))
    stretches, shares = _stretches(route, _MOST_TABLE_ENTRIES // (first_cell[-1] * max_series))
    return Shape(
        parent=parent,
        size=size.copy(),
        is_line=is_line.copy(),
        station_above=np.where(is_line, route.parent[:own], vertices),
        rate=route.rate,
        repair=route.repair,
        customers_below=customers_below,
        load_below=load_below,
        customers_per_kva=float(per_kva.max()),
        breaker=route.breaker,
        fuse=fuse,
        has_fuses=bool(fuse.any()),
        guarded=route.guarded,
        remote=route.remote,
        tie_station=tie_station,
        tie_kva=tie_kva,
        tie_ends_below=np.ascontiguousarray(tie_ends_below, np.int64),
        has_tie=has_tie,
        largest_at_tie=trees.most_below(parent, vertices, customers_below * has_tie),
        restorable=_restorable(route, per_kva, tie_kva @ leads_in) * leads_in.any(axis=0),
        shares_visits=leads_in[serves_two].any(axis=0),
        row=row,
        first_cell=first_cell,
        kind=route.kind,
        vertex=device_vertex,
        stretches=stretches,
        stretch_share=shares,
    )


def _tie_kva(route: Route, line: int, station: int) -> float:
    """The most that a tie can bring: its line's capacity, and what a neighbour has to spare."""
    kva = route.capacity[line]
    vertex = max(line, station)  # a neighbour's vertices come after the route's own
    while vertex >= route.own:
        kva = min(kva, route.spare[vertex])
        vertex = route.parent[vertex]
    return kva


def _restorable(route: Route, per_kva: Floats, supply_kva: Floats) -> Floats:
    """For each line, the most customers below it whose load fits, as a fractional knapsack."""
    most = np.zeros(route.own)
    best_first = np.argsort(-per_kva, kind="stable")
    for line in np.flatnonzero(route.is_line[: route.own]).tolist():
        below = best_first[(line <= best_first) & (best_first < line + route.size[line])]
        load = route.load[below]
        room = supply_kva[line] - (np.cumsum(load) - load)
        shares = np.divide(room, load, out=np.ones(len(load)), where=load > 0).clip(0, 1)
        most[line] = shares @ route.customers[below]
    return most


def _device_vertices(route: Route) -> list[Ints]:
    return [route.vertices[first:last] for first, last in pairwise(route.first_vertex)]


def _stretches(route: Route, longest: int) -> tuple[Ints, Floats]:
    """A guard that runs downstream is bought whole. Any other is on offer line by line."""
    rows, shares = [], []
    for device, vertices in enumerate(_device_vertices(route)):
        if route.kind[device] != SCG:
            continue
        lines = np.sort(vertices)
        if len(lines) <= longest and (route.parent[route.parent[lines[1:]]] == lines[:-1]).all():
            rows.append((device, lines[-1], len(lines)))
            shares.append(1.0)
        else:
            rows += [(device, line, 1) for line in lines]
            shares += [1 / len(lines)] * len(lines)
    return np.array(rows, np.int64).reshape(-1, 3), np.array(shares, float)


def _indicators_at_devices(route: Route) -> Floats:
    """For each device, the most communicating indicators that it could make superfluous."""
    own = np.arange(route.own)
    line_of_terminal = np.where(route.is_line[own], own, route.parent[own])
    on_line = np.bincount(line_of_terminal, route.cfpi[own], route.own) * ~route.guarded[own]
    counts = np.zeros(len(route.kind))
    for device, vertices in enumerate(_device_vertices(route)):
        if route.kind[device] == SCG:
            counts[device] = on_line[vertices].sum()
        elif route.kind[device] == ISS and vertices[0] < route.own:
            counts[device] = route.sparable[vertices[0]]
    return counts
