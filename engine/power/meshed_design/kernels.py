"""Compiled: the test for N-1, and a search that tears up a few cables and lays them anew."""

# Compiled code draws from numba's own random state, which is per thread.
# ruff: noqa: NPY002

from typing import NamedTuple

import numpy as np
from numba import njit

from engine.networks.arrays import Flags, Floats, Ints
from engine.power.meshed_design.case import Case

SAFE, SHORT, APART, LONELY = 0, 1, 2, 3  # what `fault` finds
_TINY = 1e-7
# For kernels that allocate nothing. Counting references to all of a Net's arrays at every call
# would take most of the time.
_in_place = njit(cache=True, nogil=True, _nrt=False)  # type: ignore[call-overload]


class Net(NamedTuple):
    """A design being changed, with a flow that is kept from one test to the next."""

    design: Ints
    capacity: Floats
    largest: Floats  # the biggest single cable on each link
    flow: Floats  # from row to column; antisymmetric
    spare: Floats  # production left at each site; negative where demand is unmet
    neighbours: Ints
    degree: Ints
    inside: Flags  # the sites on the needy side of the last fault
    touched: Flags
    queue: Ints
    towards: Ints


def empty_net(case: Case) -> Net:
    n = len(case.km)
    squares = (np.zeros((n, n)) for _ in range(3))
    whole = (np.zeros(shape, np.int64) for shape in ((n, n), n))
    marks, work = np.zeros((2, n), bool), np.zeros((2, n), np.int64)
    design, spare = np.zeros_like(case.existing), case.surplus_mva.copy()
    return Net._make([design, *squares, spare, *whole, *marks, *work])


@_in_place
def _limit_flow(net: Net, i: int, j: int, capacity: float) -> None:
    net.capacity[i, j] = net.capacity[j, i] = capacity
    _push(net, i, j, min(max(net.flow[i, j], -capacity), capacity) - net.flow[i, j])


@_in_place
def _push(net: Net, i: int, j: int, amount: float) -> None:
    net.flow[i, j] += amount
    net.flow[j, i] -= amount
    net.spare[i] -= amount
    net.spare[j] += amount


@_in_place
def _change(case: Case, net: Net, i: int, j: int, kind: int, cables: int) -> None:
    """Add or remove cables, and bring the link's capacity and its sites' neighbours up to date."""
    net.design[i, j, kind] += cables
    net.design[j, i, kind] += cables
    net.touched[i] = net.touched[j] = True
    capacity = largest = 0.0
    for k in range(len(case.capacity_mva)):
        present = net.design[i, j, k] + case.existing[i, j, k]
        if present:
            capacity += present * case.capacity_mva[k]
            largest = case.capacity_mva[k]
    if (capacity > 0) != (net.capacity[i, j] > 0):
        for site, other in ((i, j), (j, i)):
            if capacity > 0:
                net.neighbours[site, net.degree[site]] = other
                net.degree[site] += 1
            else:
                net.degree[site] -= 1
                for place in range(net.degree[site]):
                    if net.neighbours[site, place] == other:
                        net.neighbours[site, place] = net.neighbours[site, net.degree[site]]
    net.largest[i, j] = net.largest[j, i] = largest
    _limit_flow(net, i, j, capacity)


@_in_place
def load(case: Case, net: Net, design: Ints) -> None:
    for i in range(len(design)):
        for j in range(i):
            for k in range(design.shape[2]):
                step = design[i, j, k] - net.design[i, j, k]
                if step or (case.existing[i, j, k] and not net.capacity[i, j]):
                    _change(case, net, i, j, k, step)


@_in_place
def _reach(net: Net, start: int, for_supply: bool) -> int:
    """Mark the sites that can send to `start`. For supply, stop at and return one that has some."""
    net.inside.fill(False)
    net.inside[start], net.queue[0], head, tail = True, start, 0, 1
    while head < tail:
        site, head = net.queue[head], head + 1
        for place in range(net.degree[site]):
            other = net.neighbours[site, place]
            full = for_supply and net.capacity[other, site] - net.flow[other, site] < _TINY
            if not net.inside[other] and not full:
                net.inside[other], net.towards[other] = True, site
                if for_supply and net.spare[other] > _TINY:
                    return other
                net.queue[tail], tail = other, tail + 1
    return -1


@_in_place
def _supply(net: Net, needy: int) -> bool:
    """Meet a site's demand by augmenting paths. If that fails, `inside` is a violated cut."""
    while net.spare[needy] < -_TINY:
        source = _reach(net, needy, True)
        if source < 0:
            return False
        amount, site = min(-net.spare[needy], net.spare[source]), source
        while site != needy:
            onward = net.towards[site]
            amount, site = min(amount, net.capacity[site, onward] - net.flow[site, onward]), onward
        while source != needy:
            _push(net, source, net.towards[source], amount)
            source = net.towards[source]
    return True


@_in_place
def fault(case: Case, net: Net, first: int) -> int:
    """A rule that the design breaks, looking from site `first` on; `inside` says where."""
    n = len(net.degree)
    for i in range(n if case.two_neighbours else 0):
        if net.degree[(i + first) % n] < 2:
            net.inside.fill(False)
            net.inside[(i + first) % n] = True
            return LONELY
    for i in range(n):
        if not _supply(net, (i + first) % n):
            return SHORT
    for step in range(n):
        i = (step + first) % n
        for place in range(net.degree[i]):
            j = net.neighbours[i, place]
            whole = net.capacity[i, j]
            # Each link is tried from the end that sends, and only if a failure would overload it.
            if net.flow[i, j] > whole - net.largest[i, j] + _TINY:
                _limit_flow(net, i, j, whole - net.largest[i, j])
                survives = _supply(net, j)
                _limit_flow(net, i, j, whole)
                if not survives:
                    return SHORT
    if case.connected:
        _reach(net, first, False)
        for i in range(n):
            if not net.inside[i]:
                return APART
    return SAFE


@_in_place
def _bought(net: Net, i: int, j: int) -> int:
    cables = 0
    for k in range(net.design.shape[2]):
        cables += net.design[i, j, k]
    return cables


@_in_place
def _strengthen(case: Case, net: Net, found: int, noise: float) -> bool:
    """Buy or enlarge the cable across the faulty cut that does most for its price."""
    n, sizes = len(net.degree), case.capacity_mva
    need = across = largest = 0.0
    for i in range(n):
        if net.inside[i]:
            need -= case.surplus_mva[i]
            for place in range(net.degree[i]):
                j = net.neighbours[i, place]
                if not net.inside[j]:
                    across, largest = across + net.capacity[i, j], max(largest, net.largest[i, j])
    lack = max(need - across + largest, _TINY) if found == SHORT else _TINY

    least, choice, lowest_price = np.inf, (0, 0, 0, 0), np.inf
    for k in range(case.types):
        lowest_price = min(lowest_price, case.price[k])
    for i in range(n):
        for j in range(n if net.inside[i] else 0):
            if net.inside[j] or not case.allowed[i, j] or (found == LONELY and net.capacity[i, j]):
                continue
            # A link that also gives its far end a second neighbour does two jobs.
            two_jobs = case.two_neighbours and net.degree[j] < 2 and not net.capacity[i, j]
            km = (case.km[i, j] + _TINY) * (0.5 if two_jobs else 1.0)
            if not net.capacity[i, j] and km * lowest_price >= least:
                continue
            km *= 1 + noise * np.random.random()
            for new in range(case.types):
                for old in range(-1, new):  # -1: one more cable, in place of none
                    if net.design[i, j, old] == 0 if old >= 0 else _bought(net, i, j) >= case.most:
                        continue
                    extra = sizes[new] - (sizes[old] if old >= 0 else 0.0)
                    # A new largest cable is the one that fails, but it prepares for a second.
                    gain = max(extra - max(sizes[new] - largest, 0.0), 0.5 * extra, _TINY)
                    price = case.price[new] - (case.price[old] if old >= 0 else 0.0)
                    score = km * price * max(lack / gain, 1.0)
                    score *= 1 + 0.3 * noise * np.random.random()
                    if score < least:
                        least, choice = score, (i, j, new, old)
    if least == np.inf:
        return False
    i, j, new, old = choice
    _change(case, net, i, j, new, 1)
    if old >= 0:
        _change(case, net, i, j, old, -1)
    return True


@_in_place
def repair(case: Case, net: Net, noise: float) -> int:
    """Add cables until every rule holds. Returns SAFE, or the fault that no cable can mend."""
    while True:
        found = fault(case, net, np.random.randint(len(net.degree)))
        if found == SAFE or not _strengthen(case, net, found, noise):
            return found


@_in_place
def _lighten(case: Case, net: Net, i: int, j: int) -> None:
    """Drop each cable of a link, or make it a cheaper one, where all rules still hold."""
    for old in range(case.types - 1, -1, -1):
        for new in range(-1, old):
            if net.design[i, j, old] == 0 or (new >= 0 and case.price[new] >= case.price[old]):
                continue
            if new < 0 and case.forced[i, j] and _bought(net, i, j) == 1:
                continue
            if new >= 0:
                _change(case, net, i, j, new, 1)
            _change(case, net, i, j, old, -1)
            if fault(case, net, i):
                _change(case, net, i, j, old, 1)
                if new >= 0:
                    _change(case, net, i, j, new, -1)


@njit(cache=True, nogil=True)
def prune(case: Case, net: Net) -> None:
    """Lighten the links at touched sites, longest first."""
    n, waiting = len(net.degree), [(0, 0) for _ in range(0)]
    for i in range(n):
        for place in range(net.degree[i]):
            j = net.neighbours[i, place]
            if j < i and (net.touched[i] or net.touched[j]):
                waiting.append((i, j))
    while waiting:
        longest = 0
        for index in range(len(waiting)):
            if case.km[waiting[index]] > case.km[waiting[longest]]:
                longest = index
        i, j = waiting.pop(longest)
        _lighten(case, net, i, j)


@_in_place
def _cost(case: Case, net: Net) -> float:
    total = 0.0
    for i in range(len(net.degree)):
        for place in range(net.degree[i]):
            for k in range(case.types):
                j = net.neighbours[i, place]
                total += case.km[i, j] * case.price[k] * net.design[i, j, k]
    return total / 2


@njit(cache=True, nogil=True)
def _copy(source: Ints, target: Ints) -> None:
    flat_source, flat_target = source.ravel(), target.ravel()
    for index in range(len(flat_source)):
        flat_target[index] = flat_source[index]


@_in_place
def _tear_up(case: Case, net: Net, nearest: Ints) -> None:
    """Remove some links of the sites around a random one, and at times lay a random link."""
    random, n = np.random.random, len(net.degree)
    centre, reach, share = int(n * random()), 2 + int(10 * random() ** 2), 0.2 + 0.6 * random()
    for rank in range(min(reach, n)):
        i = nearest[centre, rank]
        for place in range(net.degree[i] - 1, -1, -1):
            j = net.neighbours[i, place]
            if random() < share and not case.forced[i, j]:
                for k in range(case.types):
                    _change(case, net, i, j, k, -net.design[i, j, k])
    other = nearest[centre, int(min(n, 10) * random())]
    if random() < 0.5 and case.allowed[centre, other] and _bought(net, centre, other) < case.most:
        _change(case, net, centre, other, int(case.types * random()), 1)


@njit(cache=True, nogil=True)
def rebuild(
    case: Case, net: Net, best: Ints, best_cost: float, nearest: Ints, heat: Floats, seed: int
) -> float:
    """One rebuild per temperature in `heat`. Keeps the cheapest in `best`; returns its cost."""
    np.random.seed(seed)
    current, current_cost = net.design.copy(), _cost(case, net)
    for temperature in heat:
        net.touched.fill(False)
        _tear_up(case, net, nearest)
        limit = current_cost - temperature * np.log(1 - np.random.random())
        if repair(case, net, 0.6) == SAFE:
            prune(case, net)
            if _cost(case, net) <= limit:
                current_cost = _cost(case, net)
                _copy(net.design, current)
                if current_cost < best_cost - _TINY:
                    best_cost = current_cost
                    _copy(current, best)
                continue
        load(case, net, current)
    return best_cost


@njit(cache=True, nogil=True)
def reseed(seed: int) -> None:
    np.random.seed(seed)
