"""What every file format is turned into first, and the choices that settle how to read it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import shapely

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
    # For tables that Netcase stored itself: every row and letter is data, and nothing is guessed
    verbatim: bool = False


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
    is_sheet: bool = False  # its cells have addresses such as C5
    hidden: bool = False
    refusal: str = ""  # why it cannot be read, which matters only if it is needed
    remarks: tuple[str, ...] = ()  # on how its cells were read, likewise
    row_numbers: np.ndarray | None = None  # where they do not simply count from `first_row`

    @property
    def rows(self) -> int:
        return len(self.columns[0]) if len(self.columns) else 0

    def numbers_of(self, rows: np.ndarray) -> np.ndarray:
        return rows + self.first_row if self.row_numbers is None else self.row_numbers[rows]

    @property
    def shapes(self) -> np.ndarray | None:
        """The shapes of a layer from a GIS file."""
        if "geometry" not in self.headings:
            return None
        column = self.columns[list(self.headings).index("geometry")]
        return column if column.dtype == object and shapely.is_valid_input(column).all() else None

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
