"""Compiled work on one copper tree: packing cables, pricing plans, and the exact recursion."""

import numpy as np
from numba import njit

from engine.fibre.shared.curb.model import NO_LIMIT, Rules, Tree
from engine.fibre.shared.curb.splices import MOST_ARMS
from engine.networks.arrays import Flags, Floats, Ints

TINY = 1e-6
_NOTHING = -1

# A partial plan for all that lies beyond a splice: its cost, the homes that it leaves to a node
# nearer the cabinet, its lost homes, whether it needs fibre, and the trace of its nodes.
Label = tuple[float, int, int, bool, int]
# A trace below the number of splices is that splice. Any other is a row of two earlier traces.
Traces = list[tuple[int, int]]


@njit(cache=True, nogil=True)
def ports_for(cables: Ints, homes: int, rules: Rules) -> int:
    """The fewest ports for a node's homes. Those not on one of `cables` fit in anywhere."""
    ports = -(-homes // rules.small_ports) * rules.small_ports
    if rules.cable_pairs == NO_LIMIT:
        return ports
    pairs = apart = 0
    for cable in cables:
        pairs += cable
        apart += _multiplexer(cable, rules)
    if min(apart, _multiplexer(pairs, rules)) <= ports:
        return ports
    # Per set of cables: their pairs, and the fewest ports over all ways to group them.
    load, least = np.zeros((2, 1 << len(cables)), np.int64)
    for last in range(len(cables)):
        for others in range(1 << last):
            group = others | 1 << last
            load[group] = load[others] + cables[last]
            least[group], part = _multiplexer(load[group], rules), others
            while part:
                rest = _multiplexer(load[group ^ part], rules)
                least[group] = min(least[group], least[part] + rest)
                part = (part - 1) & others
    return max(ports, least[-1])


@njit(cache=True, nogil=True)
def _multiplexer(pairs: int, rules: Rules) -> int:
    if pairs > rules.large_ports:
        return NO_LIMIT
    return (
        0 if not pairs else rules.small_ports if pairs <= rules.small_ports else rules.large_ports
    )


@njit(cache=True, nogil=True)
def serve(tree: Tree, rules: Rules, is_open: Flags) -> tuple[float, int, Ints, Ints, Ints, int]:
    """A plan's cost and lost homes; per splice its server, load and ports; and a splice at which
    it breaks a limit, or -1. With such a splice the cost is infinite.
    """
    count = len(is_open)
    server, load, ports, arms, fed = np.zeros((5, count), np.int64)
    cables = np.empty((count, MOST_ARMS), np.int64)
    for splice in range(1, count):
        server[splice] = splice if is_open[splice] else server[tree.parent[splice]]
    cost, lost = 0.0, 0
    for drop, splice in enumerate(tree.drop_splice):
        load[splice] += tree.drop_homes[drop]
        if tree.drop_end_m[drop] - tree.depth_m[server[splice]] > rules.reach_m + TINY:
            lost += tree.drop_homes[drop]
    for splice in range(count - 1, -1, -1):
        above = tree.parent[splice]
        if load[splice] > (rules.node_homes if is_open[splice] else _most_passed(splice, rules)):
            return np.inf, lost, server, load, ports, splice
        if is_open[splice]:
            ports[splice] = ports_for(cables[splice, : arms[splice]], load[splice], rules)
            cost += tree.site_eur[splice] + rules.port_eur * ports[splice]
        elif load[splice]:
            load[above] += load[splice]
            cables[above, arms[above]] = load[splice]
            arms[above] += 1
        if splice and (is_open[splice] or fed[splice]):
            cost += tree.link_eur[splice]
            fed[above] = 1
    return cost, lost, server, load, ports, -1


@njit(cache=True, nogil=True)
def _most_passed(splice: int, rules: Rules) -> int:
    """The homes that may go on past a splice without a node. None pass the cabinet."""
    return min(rules.cable_pairs, rules.node_homes) if splice else 0


@njit(cache=True, nogil=True)
def after_moves(
    tree: Tree, rules: Rules, is_open: Flags, closing: Ints, opening: Ints
) -> tuple[Floats, Ints]:
    """The cost and lost homes after each move. Opening and closing the same splice closes it."""
    cost, lost = np.empty(len(closing)), np.empty(len(closing), np.int64)
    for move in range(len(closing)):
        moved = is_open.copy()
        moved[opening[move]], moved[closing[move]] = True, False
        cost[move], lost[move] = serve(tree, rules, moved)[:2]
    return cost, lost


@njit(cache=True, nogil=True)
def near_best_plans(
    tree: Tree, rules: Rules, fine_eur: float, slack_eur: float, most_lost: int, most_steps: int
) -> tuple[Floats, Ints, Flags]:
    """The cheapest plan per number of lost homes, if with its fines it is within the slack of the
    best: costs without fines, lost homes, and a row of open splices each. There are no plans if
    the work takes more than `most_steps`.

    From the leaves up, each splice keeps a front of unbeaten labels per serving ancestor.
    """
    count, fine = len(tree.parent), (fine_eur, slack_eur + TINY)
    traces, steps = [(_NOTHING, _NOTHING)] * count, np.full(1, most_steps)
    # Numba leaks lists of lists. So the fronts lie end to end in one list: front n runs from
    # starts[n] to starts[n + 1], and a splice's run from its parent as server to its furthest.
    none = [(0.0, 0, 0, False, _NOTHING)][:0]
    labels, starts = none.copy(), [0]
    nearest, furthest = np.zeros((2, count), np.int64)
    for splice in range(count - 1, -1, -1):
        children, drops = _rows_of(tree.parent, splice), _rows_of(tree.drop_splice, splice)
        opened, most = none, _most_passed(splice, rules)
        if tree.site_eur[splice] < np.inf:
            own = _own_homes(tree, rules, drops, splice)
            arms = [(starts[nearest[child]], starts[nearest[child] + 1]) for child in children]
            opened = _with_node(tree, rules, splice, own, labels, arms, fine, traces, steps)
        server, nearest[splice] = splice, len(starts) - 1
        while True:
            server, furthest[splice] = max(tree.parent[server], 0), len(starts) - 1
            own = _own_homes(tree, rules, drops, server)
            passing = [own] if own[1] <= most and not tree.forced[splice] else none
            for child in children:
                at = min(nearest[child] + furthest[splice] - nearest[splice] + 1, furthest[child])
                arm = labels[starts[at] : starts[at + 1]]
                passing = _merged(passing, arm, most, rules, fine, traces, steps)
            front = none.copy()
            for cost, load, lost, fed, trace in opened + passing:
                linked = cost + tree.link_eur[splice] if fed else cost
                if linked < np.inf and lost <= most_lost:
                    _offer(front, (linked, load, lost, fed and splice > 0, trace), fine)
            labels.extend(front)
            starts.append(len(labels))
            # All servers beyond reach are alike, so the first one stands for the rest.
            if not server or tree.depth_m[splice] - tree.depth_m[server] > rules.reach_m + TINY:
                break
        if steps[0] < 0:
            return _plans(none, traces, count)
    return _plans(labels[starts[-2] :], traces, count)


@njit(cache=True, nogil=True)
def _rows_of(owner: Ints, splice: int) -> list[int]:
    return [row for row in range(len(owner)) if owner[row] == splice]


@njit(cache=True, nogil=True)
def _own_homes(tree: Tree, rules: Rules, drops: list[int], server: int) -> Label:
    homes = lost = 0
    for drop in drops:
        homes += tree.drop_homes[drop]
        if tree.drop_end_m[drop] - tree.depth_m[server] > rules.reach_m + TINY:
            lost += tree.drop_homes[drop]
    return 0.0, homes, lost, False, _NOTHING


@njit(cache=True, nogil=True)
def _beats(one: Label, other: Label, fine: tuple[float, float]) -> bool:
    if one[1] > other[1] or one[3] > other[3]:
        return False
    extra_eur, extra_lost = one[0] - other[0], one[2] - other[2]
    return (extra_eur <= 0 and extra_lost <= 0) or extra_eur + fine[0] * extra_lost < -fine[1]


@njit(cache=True, nogil=True)
def _offer(front: list[Label], label: Label, fine: tuple[float, float]) -> bool:
    """Add a label unless it is beaten, and drop those that it beats."""
    for other in front:
        if _beats(other, label, fine):
            return False
    for at in range(len(front) - 1, -1, -1):
        if _beats(label, front[at], fine):
            front[at] = front[-1]
            front.pop()
    front.append(label)
    return True


@njit(cache=True, nogil=True)
def _merged(
    front: list[Label],
    arm: list[Label],
    most_homes: int,
    rules: Rules,
    fine: tuple[float, float],
    traces: Traces,
    steps: Ints,
) -> list[Label]:
    """The labels of a splice without a node, once one more arm has joined it."""
    merged = front[:0]
    for one in front:
        steps[0] -= len(arm) * len(merged)
        if steps[0] < 0:
            break
        for other in arm:
            cost, load = one[0] + other[0], one[1] + other[1]
            if most_homes == NO_LIMIT and load:  # only the last, part-filled multiplexer matters
                paid = (load - 1) // rules.small_ports * rules.small_ports
                cost, load = cost + paid * rules.port_eur, load - paid
            label = cost, load, one[2] + other[2], one[3] or other[3], len(traces)
            if load <= most_homes and _offer(merged, label, fine):
                traces.append((one[4], other[4]))
    return merged


@njit(cache=True, nogil=True)
def _with_node(
    tree: Tree,
    rules: Rules,
    splice: int,
    own: Label,
    labels: list[Label],
    arms: list[tuple[int, int]],
    fine: tuple[float, float],
    traces: Traces,
    steps: Ints,
) -> list[Label]:
    """The labels of a splice with a node: branch and bound over one label for each arm.

    An arm is a range of `labels`.
    """
    last, front, best = len(arms), [own][:0], np.inf
    # The least that the arms from each on can add, with fines and a port for each home.
    rest, cost = np.zeros((2, last + 1))
    for at in range(last - 1, -1, -1):
        rest[at] = np.inf
        for label in labels[arms[at][0] : arms[at][1]]:
            value = label[0] + fine[0] * label[2] + rules.port_eur * label[1]
            rest[at] = min(rest[at], value + rest[at + 1])
    tried, cables, load, lost = np.zeros((4, last + 1), np.int64)
    cost[0], load[0], lost[0], at = tree.site_eur[splice], own[1], own[2], 0
    while at >= 0 and steps[0] >= 0:
        steps[0] -= 1 + len(front)
        least = cost[at] + fine[0] * lost[at] + rules.port_eur * load[at] + rest[at]
        hopeful = load[at] <= rules.node_homes and least <= best + fine[1]
        if hopeful and at < last and arms[at][0] + tried[at] < arms[at][1]:
            label = labels[arms[at][0] + tried[at]]
            tried[at], cables[at] = tried[at] + 1, label[1]
            cost[at + 1], load[at + 1] = cost[at] + label[0], load[at] + label[1]
            lost[at + 1], tried[at + 1] = lost[at] + label[2], 0
            at += 1
            continue
        if hopeful and at == last:
            total = cost[at] + rules.port_eur * ports_for(cables[:last], load[at], rules)
            best = min(best, total + fine[0] * lost[at])
            if _offer(front, (total, 0, lost[at], True, len(traces) + last), fine):
                traces.append((splice, _NOTHING))
                for arm in range(last):
                    traces.append((len(traces) - 1, labels[arms[arm][0] + tried[arm] - 1][4]))
        at -= 1
    return front


@njit(cache=True, nogil=True)
def _plans(front: list[Label], traces: Traces, count: int) -> tuple[Floats, Ints, Flags]:
    cost, lost = np.empty(len(front)), np.empty(len(front), np.int64)
    is_open = np.zeros((len(front), count), np.bool_)
    for row, label in enumerate(front):
        cost[row], lost[row], waiting = label[0], label[2], [label[4]]
        while waiting:
            trace = waiting.pop()
            if trace >= count:
                waiting.append(traces[trace][0])
                waiting.append(traces[trace][1])
            elif trace != _NOTHING:
                is_open[row, trace] = True
    return cost, lost, is_open
