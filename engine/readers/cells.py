"""Cells to text, numbers and flags, however a person or a spreadsheet spelled them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from xlsxwriter.utility import xl_col_to_name

from engine.networks.arrays import Flags, Floats, Texts
from engine.readers.headings import aliases

_NOT_GIVEN = ["", "-", "–", "na", "n/a", "nan", "null", "none", "nvt", "n.v.t.", "k.a."]
_PLAIN = r"^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$"
_BEYOND_DOUBT = r"^-?(\d{1,20}(\.(\d{1,2}|\d{4,}))?|(0|\d{4,20})\.\d{3})$"
# 1,234 and 1.234 are either a little over one or over a thousand.
_TWO_READINGS = r"^[+-]?[1-9]\d{0,2}[.,]\d{3}$"
_WITH_POINT = r"^[+-]?((\d*|[1-9]\d{0,2}(,\d{3})+)\.\d*([eE][+-]?\d+)?|[1-9]\d{0,2}(,\d{3}){2,})$"
_WITH_COMMA = r"^[+-]?((\d*|[1-9]\d{0,2}(\.\d{3})+),\d+([eE][+-]?\d+)?|[1-9]\d{0,2}(\.\d{3}){2,})$"
_SPACED_THOUSANDS = r"^[+-]?\d{1,3}([ '’\x{00A0}\x{202F}\x{2009}]\d{3})+([.,]\d+)?$"

NO_STORED_VALUE = "#FORMULA without a stored value"
# What spreadsheets show for a calculation that failed, in English, Dutch and German.
ERRORS = (
    *("#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!"),
    *("#N/B", "#VERW!", "#WAARDE!", "#DEEL/0!", "#NAAM?", "#GETAL!"),
    *("#NV", "#BEZUG!", "#WERT!", "#ZAHL!", "#ERROR!", NO_STORED_VALUE),
)


class Percent(float):
    """A sheet's number that is shown as a percentage: 0.3 for 30%."""


def as_arrow(cells: np.ndarray) -> pa.Array:
    try:
        return pa.array(cells, pa.string()).fill_null("")
    except (pa.ArrowException, TypeError):
        return pa.array(as_text(cells), pa.string())


def is_blank(cell: Any) -> bool:
    return not cell.strip() if isinstance(cell, str) else cell is None or pd.isna(cell) is True


def address(row_number: int, column: int) -> str:
    """C5 for row 5 and the column with index 2."""
    return f"{xl_col_to_name(column)}{row_number}"


def as_text(cells: np.ndarray) -> Texts:
    if cells.dtype.kind == "M":  # as a list, these would be nanoseconds
        cells = cells.astype("datetime64[s]")
    texts = [cell.strip() if type(cell) is str else _text(cell) for cell in cells.tolist()]
    return np.array(texts, dtype=object)


def _text(cell: Any) -> str:
    if isinstance(cell, str):
        return cell.strip()
    if cell is None or pd.isna(cell) is True:
        return ""
    # A workbook holds the id 12 as 12.0.
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


def as_flags(cells: np.ndarray) -> tuple[Floats, Flags]:
    """1, 0 or NaN per cell, and which cells are no flag at all."""
    words = aliases("common", "flags")
    meaning = dict.fromkeys(_NOT_GIVEN, np.nan) | dict.fromkeys(words["yes"], 1.0)
    meaning |= dict.fromkeys(words["no"], 0.0)
    codes, distinct = pd.factorize(cells, use_na_sentinel=False)
    values = np.array([meaning.get(text.lower(), -1.0) for text in as_text(distinct)])[codes]
    return np.where(values < 0, np.nan, values), values < 0


@dataclass(frozen=True, eq=False)
class Numbers:
    """A column read both ways, until the decimal mark is settled. NaN where it is no number."""

    with_point: Floats
    with_comma: Floats
    unreadable: Flags
    doubtful: Flags  # the cells in which the two readings differ
    marks: frozenset[str]  # the decimal marks that the other cells prove
    percent: Flags  # the cells shown with a percent sign; their values are as shown


def as_numbers(cells: np.ndarray) -> Numbers:
    nowhere = np.zeros(len(cells), dtype=bool)
    if cells.dtype.kind in "iuf":
        values = cells.astype(float)
        finite = np.where(np.isinf(values), np.nan, values)
        return Numbers(finite, finite, np.isinf(values), nowhere, frozenset(), nowhere)

    # Cells that a workbook already holds as numbers prove nothing about the typed ones.
    types = set(map(type, cells))
    if types <= {float}:
        return as_numbers(cells.astype(float))
    typed, percent = ~nowhere, nowhere
    if types != {str}:
        typed = np.array([isinstance(cell, str) for cell in cells], dtype=bool)
        percent = np.array([isinstance(cell, Percent) for cell in cells], dtype=bool)
        cells = cells.astype(object)
        cells[percent] = [float(f"{100 * share:.15g}") for share in cells[percent]]
    text = pc.utf8_trim_whitespace(as_arrow(cells))
    text = pc.replace_substring(text, "−", "-")
    if (signed := np.asarray(pc.ends_with(text, "%"), dtype=bool)).any():
        text = pc.utf8_rtrim(text, "% \u00a0\u202f")
    if pc.all(pc.match_substring_regex(text, _BEYOND_DOUBT)).as_py() and not signed.any():
        values = np.asarray(pc.cast(text, pa.float64()), dtype=float)
        has_point = np.asarray(pc.match_substring(text, "."), dtype=bool) & typed
        marks = frozenset(["point"] if has_point.any() else [])
        return Numbers(values, values, nowhere, nowhere, marks, percent)
    spaced = pc.match_substring_regex(text, _SPACED_THOUSANDS)
    if pc.any(spaced).as_py():
        text = pc.if_else(spaced, pc.replace_substring_regex(text, r"[^\d.,+-]", ""), text)

    doubtful = _matches(text, _TWO_READINGS) & typed & ~np.asarray(spaced)
    point, comma = (_matches(text, form) & typed & ~doubtful for form in (_WITH_POINT, _WITH_COMMA))
    by_point = pc.replace_substring(text, ",", "")
    by_comma = pc.replace_substring(pc.replace_substring(text, ".", ""), ",", ".")
    plain = pc.if_else(pa.array(point), by_point, pc.if_else(pa.array(comma), by_comma, text))
    values = _floats(plain)
    given = ~np.asarray(pc.is_in(pc.utf8_lower(text), pa.array(_NOT_GIVEN)))
    return Numbers(
        np.where(doubtful, _floats(by_point), values) if doubtful.any() else values,
        np.where(doubtful, _floats(by_comma), values) if doubtful.any() else values,
        given & np.isnan(values) & ~doubtful,
        doubtful,
        frozenset(mark for mark, seen in (("point", point), ("comma", comma)) if seen.any()),
        percent | signed,
    )


def _matches(text: pa.Array, pattern: str) -> Flags:
    return np.asarray(pc.match_substring_regex(text, pattern), dtype=bool)


def _floats(text: pa.Array) -> Floats:
    readable = pc.if_else(pc.match_substring_regex(text, _PLAIN), text, None)
    values = np.asarray(pc.cast(readable, pa.float64()), dtype=float)
    return np.where(np.isinf(values), np.nan, values)
