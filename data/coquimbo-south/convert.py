"""Cuts the southern edge of the city from the example Coquimbo."""

from pathlib import Path

import networkx as nx
import pandas as pd
import shapely

HERE = Path(__file__).parent
AREA = shapely.box(-71.36, -30.035, -71.31, -29.995)

if __name__ == "__main__":
    streets, buildings = (
        pd.read_csv(HERE.parent / "coquimbo" / f"{name}.csv.gz", dtype=str)
        for name in ("streets", "buildings")
    )
    streets = streets[shapely.intersects(AREA, shapely.from_wkt(streets.geometry))]
    lon, lat = buildings.lon.astype(float), buildings.lat.astype(float)
    buildings = buildings[shapely.contains_xy(AREA, lon, lat)]
    # The cut leaves some streets apart from the rest; they go, with their buildings.
    lines = shapely.from_wkt(streets.geometry.to_numpy())
    index = shapely.STRtree(lines)
    touching = nx.Graph(index.query(lines, "intersects").T.tolist())
    joined = sorted(max(nx.connected_components(touching), key=len))
    spots = shapely.points(buildings[["lon", "lat"]].astype(float).to_numpy())
    buildings = buildings[pd.Index(index.nearest(spots)).isin(joined)]
    streets = streets.iloc[joined]
    for name, table in (("streets", streets), ("buildings", buildings)):
        packed = {"method": "gzip", "mtime": 0}
        table.to_csv(HERE / f"{name}.csv.gz", index=False, compression=packed)
