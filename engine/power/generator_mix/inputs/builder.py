"""From the data and the parameters to the homes of a district, and a model over any steps."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from engine.networks.arrays import Floats, Ints
from engine.networks.district.model import District
from engine.power.generator_mix.inputs import calibration
from engine.power.generator_mix.inputs.model import Battery, Model
from engine.power.generator_mix.inputs.profiles import HOUSEHOLDS, Calendar
from engine.power.generator_mix.params import MixParams
from engine.problems import InputError

GENERATORS = ("chp", "pv", "wind")
_HOURS_PER_MONTH = 730
_MOST_CELLS = 40e6  # classes times bundles times steps: about 1 GB in all
# Assumed variation between homes
_MOST_SHIFT_DAYS, _YIELD_SPREAD = 7, 0.1


class Builder:
    def __init__(self, district: District, params: MixParams) -> None:
        self.district, self.params, self.calendar = district, params, Calendar(district)
        self.row = _rows(district, params.homes)  # each home's row in the data
        turn = np.arange(len(self.row))
        self.phase = turn % params.phases if district.phase is None else district.phase
        # New demand goes to each phase in turn.
        place_on_phase = np.zeros(len(turn), np.int64)
        for phase in np.unique(self.phase):
            place_on_phase[self.phase == phase] = np.arange((self.phase == phase).sum())
        self.queue = np.lexsort((self.phase, place_on_phase))
        rank = np.argsort(self.queue)

        random, varied = np.random.default_rng(params.seed), params.varied_homes
        self.scale = 1 + varied * random.uniform(-_YIELD_SPREAD, _YIELD_SPREAD, (len(turn), 3))
        self._household = random.integers(len(HOUSEHOLDS), size=len(turn))
        self._shift = random.integers(-_MOST_SHIFT_DAYS, _MOST_SHIFT_DAYS + 1, len(turn))
        self._heated, self._driving = rank < params.heat_pumps, rank < params.cars
        traits = np.column_stack([self.row, self._heated, self._driving, varied * turn])
        self._alike = _labels(traits)
        self.home_class = _labels(np.column_stack([self._alike, self.phase]))
        self._first = np.unique(self.home_class, return_index=True)[1]
        self.alike = self._alike[self._first]  # per class: classes that differ only in phase

    @cached_property
    def output(self) -> Floats:
        yields = (self.params.chp_kwh, self.params.pv_kwh, self.params.wind_kwh)
        return np.array(
            [kwh * self.calendar.shape(name) for kwh, name in zip(yields, GENERATORS, strict=True)]
        )

    @cached_property
    def heat_pump(self) -> Floats:
        return self.params.heat_pump_kw * self.calendar.shape("heat_pump")

    @cached_property
    def car(self) -> Floats:
        return self.calendar.car_kwh(self.params)

    @cached_property
    def _demand_shape(self) -> Floats:
        return self.calendar.shape("demand")

    def demand_of(self, home: int) -> Floats:
        """One home's demand over all steps."""
        shape = self._demand_shape
        if self.params.varied_homes:
            shape = self.calendar.household(self._household[home], self._shift[home])
        demand = self.district.annual_kwh[self.row[home]] * shape
        return demand + self._heated[home] * self.heat_pump + self._driving[home] * self.car

    @cached_property
    def steps(self) -> Ints:
        return self.calendar.steps_of(self.params.period)[0]

    @property
    def merging(self) -> int:
        """How many of the data's steps make one of the plan's."""
        return 60 // self.district.step_minutes if self.params.hourly else 1

    @property
    def hours(self) -> float:
        return self.merging * self.calendar.hours

    def in_period(self, series: Floats) -> Floats:
        return series[..., self.steps].reshape(*series.shape[:-1], -1, self.merging).sum(axis=-1)

    @cached_property
    def uncalibrated(self) -> Model:
        cells = (
            len(self._first) * 2 ** self.output.any(axis=1).sum() * len(self.steps) / self.merging
        )
        if cells > _MOST_CELLS:
            raise InputError(
                f"{len(self._first):,} different homes are too many for so long a period. "
                "Plan on a shorter one, or by the hour."
            )
        kinds = np.unique(self._alike, return_index=True)[1]
        demand = np.array([self.in_period(self.demand_of(home)) for home in kinds])
        return self._model(demand[self.alike], self.in_period(self.output), self.hours)

    @cached_property
    def model(self) -> Model:
        if self.params.coefficients == "published":
            return self.uncalibrated
        return replace(self.uncalibrated, coefficients=self.calibrated.coefficients)

    @cached_property
    def calibrated(self) -> calibration.Fit:
        params = self.params
        shares = (params.import_loss_pct, params.export_loss_pct, params.local_loss_pct)
        return calibration.fit(self.uncalibrated, round(24 / self.hours), np.array(shares) / 100)

    def year_rules(self) -> Model:
        """The limits and coefficients for the data's own steps; it has no profiles."""
        per_step = tuple(self.merging * np.array(self.model.coefficients))
        return replace(
            self._model(np.empty((0, 0)), self.output, self.calendar.hours), coefficients=per_step
        )

    def _model(self, demand: Floats, output: Floats, hours: float) -> Model:
        params, battery = self.params, None
        if params.battery and params.battery_kwh and params.battery_kw:
            leak = 1 - (1 - params.self_discharge_pct / 100) ** (hours / _HOURS_PER_MONTH)
            start_pct = params.battery_start_pct
            battery = Battery(
                params.battery_kwh,
                params.battery_kw * hours,
                params.efficiency_pct / 100,
                leak,
                None if start_pct is None else start_pct / 100 * params.battery_kwh,
            )
        return Model(
            homes=np.bincount(self.home_class),
            phase=self.phase[self._first],
            demand=demand,
            scale=self.scale[self._first],
            output=output,
            coefficients=calibration.published(len(self.row), hours),
            export=params.export,
            transformer_kwh=params.transformer_kw * hours,
            cable_kwh=params.cable_kw * hours,
            battery=battery,
        )


def _labels(rows: np.ndarray) -> Ints:
    return np.unique(rows, axis=0, return_inverse=True)[1].ravel().astype(np.int64)


def _rows(district: District, homes: int) -> Ints:
    """House types get their homes by largest remainder."""
    if district.share is None:
        return np.arange(len(district.names))
    exact = homes * district.share / district.share.sum()
    counts = np.floor(exact + 1e-9).astype(np.int64)
    counts[np.argsort(np.round(counts - exact, 9), kind="stable")[: homes - counts.sum()]] += 1
    return np.repeat(np.arange(len(counts)), counts)
