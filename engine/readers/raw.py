"""What every file format is turned into first, and the choices that settle how to read it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from engine.networks.space import LON_LAT


@dataclass(frozen=True)
class ReadOptions:
    """The user's answers to what a file leaves open."""

    crs: str | None = None
    decimal: str | None = None  # "point" or "comma"
    encoding: str | None = None
    # `table.heading` -> the column that it is, or "" to ignore it
    columns: Mapping[str, str] = field(default_factory=dict)
    # A sheet's or file's name -> the table that it is
    tables: Mapping[str, str] = field(default_factory=dict)
    # Whether a meshed grid gets the open points that we propose
    open_loops: bool = False


@dataclass(frozen=True, eq=False)
class RawTable:
    """A table as the file has it: its own headings, and cells of any type."""

    name: str
    headings: Sequence[str]
    columns: Sequence[np.ndarray]
    first_row: int = 1  # the number that the user sees beside the first row of data
    crs: str | None = None
    # In a file that commas separate, 1.234 has a decimal point unless other cells say not.
    comma_separated: bool = True

    @classmethod
    def from_frame(cls, name: str, frame: pd.DataFrame) -> "RawTable":
        crs = getattr(frame, "crs", None) if hasattr(frame, "active_geometry_name") else None
        if crs and crs.to_epsg() is None:
            # Only EPSG codes are kept, so that stored data always names its CRS in full.
            known = crs.is_projected or crs.is_geographic
            frame = frame.to_crs(LON_LAT) if known else frame.set_crs(None, allow_override=True)
            crs = frame.crs
        if frame.index.name is not None and frame.index.name not in frame.columns:
            frame = frame.reset_index()
        shapes = getattr(frame, "active_geometry_name", None)
        return cls(
            name,
            ["geometry" if heading == shapes else str(heading) for heading in frame.columns],
            [np.asarray(series) for _, series in frame.items()],
            crs=f"EPSG:{crs.to_epsg()}" if crs else None,
        )

    @classmethod
    def from_rows(
        cls, name: str, rows: Sequence[Sequence[Any]], heading_row: int, comma_separated: bool
    ) -> "RawTable":
        width = max(map(len, rows[heading_row:]), default=0)
        cells = np.full((len(rows) - heading_row, width), "", dtype=object)
        for index, row in enumerate(rows[heading_row:]):
            cells[index, : len(row)] = row
        headings = [str(cell).strip() for cell in cells[0]] if len(cells) else []
        return cls(name, headings, list(cells[1:].T), heading_row + 2, None, comma_separated)
