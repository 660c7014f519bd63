"""One area under one policy: its limits in each period, and the cost of a plan.

A period is a run of years with the same flows. Flows never fall, so a state that holds in one
period holds in all before it.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from engine.networks.arrays import Floats, Ints
from engine.power.reinforcement.inputs.areas import Area
from engine.power.reinforcement.inputs.flows import Flows
from engine.power.reinforcement.params import LOWEST_PU, ReinforcementParams
from engine.power.reinforcement.states import States
from engine.power.reinforcement.year_kernels import Year, cheapest_year
from engine.solvers.discounting import annuity, discount

TAPS = np.array([0, 1, -1])  # in steps. Setting number = station * len(TAPS) + tap
SLACK = 1e-9  # a figure exactly at its limit must not fail by rounding


class Effects(NamedTuple):
    """Drop and rise are in percent of the nominal voltage, and loading is a share of 1."""

    drop: Floats
    rise: Floats
    loading: Floats


def _effects(load_kva: Any, feed_in_kw: Floats, ohm: Any, rated_a: Floats, kv: float) -> Effects:
    """Of flows through cables or transformers. Arguments broadcast."""
    pct_per_ohm = 1 / (10 * kv**2)
    drop = (load_kva.real * ohm.real + load_kva.imag * ohm.imag) * pct_per_ohm / LOWEST_PU
    current_a = np.maximum(np.abs(load_kva) / LOWEST_PU, feed_in_kw) / (math.sqrt(3) * kv)
    loading = np.divide(current_a, rated_a, out=np.full(drop.shape, np.inf), where=rated_a > 0)
    return Effects(drop, feed_in_kw * ohm.real * pct_per_ohm, loading)


class State(NamedTuple):
    """An area in one period."""

    setting: int
    cables: Ints

    @property
    def station(self) -> int:
        return self.setting // len(TAPS)


@dataclass(frozen=True, eq=False)
class Plan:
    """A row per period."""

    settings: Ints
    cables: Ints

    @classmethod
    def of(cls, states: list[State]) -> "Plan":
        return cls(np.array([s.setting for s in states]), np.array([s.cables for s in states]))

    @property
    def stations(self) -> Ints:
        return self.settings // len(TAPS)

    def state(self, period: int) -> State | None:
        """None before the first period and after the last."""
        if not 0 <= period < len(self.settings):
            return None
        return State(int(self.settings[period]), self.cables[period])

    def with_state(self, first: int, last: int, state: State) -> "Plan":
        settings, cables = self.settings.copy(), self.cables.copy()
        settings[first : last + 1] = state.setting
        cables[first : last + 1] = state.cables
        return Plan(settings, cables)


def a_period_earlier(states: Ints) -> Ints:
    return np.concatenate([np.zeros_like(states[:1]), states[:-1]])


def discounts(params: ReinforcementParams) -> Floats:
    return discount(params.discount_pct / 100, np.arange(len(params.years)))


def yearly_payment(params: ReinforcementParams) -> float:
    """For each euro invested: an annuity in advance."""
    return 1 / float(annuity(params.discount_pct / 100, params.life_years))


@dataclass(frozen=True, eq=False)
class Model:
    """Allowances are in percent of the nominal voltage, and loadings are shares of 1."""

    area: Area
    params: ReinforcementParams
    states: States
    flows: Flows  # a row per period
    period_of: Ints  # per year
    weight: Floats  # per period: the present value of having one euro invested
    drop_allowance: Floats  # per period and setting; negative for a tap that does not exist
    rise_allowance: Floats
    station_loading: Floats
    most_loading: Floats  # per period

    @property
    def periods(self) -> int:
        return len(self.weight)

    @cached_property
    def weight_from(self) -> Floats:
        """The present value of investing one euro in each period."""
        return np.append(self.weight[::-1].cumsum()[::-1], 0)

    @cached_property
    def first_years(self) -> Ints:
        return self.params.first_year + np.searchsorted(self.period_of, np.arange(self.periods))

    @cached_property
    def feeder_starts(self) -> Ints:
        return np.append(0, np.flatnonzero(self.area.tree.up < 0) + 1)

    @cached_property
    def feeder_of(self) -> Ints:
        return np.repeat(np.arange(len(self.feeder_starts) - 1), np.diff(self.feeder_starts))

    @cached_property
    def _up_in_feeder(self) -> Ints:
        up = self.area.tree.up
        return np.where(up < 0, -1, up - self.feeder_starts[self.feeder_of])

    @cached_property
    def by_state(self) -> Effects:
        """Per period, trench and state."""
        load, feed_in = self.flows.load_kva[:, :-1, None], self.flows.feed_in_kw[:, :-1, None]
        ohm, ampacity_a = self.states.impedance_ohm, self.states.ampacity_a
        return _effects(load, feed_in, ohm, ampacity_a, self.area.kv)

    @cached_property
    def barred_cables(self) -> Floats:
        """Per period, trench and state: infinite if it is overloaded, else zero."""
        overloaded = self.by_state.loading > self.most_loading[:, None, None] + SLACK
        return np.where(overloaded, np.inf, 0)

    def without_caches(self) -> "Model":
        """The arrays per state are most of a run's memory, and only the search needs them."""
        return replace(self)

    @cached_property
    def barred_settings(self) -> Floats:
        overloaded = self.station_loading > self.most_loading[:, None] + SLACK
        no_room = np.minimum(self.drop_allowance, self.rise_allowance) < 0
        return np.where(overloaded | no_room, np.inf, 0)

    @cached_property
    def today(self) -> State:
        return State(0, np.zeros(len(self.area.length_m), np.int64))

    def solve(
        self, period: int, eur_per_m: Floats, setting_eur: Floats, reach: float = 1.0
    ) -> tuple[State | None, Floats]:
        """The cheapest state at these prices, and a bound on each setting's feeders."""
        year = Year(
            self.feeder_starts,
            self._up_in_feeder,
            self.by_state.drop[period],
            self.by_state.rise[period],
            self.area.length_m[:, None] * eur_per_m + self.barred_cables[period],
            self.drop_allowance[period],
            self.rise_allowance[period],
            setting_eur + self.barred_settings[period],
        )
        setting, cables, bounds = cheapest_year(year, reach)
        return (State(setting, cables) if setting >= 0 else None), bounds

    def investments_eur(self, plan: Plan) -> tuple[Floats, Floats]:
        """Per period: in each trench, and in the station."""
        per_m = self.states.eur_per_m[a_period_earlier(plan.cables), plan.cables]
        station = self.states.station_eur[a_period_earlier(plan.stations), plan.stations]
        return per_m * self.area.length_m, station

    def present_value(self, plan: Plan | None) -> float:
        if plan is None:
            return math.inf
        cables, station = self.investments_eur(plan)
        return float(self.weight_from[:-1] @ (cables.sum(axis=1) + station))

    def along(self, period: int, cables: Ints) -> Effects:
        """Per trench: the drop and the rise from the busbar to its far end, and its loading."""
        at, tree = (np.arange(len(cables)), cables), self.area.tree
        load, feed_in = self.flows.load_kva[period, :-1], self.flows.feed_in_kw[period, :-1]
        ohm, ampacity_a = self.states.impedance_ohm[at], self.states.ampacity_a[at]
        own = _effects(load, feed_in, ohm, ampacity_a, self.area.kv)
        return Effects(tree.from_source(own.drop), tree.from_source(own.rise), own.loading)

    def tightened(self, period: int, station: int, by: Floats) -> "Model":
        """With less drop and rise allowed behind one station, and less loading, from a period."""
        drop, rise = self.drop_allowance.copy(), self.rise_allowance.copy()
        most_loading = self.most_loading.copy()
        settings = slice(station * len(TAPS), (station + 1) * len(TAPS))
        drop[period:, settings] -= by[0]
        rise[period:, settings] -= by[1]
        most_loading[period:] -= by[2]
        return replace(self, drop_allowance=drop, rise_allowance=rise, most_loading=most_loading)


def model_of(area: Area, params: ReinforcementParams, states: States, yearly: Flows) -> Model:
    changes = (np.diff(yearly.load_kva, axis=0) != 0) | (np.diff(yearly.feed_in_kw, axis=0) != 0)
    is_first = np.append(True, changes.any(axis=1))
    flows, period_of = yearly.of_years(np.flatnonzero(is_first)), is_first.cumsum() - 1
    by_year = yearly_payment(params) * discounts(params)[: len(period_of)]
    weight = np.add.reduceat(by_year, np.flatnonzero(is_first))

    ohm, rating_kva, regulated = (
        np.repeat([getattr(station, name) for station in area.stations], len(TAPS))
        for name in ("impedance_ohm", "rating_kva", "regulated")
    )
    steps = np.tile(TAPS, len(area.stations))
    tap_pct, band = params.tap_step_pct * steps, params.voltage_band_pct
    rated_a = np.nan_to_num(rating_kva, nan=np.inf) / (math.sqrt(3) * area.kv)
    own = _effects(flows.load_kva[:, -1:], flows.feed_in_kw[:, -1:], ohm, rated_a, area.kv)
    drop_left = band - params.upstream_drop_pct + tap_pct - own.drop
    rise_left = band - params.upstream_rise_pct - tap_pct - own.rise
    regulated_left = np.where(steps == 0, band - params.regulated_band_pct, -np.inf)
    return Model(
        area,
        params,
        states,
        flows,
        period_of,
        weight,
        drop_allowance=np.where(regulated, regulated_left, drop_left),
        rise_allowance=np.where(regulated, regulated_left, rise_left),
        station_loading=own.loading,
        most_loading=np.ones(len(weight)),
    )
