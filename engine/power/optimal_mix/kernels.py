"""Compiled: the fault simulator on one route, a floor under it, and branch and bound.

A route's own vertices come first, in preorder, so that a dark area is a range of them. After them
come its source and the paths by which neighbouring routes could feed it.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from engine.networks.arrays import Flags, Floats, Ints

ISS, SCG, CB = 0, 1, 2
OFF, ON, UNDECIDED = 0, 1, 2
_ANYWHERE, _AT_READINGS, _REMOTE_ONLY = 0, 1, 2
# For kernels that allocate nothing. Counting references to all of a route's arrays at every call
# would take most of the time.
_in_place = njit(cache=True, nogil=True, _nrt=False)  # type: ignore[call-overload]


class Route(NamedTuple):
    own: int
    parent: Ints
    size: Ints  # of the subtree, for own vertices
    is_line: Flags
    customers: Floats
    load: Floats
    capacity: Floats
    spare: Floats  # today
    rate: Floats
    read_order: Ints  # among stations that halve the suspects equally well, the lowest is read
    # Of the terminal above each own vertex
    terminal_order: Ints
    breaker: Flags
    cfpi: Flags
    has_cfpi: Flags  # per station, on any of its terminals
    sparable: Ints  # per station: the indicators that its becoming remote would make superfluous
    remote: Flags
    guarded: Flags
    ties: Ints  # rows of line, station and terminal order
    # Per device, ordered by kind
    kind: Ints
    cost: Floats
    first_vertex: Ints
    vertices: Ints


class Terms(NamedTuple):
    remote: float
    arrival: float
    visit: float
    generator: float
    minute_eur: float  # the present value of a customer minute a year
    unprevented: float
    credit_eur: float
    cost_weight: float  # above 1, it stands in for a budget
    max_series: int


class Work(NamedTuple):
    """Scratch space. After `evaluate`, `fault_cml` and `outage` hold its details."""

    breaker: Flags
    remote: Flags
    guarded: Flags
    dark: Flags
    suspect: Flags
    toward: Ints  # the next vertex on the way to the fault
    leaves_first: Ints
    feeder: Ints
    openings: Ints  # rows of two vertices, the station and the terminal order
    spare: Floats
    beyond: Floats  # seen from the fault: customers, load, suspect lines, overloaded lines
    fault_cml: Floats  # per line, a year
    outage: Floats  # per station, minutes a year
    crew: Ints  # visits so far, where it stands, and the number of openings
    totals: Floats  # simulations so far, and the last evaluation's minutes and spared indicators


def work_for(route: Route) -> Work:
    n, own = len(route.parent), route.own
    floats = [np.zeros(n), np.zeros((4, n)), np.zeros(own), np.zeros(own)]
    openings = np.zeros((len(route.ties) + own + 1, 4), np.int64)
    whole = [*np.zeros((3, n), np.int64), openings]
    return Work._make(
        [*np.zeros((5, n), bool), *whole, *floats, np.zeros(3, np.int64), np.zeros(3)]
    )


@_in_place
def _station_above(route: Route, vertex: int) -> int:
    """The station of the terminal between a vertex and its parent."""
    return route.parent[vertex] if route.is_line[vertex] else vertex


@_in_place
def _checkable(route: Route, work: Work, vertex: int) -> bool:
    line = vertex if route.is_line[vertex] else route.parent[vertex]
    return route.cfpi[vertex] or work.remote[_station_above(route, vertex)] or work.guarded[line]


@_in_place
def _terminal_toward(route: Route, work: Work, vertex: int) -> int:
    """The terminal between a vertex and the next one towards the fault, by the vertex below it."""
    return vertex if work.toward[vertex] == route.parent[vertex] else work.toward[vertex]


@_in_place
def _add_opening(route: Route, work: Work, vertex: int) -> None:
    row = work.crew[2]
    work.openings[row, 0], work.openings[row, 1] = vertex, route.parent[vertex]
    work.openings[row, 2] = _station_above(route, vertex)
    work.openings[row, 3] = route.terminal_order[vertex]
    work.crew[2] += 1


@_in_place
def _trip(route: Route, work: Work, fault: int) -> int:
    """Set up the dark area and the suspects. Returns the number of dark vertices."""
    top = fault
    while not work.breaker[top]:
        top = route.parent[top]
    count, lost_load = route.size[top], 0.0
    for v in range(len(route.parent)):
        work.dark[v], work.suspect[v] = top <= v < top + count, False
        work.toward[v] = work.feeder[v] = route.parent[v]
        work.spare[v] = route.spare[v]
    # The fault comes last, after the path from the breaker down to it.
    place, v = count - 1, fault
    work.leaves_first[place], work.toward[fault] = fault, -1
    while v != top:
        place -= 1
        work.leaves_first[place], work.toward[route.parent[v]] = route.parent[v], v
        v = route.parent[v]
    for v in range(top, top + count):
        lost_load += route.load[v]
        if work.toward[v] == route.parent[v]:
            place -= 1
            work.leaves_first[place] = v
    v = route.parent[top]
    while v >= 0:
        work.spare[v] += lost_load
        v = route.parent[v]

    work.suspect[fault] = True
    for place in range(count - 2, -1, -1):
        v = work.leaves_first[place]
        terminal = _terminal_toward(route, work, v)
        clears = work.breaker[terminal] or _checkable(route, work, terminal)
        work.suspect[v] = work.suspect[work.toward[v]] and not clears
    for tie in range(len(route.ties)):
        work.openings[tie, 0], work.openings[tie, 3] = route.ties[tie, 0], route.ties[tie, 2]
        work.openings[tie, 1] = work.openings[tie, 2] = route.ties[tie, 1]
    work.crew[0], work.crew[1], work.crew[2] = 0, -1, len(route.ties)
    _add_opening(route, work, top)
    return count


@_in_place
def _sum_beyond(route: Route, work: Work, count: int) -> None:
    beyond = work.beyond
    for place in range(count):
        v = work.leaves_first[place]
        beyond[0, v], beyond[1, v] = route.customers[v], route.load[v]
        beyond[2, v], beyond[3, v] = work.suspect[v] and route.is_line[v], 0
    for place in range(count - 1):
        v = work.leaves_first[place]
        if work.dark[v]:
            beyond[3, v] += beyond[1, v] > route.capacity[v]
            for row in range(4):
                beyond[row, work.toward[v]] += beyond[row, v]


@_in_place
def _may_cut_at(route: Route, work: Work, station: int, where: int) -> bool:
    if where == _ANYWHERE or work.remote[station]:
        return True
    if where == _REMOTE_ONLY:
        return False
    guarded, child = work.guarded[route.parent[station]], station + 1
    while child < station + route.size[station]:
        guarded, child = guarded or work.guarded[child], child + route.size[child]
    return guarded or route.has_cfpi[station]


@_in_place
def _best_move(route: Route, work: Work, where: int) -> tuple[int, int, int, int]:
    """The opening to close, the last vertex to restore, the visits, and where the crew ends."""
    beyond, best = work.beyond, (-1, -1, 0, -1)
    least = (np.inf, 0.0, 0.0, 0.0, 0.0, 0.0)
    for x in range(work.crew[2]):
        v, live, station = work.openings[x, 0], work.openings[x, 1], work.openings[x, 2]
        if work.dark[v] == work.dark[live] or (where == _REMOTE_ONLY and not work.remote[station]):
            continue
        if work.dark[live]:
            v, live = live, v
        spare = np.inf
        while live >= 0:
            spare, live = min(spare, work.spare[live]), work.feeder[live]
        most, overloaded_on_path = spare, 0
        while work.toward[v] >= 0 and beyond[2, v] == 0:
            # On this path the flow runs towards the fault: all restored load but what lies behind.
            most = min(most, route.capacity[v] + beyond[1, v])
            overloaded_on_path += beyond[1, v] > route.capacity[v]
            if beyond[1, v] > most or beyond[3, v] > overloaded_on_path:
                break
            cut = _terminal_toward(route, work, v)
            if beyond[0, v] > 0 and _may_cut_at(route, work, _station_above(route, cut), where):
                visits, crew_at = 0, work.crew[1]
                for stop in (_station_above(route, cut), station):
                    if not work.remote[stop] and stop != crew_at:
                        visits, crew_at = visits + 1, stop
                order = 1.0 * work.openings[x, 3], 1.0 * route.terminal_order[cut]
                customers = np.rint(1e6 * beyond[0, v])
                key = (
                    1.0 * (visits > 0),
                    -customers,
                    1.0 * visits,
                    beyond[1, v] - spare,
                    order[0],
                    order[1],
                )
                if key < least:
                    least, best = key, (x, v, visits, crew_at)
            v = work.toward[v]
    return best


@_in_place
def _restore(route: Route, work: Work, terms: Terms, count: int, where: int, rate: float) -> float:
    """Make the best move until none is left. Returns the customer minutes of those restored."""
    lost = 0.0
    while True:
        x, last, visits, crew_at = _best_move(route, work, where)
        if x < 0:
            return lost
        work.crew[0], work.crew[1] = work.crew[0] + visits, crew_at
        minute = terms.arrival + terms.visit * work.crew[0] if work.crew[0] else terms.remote
        v, live = work.openings[x, 0], work.openings[x, 1]
        if work.dark[live]:
            v, live = live, v
        load, lost = work.beyond[1, last], lost + work.beyond[0, last] * minute
        for place in range(count - 2, -1, -1):
            u = work.leaves_first[place]
            if work.dark[u] and (u == last or not work.dark[work.toward[u]]):
                work.dark[u], work.feeder[u] = False, work.toward[u]
                work.spare[u] = route.capacity[u] - work.beyond[1, u]
                work.outage[u] += rate * minute
        u = live
        while u >= 0:
            work.spare[u] -= load
            u = work.feeder[u]
        while live != last:
            work.feeder[v], work.spare[v] = live, route.capacity[v] - load + work.beyond[1, v]
            live, v = v, work.toward[v]
        _add_opening(route, work, _terminal_toward(route, work, last))
        _sum_beyond(route, work, count)


@_in_place
def _localise(route: Route, work: Work, count: int, fault: int) -> None:
    """Read the station that best halves the suspects, and clear what lies beyond it."""
    suspects, least, best = work.beyond[2, fault], (np.inf, 0), -1
    largest = work.beyond[3]  # borrowed until the sums are made again
    for place in range(count):
        largest[work.leaves_first[place]] = 0
    for place in range(count - 1):
        v = work.leaves_first[place]
        if work.suspect[v] and work.beyond[2, v] > 0:
            largest[work.toward[v]] = max(largest[work.toward[v]], work.beyond[2, v])
            key = max(largest[v], suspects - work.beyond[2, v]), route.read_order[v]
            if not route.is_line[v] and key < least:
                least, best = key, v
    work.crew[0], work.crew[1] = work.crew[0] + (best != work.crew[1]), best
    for place in range(count - 2, -1, -1):
        v = work.leaves_first[place]
        work.suspect[v] = work.suspect[v] and v != best and work.suspect[work.toward[v]]
    _sum_beyond(route, work, count)


@_in_place
def _simulate(route: Route, work: Work, terms: Terms, fault: int, rate: float) -> float:
    count = _trip(route, work, fault)
    _sum_beyond(route, work, count)
    lost = _restore(route, work, terms, count, _REMOTE_ONLY, rate)
    if work.beyond[2, fault] > 1:
        lost += _restore(route, work, terms, count, _AT_READINGS, rate)
    while work.beyond[2, fault] > 1:
        _localise(route, work, count, fault)
    lost += _restore(route, work, terms, count, _ANYWHERE, rate)
    minute = terms.arrival + terms.visit * work.crew[0] + terms.generator
    for place in range(count):
        work.outage[work.leaves_first[place]] += rate * minute * work.dark[work.leaves_first[place]]
    work.totals[0] += 1
    return lost + work.beyond[0, fault] * minute


@_in_place
def _equip(route: Route, work: Work, state: Ints, also_undecided: int) -> float:
    """Put in the chosen devices, and the undecided ones of one kind. Returns the chosen's cost."""
    for v in range(len(route.parent)):
        work.breaker[v], work.remote[v], work.guarded[v] = (
            route.breaker[v],
            route.remote[v],
            route.guarded[v],
        )
    cost = 0.0
    for device in range(len(state)):
        kind = route.kind[device]
        if state[device] == ON or (state[device] == UNDECIDED and kind == also_undecided):
            marks = work.remote if kind == ISS else work.guarded if kind == SCG else work.breaker
            for place in range(route.first_vertex[device], route.first_vertex[device + 1]):
                marks[route.vertices[place]] = True
            cost += route.cost[device] * (state[device] == ON)
    return cost


@_in_place
def _spared(route: Route, work: Work) -> int:
    """The communicating indicators that the equipment newly makes superfluous."""
    spared = 0
    for v in range(route.own):
        line = v if route.is_line[v] else route.parent[v]
        spared += route.sparable[v] * (work.remote[v] and not route.remote[v])
        newly_guarded = work.guarded[line] and not route.guarded[line]
        spared += route.cfpi[v] and newly_guarded and not work.remote[_station_above(route, v)]
    return spared


@_in_place
def evaluate(route: Route, work: Work, terms: Terms, state: Ints, give_up_at: float) -> float:
    """The route's burden in euros: outage and devices, less indicators spared.

    Infinite if too many breakers are in series. It stops early once it passes `give_up_at`.
    """
    burden = terms.cost_weight * _equip(route, work, state, -1)
    in_series = work.feeder  # borrowed
    for v in range(route.own):
        in_series[v] = work.breaker[v] + (in_series[route.parent[v]] if v else 0)
        work.outage[v] = 0
        if in_series[v] > terms.max_series:
            return np.inf
    work.totals[1], work.totals[2] = 0, _spared(route, work)
    burden -= terms.credit_eur * work.totals[2]
    for v in range(route.own):
        rate = route.rate[v] * (terms.unprevented if work.guarded[v] else 1.0)
        work.fault_cml[v] = rate * _simulate(route, work, terms, v, rate) if rate > 0 else 0.0
        work.totals[1] += work.fault_cml[v]
        if burden + terms.minute_eur * work.totals[1] > give_up_at:
            break
    return burden + terms.minute_eur * work.totals[1]


@_in_place
def _floor_minutes(route: Route, work: Work, terms: Terms, floor: Floats) -> None:
    """floor[f, b]: the least customer minutes of a fault on f that trips the breaker above b.

    Only a customer behind a remote cut, with a remote way in, can be back before a first visit.
    """
    own, slow = route.own, terms.arrival + terms.visit
    saved = max(slow - terms.remote, 0.0)
    below, ways_in, quick = work.beyond[0], work.beyond[1], work.beyond[2]
    for v in range(own):
        below[v], ways_in[v], quick[v] = route.customers[v], 0, 0
    for tie in range(len(route.ties)):
        for side in range(2):
            if route.ties[tie, side] < own and work.remote[route.ties[tie, 1]]:
                ways_in[route.ties[tie, side]] += 1
    for v in range(own - 1, -1, -1):
        if work.remote[v] and ways_in[v] > 0:
            quick[v] = below[v]
        for row in range(3 if v else 0):
            work.beyond[row, route.parent[v]] += work.beyond[row, v]
    for f in range(own):
        top, came_from, nearest_cut, quick_side = f, -1, -1, quick[f]
        while route.is_line[f] and top < own:
            if nearest_cut < 0 and came_from >= 0:
                if work.remote[top]:
                    nearest_cut = came_from
                else:
                    quick_side = quick[top]
            fast = quick_side
            if nearest_cut >= 0:
                way_in = (
                    work.remote[_station_above(route, top)] or ways_in[top] > ways_in[nearest_cut]
                )
                fast += (below[top] - below[nearest_cut]) * way_in
            floor[f, top] = slow * below[top] - saved * fast
            came_from, top = top, route.parent[top]


@_in_place
def _least_burden(
    route: Route, work: Work, terms: Terms, state: Ints, floor: Floats, table: Floats
) -> float:
    """The least floor over all choices of the undecided breakers, by recursion up the tree.

    table[v, b, k] is that of v's subtree under breaker b, with k in series. An undecided guard
    may cover any one of its lines for that line's share of its price.
    """
    own, most = route.own, terms.max_series
    share, price = work.spare, work.outage  # borrowed
    for v in range(own):
        share[v], price[v] = np.inf, 0.0 if work.breaker[v] else np.inf
        b = v
        while b < own:
            for k in range(most + 1):
                table[v, b, k] = 0
            b = route.parent[b]
    for device in range(len(state)):
        first, last = route.first_vertex[device], route.first_vertex[device + 1]
        for place in range(
            first, last if state[device] == UNDECIDED and route.kind[device] != ISS else first
        ):
            v, each = route.vertices[place], terms.cost_weight * route.cost[device] / (last - first)
            if route.kind[device] == SCG:
                share[v] = min(share[v], each)
            else:
                price[v] = each
    for v in range(own - 1, -1, -1):
        b = v
        while b < own:
            if price[b] < np.inf:
                full = terms.minute_eur * route.rate[v] * floor[v, b]
                cut = terms.unprevented * full
                burden = cut if work.guarded[v] else min(full, cut + share[v])
                for k in range(1, most + 1):
                    table[v, b, k] += burden
                    if b != v:
                        with_breaker = price[v] + table[v, v, k + 1] if k < most else np.inf
                        without = np.inf if work.breaker[v] else table[v, b, k]
                        table[route.parent[v], b, k] += min(with_breaker, without)
            b = route.parent[b]
    return table[0, 0, 1]


@_in_place
def lower_bound(
    route: Route, work: Work, terms: Terms, state: Ints, floor: Floats, table: Floats
) -> float:
    """A bound on the burden of every mix that agrees with what `state` has decided."""
    cheapest = np.inf
    for device in range(len(state)):
        if state[device] == UNDECIDED and route.kind[device] == ISS:
            cheapest = min(cheapest, terms.cost_weight * route.cost[device])
    least = np.inf
    # Either no more substations are bought, or all are, for the price of one.
    for more in range(2 if cheapest < np.inf else 1):
        _equip(route, work, state, SCG)
        spared = _spared(route, work)
        cost = terms.cost_weight * _equip(route, work, state, ISS if more else -1)
        spared += _spared(route, work) * more
        _floor_minutes(route, work, terms, floor)
        burden = (
            cost
            - terms.credit_eur * spared
            + _least_burden(route, work, terms, state, floor, table)
        )
        least = min(least, burden + (cheapest if more else 0.0))
    return least


@njit(cache=True, nogil=True)
def branch(
    route: Route,
    work: Work,
    terms: Terms,
    state: Ints,
    free: Ints,
    best: Ints,
    least: float,
    depth: int,
    nodes: int,
) -> tuple[float, int]:
    """Go on, depth first, for so many nodes. Returns the least burden and the depth.

    The first `depth` of the `free` devices are decided, each first off and then on. A depth of
    -1 means that the search is complete.
    """
    floor = np.zeros((route.own, route.own))
    table = np.zeros((route.own, route.own, terms.max_series + 1))
    while nodes > 0 and depth >= 0:
        nodes -= 1
        if lower_bound(route, work, terms, state, floor, table) < least - 1e-6:
            if depth < len(free):
                state[free[depth]] = OFF
                depth += 1
                continue
            burden = evaluate(route, work, terms, state, least)
            if burden < least - 1e-6:
                least = burden
                for device in range(len(state)):
                    best[device] = state[device]
        while depth > 0 and state[free[depth - 1]] == ON:
            depth -= 1
            state[free[depth]] = UNDECIDED
        if depth == 0:
            return least, -1
        state[free[depth - 1]] = ON
    return least, depth
