"""A column of dates and times, in any common spelling, as even steps on the wall clock."""

import re
import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.networks.arrays import Flags, Texts
from engine.problems import Findings, listing

_EXCEL_EPOCH = "1899-12-30"
_CLOCK_CHANGE_MONTHS = (3, 4, 9, 10, 11)
_MONTHS = {
    "mrt": "mar",
    "mär": "mar",
    "maa": "mar",
    "mei": "may",
    "mai": "may",
    "okt": "oct",
    "dez": "dec",
}
_ENGLISH = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")


@dataclass(frozen=True)
class Steps:
    start: pd.Timestamp
    minutes: int


def parse_times(texts: Texts) -> tuple[pd.Series, bool]:
    """Day first or month first, whichever gives even steps; and whether both would."""
    readings = [_parse(pd.Series(texts), day_first) for day_first in (True, False)]
    faults = [(one.isna().sum(), _uneven(one), one.max() - one.min()) for one in readings]
    best = readings[1] if faults[1] < faults[0] else readings[0]
    return best, faults[0] == faults[1] and not readings[0].equals(readings[1])


def parse_moments(texts: Texts) -> tuple[pd.Series, bool]:
    """Times at no even steps, NaT where empty; and whether they could be month first as well."""
    moments = pd.Series(pd.NaT, range(len(texts)), "datetime64[ns]")
    given = texts != ""
    if not given.any():
        return moments, False
    best = other = _parse(pd.Series(texts[given]), True)
    if not re.match(r"\d{4}", texts[given][0]):
        other = _parse(pd.Series(texts[given]), False)
    unread = best.isna().sum(), other.isna().sum()
    chosen = other if unread[1] < unread[0] else best
    moments[given] = chosen.where(chosen.dt.year.between(1900, 2200)).to_numpy("datetime64[ns]")
    return moments, unread[0] == unread[1] and not best.equals(other)


def step_minutes(times: pd.Series) -> float:
    steps = _steps(times)
    return float(steps.mode()[0]) if len(steps) else 0.0


def at_clock_change(times: pd.Series) -> Flags:
    """The moments in the nights in which clocks may change, in either hemisphere."""
    at_night = (times.dt.dayofweek == 6) & (times.dt.hour <= 4)
    return np.asarray(at_night & times.dt.month.isin(_CLOCK_CHANGE_MONTHS))


def on_wall_clock(
    texts: Texts, values: pd.DataFrame, table: str, findings: Findings
) -> tuple[pd.DataFrame, Steps] | None:
    """The values in order, a row for each step of the clock, so that every day is equally long.

    The hour that autumn repeats is averaged. Steps without a value are NaN.
    """
    times, ambiguous = parse_times(texts)
    if times.isna().any():
        odd = listing((f"'{text}'" for text in texts[times.isna()]), 4)
        findings.problem(f"Write dates alike, as in 2025-01-31 18:15; not {odd}.", table, "time")
        return None
    minutes = step_minutes(times)
    if not 1 <= minutes <= 60 or 60 % minutes:
        message = f"Steps must divide an hour, and these are {minutes:g} minutes."
        findings.problem(message, table, "time")
        return None
    steps = (times - times.min()).dt.total_seconds() / 60 / minutes
    repeated = times.groupby(times).cumcount() > at_clock_change(times)
    for odd_rows, fault in ((repeated, "a repeat"), (steps % 1 > 0, "a time between steps")):
        if odd_rows.any():
            places = listing(texts[odd_rows], 4)
            message = f"The series has steps of {minutes:g} minutes, but {fault} at {places}."
            findings.problem(message, table, "time")
            return None
    if steps.max() > 2 * len(steps):
        message = f"Most steps from {times.min()} to {times.max()} are missing. Check the dates."
        findings.problem(message, table, "time")
        return None
    if ambiguous:
        findings.assume(f"{table}.time", f"The date {texts[0]} is assumed to have its day first.")
    if re.search(r"(Z|UTC)$", texts[0]):
        findings.assume(f"{table}.zone", "The times are in UTC, and are taken for the local clock.")
    if times.duplicated().any():
        findings.gather("clock", "At the clock changes", "the repeated hour is averaged")
    even = values.groupby(steps.to_numpy(int)).mean().reindex(range(int(steps.max()) + 1))
    return even, Steps(times.min(), int(minutes))


def _parse(texts: pd.Series, day_first: bool) -> pd.Series:
    """Wall-clock times: an offset is dropped, so that days begin at local midnight."""
    if texts.str.fullmatch(r"\d{5}([.,]\d+)?").all():
        days = texts.str.replace(",", ".").astype(float)
        return pd.to_datetime(days, unit="D", origin=_EXCEL_EPOCH).dt.round("min")
    texts = texts.str.replace(
        r"(?<=:\d\d)(\.\d+)?\s*(Z|UTC|CES?T|[+-]\d\d:?\d\d)?$", "", regex=True
    )
    texts = texts.str.replace(r"[^\W\d_]{3,}\.?", _english_month, regex=True)
    end_of_day = texts.str.contains(r"[ T]24:00")
    texts = texts.str.replace(r"(?<=[ T])24:00", "00:00", regex=True)
    with warnings.catch_warnings(action="ignore"):
        if re.match(r"\d{4}-", texts[0]):
            times = pd.to_datetime(texts, format="ISO8601", errors="coerce")
        else:
            day_first &= not re.match(r"\d{4}", texts[0])
            times = pd.to_datetime(texts, dayfirst=day_first, errors="coerce")
            # A spreadsheet writes midnight as the bare date.
            if times.isna().sum() > 0 and (~texts.str.contains(":")).any():
                timed = texts.where(texts.str.contains(":"), texts + " 00:00")
                times = pd.to_datetime(timed, dayfirst=day_first, format="mixed", errors="coerce")
    return (times + pd.to_timedelta(end_of_day.astype(int), "D")).dt.round("min")


def _english_month(word: re.Match[str]) -> str:
    start = word[0][:3].lower()
    return _MONTHS.get(start, start if start in _ENGLISH else word[0])


def _steps(times: pd.Series) -> pd.Series:
    return times.dropna().drop_duplicates().sort_values().diff().dt.total_seconds().dropna() / 60


def _uneven(times: pd.Series) -> int:
    return int((_steps(times) != step_minutes(times)).sum())
