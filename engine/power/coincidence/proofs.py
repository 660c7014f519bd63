"""Methods that prove their design the cheapest, for small areas and for streets with few loops."""

import math
from collections.abc import Iterable
from itertools import chain, combinations, product

import networkx as nx
import numpy as np
from scipy.sparse.csgraph import breadth_first_order

from engine.networks.arrays import Ints
from engine.networks.streets.graph import weight_matrix
from engine.power.coincidence import fronts, kernels, layouts, sizing
from engine.power.coincidence.area import Area
from engine.power.coincidence.model import Case, Design, Found, cheapest, cost_of
from engine.study.progress import Progress

MOST_FOR_SUBSETS = 16  # vertices
MOST_FOR_ENUMERATION = 8
_SETS_PER_SLICE = 512
_POOL_ROWS = (500_000, 12_000_000)
_FRONT_ROWS = 40_000
_MOST_PRICES = 12
_STREET_WORK = 80_000  # layouts times vertices
_SMALL_STREET_LAYOUTS = 20_000


def by_subsets(case: Case, known: Design, progress: Progress) -> Found:
    """The optimum on straight lines, by a programme over sets of homes that `known` prunes."""
    net, size = case.net, case.area.size
    sets = np.arange(1 << (size - 1))
    peaks = (sets[:, None] >> np.arange(size - 1) & 1) * net.peak[1:]
    sums = np.column_stack([(peaks > 0).sum(axis=1), peaks.sum(axis=1), (peaks**2).sum(axis=1)])
    # Equal peaks, the usual case, give few distinct flows.
    codes = sums[:, 0] if np.ptp(net.peak[1:]) == 0 else sets
    _, distinct, which = np.unique(codes, return_index=True, return_inverse=True)
    flow = np.array(
        [kernels.joint_flow(net, int(n), *rest) for n, *rest in sums[distinct].tolist()]
    )
    given = (
        net.length,
        flow[which],
        fronts.spanning_lengths(net.length),
        np.array([net.price, net.area, net.capacity]),
        (net.allowance, known.cost * (1 + 1e-9)),
    )
    scratch = np.empty((3, _FRONT_ROWS, fronts.WIDTH))
    for rows in _POOL_ROWS:
        pool, filled = np.zeros((rows, fronts.WIDTH)), 1
        spans = np.zeros((2, size, len(sets), 2), np.int64)
        spans[1, :, 0, 1] = 1  # no homes: the empty network
        for first in range(1, len(sets), _SETS_PER_SLICE):
            if progress.out_of_time():
                return Found(known, 0.0)
            some = sets[first : first + _SETS_PER_SLICE]
            if (filled := fronts.design_subsets(some, *given, spans, pool, filled, scratch)) < 0:
                break
        else:
            row = int(spans[1, 0, -1, 1]) - 1
            above, child = np.divmod(fronts.choices_of(pool, row, size), size)
            parent = layouts.star(size)
            parent[child] = above
            return Found(cheapest(known, sizing.exact(case, parent)), pool[row, fronts.COST])
    return Found(known, 0.0)


def by_enumeration(case: Case, progress: Progress) -> Found:
    """The publication's complete enumeration: every labelled tree, with its best cables."""
    codes = product(range(case.area.size), repeat=case.area.size - 2)
    return best_of_all(case, map(layouts.from_pruefer, codes), None, progress)


def best_of_all(
    case: Case, parents: Iterable[Ints], known: Design | None, progress: Progress
) -> Found:
    """Prices on drop that suit one layout bound its neighbours too, and rule most of them out."""
    best, bound = known, math.inf
    prices = np.zeros((1, case.area.size))  # by vertex
    for parent in chain([known.tree.parent] if known else [], parents):
        if progress.out_of_time():
            return Found(best, 0.0)
        tree = case.tree(parent)
        choice, own = sizing.choice(case, tree), None
        if any(choice.bound(row[tree.vertex]) >= cost_of(best) for row in prices):
            continue
        if not case.holds(tree, case.strongest(tree)):
            continue
        if case.area.size > MOST_FOR_SUBSETS:
            own = choice.drop_prices()
            prices = np.vstack([0 * prices[0], prices])[:_MOST_PRICES]
            prices[0, tree.vertex] = own
            if choice.bound(own) >= cost_of(best):
                continue
        found = sizing.with_bound(case, parent, own)
        best, bound = cheapest(best, found.design), min(bound, found.bound)
    return Found(best, min(bound, cost_of(best)))


def street_layouts(area: Area) -> list[Ints] | None:
    """Every way to open the loops of an area's routes; None if there are too many."""
    assert area.ends is not None
    most = _SMALL_STREET_LAYOUTS if area.size <= MOST_FOR_SUBSETS else _STREET_WORK // area.size
    loops = len(area.ends) - area.size + 1
    if math.comb(len(area.loop_ends), loops) > 10 * most:
        return None
    # A route's mask says which loops of a basis it lies on. Taking routes out leaves a tree
    # exactly if their masks are independent.
    edge = {frozenset(pair): at for at, pair in enumerate(area.ends.tolist())}
    masks: dict[int, int] = {}
    for bit, loop in enumerate(nx.cycle_basis(nx.Graph(area.loop_ends.tolist()))):
        for pair in zip(loop, [*loop[1:], loop[0]], strict=True):
            masks[edge[frozenset(pair)]] = masks.get(edge[frozenset(pair)], 0) | 1 << bit
    cuts = [cut for cut in combinations(masks, loops) if _independent(masks[at] for at in cut)]
    if len(cuts) > most:
        return None
    parents = []
    for cut in cuts:
        ends = np.delete(area.ends, list(cut), axis=0)
        before = breadth_first_order(weight_matrix(area.size, ends, np.ones(len(ends))), 0)[1]
        parents.append(np.maximum(before, -1).astype(np.int64))
    return parents


def _independent(masks: Iterable[int]) -> bool:
    basis: list[int] = []
    for mask in masks:
        for other in basis:
            mask = min(mask, mask ^ other)
        if not mask:
            return False
        basis.append(mask)
    return True
