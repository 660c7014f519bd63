"""Compiled steps on undirected trees: spanning, switching vertices and choosing periods."""

import numpy as np
from numba import njit

from engine.networks.arrays import Flags, Floats, Ints


@njit(cache=True, nogil=True)
def _leader(leaders: Ints, vertex: int) -> int:
    while leaders[vertex] != vertex:
        leaders[vertex] = leaders[leaders[vertex]]
        vertex = leaders[vertex]
    return vertex


@njit(cache=True, nogil=True)
def span(
    ends: Ints, edge_eur: Floats, vertex_eur: Floats, mandatory: Flags, on: Flags
) -> tuple[float, Flags, Flags]:
    """Kruskal's tree on the vertices that are on, without optional leaves; edges come sorted.

    Returns its cost, which is infinite if it misses a mandatory vertex, its edges and vertices.
    """
    size = len(on)
    leaders, degree = np.arange(size), np.zeros(size, np.int64)
    edge_sum = np.zeros(size, np.int64)  # at a leaf, this is its one edge
    used, held, cost = np.zeros(len(ends), np.bool_), np.zeros(size, np.bool_), 0.0
    for edge in range(len(ends)):
        one, other = ends[edge, 0], ends[edge, 1]
        if on[one] and on[other] and _leader(leaders, one) != _leader(leaders, other):
            leaders[_leader(leaders, one)] = _leader(leaders, other)
            used[edge] = True
            cost += edge_eur[edge]
            for tip in (one, other):
                degree[tip] += 1
                edge_sum[tip] += edge
    for vertex in range(size):
        leaf = vertex
        while degree[leaf] == 1 and not mandatory[leaf]:
            edge = edge_sum[leaf]
            used[edge], degree[leaf] = False, 0
            cost -= edge_eur[edge]
            leaf = ends[edge, 0] + ends[edge, 1] - leaf
            degree[leaf] -= 1
            edge_sum[leaf] -= edge
    part = -1
    for vertex in range(size):
        if mandatory[vertex] or degree[vertex]:
            held[vertex] = True
            cost += vertex_eur[vertex]
            if part not in (-1, _leader(leaders, vertex)):
                return np.inf, used, held
            part = _leader(leaders, vertex)
    return cost, used, held


@njit(cache=True, nogil=True)
def switch(
    ends: Ints, edge_eur: Floats, vertex_eur: Floats, mandatory: Flags, on: Flags, tried: Ints
) -> Flags:
    """Switch each of the `tried` vertices on or off, and keep every saving."""
    best, _, on = span(ends, edge_eur, vertex_eur, mandatory, on)
    for vertex in tried:
        on[vertex] = not on[vertex]
        cost, _, held = span(ends, edge_eur, vertex_eur, mandatory, on)
        if cost < best * (1 - 1e-12):
            best, on = cost, held
        else:
            on[vertex] = not on[vertex]
    return on


@njit(cache=True, nogil=True)
def schedule(
    first: Ints,
    neighbour: Ints,
    via: Ints,
    edge_eur: Floats,
    vertex_eur: Floats,
    mandatory: Flags,
    root: int,
) -> tuple[Ints, Ints, Ints, float]:
    """Root a tree, and find its cheapest periods by a recursion from the leaves."""
    size, periods = vertex_eur.shape
    parent, edge, period = np.full(size, -1), np.full(size, -1), np.full(size, -1)
    order, reached = np.full(size, root), 1
    for at in range(size):
        if at < reached:
            for slot in range(first[order[at]], first[order[at] + 1]):
                child = neighbour[slot]
                if child != root and parent[child] < 0:
                    parent[child], edge[child], order[reached] = order[at], via[slot], child
                    reached += 1
    below, needed = vertex_eur.copy(), mandatory.copy()
    choice = np.zeros((size, periods), np.int64)  # by the parent's period
    for at in range(reached - 1, 0, -1):
        vertex, least, when = order[at], np.inf, 0
        if not needed[vertex]:
            parent[vertex] = edge[vertex] = -1
            continue
        needed[parent[vertex]] = True
        for time in range(periods - 1, -1, -1):
            cost = below[vertex, time] + edge_eur[edge[vertex], time]
            if cost <= least * (1 + 1e-12):
                least, when = cost, time
            choice[vertex, time] = when
            below[parent[vertex], time] += least
    period[root] = 0
    for at in range(1, reached):
        if needed[order[at]]:
            period[order[at]] = choice[order[at], period[parent[order[at]]]]
    return parent, edge, period, below[root, 0]
