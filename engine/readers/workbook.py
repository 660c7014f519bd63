"""Excel and OpenDocument workbooks: the cells of each sheet, as a person sees them."""

import io
import struct
import zipfile
import zlib
from dataclasses import dataclass, replace
from xml.parsers.expat import ExpatError

import numpy as np
from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetVisibleEnum
from xlrd import XLRDError
from xlrd.compdoc import CompDocError

from engine.networks.schema import Kind
from engine.problems import InputError, listing
from engine.readers import limits, sheet_marks
from engine.readers.cells import Percent, address
from engine.readers.files import open_archive
from engine.readers.layout import table_of
from engine.readers.raw import RawTable
from engine.readers.sheet_marks import Marks

_DAMAGED = (
    *(CalamineError, XLRDError, CompDocError, ExpatError, zipfile.BadZipFile, zlib.error),
    *(struct.error, EOFError, LookupError, ValueError, AttributeError, StopIteration),
)
_VISIBLE = SheetVisibleEnum.Visible
# A rectangle above this size must be at least this full, or a stray cell has stretched it.
_SMALL_SHEET_CELLS, _LEAST_FILLED_SHARE = 3_000_000, 0.05


@dataclass(frozen=True, eq=False)
class Sheet:
    title: str
    cells: np.ndarray
    marks: Marks
    hidden: bool
    refusal: str = ""

    def checked(self, name: str) -> np.ndarray:
        """The cells of a sheet that is needed whole."""
        if self.refusal:
            raise InputError(self.refusal)
        if errors := [
            f"{address(r + 1, c)} ({text})" for (r, c), text in self.marks.errors.items()
        ]:
            raise InputError(f"In '{self.title}' of {name}, mend the cell {listing(errors)}.")
        return self.cells

    def as_table(self, kind: Kind) -> RawTable:
        about = {"is_sheet": True, "hidden": self.hidden, "refusal": self.refusal}
        raw = table_of(kind, self.title, self.cells, comma_separated=False, **about)
        first, remarks = raw.first_row - 1, []
        merged = [address(r + 1, c) for (r, c), _ in self.marks.merged if r >= first]
        if merged:
            remarks.append(f"a merged cell counts for each cell it covers ({listing(merged, 4)})")
        if hidden := [row + 1 for row in self.marks.hidden_rows if first <= row < len(self.cells)]:
            remarks.append(f"hidden rows count (row {listing(hidden, 4)})")
        return replace(raw, remarks=tuple(remarks))


def read_workbook(name: str, content: bytes) -> list[Sheet]:
    try:
        marks = _marks(name, content) if content.startswith(b"PK") else None
        with CalamineWorkbook.from_filelike(io.BytesIO(content)) as book:
            marks = marks or sheet_marks.xls_marks(content)
            return [
                _sheet(name, book, one.name, marks[one.name], one.visible != _VISIBLE)
                for one in book.sheets_metadata
                if one.name in marks
            ]
    except InputError:
        raise
    except PasswordError as error:
        raise InputError(f"{name} is locked with a password. Save a copy without one.") from error
    except _DAMAGED as error:
        raise InputError(f"{name} is not a workbook, or it is damaged.") from error


def _marks(name: str, content: bytes) -> dict[str, Marks]:
    with open_archive(name, content) as archive:
        if "content.xml" not in archive.namelist():
            return sheet_marks.xlsx_marks(name, archive)
        sheets = sheet_marks.ods_marks(name, archive)
    # calamine loads all sheets of an OpenDocument file at once.
    for title, marks in sheets.items():
        if refusal := _too_large(name, title, marks):
            raise InputError(refusal)
    return sheets


def _too_large(name: str, title: str, marks: Marks) -> str:
    span = marks.height * marks.width
    allowed = min(max(_SMALL_SHEET_CELLS, int(marks.filled / _LEAST_FILLED_SHARE)), limits.CELLS)
    if span <= allowed and marks.width <= limits.COLUMNS:
        return ""
    extent = f"{allowed:,} cells" if span > allowed else f"{limits.COLUMNS:,} columns"
    return (
        f"The sheet '{title}' of {name} spans more than {extent}, which is Netcase's limit: it "
        f"reaches to {address(marks.height, marks.width - 1)}. Delete any stray cells out there."
    )


def _sheet(name: str, book: CalamineWorkbook, title: str, marks: Marks, hidden: bool) -> Sheet:
    if refusal := _too_large(name, title, marks):
        return Sheet(title, np.empty((0, 0), object), marks, hidden, refusal)
    rows = book.get_sheet_by_name(title).to_python(skip_empty_area=False) if marks.filled else []
    height, width = len(rows), len(rows[0]) if rows else 0
    cells = np.full((max(height, marks.height), max(width, marks.width)), "", dtype=object)
    if rows:
        cells[:height, :width] = rows
    for place, meaning in marks.formats.items():
        if type(value := cells[place]) not in (int, float):
            continue
        if meaning == "%":
            cells[place] = Percent(value)
        elif value % 1 == 0:
            cells[place] = str(int(value)).zfill(len(meaning))
    for place, error in marks.errors.items():
        cells[place] = error
    for (top, left), (bottom, right) in marks.merged:
        if top < cells.shape[0] and left < cells.shape[1]:
            cells[top : bottom + 1, left : right + 1].fill(cells[top, left])
    return Sheet(title, cells, marks, hidden)
