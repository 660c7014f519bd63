"""Schedules with foresight, and the baseline without it.

Every step chooses one state for a stretch of periods, given the states before and after it. Its
price is that of reaching it now plus that of going on from it later, which weighs building once
against digging twice. A sweep fixes one period's own optimum, and goes backward and forward from
there. Given the station and tap of each period the feeders are independent, so each can take its
schedule from another sweep.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from engine.networks.arrays import Ints
from engine.power.reinforcement.bound import Bound
from engine.power.reinforcement.model import TAPS, Model, Plan, State, a_period_earlier
from engine.study.progress import Progress
from engine.tolerance import is_proven

_ANCHORS, _FEEDER_ANCHORS = 5, 8
_MOST_STRETCHES = 3  # that one step joins
_GAIN = 1 - 1e-9


def year_by_year(model: Model) -> Plan | None:
    """Each period's cheapest fix. None if that leads where nothing can be added any more."""
    return _sweep(model, 0)


def with_foresight(model: Model, bound: Bound, progress: Progress) -> Plan | None:
    best = None
    # From the last period no sweep meets a dead end, so it goes first.
    for anchor in _spread(model, _ANCHORS)[::-1]:
        best = _cheapest(model, [best, _sweep(model, anchor)])
        proven = is_proven(model.present_value(best), bound.present_value_eur)
        if best and (proven or progress.out_of_time()):
            return best
    if best is None:
        return None
    best = improved(model, best, progress)
    mixes = [_by_feeder(model, best.settings, [best], progress)]
    if bound.settings is not None and (bound.settings // len(TAPS) != best.stations).any():
        mixes.append(_by_feeder(model, bound.settings, [], progress))
    return _cheapest(model, [best, *(improved(model, mix, progress) for mix in mixes if mix)])


def improved(model: Model, plan: Plan, progress: Progress) -> Plan:
    """Chooses again for stretch after stretch, until none gains."""
    value, tried = model.present_value(plan), set()
    gained = True
    while gained and not progress.out_of_time():
        gained = False
        for first, last in _stretches(plan):
            before, after = plan.state(first - 1), plan.state(last + 1)
            key = (first, last, *(s and (s.station, s.cables.tobytes()) for s in (before, after)))
            if key in tried:
                continue
            tried.add(key)
            if state := _choose(model, first, last, before, after):
                changed = plan.with_state(first, last, state)
                if (changed_value := model.present_value(changed)) < _GAIN * value:
                    plan, value, gained = changed, changed_value, True
    return plan


def _stretches(plan: Plan) -> Iterator[tuple[int, int]]:
    """Each period with an investment, and the runs from there up to one of the next few."""
    invests = (plan.cables != a_period_earlier(plan.cables)).any(axis=1)
    invests |= plan.stations != a_period_earlier(plan.stations)
    starts = sorted({0, *np.flatnonzero(invests).tolist(), len(invests)})
    for at, first in enumerate(starts[:-1]):
        yield first, first
        yield from ((first, end - 1) for end in starts[at + 1 : at + 1 + _MOST_STRETCHES])


def _choose(
    model: Model,
    first: int,
    last: int,
    before: State | None,
    after: State | None,
    settings: Ints | None = None,
) -> State | None:
    """The best state for a stretch. With `settings`, its station and tap are given."""
    states, now, later = model.states, model.weight_from[first], model.weight_from[last + 1]
    before = before or model.today
    eur_per_m = (now * states.eur_per_m).take(before.cables, axis=0)
    station_eur = now * states.station_eur[before.station]
    if after:
        eur_per_m += (later * states.eur_per_m.T).take(after.cables, axis=0)
        station_eur += later * states.station_eur[:, after.station]
    setting_eur = station_eur.repeat(len(TAPS))
    if settings is not None:
        setting_eur[:] = np.inf
        setting_eur[settings[last]] = 0
    return model.solve(last, eur_per_m, setting_eur)[0]


def _sweep(model: Model, anchor: int, settings: Ints | None = None) -> Plan | None:
    states: dict[int, State] = {}
    for period in (*range(anchor, -1, -1), *range(anchor + 1, model.periods)):
        before, after = states.get(period - 1), states.get(period + 1)
        state = _choose(model, period, period, before, after, settings)
        if state is None and settings is None:
            state = after
        if state is None:
            return None
        states[period] = state
    return Plan.of([states[period] for period in range(model.periods)])


def _by_feeder(
    model: Model, settings: Ints, known: Sequence[Plan], progress: Progress
) -> Plan | None:
    """Each feeder's cheapest schedule under these settings. None if nothing new is found."""
    # A feeder is hardest pressed just before a new transformer relieves it.
    before_change = np.flatnonzero(np.diff(settings // len(TAPS))).tolist()
    plans = list(known)
    for anchor in sorted({*_spread(model, _FEEDER_ANCHORS), *before_change}):
        if not progress.out_of_time() and (swept := _sweep(model, anchor, settings)):
            plans.append(swept)
    if not plans:
        return None
    by_trench = [model.weight_from[:-1] @ model.investments_eur(plan)[0] for plan in plans]
    winners = np.add.reduceat(by_trench, model.feeder_starts[:-1], axis=1).argmin(axis=0)
    if known and not winners.any():
        return None
    cables = np.array([plan.cables for plan in plans])
    return Plan(settings, np.take_along_axis(cables, winners[model.feeder_of][None, None], 0)[0])


def _spread(model: Model, anchors: int) -> list[int]:
    return sorted({round(at) for at in np.linspace(0, model.periods - 1, anchors).tolist()})


def _cheapest(model: Model, plans: Sequence[Plan | None]) -> Plan | None:
    return min(plans, key=model.present_value)
