"""Confirms a plan by AC load flow, and settles its taps."""

import math
from dataclasses import dataclass

import numpy as np

from engine.networks.arrays import Floats
from engine.power.reinforcement.model import SLACK, TAPS, Model, Plan, State
from engine.power.shared.ladders import ladder_flow

_SPARE = np.array([1e-3, 1e-3, 1e-4])  # tightened beyond the excess, so that a repair takes


@dataclass(frozen=True, eq=False)
class Confirmed:
    """Figures are per period: the worst drop (%), rise (%) and loading (a share of 1)."""

    plan: Plan
    linear: Floats
    ac: Floats
    limits: Floats

    @property
    def failing(self) -> np.ndarray:
        return ~(self.ac <= self.limits + SLACK)

    @property
    def holds(self) -> bool:
        return not self.failing.any()


def confirmed(model: Model, plan: Plan) -> Confirmed:
    """The plan with the taps that hold, each changed as late as it can be."""
    band = model.params.voltage_band_pct
    limits = np.array([band, band, 1.0])
    states: list[State] = []
    linear, ac = np.empty((model.periods, 3)), np.empty((model.periods, 3))
    last_tap = 0
    for period, (setting, cables) in enumerate(zip(plan.settings, plan.cables, strict=True)):
        drop, rise, loading = (values.max() for values in model.along(period, cables))
        station, planned_tap = divmod(int(setting), len(TAPS))
        # The planned tap comes last, so that its figures stand if none holds.
        for tap in (last_tap, *range(len(TAPS)), planned_tap):
            state = State(station * len(TAPS) + tap, cables)
            at = period, state.setting
            linear[period] = (
                band - model.drop_allowance[at] + drop,
                band - model.rise_allowance[at] + rise,
                max(loading, model.station_loading[at]),
            )
            ac[period] = np.inf
            if (linear[period] <= limits + 10 * SLACK).all():
                ac[period] = _by_ac(model, period, state)
                if (ac[period] <= limits + SLACK).all():
                    break
        states.append(state)
        last_tap = state.setting % len(TAPS)
    return Confirmed(Plan.of(states), linear, ac, limits)


def repaired(model: Model, tight: Model, failed: Confirmed) -> Model:
    """`tight` with as much less room than `model` as the linear figures were too kind."""
    too_kind = np.nan_to_num(failed.ac - failed.linear, nan=0.1, posinf=0.1) + _SPARE
    for period in np.flatnonzero(failed.failing.any(axis=1)).tolist():
        at = period, failed.plan.settings[period]
        taken = np.array(
            [
                model.drop_allowance[at] - tight.drop_allowance[at],
                model.rise_allowance[at] - tight.rise_allowance[at],
                1 - tight.most_loading[period],
            ]
        )
        more = failed.failing[period] * np.maximum(too_kind[period] - taken, _SPARE)
        tight = tight.tightened(period, int(failed.plan.stations[period]), more)
    return tight


def _by_ac(model: Model, period: int, state: State) -> tuple[float, float, float]:
    area, params, station = model.area, model.params, model.area.stations[state.station]
    if station.regulated:
        low_pct, high_pct, station_ohm = -params.regulated_band_pct, params.regulated_band_pct, 0j
    else:
        tap_pct = params.tap_step_pct * TAPS[state.setting % len(TAPS)]
        low_pct, high_pct = tap_pct - params.upstream_drop_pct, tap_pct + params.upstream_rise_pct
        station_ohm = station.impedance_ohm
    at, up = (np.arange(len(state.cables)), state.cables), area.up_to_source
    ohm = np.append(model.states.impedance_ohm[at], station_ohm)
    station_a = station.rating_kva / (math.sqrt(3) * area.kv) if station.rating_kva > 0 else np.inf
    rated_a = np.append(model.states.ampacity_a[at], station_a)
    load_kva, feed_in_kw = model.flows.load_kva[period], model.flows.feed_in_kw[period]
    low_pu, load_a = ladder_flow(up, ohm, load_kva, area.kv, 1 + low_pct / 100)
    high_pu, feed_in_a = ladder_flow(up, ohm, -feed_in_kw, area.kv, 1 + high_pct / 100)
    loading = np.maximum(load_a, feed_in_a) / rated_a
    return 100 * (1 - low_pu.min()), 100 * (high_pu.max() - 1), loading.max()
