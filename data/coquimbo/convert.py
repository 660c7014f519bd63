"""Makes Coquimbo: real streets, and synthetic blocks of homes that add up to each zone's people.

Needs the example project in the package AequilibraE (`pip install --no-deps aequilibrae`).
"""

import tempfile
import zipfile
from importlib.metadata import distribution
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

METRES = "EPSG:32719"
PEOPLE_PER_HOME, HOMES_PER_BLOCK, SETBACK_M = 3.1, 6, 12


def blocks(streets: gpd.GeoDataFrame, zones: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    draw, found = np.random.default_rng(0), []
    lived_on = streets[streets.road_class.isin(["residential", "living_street", "tertiary"])]
    for zone in zones.itertuples():
        lines = lived_on.geometry[lived_on.centroid.within(zone.geometry)].to_numpy()
        if not len(lines):
            continue
        # Long links are country roads, so they get no more homes than a city block.
        weight = np.minimum(shapely.length(lines), 100)
        count = round(zone.population / PEOPLE_PER_HOME / HOMES_PER_BLOCK)
        chosen = draw.choice(lines, count, p=weight / weight.sum())
        spots = shapely.line_interpolate_point(chosen, draw.random(count), normalized=True)
        turn = draw.uniform(0, 2 * np.pi, count)
        found.append(shapely.get_coordinates(spots) + SETBACK_M * np.c_[np.cos(turn), np.sin(turn)])
    return gpd.GeoDataFrame(geometry=shapely.points(np.vstack(found)), crs=METRES)


def save(name: str, table: pd.DataFrame) -> None:
    packed = {"method": "gzip", "mtime": 0}
    table.to_csv(Path(__file__).parent / f"{name}.csv.gz", index=False, compression=packed)


if __name__ == "__main__":
    archive = distribution("aequilibrae").locate_file("aequilibrae/reference_files/coquimbo.zip")
    with zipfile.ZipFile(str(archive)) as project, tempfile.TemporaryDirectory() as folder:
        database = project.extract("project_database.sqlite", folder)
        links, zones = (gpd.read_file(database, layer=name) for name in ("links", "zones"))
    links = links[~links.link_type.isin(["centroid_connector", "motorway"])]
    links = links.rename(columns={"link_id": "id", "link_type": "road_class"})
    lines = links.simplify(1e-5).to_wkt(rounding_precision=6)
    save("streets", links[["id", "road_class"]].assign(geometry=lines, crs="EPSG:4326"))
    homes = blocks(links.to_crs(METRES), zones.to_crs(METRES)).to_crs("EPSG:4326").geometry
    position = {"lon": homes.x.round(5), "lat": homes.y.round(5)}
    save("buildings", pd.DataFrame({"homes": HOMES_PER_BLOCK, **position}))
