# ruff: noqa: NPY002 (numba keeps this generator per thread, and compiles it quickly)
"""Compiled loops of the layout search: flows, quick sizing, and annealing.

A layout is an array of parents, with -1 for the transformer. Feeders are independent, so a move
is priced on the one or two that it touches. It passes three tests, each dearer than the last: the
trench that it adds, an estimate of its cables in two passes, and a sizing that keeps every limit.

A drop is the sum of length * flow / cross-section along a path. The allowance is in the same unit.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import njit

from engine.networks.arrays import Flags, Floats, Ints

RUSCK, NICKEL_BRAUNSTEIN, UNIFORM = range(3)
TINY = 1e-12
# For kernels that allocate nothing. Counting references to all the arrays of their arguments at
# every call would take most of the time.
in_place = njit(cache=True, nogil=True, error_model="numpy", _nrt=False)  # type: ignore[call-overload]

# The moves, by the upper end of their share of a random number from 0 to 1. The rest are swaps.
_REHANG, _MOVE_BEHIND, _MOVE_BEFORE = 0.6, 0.72, 0.88
_STARTING_SHARE = 0.5  # of the estimated prices on drop, at which sizing starts
_TRIMMED_AT_MOST = 1.01  # trimming seldom saves more than a hundredth


class Net(NamedTuple):
    """One area under one demand. An option is some equal cables in one trench."""

    length: Floats  # between any two vertices
    is_home: Flags
    peak: Floats
    form: int  # of the coincidence curve
    limit: float  # the coincidence factor of very many homes
    devices: Floats  # added load, by the number of homes
    feed_in: float  # per home
    price: Floats  # per metre of each option, rising
    area: Floats
    capacity: Floats
    allowance: float


class Work(NamedTuple):
    """Scratch arrays, for one thread."""

    # Per trench in use, leaves first:
    vertex: Ints  # at its far end
    up: Ints  # the trench before it; -1 at the transformer
    length: Floats
    flow: Floats
    option: Ints
    worst_drop: Floats  # from the transformer to any leaf behind it
    leaves_over: Floats  # the leaves behind it whose drop is too large
    first: Ints  # the first trench of its feeder
    weight: Floats  # see `_price_drops`
    weights_behind: Floats  # the sum of the squared weights of the next trenches
    drop_price: Floats
    estimate: Floats  # of its whole feeder's cost, at a feeder's first trench
    priced_cost: Floats  # likewise, with drop at its price
    # Per vertex, for `trace`:
    children_left: Ints
    leads_home: Flags
    trench: Ints  # that ends at it
    homes: Ints  # with load, on it and behind it
    peak_sum: Floats
    peak_squares: Floats


def workspace(size: int) -> Work:
    dtypes = {Ints: np.int64, Floats: np.float64, Flags: np.bool_}
    return Work._make(np.zeros(size, dtypes[kind]) for kind in Work.__annotations__.values())


class Walk(NamedTuple):
    """The state of an annealing run. Arrays are per vertex."""

    parent: Ints
    trial: Ints  # equal to `parent` between moves
    best: Ints
    feeder: Ints  # the first vertex of its feeder
    paid: Floats  # for the trench that ends at it
    estimate: Floats  # of the feeder that starts at it
    members: Ints  # scratch: the vertices of the feeders that a move touches


@in_place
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


@in_place
def trace(net: Net, parent: Ints, members: Ints, count: int, work: Work) -> int:
    """List in `work` the trenches that lead to a home, and return how many they are.

    The first `count` of `members` are the vertices of whole feeders. Each is finished as soon as
    all its children are, which puts the leaves first.
    """
    work.children_left[0] = 0
    for at in range(count):
        vertex = members[at]
        peak = net.peak[vertex]
        work.children_left[vertex] = 0
        work.leads_home[vertex] = net.is_home[vertex]
        work.homes[vertex] = peak > 0
        work.peak_sum[vertex] = peak
        work.peak_squares[vertex] = peak * peak
    for at in range(count):
        work.children_left[parent[members[at]]] += 1
    used = 0
    for at in range(count):
        vertex = members[at]
        while vertex != 0 and work.children_left[vertex] == 0:
            above = parent[vertex]
            work.children_left[vertex] = -1  # finished
            work.children_left[above] -= 1
            if work.leads_home[vertex]:
                homes = work.homes[vertex]
                total = work.peak_sum[vertex]
                squares = work.peak_squares[vertex]
                work.trench[vertex] = used
                work.vertex[used] = vertex
                work.length[used] = net.length[above, vertex]
                work.flow[used] = joint_flow(net, homes, total, squares)
                used += 1
                work.leads_home[above] = True
                work.homes[above] += homes
                work.peak_sum[above] += total
                work.peak_squares[above] += squares
            vertex = above
    work.trench[0] = -1
    for trench in range(used):
        work.up[trench] = work.trench[parent[work.vertex[trench]]]
    return used


@in_place
def worst_drops(net: Net, work: Work, used: int) -> float:
    """Fill `worst_drop` and `leaves_over` for the present options, and return the worst of all."""
    worst, leaves_over = work.worst_drop, work.leaves_over
    for trench in range(used - 1, -1, -1):
        up = work.up[trench]
        own = work.length[trench] * work.flow[trench] / net.area[work.option[trench]]
        worst[trench] = own + (worst[up] if up >= 0 else 0.0)
        leaves_over[trench] = 0.0
    overall = 0.0
    for trench in range(used):
        up = work.up[trench]
        if leaves_over[trench] == 0 and worst[trench] > net.allowance:
            leaves_over[trench] = 1.0
        if up >= 0:
            worst[up] = max(worst[up], worst[trench])
            leaves_over[up] += leaves_over[trench]
        else:
            overall = max(overall, worst[trench])
    return overall


@in_place
def thinner(net: Net, work: Work, trench: int) -> tuple[int, float]:
    """The next cheaper option that carries a trench's flow, or -1, and the drop that it adds."""
    now, flow = work.option[trench], work.flow[trench]
    for option in range(now - 1, -1, -1):
        if net.capacity[option] >= flow:
            return option, work.length[trench] * flow * (1 / net.area[option] - 1 / net.area[now])
    return -1, np.inf


@in_place
def _thicker(net: Net, work: Work, trench: int) -> int:
    """The cheapest option that is thicker than a trench's own and carries its flow, or -1."""
    now = work.option[trench]
    for option in range(now + 1, len(net.price)):
        if net.capacity[option] >= work.flow[trench] and net.area[option] > net.area[now]:
            return option
    return -1


@in_place
def thermal_minimum(net: Net, work: Work, used: int) -> float:
    """Give each trench the cheapest option that carries its flow, and return the cost."""
    cost = 0.0
    for trench in range(used):
        option = 0
        while net.capacity[option] < work.flow[trench]:
            option += 1
            if option == len(net.price):
                return np.inf
        work.option[trench] = option
        cost += work.length[trench] * net.price[option]
    return cost


@in_place
def _price_drops(net: Net, work: Work, used: int) -> None:
    """Fill `drop_price` with what a unit of drop would be worth if cables came in any size.

    A subtree that may drop d then costs weight² / d in metal. Weights add along a path, and their
    squares add between branches, which share the price of the trench before them in that ratio.
    """
    per_mm2 = max((net.price[-1] - net.price[0]) / (net.area[-1] - net.area[0] + TINY), 0.0)
    for trench in range(used):
        work.weights_behind[trench] = 0.0
    for trench in range(used):
        own = work.length[trench] * math.sqrt(per_mm2 * work.flow[trench])
        work.weight[trench] = own + math.sqrt(work.weights_behind[trench])
        if work.up[trench] >= 0:
            work.weights_behind[work.up[trench]] += work.weight[trench] ** 2
    for trench in range(used - 1, -1, -1):
        up, square = work.up[trench], work.weight[trench] ** 2
        if up < 0:
            work.drop_price[trench] = square / net.allowance**2
        else:
            work.drop_price[trench] = (
                work.drop_price[up] * square / (work.weights_behind[up] + TINY)
            )


@in_place
def _cheapest_at(net: Net, option: int, flow: float, drop_price: float) -> tuple[int, float]:
    """From `option` upward, the first that is cheapest per metre with its drop at a price."""
    least = net.price[option] + drop_price * flow / net.area[option]
    for other in range(option + 1, len(net.price)):
        if net.capacity[other] >= flow and net.area[other] > net.area[option]:
            priced = net.price[other] + drop_price * flow / net.area[other]
            if priced >= least:
                break
            option, least = other, priced
    return option, least


@in_place
def estimate_cost(net: Net, work: Work, used: int) -> float:
    """Nearly a lower bound on the cost: the limit on drop is replaced by a price (Lagrange).

    It leaves the thermal minimum in `option`, and each feeder's part in `estimate`.
    """
    if thermal_minimum(net, work, used) == np.inf:
        return np.inf
    _price_drops(net, work, used)
    for trench in range(used - 1, -1, -1):
        up, option, drop_price = work.up[trench], work.option[trench], work.drop_price[trench]
        first = trench if up < 0 else work.first[up]
        work.first[trench] = first
        work.estimate[trench] = 0.0
        work.priced_cost[trench] = -drop_price * net.allowance
        _, per_m = _cheapest_at(net, option, work.flow[trench], drop_price)
        work.estimate[first] += work.length[trench] * net.price[option]
        work.priced_cost[first] += work.length[trench] * per_m
    total = 0.0
    for trench in range(used):
        if work.up[trench] < 0:
            work.estimate[trench] = max(work.estimate[trench], work.priced_cost[trench])
            total += work.estimate[trench]
    return total


@in_place
def size_by_ratio(net: Net, work: Work, used: int, ceiling: float) -> float:
    """Thicken where a unit of money removes most excess drop, then trim. Returns the cost.

    It goes on from a finite `estimate_cost`. Once the cost is clearly above `ceiling`, it gives
    up and returns infinity.
    """
    worst_drops(net, work, used)
    cost = 0.0
    for trench in range(used):
        option = work.option[trench]
        if work.leaves_over[trench]:
            drop_price = _STARTING_SHARE * work.drop_price[trench]
            option, _ = _cheapest_at(net, option, work.flow[trench], drop_price)
            work.option[trench] = option
        cost += work.length[trench] * net.price[option]
    while worst_drops(net, work, used) > net.allowance:
        cost += _thicken_one(net, work, used)
        if cost == np.inf or cost > _TRIMMED_AT_MOST * ceiling:
            return np.inf
    while True:
        saving = _trim_one(net, work, used)
        if saving == 0:
            return cost
        cost -= saving
        worst_drops(net, work, used)


@in_place
def _thicken_one(net: Net, work: Work, used: int) -> float:
    """Take the step with the best ratio, and return its cost; infinity if there is none."""
    best_trench = best_option = -1
    best_ratio, best_cost = 0.0, np.inf
    for trench in range(used):
        option = _thicker(net, work, trench) if work.leaves_over[trench] else -1
        if option < 0:
            continue
        now, length = work.option[trench], work.length[trench]
        saved = length * work.flow[trench] * (1 / net.area[now] - 1 / net.area[option])
        useful = min(saved, work.worst_drop[trench] - net.allowance)
        cost = length * (net.price[option] - net.price[now])
        ratio = useful * math.sqrt(work.leaves_over[trench]) / (cost + TINY)
        if ratio > best_ratio:
            best_trench, best_option = trench, option
            best_ratio, best_cost = ratio, cost
    if best_trench >= 0:
        work.option[best_trench] = best_option
    return best_cost


@in_place
def _trim_one(net: Net, work: Work, used: int) -> float:
    """Take the step down that saves most within the allowance, and return the saving, or 0."""
    best_trench = best_option = -1
    best_saving = 0.0
    for trench in range(used):
        option, added = thinner(net, work, trench)
        if work.worst_drop[trench] + added <= net.allowance:
            saving = work.length[trench] * (net.price[work.option[trench]] - net.price[option])
            if saving > best_saving:
                best_trench, best_option = trench, option
                best_saving = saving
    if best_trench >= 0:
        work.option[best_trench] = best_option
    return best_saving


@in_place
def feeder_of(parent: Ints, vertex: int) -> int:
    while parent[vertex] > 0:
        vertex = parent[vertex]
    return vertex


@in_place
def gather(feeder: Ints, one: int, other: int, members: Ints) -> int:
    """List the vertices of the feeders of two vertices, and return how many they are."""
    first, second = feeder[one], feeder[other]
    count = 0
    for vertex in range(1, len(feeder)):
        members[count] = vertex  # kept only if the count moves on, which spares a branch
        count += (feeder[vertex] == first) | (feeder[vertex] == second)
    return count


@in_place
def rehang(parent: Ints, cut: int, head: int, onto: int) -> None:
    """Cut above `cut`, and hang what comes loose on `onto` by its vertex `head`."""
    while onto != cut:
        above = parent[head]
        parent[head] = onto
        onto, head = head, above


@in_place
def _propose(walk: Walk, count: int, vertex: int, partner: int, on_streets: bool) -> None:
    """Change `trial` by a random move that brings a vertex next to its partner."""
    trial, members = walk.trial, walk.members
    draw = 0.0 if on_streets else np.random.random()
    if draw < _REHANG:
        _join_and_cut(trial, vertex, partner, on_streets)
    elif draw < _MOVE_BEFORE or partner == 0:
        for at in range(count):  # lift the vertex out
            if trial[members[at]] == vertex:
                trial[members[at]] = trial[vertex]
        if draw < _MOVE_BEHIND or partner == 0:
            trial[vertex] = partner
        else:
            trial[vertex] = trial[partner]
            trial[partner] = vertex
    else:
        trial[vertex], trial[partner] = trial[partner], trial[vertex]
        for at in range(count):
            if trial[members[at]] == vertex:
                trial[members[at]] = partner
            elif trial[members[at]] == partner:
                trial[members[at]] = vertex


@in_place
def _join_and_cut(trial: Ints, vertex: int, partner: int, anywhere: bool) -> None:
    """Join a vertex to its partner, and cut the loop that this closes on the vertex's side."""
    one, other = vertex, partner
    while one != other:  # both walk to the root and swap, so they meet where their paths join
        one = trial[one] if one != 0 else partner
        other = trial[other] if other != 0 else vertex
    steps, cut = 0, vertex
    while cut != one:
        cut = trial[cut]
        steps += 1
    if steps == 0:
        return
    cut = vertex
    if anywhere or np.random.random() < 0.5:
        for _ in range(int(np.random.random() * steps)):
            cut = trial[cut]
    rehang(trial, cut, vertex, partner)


@in_place
def _accept(net: Net, walk: Walk, count: int, work: Work, used: int) -> None:
    """Make the trial the layout. `work` holds the sized trenches of the feeders that change."""
    for at in range(count):
        vertex = walk.members[at]
        walk.parent[vertex] = walk.trial[vertex]
        walk.feeder[vertex] = feeder_of(walk.trial, vertex)
        walk.paid[vertex] = walk.estimate[vertex] = 0.0
    for trench in range(used):
        vertex = work.vertex[trench]
        walk.paid[vertex] = work.length[trench] * net.price[work.option[trench]]
        walk.estimate[vertex] = work.estimate[trench]


@in_place
def start_walk(net: Net, walk: Walk, work: Work) -> None:
    """Fill the rest of a walk whose `parent`, `trial` and `best` hold one feasible layout."""
    for vertex in range(len(walk.parent)):
        walk.feeder[vertex] = feeder_of(walk.parent, vertex)
    for vertex in range(1, len(walk.parent)):
        if walk.parent[vertex] == 0:
            count = gather(walk.feeder, vertex, vertex, walk.members)
            used = trace(net, walk.parent, walk.members, count, work)
            estimate_cost(net, work, used)
            size_by_ratio(net, work, used, np.inf)
            _accept(net, walk, count, work, used)


class Step(NamedTuple):
    """Some moves at one temperature."""

    moves: int
    temperature: float
    seed: int
    on_streets: bool
    # How much a move is hoped to save, as shares: of what its feeders pay beyond the thinnest
    # cable, and of what they pay beyond their estimate. A move that needs more is not sized.
    cable_hope: float
    estimate_hope: float


@in_place
def _try_move(net: Net, walk: Walk, count: int, work: Work, step: Step) -> float:
    """Accept the trial if its cost allows, by the Metropolis rule. Returns the change in cost."""
    paid = estimate = length_m = added_m = 0.0
    changed = False
    for at in range(count):
        vertex = walk.members[at]
        old, new = walk.parent[vertex], walk.trial[vertex]
        paid += walk.paid[vertex]
        estimate += walk.estimate[vertex]
        length_m += net.length[vertex, old]
        if new != old:
            added_m += net.length[vertex, new] - net.length[vertex, old]
            changed = True
    if not changed:
        return 0.0
    margin = -step.temperature * math.log(1 - np.random.random())
    # Along streets, routes that lead to no home are not dug, so lengths say little.
    hoped = step.cable_hope * (paid - net.price[0] * length_m)
    if not step.on_streets and net.price[0] * added_m > margin + hoped:
        return 0.0
    used = trace(net, walk.trial, walk.members, count, work)
    if estimate_cost(net, work, used) > estimate + margin + step.estimate_hope * (paid - estimate):
        return 0.0
    cost = size_by_ratio(net, work, used, paid + margin)
    if cost > paid + margin:
        return 0.0
    _accept(net, walk, count, work, used)
    return cost - paid


@in_place
def anneal(net: Net, walk: Walk, work: Work, pairs: Ints, step: Step, least: float) -> float:
    """Try moves that each join one of `pairs`. `least` is the cost of `best`; returns it anew."""
    np.random.seed(step.seed)
    total = 0.0
    for paid in walk.paid:
        total += paid
    for _ in range(step.moves):
        pair = int(np.random.random() * len(pairs))
        vertex, partner = pairs[pair, 0], pairs[pair, 1]
        if step.on_streets and (walk.parent[vertex] == partner or walk.parent[partner] == vertex):
            continue
        count = gather(walk.feeder, vertex, partner, walk.members)
        _propose(walk, count, vertex, partner, step.on_streets)
        total += _try_move(net, walk, count, work, step)
        for at in range(count):
            walk.trial[walk.members[at]] = walk.parent[walk.members[at]]
        if total < least:
            least = total
            for each in range(len(walk.parent)):
                walk.best[each] = walk.parent[each]
    return least
