"""The operator's outage log, checked row by row.

Only calibration reads the log. So its problems stop no other run: they are a warning until then.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.networks.arrays import Flags, Floats, Ints, Texts, flags, look_up, numbers, texts
from engine.networks.times import parse_moments
from engine.problems import Findings, Problem, listing

_MEDIUM_VOLTAGE_KV = (1, 60)
_SAME_LEVEL = 0.15  # 10 kV and 11 kV are one level
_LONGEST_EVENT = pd.Timedelta(days=14)


@dataclass(frozen=True, eq=False)
class OutageLog:
    """Arrays run over its rows. With `problems`, they are unfit for use."""

    row: Ints  # the number in the user's file
    event: Texts
    fault: Ints  # equal for the rows of one event
    day: np.ndarray  # on which the event began
    line: Ints  # the faulty one, or else the feeder's first
    by_feeder: Flags
    minutes: Floats
    customers: Floats
    excluded: Flags
    planned: Flags
    other_level: Flags
    simulated: bool
    problems: tuple[Problem, ...]


class _Rows:
    """The log's cells, and what is wrong with them."""

    def __init__(self, frame: pd.DataFrame, row_numbers: Ints, findings: Findings) -> None:
        self.frame, self.numbers, self.findings = frame, row_numbers, findings
        self.problems: list[Problem] = []
        self.event = texts(frame, "event")
        codes = pd.factorize(self.event)[0]
        self.fault = pd.factorize(np.where(self.event == "", -1 - np.arange(len(frame)), codes))[0]

    def report(self, bad: Flags, column: str, rule: str) -> None:
        rows = np.flatnonzero(bad)
        if not len(rows):
            return
        if column not in self.frame and (unread := self.findings.unread_headings.get("outages")):
            message = (
                f"{rule}, but there is no column {column}. If it is among {listing(unread)}, say "
                f"which (--column 'outages.HEADING={column}')."
            )
            self.problems.append(Problem(message, "outages", column))
            return
        cells = self.frame[column].iloc[rows[:8]] if column in self.frame else [""] * 8
        cases = [
            f"row {self.numbers[row]} is empty"
            if pd.isna(cell) or cell == ""
            else f"row {self.numbers[row]} has '{str(cell).removesuffix('.0')[:40]}'"
            for row, cell in zip(rows[:8], cells, strict=False)
        ]
        events = tuple(filter(None, pd.unique(self.event[rows])))
        message = f"{rule}, but {listing([*cases, *rows[8:]])}."
        self.problems.append(Problem(message, "outages", column, events))

    def of_event(self, values: np.ndarray, how: str) -> np.ndarray:
        return np.asarray(pd.Series(values).groupby(self.fault).transform(how))

    def moments(self, column: str) -> pd.Series:
        cells = texts(self.frame, column)
        moments, ambiguous = parse_moments(cells)
        if ambiguous:
            self.findings.assume("outages.start", "The log's dates are taken to be day first.")
        return moments

    def lines(self, column: str, line_ids: Texts) -> Ints:
        return look_up(self.frame, "outages", column, line_ids, "line", Findings())


def read_log(
    frame: pd.DataFrame,
    row_numbers: Ints,
    line_ids: Texts,
    leaves_source: Flags,
    voltage_kv: Floats,
    findings: Findings,
) -> OutageLog:
    """`leaves_source` is per line, and `voltage_kv` per station."""
    rows = _Rows(frame, row_numbers, findings)
    if frame.empty:
        message = "The log has no rows. Give a row for each fault, below the headings."
        rows.problems.append(Problem(message, "outages"))
    excluded, planned, other_level = (
        rows.of_event(marks, "max").astype(bool)
        for marks in (
            flags(frame, "excluded"),
            flags(frame, "planned"),
            _on_another_level(numbers(frame, "voltage_kv"), voltage_kv),
        )
    )
    counts = ~(excluded | planned | other_level)

    start = rows.moments("start")
    rows.report(start.isna().to_numpy(), "start", "A date is needed, as in 2025-01-31 18:15")
    began = rows.of_event(start.to_numpy(), "min")
    apart = (start - began > _LONGEST_EVENT).to_numpy()
    rows.report(apart, "start", "The rows of one event must start within two weeks")
    minutes, customers = _minutes(rows, start, counts), numbers(frame, "customers")
    rows.report(counts & ~(customers >= 0), "customers", "A number of 0 or more is needed")
    line, by_feeder = _places(rows, line_ids, leaves_source, counts)

    if rows.problems:
        told = " ".join(problem.message for problem in rows.problems)
        findings.warn("outages", f"The outage log cannot be used for calibration. {told}")
    return OutageLog(
        row=row_numbers,
        event=rows.event,
        fault=rows.fault,
        day=began.astype("datetime64[D]"),
        line=line,
        by_feeder=by_feeder,
        minutes=np.nan_to_num(minutes),
        customers=np.nan_to_num(customers),
        excluded=excluded,
        planned=planned,
        other_level=other_level,
        simulated=bool(flags(frame, "simulated").any()),
        problems=tuple(rows.problems),
    )


def _on_another_level(logged_kv: Floats, grid_kv: Floats) -> Flags:
    levels = np.unique(grid_kv[~np.isnan(grid_kv)])
    if not len(levels):
        return (logged_kv < _MEDIUM_VOLTAGE_KV[0]) | (logged_kv > _MEDIUM_VOLTAGE_KV[1])
    return np.asarray((np.abs(logged_kv[:, None] / levels - 1) > _SAME_LEVEL).all(axis=1))


def _minutes(rows: _Rows, start: pd.Series, counts: Flags) -> Floats:
    given, end = numbers(rows.frame, "minutes"), rows.moments("end")
    by_clock = ((end - start).dt.total_seconds() / 60).to_numpy(float)
    for column, minutes in (("minutes", given), ("end", by_clock)):
        rows.report(minutes < 0, column, "An outage cannot end before it starts")
    unknown = counts & np.isnan(given) & end.isna().to_numpy()
    column = "end" if "end" in rows.frame and "minutes" not in rows.frame else "minutes"
    rows.report(unknown, column, "An outage needs its minutes or its end")
    return np.where(np.isnan(given), by_clock, given)


def _places(
    rows: _Rows, line_ids: Texts, leaves_source: Flags, counts: Flags
) -> tuple[Ints, Flags]:
    """Each event's line; or else its feeder, which is flagged."""
    names = {column: texts(rows.frame, column) != "" for column in ("line", "feeder")}
    line, feeder = rows.lines("line", line_ids), rows.lines("feeder", line_ids)
    rows.report(counts & names["line"] & (line < 0), "line", "It must be a line in service")
    by_feeder = ~rows.of_event(names["line"], "max").astype(bool)
    is_head = (feeder >= 0) & leaves_source[feeder]
    odd = counts & by_feeder & names["feeder"] & ~is_head
    rows.report(odd, "feeder", "A feeder is named by its first line, which leaves a source")
    nowhere = by_feeder & ~rows.of_event(names["feeder"], "max").astype(bool)
    rows.report(counts & nowhere, "line", "A fault needs its line or its feeder")

    own = np.where(by_feeder, feeder, line)
    shared = rows.of_event(own, "max").astype(np.int64)
    rows.report(counts & (own >= 0) & (own != shared), "event", "One event must have one place")
    return shared, by_feeder
