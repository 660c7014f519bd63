"""KML as raw tables. It is read as plain XML, so that no link in it is ever followed."""

import re
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element

import geopandas as gpd
import pandas as pd
import shapely

from engine.networks.schema import Kind
from engine.networks.space import LON_LAT
from engine.problems import Findings, InputError
from engine.readers import files, xml_text
from engine.readers.headings import table_by_name
from engine.readers.raw import RawTable


def read_kml(kind: Kind, name: str, content: bytes, findings: Findings) -> list[RawTable]:
    """A table for each folder that is named after one, and one for all other placemarks."""
    root = xml_text.tree(name, content)
    if root.tag != "kml":
        raise InputError(f"{name} is not KML.")
    archive, is_packed, _ = name.lower().partition(".kmz/")
    title = name
    if is_packed and not table_by_name(kind, files.stem(name)):
        title = name[: len(archive) + 4]
    # The files of a KMZ link to each other, and all of them are read anyway.
    targets = [link.findtext(".//href", "").strip() for link in root.iter("NetworkLink")]
    if outside := [href for href in targets if not is_packed or re.match(r"\w+:|/|\.\.", href)]:
        findings.unused(f"{len(outside):,} links in '{title}', which Netcase never follows")
    layers: dict[str, list[dict[str, Any]]] = {}
    by_folder = not table_by_name(kind, files.stem(title))
    for layer, placemark in _placemarks(kind, root, title, by_folder):
        layers.setdefault(layer, []).append(_row(placemark))
    if outside and not layers:
        raise InputError(f"{title} holds no placemarks. Links to other files are not followed.")
    if not layers and not targets:
        return [RawTable(title, [], [])]
    return [
        RawTable.from_frame(layer, gpd.GeoDataFrame(pd.DataFrame(rows), crs=LON_LAT))
        for layer, rows in layers.items()
    ]


def _placemarks(
    kind: Kind, parent: Element, layer: str, by_folder: bool
) -> Iterator[tuple[str, Element]]:
    for child in parent:
        if child.tag == "Placemark":
            yield layer, child
        elif child.tag in ("Document", "Folder"):
            own = child.findtext("name", "").strip()
            is_table = by_folder and table_by_name(kind, own)
            yield from _placemarks(kind, child, own if is_table else layer, by_folder)


def _row(placemark: Element) -> dict[str, Any]:
    row: dict[str, Any] = {one.get("name", ""): one.text for one in placemark.iter("SimpleData")}
    row |= {one.get("name", ""): one.findtext("value") for one in placemark.iter("Data")}
    for field in ("name", "description"):
        if text := placemark.findtext(field, "").strip():
            row.setdefault(field, text)
    for tag, single, several in (
        ("Polygon", _polygon, shapely.MultiPolygon),
        ("LineString", lambda one: shapely.LineString(_points(one)), shapely.MultiLineString),
        ("Point", lambda one: shapely.Point(_points(one)), shapely.MultiPoint),
    ):
        if parts := list(map(single, placemark.iter(tag))):
            return row | {"geometry": several(parts) if len(parts) > 1 else parts[0]}
    return row | {"geometry": None}


def _points(element: Element) -> list[tuple[float, ...]]:
    text = " ".join(element.findtext(".//coordinates", "").split()).replace(", ", ",")
    return [tuple(map(float, point.split(",")[:2])) for point in text.split()]


def _polygon(element: Element) -> shapely.Polygon:
    holes = [_points(ring) for ring in element.iterfind("innerBoundaryIs/LinearRing")]
    return shapely.Polygon(_points(element.findall("outerBoundaryIs")[0]), holes)
