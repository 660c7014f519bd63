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
_TOO_DEAR = 4
_NONE = -1  # in place of the type of a cable that is replaced
_TINY = 1e-7
_NOISE = 0.6  # by how much a repair may misjudge prices, so that it tries other cables
# For kernels that allocate nothing. Counting references to all of a Net's arrays at every call
# would take most of the time.
_in_place = njit(cache=True, nogil=True, _nrt=False)  # type: ignore[call-overload]
_CUTS_PER_SITE = 64
_TWO_JOBS = 0.5  # the weight of a link that also gives its far end a second neighbour


class Net(NamedTuple):
    """A design being changed, with a flow that is kept from one test to the next."""

    design: Ints
    cost: Floats  # one number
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
    weak_cuts: Flags  # rows of `inside` that once kept a link from being lightened
    score_per_km: Floats  # scratch, by the new and the replaced type


class Reach(NamedTuple):
    """How far one rebuild goes."""

    torn: int  # the most sites whose links are torn up
    tested: int  # the sites around a change whose links are tested first
    pruned: float  # the most that pruning is hoped to save, in mean costs per site
    grafted: float  # the share of rebuilds that copy a region from another run


def empty_net(case: Case) -> Net:
    n = len(case.km)
    return Net(
        design=np.zeros_like(case.existing),
        cost=np.zeros(1),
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
        weak_cuts=np.zeros((_CUTS_PER_SITE * n, n), bool),
        score_per_km=np.zeros((case.types, case.types + 1)),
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
    net.cost[0] += cables * case.km[i, j] * case.price[kind]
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
def _cut_figures(case: Case, net: Net, inside: Flags) -> tuple[float, float, float]:
    """What a group of sites needs, the capacity into it, and the largest cable of that."""
    need = across = largest = 0.0
    for site in range(len(inside)):
        if inside[site]:
            need -= case.surplus_mva[site]
            for place in range(net.degree[site]):
                other = net.neighbours[site, place]
                if not inside[other]:
                    across += net.capacity[site, other]
                    largest = max(largest, net.largest[site, other])
    return need, across, largest


@_in_place
def _score_per_km(case: Case, new: int, old: int, lack: float, largest: float) -> float:
    """What it would cost to make up a cut's lack by this step alone, repeated."""
    size = case.capacity_mva[new]
    extra = size - (0.0 if old == _NONE else case.capacity_mva[old])
    price = case.price[new] - (0.0 if old == _NONE else case.price[old])
    # A new largest cable is the one that fails, but it prepares for a second.
    gain = max(extra - max(size - largest, 0.0), 0.5 * extra, _TINY)
    return price * max(lack / gain, 1.0)


@_in_place
def _strengthen(case: Case, net: Net, found: int, noise: float) -> bool:
    """Buy or enlarge the cable across the faulty cut that does most for its price."""
    n = len(net.degree)
    need, across, largest = _cut_figures(case, net, net.inside)
    lack = max(need - across + largest, _TINY) if found == SHORT else _TINY
    new_link_per_km = np.inf
    for new in range(case.types):
        for old in range(_NONE, new):
            net.score_per_km[new, old] = _score_per_km(case, new, old, lack, largest)
        new_link_per_km = min(new_link_per_km, net.score_per_km[new, _NONE])

    least, choice = np.inf, (0, 0, 0, 0)
    for i in range(n):
        if not net.inside[i]:
            continue
        # First the site's own links, and then new ones for as long as they are short enough.
        for place in range(-net.degree[i], n):
            is_new = place >= 0
            j = net.nearest[i, place] if is_new else net.neighbours[i, -1 - place]
            if is_new and _TWO_JOBS * case.km[i, j] * new_link_per_km >= least:
                break
            if net.inside[j] or not case.allowed[i, j]:
                continue
            if (is_new and net.capacity[i, j]) or (found == LONELY and not is_new):
                continue
            km = case.km[i, j] + _TINY
            if is_new and case.two_neighbours and net.degree[j] < 2:
                km *= _TWO_JOBS
            if is_new and km * new_link_per_km >= least:
                continue
            km *= 1 + noise * np.random.random()
            is_full = _bought(net, i, j) >= case.most
            for new in range(case.types):
                for old in range(_NONE, new):
                    possible = not is_full if old == _NONE else net.design[i, j, old] > 0
                    score = km * net.score_per_km[new, old]
                    if possible and score < least:
                        score *= 1 + 0.3 * noise * np.random.random()
                        if score < least:
                            least, choice = score, (i, j, new, old)
    if least == np.inf:
        return False
    i, j, new, old = choice
    _change(case, net, i, j, new, 1)
    if old != _NONE:
        _change(case, net, i, j, old, -1)
    return True


@_in_place
def repair(case: Case, net: Net, centre: int, nearby: int, noise: float, ceiling: float) -> int:
    """Add cables until `fault` would find none, and then return SAFE.

    It gives up at a fault that no cable can mend, or once the design costs more than `ceiling`.
    """
    net.tested.fill(False)  # more cables spoil no link, so each is tested until it passes once
    while net.cost[0] <= ceiling:
        found = _next_fault(case, net, centre, nearby, np.random.randint(nearby))
        if found == SAFE or not _strengthen(case, net, found, noise):
            return found
    return _TOO_DEAR


@_in_place
def _too_light(case: Case, net: Net, i: int, j: int, nearby: int) -> bool:
    """Whether a rule is broken, now that a link is lighter.

    The cut that showed it the last time usually does again, and is much quicker to test.
    """
    known = net.weak_cuts[(i * (len(net.degree) + 1) + j) % len(net.weak_cuts)]
    need, across, largest = _cut_figures(case, net, known)
    if need > across - largest + _TINY * len(known):
        return True
    found = fault(case, net, i, nearby)
    if found == SHORT:
        for site in range(len(known)):
            known[site] = net.inside[site]
    return found != SAFE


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
            if _too_light(case, net, i, j, nearby):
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


@njit(cache=True, nogil=True)
def _copy(source: Ints, target: Ints) -> None:
    flat_source, flat_target = source.ravel(), target.ravel()
    for index in range(len(flat_source)):
        flat_target[index] = flat_source[index]


@_in_place
def _tear_up(case: Case, net: Net, centre: int, most: int) -> None:
    """Remove some links of the sites around `centre`, and at times lay a random link."""
    random, n = np.random.random, len(net.degree)
    reach = 2 + int((most - 1) * random() ** 2)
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


@_in_place
def _graft(case: Case, net: Net, centre: int, donor: Ints) -> None:
    """Give up to half of all sites, those around `centre`, the links of another design."""
    n = len(net.degree)
    for rank in range(1 + int(n / 2 * np.random.random())):
        i = net.nearest[centre, rank]
        for j in range(n):
            for kind in range(case.types):
                if donor[i, j, kind] != net.design[i, j, kind]:
                    _change(case, net, i, j, kind, donor[i, j, kind] - net.design[i, j, kind])


@njit(cache=True, nogil=True)
def rebuild(
    case: Case,
    net: Net,
    best: Ints,
    best_cost: float,
    donors: Ints,
    reach: Reach,
    heat: Floats,
    seed: int,
) -> float:
    """One rebuild per temperature in `heat`. Keeps the cheapest in `best`; returns its cost.

    `donors` are the designs of all runs, from which some rebuilds take their links.
    """
    np.random.seed(seed)
    n, nearby = len(net.degree), min(reach.tested, len(net.degree))
    current, current_cost = net.design.copy(), net.cost[0]
    for temperature in heat:
        net.touched.fill(False)
        centre = np.random.randint(n)
        if np.random.random() < reach.grafted:
            _graft(case, net, centre, donors[np.random.randint(len(donors))])
        else:
            _tear_up(case, net, centre, reach.torn)
        limit = current_cost - temperature * np.log(1 - np.random.random())
        ceiling = limit + reach.pruned * current_cost / n
        accepted = False
        if repair(case, net, centre, nearby, _NOISE, ceiling) == SAFE:
            prune(case, net, nearby)
            if abs(net.cost[0] - current_cost) > _TINY * current_cost:
                accepted = repair(case, net, centre, n, _NOISE, limit) == SAFE
        if accepted:
            current_cost = net.cost[0]
            _copy(net.design, current)
            if current_cost < best_cost - _TINY:
                best_cost = current_cost
                _copy(current, best)
        else:
            load(case, net, current)
            net.cost[0] = current_cost  # so that rounding errors do not pile up
    return best_cost


@njit(cache=True, nogil=True)
def reseed(seed: int) -> None:
    np.random.seed(seed)
