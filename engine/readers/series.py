"""Series of readings and profiles, however they are laid out, in the layout of their table."""

from dataclasses import replace

import numpy as np
import pandas as pd

from engine.networks.schema import Kind, TableSpec
from engine.problems import Findings, listing
from engine.readers.cells import ERRORS, as_numbers, as_text
from engine.readers.headings import match_heading, unit_of
from engine.readers.raw import RawTable, ReadOptions
from engine.readers.rows import blank_rows, says_total
from engine.readers.table import match_columns

_CLOCK = r"\d{1,2}:\d\d(:\d\d)?(\s?[AaPp][Mm])?"


def as_declared(
    kind: Kind, spec: TableSpec, raw: RawTable, options: ReadOptions, findings: Findings
) -> RawTable:
    if not any(column.name == "time" for column in spec.columns):
        return raw
    raw = _with_one_time(raw, match_columns(kind, spec, raw, options).get("time", []))
    found = match_columns(kind, spec, raw, options)
    if "time" not in found:
        return raw
    time = found["time"][0][0]
    if spec.name == "readings" and "meter" not in found:
        return _row_per_meter(raw, time, [index for index, _ in found["time"]], findings)
    if spec.name == "profiles" and len(found) == 1:
        return _column_per_profile(kind, spec, raw, time, findings)
    return raw


def _with_one_time(raw: RawTable, matches: list) -> RawTable:
    """Joins a column of dates and a column of clock times."""
    if len(matches) != 2:
        return raw
    texts = {index: pd.Series(as_text(raw.columns[index])) for index, _ in matches}
    clocks = [index for index, text in texts.items() if text.str.fullmatch(_CLOCK).mean() > 0.5]
    if len(clocks) != 1:
        return raw
    clock = texts.pop(clocks[0]).replace(r"^1 day, 0:00:00$", "24:00", regex=True)
    ((index, dates),) = texts.items()
    # The date may stand only in the first row of its day.
    dates = dates.mask((dates == "") & (clock != "")).ffill().str.removesuffix(" 00:00:00")
    headings, columns = list(raw.headings), list(raw.columns)
    headings[index], columns[index] = "time", (dates + " " + clock).to_numpy(object)
    headings[clocks[0]], columns[clocks[0]] = "", np.full(raw.rows, "", dtype=object)
    return replace(raw, headings=headings, columns=columns)


def _row_per_meter(raw: RawTable, time: int, times: list[int], findings: Findings) -> RawTable:
    meters = []
    for index, heading in enumerate(raw.headings):
        if index in times or not heading:
            continue
        if says_total(np.array([heading], dtype=object))[0]:
            findings.unused(f"the column '{heading}' of readings, as a total")
        elif _holds_remarks(raw.columns[index]):
            findings.unused(f"the column '{heading}' of readings, which has no numbers")
        else:
            meters.append(index)
    units = {unit_of(raw.headings[index]) for index in meters} - {"a"}
    if len(meters) < 2:
        return raw
    if len(units - {""}) > 1:
        message = f"The meters need one unit, not {listing(sorted(units - {''}))}."
        findings.problem(message, "readings")
    unit = max(units, default="")
    stated = "" if unit else ", assumed to be in kW"
    findings.assume("readings.layout", f"Each column of readings is read as a meter{stated}.")
    totals = says_total(raw.columns[time])
    if totals.any():
        numbers = listing(raw.numbers_of(np.flatnonzero(totals)))
        findings.gather("rows", "Rows left out", f"{numbers} of readings, as totals")
    rows = np.flatnonzero(~blank_rows([raw.columns[index] for index in meters]) & ~totals)
    columns = [
        np.array([raw.headings[index] for index in meters], dtype=object).repeat(len(rows)),
        np.tile(as_text(raw.columns[time][rows]), len(meters)),
        np.concatenate([raw.columns[index][rows].astype(object) for index in meters]),
    ]
    return replace(
        raw,
        headings=["meter", "time", f"load_{unit or 'kw'}"],
        columns=columns,
        is_sheet=False,
        row_numbers=np.tile(raw.numbers_of(rows), len(meters)),
    )


def _holds_remarks(cells: np.ndarray) -> bool:
    read = as_numbers(cells)
    return bool(np.isnan(read.with_point).all()) and not np.isin(as_text(cells), ERRORS).any()


def _column_per_profile(
    kind: Kind, spec: TableSpec, raw: RawTable, time: int, findings: Findings
) -> RawTable:
    """From three columns: the time, the name of a profile, and a value."""
    others = [index for index, heading in enumerate(raw.headings) if heading and index != time]
    if len(others) != 2:
        return raw
    for name, value in (others, others[::-1]):
        names = as_text(raw.columns[name])
        if not any(match_heading(kind, spec, text) for text in pd.unique(names)[:20]):
            continue
        long = pd.DataFrame({"time": as_text(raw.columns[time]), "name": names})
        long = long.assign(again=long.groupby(["time", "name"]).cumcount(), row=long.index)
        rows = long[names != ""].pivot(index=["time", "again"], columns="name", values="row")
        values = np.append(raw.columns[value].astype(object), "")
        columns = [values[found.fillna(-1).to_numpy(int)] for _, found in rows.items()]
        findings.note(f"profiles: '{raw.headings[name]}' was read as the name of each profile.")
        return replace(
            raw,
            headings=["time", *rows.columns],
            columns=[rows.index.get_level_values("time").to_numpy(object), *columns],
            is_sheet=False,
            row_numbers=raw.numbers_of(rows.min(axis="columns").to_numpy(int)),
        )
    return raw
