"""Compiled: the best breakers of one feeder for every budget, and the bounds built on them.

A curve gives the fewest customer minutes lost for at most 0, 1, 2... steps of budget. A site is a
line end that has or may get protection.

The dynamic programme rests on this: a site's subtree depends on the rest of the feeder only through
the nearest breaker above it and the places left in series. So each site gets a block of the table
for each number of places left. A block has an entry for each budget and each row, where row 0 says
that the standing protection above is nearest, and row r that the r-th site below it got a breaker.
It covers the site's subtree and those of its later siblings, and is filled from the leaves upward.

Kernels that call each other share this file, since numba's cache does not see changes in others.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from engine.networks.arrays import Flags, Floats, Ints

NOTHING, FUSE, BREAKER = 0, 1, 2
MOST_CELLS = 60_000_000
# For kernels that allocate nothing. Counting references would take much of their time.
_in_place = njit(cache=True, nogil=True, _nrt=False)  # type: ignore[call-overload]

Records = NDArray[Any]


def _record(**fields: type) -> np.dtype:
    return np.dtype((np.record, list(fields.items())))


SITE = _record(
    end=int,
    parent=int,
    child=int,  # the first one
    sibling=int,  # the next one
    minutes=float,  # of fault a year, from here down to the next sites
    customers=float,  # all that a breaker here would cut off
    row=int,  # that stands for this site in its children's blocks; 0 if its protection stands
    steps=int,
    charge=float,
    uses=int,  # places in series: 0 or 1
    places=int,  # left by the standing breakers above
    depth=int,  # the places that protection at every site down to here would use
)
# A block's first cell and rows, and the most steps that it can spend: alone, and with siblings.
BLOCK = _record(start=int, rows=int, alone=int, most=int)
# A line end that a walk has still to enter, with the site or the station that it comes from.
PENDING = _record(end=int, origin=int)
# Where a chain may be opened. Its two losses are the customer minutes that the stations on either
# side of the cut owe to faults on their own path from that side's junction.
POSITION = _record(
    end=int,
    first_junction=int,
    last_junction=int,
    customers_before=float,
    loss_before=float,
    loss_after=float,
)


class FeederTooLarge(Exception):
    """A feeder's tables would not fit in half a gigabyte."""


class Net(NamedTuple):
    """A grid as the kernels see it. Each thread has its own, since they write in the scratch."""

    first_end: Ints  # per station, where its line ends start in `ends_by_station`
    ends_by_station: Ints
    end_station: Ints
    customers: Floats
    line_minutes: Floats
    device: Ints  # per line end, what stands there
    steps: Ints  # per line end, the price of a new breaker; -1 if it may have none
    charge: Floats  # per line end, the minutes that a new breaker counts for; a gain is negative
    max_series: int
    budget: int
    # Scratch
    sites: Records
    pending: Records


class Choices(NamedTuple):
    """Sets of today's open points to close, each a row. Rows are padded with -1."""

    closings: Ints
    heads: Ints  # of the feeders that their loops run through
    allowance: Floats  # by budget: the minutes that these feeders must get below to gain anything
    positions: Records  # of all chains, one after another


class Memory(NamedTuple):
    """The curves of feeders met before. A new one overwrites whatever has its slot."""

    end_keys: Ints  # a random number per line end; those of its closed ends identify a feeder
    keys: Ints
    lengths: Ints
    curves: Floats
    path_minutes: Floats  # scratch, per station: of fault on its path from the source


@njit(cache=True, nogil=True)
def convolve(first: Floats, second: Floats, budget: int) -> Floats:
    """The curve of two parts that share one budget."""
    total = np.empty(min(len(first) + len(second) - 1, budget + 1))
    _convolve_into(total, first, second, 1)
    return total


@njit(cache=True, nogil=True)
def convolve_rows(rows: Floats, other: Floats, budget: int) -> Floats:
    totals = np.empty((len(rows), min(rows.shape[1] + len(other) - 1, budget + 1)))
    for row in range(len(rows)):
        _convolve_into(totals[row], rows[row], other, 1)
    return totals


@_in_place
def _convolve_into(total: Floats, first: Floats, second: Floats, rows: int) -> None:
    """Each array holds `rows` curves, with the entries for one budget side by side."""
    for cell in range(len(total)):
        total[cell] = np.inf
    for start in range(0, min(len(first), len(total)), rows):
        shifted = total[start:]
        cells = min(len(second), len(shifted))
        for row in range(rows):
            loss = first[start + row]
            # A step that gains the first part nothing is better left to the second.
            if start == 0 or loss < first[start + row - rows]:
                for cell in range(row, cells, rows):
                    shifted[cell] = min(shifted[cell], loss + second[cell])
    for cell in range(rows, len(total)):
        total[cell] = min(total[cell], total[cell - rows])


@_in_place
def _push_onward(net: Net, is_open: Flags, arrival: int, origin: int, pending: int) -> int:
    """Stack the closed ends that lead on from a station. Returns the stack's new height."""
    station = net.end_station[arrival]
    for index in range(net.first_end[station], net.first_end[station + 1]):
        end = net.ends_by_station[index]
        if end != arrival and not is_open[end]:
            net.pending[pending].end = end
            net.pending[pending].origin = origin
            pending += 1
    return pending


@_in_place
def _add_site(net: Net, index: int, end: int, parent: int) -> None:
    site = net.sites[index]
    site.end, site.parent = end, parent
    site.minutes = site.customers = 0.0
    site.row = site.steps = 0
    site.charge = 0.0
    site.uses = site.depth = net.device[end] != FUSE
    site.places = net.max_series
    if parent >= 0:
        above = net.sites[parent]
        site.depth += above.depth
        site.places = above.places - (0 if above.row else above.uses)
        if net.device[end] == NOTHING:
            site.row = above.row + 1
            site.steps, site.charge = net.steps[end], net.charge[end]


@_in_place
def _list_sites(net: Net, is_open: Flags, head: int) -> int:
    """List a feeder's sites in the scratch, depth first, and return their number."""
    device, steps, charge = net.device, net.steps, net.charge
    net.pending[0].end, net.pending[0].origin = head, -1
    pending = 1
    count = 0
    while pending:
        pending -= 1
        near, site = net.pending[pending].end, net.pending[pending].origin
        if device[near] != NOTHING or steps[near] >= 0:
            _add_site(net, count, near, site)
            site = count
            count += 1
        net.sites[site].minutes += net.line_minutes[near // 2]
        far = near ^ 1
        if is_open[far]:
            continue
        # At the near end a breaker does all that it does at the far end, and covers the line too.
        as_cheap = 0 <= steps[near] <= steps[far] and charge[near] <= charge[far]
        is_useful = charge[far] < 0 or (device[near] == NOTHING and not as_cheap)
        if device[far] != NOTHING or (steps[far] >= 0 and is_useful):
            _add_site(net, count, far, site)
            site = count
            count += 1
        net.sites[site].customers += net.customers[net.end_station[far]]
        pending = _push_onward(net, is_open, far, site, pending)
    return count


@_in_place
def _link_sites(net: Net, count: int) -> int:
    """Link children and siblings, where `count` stands for none, and add up the customers.

    Returns the head's places in series: 0 if the limit cannot bind, and -1 if it is broken already.
    """
    sites, deepest = net.sites, 0
    most_breakers = net.budget
    for index in range(count):
        site = sites[index]
        site.child = site.sibling = count
        deepest = max(deepest, site.depth)
        most_breakers += site.steps == 0
        if site.places < 0:
            return -1
    for index in range(count - 1, 0, -1):
        above = sites[sites[index].parent]
        sites[index].sibling = above.child
        above.child = index
        above.customers += sites[index].customers
    if min(deepest, most_breakers) > net.max_series:
        return net.max_series
    for index in range(count):
        sites[index].uses = sites[index].places = 0
    return 0


@_in_place
def _lay_out(net: Net, count: int, blocks: Records) -> int:
    """Give each block its place in the table, and return the table's size.

    The table opens with zeros, which are the block of "no site", and ends with room for one block.
    """
    cells = count + 1
    largest = 0
    for index in range(count - 1, -1, -1):
        site = net.sites[index]
        above = net.sites[max(site.parent, 0)]
        for left in range(site.places + 1):
            block = blocks[index, left]
            # With all places left, no new breaker can stand above.
            block.rows = 1 if above.uses and left == site.places else above.row + 1
            steps = blocks[site.child, left].most if site.row else 0
            if left >= site.uses:
                steps = max(steps, site.steps + blocks[site.child, left - site.uses].most)
            block.alone = min(steps, net.budget)
            block.most = min(steps + blocks[site.sibling, left].most, net.budget)
            block.start = cells
            cells += block.rows * (block.most + 1)
            largest = max(largest, block.rows * (block.alone + 1))
    return cells + largest


@_in_place
def _cell(block: Any, budget: int) -> int:
    """Where a block's rows for this budget start."""
    return block.start + block.rows * min(budget, block.most)


@_in_place
def _with_protection(site: Any, blocks: Records, table: Floats, left: int, budget: int) -> float:
    """The least loss of a site's subtree if the site itself trips."""
    if left < site.uses or budget < site.steps:
        return np.inf
    below = table[_cell(blocks[site.child, left - site.uses], budget - site.steps) + site.row]
    return site.minutes * site.customers + site.charge + below


@_in_place
def _fill(net: Net, count: int, blocks: Records, table: Floats, cut_off: Floats) -> None:
    """Fill the table. `cut_off` is scratch for the customers that each row's breaker cuts off."""
    sites = net.sites
    for cell in range(count + 1):
        table[cell] = 0.0
    for index in range(count - 1, -1, -1):
        site = sites[index]
        if site.row and (site.child == count or not sites[site.child].row):
            breaker = site.parent  # otherwise its first child has just set these rows
            for row in range(site.row - 1, -1, -1):
                cut_off[row] = sites[breaker].customers
                breaker = sites[breaker].parent
        for left in range(site.places + 1):
            block = blocks[index, left]
            whole = table[block.start : block.start + block.rows * (block.most + 1)]
            own = whole
            if site.sibling != count:
                own = table[len(table) - block.rows * (block.alone + 1) :]
            for budget in range(block.alone + 1):
                tripping = _with_protection(site, blocks, table, left, budget)
                losses = own[budget * block.rows :]
                if site.row:
                    below = table[_cell(blocks[site.child, left], budget) :]
                    minutes = site.minutes
                    for row in range(block.rows):
                        losses[row] = min(minutes * cut_off[row] + below[row], tripping)
                else:
                    for row in range(block.rows):
                        losses[row] = tripping
            if site.sibling != count:
                beside = blocks[site.sibling, left]
                others = table[beside.start : beside.start + beside.rows * (beside.most + 1)]
                _convolve_into(whole, own, others, block.rows)


@njit(cache=True, nogil=True)
def _tabulate(net: Net, is_open: Flags, head: int) -> tuple[Records, Floats]:
    """A feeder's blocks, by site and places left, and its table."""
    count = _list_sites(net, is_open, head)
    places = _link_sites(net, count)
    blocks = np.zeros((count + 1, max(places, 0) + 1), BLOCK)
    if places < 0:
        return blocks, np.full(1, np.inf)
    cells = _lay_out(net, count, blocks)
    if cells > MOST_CELLS:
        raise FeederTooLarge
    table = np.empty(cells)
    _fill(net, count, blocks, table, np.empty(count))
    return blocks, table


@njit(cache=True, nogil=True)
def feeder_curve(net: Net, is_open: Flags, head: int) -> Floats:
    """The curve of the feeder that leaves its source at the line end `head`.

    It is infinite if the standing breakers break the series limit.
    """
    if is_open[head]:
        return np.zeros(1)
    blocks, table = _tabulate(net, is_open, head)
    whole = blocks[0, -1]
    return table[whole.start : whole.start + whole.most + 1].copy()


@njit(cache=True, nogil=True)
def mark_breakers(net: Net, is_open: Flags, head: int, spend: int, chosen: Flags) -> None:
    """Mark in `chosen` the line ends of a feeder's best new breakers for this budget."""
    if is_open[head]:
        return
    blocks, table = _tabulate(net, is_open, head)
    # Walk down again, handing each site its nearest breaker, its places and its budget.
    breakers = np.zeros(len(blocks), np.int64)
    places = np.full(len(blocks), blocks.shape[1] - 1)
    budgets = np.full(len(blocks), spend)
    for index in range(len(blocks) - 1):
        site, breaker = net.sites[index], net.sites[breakers[index]]
        left, budget = places[index], budgets[index]
        least, share, trips = np.inf, 0, False
        for own in range(min(budget, blocks[index, left].alone) + 1):
            tripping = _with_protection(site, blocks, table, left, own)
            passing = np.inf
            if site.row:
                below = table[_cell(blocks[site.child, left], own) + breaker.row]
                passing = site.minutes * breaker.customers + below
            beside = table[_cell(blocks[site.sibling, left], budget - own) + breaker.row]
            if min(tripping, passing) + beside < least:
                least = min(tripping, passing) + beside
                share = own
                trips = tripping < passing * (1 - 1e-12)
        breakers[site.sibling] = breakers[index]
        places[site.sibling] = left
        budgets[site.sibling] = budget - share
        breakers[site.child] = index if trips else breakers[index]
        places[site.child] = left - site.uses * trips
        budgets[site.child] = share - site.steps * trips
        if trips and site.row:
            chosen[site.end] = True


@njit(cache=True, nogil=True)
def move_curves(net: Net, is_open: Flags, closing: int, openings: Ints, heads: Ints) -> Floats:
    """The joint curve of the one or two feeders of a loop, for each place of its open point."""
    curves = np.empty((len(openings), net.budget + 1))
    lengths = np.zeros(len(openings), np.int64)
    longest = 1
    is_open[closing] = False
    for move in range(len(openings)):
        is_open[openings[move]] = True
        curve = np.zeros(1)
        for head in heads:
            curve = convolve(curve, feeder_curve(net, is_open, head), net.budget)
        is_open[openings[move]] = False
        for budget in range(len(curve)):
            curves[move, budget] = curve[budget]
        lengths[move] = len(curve)
        longest = max(longest, len(curve))
    is_open[closing] = True

    padded = np.empty((len(openings), longest))
    for move in range(len(openings)):
        for budget in range(longest):
            padded[move, budget] = curves[move, min(budget, lengths[move] - 1)]
    return padded


@_in_place
def _survey(net: Net, memory: Memory, is_open: Flags, head: int) -> int:
    """Note the path minutes of a feeder's stations, and return the feeder's key."""
    net.pending[0].end, net.pending[0].origin = head, net.end_station[head]
    pending = 1
    key = 0
    while pending:
        pending -= 1
        near, origin = net.pending[pending].end, net.pending[pending].origin
        key ^= memory.end_keys[near]
        far = near ^ 1
        if not is_open[far]:
            key ^= memory.end_keys[far]
            station = net.end_station[far]
            memory.path_minutes[station] = memory.path_minutes[origin] + net.line_minutes[near // 2]
            pending = _push_onward(net, is_open, far, station, pending)
    return key


@_in_place
def _least_path_loss(positions: Records, path_minutes: Floats, first: int, last: int) -> float:
    """The least that the stations between two positions lose to faults on their own paths."""
    low, high = positions[first], positions[last]
    least = np.inf
    for index in range(first, last + 1):
        cut = positions[index]
        loss = cut.loss_before - low.loss_before + cut.loss_after - high.loss_after
        loss += (cut.customers_before - low.customers_before) * path_minutes[cut.first_junction]
        loss += (high.customers_before - cut.customers_before) * path_minutes[cut.last_junction]
        least = min(least, loss)
    return least


@_in_place
def _switch(is_open: Flags, choices: Choices, choice: int, intervals: Ints, moved: bool) -> None:
    """Close a choice's open points and open both ends of each interval; or take that back."""
    for move in range(len(intervals)):
        if choices.closings[choice, move] >= 0:
            is_open[choices.closings[choice, move]] = not moved
            is_open[choices.positions[intervals[move, 0]].end] = moved
            is_open[choices.positions[intervals[move, 1]].end] = moved


@njit(cache=True, nogil=True)
def box_margins(
    net: Net, memory: Memory, is_open: Flags, choices: Choices, choice_of: Ints, intervals: Ints
) -> Floats:
    """For each box, the least by which its layouts could exceed their allowance: see `boxes`."""
    margins = np.empty(len(choice_of))
    joint, spare = np.empty(net.budget + 1), np.empty(net.budget + 1)
    for box in range(len(choice_of)):
        choice = choice_of[box]
        _switch(is_open, choices, choice, intervals[box], True)
        joint[0] = 0.0
        length = 1
        for head in choices.heads[choice]:
            if head < 0 or is_open[head]:
                continue
            key = _survey(net, memory, is_open, head)
            slot = key % len(memory.keys)
            if memory.keys[slot] != key:
                curve = feeder_curve(net, is_open, head)
                memory.keys[slot] = key
                memory.lengths[slot] = len(curve)
                for budget in range(len(curve)):
                    memory.curves[slot, budget] = curve[budget]
            curve = memory.curves[slot, : memory.lengths[slot]]
            longer = min(length + len(curve) - 1, net.budget + 1)
            _convolve_into(spare[:longer], curve, joint[:length], 1)
            joint, spare = spare, joint
            length = longer
        _switch(is_open, choices, choice, intervals[box], False)

        margins[box] = np.inf
        for budget in range(length):
            margins[box] = min(margins[box], joint[budget] - choices.allowance[choice, budget])
        for move in range(intervals.shape[1]):
            first, last = intervals[box, move, 0], intervals[box, move, 1]
            if first < last:
                margins[box] += _least_path_loss(
                    choices.positions, memory.path_minutes, first, last
                )
    return margins
