import itertools

import geopandas as gpd
import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

import engine
from engine.fibre.migration import evidence
from engine.fibre.migration.params import MigrationParams
from engine.fibre.migration.paths import Paths
from engine.fibre.migration.ring import allocate
from engine.fibre.migration.study import STUDY
from engine.fibre.shared.cost_model.geometry import homes_on_grid, lengths
from engine.fibre.shared.economics_params import LAYOUTS
from engine.study.check import CheckFailed
from engine.study.progress import Progress
from tests.engine.fibre.ends import range_ends
from tests.engine.fibre.village import village
from tests.paths import open_data

quick = settings(max_examples=40, derandomize=True, deadline=None)


def run(data=None, **params):
    return engine.run("ftth-migration", data, **params)


def squares(homes):
    boxes = [
        shapely.box(155e3 + 1e3 * at, 463e3, 156e3 + 1e3 * at, 464e3) for at in range(len(homes))
    ]
    ids = [f"0{at}" for at in range(len(homes))]
    return {"districts": gpd.GeoDataFrame({"id": ids, "homes": homes}, geometry=boxes, crs=28992)}


def test_evidence_holds():
    """Every published figure has the standing that is claimed for it."""
    assert [case.what for case in evidence.cases() if not case.holds] == []


def test_headline_and_break_evens():
    """The defaults give the published totals, and at each break-even the saving is gone."""
    kpis = run().kpis
    assert kpis["gradual_pv_eur_per_home"] == pytest.approx(836.3, abs=0.5)
    assert kpis["direct_pv_eur_per_home"] == pytest.approx(968.1, abs=0.5)
    assert kpis["gradual_nominal_eur_per_home"] == pytest.approx(1280.4, rel=5e-4)
    for base in ({}, {"node_ports": 16, "prices": "as_printed"}):
        found = run(analysis="break_evens", **base).tables["break_evens"].dropna()
        assert len(found) >= 3
        for row in found[found.input != "full_year"].itertuples():
            saving = run(**base, **{row.input: row.break_even}).kpis["saving_eur_per_home"]
            assert saving == pytest.approx(0, abs=1e-4)


def test_regression_values():
    """Printed prices, density, small nodes and the option agree with a separate prototype."""
    printed = run(prices="as_printed").kpis
    assert printed["gradual_pv_eur_per_home"] == pytest.approx(819.0, abs=0.1)
    assert printed["direct_pv_eur_per_home"] == pytest.approx(992.3, abs=0.1)
    paths = Paths.of(MigrationParams()).but(density=np.array([1000, 6000, 10_000]))
    assert paths.saving() == pytest.approx([304.1, 131.8, 105.0], abs=0.1)
    small = paths.redesigned(homes_per_node=16, price={**paths.area.price, "node": 2500})
    assert small.saving() == pytest.approx([166.9, 8.9, -15.7], abs=0.1)
    assert small.longest_copper_m()[1] == pytest.approx(135.6, abs=0.1)
    assert paths.longest_copper_m()[1] == pytest.approx(441.7, abs=0.1)
    assert paths.share_in_reach(200)[1] == 24 / 49
    assert run(full_needed_pct=0).kpis["gradual_pv_eur_per_home"] == pytest.approx(251.2, abs=0.1)


def test_geometry_against_counted_homes():
    """The formulas equal the sum and the maximum over homes placed one by one."""
    expected = [(48, 168, 6.5), (26, 168, 8.5), (54.5, 1347.5, 54.5), (33.5, 787.5, 34.5)]
    assert [lengths(layout, 49) for layout in LAYOUTS] == expected
    for side in range(2, 13):
        cells, middle = list(itertools.product(range(side), repeat=2)), (side - 1) / 2
        star = sum(abs(row - middle) + abs(at - middle) for row, at in cells)
        assert lengths("star_single", side**2).cable == star
        for layout in ("snake_single", "snake_double"):
            copper = homes_on_grid(layout, side**2)[2]
            assert lengths(layout, side**2)[1:] == pytest.approx((copper.sum(), copper.max()))


@quick
@given(
    st.floats(50, 50_000),
    st.integers(4, 96),
    st.sampled_from(list(LAYOUTS)),
    st.floats(2, 20),
    st.integers(5, 30),
)
def test_invariants(density, ports, layout, wacc, year):
    """Cost is a + b/sqrt(density) and rises with prices; waiting costs more, but later."""
    paths = Paths.of(
        MigrationParams(
            density_per_km2=density,
            node_ports=ports,
            home_layout=layout,
            wacc_pct=wacc,
            full_year=year,
        )
    )
    for path in paths.but(density=density / np.array([1, 4, 9])).present_values():
        assert path[2] - path[1] == pytest.approx(path[1] - path[0])
    gradual = paths.present_values()[0]
    assert paths.but(rate=0.0).saving() <= 0
    assert paths.but(rate=paths.rate + 0.01).present_values()[0] < gradual
    assert paths.but(full_year=year + 1).present_values()[0] <= gradual
    for item, price in paths.area.price.items():
        assert (
            paths.redesigned(price={**paths.area.price, item: price + 1}).present_values()[0]
            > gradual
        )


def test_planned_costs_replace_the_estimate():
    """A planned cost takes the estimate's place, and both are reported."""
    result = run(planned_full_eur_per_home=800, planned_hybrid_eur_per_home=140)
    costs = result.tables["costs"].groupby("step").cost_eur_per_home.sum()
    assert (costs["direct"], costs["hybrid"]) == pytest.approx((800 + 350, 140 + 100))
    assert result.kpis["geometric_full_eur_per_home"] == pytest.approx(1_424_229 / 2304, rel=5e-4)
    assert "EUR 800" in result.warnings[1]


def test_a_planned_cost_of_the_cabinets_leaves_the_direct_path_alone():
    """The VDSL modem comes on top, and the published ring and cabinets are shown beside it."""
    result = run(planned_cabinet_eur_per_home=200)
    assert result.kpis["geometric_cabinet_eur_per_home"] == pytest.approx(147_930 / 2304, rel=5e-4)
    assert result.tables["costs"].query("step == 'cabinet'").cost_eur_per_home.sum() == (
        pytest.approx(200 + 50)
    )
    assert result.kpis["direct_pv_eur_per_home"] == run().kpis["direct_pv_eur_per_home"]


def test_a_bug_in_the_cost_model_fails_the_run(monkeypatch):
    """Here every length is doubled, so the tables and the figures agree with each other."""
    monkeypatch.setattr(
        "engine.fibre.shared.cost_model.network_cost.spacing_m", lambda density: 2000 / density**0.5
    )
    with pytest.raises(CheckFailed, match="costs"):
        run()


def test_districts_equal_single_runs():
    """A district costs what one area of its density does, and the equivalent density the mean."""
    result = run(squares([1000, 40_000]), wacc_pct=5.5)
    rows = result.tables["districts"]
    assert list(rows.id) == ["00", "01"]
    assert list(rows.out_of_reach) == [True, False]
    assert list(rows.best_path) == ["gradual", "direct"]
    for row in rows.itertuples():
        single = run(density_per_km2=row.homes, wacc_pct=5.5).kpis
        assert row.saving_eur_per_home == pytest.approx(single["saving_eur_per_home"])
    mean = run(density_per_km2=result.kpis["districts_density_per_km2"]).kpis
    assert mean["direct_pv_eur_per_home"] == pytest.approx(
        np.average(rows.direct_pv_eur_per_home, weights=rows.homes)
    )


def test_dutch_municipalities():
    """All 388 municipalities load, with densities from their land area."""
    frame = gpd.read_parquet(open_data("nl_municipalities") / "municipalities_2017.parquet")
    result = run(engine.load("ftth-migration", {"districts": frame}))
    rows = result.tables["districts"]
    assert (len(rows), result.kpis["districts_homes"]) == (388, 7_794_075)
    assert list(rows.density_per_km2) == pytest.approx(list(frame.households / frame.land_km2))


@pytest.mark.parametrize(("capacity", "whole"), [(200, True), (170, False)])
def test_allocation_against_brute_force(capacity, whole):
    """Whole cabinets get the best of all assignments; split ones still respect capacity."""
    distance = np.random.default_rng(1).uniform(0, 900, (5, 3))
    served = allocate(distance, 100, capacity, Progress())
    assert (served.sum(axis=1) == 100).all()
    assert served.sum(axis=0).max() <= capacity
    if whole:
        fits = (
            pops for pops in itertools.product(range(3), repeat=5) if np.bincount(pops).max() <= 2
        )
        best = min(distance[range(5), pops].sum() for pops in fits)
        assert (served * distance).sum() == pytest.approx(100 * best)


@pytest.mark.parametrize(
    ("given_", "message"),
    [
        ({"density_per_km2": 0}, r"Density \(density_per_km2\) must be a number from 1"),
        ({"node_ports": 3}, r"\(node_ports\) must be a whole number from 4"),
        ({"node_ports": 6, "pairs_per_home": 2}, "node_ports.*at least 4 homes"),
        ({"hybrid_year": 12}, "must come in order"),
        ({"unit_costs": [["duct", 1, 1]]}, "'Digging, per metre' .* is missing"),
        ({"data": squares([10, 0])}, "districts, homes: .*density must be above zero: 01"),
    ],
)
def test_bad_input_names_cell_and_rule(given_, message):
    """Bad input is refused in the user's terms."""
    with pytest.raises(engine.InputError, match=message):
        run(**given_)


def test_every_end_gives_a_result_or_a_message():
    """No end of a range crashes the study or an analysis."""
    solved = 0
    for values in range_ends(MigrationParams):
        for analysis in ("", *(item.name for item in STUDY.analyses)):
            try:
                solved += bool(run("kotka-districts", analysis=analysis, **values).verdict)
            except engine.InputError as error:
                assert next(iter(values)) in str(error) or "homes_per_cabinet" in str(error)
    assert solved > 180


def test_the_curve_of_the_g_fast_step_passes_through_the_publications():
    """Table 3.14 gives EUR 178.06 per home at 6,000 homes per km², of which 100 is the modem."""
    rows = run(analysis="densities").tables["densities"].query("ports == 48")
    at_6000 = np.interp(6000, rows.density_per_km2, rows.hybrid_step_eur_per_home)
    assert at_6000 == pytest.approx(78.06, abs=0.1)


def test_hybrid_is_not_recommended_while_copper_is_too_long():
    """It is with nodes of 16 ports, which reach all homes at 6,000 per km²."""
    assert "does not work as designed" in run().verdict
    assert "too long in 34 of 34 districts" in run().verdict
    assert "Nodes of 16 homes reach all" in run().verdict
    assert run(node_ports=16).verdict.startswith("Going through Hybrid FttH saves")


def test_a_street_plans_figures_replace_every_estimate():
    """By hand, without discounting: the three steps with their work in the home."""
    steps = {"cabinet": 0, "hybrid": 300, "full": 1000, "upgrade": 800}
    planned = {f"planned_{step}_eur_per_home": eur for step, eur in steps.items()}
    result = run(**planned, planned_in_reach_pct=99, wacc_pct=2, inflation_pct=2)
    assert result.kpis["gradual_pv_eur_per_home"] == pytest.approx(50 + 400 + 1150)
    assert result.kpis["direct_pv_eur_per_home"] == pytest.approx(1350)
    assert result.kpis["homes_in_reach_pct"] == pytest.approx(99)
    assert "longest_copper_m" not in result.kpis


def test_a_street_file_gives_its_own_districts():
    """As tables or as an example. Their mean density is that which the streets report."""
    result, streets = engine.run("ftth-migration", village()), engine.load("fttcab", village())
    assert result.kpis["districts_homes"] == village()["buildings"].homes.sum()
    assert result.kpis["districts_density_per_km2"] == pytest.approx(
        streets.network.density_per_km2
    )
    assert "squares of 250 m" in " ".join(result.assumptions)
    assert engine.run("ftth-migration", "kotka").kpis["districts_homes"] == 2160
