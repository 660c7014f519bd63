"""CSV and its relatives, with any common separator."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

import numpy as np

from engine.networks.schema import Kind
from engine.problems import InputError
from engine.readers import limits
from engine.readers.headings import heading_row
from engine.readers.layout import table_of
from engine.readers.raw import RawTable
from engine.readers.write import as_typed

csv.field_size_limit(2**27)  # a shape as text can be long


def read_delimited(kind: Kind, name: str, text: str, verbatim: bool = False) -> RawTable:
    text = text.rstrip("\x1a\0")
    if "\0" in text:
        raise InputError(f"{name} is not a text file. Save it as CSV in UTF-8.")
    lines = max(text.count("\n"), text.count("\r"))
    limits.within(lines, limits.ROWS, f"{name} has {{}} rows")
    try:
        declared = re.match(r'"?sep=(.)"?\s', text)
        separator = declared[1] if declared else max(",;\t|", key=lambda s: _fit(kind, text, s))
        if not verbatim:
            _check_cells(name, text, separator, lines)
        # Tuples, because the garbage collector soon stops looking at those that hold only text.
        rows = list(map(tuple, _rows(text, separator)))
    except csv.Error as error:
        raise InputError(f"{name} cannot be read as CSV: {error}.") from error
    width = max(map(len, rows), default=0)
    if not verbatim:
        limits.table_within(name, len(rows), width)
    limits.within(width * len(rows), limits.STORED_CELLS, f"{name} has {{}} cells")
    if text.count('"') % 2 and any("\n" in cell for cell in rows[-1]):
        raise InputError(f"{name}: a quotation mark in row {len(rows)} is never closed.")

    rows = [row + ("",) * (width - len(row)) for row in rows]
    cells = np.array(rows, dtype=object).reshape(len(rows), width)
    if verbatim:
        return RawTable(name, rows[0] if rows else [], list(cells[1:].T), 2)
    if "'" in text:
        cells = np.frompyfunc(as_typed, 1, 1)(cells)
    return table_of(kind, name, cells, comma_separated=separator == ",")


def _check_cells(name: str, text: str, separator: str, lines: int) -> None:
    """Count before any cell is made. Separators between quotes, as in a shape, part nothing."""
    count = text.count(separator) + lines
    if count > limits.CELLS and text.count('"') <= 2 * limits.CELLS:
        for quoted in re.finditer('"[^"]*"', text):
            count -= text.count(separator, *quoted.span())
    limits.within(count, limits.CELLS, f"{name} has {{}} cells")


def _rows(text: str, separator: str) -> Iterator[list[str]]:
    # StringIO would take four bytes a letter.
    stream = io.TextIOWrapper(io.BytesIO(text.encode(errors="replace")), "utf-8", newline="")
    return csv.reader(stream, delimiter=separator, skipinitialspace=True)


def _fit(kind: Kind, text: str, separator: str) -> tuple[float, int]:
    """How well a separator splits the file: by the headings it reveals, then by their number."""
    rows = list(islice(_rows(text[:100_000], separator), 30))
    row, known = heading_row(kind, rows)
    return known, len(rows[row]) if rows else 0
