"""Compiled: grows a tree on the directed graph, by shortest paths."""

import heapq

import numpy as np
from numba import njit

from engine.networks.arrays import Flags, Floats, Ints


@njit(cache=True, nogil=True)
def grow(
    first_out: Ints, by_tail: Ints, tail: Ints, head: Ints, cost: Floats, terminal: Flags, root: int
) -> Flags:
    """Join the nearest terminal to the tree by its shortest path until none is left."""
    size = len(terminal)
    away, via = np.full(size, np.inf), np.full(size, -1)
    in_tree, used = np.zeros(size, np.bool_), np.zeros(len(tail), np.bool_)
    away[root], in_tree[root] = 0.0, True
    queue = [(0.0, root)]
    while len(queue):
        distance, node = heapq.heappop(queue)
        if distance > away[node]:
            continue
        if terminal[node] and not in_tree[node]:
            while not in_tree[node]:
                in_tree[node], used[via[node]], away[node] = True, True, 0.0
                heapq.heappush(queue, (0.0, node))
                node = tail[via[node]]
            continue
        for slot in range(first_out[node], first_out[node + 1]):
            arc = by_tail[slot]
            if distance + cost[arc] < away[head[arc]]:
                away[head[arc]], via[head[arc]] = distance + cost[arc], arc
                heapq.heappush(queue, (distance + cost[arc], head[arc]))
    return used
