from itertools import pairwise

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import engine
from dashboard.figures.fttcab import cabinet_sentence, cut_off, cut_sentences, plan_map
from engine.fibre.fttcab.area import Area
from engine.fibre.fttcab.evidence import cases
from engine.fibre.fttcab.params import ACTIVATIONS, METHODS, FttCabParams
from tests.audits import faults_of
from tests.engine.fibre.village import damaged, lines, village
from tests.every_control import idle_controls

SMALL = {"homes_per_cabinet": 50, "reach_m": 300, "ring_capacity": 3, "iterations": 20}


def block(**tables):
    """A block of 400 by 300 m with a duct to the south, and a dead end of 500 m."""
    corners = [(0, 0), (400, 0), (400, 300), (0, 300), (0, 0)]
    return {
        "streets": lines(
            *pairwise(corners),
            [(400, 300), (900, 300)],
            id=["south", "east", "north", "west", "close"],
        ),
        "ducts": lines([(0, 0), (400, 0)]),
        "offices": pd.DataFrame({"x": [0], "y": [0]}),
        "cabinets": pd.DataFrame({"id": [*"abc"], "x": [400, 400, 900], "y": [0, 100, 300]}),
        "buildings": pd.DataFrame(
            {"x": [390, 410, 900], "y": [-10, 100, 310], "homes": [50, 30, 20]}
        ),
    } | tables


def near_a_dead_end():
    cabinets = pd.DataFrame({"id": [*"ab"], "x": [400, 500], "y": 300, "cost_eur": [9000, 8000]})
    homes = pd.DataFrame({"x": [400, 500], "y": 310, "homes": 10})
    return block(cabinets=cabinets, buildings=homes)


def run(data=None, **values):
    return engine.run("fttcab", data or block(), **{"reach_m": 200} | values)


def test_one_block_by_hand():
    """Two active cabinets, a cascade of 100 m, the ring round the block, and a spur."""
    result = run()
    bill = [2 * 20_700, 2000 + 25 * 100, 22.5 * (1000 + 500), 2.5 * (1400 + 500)]
    assert list(result.tables["bill"].total_eur) == pytest.approx(bill)
    assert result.kpis["cost_per_home_eur"] == pytest.approx(sum(bill) / 100)
    assert (result.kpis["coverage_pct"], result.kpis["unprotected_cabinets"]) == (100, 1)
    assert any(text.startswith("No ring can protect c, with 20 homes") for text in result.warnings)


def test_a_second_ring_pays_for_cable_but_not_for_digging():
    """Both go round the same block."""
    assert run(ring_capacity=1).objective - run().objective == pytest.approx(2.5 * 1400)


def test_a_dearer_cabinet_is_taken_where_it_saves_a_spur():
    """Either of two cabinets can feed the other. The cheaper lies 100 m up the dead end."""
    data = near_a_dead_end()
    blind, weighed = run(data, weigh_fibre=False), run(data)
    assert list(weighed.tables["cabinets"].active) == [True, False]
    assert blind.objective - weighed.objective == pytest.approx(25 * 100 - 1000)


def test_who_loses_service():
    """A cut of the dead end isolates its cabinet; one of the ring, nobody."""
    result = run()
    spur, ring = result.tables["spurs"].street[0], result.tables["ring_edges"].street[0]
    assert cut_sentences(result, spur)[1] == "Service is lost for 20 homes, at c."
    assert cut_sentences(result, ring)[1].startswith("Nobody loses service")
    assert "Loses service" in [layer.legend for layer in plan_map(result, spur).drawn]
    assert cabinet_sentence(result, "c").startswith("c is active on ring 1, but unprotected")


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("office_x", [0, 380])
def test_the_tables_say_what_networkx_finds_for_every_cut(method, office_x):
    """With the office on the mesh or on a dead end. Each ring is a closed walk."""
    data = village(houses=60) | {"offices": pd.DataFrame({"x": [office_x], "y": [0]})}
    result = engine.run("fttcab", data, **SMALL, method=method, max_cascades=0)
    edges, cabinets = result.tables["ring_edges"], result.tables["cabinets"]
    assert result.tables["bill"].total_eur.sum() == pytest.approx(result.objective)
    for _, ring in edges.groupby("ring"):
        assert list(ring["to"]) == list(np.roll(ring["from"], -1)) and ring.edge.is_unique
    area = Area(engine.load("fttcab", data).network, FttCabParams(**result.params))
    laid = {*map(int, edges.edge), *map(int, result.tables["spurs"].edge)}
    for cut in laid:
        rest = nx.Graph(area.graph.ends[[*laid - {cut}]].tolist())
        rest.add_node(area.office_node[0])
        lit = nx.node_connected_component(rest, area.office_node[0])
        dark = {row.id for row in cabinets.itertuples() if row.active and int(row.node) not in lit}
        assert dark == set(cut_off(result, area.streets.names[area.section[cut]]).id)
    assert cabinets.protected.all() == (office_x == 0)


def test_forcing_and_banning():
    """Each choice holds; a banned street turns the ring into spurs."""
    assert run(forced_cabinets=["a", "b"]).kpis["active_cabinets"] == 3
    assert list(run(banned_cabinets=["a"]).tables["cabinets"].served_by) == [*"bbc"]
    without = run(banned_streets=["north"])
    assert (without.kpis["rings"], without.kpis["unprotected_cabinets"]) == (0, 2)
    for values, words in (
        ({"forced_cabinets": ["z"]}, "no cabinet 'z'"),
        ({"banned_streets": ["z"]}, "no street 'z'"),
        ({"forced_cabinets": ["a"], "banned_cabinets": ["a"]}, "both forced and banned"),
        ({"forced_cabinets": ["c"], "banned_streets": ["close"]}, "leads fibre to c"),
        ({"ring_capacity_in": "homes"}, "Raise the ring capacity"),
    ):
        with pytest.raises(engine.InputError, match=words):
            run(**values)


def test_a_target_out_of_reach_gives_the_best_that_can_be_had():
    """And a plan for that says whom it leaves out."""
    refused = run(banned_streets=["close"])
    assert refused.status == "infeasible" and "At most 80% " in refused.verdict
    assert run(banned_streets=["close"], analysis="coverage").status == "infeasible"
    settled = run(banned_streets=["close"], coverage_pct=refused.kpis["highest_coverage_pct"])
    assert any(
        text.startswith("Left without service: c, with 20 homes") for text in settled.warnings
    )
    assert run(reach_m=15).kpis["highest_coverage_pct"] == 50


def test_given_costs_and_cascades_count_and_an_empty_cabinet_is_left_alone():
    """Only the listed pair may be cascaded, at its own price."""
    cabinets = block()["cabinets"].assign(cost_eur=[9000, None, None])
    cabinets.loc[3] = "empty", 0, 300, np.nan
    cascades = pd.DataFrame({"from": ["a"], "to": ["b"], "cost_eur": [777]})
    result = run(block(cabinets=cabinets, cascades=cascades))
    assert result.kpis["activation_cost_eur"] == 9000 + 777 + 20_700
    assert list(result.tables["cabinets"].served_by) == ["a", "a", "c", ""]


def test_rings_that_count_homes_limit_the_cascades():
    """The cascade would put 80 homes on one cabinet."""
    result = run(ring_capacity_in="homes", ring_capacity=60)
    assert result.kpis["active_cabinets"] == 3 and result.tables["rings"].homes.max() <= 60


def test_each_office_has_its_own_rings():
    """A cabinet goes to the office that fibre reaches most cheaply."""
    offices = pd.DataFrame({"id": ["low", "high"], "x": [0, 400], "y": [0, 250]})
    assert set(run(block(offices=offices), max_cascades=0).tables["rings"].office) == {
        "low",
        "high",
    }


@pytest.mark.parametrize("seed", [51, 53, 58])
def test_best_is_never_dearer_where_the_offices_share_trenches(seed):
    """Each office's rings are found apart, but the bill digs their common streets once."""
    x, y = np.random.default_rng(seed).integers(0, 7, (2, 11)) * 50
    places = pd.DataFrame({"x": x, "y": y})
    data = village() | {"offices": places[:3], "cabinets": places[3:]}
    base = SMALL | {"activation": "all", "coverage_pct": 0}
    assert run(data, **base).objective <= run(data, **base, method="insertion").objective + 1e-6


def test_damaged_data_gives_a_plan_that_says_what_it_left_out():
    """A street apart, one without a line, and homes far from any."""
    result = engine.run("fttcab", damaged(), **SMALL)
    assert result.objective == pytest.approx(engine.run("fttcab", village(), **SMALL).objective)
    assert result.kpis["homes_left_out"] == 7
    assert all(words in " ".join(result.warnings) for words in ("Left out: 7 of", "dot"))


def test_the_checker_finds_faults():
    """Broken limits, a forgotten cabinet, and fibre that stops short."""
    result = engine.run("fttcab", block(), reach_m=200, coverage_pct=100, weigh_fibre=False)
    cabinets, ring, spurs = (result.tables[name] for name in ("cabinets", "ring_edges", "spurs"))
    cascaded = cabinets.id[~cabinets.active].item()
    for changes, fault in (
        ({"reach_m": 50}, "too few homes"),
        ({"banned_streets": ("close",)}, "closed to fibre"),
        ({"max_cascades": 0}, "feeds too much"),
        ({"forced_cabinets": (cascaded,)}, "not as the planner set it"),
        ({"ring_capacity": 1}, "over its capacity"),
        ({"trench_eur_per_m": 26}, "the bill is"),
    ):
        assert fault in faults_of(result, block(), changes)
    forgotten = cabinets.assign(served_by=cabinets.served_by.where(cabinets.active, ""))
    assert "neither active nor cascaded" in faults_of(result, block(), cabinets=forgotten)
    assert "not closed" in faults_of(result, block(), ring_edges=ring[:-1])
    assert "twice" in faults_of(result, block(), ring_edges=pd.concat([ring, ring]))
    assert "no fibre" in faults_of(result, block(), spurs=spurs[:0])


@pytest.mark.slow
def test_the_analyses_agree_with_the_plan(default_result):
    """The curve passes through it, and our methods are never the dearer ones."""
    result = default_result("fttcab")
    curve = engine.run("fttcab", analysis="coverage").tables["coverage"].set_index("target_pct")
    assert curve.cost_eur[90] == result.objective
    assert (curve.coverage_pct >= curve.index).all()
    assert curve.index[-1] == result.kpis["highest_coverage_pct"]
    tables = engine.run("fttcab", analysis="methods", ring_capacity=3).tables
    activation, rings = tables["activation_methods"], tables["ring_methods"].cost_eur
    assert set(ACTIVATIONS.values()) < set(activation.method)
    assert activation.cost_eur.min() <= result.kpis["activation_cost_eur"]
    assert rings[3] <= rings[2] <= rings[1]
    tables = engine.run("fttcab", analysis="methods").tables
    last_eur = sum(
        tables[name].cost_eur.iloc[-1] for name in ("activation_methods", "ring_methods")
    )
    assert last_eur == pytest.approx(result.objective)


@pytest.mark.slow
def test_the_published_figures():
    """Insertion is within 5% of the grid means, but for two rows that do not fit their captions."""
    assert [case.what for case in cases() if not case.holds] == []


@pytest.mark.slow
def test_every_control_changes_something():
    """Each is also moved to both its ends. The limits on work need a larger case: see below."""
    town = {"data": engine.load("fttcab", village(5, houses=90)), "max_cascades": 0}
    settings = [
        {"forced_cabinets": ["a"], "banned_cabinets": ["c"], "coverage_pct": 50},
        {"banned_streets": ["north"], "ring_capacity": 60},
        {"data": engine.load("fttcab", near_a_dead_end())},
        town | {"method": "insertion", "local_search": "combined", "seed_rule": "random"},
        town,
    ]
    base = SMALL | {"reach_m": 200, "weigh_fibre": False}
    assert set(idle_controls("fttcab", block(), base, settings)) <= {"max_nodes", "iterations"}


@pytest.mark.slow
def test_the_limits_on_work_count():
    """More nodes narrow the gap in a dense town, and more iterations change Kotka's rings."""
    data = engine.load("fttcab", village(7, houses=200))
    base = SMALL | {"reach_m": 1000, "weigh_fibre": False, "share_trenches": False}
    gaps = [run(data, **base, max_nodes=n).kpis["activation_gap_pct"] for n in (1, 50)]
    base = {"homes_per_cabinet": 50, "activation": "all", "share_trenches": False}
    costs = [engine.run("fttcab", **base, iterations=n).objective for n in (1, 500)]
    assert gaps[1] < gaps[0] and costs[1] != costs[0]
