"""Netcase's own exports: they may be replaced by the next, and they are no input."""

import csv
import hashlib
import io
import re
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import PurePosixPath

from engine.readers.files import ending

ABOUT = "about.csv"
_SUMMARY_TABLES = ("about", "kpis", "params")
_ABOUT_START = re.compile(rb"(\xef\xbb\xbf)?name,value\r?\nstudy,.*\nversion,")
_RESULT_START = re.compile(rb'\{\s*"format": \d+,\s*"version": "[^"]*",\s*"study": ')
_START_BYTES = 4096


def is_export(name: str, content: bytes) -> bool:
    """Whether a file is a result or a report that Netcase wrote."""
    form = ending(name)
    if form == ".json":
        return bool(_RESULT_START.match(content))
    if form == ".html":
        return content.lstrip().startswith(b"<!doctype html>") and b'class="nc-verdict' in content
    if form == ".gpkg":
        return all(f'CREATE TABLE "{table}"'.encode() in content for table in _SUMMARY_TABLES)
    try:
        if form == ".zip":
            return is_about(_start_of(content, ABOUT))
        if form == ".xlsx":
            first_text = re.search(rb"<t>(.*?)</t>", _start_of(content, "xl/sharedStrings.xml"))
            is_summary = b'<sheet name="Summary"' in _start_of(content, "xl/workbook.xml")
            return is_summary and first_text is not None and first_text[1] == b"Netcase"
    except (zipfile.BadZipFile, zlib.error, KeyError, EOFError, RuntimeError, ValueError):
        return False
    return False


def _start_of(archive: bytes, member: str) -> bytes:
    with zipfile.ZipFile(io.BytesIO(archive)) as opened, opened.open(member) as stream:
        return stream.read(_START_BYTES)


def is_about(content: bytes) -> bool:
    return bool(_ABOUT_START.match(content))


def signature(name: str, content: bytes) -> str:
    """How `about.csv` lists a file that was written with it."""
    return f"{name} {hashlib.sha256(content).hexdigest()[:16]}"


def signatures(about: bytes) -> set[str]:
    if not is_about(about):
        return set()
    rows = csv.reader(io.StringIO(about.decode("utf-8-sig", "replace"), newline=""))
    return {row[1] for row in rows if len(row) == 2 and row[0] == "file"}


def exports_among(contents: Mapping[str, bytes]) -> list[str]:
    found = [name for name, content in contents.items() if is_export(name, content)]
    for name, content in contents.items():
        if PurePosixPath(name).name == ABOUT and (listed := signatures(content)):
            folder = name.removesuffix(ABOUT)
            found.append(name)
            found += [
                other
                for other, table in contents.items()
                if signature(other.removeprefix(folder), table) in listed
            ]
    return found
