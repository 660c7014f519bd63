"""Energy per step for one home or appliance: the user's shapes, or else the shipped stand-ins."""

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from engine.networks.arrays import Floats, Ints
from engine.networks.district.model import District
from engine.networks.profiles import STEPS_PER_DAY, profile
from engine.power.generator_mix.params import MixParams

HOUSEHOLDS = ("H0-A", "H0-B", "H0-C", "H0-G", "H0-L")
SEASONS = ("Winter", "Spring", "Summer", "Autumn")
_SEASON_DAYS = (12, 103, 194, 285)  # Wednesdays in 2016, counted from 0
# Assumed: how heat demand falls over the hours of a day.
_HEAT_BY_HOUR = np.repeat([0.4, 1.6, 1.0, 1.4, 0.7], [6, 3, 8, 5, 2])
_CHP_KWH = 2_500  # the yield at which a unit of 1 kW is modelled


class Calendar:
    """The days that the profiles cover, and the steps among them to plan on."""

    def __init__(self, district: District) -> None:
        self.district, self.per_day = district, 1440 // district.step_minutes
        own = [len(values) for values in district.profiles.values()]
        self.days = own[0] // self.per_day if own else 366
        self.hours = district.step_minutes / 60
        self.dates = pd.date_range(district.first_day, periods=self.days)

    def steps_of(self, period: str) -> tuple[Ints, list[str]]:
        """The steps of a period, and for each the part that it is in."""
        length = {"four_weeks": 7, "four_days": 1}.get(period, self.days)
        if self.days <= 4 * length:
            days, parts = np.arange(self.days), ["All"] * self.days
        else:
            starts, names = self._starts(length)
            days, parts = (
                (starts[:, None] + np.arange(length)).ravel(),
                list(np.repeat(names, length)),
            )
        steps = (days[:, None] * self.per_day + np.arange(self.per_day)).ravel()
        return steps, [str(part) for part in np.repeat(parts, self.per_day)]

    def _starts(self, length: int) -> tuple[Ints, list[str]]:
        if self.days < 365:
            starts = np.linspace(0, self.days - length, 4).astype(np.int64)
            return starts, [f"From {self.dates[day]:%d %B}" for day in starts]
        wednesdays = np.flatnonzero(self.dates[: self.days - length + 1].dayofweek == 2)
        apart = np.abs(
            self.dates.dayofyear.to_numpy()[wednesdays, None] - 1 - np.array(_SEASON_DAYS)
        )
        return wednesdays[apart.argmin(axis=0)].astype(np.int64), list(SEASONS)

    def time_of(self, steps: Ints) -> list[str]:
        times = self.dates[0] + pd.to_timedelta(steps * self.district.step_minutes, "min")
        return list(times.strftime("%Y-%m-%d %H:%M"))

    def shipped(self, quarter_hours: Floats) -> Floats:
        """A shipped year of energy, on these days and steps."""
        days = quarter_hours.reshape(-1, STEPS_PER_DAY)[self.dates.dayofyear - 1]
        if self.per_day == STEPS_PER_DAY:
            return days.ravel()
        return (days.repeat(15, axis=1) / 15).reshape(-1, self.district.step_minutes).sum(axis=1)

    def shape(self, name: str) -> Floats:
        """Shares of a year's energy; for a heat pump, kWh per kW.

        The user's shape gets the stand-in's total over the same days, so a part of a year works.
        """
        stand_in, own = self.shipped(_stand_in(name)), self.district.profiles.get(name)
        if own is None:
            return stand_in
        if name == "heat_pump":
            return own / (own.max() or 1) * self.hours
        return own / (own.sum() or 1) * (1 if self.days >= 365 else stand_in.sum())

    def car_kwh(self, params: MixParams) -> Floats:
        if params.charging == "measured":
            return params.car_kw * self.shipped(profile("HLS_A_11.0") / 4)
        hour = np.arange(self.days * self.per_day) % self.per_day * self.hours
        charging = hour >= 19 if params.charging == "evening" else hour < 5
        return np.where(charging, params.car_kw * self.hours, 0.0)

    def household(self, kind: int, shift_days: int) -> Floats:
        if "demand" in self.district.profiles:
            return np.roll(self.shape("demand"), shift_days * self.per_day)
        year = profile(HOUSEHOLDS[kind])
        return self.shipped(np.roll(year, shift_days * STEPS_PER_DAY) / year.sum())


def _stand_in(name: str) -> Floats:
    if name == "heat_pump":
        return profile("Soil_Alternative_2") / 4
    if name == "chp":
        daily = profile("Soil_Alternative_2").reshape(-1, STEPS_PER_DAY).mean(axis=1)
        heat = np.outer(daily, _HEAT_BY_HOUR.repeat(4)).ravel()
        gain = brentq(lambda k: np.minimum(1, k * heat).sum() / 4 - _CHP_KWH, 0, 100)
        return np.minimum(1, gain * heat) / 4 / _CHP_KWH
    values = profile({"demand": "lv_semiurb5", "pv": "PV3", "wind": "WP12"}[name])
    return values / values.sum()
