"""Compiled: a lower bound on each fault's customer minutes, and the best mix for that bound.

A fault's floor rests on upper limits for the customers that any crew could restore with 0 to 4
visits, below the fault and above it. Those limits grow with the remote stations, and depend on no
guard and on no breaker but the one that trips. So they hold whatever rule the crew follows, and for
every subset of the remote stations. The visits that it takes to find the fault are left out.
So are the lack of disconnectors, the sweep and the visit to a fuse, which only forbid moves. A fuse
trips as a standing breaker does, but takes no place in series.

For given floors, a dynamic programme up the tree finds the best breakers and guards exactly. Its
state at a vertex is the nearest breaker above (its row), the places left in series, and how many
lines above the vertex must be covered by a guard that is bought below it.
"""

from typing import NamedTuple

import numpy as np

from engine.networks.arrays import Flags, Floats, Ints
from engine.power.optimal_mix.kernels import (
    CB,
    ISS,
    OFF,
    ON,
    UNDECIDED,
    Terms,
    in_place,
    relief_minute,
)

DEVICE, LOWEST_LINE, LENGTH = 0, 1, 2  # the columns of `Shape.stretches`
# The rows of `Scratch.below`, for each vertex's subtree:
_QUICK = 0  # the customers who can be back with no visit
_ZONE = 1  # those who reach its top without passing a remote station, and so need a cut by hand
_WAYS_IN = 2  # the remote ties that have one end in it
_TIE_ENDS, _TIE_ENDS_KVA = 3, 4  # all ends of remote ties in it, and their capacity
BELOW_ROWS = 5
_ROW, _LEFT, _COVERS = 0, 1, 2  # the columns of `Scratch.entry`


class Shape(NamedTuple):
    """What no device changes about a route. Its vertices are numbered as for the simulator."""

    parent: Ints
    size: Ints
    is_line: Flags
    station_above: Ints  # of the terminal above each vertex
    rate: Floats
    repair: Floats
    customers_below: Floats
    load_below: Floats
    customers_per_kva: float  # the most at any station
    # Today's equipment
    breaker: Flags
    fuse: Flags  # without a breaker
    has_fuses: bool
    guarded: Flags
    remote: Flags
    # Per tie
    tie_station: Ints
    tie_kva: Floats
    tie_ends_below: Ints  # by tie and vertex: 0, 1 or 2
    # Per vertex
    has_tie: Flags  # whether a tie is open at this station
    largest_at_tie: Floats  # in its subtree, the most customers below such a station
    restorable: Floats  # the most customers below a line that the ties could carry
    shares_visits: Flags  # whether one visit could serve both sides of a fault on this line
    row: Ints  # the breaker sites from the head down to here, less one
    first_cell: Ints  # each vertex has a cell for each row up to its own
    # Per device
    kind: Ints
    vertex: Ints  # a substation's station, or the vertex below a breaker
    # The downstream paths that guards cover, each with its share of the guard's price
    stretches: Ints
    stretch_share: Floats


class Scratch(NamedTuple):
    remote: Flags
    below: Floats
    floor: Floats  # per cell: the customer minutes of that line's fault under that row's breaker
    cut_off: Floats  # per cell: the customers of that fault
    has_breaker: Flags  # or a fuse
    breaker_eur: Floats  # infinite where none is on offer
    breaker_device: Ints
    guarded: Flags
    guard_eur: Floats  # by lowest line, and the lines above it that must be covered too
    guard_device: Ints
    table: Floats  # by cell, places left and lines to cover: the least total of the subtree
    entry: Ints  # per vertex, the state in which the best mix enters it


class _Side(NamedTuple):
    """The most customers on one side of a fault that can be restored."""

    unvisited: float  # before the crew has been anywhere
    from_afar: float  # while it visits the other side only
    one_visit: float
    two_visits: float


@in_place
def _sum_below(shape: Shape, work: Scratch) -> None:
    below = work.below
    for vertex in range(len(shape.size) - 1, -1, -1):
        ways_in = ends = 0
        ways_in_kva = ends_kva = 0.0
        for tie in range(len(shape.tie_station)):
            if work.remote[shape.tie_station[tie]]:
                inside = shape.tie_ends_below[tie, vertex]
                ends += inside
                ends_kva += inside * shape.tie_kva[tie]
                if inside == 1:
                    ways_in += 1
                    ways_in_kva += shape.tie_kva[tie]
        quick = 0.0
        zone = shape.customers_below[vertex]
        child = vertex + 1
        while child < vertex + shape.size[vertex]:
            quick += below[_QUICK, child]
            zone -= shape.customers_below[child] - below[_ZONE, child]
            child += shape.size[child]
        can_be_cut = work.remote[shape.station_above[vertex]]
        if can_be_cut and ways_in and shape.load_below[vertex] <= ways_in_kva:
            quick = shape.customers_below[vertex]
        below[_QUICK, vertex] = quick
        below[_ZONE, vertex] = 0.0 if work.remote[vertex] else zone
        below[_WAYS_IN, vertex] = ways_in
        below[_TIE_ENDS, vertex] = ends
        below[_TIE_ENDS_KVA, vertex] = ends_kva


@in_place
def _lower_side(shape: Shape, work: Scratch, fault: int) -> _Side:
    most = shape.restorable[fault]
    outside_zone = shape.customers_below[fault] - work.below[_ZONE, fault]
    unvisited = 0.0
    one_visit = min(outside_zone + shape.largest_at_tie[fault], most)
    if work.below[_WAYS_IN, fault] and shape.size[fault] > 1:
        unvisited = min(work.below[_QUICK, fault + 1], most)
        one_visit = most
    if shape.shares_visits[fault]:
        return _Side(unvisited, min(outside_zone, most), most, most)
    return _Side(unvisited, unvisited, one_visit, most)


@in_place
def _least_minutes(terms: Terms, dark: float, repair: float, upper: _Side, lower: _Side) -> float:
    """The least over the number of visits, after the last of which the rest await relief."""
    restored = upper.unvisited + lower.unvisited
    after_visits = (
        max(upper.one_visit + lower.from_afar, upper.from_afar + lower.one_visit),
        max(
            upper.two_visits + lower.from_afar,
            upper.one_visit + lower.one_visit,
            upper.from_afar + lower.two_visits,
        ),
        max(upper.two_visits + lower.one_visit, upper.one_visit + lower.two_visits),
        upper.two_visits + lower.two_visits,
    )
    minute = terms.arrival
    # Where remote switching is the slower way, its customers could wait for the crew instead.
    lost = restored * min(terms.remote, minute + terms.visit, relief_minute(terms, minute, repair))
    least = lost + (dark - restored) * relief_minute(terms, minute, repair)
    for more in after_visits:
        minute += terms.visit
        lost += (more - restored) * minute
        restored = more
        least = min(least, lost + (dark - restored) * relief_minute(terms, minute, repair))
    return least


@in_place
def _beyond_remote_cut(shape: Shape, work: Scratch, cut: int, top: int) -> float:
    """The customers from a breaker down to a remote cut who can be back with no visit."""
    customers = shape.customers_below[top] - shape.customers_below[cut]
    if work.remote[shape.station_above[top]]:
        return customers
    if work.below[_TIE_ENDS, top] == work.below[_TIE_ENDS, cut]:
        return 0.0
    if shape.customers_per_kva == np.inf:
        return customers
    kva = work.below[_TIE_ENDS_KVA, top] - work.below[_TIE_ENDS_KVA, cut]
    return min(customers, kva * shape.customers_per_kva)


@in_place
def _floors_of(shape: Shape, work: Scratch, terms: Terms, fault: int) -> None:
    """Walk up from a fault, and note its floor for each site whose breaker it could trip."""
    lower, shares_visits = _lower_side(shape, work, fault), shape.shares_visits[fault]
    # Of what lies between the fault and `top`:
    quick = zone = largest_at_tie = 0.0
    tie_on_path = False
    remote_cut = -1  # the vertex below the nearest remote station
    top = fault
    while True:
        if top == 0 or shape.row[top] > shape.row[shape.parent[top]]:
            dark = shape.customers_below[top]
            everyone = dark - shape.customers_below[fault]
            unvisited = quick
            if remote_cut >= 0:
                unvisited += _beyond_remote_cut(shape, work, remote_cut, top)
            closes_remotely = (
                work.remote[shape.station_above[top]]
                or work.below[_TIE_ENDS, top] > work.below[_TIE_ENDS, fault]
            )
            closes_on_path = tie_on_path or not shape.is_line[top]
            one_visit = min(everyone - zone + largest_at_tie, everyone)
            if closes_remotely or closes_on_path or shares_visits:
                one_visit = everyone
            from_afar = everyone - zone if shares_visits else unvisited
            upper = _Side(unvisited, from_afar, one_visit, everyone)
            cell = shape.first_cell[fault] + shape.row[top]
            work.floor[cell] = _least_minutes(terms, dark, shape.repair[fault], upper, lower)
            work.cut_off[cell] = dark
        if top == 0:
            return
        came_from, top = top, shape.parent[top]
        if remote_cut < 0 and work.remote[top]:
            remote_cut = came_from
        if remote_cut < 0:
            zone += work.below[_ZONE, top] - work.below[_ZONE, came_from]
        tie_on_path |= shape.has_tie[top]
        branch = top + 1
        while branch < top + shape.size[top]:
            if branch != came_from:
                largest_at_tie = max(largest_at_tie, shape.largest_at_tie[branch])
                if remote_cut < 0:
                    quick += work.below[_QUICK, branch]
            branch += shape.size[branch]


@in_place
def _set_floors(shape: Shape, work: Scratch, terms: Terms, state: Ints) -> None:
    """Undecided substations count as built."""
    for vertex in range(len(shape.remote)):
        work.remote[vertex] = shape.remote[vertex]
    for device in range(len(state)):
        if shape.kind[device] == ISS and state[device] != OFF:
            work.remote[shape.vertex[device]] = True
    _sum_below(shape, work)
    for vertex in range(len(shape.size)):
        if shape.is_line[vertex]:
            _floors_of(shape, work, terms, vertex)


@in_place
def _offer_breakers(shape: Shape, work: Scratch, state: Ints, prices: Floats) -> None:
    for vertex in range(len(shape.size)):
        work.has_breaker[vertex] = shape.breaker[vertex] or shape.fuse[vertex]
        work.breaker_eur[vertex] = 0.0 if work.has_breaker[vertex] else np.inf
    for device in range(len(state)):
        if (
            shape.kind[device] == CB
            and state[device] != OFF
            and not shape.fuse[shape.vertex[device]]
        ):
            vertex = shape.vertex[device]
            work.has_breaker[vertex] = state[device] == ON
            work.breaker_eur[vertex] = 0.0 if state[device] == ON else prices[device]
            work.breaker_device[vertex] = device


@in_place
def _offer_guards(shape: Shape, work: Scratch, state: Ints, prices: Floats) -> int:
    """Returns the most lines that a guard on offer covers, and at least 1."""
    for vertex in range(len(shape.size)):
        work.guarded[vertex] = shape.guarded[vertex]
        for covers in range(work.guard_eur.shape[1]):
            work.guard_eur[vertex, covers] = np.inf
    reach = 1
    for index in range(len(shape.stretches)):
        stretch = shape.stretches[index]
        device, line = stretch[DEVICE], stretch[LOWEST_LINE]
        if state[device] == ON:
            for _ in range(stretch[LENGTH] - 1):
                work.guarded[line] = True
                line = shape.parent[shape.parent[line]]
            work.guarded[line] = True
        elif state[device] == UNDECIDED:
            reach = max(reach, stretch[LENGTH])
            price = max(prices[device], 0.0) * shape.stretch_share[index]
            for covers in range(stretch[LENGTH]):
                if price < work.guard_eur[line, covers]:
                    work.guard_eur[line, covers] = price
                    work.guard_device[line, covers] = device
    return reach


@in_place
def _places(shape: Shape, terms: Terms, row: int) -> tuple[int, int]:
    """The range of places left in series under a row's breaker. Row 0 is the route's head."""
    if row:
        return 0, terms.max_series - 1 + shape.has_fuses
    return terms.max_series - 1, terms.max_series


@in_place
def _unguarded_eur(shape: Shape, work: Scratch, terms: Terms, line: int, cell: int) -> float:
    one_fault = terms.minute_eur * work.floor[cell] + terms.interruption_eur * work.cut_off[cell]
    return shape.rate[line] * one_fault


@in_place
def _add_line(shape: Shape, work: Scratch, terms: Terms, line: int, reach: int) -> None:
    """Add a line's own faults to the table of what it feeds: guarded from below, here, or not."""
    table, guard_eur = work.table, work.guard_eur
    for row in range(shape.row[line] + 1):
        cell = shape.first_cell[line] + row
        unguarded = _unguarded_eur(shape, work, terms, line, cell)
        guarded = terms.unprevented * unguarded
        for left in range(*_places(shape, terms, row)):
            rest = table[cell, left, 0]
            for covers in range(reach):
                from_below = table[cell, left, covers + 1] if covers + 1 < reach else np.inf
                table[cell, left, covers] = guarded + min(
                    from_below, rest + guard_eur[line, covers]
                )
            as_it_is = guarded if work.guarded[line] else unguarded
            table[cell, left, 0] = min(table[cell, left, 0], rest + as_it_is)


@in_place
def _join_parent(shape: Shape, work: Scratch, terms: Terms, vertex: int, reach: int) -> None:
    """Add a subtree, with or without a breaker above it, to its parent's table."""
    table, parent = work.table, shape.parent[vertex]
    breaker_eur = work.breaker_eur[vertex]
    no_breaker_eur = np.inf if work.has_breaker[vertex] else 0.0
    own_cell = shape.first_cell[vertex] + shape.row[vertex]
    uses = 0 if shape.fuse[vertex] else 1
    is_first = vertex + shape.size[vertex] == parent + shape.size[parent]
    for row in range(shape.row[parent] + 1):
        cell, target = shape.first_cell[vertex] + row, shape.first_cell[parent] + row
        for left in range(*_places(shape, terms, row)):
            may_trip = left >= uses and breaker_eur < np.inf
            siblings = 0.0 if is_first else table[target, left, 0]
            uncovering = 0.0
            for covers in range(reach):
                total = no_breaker_eur + table[cell, left, covers]
                if may_trip:
                    total = min(total, breaker_eur + table[own_cell, left - uses, covers])
                if covers == 0:
                    uncovering = total
                total += siblings
                if not is_first:  # one child covers the lines above, and the others need not
                    total = min(total, table[target, left, covers] + uncovering)
                table[target, left, covers] = total


@in_place
def _least_total(shape: Shape, work: Scratch, terms: Terms, state: Ints, prices: Floats) -> float:
    """For the floors that are set. A price below zero counts as gained, bought or not."""
    _offer_breakers(shape, work, state, prices)
    reach = _offer_guards(shape, work, state, prices)
    for vertex in range(len(shape.size) - 1, -1, -1):
        if shape.size[vertex] == 1:
            for row in range(shape.row[vertex] + 1):
                for left in range(*_places(shape, terms, row)):
                    for covers in range(reach):
                        total = np.inf if covers else 0.0
                        work.table[shape.first_cell[vertex] + row, left, covers] = total
        if shape.is_line[vertex]:
            _add_line(shape, work, terms, vertex, reach)
        if vertex:
            _join_parent(shape, work, terms, vertex, reach)
    total = work.table[0, terms.max_series - 1, 0]
    for device in range(len(state)):
        if state[device] == ON or (state[device] == UNDECIDED and prices[device] < 0):
            total += prices[device]
    return total


@in_place
def lower_bound(shape: Shape, work: Scratch, terms: Terms, state: Ints, prices: Floats) -> float:
    """On the total of every mix that agrees with `state`. Undecided substations are free."""
    _set_floors(shape, work, terms, state)
    return _least_total(shape, work, terms, state, prices)


@in_place
def _ways_into(
    shape: Shape, work: Scratch, vertex: int, row: int, left: int, covers: int
) -> tuple[float, float]:
    """The least total of a subtree without a breaker above it, and with one."""
    passing = tripping = np.inf
    if not work.has_breaker[vertex]:
        passing = work.table[shape.first_cell[vertex] + row, left, covers]
    uses = 0 if shape.fuse[vertex] else 1
    if left >= uses and work.breaker_eur[vertex] < np.inf:
        own_cell = shape.first_cell[vertex] + shape.row[vertex]
        tripping = work.breaker_eur[vertex] + work.table[own_cell, left - uses, covers]
    return passing, tripping


@in_place
def _covering_child(
    shape: Shape, work: Scratch, vertex: int, row: int, left: int, covers: int
) -> tuple[int, float]:
    """The child whose guard covers so many lines above for the least extra, and that extra."""
    best, least = -1, np.inf
    child = vertex + 1
    while child < vertex + shape.size[vertex]:
        extra = min(_ways_into(shape, work, child, row, left, covers))
        extra -= min(_ways_into(shape, work, child, row, left, 0))
        if extra < least:
            best, least = child, extra
        child += shape.size[child]
    return best, least


@in_place
def choose_devices(shape: Shape, work: Scratch, terms: Terms, state: Ints, prices: Floats) -> None:
    """Switch on the breakers and guards with which the bound is met, by walking down again."""
    lower_bound(shape, work, terms, state, prices)
    reach = _offer_guards(shape, work, state, prices)
    for vertex in range(len(shape.size)):
        work.entry[vertex, _COVERS] = 0
    for vertex in range(len(shape.size)):
        row, left, covers = 0, terms.max_series - 1, work.entry[vertex, _COVERS]
        if vertex:
            above = work.entry[shape.parent[vertex]]
            row, left = above[_ROW], above[_LEFT]
            passing, tripping = _ways_into(shape, work, vertex, row, left, covers)
            if tripping < passing:
                row = shape.row[vertex]
                left -= 0 if shape.fuse[vertex] else 1
                if not work.has_breaker[vertex]:
                    state[work.breaker_device[vertex]] = ON
        work.entry[vertex, _ROW], work.entry[vertex, _LEFT] = row, left

        needed = covers + shape.is_line[vertex]
        child, from_below_eur = -1, np.inf
        if 0 < needed < reach:
            child, from_below_eur = _covering_child(shape, work, vertex, row, left, needed)
        if shape.is_line[vertex]:
            here_eur = work.guard_eur[vertex, covers]
            at_stake = _unguarded_eur(shape, work, terms, vertex, shape.first_cell[vertex] + row)
            saving_eur = (1 - terms.unprevented) * at_stake * (not work.guarded[vertex])
            if not covers and saving_eur <= min(here_eur, from_below_eur):
                continue
            if here_eur < from_below_eur:
                state[work.guard_device[vertex, covers]] = ON
                continue
        if child >= 0:
            work.entry[child, _COVERS] = needed


@in_place
def list_mixes(
    shape: Shape,
    work: Scratch,
    terms: Terms,
    state: Ints,
    prices: Floats,
    free: Ints,
    depth: int,
    least: float,
    nodes: int,
    mixes: Ints,
) -> tuple[int, int, int]:
    """Go on depth first, filling `mixes` with those whose bound lies below `least`.

    All substations are decided, and so are the first `depth` of the `free` devices, each first off
    and then on. Returns the depth, or -1 once the search is complete; the mixes; the nodes used.
    """
    _set_floors(shape, work, terms, state)
    listed = used = 0
    while used < nodes and listed < len(mixes):
        used += 1
        if _least_total(shape, work, terms, state, prices) < least:
            if depth < len(free):
                state[free[depth]] = OFF
                depth += 1
                continue
            for device in range(len(state)):
                mixes[listed, device] = state[device]
            listed += 1
        while depth > 0 and state[free[depth - 1]] == ON:
            depth -= 1
            state[free[depth]] = UNDECIDED
        if depth == 0:
            return -1, listed, used
        state[free[depth - 1]] = ON
    return depth, listed, used
