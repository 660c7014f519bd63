"""First layouts, each an array of parents with -1 for the transformer."""

import heapq
import math
from collections.abc import Callable, Sequence

import numpy as np

from engine.networks.arrays import Floats, Ints
from engine.power.coincidence.model import Case


def star(size: int) -> Ints:
    return np.r_[-1, np.zeros(size - 1, np.int64)]


def prim(length: Floats, pull: float = 0.0) -> Ints:
    """The minimum spanning tree; with a `pull` of 1, the tree of shortest paths."""
    parent, key, way = star(len(length)), length[0].copy(), np.zeros(len(length))
    outside = parent == 0
    key[0] = np.inf
    for _ in range(len(length) - 1):
        v = int(key.argmin())
        way[v], key[v], outside[v] = way[parent[v]] + length[parent[v], v], np.inf, False
        offer = pull * way[v] + length[v]
        better = outside & (offer < key)
        key[better], parent[better] = offer[better], v
    return parent


def greedy(length: Floats) -> Ints:
    """Homes by rising distance to the transformer, each joined to the nearest connected vertex."""
    parent, order = star(len(length)), np.r_[0, 1 + np.argsort(length[0, 1:], kind="stable")]
    for at in range(1, len(order)):
        parent[order[at]] = order[length[order[at], order[:at]].argmin()]
    return parent


def esau_williams(length: Floats, most: int) -> Ints:
    """From the star, hang feeders on others by their first home, up to `most` homes on each."""
    parent, feeder = star(len(length)), np.arange(len(length))
    homes = np.r_[most, np.ones(len(length) - 1, np.int64)]

    def best_join(head: int) -> tuple[float, int, int]:
        allowed = (feeder != head) & (homes[feeder] + homes[head] <= most)
        loss = np.where(allowed, length[head], np.inf) - length[0, head]
        return float(loss.min()), head, int(loss.argmin())

    # Merging only takes choices away, so a saving that is still on offer is still the largest.
    heap = sorted(map(best_join, range(1, len(length))))
    while heap and heap[0][0] < 0:
        offer = heapq.heappop(heap)
        _, head, onto = offer
        if (now := best_join(head)) != offer:
            heapq.heappush(heap, now)
            continue
        parent[head] = onto
        homes[feeder[onto]] += homes[head]
        feeder[feeder == head] = feeder[onto]
    return parent


def ladder(case: Case) -> Ints:
    """The spanning tree if it is feasible, else Esau-Williams with ever smaller feeders."""
    parent, most = prim(case.area.length_m), case.area.size
    while most > 1 and not case.feasible(parent):
        most = math.ceil(most / 2)
        parent = esau_williams(case.area.length_m, most)
    return parent


def most_homes_on_a_feeder(case: Case) -> int:
    return max(int((case.least_flows_kw() <= case.net.capacity.max()).sum()) - 1, 1)


def from_pruefer(code: Sequence[int]) -> Ints:
    """The tree with this Prüfer code, taking the highest leaf first so that 0 stays the root."""
    parent = star(len(code) + 2)
    children = np.bincount(np.array(code, np.int64), minlength=len(parent)).tolist()
    for onto in code:
        leaf = max(v for v, count in enumerate(children) if count == 0)
        parent[leaf], children[leaf] = onto, -1
        children[onto] -= 1
    return parent


STARTS: dict[str, Callable[[Case], Ints]] = {
    "ladder": ladder,
    "mst": lambda case: prim(case.area.length_m),
    "star": lambda case: star(case.area.size),
    "greedy": lambda case: greedy(case.area.length_m),
    "esau_williams": lambda case: esau_williams(case.area.length_m, most_homes_on_a_feeder(case)),
}
