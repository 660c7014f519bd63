"""The tables in pandapower's JSON, of versions 2 and 3, and in its Excel files.

A file names a Python class for each of its parts. Those names are never followed: the tables
are read as plain data.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from engine.readers.json_text import parse_json
from engine.readers.workbook import Sheet

Parts = dict[str, pd.DataFrame]


def is_pandapower(content: dict[str, Any]) -> bool:
    return content.get("_class") == "pandapowerNet" or {"bus", "line", "ext_grid"} <= set(content)


def parts_of_json(name: str, content: dict[str, Any]) -> Parts:
    def opened(part: Any) -> Any:
        return parse_json(name, part) if isinstance(part, str) else part

    net = opened(content.get("_object", content))
    parts = {"parameters": pd.DataFrame({key: [net.get(key)] for key in ("f_hz",)})}
    for title, part in net.items():
        is_table = isinstance(part, dict) and part.get("_class") == "DataFrame"
        if is_table and not title.startswith(("res_", "_")):
            split = opened(part["_object"])
            if "columns" in split:
                parts[title] = pd.DataFrame(split["data"], split["index"], split["columns"])
    return parts


def is_pandapower_workbook(sheets: Sequence[Sheet]) -> bool:
    titles = {sheet.title for sheet in sheets}
    return (
        "bus" in titles
        and not titles.isdisjoint(("dtypes", "parameters", "ext_grid"))
        and any(sheet.title == "bus" and "vn_kv" in sheet.cells[:1] for sheet in sheets)
    )


def parts_of_workbook(name: str, sheets: Sequence[Sheet]) -> Parts:
    parts = {}
    for sheet in sheets:
        if sheet.cells.size and not sheet.title.startswith("res_"):
            cells = sheet.checked(name)
            cells = np.where(cells == "", np.array(None), cells)
            frame = pd.DataFrame(cells[1:, 1:], cells[1:, 0], cells[0, 1:]).dropna(how="all")
            for column in frame.filter(regex="bus$|^element$|^name$"):
                frame[column] = pd.Series(map(_whole, frame[column]), frame.index, dtype=object)
            if "geo" in frame:  # JSON text, written as a JSON string
                frame["geo"] = [_unquoted(name, text) for text in frame["geo"]]
            parts[sheet.title] = frame.rename(index=_whole)
    return parts


def _whole(cell: Any) -> Any:
    return int(cell) if isinstance(cell, float) and cell.is_integer() else cell


def _unquoted(name: str, text: str | None) -> str | None:
    return parse_json(name, text) if text and text.startswith(('"', "null")) else text
