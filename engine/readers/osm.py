"""An OpenStreetMap file as the tables `streets` and `buildings`.

GDAL picks a driver by a file's first bytes, and some drivers follow references. So it sees only a
private copy whose start we have checked or written ourselves, and which declares no entities.
"""

import re
import tempfile
import warnings
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from engine.networks.schema import Kind
from engine.networks.space import LON_LAT, Shapes, Space
from engine.networks.streets.build import FLOOR_M2_PER_HOME
from engine.networks.streets.tables import CLASS_OF
from engine.problems import Findings, InputError
from engine.readers import limits
from engine.readers.raw import RawTable

_PBF_START = re.compile(rb"\x00\x00\x00.\n\tOSMHeader", re.DOTALL)
_XML_START = re.compile(
    rb"(?:\xef\xbb\xbf)?\s*(?:<\?xml[^>]*>\s*)?(?:<!--(?:[^-]|-[^-])*-->\s*)*<osm(?:\s[^>]*)?>"
)
# The blanks keep the user's text out of the part that drivers look at.
_OWN_XML_START = b'<?xml version="1.0" encoding="UTF-8"?>\n<osm version="0.6">' + b" " * 65_536
_HOUSES = ("house", "detached", "semidetached_house", "bungalow")
_MAY_HOLD_HOMES = ("yes", "residential", "apartments", "terrace", *_HOUSES)
_SMALLEST_HOME_M2 = 50
_SHOP = r'"shop"=>|"amenity"=>"(?:restaurant|cafe|bar|pub|fast_food|pharmacy)"'
# These run beside a street that is mapped too, or are not in the ground.
_NO_ROUTE = r'"footway"=>"(?:sidewalk|crossing)"|"(?:indoor|area|tunnel)"=>"yes"'
_NEAR_M = 15
_POLYGONS = (shapely.GeometryType.POLYGON, shapely.GeometryType.MULTIPOLYGON)


def read_osm(kind: Kind, name: str, content: bytes, findings: Findings) -> list[RawTable]:
    wanted = {spec.name for spec in kind.tables}
    if "streets" not in wanted:
        raise InputError(f"{name} is a street map, which cannot be read as {kind.title.lower()}.")
    with tempfile.TemporaryDirectory() as folder:
        path = _private_copy(name, content, Path(folder))
        try:
            ways = _layer(name, path, "lines", "highway IS NOT NULL")
            outlines = _layer(name, path, "multipolygons", "building IS NOT NULL")
            marks = _layer(name, path, "points", "other_tags IS NOT NULL")
        except (DataSourceError, DataLayerError, UnicodeError) as error:
            raise InputError(f"{name} is not an OpenStreetMap file, or it is damaged.") from error
    ways = ways[ways.highway.isin(CLASS_OF) & ~_tagged(ways, _NO_ROUTE) & ways.geometry.notna()]
    if ways.empty:
        raise InputError(f"{name} holds no streets.")
    space = Space.around(ways.geometry, LON_LAT)
    trees = space.take(marks.geometry[_tagged(marks, '"natural"=>"tree"')], LON_LAT)
    streets = {
        "id": ways.osm_id,
        "street_name": ways["name"].fillna(""),
        "road_class": ways.highway.map(CLASS_OF),
        "trees": _count_near(space.take(ways.geometry, LON_LAT), trees),
    }
    tables = {"streets": gpd.GeoDataFrame(streets, geometry=ways.geometry)}
    if "buildings" in wanted and len(outlines):
        shops = space.take(marks.geometry[_tagged(marks, _SHOP)], LON_LAT)
        tables["buildings"] = _buildings(outlines, shops, space, findings)
    return [RawTable.from_frame(title, table) for title, table in tables.items()]


def _private_copy(name: str, content: bytes, folder: Path) -> Path:
    if _PBF_START.match(content):
        path = folder / "upload.osm.pbf"
    elif (start := _XML_START.match(content[:10_000])) and b"<!ENTITY" not in content:
        path, content = folder / "upload.osm", _OWN_XML_START + content[start.end() :]
    else:
        raise InputError(
            f"{name} is not an OpenStreetMap file: PBF, or XML in UTF-8 without a DOCTYPE."
        )
    path.write_bytes(content)
    return path


def _layer(name: str, path: Path, layer: str, where: str) -> gpd.GeoDataFrame:
    # The quick index needs rising ids, which editors' XML files do not have.
    quick = "YES" if path.suffix == ".pbf" else "NO"
    with warnings.catch_warnings(action="ignore"):
        frame = pyogrio.read_dataframe(
            path, layer=layer, where=where, on_invalid="ignore", USE_CUSTOM_INDEXING=quick
        )
    limits.within(len(frame), limits.ROWS, f"{name} has {{}} features")
    return frame


def _tags(frame: pd.DataFrame) -> pd.Series:
    return frame.other_tags.fillna("").astype(str)


def _tagged(frame: pd.DataFrame, pattern: str) -> np.ndarray:
    return _tags(frame).str.contains(pattern).to_numpy(bool)


def _count_near(shapes: Shapes, points: Shapes) -> np.ndarray:
    found = shapely.STRtree(shapes).query_nearest(points, _NEAR_M, all_matches=False)[1]
    return np.bincount(found, minlength=len(shapes))


def _buildings(
    outlines: gpd.GeoDataFrame, shops: Shapes, space: Space, findings: Findings
) -> gpd.GeoDataFrame:
    drawn = outlines.geometry.to_numpy()
    whole = np.isin(shapely.get_type_id(drawn), _POLYGONS) & (shapely.area(drawn) > 0)
    if not whole.all():
        message = f"Buildings without a whole outline are left out ({(~whole).sum():,})."
        findings.assume("buildings.outline", message)
    outlines = outlines[whole]
    shapes = space.take(outlines.geometry, LON_LAT)
    area_m2 = shapely.area(shapes)
    floors, flats = (
        _tags(outlines).str.extract(rf'"building:{tag}"=>"(\d{{1,3}})\b')[0].astype(float)
        for tag in ("levels", "flats")
    )
    # Where floors are often tagged, the tagged buildings speak for the others.
    usual = floors.median() if floors.notna().mean() > 0.2 else 1
    homes = (area_m2 * floors.fillna(usual) // FLOOR_M2_PER_HOME).clip(1, 1e4)
    homes = homes.mask(outlines.building.isin(_HOUSES), 1)
    homes *= outlines.building.isin(_MAY_HOLD_HOMES) & (area_m2 >= _SMALLEST_HOME_M2)
    findings.assume(
        "buildings.homes",
        f"Homes are assumed: one per house, and one per {FLOOR_M2_PER_HOME} m² of floor in other "
        "buildings that may be lived in, unless the map gives the number of flats.",
    )
    findings.note("Maps of this data need the credit © OpenStreetMap contributors (ODbL).")
    columns = {
        "id": outlines.osm_way_id.fillna("r" + outlines.osm_id.astype(str)),
        "homes": flats.fillna(homes).astype(int),
        "shops": _count_near(shapes, shops),
    }
    return gpd.GeoDataFrame(columns, geometry=outlines.geometry)
