"""A file that holds features of several kinds, parted into a layer for each."""

from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from engine.networks.arrays import Flags
from engine.networks.schema import Kind
from engine.problems import Findings
from engine.readers.assign import title_of
from engine.readers.cells import as_text
from engine.readers.headings import simple, table_by_name
from engine.readers.raw import RawTable
from engine.readers.rows import blank_rows

LAND, MARKS = "land use", "points of interest"
LAND_TAGS = ("landuse", "amenity", "leisure", "man_made", "power", "aeroway", "shop")
# Any of these on a building of no stated type says that it is not lived in.
USE_TAGS = ("shop", "amenity", "office", "craft", "industrial", "man_made", "power", "tourism")
_BARRIERS = {"railway": ("rail", "light_rail", "narrow_gauge"), "waterway": ("river", "canal")}


def tag(raw: RawTable, *names: str) -> pd.Series:
    """The first of these columns that the layer has, as text in lower case."""
    index = column_of(raw, *names)
    cells = np.full(raw.rows, "", dtype=object) if index is None else as_text(raw.columns[index])
    return pd.Series(cells, dtype=object).str.lower()


def column_of(raw: RawTable, *names: str) -> int | None:
    headings = [simple(heading) for heading in raw.headings]
    return next((headings.index(name) for name in names if name in headings), None)


def rows_of(raw: RawTable, rows: Flags | pd.Series) -> RawTable:
    kept = np.flatnonzero(rows)
    return replace(raw, columns=[c[kept] for c in raw.columns], row_numbers=raw.numbers_of(kept))


def parted(kind: Kind, raw: RawTable, findings: Findings) -> list[RawTable]:
    """By OpenStreetMap's tags if it has them; else points and lines apart."""
    shapes = raw.shapes
    if shapes is None or table_by_name(kind, title_of(raw)):
        return [raw]
    dimension = shapely.get_dimensions(shapes)
    if kind.name == "streets" and column_of(raw, "highway", "building") is not None:
        return by_tags(kind, raw, findings)
    forms = {spec.geometry == "line": spec.name for spec in kind.tables[::-1] if spec.geometry}
    is_other = np.isin(dimension, (0, 2))
    if len(forms) < 2 or not (dimension == 1).any() or not is_other.any():
        return [raw]
    return _layers(raw, {forms[True]: ~is_other, forms[False]: is_other})


def by_tags(kind: Kind, raw: RawTable, findings: Findings) -> list[RawTable]:
    dimension = shapely.get_dimensions(raw.shapes)
    is_building = ~tag(raw, "building").isin(("", "no", "entrance")) & (dimension != 1)
    is_street = (tag(raw, "highway") != "") & (dimension == 1)
    is_land = np.any([tag(raw, name) != "" for name in LAND_TAGS], axis=0) & (dimension == 2)
    is_barrier = np.any([tag(raw, key).isin(words) for key, words in _BARRIERS.items()], axis=0)
    in_the_open = tag(raw, "tunnel").isin(("", "no")) & tag(raw, "bridge").isin(("", "no"))
    layers = {"streets": is_street}
    if kind.name == "streets":
        layers |= {
            "buildings": is_building,
            "barriers": is_barrier & in_the_open & (dimension == 1) & ~is_street,
            LAND: is_land & ~is_building,
            MARKS: ~is_building & (dimension == 0),
        }
    if rest := (~np.any(list(layers.values()), axis=0)).sum():
        findings.unused(f"{rest:,} other features of '{raw.name}'")
    found = _layers(raw, layers)
    return [
        replace(one, headings=["geometry"], columns=[np.asarray(one.shapes)])
        if one.name == "barriers"
        else one
        for one in found
    ]


def _layers(raw: RawTable, rows: dict[str, Flags]) -> list[RawTable]:
    layers = []
    for name, own in rows.items():
        if own.any():
            layer = rows_of(raw, own)
            kept = [i for i, cells in enumerate(layer.columns) if not blank_rows([cells]).all()]
            headings, columns = [raw.headings[i] for i in kept], [layer.columns[i] for i in kept]
            layers.append(replace(layer, name=name, headings=headings, columns=columns))
    return layers
