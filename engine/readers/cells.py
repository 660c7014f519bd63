"""Cells to text, numbers and flags, however a person or a spreadsheet spelled them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from engine.networks.arrays import Flags, Floats, Texts
from engine.readers.headings import aliases

_NOT_GIVEN = ["", "-", "–", "na", "n/a", "#n/a", "nan", "null", "none", "nvt", "n.v.t.", "k.a."]
_PLAIN = r"^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$"
# 1,234 and 1.234 are either a little over one or over a thousand.
_TWO_READINGS = r"^[+-]?[1-9]\d{0,2}[.,]\d{3}$"
_WITH_POINT = r"^[+-]?((\d*|[1-9]\d{0,2}(,\d{3})+)\.\d*([eE][+-]?\d+)?|[1-9]\d{0,2}(,\d{3}){2,})$"
_WITH_COMMA = r"^[+-]?((\d*|[1-9]\d{0,2}(\.\d{3})+),\d+([eE][+-]?\d+)?|[1-9]\d{0,2}(\.\d{3}){2,})$"
_SPACED_THOUSANDS = r"^[+-]?\d{1,3}([ '’\x{00A0}\x{202F}\x{2009}]\d{3})+([.,]\d+)?$"


def as_text(cells: np.ndarray) -> Texts:
    return np.array([_text(cell) for cell in cells.tolist()], dtype=object)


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


def as_numbers(cells: np.ndarray) -> Numbers:
    nowhere = np.zeros(len(cells), dtype=bool)
    if cells.dtype.kind in "iuf":
        values = cells.astype(float)
        finite = np.where(np.isinf(values), np.nan, values)
        return Numbers(finite, finite, np.isinf(values), nowhere, frozenset())

    # Cells that a workbook already holds as numbers prove nothing about the typed ones.
    typed = np.array([isinstance(cell, str) for cell in cells.tolist()], dtype=bool)
    text = pc.utf8_trim_whitespace(pa.array(cells if typed.all() else as_text(cells), pa.string()))
    text = pc.replace_substring(text, "−", "-")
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
    )


def _matches(text: pa.Array, pattern: str) -> Flags:
    return np.asarray(pc.match_substring_regex(text, pattern), dtype=bool)


def _floats(text: pa.Array) -> Floats:
    readable = pc.if_else(pc.match_substring_regex(text, _PLAIN), text, None)
    values = np.asarray(pc.cast(readable, pa.float64()), dtype=float)
    return np.where(np.isinf(values), np.nan, values)
