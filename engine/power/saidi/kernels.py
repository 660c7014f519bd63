"""The compiled core of the tree programme: the best breakers of one feeder, for every budget.

A curve gives the fewest customer minutes lost for at most 0, 1, 2... steps of budget.

A site's subtree depends on the rest of the feeder only through the nearest breaker above it and
the places left in series. So each site gets a table by (nearest breaker, places left, budget),
which covers its own subtree and those of its later siblings, filled from the leaves upward.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from engine.networks.arrays import Flags, Floats, Ints

NOTHING, FUSE, BREAKER = 0, 1, 2
MOST_CELLS = 60_000_000


class FeederTooLarge(Exception):
    """A feeder's tables would not fit in half a gigabyte."""


class Net(NamedTuple):
    """A grid as the kernels see it. Each run has its own, since they write in the scratch."""

    first_end: Ints  # per station, where its line ends start in `ends_by_station`
    ends_by_station: Ints
    end_station: Ints
    customers: Floats
    line_minutes: Floats
    device: Ints  # per line end, what stands there
    steps: Ints  # per line end, the price of a new breaker; -1 if it may have none
    max_series: int
    budget: int
    scratch_ints: Ints
    scratch_floats: Floats


@njit(cache=True, nogil=True)
def convolve(first: Floats, second: Floats, budget: int) -> Floats:
    """The curve of two parts that share one budget."""
    total = np.empty(min(len(first) + len(second) - 1, budget + 1))
    _convolve_into(total, 0, len(total), first, 0, len(first), second, 0, len(second))
    return total


@njit(cache=True, nogil=True)
def convolve_rows(rows: Floats, other: Floats, budget: int) -> Floats:
    width = min(rows.shape[1] + len(other) - 1, budget + 1)
    totals = np.empty(len(rows) * width)
    for row in range(len(rows)):
        _convolve_into(
            totals, row * width, width, rows[row], 0, rows.shape[1], other, 0, len(other)
        )
    return totals.reshape(len(rows), width)


@njit(cache=True, nogil=True)
def _convolve_into(
    out: Floats,
    at: int,
    length: int,
    first: Floats,
    first_at: int,
    first_length: int,
    second: Floats,
    second_at: int,
    second_length: int,
) -> None:
    for k in range(length):
        out[at + k] = np.inf
    for i in range(min(first_length, length)):
        loss = first[first_at + i]
        if i == 0 or loss < first[first_at + i - 1]:
            for j in range(min(second_length, length - i)):
                out[at + i + j] = min(out[at + i + j], loss + second[second_at + j])
    for k in range(1, length):
        out[at + k] = min(out[at + k], out[at + k - 1])


@njit(cache=True, nogil=True)
def _find_sites(net: Net, is_open: Flags, head: int) -> int:
    """List a feeder's sites in the scratch, parents first, and return their number.

    A site is a line end that has or may get protection. It takes in the fault minutes and the
    customers from there down to the next sites.
    """
    end, parent = net.scratch_ints[0], net.scratch_ints[1]
    waiting, waiting_site = net.scratch_ints[2], net.scratch_ints[3]
    minutes, customers = net.scratch_floats[0], net.scratch_floats[1]
    device, steps, first_end = net.device, net.steps, net.first_end
    sites, pending = 0, 1
    waiting[0], waiting_site[0] = head, -1
    while pending:
        pending -= 1
        near, site = waiting[pending], waiting_site[pending]
        if device[near] != NOTHING or steps[near] >= 0:
            end[sites], parent[sites], minutes[sites], customers[sites] = near, site, 0.0, 0.0
            site, sites = sites, sites + 1
        minutes[site] += net.line_minutes[near // 2]
        far = near ^ 1
        if is_open[far]:
            continue
        # At the near end a breaker does all that it does at the far end, and covers the line too.
        matched = device[near] != NOTHING or 0 <= steps[near] <= steps[far]
        if device[far] != NOTHING or (steps[far] >= 0 and not matched):
            end[sites], parent[sites], minutes[sites], customers[sites] = far, site, 0.0, 0.0
            site, sites = sites, sites + 1
        station = net.end_station[far]
        customers[site] += net.customers[station]
        for index in range(first_end[station], first_end[station + 1]):
            onward = net.ends_by_station[index]
            if onward != far and not is_open[onward]:
                waiting[pending], waiting_site[pending] = onward, site
                pending += 1
    return sites


@njit(cache=True, nogil=True)
def feeder_curve(net: Net, is_open: Flags, head: int, spend: int, chosen: Flags) -> Floats:
    """The curve of the feeder that leaves its source at the line end `head`.

    It is infinite if the standing breakers break the series limit. With `spend` of 0 or more, the
    line ends of the best plan for that budget are marked in `chosen`.
    """
    if is_open[head]:
        return np.zeros(1)
    sites = _find_sites(net, is_open, head)
    end, parent = net.scratch_ints[0], net.scratch_ints[1]
    minutes, customers = net.scratch_floats[0], net.scratch_floats[1]

    # Index `sites` stands for "no such site": its table is a single zero.
    facts = np.zeros((8, sites + 1), np.int64)
    level, depth, child, sibling, price = facts[0], facts[1], facts[2], facts[3], facts[4]
    takes, places, row_length = facts[5], facts[6], facts[7]
    deepest, most_breakers = 0, net.budget
    for site in range(sites):
        above, standing = parent[site], net.device[end[site]]
        # The rows of a site's children: 0 for the standing protection, `level` for the site.
        level[site] = level[above] + 1 if standing == NOTHING else 0
        price[site] = net.steps[end[site]] if standing == NOTHING else 0
        takes[site] = standing != FUSE
        depth[site] = takes[site] + (depth[above] if site else 0)
        places[site] = net.max_series
        if site:
            places[site] = places[above] - (takes[above] if level[above] == 0 else 0)
        most_breakers += price[site] == 0
        deepest, child[site] = max(deepest, depth[site]), sites
    most = net.max_series
    if min(deepest, most_breakers) <= most:  # the limit cannot bind, so nothing need be counted
        most = 0
        for site in range(sites):
            takes[site], places[site] = 0, 0

    # By site and places left: where its curve starts in a row, and the most that it can spend,
    # alone and with its later siblings.
    spans = np.zeros((3, sites + 1, most + 1), np.int64)
    start, alone, top = spans[0], spans[1], spans[2]
    cells, longest = 1, 1
    for site in range(sites - 1, -1, -1):
        above, below = parent[site], child[site]
        if places[site] < 0:
            return np.zeros(1) + np.inf
        sibling[site] = child[above] if site else sites
        if site:
            child[above] = site
            customers[above] += customers[site]
        for left in range(places[site] + 1):
            own = top[below, left] if level[site] else 0
            if left >= takes[site]:
                own = max(own, price[site] + top[below, left - takes[site]])
            alone[site, left] = min(own, net.budget)
            top[site, left] = min(own + top[sibling[site], left], net.budget)
            start[site, left] = cells + row_length[site]
            row_length[site] += top[site, left] + 1
            longest = max(longest, top[site, left] + 1)
        cells += row_length[site] * (level[above] + 1 if site else 1)
    if cells > MOST_CELLS:
        raise FeederTooLarge
    # Past the tables lies room for a site's own curve, before its siblings join it.
    table = np.empty(cells + longest)
    table[0] = 0.0

    for site in range(sites - 1, -1, -1):
        breaker, below, beside = max(parent[site], 0), child[site], sibling[site]
        cost, protected_loss = price[site], minutes[site] * customers[site]
        for row in range(level[breaker], -1, -1):
            # A new breaker above has used up a place.
            for left in range(places[site] + 1 - (takes[breaker] if row else 0)):
                at, length = start[site, left] + row * row_length[site], alone[site, left] + 1
                own = at if beside == sites else cells
                # Either its faults pass on to the breaker of this row,
                loss = minutes[site] * customers[breaker] if level[site] else np.inf
                rest = start[below, left] + row * row_length[below] if level[site] else 0
                last = top[below, left] if level[site] else 0
                for budget in range(length):
                    table[own + budget] = loss + table[rest + min(budget, last)]
                # or it has protection of its own.
                if left >= takes[site]:
                    rest = start[below, left - takes[site]] + level[site] * row_length[below]
                    last = top[below, left - takes[site]]
                    for budget in range(cost, length):
                        loss = protected_loss + table[rest + min(budget - cost, last)]
                        table[own + budget] = min(table[own + budget], loss)
                if beside != sites:
                    other = start[beside, left] + row * row_length[beside]
                    width, other_width = top[site, left] + 1, top[beside, left] + 1
                    _convolve_into(table, at, width, table, own, length, table, other, other_width)
            breaker = parent[breaker]

    def entry(site: int, row: int, left: int, budget: int) -> float:
        if left < 0 or budget < 0:
            return np.inf
        return table[start[site, left] + row * row_length[site] + min(budget, top[site, left])]

    if spend >= 0:
        # Walk down again, handing each site its nearest breaker, its places and its budget.
        state = np.zeros((3, sites + 1), np.int64)
        state[1, 0], state[2, 0] = most, spend
        for site in range(sites):
            breaker, left, budget = state[0, site], state[1, site], state[2, site]
            below, beside = child[site], sibling[site]
            row, least, share, trips = level[breaker], np.inf, 0, False
            for own in range(min(budget, alone[site, left]) + 1):
                without = minutes[site] * customers[breaker]
                without += entry(below, row, left, own) if level[site] else np.inf
                with_own = minutes[site] * customers[site]
                with_own += entry(below, level[site], left - takes[site], own - price[site])
                loss = min(without, with_own) + entry(beside, row, left, budget - own)
                if loss < least:
                    least, share, trips = loss, own, with_own < without * (1 - 1e-12)
            state[0, beside], state[1, beside], state[2, beside] = breaker, left, budget - share
            if trips:
                chosen[end[site]] = level[site] > 0
                breaker, left, share = site, left - takes[site], share - price[site]
            state[0, below], state[1, below], state[2, below] = breaker, left, share
    return table[start[0, most] : start[0, most] + top[0, most] + 1].copy()


@njit(cache=True, nogil=True)
def move_curves(net: Net, is_open: Flags, closing: int, openings: Ints, heads: Ints) -> Floats:
    """The joint curve of the one or two feeders of a loop, for each place of its open point."""
    curves = np.empty((len(openings), net.budget + 1))
    lengths = np.zeros(len(openings), np.int64)
    no_plan, longest = -len(heads), 1  # not a constant, for which numba would compile anew
    is_open[closing] = False
    for move in range(len(openings)):
        is_open[openings[move]] = True
        curve = np.zeros(1)
        for head in heads:
            curve = convolve(curve, feeder_curve(net, is_open, head, no_plan, is_open), net.budget)
        is_open[openings[move]] = False
        for budget in range(len(curve)):
            curves[move, budget] = curve[budget]
        lengths[move], longest = len(curve), max(longest, len(curve))
    is_open[closing] = True

    padded = np.empty((len(openings), longest))
    for move in range(len(openings)):
        for budget in range(longest):
            padded[move, budget] = curves[move, min(budget, lengths[move] - 1)]
    return padded
