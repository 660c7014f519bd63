"""A grid cut into routes, each the branch of a source, as the arrays that the kernels take.

A fault darkens only its own route. So a route's total depends on its own devices alone, and on
the substations at the far ends of its ties, which it shares with their routes.
"""

from dataclasses import dataclass

import numpy as np

from engine.networks.arrays import Ints
from engine.networks.grid.model import Grid
from engine.networks.grid.tree import Tree
from engine.networks.grid.works import guarded_lines
from engine.power.optimal_mix.kernels import ORDER, Route
from engine.power.shared.load_flow import obstacle
from engine.power.shared.reliability.equipment import KINDS, Device, carried_kva
from engine.power.shared.reliability.model import Model
from engine.power.shared.reliability.sweep import MOST_KVA, Sweep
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


def cut_into_routes(grid: Grid, devices: list[Device], model: Model) -> list[Cut]:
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

    whole, areas = _per_vertex(grid, model), _Areas(grid, model)
    return [
        _cut(grid, whole, areas, *parts, devices)
        for parts in zip(members, ties, map(sorted, bearing), owned, strict=True)
    ]


class _Areas:
    """What the sweep needs of the sources that could feed a route."""

    def __init__(self, grid: Grid, model: Model) -> None:
        self._tree = grid.tree
        self._constants = None
        if model.sweep_limit_pu is not None and not obstacle(grid):
            # The last row is the root's, which stands for the backups.
            self._constants = np.pad(Sweep(grid, model.sweep_limit_pu).constants, ((0, 1), (0, 0)))
            self._sources = grid.tree.sources()

    def around(self, vertices: list[int]) -> dict[str, np.ndarray]:
        if self._constants is None:
            return {"area": np.zeros((0, MOST_KVA + 1)), "area_feeder": np.zeros(0, np.int64)}
        fed_alike = np.flatnonzero(np.isin(self._sources, self._sources[vertices]))
        area = list(dict.fromkeys([*vertices, *fed_alike.tolist()]))
        return {"area": self._constants[area], "area_feeder": _parents(self._tree, area)}


def _parents(tree: Tree, vertices: list[int]) -> Ints:
    """By their places in `vertices`; -1 for a source."""
    local = {vertex: index for index, vertex in enumerate(vertices) if vertex != tree.root}
    return np.array([local.get(above, -1) for above in tree.parent[vertices].tolist()], np.int64)


def _preorder(head: int, children: list[list[int]]) -> list[int]:
    order, stack = [], [head]
    while stack:
        order.append(stack.pop())
        stack += children[order[-1]][::-1]
    return order


def _per_vertex(grid: Grid, model: Model) -> dict[str, np.ndarray]:
    """The last entry is the root's, which stands for the backups."""
    tree, stations, lines = grid.tree, grid.stations, grid.lines

    def both(of_stations: np.ndarray | float, of_lines: np.ndarray | float) -> np.ndarray:
        """The root is like a source, and so has what all stations have; or else nothing."""
        root = np.full(1, of_stations if np.isscalar(of_stations) else False)
        return np.concatenate(
            [np.broadcast_to(of_stations, stations), np.broadcast_to(of_lines, lines), root]
        )

    end, guarded = tree.end, guarded_lines(grid)
    capacity = both(np.inf, grid.capacity_kva.round())
    in_use = grid.cfpi & ~guarded.repeat(2)
    return {
        "size": tree.sum_below(np.ones(tree.root + 1)).astype(np.int64),
        "is_line": both(False, True),
        "customers": both(grid.customers, 0.0),
        "load": both(grid.load_kva.round(), 0.0),
        "capacity": capacity,
        "spare": capacity - carried_kva(grid),
        "rate": both(0.0, grid.failures_per_year),
        "repair": both(0.0, model.duration_factor * model.repair_minutes(grid)),
        "read_order": np.arange(tree.root + 1),
        "terminal_order": _order(grid, end),
        "breaker": grid.breaker[end],
        "fuse": grid.fuse[end],
        "switchgear": grid.switchgear[end],
        "cfpi": grid.cfpi[end],
        "has_cfpi": both(np.bincount(grid.end_station, grid.cfpi, stations) > 0, False),
        "sparable": both(np.bincount(grid.end_station, in_use, stations), 0).astype(np.int64),
        "remote": both(grid.remote, False),
        "guarded": both(False, guarded),
    }


def _order(grid: Grid, ends: Ints) -> Ints:
    """Terminals rank by their line, and then by their station."""
    return ends // 2 * grid.stations + grid.end_station[ends]


def _cut(
    grid: Grid,
    whole: dict[str, np.ndarray],
    areas: _Areas,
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
    vertices.append(grid.tree.root)
    local = {vertex: index for index, vertex in enumerate(vertices)}
    orders = _order(grid, np.array(ties, np.int64))
    rows = [
        (local[line], local[station], local[station], order)
        for (line, station), order in zip(tie_ends, orders, strict=True)
    ]
    rows += [  # they rank after all lines, in the order of their stations
        (
            local[grid.tree.root],
            local[station],
            local[station],
            grid.lines * grid.stations + station,
        )
        for station in own
        if station < grid.stations and grid.backup[station]
    ]
    listed = [devices[index] for index in bearing]
    arrays = Route(
        own=len(own),
        parent=_parents(grid.tree, vertices),
        ties=np.array(rows, np.int64).reshape(-1, ORDER + 1),
        kind=np.array([KINDS.index(device.kind) for device in listed], np.int64),
        cost=np.array([devices[index].cost_eur * (index in owned) for index in bearing], float),
        first_vertex=np.cumsum([0, *(len(device.vertices) for device in listed)], dtype=np.int64),
        vertices=np.array(
            [local[vertex] for device in listed for vertex in device.vertices], np.int64
        ),
        **{field: values[vertices] for field, values in whole.items()},
        **areas.around(vertices),
    )
    return Cut(name, arrays, np.array(own), np.array(bearing, np.int64), owned)
