# ruff: noqa: NPY002 (numba keeps this generator per thread, and compiles it quickly)
"""Compiled loops of the layout searches: flows, quick sizing, and moves.

A layout is an array of parents, with -1 for the transformer. Feeders are independent, so a move
is priced on the vertices of the one or two that it touches.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import njit

from engine.networks.arrays import Flags, Floats, Ints

RUSCK, NICKEL_BRAUNSTEIN, UNIFORM = range(3)
_TINY = 1e-12


class Net(NamedTuple):
    length: Floats
    is_home: Flags
    peak: Floats
    form: int
    limit: float
    devices: Floats  # added load, by the number of homes
    feed_in: float  # per home
    price: Floats  # per option, rising
    area: Floats
    capacity: Floats
    allowance: float  # the most for the sum of length * flow / area on any path


class Work(NamedTuple):
    """Scratch arrays. The first five describe the trenches in use, leaves first."""

    vertex: Ints  # at the trench's far end
    up: Ints  # the trench before it; -1 at the transformer
    length: Floats
    flow: Floats
    option: Ints
    ints: Ints
    floats: Floats


def workspace(size: int) -> Work:
    vertex, up, option = (np.empty(size, np.int64) for _ in range(3))
    ints, floats = np.empty((3, size), np.int64), np.empty((3, size))
    return Work(vertex, up, np.empty(size), np.empty(size), option, ints, floats)


@njit(cache=True, nogil=True, error_model="numpy")
def joint_flow(net: Net, homes: int, total: float, squares: float) -> float:
    """From the number of homes with load, the sum of their peaks and that of the squares."""
    if homes == 0:
        return 0.0
    if net.form == RUSCK:
        own = net.limit * total + (1 - net.limit) * math.sqrt(squares)
    elif net.form == NICKEL_BRAUNSTEIN:
        own = 0.5 * total * (1 + 5 / (2 * total * total / squares + 3))
    else:
        own = net.limit * total
    return max(own + net.devices[homes], net.feed_in * homes)


@njit(cache=True, nogil=True, error_model="numpy")
def trace(net: Net, parent: Ints, members: Ints, count: int, work: Work) -> int:
    """Describe in `work` the trenches of whole feeders that lead to a home; return how many."""
    waiting, homes, place = work.ints[0], work.ints[1], work.ints[2]
    total, squares = work.floats[0], work.floats[1]
    waiting[0] = homes[0] = 0
    total[0] = squares[0] = 0.0
    for at in range(count):
        v = members[at]
        waiting[v], homes[v], place[v] = 0, net.peak[v] > 0, net.is_home[v]
        total[v], squares[v] = net.peak[v], net.peak[v] * net.peak[v]
    for at in range(count):
        waiting[parent[members[at]]] += 1
    used = 0
    for at in range(count):
        v = members[at]
        while v != 0 and waiting[v] == 0:
            p = parent[v]
            waiting[v] = -1
            waiting[p] -= 1
            if place[v]:  # until its turn, `place` says whether a home lies behind a vertex
                place[p], place[v] = 1, used
                work.vertex[used], work.length[used] = v, net.length[p, v]
                work.flow[used] = joint_flow(net, homes[v], total[v], squares[v])
                homes[p] += homes[v]
                total[p] += total[v]
                squares[p] += squares[v]
                used += 1
            v = p
    place[0] = -1
    for e in range(used):
        work.up[e] = place[parent[work.vertex[e]]]
    return used


@njit(cache=True, nogil=True, error_model="numpy")
def _worst_drops(net: Net, work: Work, used: int) -> float:
    """Put in `floats[0]` the worst drop at any leaf behind each trench; return the worst of all."""
    worst, violating, up = work.floats[0], work.floats[1], work.up
    for e in range(used - 1, -1, -1):
        own = work.length[e] * work.flow[e] / net.area[work.option[e]]
        worst[e], violating[e] = own + (worst[up[e]] if up[e] >= 0 else 0.0), 0.0
    overall = 0.0
    for e in range(used):
        if violating[e] == 0 and worst[e] > net.allowance:
            violating[e] = 1.0
        if up[e] >= 0:
            worst[up[e]] = max(worst[up[e]], worst[e])
            violating[up[e]] += violating[e]
        else:
            overall = max(overall, worst[e])
    return overall


@njit(cache=True, nogil=True, error_model="numpy")
def _thinner(net: Net, work: Work, e: int) -> tuple[int, float]:
    """The next cheaper option that carries a trench's flow, or -1, and the drop that it adds."""
    now = work.option[e]
    for k in range(now - 1, -1, -1):
        if net.capacity[k] >= work.flow[e]:
            return k, work.length[e] * work.flow[e] * (1 / net.area[k] - 1 / net.area[now])
    return -1, np.inf


@njit(cache=True, nogil=True, error_model="numpy")
def _thicker(net: Net, work: Work, e: int) -> int:
    now = work.option[e]
    for k in range(now + 1, len(net.price)):
        if net.capacity[k] >= work.flow[e] and net.area[k] > net.area[now]:
            return k
    return -1


@njit(cache=True, nogil=True, error_model="numpy")
def _thermal_minimum(net: Net, work: Work, used: int) -> float:
    """Give each trench the cheapest option that carries its flow, and return the cost."""
    cost = 0.0
    for e in range(used):
        k = 0
        while net.capacity[k] < work.flow[e]:
            k += 1
            if k == len(net.price):
                return np.inf
        work.option[e] = k
        cost += work.length[e] * net.price[k]
    return cost


@njit(cache=True, nogil=True, error_model="numpy")
def size_by_ratio(net: Net, work: Work, used: int, ceiling: float) -> float:
    """Thicken where a unit of money removes most excess drop, then trim. Returns the cost.

    Gives up, with an infinite cost, once that is clearly above `ceiling`.
    """
    worst, violating, option = work.floats[0], work.floats[1], work.option
    cost = _thermal_minimum(net, work, used)
    if cost > ceiling or cost == np.inf:
        return np.inf
    thickened = False
    while _worst_drops(net, work, used) > net.allowance:
        best, best_k, best_ratio = -1, -1, 0.0
        for e in range(used):
            k = _thicker(net, work, e) if violating[e] > 0 else -1
            if k >= 0:
                saved = work.length[e] * work.flow[e] * (1 / net.area[option[e]] - 1 / net.area[k])
                ratio = min(saved, worst[e] - net.allowance) * math.sqrt(violating[e])
                ratio /= work.length[e] * (net.price[k] - net.price[option[e]]) + _TINY
                if ratio > best_ratio:
                    best, best_k, best_ratio = e, k, ratio
        if best < 0 or cost > 1.01 * ceiling:
            return np.inf
        cost += work.length[best] * (net.price[best_k] - net.price[option[best]])
        option[best], thickened = best_k, True
    while thickened:
        best, best_k, best_saving = -1, -1, 0.0
        for e in range(used):
            k, added = _thinner(net, work, e)
            if worst[e] + added <= net.allowance:
                saving = work.length[e] * (net.price[option[e]] - net.price[k])
                if saving > best_saving:
                    best, best_k, best_saving = e, k, saving
        if best < 0:
            break
        option[best] = best_k
        cost -= best_saving
        _worst_drops(net, work, used)
    return cost


@njit(cache=True, nogil=True, error_model="numpy")
def size_by_peca(net: Net, work: Work, used: int) -> float:
    """Pairwise edge capacity adjustment, for options that rise in area. Returns the cost."""
    if _thermal_minimum(net, work, used) == np.inf:
        return np.inf
    path, on_path, inner = work.ints[0], work.ints[1], work.ints[2]
    area, flow, option = net.area, work.flow, work.option
    for e in range(used):
        inner[e] = 0
    for leaf in range(used):
        if work.up[leaf] >= 0:
            inner[work.up[leaf]] = 1
        if inner[leaf]:
            continue
        depth, moment, drop, e = 0, 0.0, 0.0, leaf
        while e >= 0:
            path[depth] = e
            moment += work.length[e] * flow[e]
            depth, e = depth + 1, work.up[e]
        for d in range(depth):
            e, k = path[d], 0
            while net.capacity[k] < flow[e] or area[k] * net.allowance < moment:
                k += 1
                if k == len(area):
                    return np.inf
            on_path[e] = k
            drop += work.length[e] * flow[e] / area[k]
        for d in range(depth // 2):
            near, far = path[depth - 1 - d], path[d]
            near_moment, far_moment = work.length[near] * flow[near], work.length[far] * flow[far]
            rest = drop - near_moment / area[on_path[near]] - far_moment / area[on_path[far]]
            target, least_miss = math.sqrt(flow[near] / (flow[far] + _TINY)), np.inf
            first_r, last_s = on_path[near], on_path[far]
            for r in range(first_r, len(area)):
                for s in range(last_s + 1):
                    after = rest + near_moment / area[r] + far_moment / area[s]
                    miss = abs(area[r] / area[s] - target)
                    fits = net.capacity[s] >= flow[far] and after <= net.allowance
                    if fits and miss < least_miss - _TINY:
                        on_path[near], on_path[far], least_miss, drop = r, s, miss, after
        for d in range(depth):
            option[path[d]] = max(option[path[d]], on_path[path[d]])

    _worst_drops(net, work, used)
    cost = 0.0
    for e in range(used):
        k, added = _thinner(net, work, e)
        while work.floats[0, e] + added <= net.allowance:
            option[e] = k
            _worst_drops(net, work, used)
            k, added = _thinner(net, work, e)
        cost += work.length[e] * net.price[option[e]]
    return cost


@njit(cache=True, nogil=True)
def _feeder_of(parent: Ints, v: int) -> int:
    while parent[v] > 0:
        v = parent[v]
    return v


@njit(cache=True, nogil=True)
def _gather(feeder: Ints, first: int, second: int, members: Ints) -> int:
    """List the vertices of the feeders of two vertices, and return how many they are."""
    count = 0
    for v in range(1, len(feeder)):
        if feeder[v] == feeder[first] or feeder[v] == feeder[second]:
            members[count] = v
            count += 1
    return count


@njit(cache=True, nogil=True)
def rehang(parent: Ints, cut: int, head: int, onto: int) -> None:
    """Cut above `cut`, and hang what comes loose on `onto` by its vertex `head`."""
    while onto != cut:
        above = parent[head]
        parent[head] = onto
        onto, head = head, above


@njit(cache=True, nogil=True, error_model="numpy")
def best_rehanging(net: Net, parent: Ints, moves: Ints, work: Work) -> tuple[int, float]:
    """Of rows (cut, head, onto), the one after which PECA finds the least cost, and that cost."""
    size = len(parent)
    trial, feeder, members = parent.copy(), parent.copy(), parent.copy()
    feeder_cost = np.zeros(size)
    for v in range(size):
        feeder[v] = _feeder_of(parent, v)
    for v in range(1, size):
        if parent[v] == 0:
            count = _gather(feeder, v, v, members)
            feeder_cost[v] = size_by_peca(net, work, trace(net, parent, members, count, work))
    best, least = -1, np.inf
    for move in range(len(moves)):
        cut, head, onto = moves[move, 0], moves[move, 1], moves[move, 2]
        count = _gather(feeder, cut, onto, members)
        rehang(trial, cut, head, onto)
        cost = size_by_peca(net, work, trace(net, trial, members, count, work))
        for v in range(size):
            trial[v] = parent[v]
            if v != feeder[cut] and v != feeder[onto]:
                cost += feeder_cost[v]
        if cost < least:
            best, least = move, cost
    return best, least


@njit(cache=True, nogil=True)
def _propose(trial: Ints, v: int, p: int, members: Ints, count: int, on_streets: bool) -> bool:
    """Change `trial` by a random move that brings v next to p; False if there is none."""
    draw = 0.0 if on_streets else np.random.random()
    if draw < 0.6:
        return _random_rehanging(trial, v, p, on_streets)
    if draw < 0.88 or p == 0:  # lift v out, and put it back behind p or before it
        for at in range(count):
            if trial[members[at]] == v:
                trial[members[at]] = trial[v]
        if draw < 0.72 or p == 0:
            trial[v] = p
        else:
            trial[v], trial[p] = trial[p], v
        return True
    trial[v], trial[p] = trial[p], trial[v]
    for at in range(count):
        u = members[at]
        if trial[u] == v or trial[u] == p:
            trial[u] = v + p - trial[u]
    return True


@njit(cache=True, nogil=True)
def _random_rehanging(trial: Ints, v: int, p: int, anywhere: bool) -> bool:
    """Join v to p, and cut the loop that this closes somewhere on v's side."""
    near, far = v, p
    while near != far:  # both walk to the root and swap, so they meet where their paths join
        near = trial[near] if near != 0 else p
        far = trial[far] if far != 0 else v
    steps, cut = 0, v
    while cut != near:
        steps, cut = steps + 1, trial[cut]
    if steps == 0:
        return False
    cut = v
    if anywhere or np.random.random() < 0.5:
        for _ in range(int(np.random.random() * steps)):
            cut = trial[cut]
    rehang(trial, cut, v, p)
    return True


@njit(cache=True, nogil=True, error_model="numpy")
def anneal(
    net: Net,
    parent: Ints,
    best: Ints,
    least: float,
    pairs: Ints,
    temperatures: Floats,
    on_streets: bool,
    seed: int,
    work: Work,
) -> float:
    """Try a move per temperature on the feasible layout `parent`, joining one of `pairs`.

    `best` holds the cheapest layout seen and `least` its cost, whose new value is returned.
    """
    np.random.seed(seed)
    size = len(parent)
    trial, feeder, members = parent.copy(), parent.copy(), parent.copy()
    paid, total = np.zeros(size), 0.0
    for v in range(size):
        feeder[v] = _feeder_of(parent, v)
    for v in range(1, size):
        if parent[v] == 0:
            used = trace(net, parent, members, _gather(feeder, v, v, members), work)
            total += size_by_ratio(net, work, used, np.inf)
            for e in range(used):
                paid[work.vertex[e]] = work.length[e] * net.price[work.option[e]]

    for temperature in temperatures:
        pair = int(np.random.random() * len(pairs))
        v, p = pairs[pair, 0], pairs[pair, 1]
        if on_streets and (parent[v] == p or parent[p] == v):
            continue
        count = _gather(feeder, v, p, members)
        if not _propose(trial, v, p, members, count, on_streets):
            continue
        before, added_m, changed = 0.0, 0.0, False
        for at in range(count):
            u = members[at]
            before += paid[u]
            if trial[u] != parent[u]:
                added_m += net.length[u, trial[u]] - net.length[u, parent[u]]
                changed = True
        margin = -temperature * math.log(1 - np.random.random())
        if changed and (on_streets or added_m * net.price[0] <= margin + before / 4):
            used = trace(net, trial, members, count, work)
            after = size_by_ratio(net, work, used, before + margin)
            if after <= before + margin:
                total += after - before
                for at in range(count):
                    u = members[at]
                    parent[u], feeder[u], paid[u] = trial[u], _feeder_of(trial, u), 0.0
                for e in range(used):
                    paid[work.vertex[e]] = work.length[e] * net.price[work.option[e]]
                if total < least:
                    least = total
                    for u in range(size):
                        best[u] = parent[u]
        for at in range(count):
            trial[members[at]] = parent[members[at]]
    return least
