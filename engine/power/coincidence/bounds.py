"""Lower bounds on the cost of any network for an area."""

import math
from dataclasses import replace

import networkx as nx
import numpy as np

from engine.networks.arrays import Floats
from engine.power.coincidence import layouts, sizing
from engine.power.coincidence.inputs.area import Area
from engine.power.coincidence.model import Case
from engine.study.progress import Progress

_SHARES = (1.0, 0.85, 0.7, 0.5, 0.25, 0.0)
_DROP_PRICES = (0.0, 0.03, 0.1, 0.25, 0.5)


def lower_bound(case: Case, progress: Progress) -> float:
    """Once time has run out, it is only the shortest trench with the thinnest cable."""
    on_streets = case.area.ends is not None
    trench_m = _steiner_m(case.area) if on_streets else _spanning_m(case, progress)
    if progress.out_of_time():
        return case.net.price[0] * trench_m
    by_rings = _by_rings(case, trench_m)
    return max(by_rings, _by_bridges(case, progress)) if on_streets else by_rings


def _spanning_m(case: Case, progress: Progress) -> float:
    """The shortest tree with as many feeders as capacity demands, by a reward for each feeder."""
    length, homes = case.area.length_m, np.arange(1, case.area.size)
    feeders = math.ceil(case.area.homes / layouts.most_homes_on_a_feeder(case))
    low, high, reward, best = 0.0, float(length[0].max()), 0.0, 0.0
    for _ in range(8):
        parent = layouts.prim(length, reward=reward) if reward else layouts.spanning_tree(case.area)
        missing = feeders - np.count_nonzero(parent == 0)
        best = max(best, length[parent[1:], homes].sum() + reward * missing)
        if missing == 0 or (missing < 0 and reward == 0) or progress.out_of_time():
            break
        low, high = (reward, high) if missing > 0 else (low, reward)
        reward = (low + high) / 2
    return best


@layouts.per_area
def _steiner_m(area: Area) -> float:
    """A bound on the length of trench along streets: all bridges, and part of the loops."""
    assert area.ends is not None
    return float(area.length_m[area.ends[:, 0], area.ends[:, 1]].sum()) - _most_left_out_m(area)


def _most_left_out_m(area: Area) -> float:
    """Each vertex that must be reached on a loop needs a route to it; others may come free."""
    assert area.ends is not None
    loops = nx.MultiGraph()
    loops.add_weighted_edges_from((a, b, area.length_m[a, b]) for a, b in area.loop_ends.tolist())
    total, degree = loops.size("weight"), np.bincount(area.ends.ravel())
    optional = [v for v in loops if v and not area.is_home[v] and loops.degree(v) == degree[v]]
    for v in optional:
        links = list(loops.edges(v, data="weight"))
        if len(links) == 2 and links[0][1] != v:
            loops.remove_node(v)
            loops.add_edge(links[0][1], links[1][1], weight=links[0][2] + links[1][2])
    for block in list(nx.connected_components(loops)):
        anchor = min(block, key=lambda v: area.reach_m[v])
        loops.add_weighted_edges_from((anchor, v, 0.0) for v in block.intersection(optional))
    return total - nx.minimum_spanning_tree(loops).size("weight")


def _by_bridges(case: Case, progress: Progress) -> float:
    """A route on no loop has a known flow. Size those, with the loops free of drop and material."""
    area = case.area
    tree = case.tree(layouts.prim(area.length_m, 1.0))
    on_loop = {frozenset(pair) for pair in area.loop_ends.tolist()}
    free = np.array([frozenset((v, tree.parent[v])) in on_loop for v in tree.vertex])
    choice = sizing.choice(case, replace(tree, flow_kw=tree.flow_kw * ~free))
    choice.cost[free] = 0
    loops_m = max(_steiner_m(area) - tree.length_m[~free].sum(), 0)
    bridges = choice.bound(choice.drop_prices(progress))
    return bridges + case.net.price[0] * loops_m


def _by_rings(case: Case, trench_m: float) -> float:
    """Every ring around the transformer is crossed by cables that carry all homes beyond it.

    Part of each metre's price is charged on the least length of trench, and the rest where
    cables cross rings. The limit on each home's drop enters with a price (Lagrange).
    """
    net, homes = case.net, case.area.homes
    flow, count = case.least_flows_kw()[1:, None], np.arange(1, homes + 1)[:, None]
    reach = np.sort(case.area.reach_m[case.area.is_home])[::-1]
    ring_m = reach - np.r_[reach[1:], 0]  # with 1, 2, ... homes beyond it
    scale = net.price[0] * max(trench_m, reach[0])
    best = 0.0
    for drop_price in _DROP_PRICES:
        per_drop = drop_price * scale / (homes * net.allowance)
        priced = net.price + per_drop * flow * count / net.area
        per_m = np.where(net.capacity >= flow, priced, np.inf).min(axis=1)
        if per_m[0] == np.inf:
            return math.inf
        on_trench = per_m[0] * np.array(_SHARES)
        crossing = _cheapest_split(per_m - on_trench[:, None]) @ ring_m
        best = max(best, (on_trench * trench_m + crossing).max() - drop_price * scale)
    return best


def _cheapest_split(per_m: Floats) -> Floats:
    """Row by row, the least cost of carrying 1, 2, ... homes in any number of cables."""
    least = per_m.copy()
    for n in range(1, least.shape[1]):
        split = (least[:, :n] + least[:, n - 1 :: -1]).min(axis=1)
        least[:, n] = np.minimum(least[:, n], split)
    return least
