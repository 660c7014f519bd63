"""The one table reader: a raw table to its declared columns, with every bad cell reported."""

from collections import defaultdict

import numpy as np
import pandas as pd

from engine.networks.arrays import Flags, Floats, Texts
from engine.networks.schema import Column, Kind, TableSpec
from engine.problems import Findings, listing
from engine.readers import cells, headings
from engine.readers.headings import Match
from engine.readers.raw import RawTable, ReadOptions


def match_columns(
    kind: Kind, spec: TableSpec, raw: RawTable, options: ReadOptions
) -> dict[str, list[tuple[int, Match]]]:
    """For each declared column, the raw columns that could be it, best first."""
    declared = {column.name: column for column in headings.columns_of(spec)}
    found = defaultdict(list)
    for index, heading in enumerate(raw.headings):
        chosen = options.columns.get(f"{spec.name}.{heading}")
        if chosen is None:
            match = headings.match_heading(kind, spec, heading)
        elif chosen in declared:
            match = headings.in_unit(declared[chosen], -10, headings.unit_of(heading))
        else:
            continue
        if match:
            found[match.column.name].append((index, match))
    return {
        name: sorted(matches, key=lambda pair: (pair[1].scale is None, pair[1].rank))
        for name, matches in found.items()
    }


def read_table(
    kind: Kind, spec: TableSpec, raw: RawTable, options: ReadOptions, findings: Findings
) -> pd.DataFrame | None:
    """None if a required column is missing. The index holds each row's number in the file."""
    chosen = _choose_columns(kind, spec, raw, options, findings)
    missing = [c.name for c in spec.columns if c.required and c.name not in chosen]
    if missing:
        findings.problem(
            f"There is no column {listing(missing)}. The headings in '{raw.name}' are "
            f"{listing(filter(None, raw.headings), 12) or 'missing'}. Rename one, or say which "
            f"it is (--column '{spec.name}.HEADING={missing[0]}').",
            spec.name,
        )
        return None
    return _Reader(spec, raw, chosen, options, findings).frame()


def _choose_columns(
    kind: Kind, spec: TableSpec, raw: RawTable, options: ReadOptions, findings: Findings
) -> dict[str, tuple[int, Match]]:
    chosen = {}
    for name, ((index, match), *others) in match_columns(kind, spec, raw, options).items():
        if match.scale is None:
            message = f"The unit in the heading '{raw.headings[index]}' does not fit this column."
            findings.problem(message, spec.name, name)
            match = Match(match.column, match.rank)
        elif others and others[0][1].rank == match.rank:
            message = f"Two columns are headed '{raw.headings[index]}'. Remove or rename one."
            findings.problem(message, spec.name, name)
        chosen[name] = index, match
        if headings.simple(raw.headings[index]) not in (name, name.removesuffix("_m")):
            findings.note(f"{spec.name}: '{raw.headings[index]}' was read as {name}.")
    used = {index for index, _ in chosen.values()}
    if unused := [text for index, text in enumerate(raw.headings) if text and index not in used]:
        findings.note(f"{spec.name}: not used: {listing(unused, 20)}.")
    return chosen


class _Reader:
    def __init__(
        self,
        spec: TableSpec,
        raw: RawTable,
        chosen: dict[str, tuple[int, Match]],
        options: ReadOptions,
        findings: Findings,
    ) -> None:
        self.spec, self.raw, self.options, self.findings = spec, raw, options, findings
        self.matches = {name: match for name, (_, match) in chosen.items()}
        columns = {name: raw.columns[index] for name, (index, _) in chosen.items()}
        rows = np.flatnonzero(~_blank_rows(list(columns.values())))
        if len(rows) > 1 and _is_total(raw, rows[-1]):
            findings.assume(
                f"{spec.name}.total",
                f"The last row of {spec.name} is taken for a total, and left out.",
            )
            rows = rows[:-1]
        self.cells = {name: values[rows] for name, values in columns.items()}
        self.row_numbers = rows + raw.first_row
        self.ids = cells.as_text(self.cells["id"]) if "id" in self.cells else None
        self._check_overflow(rows)

    def frame(self) -> pd.DataFrame:
        numbers = {
            name: cells.as_numbers(values)
            for name, values in self.cells.items()
            if self.matches[name].column.type in ("number", "whole")
        }
        marks = frozenset().union(*(column.marks for column in numbers.values()))
        values: dict[str, np.ndarray] = {}
        for column in headings.columns_of(self.spec):
            name = column.name
            if name not in self.cells:
                continue
            if name == "geometry":
                values[name] = self.cells[name]
            elif name in numbers:
                values[name] = self._numbers(column, numbers[name], marks)
            elif column.type == "flag":
                values[name], bad = cells.as_flags(self.cells[name])
                self._report(name, bad, "Write 0 or 1, yes or no, or true or false")
            else:
                values[name] = self._texts(column)
        frame = pd.DataFrame({name: pd.Series(v, dtype=v.dtype) for name, v in values.items()})
        frame.index = self.row_numbers
        if self.ids is not None and len(self.ids) and (self.ids == "").all():
            return frame.assign(id=[f"row {number}" for number in self.row_numbers])
        return frame if self.ids is None else frame[self._first_of_each_id(self.ids)]

    def _texts(self, column: Column) -> Texts:
        is_id = column.name == "id" and self.ids is not None
        text = (
            self.ids if is_id and self.ids is not None else cells.as_text(self.cells[column.name])
        )
        if column.required:
            self._report(column.name, text == "", "A value is needed")
        if column.choices:
            text = np.array([value.lower() for value in text], dtype=object)
            odd = ~np.isin(text, ["", *column.choices])
            self._report(column.name, odd, f"The choices are {listing(column.choices)}")
        return text

    def _numbers(self, column: Column, read: cells.Numbers, table_marks: frozenset[str]) -> Floats:
        name = column.name
        self._report(name, read.unreadable, "A number is needed")
        values = self._settle_decimal_mark(column, read, table_marks)
        times, over = self.matches[name].scale or (1.0, 1.0)
        if times != over:
            # Rounding drops the last-digit noise of the conversion: 1100 m is exactly 1.1 km.
            values = np.array([float(f"{value:.15g}") for value in values * times / over])
        if column.required:
            self._report(name, np.isnan(read.with_point) & ~read.unreadable, "A value is needed")
        rules = []
        if column.type == "whole":
            rules.append((values % 1 > 0, "A whole number is needed"))
        if column.minimum is not None:
            limit = f"be below {column.minimum:g}" if column.minimum else "be negative"
            rules.append((values < column.minimum, f"It cannot {limit}"))
        if column.maximum is not None:
            rules.append((values > column.maximum, f"It cannot be above {column.maximum:g}"))
        for broken, rule in rules:
            if name in ("lon", "lat"):
                rule += " (are lon and lat swapped, or are these metres, which go in x and y?)"
            self._report(name, broken, rule)
            values = np.where(broken, np.nan, values)
        return values

    def _settle_decimal_mark(
        self, column: Column, read: cells.Numbers, table_marks: frozenset[str]
    ) -> Floats:
        if not read.doubtful.any():
            return read.with_point
        marks = {self.options.decimal} if self.options.decimal else set(read.marks or table_marks)
        only_points = (read.with_point < read.with_comma)[read.doubtful] == (read.with_point > 0)[
            read.doubtful
        ]
        if not marks and self.raw.comma_separated and only_points.all():
            marks = {"point"}
        if len(marks) != 1:
            rule = (
                "The mark may set off decimals or thousands. Say which is the decimal mark "
                "(--decimal point or --decimal comma)"
            )
            self._report(column.name, read.doubtful, rule)
        elif not self.options.decimal and not only_points.all():
            self.findings.note(
                f"{self.spec.name}: {column.name} was read with a decimal {min(marks)}, "
                "as other cells have."
            )
        return read.with_comma if marks == {"comma"} else read.with_point

    def _first_of_each_id(self, ids: Texts) -> Flags:
        repeated = pd.Index(ids).duplicated() & (ids != "")
        if repeated.any():
            names = pd.unique(ids[repeated])
            cases = [
                f"'{name}' (rows {listing(self.row_numbers[ids == name], 4)})" for name in names[:8]
            ]
            message = f"Used more than once: {listing([*cases, *names[8:]])}."
            self.findings.problem(message, self.spec.name, "id", names)
        needed = any(column.name == "id" and column.required for column in self.spec.columns)
        return ~repeated & ((ids != "") | (not needed))

    def _check_overflow(self, rows: np.ndarray) -> None:
        """Cells past the last heading mean that a row's values have shifted."""
        last = max((i for i, heading in enumerate(self.raw.headings) if heading), default=-1)
        beyond = [column[rows] for column in self.raw.columns[last + 1 :]]
        if beyond and self.raw.comma_separated and (shifted := ~_blank_rows(beyond)).any():
            self.findings.problem(
                f"Row {listing(self.row_numbers[shifted])} has more cells than there are headings. "
                "Put quotes around a value that holds a comma, or give the column a heading.",
                self.spec.name,
            )

    def _report(self, column: str, bad: Flags, rule: str) -> None:
        rows = np.flatnonzero(bad)
        if not len(rows):
            return
        cases = []
        for row, text in zip(rows[:8], cells.as_text(self.cells[column][rows[:8]]), strict=True):
            place = f"row {self.row_numbers[row]}"
            if self.ids is not None and self.ids[row]:
                place = f"{self.ids[row]} ({place})"
            cases.append(f"{place} has '{text[:40]}'" if text else f"{place} is empty")
        ids = () if self.ids is None else filter(None, self.ids[rows])
        message = f"{rule}, but {listing([*cases, *rows[8:]])}."
        self.findings.problem(message, self.spec.name, column, ids)


def _is_total(raw: RawTable, row: int) -> bool:
    """A row whose only word is "total", as spreadsheets add below a table."""
    texts = cells.as_text(np.array([column[row] for column in raw.columns], dtype=object))
    words = [headings.simple(text) for text in texts if any(map(str.isalpha, text))]
    return len(words) == 1 and words[0] in headings.aliases("common", "rows")["total"]


def _blank_rows(columns: list[np.ndarray]) -> Flags:
    blank = np.ones(len(columns[0]) if columns else 0, dtype=bool)
    for column in columns:
        still = np.flatnonzero(blank)
        blank[still] = [
            not cell.strip() if isinstance(cell, str) else cell is None or pd.isna(cell) is True
            for cell in column[still].tolist()
        ]
    return blank
