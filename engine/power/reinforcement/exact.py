"""The optimal schedule of a small area: a shortest path over the periods through all joint states.

Prices add up over the station and the trenches, so the cheapest way into every joint state is found
by moving one of them at a time.
"""

import numpy as np

from engine.networks.arrays import Floats, Ints
from engine.power.reinforcement.model import SLACK, TAPS, Model, Plan, State
from engine.study.progress import Progress

MOST_STATES = 1_000_000


def joint_states(model: Model) -> int:
    per_trench = max(len(model.states.eur_per_m), 2)
    return len(model.area.stations) * per_trench ** len(model.area.length_m)


def optimal_plan(model: Model, progress: Progress) -> Plan | None:
    states, length_m = model.states, model.area.length_m
    options, trenches = len(states.eur_per_m), len(length_m)
    # A row for each joint state of the trenches, counting up with the last as the lowest digit.
    joint = np.arange(options**trenches)[:, None] // options ** np.arange(trenches)[::-1] % options
    value = np.full((len(states.station_eur), len(joint)), np.inf)
    value[0, 0] = 0
    values, taps = [], []
    for period in range(model.periods):
        progress.check()
        weight = model.weight_from[period]
        value = _moved(value, 1, weight * states.station_eur)
        for trench in range(trenches):
            outer = len(states.station_eur) * options**trench
            value = _moved(value, outer, weight * length_m[trench] * states.eur_per_m)
        holds = _holding(model, period, joint)
        value = np.where(holds.any(axis=1), value, np.inf)
        values.append(value)
        taps.append(holds.argmax(axis=1).astype(np.int8))
    if np.isinf(value.min()):
        return None

    backward = []
    onward_eur: Floats = np.zeros(1)
    for period in reversed(range(model.periods)):
        station, row = divmod(int((values[period] + onward_eur).argmin()), len(joint))
        backward.append(State(station * len(TAPS) + int(taps[period][station, row]), joint[row]))
        cables_eur = (states.eur_per_m[joint, joint[row]] * length_m).sum(axis=1)
        onward_eur = model.weight_from[period] * (states.station_eur[:, [station]] + cables_eur)
    return Plan.of(backward[::-1])


def _moved(value: Floats, outer: int, price: Floats) -> Floats:
    """The least values once one more part may change. `outer` counts the states before it."""
    by_part = value.reshape(outer, len(price), -1)
    moved = by_part.copy()
    for before, after in np.argwhere(np.isfinite(price)):
        reached = by_part[:, before] + price[before, after]
        np.minimum(moved[:, after], reached, out=moved[:, after])
    return moved.reshape(value.shape)


def _holding(model: Model, period: int, joint: Ints) -> np.ndarray:
    """Per station, tap and joint state of the trenches."""
    up, at = model.area.tree.up, (np.arange(joint.shape[1]), joint)
    holds = np.isfinite(model.barred_settings[period])[:, None]
    holds = holds & np.isfinite(model.barred_cables[period][at]).all(axis=1)
    drop, rise, _ = model.by_state
    for own, allowance in ((drop, model.drop_allowance), (rise, model.rise_allowance)):
        total = own[period][at]
        for trench in np.flatnonzero(up >= 0)[::-1]:
            total[:, trench] += total[:, up[trench]]
        holds &= total.max(axis=1) <= allowance[period][:, None] + SLACK
    return holds.reshape(-1, len(TAPS), len(joint))
