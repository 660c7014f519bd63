"""The user's profiles as whole days without gaps."""

import numpy as np
import pandas as pd

from engine.networks.arrays import Floats, texts
from engine.networks.district.tables import SHAPES
from engine.networks.times import Steps, on_wall_clock
from engine.problems import Findings, listing

_SHIPPED_YEAR = Steps(pd.Timestamp("2016-01-01"), 15)
_STANDBY_SHARE = 0.05  # of the peak: what an inverter may draw by night
_MOST_MISSING_SHARE = 0.1
_LONGEST_BRIDGED_MINUTES = 120


def read_profiles(
    frame: pd.DataFrame | None, findings: Findings
) -> tuple[dict[str, Floats], Steps]:
    if frame is None:
        return {}, _SHIPPED_YEAR
    names = [name for name in SHAPES if name in frame]
    if not names:
        findings.problem(f"A column is needed for any of {listing(SHAPES)}.", "profiles")
        return {}, _SHIPPED_YEAR
    if (found := on_wall_clock(texts(frame, "time"), frame[names], "profiles", findings)) is None:
        return {}, _SHIPPED_YEAR
    values, steps = found

    per_day = 1440 // steps.minutes
    into_day = (60 * steps.start.hour + steps.start.minute) // steps.minutes
    # Meters often stamp the end of each step, so that a day runs from 00:15 to 24:00.
    skip = 0 if into_day == 1 and len(values) % per_day == 0 else -into_day % per_day
    days = min((len(values) - skip) // per_day, 366)
    if days < 1:
        findings.problem("At least one whole day is needed.", "profiles")
    elif spare := len(values) - days * per_day:
        findings.unused(f"{spare:,} steps of the profiles, beyond their {days} whole days")
    first_day = steps.start.normalize() + pd.Timedelta(days=int(skip > 0))
    used = {}
    for name in names:
        whole = _without_gaps(_not_negative(values[name], name, findings), name, steps, findings)
        used[name] = whole[skip : skip + days * per_day]
    return used, Steps(first_day, steps.minutes)


def _not_negative(values: pd.Series, name: str, findings: Findings) -> pd.Series:
    if not values.fillna(0).any():
        findings.problem("Every value is zero. Leave the column out.", "profiles", name)
        return values.fillna(0)
    if values.max() <= -_STANDBY_SHARE * values.min():
        findings.gather("sign", "Profiles that are negative throughout are turned over", name)
        values = -values
    if values.min() < -_STANDBY_SHARE * values.max():
        message = f"Values cannot be negative, but they go down to {values.min():g}."
        findings.problem(f"{message} Give demand and generation apart.", "profiles", name)
    elif below := (values < 0).sum():
        findings.gather("standby", "Small negative values count as zero", f"{below:,} of {name}")
    return values.clip(lower=0)


def _without_gaps(values: pd.Series, name: str, steps: Steps, findings: Findings) -> Floats:
    """A short gap is bridged; a long one takes the same hours of the day before, or after."""
    missing = values.isna()
    if not missing.any():
        return values.to_numpy(float)
    first = steps.start + pd.Timedelta(minutes=steps.minutes * int(missing.idxmax()))
    extent = f"{missing.sum():,} of {len(values):,} steps"
    if missing.mean() > _MOST_MISSING_SHARE:
        message = f"There are gaps in {extent}, the first at {first:%Y-%m-%d %H:%M}."
        findings.problem(f"{message} At most a tenth can be filled in.", "profiles", name)
    else:
        lead = "Gaps in the profiles, such as the hour that spring skips, are filled in"
        findings.gather("gaps", lead, f"{extent} of {name}, the first at {first:%Y-%m-%d %H:%M}")
    gap_minutes = steps.minutes * missing.groupby((~missing).cumsum()).transform("sum")
    by_clock = values.groupby(np.arange(len(values)) % (1440 // steps.minutes))
    other_day = by_clock.ffill().fillna(by_clock.bfill())
    values = values.fillna(other_day.where(gap_minutes > _LONGEST_BRIDGED_MINUTES))
    return values.interpolate(limit_direction="both").to_numpy(float)
