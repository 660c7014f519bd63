"""Wong's dual ascent: a lower bound on the cheapest tree from a root to all terminals.

Every such tree has an arc into each set of nodes that holds a terminal but not the root. So the
cheapest arc into such a set can be charged to the bound, and taken off all arcs that enter it.
The sets grow along arcs that have become free, until each terminal is joined to the root.
"""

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
