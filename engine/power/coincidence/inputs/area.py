"""One transformer's area as the methods see it: vertex 0 is the transformer."""

from dataclasses import dataclass
from functools import cached_property

import networkx as nx
import numpy as np
from scipy.sparse.csgraph import dijkstra
from scipy.spatial.distance import cdist

from engine.networks.arrays import Flags, Floats, Ints, Texts
from engine.networks.homes.model import NOMINAL_KV, Homes, Routes
from engine.networks.space import Shapes
from engine.networks.streets.graph import lightest_edges, straight_lines, weight_matrix
from engine.power.coincidence.inputs.scenarios import home_peak_kw
from engine.power.coincidence.params import CoincidenceParams
from engine.problems import InputError

# Distances are kept for every pair of vertices.
MOST_VERTICES = 4000


@dataclass(frozen=True, eq=False)
class Area:
    """Without `ends`, any two vertices may be joined and all but the first are homes."""

    ids: Texts
    xy_m: Floats
    is_home: Flags
    peak_kw: Floats
    length_m: Floats  # between any two vertices; infinite where there is no route
    kv: float = NOMINAL_KV
    rating_kva: float = np.nan
    ends: Ints | None = None
    shapes: Shapes | None = None

    @classmethod
    def of_points(cls, xy_m: Floats, peak_kw: float) -> "Area":
        is_home = np.arange(len(xy_m)) > 0
        ids = np.arange(len(xy_m)).astype(str).astype(object)
        return cls(ids, xy_m, is_home, np.where(is_home, peak_kw, 0.0), cdist(xy_m, xy_m))

    @property
    def size(self) -> int:
        return len(self.ids)

    @property
    def homes(self) -> int:
        return int(self.is_home.sum())

    @cached_property
    def reach_m(self) -> Floats:
        """The shortest way from the transformer to each vertex."""
        if self.ends is None:
            return self.length_m[0]
        weights = self.length_m[self.ends[:, 0], self.ends[:, 1]]
        return dijkstra(weight_matrix(self.size, self.ends, weights), indices=0)

    @cached_property
    def loop_ends(self) -> Ints:
        """The routes that lie on a loop, and so may be left out."""
        graph = nx.Graph(np.asarray(self.ends).tolist())
        graph.remove_edges_from(list(nx.bridges(graph)))
        return np.array(graph.edges, np.int64).reshape(-1, 2)

    def drawn(self, first: Ints, last: Ints) -> Shapes:
        if self.ends is None or self.shapes is None:
            return straight_lines(self.xy_m[first], self.xy_m[last])
        edge = {frozenset(pair): at for at, pair in enumerate(self.ends.tolist())}
        return self.shapes[[edge[frozenset(pair)] for pair in zip(first, last, strict=True)]]


def on_streets(homes: Homes, params: CoincidenceParams) -> bool:
    return homes.routes is not None and params.routing != "straight" and params.method == "best"


def transformers(homes: Homes) -> Ints:
    """The rows of those that serve a home."""
    return np.unique(homes.area[homes.is_home])


def area_of(homes: Homes, transformer: int, params: CoincidenceParams) -> Area:
    rows = np.r_[transformer, np.flatnonzero(homes.is_home & (homes.area == transformer))]
    usual_kw = home_peak_kw(params, homes.readings_kw)
    peak_kw = np.r_[0, np.nan_to_num(homes.peak_kw[rows[1:]], nan=usual_kw)]
    about = float(homes.voltage_kv[transformer]), float(homes.rating_kva[transformer])
    if homes.routes is None or not on_streets(homes, params):
        _check_size(len(rows), homes.ids[transformer])
        xy_m = homes.xy_m[rows]
        length_m = params.detour_factor * cdist(xy_m, xy_m)
        return Area(homes.ids[rows], xy_m, rows != transformer, peak_kw, length_m, *about)

    graph = homes.routes.graph
    nodes, edges = _routes_of(homes.routes, rows)
    _check_size(len(nodes), homes.ids[transformer])
    vertex = np.full(graph.nodes, -1)
    vertex[nodes] = np.arange(len(nodes))
    ends = vertex[graph.ends[edges]]
    length_m = np.full((len(nodes), len(nodes)), np.inf)
    length_m[ends[:, 0], ends[:, 1]] = length_m[ends[:, 1], ends[:, 0]] = graph.length_m[edges]
    placed = homes.routes.node >= 0
    named = dict(zip(homes.routes.node[placed].tolist(), homes.ids[placed], strict=True))
    taken = set(homes.ids)
    ids = np.array([named.get(node) or _free_name(node, taken) for node in nodes.tolist()], object)
    is_home = (np.arange(len(nodes)) < len(rows)) & (nodes != nodes[0])
    peak_kw = np.r_[peak_kw, np.zeros(len(nodes) - len(rows))]
    return Area(
        ids, graph.xy_m[nodes], is_home, peak_kw, length_m, *about, ends, graph.shapes[edges]
    )


def _free_name(node: int, taken: set[str]) -> str:
    """For a junction of the streets. The tables tell vertices apart by name alone."""
    name = f"junction {node}"
    while name in taken:
        name += "'"
    return name


def _routes_of(routes: Routes, rows: Ints) -> tuple[Ints, Ints]:
    """The nodes (those of `rows` first) and edges that an area's cables may use."""
    graph, own = routes.graph, routes.node[rows]
    inside = routes.area == rows[0]
    inside[own[0]] = True
    # A home may belong to this transformer and yet lie on a street nearer to another.
    if not inside[own].all():
        before = dijkstra(graph.matrix(), indices=own[0], return_predecessors=True)[1]
        for node in own:
            while not inside[node]:
                inside[node], node = True, before[node]
    edges = lightest_edges(graph.ends, graph.length_m)
    edges = edges[inside[graph.ends[edges]].all(axis=1)]
    reach = dijkstra(
        weight_matrix(graph.nodes, graph.ends[edges], np.ones(len(edges))), False, own[0]
    )
    if np.isinf(reach[own]).any():  # its way there leads through another area
        return _routes_of(Routes(graph, routes.node, np.full(graph.nodes, rows[0])), rows)
    edges = edges[np.isfinite(reach[graph.ends[edges, 0]])]
    edges = edges[_leading_to(own, graph.ends[edges])]
    return np.r_[own, np.setdiff1d(graph.ends[edges], own)], edges


def _leading_to(own: Ints, ends: Ints) -> Flags:
    """Which edges lie on some path between the first node and another of `own`."""
    graph = nx.Graph(ends.tolist())
    # Joined to one extra node, all such paths close into loops through it.
    graph.add_edges_from((-1, node) for node in own.tolist())
    block = next(nodes for nodes in nx.biconnected_components(graph) if -1 in nodes)
    return np.asarray(np.isin(ends, list(block)).all(axis=1))


def _check_size(vertices: int, transformer: str) -> None:
    if vertices > MOST_VERTICES:
        raise InputError(
            f"The area of {transformer} has {vertices:,} homes and junctions; the most for one "
            f"transformer is {MOST_VERTICES:,}. Add transformers, or split the data."
        )
