"""A grid cut into routes, each the branch of a source, as the arrays that the kernels take.

A fault darkens only its own route. So a route's total depends on its own devices alone, and on
the substations at the far ends of its ties, which it shares with their routes.
"""

from dataclasses import dataclass

import numpy as np

from engine.networks.arrays import Ints
from engine.networks.grid.model import Grid
from engine.power.optimal_mix.kernels import ORDER, Route
from engine.power.shared.equipment import KINDS, Device, carried_kva, guarded_today
from engine.problems import InputError

# The bound keeps a table over all pairs of a route's vertices.
_MOST_LINES = 1_000


@dataclass(frozen=True, eq=False)
class Cut:
    """One route, and how it maps back to the grid."""

    name: str
    arrays: Route
    vertices: Ints  # its own, in the grid's numbering
    devices: Ints  # all that bear on it
    owned: frozenset[int]  # those that it pays for


def cut_into_routes(grid: Grid, devices: list[Device]) -> list[Cut]:
    tree, stations = grid.tree, grid.stations
    parent = tree.parent.tolist()
    children: list[list[int]] = [[] for _ in parent]
    for vertex in tree.order[1:].tolist():
        children[parent[vertex]].append(vertex)
    heads = sorted(head for source in children[tree.root] for head in children[source])
    members = [_preorder(head, children) for head in heads]
    route_of = np.full(len(parent), -1)
    for number, own in enumerate(members):
        route_of[own] = number

    ties: list[list[int]] = [[] for _ in heads]
    bearing: list[set[int]] = [set() for _ in heads]
    iss_at = {device.vertices[0]: i for i, device in enumerate(devices) if device.kind == "iss"}
    for index, device in enumerate(devices):
        bearing[route_of[device.vertices[0]]].add(index)
    owned = [frozenset(indices) for indices in bearing]
    for end in np.flatnonzero(grid.is_open).tolist():
        station, of_line = int(grid.end_station[end]), route_of[stations + end // 2]
        for number in {of_line, route_of[station]} - {-1}:
            ties[number].append(end)
        if station in iss_at:
            bearing[of_line].add(iss_at[station])

    whole = _per_vertex(grid)
    return [
        _cut(grid, whole, *parts, devices)
        for parts in zip(members, ties, map(sorted, bearing), owned, strict=True)
    ]


def _preorder(head: int, children: list[list[int]]) -> list[int]:
    order, stack = [], [head]
    while stack:
        order.append(stack.pop())
        stack += children[order[-1]][::-1]
    return order


def _per_vertex(grid: Grid) -> dict[str, np.ndarray]:
    tree, stations, lines = grid.tree, grid.stations, grid.lines

    def both(of_stations: np.ndarray | float, of_lines: np.ndarray | float) -> np.ndarray:
        return np.concatenate(
            [np.broadcast_to(of_stations, stations), np.broadcast_to(of_lines, lines)]
        )

    end, guarded = tree.end[:-1], np.isin(np.arange(stations + lines), list(guarded_today(grid)))
    capacity = both(np.inf, grid.capacity_kva.round())
    hops = tree.sum_above(np.ones(tree.root + 1))[:-1].astype(np.int64)
    in_use = grid.cfpi & ~guarded[stations:].repeat(2)
    return {
        "size": tree.sum_below(np.ones(tree.root + 1))[:-1].astype(np.int64),
        "is_line": both(False, True),
        "customers": both(grid.customers, 0.0),
        "load": both(grid.load_kva.round(), 0.0),
        "capacity": capacity,
        "spare": capacity - carried_kva(grid)[:-1],
        "rate": both(0.0, grid.failures_per_year),
        "read_order": hops * tree.root + np.arange(tree.root),
        "terminal_order": _order(grid, end),
        "breaker": grid.breaker[end],
        "cfpi": grid.cfpi[end],
        "has_cfpi": both(np.bincount(grid.end_station, grid.cfpi, stations) > 0, False),
        "sparable": both(np.bincount(grid.end_station, in_use, stations), 0).astype(np.int64),
        "remote": both(grid.remote, False),
        "guarded": guarded,
    }


def _order(grid: Grid, ends: Ints) -> Ints:
    """Terminals rank by their line, and then by their station."""
    return ends // 2 * grid.stations + grid.end_station[ends]


def _cut(
    grid: Grid,
    whole: dict[str, np.ndarray],
    own: list[int],
    ties: list[int],
    bearing: list[int],
    owned: frozenset[int],
    devices: list[Device],
) -> Cut:
    name = grid.line_ids[own[0] - grid.stations]
    if len(own) > 2 * _MOST_LINES:
        raise InputError(f"The route that starts with {name} has more than {_MOST_LINES:,} lines.")
    tie_ends = [(grid.stations + end // 2, int(grid.end_station[end])) for end in ties]
    starts = [own[0], *(vertex for pair in tie_ends for vertex in pair)]
    vertices = list(
        dict.fromkeys([*own, *(v for start in starts for v in grid.tree.path_to_source(start))])
    )
    local = {vertex: index for index, vertex in enumerate(vertices)}
    orders = _order(grid, np.array(ties, np.int64))
    rows = [
        (local[line], local[station], local[station], order)
        for (line, station), order in zip(tie_ends, orders, strict=True)
    ]
    listed = [devices[index] for index in bearing]
    arrays = Route(
        own=len(own),
        parent=np.array(
            [local.get(above, -1) for above in grid.tree.parent[vertices].tolist()], np.int64
        ),
        ties=np.array(rows, np.int64).reshape(-1, ORDER + 1),
        kind=np.array([KINDS.index(device.kind) for device in listed], np.int64),
        cost=np.array([devices[index].cost_eur * (index in owned) for index in bearing], float),
        first_vertex=np.cumsum([0, *(len(device.vertices) for device in listed)], dtype=np.int64),
        vertices=np.array(
            [local[vertex] for device in listed for vertex in device.vertices], np.int64
        ),
        **{field: values[vertices] for field, values in whole.items()},
    )
    return Cut(name, arrays, np.array(own), np.array(bearing, np.int64), owned)
