"""Compiled: the least cost of a tree's cables if a trench could hold a blend of two options.

That linear relaxation needs no solver. A subtree's least cost, as a function of the drop that it
is still allowed, is convex, falling and piecewise linear. A trench's own function is the lower hull
of its options. A trench before a subtree spends drop where it saves most, so their pieces merge by
slope. Two subtrees on one vertex have the same allowance, so their functions add.
"""

from typing import NamedTuple

import numpy as np

from engine.networks.arrays import Floats, Ints
from engine.power.coincidence.kernels import Net, Work, in_place

_REMEMBERED = 1 << 15  # feeders
_PIECES = 2_000_000


class Curve(NamedTuple):
    """A function: its least drop, its cost there, and its pieces. It is flat after the last."""

    drop: float
    cost: float
    start: int
    end: int


class Relaxation(NamedTuple):
    """Scratch arrays and the memory of feeders, for one area under one demand."""

    # The pieces of all curves, each curve's steepest first:
    width: Floats
    saving: Floats  # per unit of drop
    # Per trench, the curve of all that lies behind it:
    drop: Floats
    cost: Floats
    start: Ints
    end: Ints
    # The lower hull of the options from some capacity upward, thickest first:
    capacities: Floats  # rising
    hulls: Ints  # a row for each capacity, ended by -1
    # A feeder is known by the exclusive or of a random number for each of its trenches.
    as_child: Ints
    as_parent: Ints
    key: Ints  # at a feeder's first trench
    known_key: Ints
    known_cost: Floats


def relaxation(net: Net) -> Relaxation:
    size, capacities = len(net.peak), np.unique(net.capacity)
    hulls = np.full((len(capacities), len(net.price) + 1), -1)
    for row, capacity in zip(hulls, capacities, strict=True):
        hull = _lower_hull(net, np.flatnonzero(net.capacity >= capacity))
        row[: len(hull)] = hull[::-1]
    as_child, as_parent = np.random.default_rng(0).integers(2**63, size=(2, size)) | 1
    return Relaxation(
        width=np.empty(_PIECES),
        saving=np.empty(_PIECES),
        drop=np.empty(size),
        cost=np.empty(size),
        start=np.empty(size, np.int64),
        end=np.empty(size, np.int64),
        capacities=capacities,
        hulls=hulls,
        as_child=as_child,
        as_parent=as_parent,
        key=np.empty(size, np.int64),
        known_key=np.zeros(_REMEMBERED, np.int64),
        known_cost=np.zeros(_REMEMBERED),
    )


def _lower_hull(net: Net, options: Ints) -> list[int]:
    """Of options that rise in price, those that no blend of others beats in price and drop."""
    price, area = net.price.tolist(), net.area.tolist()

    def price_of_drop(thin: int, thick: int) -> float:
        return (price[thick] - price[thin]) / (1 / area[thin] - 1 / area[thick])

    hull: list[int] = []
    for option in options.tolist():
        if hull and area[option] <= area[hull[-1]]:
            continue
        while len(hull) > 1 and price_of_drop(*hull[-2:]) >= price_of_drop(hull[-1], option):
            hull.pop()
        hull.append(option)
    return hull


@in_place
def _behind(state: Relaxation, trench: int) -> Curve:
    return Curve(state.drop[trench], state.cost[trench], state.start[trench], state.end[trench])


@in_place
def _own_curve(net: Net, state: Relaxation, length: float, flow: float, filled: int) -> Curve:
    """Of one trench. Its drop is infinite if no option carries the flow."""
    row = 0
    while state.capacities[row] < flow:
        row += 1
        if row == len(state.capacities):
            return Curve(np.inf, np.inf, filled, filled)
    hull, moment = state.hulls[row], length * flow
    end = filled
    for at in range(len(hull) - 1):
        thick, thin = hull[at], hull[at + 1]
        if thin < 0:
            break
        state.width[end] = moment / net.area[thin] - moment / net.area[thick]
        state.saving[end] = length * (net.price[thick] - net.price[thin]) / state.width[end]
        end += 1
    if moment == 0:  # nothing drops, so the cheapest option will do
        return Curve(0.0, length * net.price[hull[end - filled]], filled, filled)
    return Curve(moment / net.area[hull[0]], length * net.price[hull[0]], filled, end)


@in_place
def _in_series(state: Relaxation, own: Curve, behind: Curve, allowance: float) -> Curve:
    """Written after the pieces of `own`, and cut off at the allowance."""
    drop = own.drop + behind.drop
    room = allowance - drop
    one, other, end = own.start, behind.start, own.end
    while room > 0 and (one < own.end or other < behind.end):
        if other == behind.end or (one < own.end and state.saving[one] >= state.saving[other]):
            piece = one
            one += 1
        else:
            piece = other
            other += 1
        state.width[end] = min(state.width[piece], room)
        state.saving[end] = state.saving[piece]
        room -= state.width[piece]
        end += 1
    return Curve(drop, own.cost + behind.cost, own.end, end)


@in_place
def _side_by_side(state: Relaxation, left: Curve, right: Curve, filled: int) -> Curve:
    """The sum of two curves, from the larger of their least drops."""
    least_drop, cost = max(left.drop, right.drop), left.cost + right.cost
    one, other, end = left.start, right.start, filled
    left_at, right_at = left.drop, right.drop  # where the present pieces begin
    drop = least_drop
    while one < left.end or other < right.end:
        left_until = left_at + state.width[one] if one < left.end else np.inf
        right_until = right_at + state.width[other] if other < right.end else np.inf
        left_saving = state.saving[one] if one < left.end else 0.0
        right_saving = state.saving[other] if other < right.end else 0.0
        until = min(left_until, right_until)
        if until > drop:
            state.width[end] = until - drop
            state.saving[end] = left_saving + right_saving
            end += 1
            drop = until
        # What a piece saves before the least drop lowers the cost there.
        if left_until <= right_until:
            cost -= left_saving * max(min(until, least_drop) - left_at, 0.0)
            left_at = until
            one += 1
        else:
            cost -= right_saving * max(min(until, least_drop) - right_at, 0.0)
            right_at = until
            other += 1
    return Curve(least_drop, cost, filled, end)


@in_place
def _feeder_cost(net: Net, work: Work, state: Relaxation, first: int) -> float:
    """Infinite if no cables will do. If the pieces outgrow their pool, 0 is still a bound."""
    filled = np.int64(0)
    for trench in range(first + 1):
        state.drop[trench] = state.cost[trench] = 0.0
        state.start[trench] = state.end[trench] = 0
    cost = 0.0
    for trench in range(first + 1):
        if work.first[trench] != first:
            continue
        if 3 * (filled + len(net.price)) > len(state.width):
            return 0.0
        own = _own_curve(net, state, work.length[trench], work.flow[trench], filled)
        curve = _in_series(state, own, _behind(state, trench), net.allowance)
        if curve.drop > net.allowance:
            return np.inf
        up = work.up[trench]
        if up < 0:
            cost = curve.cost
            for piece in range(curve.start, curve.end):
                cost -= state.width[piece] * state.saving[piece]
            break
        if state.cost[up] > 0:  # it has a sibling that is done
            curve = _side_by_side(state, _behind(state, up), curve, curve.end)
        state.drop[up] = curve.drop
        state.cost[up] = curve.cost
        state.start[up] = curve.start
        state.end[up] = curve.end
        filled = curve.end
    return cost


@in_place
def relaxed_cost(net: Net, work: Work, used: int, state: Relaxation) -> float:
    """A lower bound on the cost of any cables for the trenches that are traced in `work`."""
    for trench in range(used - 1, -1, -1):
        up = work.up[trench]
        first = trench if up < 0 else work.first[up]
        above = 0 if up < 0 else work.vertex[up]
        work.first[trench] = first
        state.key[trench] = 0
        state.key[first] ^= state.as_child[work.vertex[trench]] * state.as_parent[above]
    total = 0.0
    for first in range(used):
        if work.up[first] < 0:
            slot = (state.key[first] >> 32) % len(state.known_key)
            if state.known_key[slot] != state.key[first]:
                state.known_key[slot] = state.key[first]
                state.known_cost[slot] = _feeder_cost(net, work, state, first)
            total += state.known_cost[slot]
    return total
