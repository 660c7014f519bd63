"""Which rows of a table are data, and which are totals, footnotes or repeated headings."""

import re
from collections.abc import Mapping

import numpy as np
import pyarrow.compute as pc

from engine.networks.arrays import Flags, Ints
from engine.networks.schema import TableSpec
from engine.problems import Findings, listing
from engine.readers.cells import as_arrow, as_numbers, as_text, is_blank
from engine.readers.headings import POSITION, aliases, columns_of
from engine.readers.raw import RawTable

_NOTE = re.compile(r"[*†#(]|\d\)|.*: |(\S+\s+){3}")
_SHAPE = re.compile(r"(SRID=\d+;)?(MULTI)?(POINT|LINESTRING|POLYGON)\s*[ZM]*\s*\(", re.IGNORECASE)
_ROUNDING = 0.005  # a sum of rounded figures may be this far off


def blank_rows(columns: list[np.ndarray]) -> Flags:
    blank = np.ones(len(columns[0]) if columns else 0, dtype=bool)
    for column in columns:
        still = np.flatnonzero(blank)
        blank[still] = [
            not cell.strip() if type(cell) is str else is_blank(cell)
            for cell in column[still].tolist()
        ]
    return blank


def data_rows(spec: TableSpec, raw: RawTable, used: Mapping[str, int], findings: Findings) -> Ints:
    """`used` has the index of each declared column that the table holds."""

    def leave_out(rows: Ints, what: str) -> None:
        if len(rows := rows[kept[rows]]):
            numbers = np.unique(raw.numbers_of(rows))
            named = f"{'row' if len(numbers) == 1 else 'rows'} {listing(numbers)}"
            findings.gather("rows", "Rows left out", f"{named} of {spec.name}, as {what}")
            kept[rows] = False

    empty = blank_rows([raw.columns[index] for index in used.values()])
    kept = ~empty
    kept[empty] = ~blank_rows([column[empty] for column in raw.columns])
    if not kept.any():
        return np.flatnonzero(kept)
    if len(used) > 1:
        leave_out(_footnotes(raw, kept), "footnotes")
        leave_out(_repeated_headings(raw, list(used.values())), "repeated headings")
    leave_out(_totals(spec, raw, used, kept, findings), "totals")
    leave_out(np.flatnonzero(empty), "empty in every column that is used")
    return np.flatnonzero(kept)


def _footnotes(raw: RawTable, kept: Flags) -> Ints:
    """The last rows, if each holds a single text that reads like a remark or stands apart."""
    lone = []
    for row in np.flatnonzero(kept)[:0:-1]:
        filled = [column[row] for column in raw.columns if not is_blank(column[row])]
        if not all(isinstance(cell, str) and cell == filled[0] for cell in filled):
            break
        text = filled[0].strip()
        if _SHAPE.match(text):  # a street or building needs nothing else
            break
        lone.append((row, bool(_NOTE.match(text)) or (" " in text and not kept[row - 1])))
    while lone and not lone[-1][1]:
        lone.pop()
    return np.array([row for row, _ in lone], dtype=np.int64)


def _repeated_headings(raw: RawTable, indices: list[int]) -> Ints:
    rows = np.arange(raw.rows)
    for index in indices:
        rows = rows[raw.columns[index][rows].astype(object) == raw.headings[index]]
    return rows


def says_total(labels: np.ndarray) -> Flags:
    words = "|".join(aliases("common", "rows")["total"])
    pattern = rf"^\W*({words})(\s|:|$)|\s({words})\W*$"
    return np.asarray(pc.match_substring_regex(as_arrow(labels), pattern, ignore_case=True), bool)


def _totals(
    spec: TableSpec, raw: RawTable, used: Mapping[str, int], kept: Flags, findings: Findings
) -> Ints:
    """Rows labelled as totals whose figures add up, or that lack what a row of data needs.

    A station may well be called Som or Total, so the label alone is not enough.
    """
    columns = [column for column in columns_of(spec) if column.name in used]
    names = [used[c.name] for c in columns if c.type == "text" and (c.required or c.name == "id")]
    labelled = np.zeros(raw.rows, dtype=bool)
    for index in {0, *names[:1]}:
        if raw.headings[index] != "geometry" and raw.columns[index].dtype == object:
            labelled |= says_total(raw.columns[index])
    suspects, last = labelled & kept, np.flatnonzero(kept)[-1]
    if names and kept.sum() > 2:  # a sum under the table often has no label
        suspects[last] |= all(is_blank(raw.columns[index][last]) for index in names)
    if not suspects.any():
        return np.flatnonzero(suspects)

    amounts = [c for c in columns if c.type in ("number", "whole") and c not in POSITION]
    read = [as_numbers(raw.columns[used[column.name]]) for column in amounts]
    figures = [np.nan_to_num(v) * kept for one in read for v in (one.with_point, one.with_comma)]
    needed = [raw.columns[used[column.name]] for column in columns if column.required]
    places = [raw.columns[used[c.name]] for c in POSITION if c.name in used and c.name != "crs"]
    lacks, summed_place = np.zeros((2, raw.rows), dtype=bool)
    if places and "geometry" not in used and kept.sum() > 2:  # a sum dragged across every column
        x = np.nan_to_num(as_numbers(places[0]).with_point) * kept
        summed_place = _sums(x, suspects, suspects) & (abs(x) > 1.5 * np.median(abs(x[kept])))
    for row in np.flatnonzero(suspects):
        is_placed = any(not is_blank(cells[row]) for cells in places)
        suspects[row] = not is_placed or summed_place[row]
        lacks[row] = bool(places) or any(is_blank(cells[row]) for cells in needed)
    totals = suspects & labelled & lacks
    # A suspect may be data that another one sums, so try without the suspects and with them.
    for apart in (suspects, suspects & lacks):
        for values in figures:
            totals |= _sums(values, suspects, apart)
    for row in np.flatnonzero(suspects & labelled & ~totals):
        label = as_text(raw.columns[names[0] if names else 0][row : row + 1])[0]
        lead = "Named like a total, but read as data since the figures do not add up"
        findings.gather("totals", lead, f"'{label}' in {spec.name}", grave=True)
    return np.flatnonzero(totals)


def _sums(values: np.ndarray, suspects: Flags, apart: Flags) -> Flags:
    """The suspects that equal the sum of the rows back, or on, to an end or a row set apart."""
    summed = np.where(apart, 0, values)
    running = np.cumsum(summed)
    cuts = np.r_[0, running[apart], running[-1]]
    found = np.zeros(len(values), dtype=bool)
    for row in np.flatnonzero(suspects & (values != 0)):
        sums = np.r_[running[row] - summed[row] - cuts, cuts - running[row]]
        found[row] = np.isclose(sums, values[row], _ROUNDING).any()
    return found
