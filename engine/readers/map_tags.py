"""What OpenStreetMap's tags say of streets and buildings, in whatever format they arrive."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from engine.networks.schema import Kind
from engine.networks.space import Shapes, Space
from engine.networks.streets.dwellings import LAND_WITHOUT_HOMES, UNSPECIFIED
from engine.networks.streets.tables import CLASS_OF
from engine.problems import Findings, listing
from engine.readers.headings import simple
from engine.readers.map_layers import LAND, LAND_TAGS, MARKS, USE_TAGS, column_of, rows_of, tag
from engine.readers.raw import RawTable

CREDIT = "© OpenStreetMap contributors (ODbL)"
_OSM_IDS = ("osm_id", "osmid", "osm_way_id")
_RANKED = ["motorway", "motorway_link", *CLASS_OF]
_NO_ROUTE = {
    *("steps", "construction", "proposed", "platform", "corridor", "elevator", "bridleway"),
    *("raceway", "bus_stop", "abandoned", "razed", "disused", "planned", "via_ferrata", "no"),
    *("rest_area", "services", "escape", "bus_guideway", "emergency_bay"),
}
_STREET_TAGS = ("highway", "footway", "indoor", "area", "tunnel")
_EATERIES = ("restaurant", "cafe", "bar", "pub", "fast_food", "pharmacy")
_LAND_LAYER = re.compile(r"land_?use|landgebruik|bodemgebruik|nutzung")
_NEAR_M = 15
_YES = ("yes", "t", "true", "1", "y", "ja")


def with_map_tags(
    kind: Kind, chosen: Mapping[str, RawTable], unused: Sequence[RawTable], findings: Findings
) -> tuple[dict[str, RawTable], tuple[RawTable, ...]]:
    """The tables with their tags as declared columns, and the layers that are still unused."""
    tables = dict(chosen)
    streets, buildings = (_if_shaped(chosen.get(name)) for name in ("streets", "buildings"))
    shaped = [raw for raw in unused if _if_shaped(raw) and kind.name == "streets"]
    land = [raw for raw in shaped if raw.name == LAND or _LAND_LAYER.search(simple(raw.name))]
    marks = [raw for raw in shaped if raw.name == MARKS]
    for raw in filter(None, (streets, buildings)):
        if column_of(raw, *_OSM_IDS) is not None or "@id" in raw.headings:
            findings.credit = CREDIT
    if streets:
        tables["streets"] = _streets(kind, streets, marks, findings)
    if buildings:
        tables["buildings"] = _buildings(buildings, land, marks)
    taken = [*land, *marks] if buildings else []
    return tables, tuple(raw for raw in unused if raw not in taken)


def _if_shaped(raw: RawTable | None) -> RawTable | None:
    return raw if raw and raw.rows and raw.shapes is not None else None


def _changed(raw: RawTable, consumed: Sequence[str], **columns: np.ndarray | pd.Series) -> RawTable:
    kept = {
        index: heading
        for index, heading in enumerate(raw.headings)
        if simple(heading) not in (*consumed, *columns)
    }
    cells = [*(raw.columns[index] for index in kept), *map(np.asarray, columns.values())]
    return replace(raw, headings=[*kept.values(), *columns], columns=cells)


def _streets(kind: Kind, raw: RawTable, marks: Sequence[RawTable], findings: Findings) -> RawTable:
    if column_of(raw, "highway", "fclass") is None or column_of(raw, "road_class") is not None:
        return raw
    given = tag(raw, "highway", "fclass")
    highway = given.map({text: _highest_class(text) for text in given.unique()})
    in_tunnel = tag(raw, "tunnel").isin(_YES)
    # These run beside a street that is mapped too, or are not in the ground.
    footway = tag(raw, "footway")
    dropped = highway.where(highway.isin(_NO_ROUTE), "")
    dropped = dropped.mask(footway.isin(("sidewalk", "crossing")), footway)
    for name in ("indoor", "area"):
        dropped = dropped.mask(tag(raw, name).isin(_YES), name)
    if kind.name != "streets":
        dropped = dropped.mask(in_tunnel, "tunnel").mask(highway.isin(_RANKED[:2]), "motorway")
    kept = dropped == ""
    if not kept.all():
        counts = listing(f"{word} ({n:,})" for word, n in dropped[~kept].value_counts().items())
        findings.gather("ways", "Ways that carry no trench are left out", counts)
    if kind.name != "streets":
        return rows_of(_changed(raw, _STREET_TAGS), kept)
    columns = {"road_class": highway, "tunnel": in_tunnel}
    tables = rows_of(_changed(raw, (*_STREET_TAGS, "fclass", "bridge"), **columns), kept)
    for layer in marks:
        trees = _count_near(tables, layer, tag(layer, "natural") == "tree")
        tables = _changed(tables, (), trees=trees)
    return tables


def _highest_class(text: str) -> str:
    """osmnx lists the classes of the ways that it joins, and Geofabrik adds a track's grade."""
    words = [word.partition("_grade")[0] for word in re.findall(r"\w+", text)]
    is_list = text.startswith("[") or ";" in text or len(words) == 1
    known = [word for word in _RANKED if word in words] if is_list else []
    return known[0] if known else text


def _buildings(raw: RawTable, land: Sequence[RawTable], marks: Sequence[RawTable]) -> RawTable:
    columns: dict[str, np.ndarray | pd.Series] = {}
    consumed: list[str] = []
    if column_of(raw, "building") is not None:
        use = tag(raw, "building")
        # Tags are free text, such as "2;3", so only their first number counts.
        floors, flats = (
            tag(raw, f"building_{name}").str.extract(r"^(\d{1,3})\b")[0].astype(float)
            for name in ("levels", "flats")
        )
        # A shop under flats is common, so a use counts only in a low building.
        has_use = np.any([~tag(raw, name).isin(("", "no")) for name in USE_TAGS], axis=0)
        use = use.mask(use.isin(UNSPECIFIED) & has_use & ~(floors > 2), "commercial")
        columns["building_type"] = use
        for name, values in (("floors", floors.clip(upper=200)), ("homes", flats)):
            if values.notna().any() and column_of(raw, name) is None:
                columns[name] = values
        consumed = ["building", "building_levels", "building_flats", *USE_TAGS, *LAND_TAGS]
    if land and column_of(raw, "land_use") is None:
        columns["land_use"] = _land_under(raw, land)
    for layer in marks:
        is_shop = (tag(layer, "shop") != "") | tag(layer, "amenity").isin(_EATERIES)
        columns["shops"] = _count_near(raw, layer, is_shop)
    return _changed(raw, consumed, **columns) if columns else raw


def _in_metres(raw: RawTable, other: RawTable) -> tuple[Shapes, Shapes]:
    space = Space.around(raw.shapes, raw.crs)
    return space.take(raw.shapes, raw.crs), space.take(other.shapes, other.crs)


def _count_near(raw: RawTable, marks: RawTable, which: pd.Series) -> np.ndarray:
    shapes, points = _in_metres(raw, marks)
    found = shapely.STRtree(shapes).query_nearest(points[which], _NEAR_M, all_matches=False)[1]
    return np.bincount(found, minlength=len(shapes))


def _land_under(raw: RawTable, land: Sequence[RawTable]) -> np.ndarray:
    """The use of the smallest area that a building stands in, of those that say anything."""
    found, smallest_m2 = np.full(raw.rows, "", dtype=object), np.full(raw.rows, np.inf)
    for layer in land:
        shapes, areas = _in_metres(raw, layer)
        use = pd.Series("", range(layer.rows), dtype=object)
        for name in ("type", "fclass", "land_use", *LAND_TAGS):
            words = tag(layer, name)
            use = use.mask(words.isin({"residential", *LAND_WITHOUT_HOMES}), words)
        areas[use == ""] = None
        area, building = shapely.STRtree(shapely.centroid(shapes)).query(areas, "intersects")
        size_m2 = shapely.area(areas[area])
        for row, zone, m2 in zip(building, use.to_numpy()[area], size_m2, strict=True):
            if m2 < smallest_m2[row]:
                found[row], smallest_m2[row] = zone, m2
    return found
