"""The examples that the studies' pages in the manual work by hand."""

import pandas as pd
import pytest

import engine
from tests.engine.fibre.village import lines


def points(x, y=0.0, **columns):
    return pd.DataFrame({"x": x, "y": y, **columns})


def test_two_cabinets_on_a_block():
    """One is active, and the other is cascaded."""
    corners = [(0, 0), (500, 0), (500, 500), (0, 500)]
    data = {
        "streets": lines(*zip(corners, corners[1:] + corners[:1], strict=True)),
        "offices": points([0]),
        "cabinets": points([100, 400], 500),
        "buildings": points([100, 400], 510, homes=100),
    }
    assert engine.run("fttcab", data).kpis["cost_eur"] == pytest.approx(80_200)


def test_two_blocks_on_a_copper_cable():
    """The second node takes the nearer splice."""
    data = {
        "streets": lines([(0, 0), (400, 0)]),
        "cabinets": points([0]),
        "splices": points([250, 400]),
        "buildings": points([100, 400], 10, homes=16),
    }
    assert engine.run("fttcurb", data).kpis["cost_eur"] == pytest.approx(8_050)


@pytest.mark.parametrize(("far_homes", "cost_eur"), [(200, 185_000), (190, 181_500)])
def test_one_point_or_two(far_homes, cost_eur):
    """Two for 200 far homes, and one for 190."""
    data = {
        "streets": lines([(0, 0), (2500, 0)]),
        "offices": points([0]),
        "buildings": points([500, 2500], homes=[200, far_homes]),
    }
    assert engine.run("ftth-points", data).kpis["cost_eur"] == pytest.approx(cost_eur)


@pytest.mark.parametrize(
    ("vehicles", "expected"), [(250, ["dig", 480, 625]), (2500, ["drill", 1200, 625])]
)
def test_a_crossing_is_dug_or_drilled(vehicles, expected):
    """Homes on both sides of a dead end need one crossing."""
    data = {
        "streets": lines([(0, 0), (100, 0)], vehicles_per_day=vehicles),
        "offices": points([0], 5),
        "buildings": points([50, 50], [10, -10], homes=1),
    }
    trenches = engine.run("ftth-trenches", data, horizon_years=0).tables["trenches"]
    crossings = trenches[~trenches.part.isin(["left", "right"])]
    assert crossings[["technique", "direct_eur", "social_eur"]].to_numpy().tolist() == [expected]
