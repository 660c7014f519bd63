"""The one table reader: a raw table to its declared columns, with every bad cell reported."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.networks.arrays import Flags, Floats, Texts
from engine.networks.schema import Column, Kind, TableSpec
from engine.problems import Findings, listing
from engine.readers import cells, headings
from engine.readers.headings import Match
from engine.readers.raw import RawTable, ReadOptions
from engine.readers.rows import blank_rows, data_rows

_Marks = dict[str, frozenset[str]]  # the decimal marks that each column proves
_LENGTH_UNITS_PER_KM = {"length_km": 1, "length_m": 1000}
_SAMPLE_CELLS = 100
_COUNTS = ("customers", "homes")
_RATES_PER_LINE_OR_KM = ("failure_rate", "faalfrequentie", "ausfallrate")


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
            match = headings.match_as_told(declared[chosen], heading)
        else:
            continue
        if match:
            found[match.column.name].append((index, match))
    if not found.keys() & _LENGTH_UNITS_PER_KM.keys():
        # A value per km is of no use without a length, so it is named as unread. One that the
        # user assigned stays, and is refused.
        for name, matches in list(found.items()):
            found[name] = [
                (index, replace(match, scale=None) if match.per_km else match)
                for index, match in matches
                if not match.per_km or f"{spec.name}.{raw.headings[index]}" in options.columns
            ]
    return {
        name: sorted(matches, key=lambda pair: (pair[1].scale is None, pair[1].rank))
        for name, matches in found.items()
        if matches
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
            message = (
                f"The unit in the heading '{raw.headings[index]}' does not fit this column. "
                f"Convert the values, and head them {name}: {match.column.help.rstrip('.')}."
            )
            if match.per_km:
                message += " A value per km needs a column of lengths beside it."
            message += f" Or leave the column out (--column '{spec.name}.HEADING=')."
            findings.problem(message, spec.name, name)
            match = Match(match.column, match.rank)
        elif others and others[0][1].rank == match.rank:
            first, second = raw.headings[index], raw.headings[others[0][0]]
            message = f"Two columns could be this one: '{first}' and '{second}'. Rename one."
            findings.problem(message, spec.name, name)
        chosen[name] = index, match
        heading = raw.headings[index]
        if not options.verbatim and headings.simple(heading) not in (name, name.removesuffix("_m")):
            converted = match.scale is not None and match.scale[0] != match.scale[1]
            item = f"'{heading}' as {spec.name}.{name}{', converted' if converted else ''}"
            if match.per_km:
                item += ", times the length"
            findings.gather("headings", "Headings were read as follows", item)
    _doubt_failure_rate(spec, raw, chosen, options, findings)
    _doubt_open_end(raw, chosen, findings)
    if not options.verbatim:
        _name_unused(spec, raw, {index for index, _ in chosen.values()}, findings)
    return chosen


def _doubt_failure_rate(
    spec: TableSpec,
    raw: RawTable,
    chosen: dict[str, tuple[int, Match]],
    options: ReadOptions,
    findings: Findings,
) -> None:
    if not {"failures_per_year", "length_km"} <= set(chosen):
        return
    heading = raw.headings[chosen["failures_per_year"][0]]
    settled = f"{spec.name}.{heading}" in options.columns
    if headings.simple(heading) in _RATES_PER_LINE_OR_KM and not settled:
        findings.warn(
            "lines.failure_rate",
            f"'{heading}' is read as faults a year on the whole line. If it is per km, head the "
            "column failures_per_km_year; if not, failures_per_year.",
        )


def _doubt_open_end(
    raw: RawTable, chosen: dict[str, tuple[int, Match]], findings: Findings
) -> None:
    """A plain "normally open" does not say at which end, yet that decides whom a fault hits."""
    ends = [end for end in ("from", "to") if f"open_{end}" in chosen]
    if len(ends) != 1:
        return
    index, match = chosen[f"open_{ends[0]}"]
    if match.rank == headings.TOLD_RANK:
        findings.warn(
            "lines.open_end",
            f"Each line under '{raw.headings[index]}' is taken to be open at its '{ends[0]}' end, "
            "so its faults hit the feeder at the other. Today's outages depend on that: head the "
            "columns open_from and open_to to say where each is open.",
        )


def _name_unused(spec: TableSpec, raw: RawTable, used: set[int], findings: Findings) -> None:
    unused = {
        index: f"'{heading}'" if heading else f"number {index + 1}"
        for index, heading in enumerate(raw.headings)
        if index not in used and (heading or not blank_rows([raw.columns[index]]).all())
    }
    if unused:
        noun = "column" if len(unused) == 1 else "columns"
        findings.unused(f"the {noun} {listing(unused.values(), 20)} of {spec.name}")
        findings.unread_headings[spec.name] = list(unused.values())
        findings.unread_numbers[spec.name] = [
            name for index, name in unused.items() if _holds_numbers(raw.columns[index])
        ]


def _holds_numbers(column: np.ndarray) -> bool:
    texts = cells.as_text(column)
    read = cells.as_numbers(texts[texts != ""][:_SAMPLE_CELLS])
    return bool(2 * read.unreadable.sum() < len(read.unreadable))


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
        self.indices = {name: index for name, (index, _) in chosen.items()}
        if options.verbatim:
            rows = np.flatnonzero(~blank_rows(list(raw.columns)))
        else:
            rows = data_rows(spec, raw, self.indices, findings)
        self.cells = {name: raw.columns[index][rows] for name, index in self.indices.items()}
        self.row_numbers = raw.numbers_of(rows)
        self.ids = cells.as_text(self.cells["id"]) if "id" in self.cells else None
        self._check_overflow(rows)
        self._drop_false_ids()

    def _drop_false_ids(self) -> None:
        """House numbers and the ids of a map's ways repeat, so they are no ids."""
        if self.ids is None or self.matches["id"].column.required:
            return
        heading = self.raw.headings[self.indices["id"]]
        if headings.simple(heading) != "id" and not pd.Index(self.ids[self.ids != ""]).is_unique:
            self.findings.gather(
                "numbered", "Rows are numbered, as ids repeat", f"'{heading}' in {self.spec.name}"
            )
            self.ids = None
            del self.cells["id"]

    def frame(self) -> pd.DataFrame:
        numbers = {
            name: cells.as_numbers(values)
            for name, values in self.cells.items()
            if self.matches[name].column.type in ("number", "whole")
        }
        marks = {name: column.marks for name, column in numbers.items()}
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
        self._times_length(values)
        frame = pd.DataFrame({name: pd.Series(v, dtype=v.dtype) for name, v in values.items()})
        frame.index = self.row_numbers
        if self.ids is not None and len(self.ids) and (self.ids == "").all():
            return frame.assign(id=[f"row {number}" for number in self.row_numbers])
        return frame if self.ids is None else frame[self._first_of_each_id(self.ids)]

    def _times_length(self, values: dict[str, np.ndarray]) -> None:
        for length, units_per_km in _LENGTH_UNITS_PER_KM.items():
            for name, match in self.matches.items():
                if match.per_km and length in values:
                    values[name] = values[name] * values[length] / units_per_km

    def _texts(self, column: Column) -> Texts:
        is_id = column.name == "id" and self.ids is not None
        text = (
            self.ids if is_id and self.ids is not None else cells.as_text(self.cells[column.name])
        )
        if column.required:
            self._report(column.name, text == "", "A value is needed")
        if not self.options.verbatim:
            self._report(column.name, pd.Index(text).isin(cells.ERRORS), "Text is needed")
        if column.choices:
            text = np.array([value.lower() for value in text], dtype=object)
            odd = ~np.isin(text, ["", *column.choices])
            self._report(column.name, odd, f"The choices are {listing(column.choices)}")
        return text

    def _numbers(self, column: Column, read: cells.Numbers, marks: _Marks) -> Floats:
        name = column.name
        self._report(name, read.unreadable, "A number is needed")
        values = self._settle_decimal_mark(column, read, marks)
        if not name.endswith("_pct"):
            values = np.where(read.percent, values / 100, values)
        elif not read.percent.any() and 0 < np.nanmax(values, initial=0) < 1:
            lead = "All below one, but read as percentages and not as shares"
            self.findings.gather("percent", lead, f"{self.spec.name}.{name}")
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

    def _settle_decimal_mark(self, column: Column, read: cells.Numbers, proven: _Marks) -> Floats:
        """By the user's word, the column's own cells, its meaning, or the other columns."""
        if not read.doubtful.any():
            return read.with_point
        if self.options.decimal:
            return read.with_comma if self.options.decimal == "comma" else read.with_point
        row = int(read.doubtful.argmax())
        example = f"'{self.cells[column.name][row].strip()}' in {self.spec.name}.{column.name}"
        is_point = abs(read.with_point) < abs(read.with_comma)
        as_decimals = np.where(is_point, read.with_point, read.with_comma)
        if not read.marks and (column.type == "whole" or column.name in _COUNTS):
            plain = np.nan_to_num(as_decimals[~read.doubtful])
            if (as_decimals[read.doubtful] % 1).any() or (plain.any() and not (plain % 1).any()):
                values = np.where(is_point, read.with_comma, read.with_point)
                lead = "Counts are whole, so their mark is read as setting off thousands"
                self.findings.gather("thousands", lead, f"{example} as {values[row]:.0f}", True)
                return values

        marks = set(read.marks or frozenset().union(*proven.values()))
        usual = self.raw.comma_separated and is_point[read.doubtful].all()
        if not marks and usual:
            marks = {"point"}
        if len(marks) != 1:
            rule = (
                "The mark may set off decimals or thousands. Say which is the decimal mark "
                "(--decimal point or --decimal comma)"
            )
            self._report(column.name, read.doubtful, rule)
            return read.with_point
        values = read.with_comma if marks == {"comma"} else read.with_point
        if marks == {"comma"} or not (usual or read.marks):
            # Coordinates are often pasted in from a program with other habits.
            placed = {position.name for position in headings.POSITION}
            vouching = {name for name, found in proven.items() if found}
            weak = column.name not in placed and vouching <= placed
            lead = f"The decimal mark is taken from {'the positions' if weak else 'other cells'}"
            topic = "decimal by position" if weak else "decimal"
            self.findings.gather(topic, lead, f"{example} as {values[row]:g}", weak)
        return values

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
        if beyond and self.raw.comma_separated and (shifted := ~blank_rows(beyond)).any():
            self.findings.problem(
                f"Row {listing(self.row_numbers[shifted])} has more cells than there are headings. "
                "Put quotes around a value that holds a comma, or give the column a heading.",
                self.spec.name,
            )

    def _report(self, column: str, bad: Flags, rule: str) -> None:
        rows = np.flatnonzero(bad)
        if not len(rows):
            return
        cases, shown = [], cells.as_text(self.cells[column][rows[:8]])
        for row, text in zip(rows[:8], shown, strict=True):
            place = f"row {self.row_numbers[row]}"
            if self.raw.is_sheet:
                place = f"cell {cells.address(self.row_numbers[row], self.indices[column])}"
            if self.ids is not None and self.ids[row]:
                place = f"{self.ids[row]} ({place})"
            if text == cells.NO_STORED_VALUE:
                cases.append(f"{place} has a formula without a stored value")
            else:
                cases.append(f"{place} has '{text[:40]}'" if text else f"{place} is empty")
        ids = () if self.ids is None else filter(None, self.ids[rows])
        message = f"{rule}, but {listing([*cases, *rows[8:]])}."
        if cells.NO_STORED_VALUE in shown:
            message += " Open the workbook in a spreadsheet program, and save it again."
        self.findings.problem(message, self.spec.name, column, ids)
