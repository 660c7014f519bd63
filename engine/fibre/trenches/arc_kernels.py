"""Compiled steps on the directed graph: Wong's dual ascent, and growing a tree by paths."""

import heapq

import numpy as np
from numba import njit

from engine.networks.arrays import Flags, Floats, Ints


@njit(cache=True, nogil=True)
def ascend(
    first_in: Ints, tail: Ints, reduced: Floats, active: Flags, width: Ints, root: int, work: int
) -> tuple[float, Ints]:
    """Raise the prices of cuts around the active terminals, narrowest cut first.

    Arcs are sorted by head. It stops after about `work` steps, and can go on from the arrays that
    it changes. Returns the rise of the bound, and the cuts' arcs with -1 after each cut.
    """
    queue = [(width[node], node) for node in range(len(active)) if active[node]]
    heapq.heapify(queue)
    seen, inside = np.zeros(len(active), np.int64), np.empty(len(active), np.int64)
    entering, cuts = np.empty(len(tail), np.int64), np.empty(work + 2 * len(tail) + 2, np.int64)
    rise, visit, written = 0.0, 0, 0
    while len(queue) and work > 0:
        terminal = heapq.heappop(queue)[1]
        visit += 1
        seen[terminal], inside[0], size, at, found = visit, terminal, 1, 0, 0
        while at < size and active[terminal]:
            for arc in range(first_in[inside[at]], first_in[inside[at] + 1]):
                work -= 1
                node = tail[arc]
                if seen[node] == visit:
                    continue
                if reduced[arc] > 0:
                    entering[found] = arc
                    found += 1
                elif node == root or active[node]:
                    active[terminal] = False
                else:
                    seen[node], inside[size] = visit, node
                    size += 1
            at += 1
        work -= 1
        kept, step = 0, np.inf
        for index in range(found):
            if seen[tail[entering[index]]] != visit:
                entering[kept], step = entering[index], min(step, reduced[entering[index]])
                kept += 1
        if not (active[terminal] and kept):
            active[terminal] = False
            continue
        width[terminal] = kept
        if not len(queue) or kept <= queue[0][0]:
            rise += step
            for index in range(kept):
                reduced[entering[index]] -= step
                cuts[written + index] = entering[index]
            cuts[written + kept] = -1
            written += kept + 1
        heapq.heappush(queue, (width[terminal], terminal))
    return rise, cuts[:written].copy()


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
