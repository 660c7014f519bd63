"""Compiled: the cheapest state of an area in one year, for any prices on the states.

A setting is a station with a tap. It leaves the cables an allowance for drop and one for rise, and
given those, the feeders are independent. Each is sized by the shared dynamic programme over Pareto
fronts. A price on the drop along the worst paths gives a Lagrangian lower bound first. That bound
rules out most settings unsolved, and keeps the fronts short: a state whose priced cost exceeds the
least by more than some gap is in no answer within that gap of the bound.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from engine.networks.arrays import Floats, Ints
from engine.power.shared.fronts import COST, Pruning, choices_of, size_tree

_ROUNDING = 1e-9
_PRICED_PATHS, _LINE_STEPS = 8, 12
_ANY_PRICE = 1e15  # at which only the drop matters
_FIRST_FRONT, _LONGEST_FRONT = 600, 5000  # a front that is thinned to this proves nothing
_MOST_ROWS = 2_500_000  # of the pool, at 40 bytes each
_OPEN, _BOUNDED, _DONE = range(3)  # how far a setting has been looked at


class Year(NamedTuple):
    """An infinite price bars a state or a setting."""

    starts: Ints  # the first trench of each feeder, and then their number
    up: Ints  # counted within the feeder
    drop: Floats  # per trench and state
    rise: Floats
    cost: Floats
    drop_allowance: Floats  # per setting
    rise_allowance: Floats
    setting_cost: Floats


@njit(cache=True, nogil=True)
def _cheapest(cost: Floats, drop: Floats, trench: int, price: float) -> int:
    best = 0
    least = np.inf
    for state in range(cost.shape[1]):
        priced = cost[trench, state] + price * drop[trench, state]
        if priced < least:
            least = priced
            best = state
    return best


@njit(cache=True, nogil=True)
def _choose_all(cost: Floats, drop: Floats, price: float, chosen: Ints) -> float:
    """Give each trench its cheapest state at one price on drop, and return their cost."""
    paid = 0.0
    for trench in range(len(chosen)):
        chosen[trench] = _cheapest(cost, drop, trench, price)
        paid += cost[trench, chosen[trench]]
    return paid


@njit(cache=True, nogil=True)
def _worst_path(up: Ints, drop: Floats, chosen: Ints) -> tuple[float, int]:
    """The largest drop from the transformer, and the trench at whose end it is."""
    total = np.zeros(len(up) + 1)
    worst = len(up) - 1
    for trench in range(len(up) - 1, -1, -1):
        total[trench] = total[up[trench]] + drop[trench, chosen[trench]]
        if total[trench] > total[worst]:
            worst = trench
    return total[worst], worst


@njit(cache=True, nogil=True)
def _holds(up: Ints, drop: Floats, chosen: Ints, allowance: float) -> bool:
    return _worst_path(up, drop, chosen)[0] <= allowance + _ROUNDING


@njit(cache=True, nogil=True)
def _path_at(
    up: Ints, drop: Floats, cost: Floats, price: Floats, end: int, extra: float
) -> tuple[float, float]:
    """The cheapest states on a path at an extra price: their cost without it, and their drop."""
    paid = dropped = 0.0
    while end >= 0:
        state = _cheapest(cost, drop, end, price[end] + extra)
        paid += cost[end, state] + price[end] * drop[end, state]
        dropped += drop[end, state]
        end = up[end]
    return paid, dropped


@njit(cache=True, nogil=True)
def _path_price(
    up: Ints, drop: Floats, cost: Floats, allowance: float, price: Floats, end: int
) -> float:
    """The least extra price at which one path holds. It lies where two tangents cross."""
    low_cost, low_drop = _path_at(up, drop, cost, price, end, 0.0)
    high_cost, high_drop = _path_at(up, drop, cost, price, end, _ANY_PRICE)
    extra = 0.0
    if low_drop <= max(allowance, high_drop):
        return extra
    for _ in range(_LINE_STEPS):
        extra = max(high_cost - low_cost, 0.0) / (low_drop - high_drop)
        paid, dropped = _path_at(up, drop, cost, price, end, extra)
        if not high_drop < dropped < low_drop:
            break
        if dropped > allowance:
            low_cost, low_drop = paid, dropped
        else:
            high_cost, high_drop = paid, dropped
    return extra * (1 + _ROUNDING)


@njit(cache=True, nogil=True)
def _add_along(up: Ints, price: Floats, end: int, extra: float) -> None:
    while end >= 0:
        price[end] = max(price[end] + extra, 0.0)
        end = up[end]


@njit(cache=True, nogil=True)
def _drop_prices(up: Ints, drop: Floats, cost: Floats, allowance: float) -> Floats:
    """Per trench, the sum of the prices on the paths through it, by coordinate ascent."""
    price = np.zeros(len(up))
    own = np.zeros(len(up))  # of the path that ends there
    chosen = np.empty(len(up), np.int64)
    for _ in range(_PRICED_PATHS):
        for trench in range(len(up)):
            chosen[trench] = _cheapest(cost, drop, trench, price[trench])
        dropped, worst = _worst_path(up, drop, chosen)
        if dropped <= allowance:
            break
        # The worst path first. The others may then need less than they have.
        for step in range(len(up)):
            end = (worst + step) % len(up)
            if end == worst or own[end] > 0:
                _add_along(up, price, end, -own[end])
                own[end] = _path_price(up, drop, cost, allowance, price, end)
                _add_along(up, price, end, own[end])
    return price


@njit(cache=True, nogil=True)
def _size_within(
    up: Ints, drop: Floats, cost: Floats, allowance: float, price: Floats, gap: float, most: int
) -> tuple[Floats, int, bool]:
    """As `size_tree`, but sure to find the optimum only if it is within `gap` of the bound."""
    trenches, states = cost.shape
    kept = np.empty((trenches, states))
    room = np.empty(trenches)
    safe = np.empty(trenches)
    ceiling = np.zeros(trenches)
    least_drop = np.zeros(trenches + 1)  # from the transformer to each far end
    most_drop = np.zeros(trenches + 1)
    for trench in range(trenches - 1, -1, -1):
        best = _cheapest(cost, drop, trench, price[trench])
        ceiling[trench] = cost[trench, best] + price[trench] * drop[trench, best]
        low = high = drop[trench, best]
        for state in range(states):
            kept[trench, state] = np.inf
            if cost[trench, state] + price[trench] * drop[trench, state] <= ceiling[trench] + gap:
                kept[trench, state] = cost[trench, state]
                low = min(low, drop[trench, state])
                high = max(high, drop[trench, state])
        room[trench] = allowance + _ROUNDING / 2 - least_drop[up[trench]]
        safe[trench] = allowance - most_drop[up[trench]]
        least_drop[trench] = least_drop[up[trench]] + low
        most_drop[trench] = most_drop[up[trench]] + high
    for trench in range(trenches):
        if up[trench] >= 0:
            ceiling[up[trench]] += ceiling[trench]
        ceiling[trench] += gap + _ROUNDING * abs(ceiling[trench])
    most = min(most, _MOST_ROWS // (2 * trenches))
    return size_tree(up, drop, kept, Pruning(room, safe, price, ceiling), most)


@njit(cache=True, nogil=True)
def _size(
    up: Ints, drop: Floats, cost: Floats, allowance: float, chosen: Ints, solve: bool
) -> tuple[float, float]:
    """One feeder under one limit: the cost of `chosen`, or infinity, and a lower bound."""
    least = _choose_all(cost, drop, 0.0, chosen)
    if least == np.inf or _holds(up, drop, chosen, allowance):
        return least, least
    paid = _choose_all(cost, drop, _ANY_PRICE, chosen)
    if not _holds(up, drop, chosen, allowance):
        return np.inf, np.inf
    price = _drop_prices(up, drop, cost, allowance)
    priced_bound = -allowance * price[-1]
    for trench in range(len(up)):
        state = _cheapest(cost, drop, trench, price[trench])
        priced_bound += cost[trench, state] + price[trench] * drop[trench, state]
    bound = max(priced_bound, least)
    if not solve:
        return np.inf, bound

    gap = max(0.03 * (bound - least), (paid - priced_bound) / 2000)
    most = _FIRST_FRONT
    while True:
        gap = max(min(gap, paid - priced_bound), 0.0)
        pool, row, exact = _size_within(up, drop, cost, allowance, price, gap, most)
        if row >= 0 and pool[row, COST] < paid:
            paid = pool[row, COST]
            for choice in choices_of(pool, row, len(up)):
                chosen[choice // cost.shape[1]] = choice % cost.shape[1]
        if paid - priced_bound > gap:
            if exact:
                bound = max(bound, priced_bound + gap)
            gap *= 4
        elif exact or most == _LONGEST_FRONT:
            return paid, paid if exact else bound
        else:
            most = _LONGEST_FRONT


@njit(cache=True, nogil=True)
def _size_feeder(
    year: Year, feeder: int, setting: int, states: Ints, solve: bool
) -> tuple[float, float]:
    """Under both limits. The optimum under one is the answer if it keeps the other too."""
    part = slice(year.starts[feeder], year.starts[feeder + 1])
    up, cost, chosen = year.up[part], year.cost[part], states[part]
    drop, drop_allowance = year.drop[part], year.drop_allowance[setting]
    rise, rise_allowance = year.rise[part], year.rise_allowance[setting]
    paid, bound = _size(up, drop, cost, drop_allowance, chosen, solve)
    if bound == np.inf or (paid < np.inf and _holds(up, rise, chosen, rise_allowance)):
        return paid, bound
    paid, rise_bound = _size(up, rise, cost, rise_allowance, chosen, solve)
    bound = max(bound, rise_bound)
    if bound == np.inf or (paid < np.inf and _holds(up, drop, chosen, drop_allowance)):
        return paid, bound
    if not solve:
        return np.inf, bound

    # Count each state's larger share of an allowance. That is safe, but may not be cheapest.
    share = np.empty(drop.shape)
    for trench in range(len(up)):
        for state in range(drop.shape[1]):
            share[trench, state] = max(
                drop[trench, state] / max(drop_allowance, _ROUNDING),
                rise[trench, state] / max(rise_allowance, _ROUNDING),
            )
    paid = _size(up, share, cost, 1.0, chosen, solve)[0]
    if paid == np.inf:
        paid = _choose_all(cost, share, _ANY_PRICE, chosen)
    both = _holds(up, drop, chosen, drop_allowance) and _holds(up, rise, chosen, rise_allowance)
    return paid if both else np.inf, bound


@njit(cache=True, nogil=True)
def cheapest_year(year: Year, reach: float) -> tuple[int, Ints, Floats]:
    """The best setting or -1, its trenches' states, and a bound per setting and feeder.

    Settings are looked at by rising bound, until that is `reach` times the best cost found.
    """
    settings, feeders = len(year.setting_cost), len(year.starts) - 1
    states = np.zeros(len(year.up), np.int64)
    best_states = np.zeros(len(year.up), np.int64)
    bounds = np.empty((settings, feeders))
    total = year.setting_cost.copy()
    for feeder in range(feeders):
        part = slice(year.starts[feeder], year.starts[feeder + 1])
        least = _choose_all(year.cost[part], year.drop[part], 0.0, states[part])
        for setting in range(settings):
            bounds[setting, feeder] = least
            total[setting] += least

    stage = np.zeros(settings, np.int64)
    best = -1
    best_cost = np.inf
    while True:
        setting = -1
        rivals = 0
        for other in range(settings):
            if stage[other] != _DONE and total[other] < reach * best_cost:
                rivals += 1
                if setting < 0 or total[other] < total[setting]:
                    setting = other
        if setting < 0:
            return best, best_states, bounds
        solve = stage[setting] == _BOUNDED or rivals == 1
        paid = year.setting_cost[setting]
        for feeder in range(feeders):
            cost, bound = _size_feeder(year, feeder, setting, states, solve)
            paid += cost
            if bound > bounds[setting, feeder]:
                total[setting] += bound - bounds[setting, feeder]
                bounds[setting, feeder] = bound
            if total[setting] >= reach * best_cost:
                paid = np.inf
                break
        stage[setting] = _DONE if solve or paid < np.inf else _BOUNDED
        if paid < best_cost:
            best = setting
            best_cost = paid
            best_states = states.copy()
