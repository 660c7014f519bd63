"""Small steps that every kind takes from tables to arrays."""

import re
from dataclasses import fields
from typing import Any
from unicodedata import normalize

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from engine.problems import Findings, listing

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Texts = NDArray[np.object_]


def numbers(frame: pd.DataFrame, column: str, fill: Any = np.nan) -> Floats:
    """A numeric column, with `fill` (a number or an array) where it is empty or absent."""
    given = frame[column].to_numpy(float) if column in frame else np.full(len(frame), np.nan)
    return np.where(np.isnan(given), fill, given)


def flags(frame: pd.DataFrame, column: str, fill: bool = False) -> Flags:
    return numbers(frame, column, float(fill)) != 0


def texts(frame: pd.DataFrame, column: str) -> Texts:
    if column not in frame:
        return np.full(len(frame), "", dtype=object)
    return frame[column].to_numpy(object, copy=True)


def look_up(
    frame: pd.DataFrame, table: str, column: str, known: Texts, noun: str, findings: Findings
) -> Ints:
    """The position in `known` of each id in a column; -1, and a problem, where there is none."""
    wanted = texts(frame, column)
    found = pd.Index(known).get_indexer(wanted).astype(np.int64)
    unknown = (found < 0) & (wanted != "")
    if unknown.any():
        # Programs differ in how they store accents and spaces, and no user can see that.
        alike = {normalize("NFKC", name): row for row, name in enumerate(known)}
        found[unknown] = [alike.get(normalize("NFKC", name), -1) for name in wanted[unknown]]
        unknown &= found < 0
    if unknown.any():
        found[unknown] = _by_number(wanted[unknown], known)
        if len(respelt := np.flatnonzero(unknown & (found >= 0))):
            example = f"'{wanted[respelt[0]]}' as '{known[found[respelt[0]]]}'"
            findings.gather("ids", "Ids are matched by their number", f"{example} in {table}")
        unknown &= found < 0
    if unknown.any():
        owners = texts(frame, "id")[unknown]
        cases = (
            f"'{name}' (in {owner})" if owner else f"'{name}'"
            for name, owner in zip(wanted[unknown], owners, strict=True)
        )
        findings.problem(
            f"There is no {noun} {listing(cases)}.", table, column, filter(None, owners)
        )
    return found


def _by_number(wanted: Texts, known: Texts) -> list[int]:
    """Spreadsheets and scripts turn the id 007 into 7 or 7.0. Only a single match counts."""

    def digits(name: str) -> str:
        number = re.fullmatch(r"(\d+)(?:[.,]0+)?", name)
        return (number[1].lstrip("0") or "0") if number else ""

    rows = {"": -1}
    for row, number in enumerate(map(digits, known)):
        rows[number] = -1 if number in rows else row
    return [rows.get(digits(name), -1) for name in wanted]


def freeze(network: Any) -> None:
    """Make a dataclass's arrays read-only, since runs in several threads share one network."""
    for field in fields(network):
        value = getattr(network, field.name)
        # Shapely's functions need to toggle the flag on arrays of objects.
        if isinstance(value, np.ndarray) and value.dtype != object:
            value.flags.writeable = False
