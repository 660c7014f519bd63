"""Excel and OpenDocument workbooks: a raw table for each sheet."""

import io
import re
import zipfile
import zlib

from python_calamine import CalamineError, CalamineWorkbook, PasswordError

from engine.networks.schema import Kind
from engine.problems import InputError
from engine.readers import limits
from engine.readers.files import open_archive
from engine.readers.headings import heading_row
from engine.readers.raw import RawTable

_CELL_WITH_VALUE = re.compile(rb"""<(?:\w+:)?c\s[^>]*?\br=["']([A-Za-z]+)(\d+)["'][^>]*(?<!/)>""")


def read_workbook(kind: Kind, name: str, content: bytes) -> list[RawTable]:
    try:
        if content.startswith(b"PK"):
            _check_extent(name, content)
        with CalamineWorkbook.from_filelike(io.BytesIO(content)) as book:
            sheets = {
                title: book.get_sheet_by_name(title).to_python(skip_empty_area=False)
                for title in book.sheet_names
            }
    except PasswordError as error:
        raise InputError(f"{name} is locked with a password. Save a copy without one.") from error
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError) as error:
        raise InputError(f"{name} is not a workbook, or it is damaged.") from error
    return [
        RawTable.from_rows(title, rows, heading_row(kind, rows)[0], comma_separated=False)
        for title, rows in sheets.items()
        if rows
    ]


def _check_extent(name: str, content: bytes) -> None:
    """A sheet is held as a full rectangle, so one stray cell in a far corner would fill memory."""
    with open_archive(name, content) as archive:
        for member in archive.namelist():
            if not member.lower().endswith(".xml"):
                continue
            columns, last_row = set(), 0
            for cell in _CELL_WITH_VALUE.finditer(archive.read(member)):
                columns.add(cell[1])
                last_row = max(last_row, int(cell[2][:12]))
            width = max(map(_column_number, columns), default=0)
            limits.within(width * last_row, limits.CELLS, f"A sheet of {name} spans {{}} cells")


def _column_number(letters: bytes) -> int:
    return sum((code - 64) * 26**place for place, code in enumerate(letters[:6].upper()[::-1]))
