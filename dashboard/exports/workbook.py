"""Excel workbooks: a result, and a data set or template."""

import io
import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from textwrap import shorten
from typing import Any

import pandas as pd
from xlsxwriter import Workbook

from dashboard.figures.markup import status_text
from dashboard.figures.readable import (
    data_title,
    decimals,
    is_year,
    kpi_table,
    parameter_table,
    readable_table,
)
from engine.catalogue import study_named
from engine.networks.dataset import Dataset
from engine.readers.read import kind_named
from engine.readers.write import plain_frames
from engine.study.result import Result

# Excel's own limits
_SHEET_ROWS = 1_048_575
_CELL_LETTERS = 32_767


def result_workbook(result: Result, link: str) -> bytes:
    study, data = study_named(result.study), result.data
    name = data_title(result)
    about = [
        ("Question", study.question),
        ("Verdict", result.verdict),
        ("Status", status_text(result)),
        *(("Caveat", text) for text in result.warnings),
        *((table.title, table.remark) for table in study.tables if table.name in result.tables),
        ("Data", name),
        ("Data credit", data.get("credit")),
        ("Method after", study.publication),
        ("Netcase version", result.version),
        ("Link", link),
    ]
    filled_in = [("Data", text, "Assumed") for text in result.assumptions]
    inputs = parameter_table(result)
    inputs = pd.DataFrame([*inputs.itertuples(index=False), *filled_in], columns=inputs.columns)
    buffer = io.BytesIO()
    with _book(buffer) as book:
        summary = pd.DataFrame([row for row in about if row[1]], columns=["Netcase", study.title])
        sheet = book.table("Summary", summary)
        book.rows(sheet, kpi_table(result), top=len(summary) + 2)
        book.table("Assumptions", inputs)
        for table in sorted(study.tables, key=lambda table: table.for_drawing):
            if table.name in result.tables:
                rows = readable_table(result, table.name)
                for start in range(0, max(len(rows), 1), _SHEET_ROWS):
                    book.table(table.title, rows[start : start + _SHEET_ROWS])
    return buffer.getvalue()


def fits_workbook(data: Dataset) -> bool:
    frames = plain_frames(kind_named(data.kind), data.tables).values()
    texts = (
        frame[c] for frame in frames if len(frame) for c in frame.select_dtypes(exclude="number")
    )
    return all(len(frame) <= _SHEET_ROWS for frame in frames) and all(
        column.str.len().max() <= _CELL_LETTERS for column in texts
    )


def data_workbook(data: Dataset) -> bytes:
    """The data as the reader takes it, with a last sheet that explains every column."""
    kind, buffer = kind_named(data.kind), io.BytesIO()
    guide = [
        (spec.name, column.name, "Needed" if column.required and spec.required else "", column.help)
        for spec in kind.tables
        for column in spec.columns
    ]
    said = [data.credit, *data.warnings_for(), *data.assumptions_for()]
    guide += [("", "", "", text) for text in said if text]
    if data.synthetic:
        guide.append(("", "", "", "This data is synthetic."))
    with _book(buffer) as book:
        for name, frame in plain_frames(kind, data.tables).items():
            book.table(name, frame, exact=True)
        book.table(
            "Explanation", pd.DataFrame(guide, columns=["Sheet", "Heading", "Need", "Meaning"])
        )
    return buffer.getvalue()


class _Book:
    """Every cell is written by its type, so that no text can turn into a formula or a link."""

    def __init__(self, book: Workbook) -> None:
        self._book = book
        self._head = book.add_format({"bold": True, "font_color": "white", "bg_color": "#0b7a75"})
        self._text = book.add_format({"text_wrap": True, "valign": "top", "num_format": "@"})
        self._numbers = [
            book.add_format({"num_format": f"#,##0.{'0' * places}".rstrip("."), "align": "right"})
            for places in range(7)
        ]

    def table(self, title: str, frame: pd.DataFrame, exact: bool = False) -> Any:
        name = re.sub(r"[\[\]:*?/\\']", " ", title)
        name = shorten(name, 31, placeholder="") or name[:31]
        taken = {sheet.name.lower() for sheet in self._book.worksheets()}
        names = (name if n == 1 else f"{name[:27]} {n}" for n in range(1, 100))
        sheet = self._book.add_worksheet(next(n for n in names if n.lower() not in taken))
        for index, (heading, column) in enumerate(frame.items()):
            longest = (
                12
                if column.dtype.kind in "if"
                else max(map(len, map(str, column[:200])), default=0)
            )
            sheet.set_column(index, index, min(max(longest, len(str(heading)), 10) + 3, 100))
        if title == "Summary":
            sheet.set_column(0, 0, 46)
        sheet.freeze_panes(1, 0)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        self.rows(sheet, frame, 0, exact)
        return sheet

    def rows(self, sheet: Any, frame: pd.DataFrame, top: int, exact: bool = False) -> None:
        for index, (heading, column) in enumerate(frame.items()):
            sheet.write_string(top, index, str(heading), self._head)
            rounded = column.dtype.kind in "if" and not exact and not is_year(heading)
            style = self._numbers[decimals(column)] if rounded else None
            for row, value in enumerate(column.tolist(), top + 1):
                self._cell(sheet, row, index, value, style, exact)

    def _cell(self, sheet: Any, row: int, column: int, value: Any, style: Any, exact: bool) -> None:
        if isinstance(value, bool):
            sheet.write_boolean(row, column, value)
        elif isinstance(value, int | float) and math.isfinite(value):
            # A cell holds 16 digits. The rare number that needs 17 is kept whole as text.
            if exact and float(f"{value:.16G}") != value:
                sheet.write_string(row, column, repr(value))
            else:
                sheet.write_number(row, column, value, style)
        elif isinstance(value, str) and value.startswith("<r>") and value.endswith("</r>"):
            # xlsxwriter would take this for ready-made XML.
            sheet.write_rich_string(row, column, "<", "r", value[2:])
        elif not isinstance(value, float) and not pd.isna(value) and value != "":
            sheet.write_string(row, column, str(value), None if exact else self._text)


@contextmanager
def _book(buffer: io.BytesIO) -> Iterator[_Book]:
    with Workbook(buffer, {"in_memory": True}) as book:
        yield _Book(book)
