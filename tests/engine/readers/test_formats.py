import gzip
import io
import json
import sqlite3
import zipfile
from contextlib import closing

import geopandas as gpd
import numpy as np
import pytest
import shapely
import xlsxwriter

import engine
from engine.readers import limits
from engine.readers.write import zipped
from tests import small_grid


@pytest.fixture(scope="module")
def clean():
    return engine.load("saidi", small_grid.tables())


def layers():
    stations, lines = small_grid.tables().values()
    points = shapely.points(stations.pop("lon"), stations.pop("lat"))
    place = dict(zip(stations["id"], points, strict=True))
    routes = shapely.shortest_line(lines["from"].map(place), lines["to"].map(place))
    return {
        "stations": gpd.GeoDataFrame(stations, geometry=points, crs=4326),
        "lines": gpd.GeoDataFrame(lines, geometry=list(routes), crs=4326),
    }


def as_zip(folder):
    files = small_grid.write_csv(folder / "csv").iterdir()
    members = {f"export/{file.name}": file.read_bytes() for file in files}
    (folder / "grid.zip").write_bytes(zipped({**members, "__MACOSX/export/._lines.csv": b"\0"}))
    return folder / "grid.zip"


def as_geopackage(folder):
    for name, layer in layers().items():
        # Each layer may have a CRS of its own.
        layer.to_crs(28992 if name == "lines" else 4326).to_file(folder / "g.gpkg", layer=name)
    return folder / "g.gpkg"


def as_geojson_files(folder):
    for name, layer in layers().items():
        layer.to_file(folder / f"{name}.geojson")
    return folder


def as_one_geojson(folder):
    features = [
        f for layer in layers().values() for f in layer.to_geo_dict(drop_id=True)["features"]
    ]
    (folder / "g.geojson").write_text(
        json.dumps({"type": "FeatureCollection", "features": features})
    )
    return folder / "g.geojson"


def as_zipped_shapefiles(folder):
    for name, layer in layers().items():
        if name == "lines":
            layer["capacity_k"] = 9000.0  # capacity_kva, as the format cuts it
        layer.to_crs(28992).to_file(folder / f"{name}.shp")
    archive = zipped({file.name: file.read_bytes() for file in folder.iterdir()})
    (folder / "g.zip").write_bytes(archive)
    return folder / "g.zip"


def as_workbook(folder):
    return small_grid.write_workbook(folder / "g.xlsx")


@pytest.mark.parametrize(
    "save",
    [as_zip, as_workbook, as_geopackage, as_geojson_files, as_one_geojson, as_zipped_shapefiles],
)
def test_every_format_gives_the_same_grid(save, tmp_path, clean):
    """Ids, numbers, topology and places survive each format."""
    grid, expected = engine.load("saidi", save(tmp_path)).network, clean.network
    for name in ("station_ids", "line_ids", "customers", "length_km", "end_station", "is_open"):
        assert getattr(grid, name).tolist() == getattr(expected, name).tolist()
    places = [g.space.table({}, shapely.points(g.xy_m)).get_coordinates() for g in (grid, expected)]
    np.testing.assert_allclose(*places, atol=1e-7)
    assert (grid.capacity_kva == 9000).all() == (save is as_zipped_shapefiles)


def refusal(tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(engine.InputError) as error:
        engine.load("saidi", tmp_path / name)
    return str(error.value)


@pytest.mark.parametrize("ending", [".zip", ".xlsx", ".gpkg", ".json", ".shp", ".csv.gz", ".pdf"])
@pytest.mark.parametrize(
    "content", [b"", b"PK\x03\x04 cut short", b'{"type": "Feature", "properties": 3}']
)
def test_a_damaged_file_is_refused_by_name(tmp_path, ending, content):
    """No format lets a library's own error through."""
    assert "broken" in refusal(tmp_path, f"broken{ending}", content)


@pytest.mark.parametrize("name", ["stations.geojson", "stations.gpkg", "stations.shp"])
def test_an_upload_cannot_point_at_another_file(tmp_path, name):
    """GDAL would follow this file to the secret one, whatever its name ends in."""
    (tmp_path / "secret.csv").write_text("id,source\nCONFIDENTIAL,1\n")
    source = f"<SrcDataSource>{tmp_path / 'secret.csv'}</SrcDataSource><SrcLayer>secret</SrcLayer>"
    pointer = f'<OGRVRTDataSource><OGRVRTLayer name="s">{source}</OGRVRTLayer></OGRVRTDataSource>'
    members = {name: pointer.encode(), "stations.shx": b"", "stations.dbf": b""}
    members["lines.csv"] = b"id,from,to,length_km\nL,H,A,1\n"
    message = refusal(tmp_path, "upload.zip", zipped(members))
    assert f"{name} is not" in message
    assert "CONFIDENTIAL" not in message


def test_a_geopackage_layer_must_be_a_plain_table(tmp_path):
    """A view could run without end, and a virtual table could read a file."""
    path = as_geopackage(tmp_path)
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("CREATE VIEW guards AS SELECT 1 AS a")
        database.execute(
            "INSERT INTO gpkg_contents (table_name, data_type) VALUES ('guards', 'attributes')"
        )
    with pytest.raises(engine.InputError, match="is a view"):
        engine.load("saidi", path)


def test_a_linked_crs_is_not_followed(tmp_path):
    """Old GeoJSON may give its CRS as a link."""
    (tmp_path / "a.prj").write_text("EPSG:28992")
    content = {
        "type": "FeatureCollection",
        "features": [],
        "crs": {"type": "link", "properties": {"href": str(tmp_path / "a.prj")}},
    }
    assert "EPSG code" in refusal(tmp_path, "stations.geojson", json.dumps(content).encode())


def test_no_path_leaves_its_archive(tmp_path, clean, monkeypatch):
    """Members named with .. or from the root are read as labels, and nothing is written."""
    files = {
        file.name: file.read_bytes() for file in small_grid.write_csv(tmp_path / "a").iterdir()
    }
    inner = tmp_path / "b" / "c"
    inner.mkdir(parents=True)
    monkeypatch.chdir(inner)
    members = {
        "../stations.csv": files["stations.csv"],
        f"{tmp_path}/lines.csv": files["lines.csv"],
    }
    (inner / "g.zip").write_bytes(zipped(members))
    before = set(tmp_path.rglob("*"))
    assert engine.load("saidi", inner / "g.zip").sha256 == clean.sha256
    assert set(tmp_path.rglob("*")) == before


def far_corner_workbook(cell="XFD1048576"):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer) as book:
        sheet = book.add_worksheet("stations")
        sheet.write("A1", "id")
        sheet.write(cell, " ")
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("limit", "name", "content", "words"),
    [
        ({"FILE_BYTES": 100}, "stations.csv", b"x" * 101, "more than 100 bytes"),
        ({"UNPACKED_BYTES": 5000}, "g.zip", zipped({"a.csv": b"0" * 9000}), "unpacks to more"),
        (
            {"UNPACKED_BYTES": 5000},
            "a.csv.gz",
            gzip.compress(b"0" * 9000, mtime=0),
            "unpacks to more",
        ),
        ({"ROWS": 10}, "stations.csv", b"id\n" * 12, "more than 10 rows"),
        ({}, "g.zip", zipped({f"{n}.csv": b"" for n in range(201)}), "more than 200 data files"),
        ({}, "g.zip", zipped({"inner.zip": zipped({})}), "archive inside"),
        ({}, "g.json", b"[" * 100_000, "more than 64 levels"),
        ({"FILE_BYTES": 5000}, "a.csv.gz", gzip.compress(b"0" * 9000, mtime=0), "unpacks to more"),
        ({"CELLS": 50}, "stations.csv", b"a,b,c\n" * 20, "more than 50 cells"),
        ({}, "stations.csv", b"id,source" + b",c" * 1999, "more than 2,000 columns"),
        ({}, "g.xlsx", far_corner_workbook("ALL90000"), "reaches to ALL90000"),
        ({}, "g.xlsx", far_corner_workbook("BXY1"), "more than 2,000 columns"),
        ({}, "case9.m", b"function mpc", "from_mpc"),
        ({}, "feeder.dss", b"New Circuit", "OpenDSS"),
        ({}, "town.dxf", b"0", "QGIS"),
        ({}, "Line.csv", b"id;nodeA;nodeB\n", "csv2pp"),
        ({}, "g.xlsx", far_corner_workbook(), "spans more than"),
    ],
    ids=lambda value: "" if isinstance(value, bytes) else None,
)
def test_each_limit_gives_a_clear_refusal(tmp_path, monkeypatch, limit, name, content, words):
    """The large limits are lowered here, so that the test needs no gigabytes."""
    for key, value in limit.items():
        monkeypatch.setattr(limits, key, value)
    assert words in refusal(tmp_path, name, content)


def test_a_zip_that_understates_its_size_is_not_unpacked(tmp_path):
    """The check on stated sizes cannot be passed by lying."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("stations.csv", b"0" * 100_000)
        archive.infolist()[0].file_size = 10
    assert "damaged" in refusal(tmp_path, "g.zip", buffer.getvalue())
