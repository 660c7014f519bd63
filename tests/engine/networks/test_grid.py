import numpy as np
import pandas as pd
import pytest
from scipy.spatial import KDTree

import engine
from engine.networks.grid.generator import generate
from engine.power.shared.load_flow import LoadFlow
from tests.engine.power.saidi.oracle import fixture


def test_every_fault_in_a_grid_is_named_at_once():
    """A loop, an island, a duplicate, an unknown station and a negative rate, by the user's ids."""
    tables = fixture("mesh11")
    lines = tables["lines"].set_index("id")
    lines.loc["L12", ["open_from", "open_to"]] = 0
    lines.loc["L2", "failure_rate"] = -1
    lines.loc["L99"] = ["S1", "Nowhere", 0.1, 0, 0, 0, 0]
    more = pd.DataFrame({"id": ["Island", "S5"], "is_root": 0, "customers": 1, "x": 0, "y": 9})
    tables = {"stations": pd.concat([tables["stations"], more]), "lines": lines.reset_index()}
    with pytest.raises(engine.InputError) as error:
        engine.load("saidi", tables)
    named = {name for problem in error.value.problems for name in problem.ids}
    assert {"L12", "L2", "L99", "Island", "S5"} <= named


def test_sites_are_resolved_or_named():
    """A candidate becomes its line end, and one that does not exist is a problem."""
    tables = fixture("path8")
    tables["candidates"] = pd.DataFrame({"device": ["cb", "scg"], "site": ["cd@d", "b-e"]})
    grid = engine.load("saidi", tables).network
    assert [site.at for site in grid.candidates] == [(grid.end_by_name["cd@d"],), (1, 4)]
    tables["candidates"].loc[0, "site"] = "cd@e"
    with pytest.raises(engine.InputError, match="'cd@e'"):
        engine.load("saidi", tables)


def test_oberrhein_matches_its_source():
    """Its totals are pandapower's, and what it lacks is reported as assumed."""
    data = engine.load("saidi", "oberrhein")
    grid = data.network
    assert (grid.lines, grid.breaker.sum(), grid.is_open.sum()) == (181, 4, 6)
    assert grid.length_km.sum() == pytest.approx(108.7, abs=0.05)
    assert grid.load_kw.sum() == pytest.approx(37_100, abs=50)
    assert set(data.assumed) == {"stations.customers", "lines.failures_per_year"}


def test_tno_grid_is_a_readable_schematic():
    """It has its source's size, no station on another, and no line across the drawing."""
    grid = engine.load("saidi", "tno-alliander").network
    assert (grid.stations, grid.source.sum(), grid.lines, grid.is_open.sum()) == (
        2380,
        30,
        2506,
        156,
    )
    assert grid.space.crs is None
    assert KDTree(grid.xy_m).query(grid.xy_m, 2)[0][:, 1].min() > 0
    lengths = np.hypot(*np.diff(grid.xy_m[grid.end_station], axis=0)[::2].T)
    assert lengths.max() < 0.1 * np.ptp(grid.xy_m, axis=0).max()


@pytest.mark.parametrize("stations", [20, 6000])
def test_separate_grids_are_drawn_apart(stations):
    """Without positions, small and large grids alike give each station a place of its own."""
    one = generate(stations // 2, 0)
    one["stations"] = one["stations"].drop(columns=["x", "y"])
    tables = {}
    for name, table in one.items():
        names = {column: "b" + table[column] for column in ("id", "from", "to") if column in table}
        tables[name] = pd.concat([table, table.assign(**names)])
    xy_m = engine.load("saidi", tables).network.xy_m
    assert len(np.unique(xy_m.round(3), axis=0)) == stations


@pytest.mark.parametrize("stations", [10, 11, 33, 130, 194, 1300])
def test_synthetic_grid_is_sound(stations):
    """Any size is exact, radial, tied, and within its ratings."""
    data = engine.load("saidi", f"synthetic-grid:stations={stations},seed={stations}")
    grid = data.network
    assert data.synthetic and grid.stations == stations and grid.is_open.any()
    flows = LoadFlow(grid).run(grid.is_open)
    assert flows.loading.max() < 1 and flows.voltage_pu.min() > 0.95


def test_synthetic_grid_follows_its_seed():
    """The same seed gives the same grid, and another seed another."""
    assert generate(200, 1)["lines"].equals(generate(200, 1)["lines"])
    assert not generate(200, 1)["lines"].equals(generate(200, 2)["lines"])
