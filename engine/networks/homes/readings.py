"""Meter readings as a matrix of loads: a row per meter, a column per moment."""

import numpy as np
import pandas as pd

from engine.networks.arrays import Floats, numbers
from engine.networks.times import at_clock_change, parse_times, step_minutes
from engine.problems import Findings, listing

_FEWEST_METERS = 3
_MOST_READINGS = 50_000_000
_LEAST_COVERAGE = 0.5  # of the moments; a meter with fewer would cost all others theirs


def read_readings(frame: pd.DataFrame | None, findings: Findings) -> Floats | None:
    if frame is None or frame.empty:
        return None
    column = "load_kw" if "load_kw" in frame else "energy_kwh"
    if column not in frame:
        findings.problem("A column load_kw or energy_kwh is needed.", "readings")
        return None
    if column == "load_kw" and "energy_kwh" in frame:
        findings.unused("the energy in readings, since the load is given")
    label, labels = pd.factorize(frame["time"], sort=True)
    if frame["meter"].nunique() * len(labels) > _MOST_READINGS:
        findings.problem("Too few moments are shared. Write times alike for all.", "readings")
        return None
    times = parse_times(labels.to_numpy(object))[0]
    # A local clock shows one hour twice in autumn.
    again = frame.groupby(["meter", "time"]).cumcount().to_numpy()
    if (twice := again > at_clock_change(times)[label]).any():
        meters = listing(frame["meter"][twice].unique())
        first = frame["time"][twice].iloc[0]
        message = f"There are two readings for one moment of {meters}, such as {first}."
        findings.problem(message, "readings")
        return None
    long = {"meter": frame["meter"], "label": label, "again": again, "kw": numbers(frame, column)}
    table = pd.DataFrame(long).pivot(index="meter", columns=["label", "again"], values="kw")
    table = table.sort_index(axis="columns")
    if column == "energy_kwh":
        table = _as_load(table, times, findings)
    return _complete(table, findings)


def _as_load(energy_kwh: pd.DataFrame, times: pd.Series, findings: Findings) -> pd.DataFrame:
    minutes = step_minutes(times) or 60
    findings.assume("readings.energy_kwh", f"Energy is read as load over {minutes:g} minutes.")
    if times.isna().any():
        return energy_kwh * 60 / minutes
    moments = times.to_numpy()[energy_kwh.columns.get_level_values("label")]
    # The repeated hour has no place in the order of the clock.
    once = np.flatnonzero(~pd.Index(moments).duplicated(keep=False))
    once = once[np.argsort(moments[once])]
    rises = energy_kwh.iloc[:, once].diff(axis="columns")
    if not (rises < 0).any(axis=None) and (rises > 0).any(axis=None):
        findings.assume("readings.registers", "The readings only rise, so their steps are used.")
        is_one_step = np.diff(moments[once]) == np.timedelta64(int(minutes), "m")
        energy_kwh = rises.iloc[:, 1:].loc[:, is_one_step]
    return energy_kwh * 60 / minutes


def _complete(table: pd.DataFrame, findings: Findings) -> Floats | None:
    coverage = table.notna().mean(axis="columns")
    useful = (coverage >= _LEAST_COVERAGE * coverage.max()) & (table.max(axis="columns") > 0)
    complete = table[useful].dropna(axis="columns")
    complete = complete[complete.max(axis="columns") > 0]
    if len(complete) < _FEWEST_METERS or complete.shape[1] < 2:
        message = f"A curve needs {_FEWEST_METERS} meters with load, all read at two same moments."
        findings.problem(message, "readings")
        return None
    if len(idle := table.index.difference(complete.index)):
        sentence = f"Meters without load, or with few readings, are left out: {listing(idle)}."
        findings.assume("readings.meter", sentence)
    if left_out := table.shape[1] - complete.shape[1]:
        sentence = f"Moments that a meter lacks are left out ({left_out:,} of {table.shape[1]:,})."
        findings.assume("readings.time", sentence)
    return complete.to_numpy(float, copy=True)
