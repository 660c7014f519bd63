"""Each file to raw tables, by its format."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass

import pandas as pd
from shapely.errors import ShapelyError

from engine.networks.schema import Kind
from engine.problems import Findings, InputError, listing
from engine.readers import files, gis, osm
from engine.readers.delimited import read_delimited
from engine.readers.encodings import code_pages, decode
from engine.readers.json_text import parse_json
from engine.readers.kml import read_kml
from engine.readers.map_layers import parted
from engine.readers.models import pandapower_files
from engine.readers.models.cgmes import is_cgmes, parts_of_cgmes
from engine.readers.models.ding0_tables import is_ding0, read_ding0
from engine.readers.models.model import Model
from engine.readers.models.pandapower_net import read_pandapower
from engine.readers.models.pgm_json import is_pgm, read_pgm
from engine.readers.models.to_grid import grid_tables
from engine.readers.models.to_homes import homes_tables
from engine.readers.models.to_transmission import transmission_tables
from engine.readers.models.vision_excel import is_vision, read_vision
from engine.readers.own_files import exports_among
from engine.readers.raw import RawTable, ReadOptions
from engine.readers.workbook import read_workbook

_FROM_MODEL: dict[str, Callable[[Model, Findings], dict[str, pd.DataFrame]]] = {
    "grid": grid_tables,
    "homes": homes_tables,
    "transmission": transmission_tables,
}


_BY_PANDAPOWER = "save the network with pandapower.to_json"
_CONVERSIONS = {
    **dict.fromkeys(
        (".m", ".mat"),
        f"a MATPOWER case. Read it with pandapower's converter from_mpc, and {_BY_PANDAPOWER}",
    ),
    ".dss": "an OpenDSS script. Write its buses and lines as CSV tables (Export Buscoords, and "
    "the Lines of OpenDSSDirect.py), with the headings of the template on the Data page",
    **dict.fromkeys(
        (".dxf", ".dwg"),
        "a CAD drawing. Open it in QGIS, set its CRS, and save each layer to a GeoPackage",
    ),
    ".vnf": "a Vision network file. Export it to Excel from Vision",
    ".pfd": "a PowerFactory project. Export it as CGMES",
    ".xlsb": "a binary workbook. Save it as .xlsx",
}
_FORMATS = (
    "Use CSV, Excel, GeoJSON, GeoPackage, a shapefile, FlatGeobuf, KML, a file geodatabase, "
    "OpenStreetMap, or a model of pandapower, power-grid-model, ding0, Vision or CGMES."
)


class _UnknownFormat(InputError):
    """A file that is refused if nothing else is there to read, and otherwise only named."""


def raw_tables(
    kind: Kind, contents: Mapping[str, bytes], options: ReadOptions, findings: Findings
) -> list[RawTable]:
    contents = _without_exports(files.unpacked(_without_exports(contents, findings)), findings)
    texts = (content for name, content in contents.items() if files.ending(name) in files.TEXT)
    source = _Source(kind, contents, options, findings, code_pages(texts))
    tables: list[RawTable] = []
    unknown: dict[str, InputError] = {}
    profiles = {n: c for n, c in contents.items() if files.ending(n) == ".xml" and is_cgmes(c)}
    if profiles:
        with _structure("These files", "CGMES"):
            model = read_pandapower("The CGMES model", parts_of_cgmes(profiles), options.crs)
            tables += _from_model(kind, model, findings)
    for name in (name for name in contents if name not in profiles):
        try:
            tables += _read_file(source, name)
        except _UnknownFormat as error:
            unknown[name] = error
        except InputError as error:
            findings.problems += error.problems
    for name, refusal in unknown.items():
        if tables:
            findings.unused(f"'{name}'")
        else:
            findings.problems += refusal.problems
    if any({"nodeA", "nodeB"} <= set(raw.headings) for raw in tables):
        raise InputError(
            "These are SimBench's CSV tables, which Netcase does not read. Read them with "
            f"simbench.csv2pp, and {_BY_PANDAPOWER}."
        )
    if is_ding0(tables):
        with _structure("These files", "ding0 tables"):
            return _from_model(kind, read_ding0(tables), findings)
    return [layer for raw in tables for layer in parted(kind, raw, findings)]


def _without_exports(contents: Mapping[str, bytes], findings: Findings) -> dict[str, bytes]:
    exports = exports_among(contents)
    if exports and len(exports) == len(contents):
        raise InputError(f"{exports[0]} is a result of Netcase. Give the data that it came from.")
    if exports:
        findings.unused(f"Netcase's own results in {listing(exports, 3)}")
    return {name: content for name, content in contents.items() if name not in exports}


@dataclass(frozen=True)
class _Source:
    kind: Kind
    contents: Mapping[str, bytes]
    options: ReadOptions
    findings: Findings
    code_pages: list[str]

    def text(self, name: str) -> str:
        content, encoding = self.contents[name], self.options.encoding
        return decode(name, content, encoding, self.code_pages, self.findings)


def _read_file(source: _Source, name: str) -> list[RawTable]:
    kind, findings = source.kind, source.findings
    ending, content = "" if name.endswith("/") else files.ending(name), source.contents[name]
    if ending in files.TEXT:
        return [read_delimited(kind, name, source.text(name), source.options.verbatim)]
    if ending in files.WORKBOOK:
        return _read_sheets(source, name)
    if ending in files.JSON:
        return _read_json(kind, name, source.text(name), source.options, findings)
    if ending in files.OSM or (ending == ".xml" and b"<osm" in content[:4096]):
        with _structure(name, "OpenStreetMap"):
            return osm.read_osm(kind, name, content, findings)
    if ending == ".kml":
        with _structure(name, "KML"):
            return read_kml(kind, name, content, findings)
    if ending == ".fgb":
        return [gis.read_flatgeobuf(name, content, findings)]
    if ending in files.GEODATABASE_PARTS:
        folder = name.rpartition("/")[0]
        parts = {
            other: part
            for other, part in source.contents.items()
            if other.rpartition("/")[0] == folder and files.ending(other) in files.GEODATABASE_PARTS
        }
        return gis.read_geodatabase(folder or name, parts, findings) if name == min(parts) else []
    if ending == ".gpkg":
        return gis.read_geopackage(name, content, findings)
    if ending == ".shp":
        return [gis.read_shapefile(kind, name, source.contents, findings)]
    if ending in files.SHAPEFILE_PARTS:
        if f"{name[:-4]}.shp".lower() in map(str.lower, source.contents):
            return []
        raise _UnknownFormat(f"{name} is part of a shapefile, whose .shp file is missing.")
    if ending in (".zip", ".gz", ".kmz"):
        raise InputError(f"{name} is an archive inside an archive. Unpack it first.")
    if ending in _CONVERSIONS:
        raise _UnknownFormat(f"Netcase does not read {name}, which is {_CONVERSIONS[ending]}.")
    raise _UnknownFormat(f"{name} is in no format that Netcase reads. {_FORMATS}")


def _read_sheets(source: _Source, name: str) -> list[RawTable]:
    sheets, crs = read_workbook(name, source.contents[name]), source.options.crs
    if pandapower_files.is_pandapower_workbook(sheets):
        with _structure(name, "a pandapower network"):
            model = read_pandapower(name, pandapower_files.parts_of_workbook(name, sheets), crs)
            return _from_model(source.kind, model, source.findings)
    if is_vision(sheets):
        with _structure(name, "an export of Vision"):
            return _from_model(source.kind, read_vision(name, sheets, crs), source.findings)
    return [sheet.as_table(source.kind) for sheet in sheets]


def _read_json(
    kind: Kind, name: str, text: str, options: ReadOptions, findings: Findings
) -> list[RawTable]:
    content = parse_json(name, text)
    if isinstance(content, dict):
        if content.get("type") in ("FeatureCollection", "Feature"):
            with _structure(name, "GeoJSON"):
                return [gis.read_geojson(name, content, options.crs)]
        if isinstance(content.get("elements"), list):
            with _structure(name, "the JSON of Overpass"):
                return osm.read_osm(kind, name, content, findings)
        if pandapower_files.is_pandapower(content):
            with _structure(name, "a pandapower network"):
                parts = pandapower_files.parts_of_json(name, content)
                return _from_model(kind, read_pandapower(name, parts, options.crs), findings)
        if is_pgm(content):
            with _structure(name, "power-grid-model input"):
                return _from_model(kind, read_pgm(name, content), findings)
    raise _UnknownFormat(f"{name} is not GeoJSON, nor a network of pandapower or power-grid-model.")


def _from_model(kind: Kind, model: Model, findings: Findings) -> list[RawTable]:
    if kind.name not in _FROM_MODEL:
        raise InputError(f"An electrical model cannot be read as {kind.title.lower()}.")
    findings.assumed |= model.assumed
    tables = _FROM_MODEL[kind.name](model, findings)
    if model.ignored:
        sentence = f"These parts of the model are ignored: {listing(model.ignored, 20)}."
        findings.warn("model.ignored", sentence)
    for item in model.unused:
        findings.unused(item)
    return [RawTable.from_frame(name, table) for name, table in tables.items()]


@contextmanager
def _structure(name: str, form: str) -> Iterator[None]:
    """Nested formats can lack or mistype any part, and all such faults mean the same to a user."""
    try:
        yield
    except InputError:
        raise
    except KeyError as error:
        raise InputError(f"{name} cannot be read as {form}: {error} is missing.") from error
    except (ValueError, TypeError, AttributeError, IndexError, ShapelyError) as error:
        raise InputError(f"{name} cannot be read as {form}: a part has the wrong form.") from error
