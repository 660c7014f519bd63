"""What a sheet shows beyond its values: errors, formats, merged cells, hidden rows, its extent.

calamine reads values quickly, but reads an error as an empty cell and knows no formats. It also
holds a sheet as a full rectangle. So each sheet is scanned first, in little memory.
"""

import io
import posixpath
import re
from dataclasses import dataclass, field
from zipfile import ZipFile

import xlrd
from xlsxwriter.utility import xl_cell_to_rowcol

from engine.readers import limits, xml_text
from engine.readers.cells import ERRORS, NO_STORED_VALUE

Cell = tuple[int, int]  # row and column, from zero
_BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%"}


@dataclass
class Marks:
    errors: dict[Cell, str] = field(default_factory=dict)
    formats: dict[Cell, str] = field(default_factory=dict)  # "%", or the zeros that pad an id
    merged: list[tuple[Cell, Cell]] = field(default_factory=list)
    hidden_rows: list[int] = field(default_factory=list)
    filled: int = 0
    height: int = 0
    width: int = 0

    def note_error(self, cell: Cell, text: str) -> None:
        self.errors[cell] = text if text in ERRORS else "#ERROR!"


def _meaning(number_format: str) -> str:
    """Whether a format changes what a person reads: "%", a row of zeros, or nothing."""
    if "%" in re.sub(r'"[^"]*"|\\.|_.', "", number_format):
        return "%"
    return number_format if re.fullmatch("0{2,30}", number_format) else ""


def xlsx_marks(name: str, archive: ZipFile) -> dict[str, Marks]:
    members = {member.lower(): member for member in archive.namelist()}
    book = xml_text.tree(name, archive.read(members["xl/workbook.xml"]))
    links = xml_text.tree(name, archive.read(members["xl/_rels/workbook.xml.rels"]))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    meanings = {}
    if "xl/styles.xml" in members:
        styles = xml_text.tree(name, archive.read(members["xl/styles.xml"]))
        codes = {
            one.get("numFmtId", ""): one.get("formatCode", "") for one in styles.iter("numFmt")
        }
        codes = _BUILT_IN_FORMATS | codes
        for index, style in enumerate(styles.iterfind("cellXfs/xf")):
            if meaning := _meaning(codes.get(style.get("numFmtId", ""), "")):
                meanings[str(index)] = meaning
    uncalculated = any(one.get("fullCalcOnLoad") in ("1", "true") for one in book.iter("calcPr"))

    scans = {}
    for sheet in book.iter("sheet"):
        link = next(value for key, value in sheet.items() if key.endswith(":id"))
        path = posixpath.normpath(posixpath.join("/xl", targets[link])).lstrip("/")
        scan = scans[sheet.get("name", "")] = _XlsxScan(name, meanings)
        with archive.open(members[path.lower()]) as stream:
            scan.parser.ParseFile(stream)
    # Programs that cannot calculate store a zero for every formula, and ask Excel to do it.
    stored = {value for scan in scans.values() for value in scan.formulas.values()}
    if uncalculated and stored == {"0"}:
        for scan in scans.values():
            scan.marks.errors |= dict.fromkeys(scan.formulas, NO_STORED_VALUE)
    return {title: scan.marks for title, scan in scans.items()}


class _XlsxScan:
    def __init__(self, name: str, meanings: dict[str, str]) -> None:
        self.name, self.meanings, self.marks = name, meanings, Marks()
        self.formulas: dict[Cell, str] = {}  # with their stored values
        self.row = self.column = -1
        self.cell_type = self.style = self.text = ""
        self.has_formula = False
        self.columns: dict[str, int] = {}
        self.parser = xml_text.parser(name)
        self.parser.StartElementHandler = self._start

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag, marks = tag.rpartition(":")[2], self.marks
        if tag == "c":
            self._move_to(attributes.get("r"))
            self.cell_type, self.style = attributes.get("t", ""), attributes.get("s", "")
            self.has_formula = False
        elif tag in ("v", "is", "f"):
            marks.filled += 1
            if self.row >= marks.height:
                marks.height = self.row + 1
                limits.within(marks.filled, limits.CELLS, f"A sheet of {self.name} has {{}} cells")
            if self.column >= marks.width:
                marks.width = self.column + 1
            if self.style in self.meanings:
                marks.formats[self.row, self.column] = self.meanings[self.style]
            if tag == "f":
                self.has_formula = True
                marks.errors[self.row, self.column] = NO_STORED_VALUE
            elif self.has_formula or self.cell_type == "e":
                # Only these few cells need their text, so the others are spared two calls.
                self.text = ""
                self.parser.CharacterDataHandler = self._add_text
                self.parser.EndElementHandler = self._end_value
        elif tag == "row":
            self.row, self.column = int(attributes.get("r", self.row + 2)) - 1, -1
            if attributes.get("hidden") in ("1", "true"):
                marks.hidden_rows.append(self.row)
        elif tag == "mergeCell":
            first, _, last = attributes["ref"].partition(":")
            marks.merged.append((xl_cell_to_rowcol(first), xl_cell_to_rowcol(last or first)))

    def _move_to(self, address: str | None) -> None:
        if address is None:
            self.column += 1
            return
        letters = address.rstrip("0123456789")
        if letters not in self.columns:
            self.columns[letters] = xl_cell_to_rowcol(f"{letters.upper()}1")[1]
        self.row, self.column = int(address[len(letters) :]) - 1, self.columns[letters]

    def _add_text(self, text: str) -> None:
        self.text += text

    def _end_value(self, _: str) -> None:
        self.parser.CharacterDataHandler = self.parser.EndElementHandler = None
        cell = self.row, self.column
        if self.cell_type == "e":
            self.marks.note_error(cell, self.text)
        elif self.text or self.cell_type in ("str", "inlineStr"):
            self.marks.errors.pop(cell, None)
            self.formulas[cell] = self.text


def ods_marks(name: str, archive: ZipFile) -> dict[str, Marks]:
    scan, parser = _OdsScan(name), xml_text.parser(name)
    parser.StartElementHandler = scan.start
    with archive.open("content.xml") as stream:
        parser.ParseFile(stream)
    return scan.sheets


class _OdsScan:
    """OpenDocument writes a run of equal rows or cells once, with its length."""

    def __init__(self, name: str) -> None:
        self.name, self.marks = name, Marks()
        self.sheets: dict[str, Marks] = {}
        self.rows = self.columns = range(0)

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        def count(what: str) -> int:
            return int(attributes.get(f"table:number-{what}", 1))

        if tag == "table:table":
            self.marks = self.sheets[attributes.get("table:name", "")] = Marks()
            self.rows = range(0)
        elif tag == "table:table-row":
            self.rows = range(self.rows.stop, self.rows.stop + count("rows-repeated"))
            self.columns = range(0)
            if attributes.get("table:visibility", "visible") != "visible":
                self.marks.hidden_rows.append(self.rows.start)
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            self.columns = range(self.columns.stop, self.columns.stop + count("columns-repeated"))
            row, column = self.rows.start, self.columns.start
            last = row + count("rows-spanned") - 1, column + count("columns-spanned") - 1
            if last != (row, column):
                self.marks.merged.append(((row, column), last))
            if "office:value-type" in attributes or "table:formula" in attributes:
                self._value(attributes)
        elif tag == "text:p" and self.marks.errors:
            # A formula whose result is empty text has a paragraph but no type.
            cell = self.rows.start, self.columns.start
            if self.marks.errors.get(cell) == NO_STORED_VALUE:
                del self.marks.errors[cell]

    def _value(self, attributes: dict[str, str]) -> None:
        marks, value_type = self.marks, attributes.get("office:value-type")
        marks.filled += len(self.rows) * len(self.columns)
        marks.height, marks.width = self.rows.stop, max(marks.width, self.columns.stop)
        limits.within(marks.filled, limits.CELLS, f"A sheet of {self.name} has {{}} cells")
        cells = ((row, column) for row in self.rows for column in self.columns)
        if attributes.get("calcext:value-type") == "error":
            marks.errors |= dict.fromkeys(cells, "#ERROR!")
        elif value_type is None:
            marks.errors |= dict.fromkeys(cells, NO_STORED_VALUE)
        elif value_type == "percentage":
            marks.formats |= dict.fromkeys(cells, "%")


def xls_marks(content: bytes) -> dict[str, Marks]:
    book = xlrd.open_workbook(
        file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    meanings = [_meaning(book.format_map[xf.format_key].format_str or "") for xf in book.xf_list]
    sheets = {}
    for sheet in book.sheets():
        marks = sheets[sheet.name] = Marks()
        marks.merged = [((r, c), (rows - 1, cols - 1)) for r, rows, c, cols in sheet.merged_cells]
        marks.hidden_rows = [row for row, info in sheet.rowinfo_map.items() if info.hidden]
        for row in range(sheet.nrows):
            for column, cell in enumerate(sheet.row(row)):
                if cell.ctype in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK):
                    continue
                marks.filled += 1
                marks.height, marks.width = row + 1, max(marks.width, column + 1)
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    marks.note_error((row, column), xlrd.error_text_from_code.get(cell.value, ""))
                elif meanings[cell.xf_index]:
                    marks.formats[row, column] = meanings[cell.xf_index]
    return sheets
