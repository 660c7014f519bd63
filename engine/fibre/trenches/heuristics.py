"""Kou's algorithm, H2 and the vertex local search, on a reduced graph without time."""

import numpy as np
from scipy.sparse.csgraph import dijkstra

from engine.fibre.trenches import tree_kernels
from engine.fibre.trenches.model import Graph, Plan
from engine.networks.arrays import Flags, Floats, Ints
from engine.networks.streets.graph import weight_matrix
from engine.study.progress import Progress

_SLICE = 5_000_000  # edges visited between two looks at the clock


def spanning(ends: Ints, weight: Floats, mandatory: Flags, on: Flags | None = None) -> Ints:
    """The edges of the lightest tree on the vertices that are on, without optional leaves."""
    order, size = np.argsort(weight, kind="stable"), len(mandatory)
    on = np.ones(size, bool) if on is None else on.copy()
    used = tree_kernels.span(ends[order], weight[order], np.zeros(size), mandatory.copy(), on)[1]
    return order[used]


def tree_on(graph: Graph, on: Flags) -> Plan:
    return graph.scheduled(spanning(graph.ends, graph.edge_eur[:, 0], graph.mandatory, on))


def kou(graph: Graph) -> Plan:
    """The spanning tree of the shortest paths between mandatory vertices, by Mehlhorn's shortcut.

    Each edge bears half the cost of its optional ends, so a path pays for what it passes.
    """
    ends, toll = graph.ends, np.where(graph.mandatory, 0, graph.vertex_eur[:, 0])
    weight = graph.edge_eur[:, 0] + toll[ends].sum(axis=1) / 2
    away, before, nearest = dijkstra(
        weight_matrix(graph.vertices, ends, weight),
        indices=np.flatnonzero(graph.mandatory),
        min_only=True,
        return_predecessors=True,
    )
    reached = np.flatnonzero(nearest[ends[:, 0]] >= 0)
    between = nearest[ends[reached]].astype(np.int64)
    length = (weight + away[ends].sum(axis=1))[reached]
    bridges = reached[spanning(between, length, graph.mandatory)]
    back = np.flatnonzero((before[ends] == ends[:, ::-1]).any(axis=1))
    return graph.scheduled(np.r_[bridges, back])


def h2(graph: Graph) -> Plan:
    """Replacing optional vertices by edges until none is left gives the paths of Kou's algorithm.

    Edge swaps that charge each optional vertex once then end in the spanning tree of its vertices.
    """
    return tree_on(graph, kou(graph).period >= 0)


def local_search(graph: Graph, on: Flags, progress: Progress, slices: float) -> Plan:
    """Switch one optional vertex on or off, take the spanning tree, and keep any saving.

    It stops after this many `slices` of work.
    """
    costs = graph.edge_eur[:, 0].copy(), graph.vertex_eur[:, 0].copy()
    size, on = max(_SLICE // (len(graph.ends) + graph.vertices), 1), on.copy()
    while True:
        before = on.copy()
        beside = np.bincount(graph.ends.ravel(), on[graph.ends[:, ::-1]].ravel(), graph.vertices)
        worth = np.flatnonzero(~graph.mandatory & (on | (beside > 1)))
        for start in range(0, len(worth), size):
            slices -= 1
            if slices < 0 or progress.out_of_time():
                return tree_on(graph, on)
            tried = worth[start : start + size]
            on = tree_kernels.switch(graph.ends, *costs, graph.mandatory, on, tried)
        if (on == before).all():
            return tree_on(graph, on)
