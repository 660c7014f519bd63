"""Each file to raw tables, by its format."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager

import pandas as pd

from engine.networks.schema import Kind
from engine.problems import Findings, InputError
from engine.readers import files, gis, osm
from engine.readers.delimited import decode, read_delimited
from engine.readers.json_text import parse_json
from engine.readers.models.ding0_tables import is_ding0, read_ding0
from engine.readers.models.model import Model
from engine.readers.models.pandapower_json import is_pandapower, read_pandapower
from engine.readers.models.pgm_json import is_pgm, read_pgm
from engine.readers.models.to_grid import grid_tables
from engine.readers.models.to_homes import homes_tables
from engine.readers.raw import RawTable, ReadOptions
from engine.readers.workbook import read_workbook

_FROM_MODEL: dict[str, Callable[[Model, Findings], dict[str, pd.DataFrame]]] = {
    "grid": grid_tables,
    "homes": homes_tables,
}


def raw_tables(
    kind: Kind, contents: Mapping[str, bytes], options: ReadOptions, findings: Findings
) -> list[RawTable]:
    tables = []
    contents = files.unpacked(contents)
    for name in contents:
        try:
            tables += _read_file(kind, name, contents, options, findings)
        except InputError as error:
            findings.problems += error.problems
    if is_ding0(tables):
        with _structure("These files", "ding0 tables"):
            return _from_model(kind, read_ding0(tables), findings)
    return tables


def _read_file(
    kind: Kind, name: str, contents: Mapping[str, bytes], options: ReadOptions, findings: Findings
) -> list[RawTable]:
    ending, content = files.ending(name), contents[name]
    if ending in files.TEXT:
        return [read_delimited(kind, name, decode(name, content, options.encoding, findings))]
    if ending in files.WORKBOOK:
        return read_workbook(kind, name, content)
    if ending in files.JSON:
        return _read_json(
            kind, name, decode(name, content, options.encoding, findings), options, findings
        )
    if ending in files.OSM:
        return osm.read_osm(kind, name, content, findings)
    if ending == ".gpkg":
        return gis.read_geopackage(name, content, findings)
    if ending == ".shp":
        return [gis.read_shapefile(kind, name, contents, findings)]
    if ending in files.SHAPEFILE_PARTS:
        return []
    if ending in (".zip", ".gz"):
        raise InputError(f"{name} is an archive inside an archive. Unpack it first.")
    raise InputError(
        f"{name} is in no format that Netcase reads. Use CSV, Excel, GeoJSON, GeoPackage, "
        "a shapefile, OpenStreetMap, or the JSON of pandapower or power-grid-model."
    )


def _read_json(
    kind: Kind, name: str, text: str, options: ReadOptions, findings: Findings
) -> list[RawTable]:
    content = parse_json(name, text)
    if isinstance(content, dict):
        if content.get("type") in ("FeatureCollection", "Feature"):
            with _structure(name, "GeoJSON"):
                return gis.read_geojson(kind, name, content, options.crs)
        if is_pandapower(content):
            with _structure(name, "a pandapower network"):
                return _from_model(kind, read_pandapower(name, content, options.crs), findings)
        if is_pgm(content):
            with _structure(name, "power-grid-model input"):
                return _from_model(kind, read_pgm(name, content), findings)
    raise InputError(f"{name} is not GeoJSON, nor a network of pandapower or power-grid-model.")


def _from_model(kind: Kind, model: Model, findings: Findings) -> list[RawTable]:
    if kind.name not in _FROM_MODEL:
        raise InputError(f"An electrical model cannot be read as {kind.title.lower()}.")
    model.check_buses()
    findings.assumed |= model.assumed
    tables = _FROM_MODEL[kind.name](model, findings)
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
    except (ValueError, TypeError, AttributeError, IndexError) as error:
        raise InputError(f"{name} cannot be read as {form}: a part has the wrong form.") from error
