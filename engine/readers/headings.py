"""Which declared table a sheet is, and which declared column a heading is, in what unit."""

import re
import tomllib
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from pathlib import Path

from engine.networks.schema import Column, Kind, TableSpec

_FAMILIES: dict[str, dict[str, float]] = {
    "length": {
        **dict.fromkeys(("m", "meter", "meters", "metre", "metres", "mtr"), 1),
        **dict.fromkeys(("km", "kilometer", "kilometers", "kilometre", "kilometres"), 1e3),
    },
    "area": {"m2": 1, "ha": 1e4, "km2": 1e6},
    "cross-section": {"mm2": 1},
    "active": {"w": 1, "kw": 1e3, "mw": 1e6},
    "apparent": {"va": 1, "kva": 1e3, "mva": 1e6},
    "reactive": {"var": 1, "kvar": 1e3, "mvar": 1e6},
    "energy": {"wh": 1, "kwh": 1e3, "mwh": 1e6},
    "voltage": {"v": 1, "kv": 1e3},
    "time": {
        **dict.fromkeys(("min", "mins", "minute", "minutes", "minuten"), 1),
        **dict.fromkeys(("h", "hr", "hrs", "hour", "hours", "uur", "uren", "std", "stunden"), 60),
    },
    "money": {"eur": 1, "euro": 1, "keur": 1e3},
    "impedance": {"ohm": 1},
    "capacitance": {"nf": 1, "uf": 1e3},
    "per unit": {"pu": 1},
    "angle": {"deg": 1},
    "current": {"a": 1, "ka": 1e3},
}
_UNITS = {
    unit: (family, size) for family, sizes in _FAMILIES.items() for unit, size in sizes.items()
}
_SYMBOLS = str.maketrans({"€": " eur", "ω": "ohm", "μ": "u", "°": "deg"})
# What may stand in brackets after a heading that has no unit of its own.
_REMARKS = {"", "n", "count", "1_yr", "1_a", "1_year", "per_year", "0_1", "yes_no", "ja_nee"}
_REMARKS |= {"ja_nein", "eur", "deg", "degrees", "wgs84", "1_jaar", "1_jahr", "pct", "aantal"}
_REMARKS |= {"anzahl", "percent", "per_jaar", "pro_jahr", "yr", "year", "jaar", "jahr"}
# Known for units, so that a row that holds them is not passed over, but not converted.
_FOREIGN_UNITS = {
    **dict.fromkeys(("mi", "mile", "miles", "ft", "feet", "yd", "cm", "mm"), "length"),
    **dict.fromkeys(("s", "sec", "seconds", "days"), "time"),
    **dict.fromkeys(("mohm", "ohm_km"), "impedance"),
    "gw": "active",
}
# Values of a whole line that data sheets give per km.
_ALONG_LINE = ("r_ohm", "x_ohm", "c_nf")
_PER_KM = re.compile(r"(1|per|pro)_km|((1|per|pro)_)?(km_(per_)?(yr|year|a|jaar|jahr)|(yr|a)_km)")
_SAYS_PER_KM = re.compile(r"(/|\b(per|pro|je))[\s(]*km(?![2²a-z])", re.IGNORECASE)
_HUNDRED_KM = re.compile(r"(?<!\d)100[\s_]*km", re.IGNORECASE)
_YEAR = re.compile(r"[(\[]?(?<![^\W_])(19|20)\d\d(?![^\W_])[)\]]?")
TOLD_RANK = -10  # the user's word comes before every spelling
_DATED_RANK = 1_000_000
_PER_KM_RANK = 2_000_000
_Spellings = dict[str, tuple[tuple[Column, int], ...]]  # the columns that each may mean, ranked

POSITION = (
    Column("lon", "number", "Longitude", minimum=-180, maximum=180),
    Column("lat", "number", "Latitude", minimum=-90, maximum=90),
    Column("x_m", "number", "Easting"),
    Column("y_m", "number", "Northing"),
    Column("geometry", "text", "A shape as well-known text"),
    Column("crs", "text", "The CRS of x and y or of the shape"),
)


@lru_cache(maxsize=4096)
def simple(text: str) -> str:
    """A name without case, accents or punctuation."""
    letters = unicodedata.normalize("NFKD", text).casefold().translate(_SYMBOLS)
    return "_".join(re.findall(r"[a-z0-9]+", letters.encode("ascii", "ignore").decode()))


@cache
def aliases(kind: str, section: str) -> dict[str, list[str]]:
    merged: dict[str, list[str]] = {}
    for name in (kind, "common"):
        path = Path(__file__).parent / "aliases" / f"{name}.toml"
        if path.exists():
            for key, others in tomllib.loads(path.read_text("utf-8")).get(section, {}).items():
                merged.setdefault(key, []).extend(others)
    return merged


@dataclass(frozen=True)
class Match:
    """A heading read as a column. Of two matches for one column, the lower `rank` wins."""

    column: Column
    rank: int
    # A cell times `scale[0]` over `scale[1]` is in the column's unit; None if it cannot be.
    scale: tuple[float, float] | None = (1.0, 1.0)
    unit: str = ""
    per_km: bool = False  # the cell is still to be multiplied by the row's length


def columns_of(spec: TableSpec) -> tuple[Column, ...]:
    return spec.columns + (POSITION if spec.geometry else ())


def match_heading(kind: Kind, spec: TableSpec, heading: str) -> Match | None:
    names = _names(kind.name, spec)
    if (rest := _without_per_km(heading)) is not None:
        whole = _match(names, rest)
        if whole and whole.column.name in _ALONG_LINE:
            return _per_hundred_km(replace(whole, rank=_PER_KM_RANK, per_km=True), heading)
    match = _dated_or_not(names, _HUNDRED_KM.sub("km", heading[:200]))
    return match and _per_hundred_km(match, heading)


def match_as_told(column: Column, heading: str) -> Match:
    """For a heading that the user has assigned to a column. Its unit still counts."""
    rank, rest = TOLD_RANK, _without_per_km(heading)
    if column.type != "number" or rest is None:
        return _in_told_unit(column, rank, heading)
    if column.name in _ALONG_LINE:
        return _per_hundred_km(replace(_in_told_unit(column, rank, rest), per_km=True), heading)
    if "per_km" not in column.name:
        return Match(column, rank, None)
    return _per_hundred_km(Match(column, rank), heading)


def _without_per_km(heading: str) -> str | None:
    """None if the heading does not say per km."""
    words = _HUNDRED_KM.sub("km", heading[:200]).replace("_", " ")
    rest, found = _SAYS_PER_KM.subn("", words)
    return rest.strip() if found else None


def _in_told_unit(column: Column, rank: int, heading: str) -> Match:
    """Feet must not pass for kilometres because we do not convert them."""
    own = _own_unit(column)
    last = simple(heading).rpartition("_")[2]
    if own and _FOREIGN_UNITS.get(last) == _UNITS[own][0]:
        return Match(column, rank, None, last)
    return in_unit(column, rank, unit_of(heading))


def _per_hundred_km(match: Match, heading: str) -> Match:
    """Operators often state fault rates per 100 km."""
    if not _HUNDRED_KM.search(heading) or match.scale is None:
        return match
    return replace(match, scale=(1.0, 100.0) if "per_km" in match.column.name else None)


def _dated_or_not(names: _Spellings, heading: str) -> Match | None:
    if match := _match(names, heading):
        return match
    # "Customers 2025" are customers, unless another column says so without a year.
    match = _match(names, _YEAR.sub("", heading)) if _YEAR.search(heading) else None
    if match is None or match.column.type != "number":
        return None
    return replace(match, rank=match.rank + _DATED_RANK)


def _match(names: _Spellings, heading: str) -> Match | None:
    whole = simple(heading)
    if bracket := re.fullmatch(r"(.+?)\s*[(\[](.*)[)\]]", heading.strip()):
        stem, unit = simple(bracket[1]), simple(bracket[2])
    else:
        stem, unit = _stem_and_unit(whole)
    if _PER_KM.fullmatch(unit) and (per_km := f"{stem}perkm".replace("_", "")) in names:
        whole = per_km
    found = [Match(column, rank) for column, rank in names.get(whole.replace("_", ""), ())]
    stem = stem.replace("_", "")
    for spelling in dict.fromkeys([stem.removesuffix("in"), stem]) if bracket or unit else ():
        found += [
            in_unit(column, rank, unit)
            for column, rank in names.get(spelling, ())
            # "Station A" is no station in amperes.
            if bracket or column.type not in ("text", "flag")
        ]
    return min(found, key=lambda match: (match.scale is None, match.rank), default=None)


def is_unit(text: str) -> bool:
    unit = simple(text)
    return unit in _UNITS or unit in _FOREIGN_UNITS or bool(_PER_KM.fullmatch(unit)) or text == "%"


def is_remark(text: str) -> bool:
    """What stands in a row of units where a column has none."""
    return simple(text) in {*_REMARKS, "unit", "units", "eenheid", "einheit", "text"}


def in_unit(column: Column, rank: int, unit: str) -> Match:
    own = _own_unit(column)
    if not unit or unit == own or column.type in ("text", "flag") or (not own and unit in _REMARKS):
        return Match(column, rank)
    if column.any_unit:
        return Match(column, rank + 1)
    if own and unit in _UNITS and _UNITS[unit][0] == _UNITS[own][0]:
        return Match(column, rank + 1, (_UNITS[unit][1], _UNITS[own][1]), unit)
    return Match(column, rank, None, unit)


def unit_of(heading: str) -> str:
    return _stem_and_unit(simple(heading))[1]


def recognised(kind: Kind, spec: TableSpec, headings: Sequence[object]) -> set[str]:
    names = _names(kind.name, spec)
    matches = (_dated_or_not(names, str(heading)[:100]) for heading in headings[:200])
    return {match.column.name for match in matches if match}


def heading_row(kind: Kind, rows: Sequence[Sequence[object]]) -> tuple[int, float]:
    """The row under any titles that holds the headings, and how many of them are known."""
    # A row of data can hold words such as "line" too, but it gives itself away by its numbers.
    known = [
        max(len(recognised(kind, spec, row)) for spec in kind.tables)
        - any(re.fullmatch(r"-?[\d.,]+", str(cell).strip()) for cell in row) / 2
        for row in rows[:30]
    ]
    if max(known, default=0) > 1.5:
        return known.index(max(known)), max(known)
    filled = [sum(cell not in ("", None) for cell in row) for row in rows[:30]]
    return (filled.index(max(filled)) if filled else 0), 0


def table_by_name(kind: Kind, name: str) -> tuple[TableSpec, int] | None:
    """The table that a file or sheet is named after, and how loosely.

    That is 0 for `stations`, 1 for another name such as `nodes`, and 2 for `north_stations`.
    """
    whole = simple(name)
    spellings = [
        (simple(alias), spec)
        for spec in kind.tables
        for alias in (spec.name, *aliases(kind.name, "tables").get(spec.name, ()))
    ]
    within = [(alias, spec) for alias, spec in spellings if f"_{alias}_" in f"_{whole}_"]
    for looseness, found in enumerate(
        (
            {spec for spec in kind.tables if spec.name == whole},
            {spec for alias, spec in within if alias == whole},
            {spec for _, spec in within},
        )
    ):
        if len(found) == 1:
            return found.pop(), looseness
    return None


def _own_unit(column: Column) -> str:
    return column.name if column.name in _UNITS else _stem_and_unit(column.name)[1]


def _stem_and_unit(name: str) -> tuple[str, str]:
    stem, _, unit = name.rpartition("_")
    return (stem, unit) if stem and unit in _UNITS and not stem.endswith("_per") else (name, "")


@cache
def _names(kind: str, spec: TableSpec) -> _Spellings:
    """Every spelling of every column, ranked: its name, its name without unit, its aliases."""
    names: _Spellings = {}
    # Position first, so that a bare x is a coordinate in a table of points.
    for column in reversed(columns_of(spec)):
        if column.name in ("x_m", "y_m") and spec.geometry == "line":
            continue
        stem = _stem_and_unit(column.name)[0]
        known = aliases(kind, "position" if column in POSITION else "columns")
        others = dict.fromkeys(
            [column.name, stem, *known.get(column.name, ()), *known.get(stem, ())]
        )
        for rank, spelling in enumerate(others):
            key = simple(spelling).replace("_", "")
            # Of load_kva, load_kw and load_kvar, a bare "load" is the first one declared.
            order = 0 if column in POSITION else 1 + spec.columns.index(column)
            names[key] = (*names.get(key, ()), (column, 1000 * rank + 2 * order))
    return names
