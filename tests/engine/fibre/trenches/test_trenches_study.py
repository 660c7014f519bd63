import networkx as nx
import numpy as np
import pandas as pd
import pytest
import shapely

import engine
from engine.fibre.trenches.evidence import cases
from engine.fibre.trenches.inputs.sections import sections_of
from engine.study.progress import Progress
from tests.audits import faults_of
from tests.engine.fibre.village import damaged, lines, village
from tests.every_control import idle_controls


def run(data=None, **values):
    return engine.run("ftth-trenches", data or village(), **values)


def one_street(year=21):
    """A dead-end collector of 100 m, with 2 homes on one side, and 4 and a shop on the other."""
    return {
        "streets": lines([(0, 0), (100, 0)], id=["a"], road_class=["collector"]),
        "buildings": pd.DataFrame({"x": [30, 60], "y": [9, -9], "homes": [2, 4], "shops": [0, 1]}),
        "offices": pd.DataFrame({"x": [0], "y": [1]}),
        "road_works": pd.DataFrame({"street": ["a"], "year": [year]}),
    }


def test_one_street_by_hand():
    """Both sides are dug; the crossing of 12 m is dug for the operator and drilled for all."""
    cheap, fair = run(one_street(), alpha=1).kpis, run(one_street()).kpis
    assert cheap["direct_cost_eur"] == pytest.approx(200 * 25 + 12 * 60)
    assert cheap["social_cost_eur"] == pytest.approx(200 * 5 + 300 + 6250)
    assert fair["direct_cost_eur"] == pytest.approx(200 * 25 + 12 * 150)
    assert fair["social_cost_eur"] == pytest.approx(200 * 5 + 300 + 625)
    assert fair["cost_per_home_eur"] == pytest.approx((6800 + 0.3 * (60 + 240) + 2 * 270) / 6)


def test_waiting_by_hand():
    """Six homes wait two years for half the price, unless the horizon or the delay forbids it."""
    result = run(one_street(3))
    assert result.kpis["direct_cost_eur"] == pytest.approx(5720 / 2 + 6 * 2 * 25)
    assert result.kpis["social_cost_eur"] == pytest.approx(6 * 2 * 25)
    assert set(result.tables["trenches"].year) == {3}
    for values in ({"horizon_years": 1}, {"delay_eur_per_home_year": 1e4}):
        assert run(one_street(3), **values).kpis["co_laid_km"] == 0


def test_corners_and_detours():
    """Sides that share a corner lie by the same block, and detours match networkx's."""
    streets = engine.load("ftth-trenches", village()).network
    graph, sections = streets.graph, sections_of(streets, Progress())
    blocks = shapely.get_parts(shapely.polygonize(graph.shapes))
    block_of = {}
    for section, line in enumerate(graph.shapes):
        for side, off in enumerate((3, -3)):
            spot = line.offset_curve(off).interpolate(0.3, normalized=True)
            for corner in sections.corners[section, :, side]:
                inside = tuple(shapely.contains(blocks, spot))
                assert block_of.setdefault(corner, inside) == inside
        rest = nx.MultiGraph()
        rest.add_nodes_from(range(graph.nodes))
        rest.add_weighted_edges_from(np.delete(np.c_[graph.ends, graph.length_m], section, axis=0))
        away = nx.single_source_dijkstra_path_length(rest, graph.ends[section, 0])
        round_m = away.get(graph.ends[section, 1], np.inf) - graph.length_m[section]
        assert sections.detour_m[section] == pytest.approx(max(round_m, 0))


@pytest.mark.parametrize("seed", range(3))
def test_weights_trade_the_two_costs(seed):
    """In proven plans, direct cost never rises and social cost never falls as alpha rises."""
    data = engine.load("ftth-trenches", village(seed=seed))
    results = [run(data, alpha=alpha) for alpha in (0, 0.2, 0.5, 0.8, 1)]
    assert {result.status for result in results} == {"optimal"}
    kpis = pd.DataFrame(result.kpis for result in results)
    assert kpis.direct_cost_eur.diff().max() < 0.01 and kpis.social_cost_eur.diff().min() > -0.01
    assert kpis.direct_cost_eur[0] > kpis.direct_cost_eur[4]
    assert run(data, horizon_years=0).objective >= results[2].objective
    curve = run(data, analysis="frontier").tables["frontier"]
    assert curve.direct_cost_eur.diff().min() > 0 > curve.social_cost_eur.diff().max()


@pytest.mark.parametrize("empty_ducts", [False, True])
def test_tables_agree(empty_ducts):
    """Every home has a trench, the bill sums to the costs, and co-laying keeps to its year."""
    result = run(empty_ducts=empty_ducts, delay_eur_per_home_year=5)
    trenches, bill = result.tables["trenches"], result.tables["bill"].set_index("item").total_eur
    assert trenches.homes.sum() == village()["buildings"].homes.sum()
    assert bill.drop(["Fibre", "Drops"]).sum() == pytest.approx(result.kpis["direct_cost_eur"])
    co_laid = trenches[trenches.technique == "co_lay"]
    laid = set(zip(co_laid.street.str.split("/").str[0], co_laid.year, strict=True))
    assert laid == {("col100", 2), ("row200", 3)}
    assert result.kpis["homes_waiting"] >= co_laid.homes.sum()
    assert (result.bound is None) == empty_ducts


def test_force_and_ban():
    """A banned street is not dug, a forced one gets a trench, and an unknown one is named."""
    free = run()
    trenches = run(banned_streets=["close"]).tables["trenches"]
    assert set(trenches.technique[trenches.street == "close/1"]) == {"drill"}
    spare = sorted(set(free.tables["streets"].street) - set(free.tables["trenches"].street))[0]
    forced = run(forced_streets=[spare])
    assert spare in set(forced.tables["trenches"].street) and forced.objective > free.objective
    with pytest.raises(engine.InputError, match="no street 'x'"):
        run(banned_streets=["x"])


def test_damaged_data_says_what_is_left_out():
    """Streets apart, broken lines and far buildings leave the plan for the rest as it was."""
    result = run(damaged())
    assert result.objective == pytest.approx(run().objective)
    assert "7 of" in " ".join(result.warnings) and "dot" in " ".join(result.warnings)


def test_methods_side_by_side():
    """No method beats the default."""
    methods = run(analysis="methods").tables["methods"].set_index("method").weighted_eur
    assert methods["best"] == pytest.approx(methods.min())


def test_evidence_holds():
    """Each published figure has the standing that is claimed for it."""
    assert all(case.holds for case in cases())


@pytest.mark.slow
def test_every_control_does_something():
    """Every parameter changes some output, and neither end of its range breaks the study."""
    hard = {"data": engine.load("ftth-trenches", village(9, 1, 70)), "max_rounds": 0}
    settings = [{"banned_streets": ["close"]}, {"forced_streets": ["row300", "col0"]}, hard]
    assert idle_controls("ftth-trenches", village(), {}, settings) == []


def test_the_checker_finds_faults():
    """Halved costs, a banned street, a cut-off side, and digging ahead of what feeds it."""
    result = engine.run("ftth-trenches", village(), horizon_years=0)
    plan = result.tables["trenches"]
    halved = plan.assign(direct_eur=plan.direct_eur / 2)
    late = plan.assign(year=plan.year + plan.part.isin(["start", "end"]))
    dug = plan.street[plan.technique == "dig"].iloc[0]
    assert "direct_eur is wrong" in faults_of(result, village(), trenches=halved)
    assert "may not be" in faults_of(result, village(), {"banned_streets": (dug,)})
    assert "not joined" in faults_of(result, village(), trenches=plan[plan.homes > 0])
    assert "before the one" in faults_of(result, village(), {"horizon_years": 1}, trenches=late)
