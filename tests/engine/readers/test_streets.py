"""Street files as maps and registers give them. The town is one street with a side street."""

import json

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from shapely import LineString, Point, box

import engine
from dashboard.figures.data_preview import preview
from engine.api import read
from engine.catalogue import study_named
from engine.networks.space import reproject
from engine.readers.write import zipped
from engine.store import datasets
from tests.paths import open_data

CRS = "EPSG:25832"
STREETS = [LineString([(0, 0), (400, 0)]), LineString([(200, 0), (200, 300)])]
# Each with its tags, and the homes that it holds.
BUILDINGS = [
    (box(10, 10, 15, 19), {"building": "house"}, 1),
    (box(30, 10, 50, 23), {"building": "apartments", "building:levels": "3"}, 6),
    (box(60, 10, 70, 20), {"building": "yes"}, 1),
    (box(80, 10, 83, 16), {"building": "yes"}, 0),
    (box(90, 10, 110, 30), {"building": "garage"}, 0),
    (box(120, 10, 140, 30), {"building": "yes", "shop": "supermarket"}, 0),
    (box(310, 10, 340, 40), {"building": "yes"}, 0),
    (box(350, 10, 360, 20), {"building": "house"}, 1),
]
FEATURES = [
    *((line, {"highway": "residential"}) for line in STREETS),
    (LineString([(0, 3), (400, 3)]), {"highway": "footway", "footway": "sidewalk"}),
    *((shape, tags) for shape, tags, _ in BUILDINGS),
    (box(300, 5, 400, 90), {"landuse": "industrial"}),
]


def layer(shapes, crs=CRS, **columns):
    placed = shapely.transform(
        np.array(shapes, dtype=object), lambda xy: xy + np.array([5e5, 5.5e6])
    )
    return gpd.GeoDataFrame(columns, geometry=placed, crs=CRS).to_crs(crs)


def town(streets=STREETS, homes=((50, 10), (210, 250)), crs=CRS, **columns):
    buildings = layer([Point(xy) for xy in homes], crs)
    return {"streets": layer(streets, crs, **columns), "buildings": buildings}


def load(data):
    return engine.load("ftth-trenches", data)


def tagged():
    return layer([shape for shape, _ in FEATURES], 4326, **pd.DataFrame([t for _, t in FEATURES]))


def ways():
    for key, ((_, tags), shape) in enumerate(zip(FEATURES, tagged().geometry, strict=True), 1):
        yield key, tags, [{"lon": x, "lat": y} for x, y in shapely.get_coordinates(shape).tolist()]


def as_xml(folder, inline=False):
    """As JOSM saves it, with new ids and a deleted house; or as Overpass, without nodes."""
    rows, ids = [], {}
    for key, tags, points in ways():
        places = [f'lon="{p["lon"]}" lat="{p["lat"]}"' for p in points]
        nodes = places if inline else [f'ref="{ids.setdefault(p, -1 - len(ids))}"' for p in places]
        text = "".join(f"<nd {node}/>" for node in nodes)
        text += "".join(f'<tag k="{k}" v="{v}"/>' for k, v in tags.items())
        rows.append(f'<way id="{-key}">{text}</way>')
        if tags == {"building": "house"} and not inline:
            rows.append(f'<way id="{key}" action="delete">{text}</way>')
    rows += [f'<node id="{key}" {place}/>' for place, key in ids.items()]
    (folder / "town.osm").write_text(f"<osm>{''.join(rows)}</osm>")


def as_overpass_json(folder):
    elements = [{"type": "way", "id": k, "tags": t, "geometry": p} for k, t, p in ways()]
    (folder / "town.json").write_text(json.dumps({"elements": elements}))


def as_shapefiles(folder):
    features = tagged().rename(columns={"building:levels": "building_l"})
    for name, key in (("roads", "highway"), ("buildings", "building"), ("landuse", "landuse")):
        rows = features[features[key].notna()].dropna(axis=1, how="all")
        rows.to_file(folder / f"gis_osm_{name}_1.shp")


@pytest.mark.parametrize(
    "save",
    [
        as_xml,
        lambda folder: as_xml(folder, inline=True),
        as_overpass_json,
        as_shapefiles,
        lambda folder: tagged().to_file(folder / "export.geojson"),
    ],
)
def test_homes_are_counted_alike_in_every_format(tmp_path, save):
    save(tmp_path)
    streets = load(tmp_path).network
    order = np.argsort(streets.buildings.xy_m[:, 0])
    assert streets.buildings.homes[order].tolist() == [homes for *_, homes in BUILDINGS]
    assert streets.graph.length_m.sum() == pytest.approx(700, abs=0.1)


def test_the_map_gives_the_reason_for_each_building(tmp_path):
    as_xml(tmp_path)
    legends = {one.legend for one in preview(read(study_named("fttcab"), tmp_path)).drawn}
    assert legends == {
        *(
            "Streets",
            "Homes estimated (4)",
            "Not a home, by its type (2)",
            "Too small for a home (1)",
        ),
        "On land for works, shops or the like (1)",
    }


@pytest.mark.slow
def test_no_home_stands_in_the_steelworks_of_krems():
    path = open_data("krems") / "krems.osm.gz"
    streets = load(path).network
    areas = gpd.read_file(f"/vsigzip/{path}", layer="multipolygons", on_invalid="ignore")
    works = reproject(areas.geometry[areas.landuse == "industrial"], "EPSG:4326", streets.space.crs)
    inside = shapely.STRtree(shapely.points(streets.buildings.xy_m)).query(works, "contains")[1]
    assert len(inside) > 50
    assert streets.buildings.homes[inside].sum() == 0


def test_flats_on_one_spot_are_one_building_and_house_numbers_no_ids():
    data = town(homes=[(50, 10), (50.1, 10), (50, 10), (210, 250)])
    data["buildings"]["number"] = [1, 1, 2, 1]
    assert load(data).network.buildings.homes.tolist() == [3, 1]


@pytest.mark.parametrize(("gap_m", "length_m"), [(1, 700), (2.4, 700), (4, 400)])
def test_a_near_miss_is_closed_and_stays_closed_in_the_store(gap_m, length_m):
    data = load(town([STREETS[0], LineString([(200, gap_m), (200, 300)])], [(50, 10)], 4326))
    stored = datasets.unpacked("streets", "a", *datasets.packed(data))
    assert stored.network.graph.length_m.sum() == pytest.approx(length_m, abs=0.1)
    assert ("within 2.5 m" in stored.assumed.get("streets.gaps", "")) == (length_m == 700)


@pytest.mark.parametrize("crs", [3395, 3857, 4087, 3034, 4326])
def test_lengths_are_true_in_any_crs(crs):
    assert load(town(crs=crs)).network.graph.length_m.sum() == pytest.approx(700, rel=2e-3)


def test_an_export_of_osmnx_counts_each_street_once():
    both_ways = [*STREETS, *shapely.reverse(STREETS)]
    data = town(both_ways, osmid=[1, 2, 1, 2], highway=["['residential', 'tertiary']", "path"] * 2)
    streets = load({"edges": data["streets"], "buildings": data["buildings"]}).network
    assert streets.graph.length_m.sum() == pytest.approx(700)
    assert set(streets.road_class) == {"collector", "path"}


def test_a_square_and_a_lost_address_are_named_and_left_out():
    data = town([*STREETS, box(0, 0, 9, 9)], crs=4326, id=["a", "b", "square"])
    data["buildings"].loc[2] = Point(0, 0)
    said = " ".join(load(data).network.left_out)
    assert "square" in said
    assert "building 3" in said


def test_homes_behind_a_tunnel_and_streets_without_buildings_are_warned_of():
    lines = [STREETS[0], LineString([(400, 0), (900, 0)]), LineString([(900, 0), (990, 0)])]
    data = town(
        lines, [(190, 9), (210, 9), (950, 9)], highway="residential", tunnel=["F", "T", "F"]
    )
    assert load(data).warnings["streets.tunnel"].startswith("1 homes")
    assert "buildings.coverage" not in load(data).warnings
    long_side_street = [STREETS[0], LineString([(200, 0), (200, 900)])]
    warnings = load(town(long_side_street, [(5, 9), (395, 9)])).warnings
    assert warnings["buildings.coverage"].startswith("0.9 of 1.3 km")


@pytest.mark.parametrize("content", ["", "id,geometry\n"])
def test_an_empty_table_says_that_there_are_none(tmp_path, content):
    for name, table in town(road_class=["main"] * 2).items():
        table.to_file(tmp_path / f"{name}.geojson")
    assert load(tmp_path).network.duct.all()
    for name in ("ducts", "road_works"):
        (tmp_path / f"{name}.csv").write_text(content)
    streets = datasets.unpacked("streets", "a", *datasets.packed(load(tmp_path))).network
    assert not streets.duct.any()
    assert streets.synthesised == {"offices", "copper"}


@pytest.mark.parametrize("ending", ["kml", "kmz", "fgb", "gdb"])
def test_further_formats_give_the_same_town(tmp_path, ending):
    driver = {"fgb": "FlatGeobuf", "gdb": "OpenFileGDB"}.get(ending, "LIBKML")
    tables = town(crs=4326)
    tables["buildings"]["homes"] = [3.0, 4.0]
    for name, table in tables.items():
        stem = "town" if ending == "gdb" else name
        table.to_file(tmp_path / f"{stem}.{ending}", layer=name, driver=driver)
    streets = load(tmp_path).network
    assert streets.graph.length_m.sum() == pytest.approx(700, abs=0.1)
    assert sorted(streets.buildings.homes) == [3, 4]


@pytest.mark.parametrize(
    ("name", "form"),
    [
        *((name, "link") for name in ("streets.kml", "streets.kmz")),
        *((name, "entity") for name in ("streets.kml", "streets.osm", "streets.xml")),
        *((name, "virtual") for name in ("streets.kml", "streets.fgb", "streets.osm")),
        ("streets.fgb", "disguised"),
        ("town.gdb/a00000001.gdbtable", "virtual"),
    ],
)
def test_no_format_leads_to_another_file(tmp_path, name, form):
    """If the pointer were followed, the upload would have its streets and be accepted."""
    secret, upload = tmp_path / "secret.kml", tmp_path / "upload"
    town(crs=4326)["streets"].to_file(secret, layer="secret", driver="KML")
    source = f"<SrcDataSource>{secret}</SrcDataSource><SrcLayer>secret</SrcLayer>"
    virtual = f'<OGRVRTDataSource><OGRVRTLayer name="s">{source}</OGRVRTLayer></OGRVRTDataSource>'
    root = "kml" if "km" in name else "osm"
    content = {
        "link": f"<kml><NetworkLink><Link><href>{secret}</href></Link></NetworkLink></kml>",
        "entity": f'<!DOCTYPE k [<!ENTITY s SYSTEM "{secret.as_uri()}">]><{root}>&s;</{root}>',
        "virtual": virtual,
        "disguised": f"fgb\x03fgb\x01{virtual}",
    }[form].encode()
    (upload / name).parent.mkdir(parents=True)
    (upload / name).write_bytes(zipped({"doc.kml": content}) if name.endswith("z") else content)
    town()["buildings"].to_file(upload / "buildings.geojson")
    with pytest.raises(engine.InputError, match=r"not followed|DOCTYPE|is not (KML|an? )"):
        load(upload)
