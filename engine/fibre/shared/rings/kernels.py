"""Suurballe's two disjoint paths, as a flow of two units."""

from heapq import heappop, heappush

import numpy as np
from numba import njit
from numpy.typing import NDArray

from engine.networks.arrays import Floats, Ints

_CLOSED = 2  # an edge's flow is otherwise 0, or 1 or -1 by its direction


@njit(cache=True, nogil=True)
def two_paths(
    first_arc: Ints, arcs: Ints, weight: Floats, closed: Ints, to_goal: Floats, nodes: Ints
) -> tuple[float, Ints, Ints]:
    """The cheapest edge-disjoint paths from `nodes[0]` and `nodes[1]` to `nodes[2]`.

    A row of `arcs` is a head, an edge and a direction. `to_goal` is each node's distance with no
    edge closed, which steers the search. The cost is infinite if there are no such paths.
    """
    flow, potential = np.zeros(len(weight), np.int8), to_goal.copy()
    for edge in closed:
        flow[edge] = _CLOSED
    for side in range(2):
        if not _send(first_arc, arcs, weight, flow, potential, nodes[side], nodes[2]):
            return np.inf, closed[:0], closed[:0]
    one = _follow(first_arc, arcs, flow, nodes[0], nodes[2])
    other = _follow(first_arc, arcs, flow, nodes[1], nodes[2])
    cost = 0.0
    for edge in one:
        cost += weight[edge]
    for edge in other:
        cost += weight[edge]
    return cost, one, other


@njit(cache=True, nogil=True)
def _send(
    first_arc: Ints,
    arcs: Ints,
    weight: Floats,
    flow: NDArray[np.int8],
    potential: Floats,
    start: int,
    goal: int,
) -> bool:
    """Send one unit by Dijkstra's method; it may cancel flow that is there."""
    count = len(potential)
    distance, done = np.full(count, np.inf), np.zeros(count, np.bool_)
    via, before = np.empty(count, np.int64), np.empty(count, np.int64)
    distance[start] = 0.0
    heap, settled = [(0.0, start)], [start][:0]
    while heap and not done[goal]:
        so_far, node = heappop(heap)
        if done[node]:
            continue
        done[node] = True
        settled.append(node)
        for arc in range(first_arc[node], first_arc[node + 1]):
            head, edge, direction = arcs[arc, 0], arcs[arc, 1], arcs[arc, 2]
            if done[head] or flow[edge] == _CLOSED or flow[edge] == direction:
                continue
            step = weight[edge] if flow[edge] == 0 else -weight[edge]
            reached = so_far + max(step + potential[head] - potential[node], 0.0)
            if reached < distance[head]:
                distance[head], via[head], before[head] = reached, arc, node
                heappush(heap, (reached, head))
    if not done[goal]:
        return False
    for node in settled:
        potential[node] += distance[goal] - distance[node]
    node = goal
    while node != start:
        flow[arcs[via[node], 1]] += arcs[via[node], 2]
        node = before[node]
    return True


@njit(cache=True, nogil=True)
def _follow(first_arc: Ints, arcs: Ints, flow: NDArray[np.int8], node: int, goal: int) -> Ints:
    path, count = np.empty(len(flow), np.int64), 0
    while node != goal:
        arc = first_arc[node]
        while flow[arcs[arc, 1]] != arcs[arc, 2]:
            arc += 1
        flow[arcs[arc, 1]] = 0
        node, path[count] = arcs[arc, 0], arcs[arc, 1]
        count += 1
    return path[:count].copy()
