"""Compiled: the test for N-1, and a search that tears up a few cables and lays them anew.

The test keeps one flow that meets all demand. To fail a link's largest cable, it takes the excess
off that link and looks for another way to the site that now lacks it. If there is none, the sites
that can still reach that one form a cut that is too weak, and the repair buys a cable across it.

Most rebuilds end up too dear. So a rebuild tests only the links near its changes at first, and the
whole network only if the result would be accepted.
"""

# Compiled code draws from numba's own random state, which is per thread.
# ruff: noqa: NPY002

from typing import NamedTuple

import numpy as np
from numba import njit

from engine.networks.arrays import Flags, Floats, Ints
from engine.power.meshed_design.inputs import Case

SAFE, SHORT, APART, LONELY = 0, 1, 2, 3  # what `fault` finds
_TINY = 1e-7
_NOISE = 0.6  # by how much a repair may misjudge prices, so that it tries other cables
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
    tested: Flags  # the sites whose links are known to survive a failure
    queue: Ints
    towards: Ints
    nearest: Ints  # for each site, all sites by rising distance


def empty_net(case: Case) -> Net:
    n = len(case.km)
    return Net(
        design=np.zeros_like(case.existing),
        capacity=np.zeros((n, n)),
        largest=np.zeros((n, n)),
        flow=np.zeros((n, n)),
        spare=case.surplus_mva.copy(),
        neighbours=np.zeros((n, n), np.int64),
        degree=np.zeros(n, np.int64),
        inside=np.zeros(n, bool),
        touched=np.zeros(n, bool),
        tested=np.zeros(n, bool),
        queue=np.zeros(n, np.int64),
        towards=np.zeros(n, np.int64),
        nearest=np.argsort(case.km, axis=1, kind="stable"),
    )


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
def _links_survive(net: Net, site: int) -> bool:
    """Whether each untested link of a site can do without its largest cable."""
    for place in range(net.degree[site]):
        other = net.neighbours[site, place]
        whole = net.capacity[site, other]
        left = whole - net.largest[site, other]
        if not net.tested[other] and abs(net.flow[site, other]) > left + _TINY:
            receiver = other if net.flow[site, other] > 0 else site
            _limit_flow(net, site, other, left)
            survives = _supply(net, receiver)
            _limit_flow(net, site, other, whole)
            if not survives:
                return False
    return True


@_in_place
def _next_fault(case: Case, net: Net, centre: int, nearby: int, first: int) -> int:
    """As `fault`, but it skips tested sites, and starts with the one of rank `first`."""
    n = len(net.degree)
    for step in range(n if case.two_neighbours else 0):
        site = net.nearest[centre, (first + step) % n]
        if net.degree[site] < 2:
            net.inside.fill(False)
            net.inside[site] = True
            return LONELY
    for step in range(n):
        site = net.nearest[centre, (first + step) % n]
        if net.spare[site] < -_TINY and not _supply(net, site):
            return SHORT
    for step in range(nearby):
        site = net.nearest[centre, (first + step) % nearby]
        if not net.tested[site]:
            if not _links_survive(net, site):
                return SHORT
            net.tested[site] = True
    if case.connected:
        _reach(net, centre, False)
        for site in range(n):
            if not net.inside[site]:
                return APART
    return SAFE


@_in_place
def fault(case: Case, net: Net, centre: int, nearby: int) -> int:
    """A rule that the design breaks, or SAFE; `inside` says where.

    Only the links of the `nearby` sites nearest to `centre` are failed.
    """
    net.tested.fill(False)
    return _next_fault(case, net, centre, nearby, np.int64(0))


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
def repair(case: Case, net: Net, centre: int, nearby: int, noise: float) -> int:
    """Add cables until `fault` would find none. Returns SAFE, or a fault that no cable can mend."""
    net.tested.fill(False)  # more cables spoil no link, so each is tested until it passes once
    while True:
        found = _next_fault(case, net, centre, nearby, np.random.randint(nearby))
        if found == SAFE or not _strengthen(case, net, found, noise):
            return found


@_in_place
def _lighten(case: Case, net: Net, i: int, j: int, nearby: int) -> None:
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
            if fault(case, net, i, nearby):
                _change(case, net, i, j, old, 1)
                if new >= 0:
                    _change(case, net, i, j, new, -1)


@njit(cache=True, nogil=True)
def prune(case: Case, net: Net, nearby: int) -> None:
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
        _lighten(case, net, i, j, nearby)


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
def _tear_up(case: Case, net: Net, centre: int) -> None:
    """Remove some links of the sites around `centre`, and at times lay a random link."""
    random, n = np.random.random, len(net.degree)
    reach = 2 + int(10 * random() ** 2)
    share = 0.2 + 0.6 * random()
    for rank in range(min(reach, n)):
        i = net.nearest[centre, rank]
        for place in range(net.degree[i] - 1, -1, -1):
            j = net.neighbours[i, place]
            if random() < share and not case.forced[i, j]:
                for k in range(case.types):
                    _change(case, net, i, j, k, -net.design[i, j, k])
    other = net.nearest[centre, int(min(n, 10) * random())]
    if random() < 0.5 and case.allowed[centre, other] and _bought(net, centre, other) < case.most:
        _change(case, net, centre, other, int(case.types * random()), 1)


@njit(cache=True, nogil=True)
def rebuild(
    case: Case, net: Net, best: Ints, best_cost: float, nearby: int, heat: Floats, seed: int
) -> float:
    """One rebuild per temperature in `heat`. Keeps the cheapest in `best`; returns its cost."""
    np.random.seed(seed)
    current, current_cost = net.design.copy(), _cost(case, net)
    n = len(net.degree)
    nearby = min(nearby, n)
    for temperature in heat:
        net.touched.fill(False)
        centre = np.random.randint(n)
        _tear_up(case, net, centre)
        limit = current_cost - temperature * np.log(1 - np.random.random())
        if repair(case, net, centre, nearby, _NOISE) == SAFE:
            prune(case, net, nearby)
            cost = _cost(case, net)
            promising = cost <= limit and abs(cost - current_cost) > _TINY
            if promising and repair(case, net, centre, n, _NOISE) == SAFE:
                cost = _cost(case, net)
                if cost <= limit:
                    current_cost = cost
                    _copy(net.design, current)
                    if cost < best_cost - _TINY:
                        best_cost = cost
                        _copy(current, best)
                    continue
        load(case, net, current)
    return best_cost


@njit(cache=True, nogil=True)
def reseed(seed: int) -> None:
    np.random.seed(seed)
