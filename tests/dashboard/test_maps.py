import json
import re

import geopandas as gpd
import numpy as np
import pytest
import shapely
from pyproj import Geod

from dashboard.figures.deck import deck
from dashboard.figures.maps import Layer, Map
from dashboard.figures.spacing import shrinkage
from dashboard.figures.svg import svg


def points(*places, crs="EPSG:4326"):
    return gpd.GeoDataFrame(geometry=shapely.points(places), crs=crs)


def test_a_map_fits_the_plan_and_not_its_context():
    """Without a plan, the context is all there is to fit."""
    far = Layer("streets", points((0, 40), (20, 60)), is_context=True)
    assert Map([far, Layer("plan", points((8, 50), (9, 51)))]).bounds == (8, 50, 9, 51)
    assert Map([far]).bounds == (0, 40, 20, 60)


@pytest.mark.parametrize("crs", ["EPSG:4326", None])
def test_a_single_point_has_a_view(crs):
    """It has no extent to divide by."""
    spec = Map([Layer("one", points((8, 50), crs=crs))])
    assert 0 < json.loads(deck(spec, 600, 480).to_json())["initialViewState"]["zoom"] < 20
    assert "nan" not in svg(spec)


def test_the_printed_scale_bar_agrees_with_the_geodesic():
    """From west to east at 60° north, where a degree is half as long."""
    drawing = svg(Map([Layer("ends", points((25, 60), (25.1, 60)))]))
    west, east = map(float, re.findall(r'cx="([\d.]+)"', drawing))
    bar_px, bar_m = map(float, re.search(r"v5h([\d.]+)v.*>(\d+) m<", drawing).groups())
    true_m = Geod(ellps="WGS84").inv(25, 60, 25.1, 60)[2]
    assert (east - west) * bar_m / bar_px == pytest.approx(true_m, rel=0.01)


def test_countries_show_at_national_scale_only():
    """Berlin is on land, and the middle of the North Sea is not."""
    land = Map([Layer("cities", points((7, 48), (13.4, 54)))]).countries[0].table
    assert land.intersects(shapely.Point(13.4, 52.5)).any()
    assert not land.intersects(shapely.Point(4, 55)).any()
    assert not Map([Layer("town", points((7, 48), (7.1, 48.1)))]).countries
    assert not Map([Layer("schematic", points((7, 48), (13, 54), crs=None))]).countries


def test_crowded_dots_shrink_until_they_no_longer_overlap():
    """Dots of radius 3, on a grid of 4 pixels that two layers share."""
    grid = np.array([(x, y) for x in range(50) for y in range(50)]) * 4
    spec = Map([Layer(str(half), points(*grid[half::2], crs=None), size=3) for half in (0, 1)])
    assert shrinkage(spec, 1) == pytest.approx({"0": 2 / 3, "1": 2 / 3})
    assert shrinkage(spec, 0.5) == {"0": 1, "1": 1}
