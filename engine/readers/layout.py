"""Where a sheet's headings are, as a person sees it: under titles, in two rows, beside units."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from engine.networks.schema import Kind, TableSpec
from engine.readers.cells import as_text
from engine.readers.headings import heading_row, is_remark, is_unit, match_heading, recognised
from engine.readers.raw import RawTable


def table_of(kind: Kind, name: str, cells: np.ndarray, **about: Any) -> RawTable:
    """The table in a rectangle of cells."""
    if not cells.size:
        return RawTable(name, [], [], **about)
    row = heading_row(kind, cells[:30].tolist())[0]
    headings = _texts(cells, row)
    spec = max(kind.tables, key=lambda spec: len(recognised(kind, spec, headings)))
    above, below = _texts(cells, row - 1), _texts(cells, row + 1)

    def known(texts: Sequence[str]) -> int:
        return len(recognised(kind, spec, texts))

    if _are_units(above):
        headings = _with_units(headings, above)
    elif _are_words(above):
        headings = max(headings, _joined(kind, spec, above, headings), key=known)
    if _are_words(below) and _leaves_room(kind, spec, headings, below) and not _are_units(below):
        joined = _joined(kind, spec, headings, below)
        if known(joined) > known(headings):
            headings, row = joined, row + 1
            below = _texts(cells, row + 1)
    has_no_units = "-" in below and set(below) <= {"", "-"}
    if (_are_units(below) or has_no_units) and _leaves_room(kind, spec, headings, below):
        headings, row = _with_units(headings, below), row + 1
    return RawTable(name, headings, list(cells[row + 1 :].T), row + 2, **about)


def _texts(cells: np.ndarray, row: int) -> list[str]:
    return list(as_text(cells[row])) if 0 <= row < len(cells) else []


def _are_words(row: Sequence[str]) -> bool:
    return any(row) and not any(re.fullmatch(r"-?[\d.,:/ -]*\d", text) for text in row)


def _are_units(row: Sequence[str]) -> bool:
    said = [text for text in row if is_unit(text) or not is_remark(text)]
    return _are_words(row) and 0 < len(said) <= 2 * sum(map(is_unit, said))


def _leaves_room(kind: Kind, spec: TableSpec, top: Sequence[str], lower: Sequence[str]) -> bool:
    """A row of data has its own text under a heading such as `id`; more of a heading has not."""
    for heading, text in zip(top, lower, strict=True):
        match = match_heading(kind, spec, heading)
        if match and match.column.required and match.column.type == "text":
            is_label = len(text) > 1 and is_remark(text)
            if text not in ("", "-", heading) and not is_label:
                return False
    return True


def _with_units(headings: Sequence[str], units: Sequence[str]) -> list[str]:
    return [
        f"{heading} ({unit.strip('()[]')})"
        if heading and unit != heading and not is_remark(unit)
        else heading
        for heading, unit in zip(headings, units, strict=True)
    ]


def _joined(kind: Kind, spec: TableSpec, top: Sequence[str], lower: Sequence[str]) -> list[str]:
    """A heading over several columns stands above the first of them, or is merged over all."""
    headings, group = [], ""
    for upper, text in zip(top, lower, strict=True):
        group = upper or (group if text else "")
        if not text or not group or text == group:
            headings.append(text or group)
            continue
        readings = [f"{group} {text}", f"{text} {group}", text]
        if is_unit(text):
            readings = [f"{group} ({text.strip('()[]')})"]
        headings.append(next((r for r in readings if match_heading(kind, spec, r)), readings[0]))
    return headings
