"""Compiled: the fault simulator on one route. The shared `crew` tells its rules plainly.

A route's own vertices come first, in preorder, so that a dark area is a range of them. After them
come its source and the paths by which neighbouring routes could feed it, and one vertex without
limits that stands for all backups. A terminal goes by the vertex below it.

After a trip, the dark area is seen as a tree around the fault. One pass over it gives, for each
vertex, the customers and the load that a cut there would set loose. One walk from each opening
towards the fault then tests all the cuts that go with it.

Kernels that call each other share this file, since numba's cache does not see changes in others.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from engine.networks.arrays import Flags, Floats, Ints
from engine.power.shared.reliability.sweep import (
    CHARGING_KVAR,
    COLLAPSED_V2,
    KVAR,
    KW,
    LEAST_V2,
    MOST_KVA,
    SET_V2,
    R,
    X,
)

ISS, SCG, CB = 0, 1, 2  # the kinds of device
OFF, ON, UNDECIDED = 0, 1, 2  # a device's state
_ANYWHERE, _AT_READINGS, _REMOTE_ONLY = 0, 1, 2  # where a phase may cut

# Every array of `Route` and `Work` lengthens each call, so some are stacked under named indices.
# The columns of `Route.ties` and `Work.openings`:
ONE_SIDE, OTHER_SIDE, STATION, ORDER = 0, 1, 2, 3
# The rows of `Work.beyond`:
_CUSTOMERS, _LOAD, _OVERLOADS = 0, 1, 2
_SUSPECTS, _OWN_ZONE_SUSPECT, _BEHIND_SWITCHGEAR, _LARGEST_PART = 3, 4, 5, 6  # in zones
# The rows of `Work.links` and of `Work.flows`, for the sweep:
_FEEDER, _CHILDREN_LEFT, _LEAVES_FIRST, _SOURCE = 0, 1, 2, 3
_KW, _KVAR, _V2, _SQUARED_CURRENT = 0, 1, 2, 3
_UNFED = -2
_REMEMBERED_STATES = 1 << 13
# The entries of `Work.counts`:
_VISITS, _CREW_AT, _OPENINGS, _DARK, _BLOWN_FUSE, _SWITCH_STATE = 0, 1, 2, 3, 4, 5
SIMULATIONS, SPARED_INDICATORS = 6, 7

# For kernels that allocate nothing. Counting references to all of a route's arrays at every call
# would take most of the time.
in_place = njit(cache=True, nogil=True, _nrt=False)  # type: ignore[call-overload]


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
    repair: Floats  # minutes; infinite if nobody waits for it
    read_order: (
        Ints  # of stations that halve the suspects alike and lie as deep, the lowest is read
    )
    # Of the terminal above each own vertex
    terminal_order: Ints
    breaker: Flags
    fuse: Flags
    switchgear: Flags
    cfpi: Flags
    has_cfpi: Flags  # per station, on any of its terminals
    sparable: Ints  # per station: the indicators that its becoming remote would make superfluous
    remote: Flags
    guarded: Flags
    ties: Ints  # today's open terminals, each with its line as one side
    # Per device, ordered by kind
    kind: Ints
    cost: Floats  # nothing for a neighbour's substation
    first_vertex: Ints
    vertices: Ints
    # For the sweep, or else empty: the route's vertices, and then all others of their sources
    area: Floats  # the sweep's constants
    area_feeder: Ints


class Terms(NamedTuple):
    remote: float
    arrival: float
    visit: float
    generator: float
    minute_eur: float  # the present value of a customer minute a year
    interruption_eur: float  # the same of a customer interruption a year
    unprevented: float  # the share of faults that a guard lets happen
    credit_eur: float
    cost_weight: float  # above 1, it stands in for a budget
    max_series: int


class Work(NamedTuple):
    """Scratch space. After `evaluate`, `fault_cml` and `outage` hold its details."""

    breaker: Flags
    remote: Flags
    guarded: Flags
    switchgear: Flags
    dark: Flags
    suspect: Flags
    in_series: Ints
    depth: Ints  # the switchgear passed from the source
    toward: Ints  # the next vertex on the way to the fault
    leaves_first: Ints  # what the trip darkened, with the fault last
    feeder: Ints
    openings: Ints
    spare: Floats
    beyond: Floats  # seen from the fault: totals over each vertex and the dark ones behind it
    fault_cml: Floats  # per line, a year
    outage: Floats  # per station, minutes a year
    counts: Ints
    links: Ints
    flows: Floats
    verdicts: Ints  # the keys of switch states that were swept, made odd if they passed


class _Move(NamedTuple):
    opening: int  # to close; -1 if there is no move
    last: int  # the restored vertex that is nearest to the fault
    visits: int
    crew_ends_at: int
    rank: tuple[int, float, int, float, int, int]  # the lowest is made


def work_for(route: Route) -> Work:
    vertices, own = len(route.parent), route.own
    return Work(
        breaker=np.zeros(vertices, bool),
        remote=np.zeros(vertices, bool),
        guarded=np.zeros(vertices, bool),
        switchgear=np.zeros(own, bool),
        depth=np.zeros(own, np.int64),
        dark=np.zeros(vertices, bool),
        suspect=np.zeros(vertices, bool),
        in_series=np.zeros(own, np.int64),
        toward=np.zeros(vertices, np.int64),
        leaves_first=np.zeros(own, np.int64),
        feeder=np.zeros(vertices, np.int64),
        openings=np.zeros((len(route.ties) + own + 1, ORDER + 1), np.int64),
        spare=np.zeros(vertices),
        beyond=np.zeros((_LARGEST_PART + 1, own)),
        fault_cml=np.zeros(own),
        outage=np.zeros(own),
        counts=np.zeros(SPARED_INDICATORS + 1, np.int64),
        links=np.zeros((_SOURCE + 1, len(route.area)), np.int64),
        flows=np.zeros((_SQUARED_CURRENT + 1, len(route.area))),
        verdicts=np.zeros(_REMEMBERED_STATES if len(route.area) else 0, np.int64),
    )


@in_place
def _station_above(route: Route, vertex: int) -> int:
    """The station of the terminal between a vertex and its parent."""
    return route.parent[vertex] if route.is_line[vertex] else vertex


@in_place
def _line_above(route: Route, vertex: int) -> int:
    return vertex if route.is_line[vertex] else route.parent[vertex]


@in_place
def _terminal_toward(route: Route, work: Work, vertex: int) -> int:
    """The terminal between a vertex and the next one towards the fault."""
    return vertex if work.toward[vertex] == route.parent[vertex] else work.toward[vertex]


@in_place
def _key(number: int) -> int:
    """An even number that looks random. Those of its switched terminals identify a state."""
    mixed = (number + 1) * 0x2545F4914F6CDD1D
    return ((mixed ^ (mixed >> 29)) * 0x5851F42D4C957F2D) & -2


@in_place
def _add_opening(route: Route, work: Work, terminal: int) -> None:
    opening = work.openings[work.counts[_OPENINGS]]
    opening[ONE_SIDE], opening[OTHER_SIDE] = terminal, route.parent[terminal]
    opening[STATION] = _station_above(route, terminal)
    opening[ORDER] = route.terminal_order[terminal]
    work.counts[_OPENINGS] += 1
    work.counts[_SWITCH_STATE] ^= _key(opening[ORDER])


@in_place
def _trip(route: Route, work: Work, fault: int) -> None:
    """Open the nearest breaker or fuse, and turn the dark area round to face the fault."""
    top = fault
    while not (work.breaker[top] or route.fuse[top]):
        top = route.parent[top]
    count = route.size[top]
    for vertex in range(len(route.parent)):
        work.dark[vertex] = top <= vertex < top + count
        work.toward[vertex] = work.feeder[vertex] = route.parent[vertex]
        work.spare[vertex] = route.spare[vertex]
    # The fault comes last, after the path from the breaker down to it.
    place = count - 1
    work.leaves_first[place] = vertex = fault
    work.toward[fault] = -1
    while vertex != top:
        place -= 1
        work.toward[route.parent[vertex]] = vertex
        work.leaves_first[place] = vertex = route.parent[vertex]
    lost_load = 0.0
    for vertex in range(top, top + count):
        lost_load += route.load[vertex]
        if work.toward[vertex] == route.parent[vertex]:
            place -= 1
            work.leaves_first[place] = vertex
    _draw(work, route.parent[top], -lost_load)

    for tie in range(len(route.ties)):
        for column in range(ORDER + 1):
            work.openings[tie, column] = route.ties[tie, column]
    work.counts[_OPENINGS] = len(route.ties)
    work.counts[_BLOWN_FUSE] = -1 if work.breaker[top] else len(route.ties)  # as an opening
    work.counts[_SWITCH_STATE] = 0
    _add_opening(route, work, top)
    work.counts[_DARK] = count
    work.counts[_VISITS] = 0
    work.counts[_CREW_AT] = -1


@in_place
def _draw(work: Work, live: int, load: float) -> None:
    """Take a load off the spare capacity from a live vertex up to its source."""
    while live >= 0:
        work.spare[live] -= load
        live = work.feeder[live]


@in_place
def _suspect(route: Route, work: Work, fault: int) -> None:
    """Suspect all that reaches the fault without passing protection or a remote reading."""
    work.suspect[fault] = True
    for place in range(work.counts[_DARK] - 2, -1, -1):
        vertex = work.leaves_first[place]
        terminal = _terminal_toward(route, work, vertex)
        work.suspect[vertex] = work.suspect[work.toward[vertex]] and not (
            work.breaker[terminal]
            or route.fuse[terminal]
            or route.cfpi[terminal]
            or work.remote[_station_above(route, terminal)]
            or work.guarded[_line_above(route, terminal)]
        )
    _count_suspects(route, work)


@in_place
def _count_suspects(route: Route, work: Work) -> None:
    """The zones with suspect lines beyond each vertex, and how its switchgear parts them."""
    suspects, own_zone = work.beyond[_SUSPECTS], work.beyond[_OWN_ZONE_SUSPECT]
    behind_switchgear, largest_part = work.beyond[_BEHIND_SWITCHGEAR], work.beyond[_LARGEST_PART]
    for place in range(work.counts[_DARK]):
        vertex = work.leaves_first[place]
        suspects[vertex] = own_zone[vertex] = work.suspect[vertex] and route.is_line[vertex]
        behind_switchgear[vertex] = largest_part[vertex] = 0
    for place in range(work.counts[_DARK] - 1):
        vertex = work.leaves_first[place]
        if not work.suspect[vertex]:
            continue
        toward = work.toward[vertex]
        suspects[toward] += suspects[vertex]
        if work.switchgear[_terminal_toward(route, work, vertex)]:
            behind_switchgear[toward] += suspects[vertex]
            largest_part[toward] = max(largest_part[toward], suspects[vertex])
        elif own_zone[vertex]:
            suspects[toward] -= own_zone[toward]
            own_zone[toward] = 1


@in_place
def _sum_beyond(route: Route, work: Work) -> None:
    """An overload is a line that could not carry all that lies beyond it."""
    customers, load, overloads = (
        work.beyond[_CUSTOMERS],
        work.beyond[_LOAD],
        work.beyond[_OVERLOADS],
    )
    for place in range(work.counts[_DARK]):
        vertex = work.leaves_first[place]
        customers[vertex] = route.customers[vertex]
        load[vertex] = route.load[vertex]
        overloads[vertex] = 0
    for place in range(work.counts[_DARK] - 1):
        vertex = work.leaves_first[place]
        if work.dark[vertex]:
            toward = work.toward[vertex]
            overloads[vertex] += load[vertex] > route.capacity[vertex]
            customers[toward] += customers[vertex]
            load[toward] += load[vertex]
            overloads[toward] += overloads[vertex]


@in_place
def _may_cut(route: Route, work: Work, terminal: int, where: int) -> bool:
    if not work.switchgear[terminal]:
        return False
    station = _station_above(route, terminal)
    if where == _ANYWHERE or work.remote[station]:
        return True
    if where == _REMOTE_ONLY:
        return False
    has_reading = route.has_cfpi[station] or work.guarded[route.parent[station]]
    child = station + 1
    while child < station + route.size[station]:
        has_reading = has_reading or work.guarded[child]
        child += route.size[child]
    return has_reading


@in_place
def _dark_and_live_side(work: Work, opening: int) -> tuple[int, int]:
    one, other = work.openings[opening, ONE_SIDE], work.openings[opening, OTHER_SIDE]
    return (one, other) if work.dark[one] else (other, one)


@in_place
def _best_move(route: Route, work: Work, where: int, refused: _Move) -> _Move:
    """The first by rank after `refused`: no visit, then most restored, then the fewest visits."""
    customers, load, overloads = (
        work.beyond[_CUSTOMERS],
        work.beyond[_LOAD],
        work.beyond[_OVERLOADS],
    )
    best = _Move(-1, -1, 0, -1, (2, 0.0, 0, 0.0, 0, 0))
    for opening in range(work.counts[_OPENINGS]):
        last, live = _dark_and_live_side(work, opening)
        station = work.openings[opening, STATION]
        if work.dark[last] == work.dark[live] or work.beyond[_SUSPECTS, last] > 0:
            continue
        by_hand = not work.remote[station] or opening == work.counts[_BLOWN_FUSE]
        if where == _REMOTE_ONLY and by_hand:
            continue
        spare = np.inf
        while live >= 0:
            spare = min(spare, work.spare[live])
            live = work.feeder[live]
        most_load = spare
        overloads_on_path = 0
        while work.beyond[_SUSPECTS, last] == 0:
            # On this path the flow runs towards the fault: all restored load but what lies behind.
            most_load = min(most_load, route.capacity[last] + load[last])
            overloads_on_path += load[last] > route.capacity[last]
            if load[last] > most_load or overloads[last] > overloads_on_path:
                break
            cut = _terminal_toward(route, work, last)
            if customers[last] > 0 and _may_cut(route, work, cut, where):
                visits = 0
                crew_at = work.counts[_CREW_AT]
                cut_at = _station_above(route, cut)
                for stop, needs_crew in ((cut_at, not work.remote[cut_at]), (station, by_hand)):
                    if needs_crew and stop != crew_at:
                        visits += 1
                        crew_at = stop
                rank = (
                    min(visits, 1),
                    -np.rint(1e6 * customers[last]),
                    visits,
                    load[last] - spare,
                    work.openings[opening, ORDER],
                    route.terminal_order[cut],
                )
                if rank < best.rank and refused.rank < rank:
                    best = _Move(opening, last, visits, crew_at, rank)
            last = work.toward[last]
    return best


@in_place
def _link_area(route: Route, work: Work, move: _Move) -> int:
    """Note what would feed each vertex after a move, list those fed, and return their number."""
    feeder, children_left = work.links[_FEEDER], work.links[_CHILDREN_LEFT]
    for vertex in range(len(feeder)):
        children_left[vertex] = 0
        if vertex >= len(route.parent):
            feeder[vertex] = route.area_feeder[vertex]
        else:
            feeder[vertex] = _UNFED if work.dark[vertex] else work.feeder[vertex]
    for place in range(work.counts[_DARK] - 2, -1, -1):
        vertex = work.leaves_first[place]
        if work.dark[vertex] and (vertex == move.last or feeder[work.toward[vertex]] != _UNFED):
            feeder[vertex] = work.toward[vertex]
    entry, live = _dark_and_live_side(work, move.opening)
    while live != move.last:
        feeder[entry] = live
        live, entry = entry, work.toward[entry]

    for vertex in range(len(feeder)):
        if feeder[vertex] >= 0:
            children_left[feeder[vertex]] += 1
    count = 0
    for leaf in range(len(feeder)):
        vertex = leaf if feeder[leaf] != _UNFED else -1
        while vertex >= 0 and children_left[vertex] == 0:
            work.links[_LEAVES_FIRST, count] = vertex
            count += 1
            children_left[vertex] = -1
            vertex = feeder[vertex]
            if vertex >= 0:
                children_left[vertex] -= 1
    return count


@in_place
def _sweep(route: Route, work: Work, count: int, source: int) -> bool:
    """Whether all that a source feeds is within limits, by the shared `sweep`."""
    area, flows, links = route.area, work.flows, work.links
    for is_second in range(2):
        for place in range(count):
            vertex = links[_LEAVES_FIRST, place]
            losing = flows[_SQUARED_CURRENT, vertex] if is_second else 0.0
            flows[_KW, vertex] = area[vertex, KW] + area[vertex, R] * losing
            kvar = area[vertex, KVAR] + area[vertex, X] * losing
            flows[_KVAR, vertex] = kvar - area[vertex, CHARGING_KVAR]
        for place in range(count):
            vertex = links[_LEAVES_FIRST, place]
            if links[_FEEDER, vertex] >= 0:
                flows[_KW, links[_FEEDER, vertex]] += flows[_KW, vertex]
                flows[_KVAR, links[_FEEDER, vertex]] += flows[_KVAR, vertex]
        for place in range(count - 1, -1, -1):
            vertex = links[_LEAVES_FIRST, place]
            feeder, kw, kvar = links[_FEEDER, vertex], flows[_KW, vertex], flows[_KVAR, vertex]
            links[_SOURCE, vertex] = vertex if feeder < 0 else links[_SOURCE, feeder]
            above = area[vertex, SET_V2] if feeder < 0 else flows[_V2, feeder]
            v2 = max(above - 2 * (area[vertex, R] * kw + area[vertex, X] * kvar), COLLAPSED_V2)
            squared = (kw * kw + kvar * kvar) / v2
            flows[_V2, vertex], flows[_SQUARED_CURRENT, vertex] = v2, squared
            is_out = v2 < area[vertex, LEAST_V2] or squared > area[vertex, MOST_KVA] ** 2
            if is_second and is_out and links[_SOURCE, vertex] == source:
                return False
    return True


@in_place
def _within_limits(route: Route, work: Work, move: _Move) -> bool:
    """The sweep's verdict on a move, which is remembered by switch state."""
    _, source = _dark_and_live_side(work, move.opening)
    while work.feeder[source] >= 0:
        source = work.feeder[source]
    if route.area[source, SET_V2] == 0:
        return True  # a backup has no limits
    cut = route.terminal_order[_terminal_toward(route, work, move.last)]
    key = work.counts[_SWITCH_STATE] ^ _key(work.openings[move.opening, ORDER]) ^ _key(cut)
    key ^= _key(-2 - source)
    slot = (key >> 32) & (_REMEMBERED_STATES - 1)
    if work.verdicts[slot] & -2 != key:
        work.verdicts[slot] = key + _sweep(route, work, _link_area(route, work, move), source)
    return work.verdicts[slot] != key


@in_place
def _switch(route: Route, work: Work, move: _Move, yearly_minutes: float) -> None:
    """Feed all that lies beyond the move's cut, and reroute the flows."""
    load = work.beyond[_LOAD]
    entry, live = _dark_and_live_side(work, move.opening)
    for place in range(work.counts[_DARK] - 2, -1, -1):
        vertex = work.leaves_first[place]
        if work.dark[vertex] and (vertex == move.last or not work.dark[work.toward[vertex]]):
            work.dark[vertex] = False
            work.feeder[vertex] = work.toward[vertex]
            work.spare[vertex] = route.capacity[vertex] - load[vertex]
            work.outage[vertex] += yearly_minutes
    _draw(work, live, load[move.last])
    # From the opening to the cut, power flows the other way.
    while live != move.last:
        work.feeder[entry] = live
        work.spare[entry] = route.capacity[entry] - load[move.last] + load[entry]
        live, entry = entry, work.toward[entry]
    work.counts[_SWITCH_STATE] ^= _key(work.openings[move.opening, ORDER])
    _add_opening(route, work, _terminal_toward(route, work, move.last))
    _sum_beyond(route, work)


@in_place
def _restore(route: Route, work: Work, terms: Terms, where: int, rate: float) -> float:
    """Make the best move until none is left. Returns the customer minutes of those restored."""
    lost = 0.0
    refused = none_refused = _Move(-1, -1, 0, -1, (-1, 0.0, 0, 0.0, 0, 0))
    while True:
        move = _best_move(route, work, where, refused)
        if move.opening < 0:
            return lost
        if len(route.area) and not _within_limits(route, work, move):
            refused = move
            continue
        refused = none_refused
        work.counts[_VISITS] += move.visits
        work.counts[_CREW_AT] = move.crew_ends_at
        visits = work.counts[_VISITS]
        minute = terms.arrival + terms.visit * visits if visits else terms.remote
        lost += work.beyond[_CUSTOMERS, move.last] * minute
        _switch(route, work, move, rate * minute)


@in_place
def _localise(route: Route, work: Work, fault: int) -> None:
    """Read the station whose switchgear best halves the suspects, and clear the other parts."""
    suspects, behind_switchgear = work.beyond[_SUSPECTS], work.beyond[_BEHIND_SWITCHGEAR]
    read = -1
    best_rank = (np.inf, 0, 0)
    for place in range(work.counts[_DARK] - 1):
        vertex = work.leaves_first[place]
        if suspects[vertex] > 0 and not route.is_line[vertex]:
            rest = suspects[fault] - behind_switchgear[vertex]
            if work.switchgear[_terminal_toward(route, work, vertex)]:
                own_part = suspects[vertex] - behind_switchgear[vertex]
                rest = max(own_part, suspects[fault] - suspects[vertex])
            worst_case = max(work.beyond[_LARGEST_PART, vertex], rest)
            rank = (worst_case, work.depth[vertex], route.read_order[vertex])
            if rank < best_rank:
                best_rank = rank
                read = vertex
    work.counts[_VISITS] += read != work.counts[_CREW_AT]
    work.counts[_CREW_AT] = read
    for place in range(work.counts[_DARK] - 2, -1, -1):
        vertex = work.leaves_first[place]
        toward = work.toward[vertex]
        if read in (vertex, toward) and work.switchgear[_terminal_toward(route, work, vertex)]:
            work.suspect[vertex] = False
        work.suspect[vertex] &= work.suspect[toward]
    _count_suspects(route, work)


@in_place
def relief_minute(terms: Terms, last_visit: float, repair: float) -> float:
    """When those are back whom no switching reaches: by a generator, or by the repair."""
    return min(last_visit + terms.generator, max(last_visit, repair))


@in_place
def _simulate(
    route: Route, work: Work, terms: Terms, fault: int, rate: float
) -> tuple[float, float]:
    """One fault's customer minutes and customers. Each station's, times `rate`, go to `outage`."""
    _trip(route, work, fault)
    _suspect(route, work, fault)
    _sum_beyond(route, work)
    cut_off = work.beyond[_CUSTOMERS, fault]
    lost = 0.0
    for where in (_REMOTE_ONLY, _AT_READINGS, _ANYWHERE):
        if where == _AT_READINGS and work.beyond[_SUSPECTS, fault] == 1:
            continue
        while where == _ANYWHERE and work.beyond[_SUSPECTS, fault] > 1:
            _localise(route, work, fault)
        lost += _restore(route, work, terms, where, rate)
    last_visit = terms.arrival + terms.visit * work.counts[_VISITS]
    minute = relief_minute(terms, last_visit, route.repair[fault])
    for place in range(work.counts[_DARK]):
        vertex = work.leaves_first[place]
        work.outage[vertex] += rate * minute * work.dark[vertex]
    work.counts[SIMULATIONS] += 1
    return lost + work.beyond[_CUSTOMERS, fault] * minute, cut_off


@in_place
def _equip(route: Route, work: Work, state: Ints) -> float:
    """Put in the devices that are on, and return their cost."""
    for vertex in range(len(route.parent)):
        work.breaker[vertex] = route.breaker[vertex]
        work.remote[vertex] = route.remote[vertex]
        work.guarded[vertex] = route.guarded[vertex]
    cost = 0.0
    for device in range(len(state)):
        if state[device] == ON:
            kind = route.kind[device]
            marks = work.remote if kind == ISS else work.guarded if kind == SCG else work.breaker
            for place in range(route.first_vertex[device], route.first_vertex[device + 1]):
                marks[route.vertices[place]] = True
            cost += route.cost[device]
    return cost


@in_place
def _spared_indicators(route: Route, work: Work) -> int:
    """The communicating indicators that the equipment newly makes superfluous."""
    spared = 0
    for vertex in range(route.own):
        if work.remote[vertex] and not route.remote[vertex]:
            spared += route.sparable[vertex]
        line = _line_above(route, vertex)
        if route.cfpi[vertex] and work.guarded[line] and not route.guarded[line]:
            spared += not work.remote[_station_above(route, vertex)]
    return spared


@in_place
def evaluate(
    route: Route, work: Work, terms: Terms, state: Ints, give_up_at: float
) -> tuple[float, float]:
    """The route's total cost in euros, and its customer minutes a year.

    The total is outage and devices, less indicators spared. It is infinite if too many breakers
    are in series. The simulation stops early once the total passes `give_up_at`.
    """
    devices_eur = terms.cost_weight * _equip(route, work, state)
    for vertex in range(route.own):
        work.outage[vertex] = 0
        work.in_series[vertex] = work.breaker[vertex]
        is_remote = work.remote[_station_above(route, vertex)]
        work.switchgear[vertex] = route.switchgear[vertex] or work.breaker[vertex] or is_remote
        work.depth[vertex] = work.switchgear[vertex]
        if vertex:
            work.in_series[vertex] += work.in_series[route.parent[vertex]]
            work.depth[vertex] += work.depth[route.parent[vertex]]
        if work.in_series[vertex] > terms.max_series:
            return np.inf, np.inf
    work.counts[SPARED_INDICATORS] = _spared_indicators(route, work)
    devices_eur -= terms.credit_eur * work.counts[SPARED_INDICATORS]
    total, minutes = devices_eur, 0.0
    for vertex in range(route.own):
        rate = route.rate[vertex] * (terms.unprevented if work.guarded[vertex] else 1.0)
        lost, cut_off = _simulate(route, work, terms, vertex, rate) if rate > 0 else (0.0, 0.0)
        work.fault_cml[vertex] = rate * lost
        minutes += rate * lost
        total += rate * (terms.minute_eur * lost + terms.interruption_eur * cut_off)
        if total > give_up_at:
            break
    return total, minutes


@in_place
def best_of(
    route: Route, work: Work, terms: Terms, states: Ints, least: float
) -> tuple[int, float]:
    """The row of `states` with the lowest total below `least`, or else -1; and that total."""
    best = -1
    for row in range(len(states)):
        total, _ = evaluate(route, work, terms, states[row], least)
        if total < least:
            best, least = row, total
    return best, least
