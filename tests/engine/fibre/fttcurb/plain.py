"""Random copper trees, and slow, plain ways to solve them."""

import math
from functools import cache
from itertools import product

import numpy as np

from engine.fibre.shared.curb.model import NO_LIMIT, Rules, Tree
from engine.fibre.shared.curb.splices import MOST_ARMS


def rules(reach_m=200, sizes=(16, 48), split=False, capacity=NO_LIMIT):
    return Rules(float(reach_m), 25.0, *sizes, NO_LIMIT if split else sizes[1], capacity)


def tree(parent, length_m, homes, drop_m, banned=(), forced=()):
    """At the published prices, with one drop at each splice that has homes."""
    parent, homes, length_m = np.array(parent), np.array(homes), np.array(length_m, float)
    depth_m, splices = np.zeros(len(parent)), np.arange(len(parent))
    for splice in splices[1:]:
        depth_m[splice] = depth_m[parent[splice]] + length_m[splice]
    site_eur, at = np.where(np.isin(splices, banned), np.inf, 500.0), np.flatnonzero(homes)
    ends_m = (depth_m + drop_m)[at]
    return Tree(
        parent, depth_m, site_eur, 25 * length_m, np.isin(splices, forced), at, homes[at], ends_m
    )


def random_tree(random, splices, mean_homes, mean_m=40, steered=False):
    """Each splice hangs on one of the few before it. Every splice has a home."""
    parent = [-1, *(random.integers(max(at - MOST_ARMS, 0), at) for at in range(1, splices))]
    length_m = np.r_[0, random.uniform(0.25, 1.75, splices - 1) * mean_m]
    homes = 1 + random.poisson((mean_homes - 1) * random.uniform(0, 2, splices))
    banned, forced = random.choice(np.arange(1, splices), (2, int(steered)), replace=False)
    return tree(parent, length_m, homes, random.uniform(5, 40, splices), banned, forced)


@cache
def packed(cables, homes, small, large):
    """The fewest ports, by trying every multiplexer for every cable."""
    least = math.inf
    for places in product(range(len(cables)), repeat=len(cables)):
        loads = [
            sum(n for n, at in zip(cables, places, strict=True) if at == p) for p in set(places)
        ]
        if max(loads, default=0) <= large:
            least = min(least, sum(small if load <= small else large for load in loads))
    while least < homes:
        least += small
    return least


def node_eur(one, limits, splice, cables, homes):
    whole = () if limits.cable_pairs == NO_LIMIT else tuple(sorted(filter(None, cables)))
    if homes > limits.node_homes:
        return math.inf
    return one.site_eur[splice] + limits.port_eur * packed(
        whole, homes, limits.small_ports, limits.large_ports
    )


def way_up(one, splice):
    return [] if splice < 0 else [splice, *way_up(one, one.parent[splice])]


def price(one, limits, is_open):
    """A plan's cost and lost homes, by following each drop to its node."""
    if any(one.forced & ~np.array(is_open)):
        return math.inf, 0
    arriving, lost = {splice: {} for splice, has in enumerate(is_open) if has}, 0
    for splice, homes, end_m in zip(one.drop_splice, one.drop_homes, one.drop_end_m, strict=True):
        way = way_up(one, splice)
        steps = next((step for step, at in enumerate(way) if is_open[at]), None)
        if steps is None:
            return math.inf, 0
        cables, cable = arriving[way[steps]], way[steps - 1] if steps else "own"
        cables[cable] = cables.get(cable, 0) + homes
        lost += homes * (end_m - one.depth_m[way[steps]] > limits.reach_m)
    cost = sum(one.link_eur[at] for at in {at for node in arriving for at in way_up(one, node)})
    for splice, cables in arriving.items():
        whole = [homes for cable, homes in cables.items() if cable != "own"]
        cost += node_eur(one, limits, splice, whole, sum(cables.values()))
    return cost, lost


def least_by_key(pairs):
    table = {}
    for cost, key in pairs:
        if cost < table.get(key, math.inf):
            table[key] = cost
    return table


def by_enumeration(one, limits):
    """The least cost for each number of lost homes."""
    plans = product((False, True), repeat=len(one.parent))
    return least_by_key(price(one, limits, is_open) for is_open in plans)


def by_recursion(one, limits):
    """The same table from the recursion, with every state kept."""

    def joined(splice, server):
        own = one.drop_splice == splice
        far = own & (one.drop_end_m - one.depth_m[server] > limits.reach_m)
        homes, lost = int(one.drop_homes[own].sum()), int(one.drop_homes[far].sum())
        arms = [states(child, server).items() for child in np.flatnonzero(one.parent == splice)]
        for chosen in product(*arms):
            cables, losses, fed = ([key[part] for key, _ in chosen] for part in range(3))
            cost = sum(cost for _, cost in chosen)
            yield cost, cables, homes + sum(cables), lost + sum(losses), any(fed)

    @cache
    def with_node(splice):
        return least_by_key(
            (
                cost + node_eur(one, limits, splice, cables, homes) + one.link_eur[splice],
                (0, lost, True),
            )
            for cost, cables, homes, lost, _ in joined(splice, splice)
        )

    @cache
    def states(splice, server):
        return with_node(splice) | least_by_key(
            (cost + fed * one.link_eur[splice], (homes, lost, fed))
            for cost, _, homes, lost, fed in joined(splice, server)
            if 0 < homes <= limits.cable_pairs and not one.forced[splice]
        )

    return {lost: cost for (_, lost, _), cost in with_node(0).items()}


def knapsack(tables, most_lost):
    merged = {0: 0.0}
    for table in tables:
        pairs = product(merged.items(), table.items())
        merged = least_by_key((eur + more_eur, n + more) for (n, eur), (more, more_eur) in pairs)
    return min((cost for lost, cost in merged.items() if lost <= most_lost), default=math.inf)
