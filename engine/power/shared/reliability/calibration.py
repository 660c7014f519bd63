"""Fault rates and durations, fitted to the operator's outage log.

Raw counts would chase noise, since most lines have had no fault. So each type of line first gets a
factor on its prior rates, and a line's own faults then weigh in by the length of the log (the
gamma-Poisson model). Major event days are left out by the rule of IEEE 1366.
"""

import math
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from engine.networks.arrays import Flags, Floats, Texts
from engine.networks.grid.log import OutageLog
from engine.networks.grid.model import Grid
from engine.power.shared.reliability.outages import Outages
from engine.power.shared.reliability.risk import Spread

_BRIEF_MIN = 3
_PRIOR_FAULTS = 3  # the weight of a type's prior rate
_LEAST_OUTAGE_DAYS, _MAJOR_YEARS, _MAJOR_DEVIATIONS = 36, 5, 2.5
_LEAST_YEARS_TO_PREDICT = 3
EXCLUDED, MAJOR = "Marked as excluded", "On a major event day"
BACK_TEST = (
    *("year", "observed_faults", "predicted_faults", "observed_saidi_min"),
    *("predicted_saidi_min", "p10_min", "p90_min"),
    *("uncalibrated_saidi_min", "uncalibrated_p10_min", "uncalibrated_p90_min"),
)


def period(log: OutageLog, first: date | None, last: date | None) -> tuple[date, date]:
    """The days that are given; or else the log is taken to span whole calendar years."""
    earliest, latest = log.day.min().item(), log.day.max().item()
    return first or date(earliest.year, 1, 1), last or date(latest.year, 12, 31)


def reasons_to_drop(log: OutageLog, first: date, last: date) -> Texts:
    """For each row; empty if it counts. Major event days come later."""
    rules = {
        "Outside the log's period": ~_within(log, first, last),
        "Planned work": log.planned,
        "Another voltage level": log.other_level,
        EXCLUDED: log.excluded,
        "Three minutes or less": log.minutes <= _BRIEF_MIN,
    }
    return np.select(list(rules.values()), list(rules), "").astype(object)


def major_day_threshold(daily_saidi_min: Floats) -> float:
    """Infinite for too few days with outages, since the rule is meant for a whole operator."""
    logs = np.log(daily_saidi_min[daily_saidi_min > 0])
    if len(logs) < _LEAST_OUTAGE_DAYS:
        return math.inf
    return math.exp(logs.mean() + _MAJOR_DEVIATIONS * logs.std(ddof=1)) * (1 + 1e-9)


def _within(log: OutageLog, first: date, last: date) -> Flags:
    return (log.day >= np.datetime64(first)) & (log.day <= np.datetime64(last))


def _years(first: date, last: date) -> float:
    """Each calendar year counts as one, leap day or not."""

    def moment(day: date, days_on: int) -> float:
        length = date(day.year, 12, 31).timetuple().tm_yday
        return day.year + (day.timetuple().tm_yday - 1 + days_on) / length

    return moment(last, 1) - moment(first, 0)


@dataclass(frozen=True, eq=False)
class Fit:
    """What some years of the log say."""

    years: float
    threshold_min: float  # of a major event day's SAIDI
    cml: float  # of the faults that count, in all
    customers: float
    # Per line
    faults: Floats
    expected_faults: Floats  # by the prior rates
    type_factor: Floats
    failures_per_year: Floats  # without any cable guard

    def duration_factor(self, outages: Outages) -> float:
        """Logged customer minutes over the model's own, for the same faults."""
        modelled = float(self.faults @ outages.fault_cml)
        return self.cml / modelled if modelled and self.cml else 1.0


class Calibration:
    """`grid` is the one that the log tells of, and `prior` its faults a year with its guards."""

    def __init__(
        self,
        grid: Grid,
        log: OutageLog,
        prior: Floats,
        days: tuple[date, date],
        credibility_years: float,
    ) -> None:
        self.grid, self.log = grid, log
        self.first, self.last = days
        self._prior, self._credibility_years = prior, credibility_years
        self.reasons = reasons_to_drop(log, *days)
        self._kept = self.reasons == ""
        self.row_saidi_min: Floats = log.minutes * log.customers / grid.customers.sum()
        self._days, day_of_row = np.unique(log.day, return_inverse=True)
        self._daily_min = np.bincount(day_of_row, self.row_saidi_min * self._kept).astype(float)
        self._day_min = self._daily_min[day_of_row]
        self.fit = self._fit(self.last)
        self.reasons[self._kept & (self._day_min > self.fit.threshold_min)] = MAJOR

    def back_test(self, uncalibrated: Outages) -> pd.DataFrame:
        """From the fourth year on, each year as the earlier ones alone predict it."""
        minutes, rows = uncalibrated.fault_cml / self.grid.customers.sum(), []
        given = self.grid.failures_per_year
        unprevented = np.divide(self._prior, given, out=np.ones(len(given)), where=given > 0)
        for year in range(self.first.year + _LEAST_YEARS_TO_PREDICT, self.last.year + 1):
            fit = self._fit(date(year - 1, 12, 31))
            days = date(year, 1, 1), min(date(year, 12, 31), self.last)
            seen, share = self._counted(*days, fit.threshold_min), _years(*days)
            rate = share * unprevented * fit.failures_per_year
            spreads = (
                Spread(rate, fit.duration_factor(uncalibrated) * minutes),
                Spread(share * self._prior, minutes),
            )
            ranges = [
                x for one in spreads for x in (one.mean, one.quantile(0.1), one.quantile(0.9))
            ]
            faults = len(np.unique(self.log.fault[seen]))
            rows.append((year, faults, rate.sum(), self.row_saidi_min[seen].sum(), *ranges))
        return pd.DataFrame(rows, columns=BACK_TEST)

    def _counted(self, first: date, last: date, threshold_min: float) -> Flags:
        return self._kept & _within(self.log, first, last) & (self._day_min <= threshold_min)

    def _fit(self, last: date) -> Fit:
        end = np.datetime64(last)
        start = np.datetime64((pd.Timestamp(last) - pd.DateOffset(years=_MAJOR_YEARS)).date())
        threshold = major_day_threshold(self._daily_min[(self._days > start) & (self._days <= end)])
        counted, years = self._counted(self.first, last, threshold), _years(self.first, last)
        faults, expected = self._faults_by_line(counted), years * self._prior
        kind = pd.factorize(self.grid.line_type)[0]
        of_type = (_PRIOR_FAULTS + np.bincount(kind, faults)) / (
            _PRIOR_FAULTS + np.bincount(kind, expected)
        )
        own_weight = years / (years + self._credibility_years)
        # A guarded line's faults are those that its guard let happen.
        given = self.grid.failures_per_year
        unguarded = np.divide(given, self._prior, out=np.ones(len(given)), where=self._prior > 0)
        rates = own_weight * unguarded * faults / years + (1 - own_weight) * of_type[kind] * given
        customers = self.log.customers[counted]
        return Fit(
            years=years,
            threshold_min=threshold,
            cml=float(customers @ self.log.minutes[counted]),
            customers=float(customers.sum()),
            faults=faults,
            expected_faults=expected,
            type_factor=of_type[kind],
            failures_per_year=rates,
        )

    def _faults_by_line(self, counted: Flags) -> Floats:
        """A fault that is known only by its feeder is shared by the prior rates."""
        log, feeder, lines = self.log, self.grid.feeder_of_line, self.grid.lines
        rows = np.flatnonzero(counted)
        rows = rows[np.unique(log.fault[rows], return_index=True)[1]]
        on_line = np.bincount(log.line[rows], ~log.by_feeder[rows], lines)
        on_feeder = np.bincount(feeder[log.line[rows]], log.by_feeder[rows], lines)
        weight = np.where(np.bincount(feeder, self._prior, lines)[feeder] > 0, self._prior, 1)
        return on_line + on_feeder[feeder] * weight / np.bincount(feeder, weight, lines)[feeder]
