"""CSV and its relatives, in any encoding and with any common separator."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

from charset_normalizer import from_bytes

from engine.networks.schema import Kind
from engine.problems import Findings, InputError
from engine.readers import limits
from engine.readers.headings import heading_row
from engine.readers.raw import RawTable

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# In order of preference: a table has too little prose to tell code pages apart with certainty.
_CODE_PAGES = ["cp1252", "cp1250", "cp850", "cp1251"]

csv.field_size_limit(2**27)  # a shape as text can be long


def decode(name: str, content: bytes, encoding: str | None, findings: Findings) -> str:
    encoding = next((found for mark, found in _MARKS if content.startswith(mark)), encoding)
    start = content[:200]
    if encoding is None and start.count(0) > len(start) / 4:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        return content.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"There is no encoding '{encoding}'. Try utf-8 or cp1252.") from None
    except UnicodeError:
        if encoding:
            raise InputError(f"{name} is not text in the encoding {encoding}.") from None
    # Other code pages hardly ever form valid UTF-8, so this is UTF-8 with a few damaged bytes.
    lenient = content.decode("utf-8", "replace")
    if len(re.findall("[^\x00-\x7f\ufffd]", lenient)) > lenient.count("\ufffd"):
        row = lenient[: lenient.index("\ufffd")].count("\n") + 1
        raise InputError(f"{name} is UTF-8, but row {row} has a damaged letter. Type it again.")
    for page in _CODE_PAGES:
        if from_bytes(content, cp_isolation=[page], threshold=0.5).best():
            findings.assume(
                f"encoding of {name}",
                f"{name} is not UTF-8 and is assumed to be in the code page {page}. If accents "
                "look wrong, save it as UTF-8 or name its encoding (--encoding).",
            )
            return content.decode(page)
    raise InputError(f"{name} is not text in a known encoding. Save it as CSV in UTF-8.")


def read_delimited(kind: Kind, name: str, text: str) -> RawTable:
    text = text.rstrip("\x1a\0")
    if "\0" in text:
        raise InputError(f"{name} is not a text file. Save it as CSV in UTF-8.")
    limits.within(max(text.count("\n"), text.count("\r")), limits.ROWS, f"{name} has {{}} rows")
    try:
        declared = re.match(r'"?sep=(.)"?\s', text)
        separator = declared[1] if declared else max(",;\t|", key=lambda s: _fit(kind, text, s))
        rows = [tuple(row) for row in _rows(text, separator)]
    except csv.Error as error:
        raise InputError(f"{name} cannot be read as CSV: {error}.") from error
    width = max(map(len, rows), default=0)
    limits.within(width, limits.COLUMNS, f"{name} has {{}} columns")
    limits.within(width * len(rows), limits.CELLS, f"{name} has {{}} cells")
    if text.count('"') % 2 and any("\n" in cell for cell in rows[-1]):
        raise InputError(f"{name}: a quotation mark in row {len(rows)} is never closed.")
    return RawTable.from_rows(name, rows, heading_row(kind, rows)[0], separator == ",")


def _rows(text: str, separator: str) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)


def _fit(kind: Kind, text: str, separator: str) -> tuple[float, int]:
    """How well a separator splits the file: by the headings it reveals, then by their number."""
    rows = list(islice(_rows(text[:100_000], separator), 30))
    row, known = heading_row(kind, rows)
    return known, len(rows[row]) if rows else 0
