"""Compiled: Schlüter's pairwise edge capacity adjustment (PECA), and moves that are priced by it.

PECA sizes each path from the transformer to a leaf by itself. On a path, the cheapest
cross-sections are in proportion to the square roots of the flows, so it pairs trenches from both
ends and brings each pair as near to that ratio as the allowance permits.

numba does not notice a change in the kernels that these call: delete this file's cache after one.
"""

import math

import numpy as np
from numba import njit

from engine.networks.arrays import Floats, Ints
from engine.power.coincidence.kernels import (
    TINY,
    Net,
    Work,
    feeder_of,
    gather,
    in_place,
    rehang,
    thermal_minimum,
    thinner,
    trace,
    worst_drops,
)


@in_place
def _size_path(net: Net, work: Work, path: Ints, chosen: Ints) -> bool:
    """Put options for a path's trenches, leaf first, in `chosen`. False if none will do."""
    moment = 0.0
    for trench in path:
        moment += work.length[trench] * work.flow[trench]
    drop = 0.0
    for trench in path:  # start with one cross-section that suffices for the whole path
        option = 0
        while net.capacity[option] < work.flow[trench] or net.area[option] * net.allowance < moment:
            option += 1
            if option == len(net.area):
                return False
        chosen[trench] = option
        drop += work.length[trench] * work.flow[trench] / net.area[option]
    for depth in range(len(path) // 2):
        drop = _adjust_pair(net, work, path[len(path) - 1 - depth], path[depth], chosen, drop)
    return True


@in_place
def _adjust_pair(net: Net, work: Work, near: int, far: int, chosen: Ints, drop: float) -> float:
    """Thicken the near trench and thin the far one toward the ratio. Returns the path's drop."""
    near_moment = work.length[near] * work.flow[near]
    far_moment = work.length[far] * work.flow[far]
    near_from, far_up_to = chosen[near], chosen[far]
    rest = drop - near_moment / net.area[near_from] - far_moment / net.area[far_up_to]
    target = math.sqrt(work.flow[near] / (work.flow[far] + TINY))
    least_miss = np.inf
    for near_option in range(near_from, len(net.area)):
        for far_option in range(far_up_to + 1):
            after = rest + near_moment / net.area[near_option] + far_moment / net.area[far_option]
            miss = abs(net.area[near_option] / net.area[far_option] - target)
            fits = net.capacity[far_option] >= work.flow[far] and after <= net.allowance
            if fits and miss < least_miss - TINY:
                chosen[near] = near_option
                chosen[far] = far_option
                least_miss = miss
                drop = after
    return drop


@njit(cache=True, nogil=True, error_model="numpy")
def size_by_peca(net: Net, work: Work, used: int) -> float:
    """For options that rise in cross-section. Returns the cost, or infinity."""
    if thermal_minimum(net, work, used) == np.inf:
        return np.inf
    path, chosen = np.empty(used, np.int64), np.empty(used, np.int64)
    is_leaf = np.ones(used, np.bool_)
    for leaf in range(used):
        if work.up[leaf] >= 0:
            is_leaf[work.up[leaf]] = False
        if not is_leaf[leaf]:
            continue
        depth, trench = 0, leaf
        while trench >= 0:
            path[depth] = trench
            trench = work.up[trench]
            depth += 1
        if not _size_path(net, work, path[:depth], chosen):
            return np.inf
        for trench in path[:depth]:
            work.option[trench] = max(work.option[trench], chosen[trench])
    return _trim_from_leaves(net, work, used)


@in_place
def _trim_from_leaves(net: Net, work: Work, used: int) -> float:
    worst_drops(net, work, used)
    cost = 0.0
    for trench in range(used):
        option, added = thinner(net, work, trench)
        while work.worst_drop[trench] + added <= net.allowance:
            work.option[trench] = option
            worst_drops(net, work, used)
            option, added = thinner(net, work, trench)
        cost += work.length[trench] * net.price[work.option[trench]]
    return cost


@njit(cache=True, nogil=True, error_model="numpy")
def best_rehanging(net: Net, parent: Ints, moves: Ints, work: Work) -> tuple[int, float]:
    """Of rows (cut, head, onto), the one after which PECA finds the least cost, and that cost."""
    size = len(parent)
    trial, feeder, members = parent.copy(), parent.copy(), parent.copy()
    feeder_cost: Floats = np.zeros(size)
    for vertex in range(size):
        feeder[vertex] = feeder_of(parent, vertex)
    for vertex in range(1, size):
        if parent[vertex] == 0:
            count = gather(feeder, vertex, vertex, members)
            feeder_cost[vertex] = size_by_peca(net, work, trace(net, parent, members, count, work))
    best, least = -1, np.inf
    for move in range(len(moves)):
        cut, head, onto = moves[move, 0], moves[move, 1], moves[move, 2]
        count = gather(feeder, cut, onto, members)
        rehang(trial, cut, head, onto)
        cost = size_by_peca(net, work, trace(net, trial, members, count, work))
        for vertex in range(size):
            trial[vertex] = parent[vertex]
            if vertex != feeder[cut] and vertex != feeder[onto]:
                cost += feeder_cost[vertex]
        if cost < least:
            best, least = move, cost
    return best, least
