"""First layouts, each an array of parents with -1 for the transformer."""

import heapq
from collections.abc import Callable
from functools import wraps
from typing import TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from engine.networks.arrays import Floats, Ints
from engine.power.coincidence.inputs.area import Area
from engine.power.coincidence.model import Case
from engine.study.progress import Progress

Answer = TypeVar("Answer")
_SHRINKING = 0.6


def per_area(work: Callable[[Area], Answer]) -> Callable[[Area], Answer]:
    """Remembers answers for as long as their area lives, since all its scenarios need the same."""
    known: WeakKeyDictionary[Area, Answer] = WeakKeyDictionary()

    @wraps(work)
    def remembered(area: Area) -> Answer:
        if area not in known:
            known[area] = work(area)
        return known[area]

    return remembered


def star(size: int) -> Ints:
    return np.r_[-1, np.zeros(size - 1, np.int64)]


def prim(length: Floats, pull: float = 0.0, reward: float = 0.0) -> Ints:
    """The minimum spanning tree; with a `pull` of 1, the tree of shortest paths.

    Each edge at the transformer counts as shorter by `reward`.
    """
    parent, key, way = star(len(length)), length[0] - reward, np.zeros(len(length))
    outside = parent == 0
    key[0] = np.inf
    for _ in range(len(length) - 1):
        v = int(key.argmin())
        way[v], key[v], outside[v] = way[parent[v]] + length[parent[v], v], np.inf, False
        offer = pull * way[v] + length[v]
        better = outside & (offer < key)
        key[better], parent[better] = offer[better], v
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


@per_area
def spanning_tree(area: Area) -> Ints:
    return prim(area.length_m)


def feasible_feeders(case: Case, progress: Progress) -> Ints:
    """Esau-Williams with feeders as large as capacity allows, and smaller ones where those fail.

    It ends in a feasible layout if there is any, since a home alone gets the straight line.
    """
    length, parent = case.area.length_m, star(case.area.size)
    failing, most = np.arange(case.area.size), most_homes_on_a_feeder(case)
    while most > 1 and len(failing) > 1:
        progress.check()
        among = length if len(failing) == len(length) else length[np.ix_(failing, failing)]
        parent[failing[1:]] = failing[esau_williams(among, most)[1:]]
        tree = case.tree(parent)
        option = case.strongest(tree)
        hot = tree.flow_kw > case.net.capacity[option]
        low = case.drops_pct(tree, option) > case.catalogue.max_drop_pct
        in_failing_feeder = (tree.behind(hot | low) > 0)[tree.feeders()]
        failing = np.r_[0, tree.vertex[in_failing_feeder]]
        parent[failing[1:]] = 0
        most = int(_SHRINKING * min(most, len(failing) - 1))
    return parent


def most_homes_on_a_feeder(case: Case) -> int:
    return max(int((case.least_flows_kw() <= case.net.capacity.max()).sum()) - 1, 1)
