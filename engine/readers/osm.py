"""An OpenStreetMap file as layers of tagged features.

GDAL picks a driver by a file's first bytes, and some drivers follow references. So it sees only a
private copy whose start we have checked, or that we have written ourselves.
"""

import re
import tempfile
import warnings
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from engine.networks.schema import Kind
from engine.problems import Findings, InputError
from engine.readers import limits, osm_xml
from engine.readers.map_layers import LAND_TAGS, USE_TAGS, by_tags
from engine.readers.raw import RawTable

_PBF_START = re.compile(rb"\x00\x00\x00.\n\tOSMHeader", re.DOTALL)
# For each of GDAL's layers, the tags that make a feature matter, and the others that are read.
_LAYERS = {
    "lines": (
        ("highway", "railway", "waterway"),
        ("name", "surface", "footway", "indoor", "area", "tunnel", "bridge"),
    ),
    "multipolygons": (("building", *LAND_TAGS), ("building:levels", "building:flats", *USE_TAGS)),
    "points": (("building", "shop", "amenity", "natural"), ("building:flats",)),
}


def read_osm(
    kind: Kind, name: str, content: bytes | dict[str, Any], findings: Findings
) -> list[RawTable]:
    """`content` is PBF, XML, or the JSON of Overpass."""
    if not any(spec.name == "streets" for spec in kind.tables):
        raise InputError(f"{name} is a street map, which cannot be read as {kind.title.lower()}.")
    if isinstance(content, dict):
        ending, content = ".osm", osm_xml.from_json(name, content, findings)
    elif _PBF_START.match(content):
        ending = ".osm.pbf"
    else:
        ending, content = ".osm", osm_xml.from_xml(name, content, findings)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / f"upload{ending}"
        path.write_bytes(content)
        try:
            layers = [_layer(name, path, layer) for layer in _LAYERS]
        except (DataSourceError, DataLayerError, UnicodeError) as error:
            raise InputError(f"{name} is not an OpenStreetMap file, or it is damaged.") from error
    features = pd.concat(layers, ignore_index=True)
    if features.empty:
        raise InputError(f"{name} holds no streets and no buildings.")
    shapes = features.geometry.to_numpy()
    is_cut = (shapely.get_dimensions(shapes) == 2) & ~(shapely.area(shapes) > 0)
    is_cut |= shapely.is_missing(shapes)
    if cut := (is_cut & features["building"].notna()).sum():
        sentence = f"Buildings without a whole outline are left out ({cut:,})."
        findings.assume("buildings.outline", sentence)
    return by_tags(kind, RawTable.from_frame(name, features[~is_cut]), findings)


def _layer(name: str, path: Path, layer: str) -> gpd.GeoDataFrame:
    # The quick index needs rising ids, which editors' XML files do not have.
    quick = "YES" if path.suffix == ".pbf" else "NO"
    with warnings.catch_warnings(action="ignore"):
        frame = pyogrio.read_dataframe(
            path, layer=layer, on_invalid="ignore", USE_CUSTOM_INDEXING=quick
        )
    limits.within(len(frame), limits.ROWS, f"{name} has {{}} features")
    others = frame["other_tags"].fillna("").astype(str)
    needed, further = _LAYERS[layer]
    tags = pd.DataFrame(
        {
            key: frame[key] if key in frame else others.str.extract(f'"{key}"=>"([^"]*)"')[0]
            for key in (*needed, *further)
        },
        dtype=object,
    )
    # Nodes, ways and relations are numbered apart.
    ids = {"lines": "", "multipolygons": "r", "points": "n"}[layer] + frame["osm_id"].astype(str)
    if layer == "multipolygons":
        ids = frame["osm_way_id"].where(frame["osm_way_id"].notna(), ids)
    matters = tags[list(needed)].notna().any(axis=1)
    return gpd.GeoDataFrame(tags.assign(osm_id=ids), geometry=frame.geometry)[matters]
