"""The layers of GIS files as raw tables.

GDAL has drivers that follow references to other files and to URLs. So GeoJSON never reaches it,
and the others reach it only as a private copy, with the driver fixed beforehand.
"""

import json
import re
import sqlite3
import tempfile
import warnings
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError, FeatureError, FieldError
from pyproj.exceptions import CRSError

from engine.networks.schema import Kind
from engine.networks.space import LON_LAT
from engine.problems import Findings, InputError
from engine.readers import files, limits
from engine.readers.geometry import checked_crs
from engine.readers.headings import simple
from engine.readers.raw import RawTable

_UNREADABLE = (
    DataSourceError,
    DataLayerError,
    FeatureError,
    FieldError,
    CRSError,
    sqlite3.Error,
    UnicodeError,
)
_SHAPEFILE_MARK = b"\x00\x00\x27\x0a"
_SHAPEFILE_NAME_LETTERS = 10
_FLATGEOBUF_START = re.compile(rb"fgb\x03fgb[\x00\x01]...\x00", re.DOTALL)
_GEODATABASE_TABLE = re.compile(r"a[0-9a-f]{8}\.gdbtabl[ex]$")


def read_geojson(name: str, content: dict[str, Any], crs: str | None) -> RawTable:
    features = features = content.get("features", [content])
    properties = [_flat(feature.get("properties") or {}) for feature in features]
    limits.table_within(name, len(features), len(set().union(*properties)))
    rows = pd.DataFrame(properties, dtype=object)
    if "id" not in map(simple, rows.columns) and any("id" in feature for feature in features):
        rows["id"] = pd.Series([feature.get("id") for feature in features], dtype=object)
    texts = [feature.get("geometry") and json.dumps(feature["geometry"]) for feature in features]
    shapes = shapely.from_geojson(np.array(texts, dtype=object), on_invalid="ignore")
    frame = gpd.GeoDataFrame(
        rows.drop(columns="geometry", errors="ignore").reindex(range(len(features))),
        geometry=shapes,
        crs=_geojson_crs(name, content.get("crs")) or (crs and checked_crs(crs)) or LON_LAT,
    )
    return RawTable.from_frame(name, frame)


def _flat(properties: dict[str, Any]) -> dict[str, Any]:
    """Some exports of OpenStreetMap keep a feature's tags in a member of their own."""
    if not isinstance(properties.get("tags"), dict):
        return properties
    return {"@id": f"{properties.get('type')}/{properties.get('id')}", **properties["tags"]}


def _geojson_crs(name: str, member: Any) -> str | None:
    """Older GeoJSON may name a CRS. It may also link to one, which we do not follow."""
    if not member:
        return None
    text = str(member.get("properties", {}).get("name", ""))
    if text.endswith("CRS84"):
        return LON_LAT
    if code := re.search(r"EPSG:[\d.:]*?(\d+)$", text, re.IGNORECASE):
        return checked_crs(code[1])
    raise InputError(
        f"{name} gives its CRS in a form that Netcase does not read. Use an EPSG code."
    )


def read_geopackage(name: str, content: bytes, findings: Findings) -> list[RawTable]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "upload.gpkg"
        path.write_bytes(content)
        try:
            layers = _plain_layers(name, path)
            return [_layer(layer, f'GPKG:"{path}"', findings, layer=layer) for layer in layers]
        except _UNREADABLE as error:
            raise InputError(f"{name} is not a GeoPackage, or it is damaged.") from error


def _plain_layers(name: str, path: Path) -> list[str]:
    """The layers that are ordinary tables. A view or virtual table could run or read anything."""
    with closing(sqlite3.connect(path)) as database:
        database.execute("PRAGMA trusted_schema = OFF")
        entries = database.execute("SELECT name, type, rootpage FROM sqlite_master").fetchall()
        plain = {table for table, form, page in entries if form == "table" and page}
        special = {table for table, form, _ in entries if form in ("table", "view")} - plain
        if "gpkg_contents" not in plain or any(t.lower().startswith("gpkg_") for t in special):
            raise InputError(f"{name} is not a GeoPackage.")
        query = "SELECT table_name FROM gpkg_contents WHERE data_type IN ('features', 'attributes')"
        layers = [table for (table,) in database.execute(query)]
    if odd := [layer for layer in layers if layer not in plain]:
        raise InputError(
            f"The layer '{odd[0]}' of {name} is a view. Save it as a layer of its own."
        )
    limits.within(len(layers), limits.FILES, f"{name} has {{}} layers")
    return layers


def read_shapefile(
    kind: Kind, name: str, contents: Mapping[str, bytes], findings: Findings
) -> RawTable:
    parts = {
        files.ending(other): content
        for other, content in contents.items()
        if other[:-4].lower() == name[:-4].lower()
        and files.ending(other) in (".shp", *files.SHAPEFILE_PARTS)
    }
    if missing := [ending for ending in (".shx", ".dbf") if ending not in parts]:
        raise InputError(f"{name} needs its {' and '.join(missing)} file too. Zip them together.")
    # Only the shapefile driver claims a file that starts like this.
    if not parts[".shp"].startswith(_SHAPEFILE_MARK):
        raise InputError(f"{name} is not a shapefile.")
    # The format cuts names short, so failures_per_year arrives as failures_p.
    whole = {
        column.name[:_SHAPEFILE_NAME_LETTERS]: column.name
        for spec in kind.tables
        for column in spec.columns
    }
    whole |= {"building_l": "building:levels", "building_f": "building:flats"}
    with tempfile.TemporaryDirectory() as folder:
        for ending, content in parts.items():
            (Path(folder) / f"upload{ending}").write_bytes(content)
        try:
            return _layer(name, str(Path(folder) / "upload.shp"), findings, whole)
        except _UNREADABLE as error:
            raise InputError(f"{name} is not a shapefile, or it is damaged.") from error


def read_flatgeobuf(name: str, content: bytes, findings: Findings) -> RawTable:
    # Drivers that search a file's start for text stop at the zero in the header's length.
    if not _FLATGEOBUF_START.match(content):
        raise InputError(f"{name} is not a FlatGeobuf file.")
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "upload.fgb").write_bytes(content)
        try:
            return _layer(name, str(path), findings)
        except _UNREADABLE as error:
            raise InputError(f"{name} is not a FlatGeobuf file, or it is damaged.") from error


def read_geodatabase(name: str, parts: Mapping[str, bytes], findings: Findings) -> list[RawTable]:
    """Only its numbered tables are copied, so that the driver finds nothing else to open."""
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "upload.gdb").mkdir()
        for part, content in parts.items():
            if table := _GEODATABASE_TABLE.search(part.lower()):
                (path / table[0]).write_bytes(content)
        try:
            with warnings.catch_warnings(action="ignore"):
                layers = [layer for layer, _ in pyogrio.list_layers(path)]
            limits.within(len(layers), limits.FILES, f"{name} has {{}} layers")
            return [_layer(layer, str(path), findings, layer=layer) for layer in layers]
        except _UNREADABLE as error:
            raise InputError(f"{name} is not a file geodatabase, or it is damaged.") from error


def _layer(
    name: str,
    source: str,
    findings: Findings,
    renames: Mapping[str, str] | None = None,
    **which: str,
) -> RawTable:
    with warnings.catch_warnings(action="ignore"):
        # GDAL's remarks name our private copy; broken shapes are reported by row further on.
        frame = pyogrio.read_dataframe(
            source, on_invalid="ignore", max_features=limits.ROWS + 1, fid_as_index=True, **which
        )
    limits.within(len(frame), limits.ROWS, f"{name} has {{}} features")
    if "id" not in map(str.lower, frame.columns) and which:
        # A GeoPackage may use the id column as its row key, which GDAL then hides.
        key = pyogrio.read_info(source, **which)["fid_column"]
        if key.lower() == "id":
            frame[key] = frame.index
            findings.note(f"{name}: the layer's row numbers were read as its ids.")
    frame = frame.reset_index(drop=True).rename(columns=lambda c: (renames or {}).get(c.lower(), c))
    return RawTable.from_frame(name, frame)
