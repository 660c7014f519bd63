"""A column of dates and times, in any common spelling, as an unbroken series of steps."""

import re
import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.networks.arrays import Texts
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


def read_steps(texts: Texts, table: str, findings: Findings) -> Steps | None:
    """Day first or month first, whichever gives even steps. Clock changes are no gaps."""
    readings = [_parse(pd.Series(texts), day_first) for day_first in (True, False)]
    times = min(readings, key=lambda one: (one.isna().sum(), len(_breaks(one))))
    if times.isna().any():
        odd = listing((f"'{text}'" for text in texts[times.isna()]), 4)
        findings.problem(f"Write dates alike, as in 2025-01-31 18:15; not {odd}.", table, "time")
        return None
    minutes = _step_minutes(times)
    if not 1 <= minutes <= 60 or 60 % minutes:
        findings.problem(
            f"Steps must divide an hour, and these are {minutes:g} minutes.", table, "time"
        )
        return None
    if len(breaks := _breaks(times)):
        gaps = listing((f"from {texts[row - 1]} to {texts[row]}" for row in breaks), 4)
        message = f"The series has steps of {minutes:g} minutes, but a gap or a repeat {gaps}."
        findings.problem(message, table, "time")
        return None
    if len({one[0] for one in readings if one.notna().all() and not len(_breaks(one))}) > 1:
        findings.assume(f"{table}.time", f"The date {texts[0]} is assumed to have its day first.")
    return Steps(times[0], int(minutes))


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


def _step_minutes(times: pd.Series) -> float:
    steps = times.diff().dt.total_seconds().dropna() / 60
    return float(steps.mode()[0]) if len(steps) else 0.0


def _breaks(times: pd.Series) -> np.ndarray:
    """The rows that do not follow the one before."""
    extra = times.diff().dt.total_seconds() / 60 - _step_minutes(times)
    at_night = (times.dt.dayofweek == 6) & (times.dt.hour <= 4)
    clock_change = (extra.abs() == 60) & at_night & times.dt.month.isin(_CLOCK_CHANGE_MONTHS)
    # The clocks change once each way in a year; more than that is missing data.
    clock_change &= clock_change.groupby([times.dt.year, extra > 0]).cumsum() == 1
    return np.flatnonzero((extra.fillna(0) != 0) & ~clock_change)
