import itertools
from random import Random

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.spatial import Delaunay

import engine
from engine.catalogue import study_named
from engine.power.meshed_design import checker, evidence, outages, rebuild
from engine.power.meshed_design.design import cost, no_cables
from engine.power.meshed_design.inequalities import facets
from engine.power.meshed_design.inputs import make_case
from engine.power.meshed_design.outages import outages_of
from engine.power.meshed_design.params import MeshParams
from engine.power.meshed_design.published.arcs import Layout, Staircase
from engine.power.meshed_design.published.reserve_model import solve_reserve_model
from engine.study import parallel
from engine.study.progress import Progress
from engine.study.runner import checked_outcome
from tests.every_control import idle_controls
from tests.paths import FIXTURES, ROOT

STUDY = "meshed-design"
EXPECTED = pd.read_csv(FIXTURES / "meshed-design" / "expected.csv", index_col="case")
DESIGNS = pd.read_csv(FIXTURES / "meshed-design" / "designs.csv", dtype={"type": str})
CHANGES = {
    "n1_no_degree_rule": {"two_neighbours": False},
    "n1_islands_allowed": {"two_neighbours": False, "connected": False},
    "n1_forbid": {"link_rules": [["BEL030", "GLN050", "forbidden"]]},
    "n1_force": {"link_rules": [["HCV030", "SMV030", "forced"]]},
}


def eight_sites(**demands):
    sites = pd.read_csv(ROOT / "data" / "eight-sites" / "sites.csv")
    sites["demand_mva"] = sites["id"].map(demands).fillna(sites["demand_mva"])
    return {"sites": sites}


def random_tables(seed, size, types=((125, 3), (170, 4), (285, 5))):
    random = np.random.default_rng(seed)
    demand = random.integers(20, 160, size)
    production = np.where(
        np.arange(size) < max(size // 4, 1), 1.4 * demand.sum() / max(size // 4, 1), 0
    )
    x_km, y_km = random.uniform(0, 30, (2, size))
    sites = {
        "id": range(size),
        "x_km": x_km,
        "y_km": y_km,
        "demand_mva": demand,
        "production_mva": production,
    }
    cables = pd.DataFrame(types, columns=["capacity_mva", "cost_per_km"]).assign(
        type=range(len(types))
    )
    return {"sites": pd.DataFrame(sites), "cable_types": cables}


def shortfalls_by_networkx(case, design):
    """Under each failure, by an independent maximum flow."""
    cables, found = design + case.existing, []
    for a, b, kind in np.argwhere(cables * np.triu(np.ones(case.km.shape))[:, :, None]):
        capacity = cables @ case.capacity_mva
        capacity[[a, b], [b, a]] -= case.capacity_mva[kind]
        graph = nx.from_numpy_array(capacity, create_using=nx.DiGraph, edge_attr="capacity")
        for site, surplus in enumerate(case.surplus_mva):
            graph.add_edge("in", site, capacity=max(surplus, 0))
            graph.add_edge(site, "out", capacity=max(-surplus, 0))
        found.append((-case.surplus_mva).clip(0).sum() - nx.maximum_flow_value(graph, "in", "out"))
    return found


def survives_by_cuts(case, design):
    cables = design + case.existing
    for inside in map(np.array, itertools.product((False, True), repeat=len(case.km))):
        across = cables[inside][:, ~inside].sum(axis=(0, 1))
        left = across @ case.capacity_mva - case.capacity_mva[across > 0].max(initial=0)
        if left < -case.surplus_mva[inside].sum() - 1e-9:
            return False
    return True


def test_the_publications_figures():
    """116.14 is reproduced, and true N-1 is cheaper."""
    assert all(case.holds for case in evidence.cases())


@pytest.mark.parametrize("name", EXPECTED.index.drop("shortest_tour"))
def test_each_expected_optimum(name):
    """Cost, cables, failures and, where it is unique and listed, the layout."""
    row, data = EXPECTED.loc[name], eight_sites(**{"AMK132": 150} if "amk150" in name else {})
    result = engine.run(
        STUDY, data, model=row.model, cable_types="smallest", **CHANGES.get(name, {})
    )
    assert (result.status, result.kpis["cost"]) == (
        "optimal",
        pytest.approx(row.cost_mdkr, abs=1e-3),
    )
    figures = [result.kpis[kpi] for kpi in ("cables", "failing_outages", "worst_shortfall_mva")]
    assert figures == pytest.approx(
        [row.cables, row.failing_outages, row.worst_shortfall_mva], abs=1e-4
    )
    if name in ("paper_optimum", "n1_optimum"):
        layouts = (DESIGNS[DESIGNS["case"] == name], result.tables["links"])
        listed, ours = (
            {(frozenset(r[:2]), r[2]) for r in t[["from", "to", "count"]].to_numpy()}
            for t in layouts
        )
        assert ours == listed
        assert result.kpis["worst_dc_loading_pct"] == pytest.approx(92, abs=0.01)


def test_the_shortest_tour_fails_its_audit():
    """The tour is found by enumeration."""
    case = make_case(engine.load(STUDY).network, MeshParams())
    tours = ([0, *rest] for rest in itertools.permutations(range(1, 8)))
    tour, design = min(tours, key=lambda t: case.km[t, np.roll(t, 1)].sum()), no_cables(case)
    design[tour, np.roll(tour, 1), 0] = design[np.roll(tour, 1), tour, 0] = 1
    short = np.array(
        [outage.shortfall_mva.sum() for outage in outages_of(case, design, Progress())[1:]]
    )
    row = EXPECTED.loc["shortest_tour"]
    expected = [row.cost_mdkr, row.failing_outages, row.worst_shortfall_mva]
    assert [cost(case, design), (short > 1e-5).sum(), short.max()] == pytest.approx(
        expected, abs=1e-3
    )


def test_further_reference_values():
    """From an independent prototype; the margin is 125 MVA over AMK's 115."""
    result, sites = engine.run(STUDY), engine.load(STUDY).network
    assert (result.status, result.objective) == ("optimal", pytest.approx(108.6177, abs=1e-3))
    assert result.kpis["growth_margin_pct"] == pytest.approx(100 * (125 / 115 - 1), abs=1e-3)
    doubled = {"demand_growth_pct": 100, "cable_types": "smallest"}
    assert engine.run(STUDY, **doubled).objective == pytest.approx(143.3378, abs=1e-3)
    assert engine.run(STUDY, model="reserve_demand", **doubled).status == "infeasible"
    case = make_case(sites, MeshParams(model="reserve_demand"))
    relaxed = solve_reserve_model(case, sites.production_mva > 0, 1, Progress(), relax=True)[0]
    assert relaxed.objective == pytest.approx(101.09, abs=0.01)


@pytest.mark.parametrize("seed", range(25))
def test_four_audits_agree(seed):
    """The kernel, the linear programme, every cut and networkx, on random designs."""
    random = np.random.default_rng(seed)
    case = make_case(
        engine.load(STUDY, random_tables(seed, 5)).network,
        MeshParams(two_neighbours=False, connected=False),
    )
    design = (random.random((5, 5, 3)) < 0.3) * np.triu(np.ones((5, 5), np.int64), 1)[:, :, None]
    design = design + design.transpose(1, 0, 2)
    short = shortfalls_by_networkx(case, design)
    assert [
        o.shortfall_mva.sum() for o in outages_of(case, design, Progress())[1:]
    ] == pytest.approx(short, abs=1e-5)
    assert (
        (rebuild.find_fault(case, design)[0] == 0)
        == survives_by_cuts(case, design)
        == (max(short) < 1e-6)
    )


@pytest.mark.parametrize("seed", range(6))
def test_the_optimum_equals_brute_force(seed):
    """Four sites and two types, with an existing cable in half the cases, and no help from the
    search.
    """
    tables = random_tables(seed, 4, ((110, 3), (260.5, 5)))
    if seed % 2:
        tables["links"] = pd.DataFrame({"from": [0], "to": [2], "rule": "existing", "type": "1"})
    values = {"max_cables_per_link": 2, "rebuilds_per_site": 0}
    case = make_case(engine.load(STUDY, tables).network, MeshParams(**values))
    pairs, bundles = np.triu_indices(4, 1), [(0, 0), (1, 0), (0, 1), (2, 0), (1, 1), (0, 2)]
    every = np.array(list(itertools.product(bundles, repeat=6)))
    costs = every @ case.price @ case.km[pairs]
    for index in np.argsort(costs):
        design = no_cables(case)
        design[pairs] = design[pairs[::-1]] = every[index]
        linked = (design + case.existing).any(axis=2).sum(axis=1).min() >= 2
        if linked and survives_by_cuts(case, design):
            break
    result = engine.run(STUDY, tables, **values)
    assert (result.status, result.objective) == ("optimal", pytest.approx(costs[index]))
    assert engine.run(STUDY, tables, exact_up_to=0, **values).bound <= costs[index] + 1e-6


@pytest.mark.parametrize("need", [1, 125, 126, 400, 1234.5])
def test_no_inequality_cuts_off_cables_that_survive(need):
    """Over all counts of up to 13 cables a type."""
    sizes, counts = (
        np.array([125.0, 170, 285]),
        np.array(list(itertools.product(range(14), repeat=3))),
    )
    surviving = counts[counts @ sizes - (sizes * (counts > 0)).max(axis=1) >= need]
    assert (surviving @ facets(sizes, need).T).min(axis=0) == pytest.approx(1)


@pytest.mark.parametrize("seed", range(2, 4))
@pytest.mark.slow
def test_the_optimum_moves_the_right_way(seed):
    """With demand, bans, types, production, prices and a turned map; no method beats it."""

    def optimum(tables, **values):
        result = engine.run(STUDY, tables, rebuilds_per_site=20, max_nodes=10_000, **values)
        assert result.status == "optimal"
        return result.objective

    tables = random_tables(seed, 6)
    base, sites = optimum(tables), tables["sites"]
    link = list(engine.run(STUDY, tables).tables["links"].loc[0, ["from", "to"]])
    for harder in (
        {"demand_growth_pct": 25},
        {"cable_types": "smallest"},
        {"link_rules": [[*link, "forbidden"]]},
    ):
        assert optimum(tables, **harder) >= base - 1e-6
    assert (
        optimum({**tables, "sites": sites.assign(production_mva=sites.production_mva + 30)})
        <= base + 1e-6
    )
    turned = sites.assign(x_km=-2 * sites.y_km, y_km=2 * sites.x_km)
    assert optimum({**tables, "sites": turned}) == pytest.approx(2 * base)
    for method in ("annealing", "downhill"):
        result = engine.run(STUDY, tables, method=method, starts=1)
        assert result.bound - 1e-6 <= base <= result.objective + 1e-6


def test_many_runs_give_one_design_on_one_core_or_two(monkeypatch):
    """Twenty sites get many runs beside the linear programme, and beat the first safe design."""
    data, results = engine.load(STUDY, random_tables(1, 20)), []
    for threads in (1, 2):
        monkeypatch.setattr(parallel, "_threads", threads)
        results.append(engine.run(STUDY, data, rebuilds_per_site=6, exact_up_to=0))
    assert results[0].kpis == results[1].kpis and results[0].bound == results[1].bound
    case = make_case(data.network, MeshParams())
    assert results[0].objective < cost(case, rebuild.made_safe(case, no_cables(case)))


def test_with_no_time_at_all_there_is_still_a_safe_design():
    """Nothing is proven, and the result says so."""
    progress = Progress()
    progress.start_clock(0)
    sites = engine.load(STUDY, random_tables(0, 40)).network
    outcome = checked_outcome(study_named(STUDY), sites, MeshParams(), progress)
    assert (outcome.status, outcome.kpis["failing_outages"]) == ("best_found", 0)
    assert "cheapest design found" in outcome.warnings[-1]


def test_the_publications_moves_keep_every_balance():
    """A flow swap may shift output between producers, within their limits."""
    sites = engine.load(STUDY, random_tables(1, 12)).network
    producer = sites.production_mva > 0
    layout = Layout(make_case(sites, MeshParams()), producer, Random(0))
    for step in range(600):
        before, cost_before = np.array(layout.spare), layout.cost()
        change = (layout.x_change, layout.flow_swap, lambda: next(layout.triangles(), {}))[
            step % 3
        ]()
        rise = layout.rise(change)
        if layout.try_change(change):
            assert layout.cost() == pytest.approx(cost_before + rise)
        kept = ~producer if step % 3 == 1 else slice(None)
        np.testing.assert_allclose(np.array(layout.spare)[kept], before[kept], atol=1e-6)
        assert min(np.array(layout.spare)[producer]) > -1e-6


def test_the_staircase_is_the_cheapest_set_of_cables():
    """Against all sets of up to four cables."""
    sizes, prices = np.array([125.0, 170, 285]), np.array([3.0, 4, 5])
    counts = np.array([c for c in itertools.product(range(5), repeat=3) if 0 < sum(c) <= 4])
    for flow in range(0, 1140, 35):
        assert (
            Staircase(sizes, prices, 4).cost(flow)
            == (counts @ prices)[counts @ sizes >= flow].min()
        )


def test_the_publications_searches_keep_to_its_model():
    """They never beat its optimum, and downhill reaches it, as it did in the publication."""
    values = {"model": "reserve_demand", "cable_types": "smallest"}
    assert engine.run(STUDY, method="annealing", starts=2, **values).objective >= 116.135
    assert engine.run(STUDY, method="downhill", starts=40, **values).objective == pytest.approx(
        116.1357, abs=1e-3
    )


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"demand_growth_pct": 200}, "2,115 MVA, but the sites can produce only 1,705"),
        (
            {
                "link_rules": [
                    ["VIK030", s, "forbidden"]
                    for s in eight_sites()["sites"]["id"]
                    if s != "VIK030"
                ]
            },
            "VIK030",
        ),
    ],
)
def test_no_design_names_its_cause(values, words):
    """Too little production, and a site that may not be linked."""
    result = engine.run(STUDY, **values)
    assert (result.status, words in result.verdict) == ("infeasible", True)


def test_the_checker_sees_an_unsafe_design_and_flows_that_hide_it():
    """At 10% more demand the ring fails, and flows that are not the largest prove nothing."""
    sites, tables = engine.load(STUDY).network, engine.run(STUDY).tables

    def faults(tables, **values):
        return " ".join(checker.check(sites, MeshParams(**values), tables, Progress()).faults)

    assert faults(tables) == ""
    assert faults(tables, demand_growth_pct=10)
    assert "forbidden" in faults(
        tables, link_rules=[{"site": "BEL030", "other_site": "GLN050", "rule": "forbidden"}]
    )
    for scale in (0.5, 2):
        flows = tables["flows"].assign(flow_mva=scale * tables["flows"].flow_mva)
        assert "not the largest" in faults({**tables, "flows": flows})
    unsafe = engine.run(STUDY, eight_sites(AMK132=150), model="reserve_demand").tables
    sites = engine.load(STUDY, eight_sites(AMK132=150)).network
    assert "cut off" in faults(unsafe)


@pytest.mark.slow
def test_every_control_does_something():
    """Some settings only count where the search is weak."""
    base = {"rebuilds_per_site": 0, "exact_up_to": 0, "starts": 1, "max_nodes": 1}
    settings = [
        {"data": random_tables(2, 9), "rebuilds_per_site": 1},
        {"link_rules": [["BEL030", "GLN050", "forbidden"]]},
        {"two_neighbours": False, "exact_up_to": 8, "max_nodes": 100},
        {"method": "downhill", "model": "reserve_demand"},
        {"data": random_tables(3, 11), "exact_up_to": 11},
    ]
    assert idle_controls(STUDY, "eight-sites", base, settings) == []


def test_both_dc_programmes_reach_their_optimum_on_a_large_network():
    """The tables' and the checker's, on 400 triangulated sites. Unscaled, they differ by 1e-5."""
    tables = random_tables(0, 400)
    case = make_case(engine.load(STUDY, tables).network, MeshParams())
    graph = nx.Graph()
    for triangle in Delaunay(tables["sites"][["x_km", "y_km"]]).simplices:
        nx.add_cycle(graph, triangle)
    ends = np.sort(np.array(graph.edges), axis=1)
    largest, one = 2, np.ones(len(ends), np.int64)
    ours = outages._DcFlow(case, ends, np.outer(one, [0, 0, 1]))
    theirs = checker._DcFlow(checker.Cables(case, *ends.T, largest * one, one))
    assert [ours.loading_pct(link, largest) for link in range(12)] == pytest.approx(
        [100 * theirs.worst(link) for link in range(12)], rel=1e-7
    )


@pytest.mark.slow
def test_the_methods_side_by_side_give_both_published_optima():
    """No heuristic beats the optimum of its own model."""
    rows = engine.run(STUDY, analysis="methods", starts=1).tables["methods"].set_index("method")
    safe, published = EXPECTED.cost_mdkr[["n1_optimum", "paper_optimum"]]
    assert list(rows.cost[:2]) == pytest.approx([safe, published], abs=1e-4)
    assert rows.cost[["Its annealing", "Its downhill search"]].min() >= published - 1e-4
    assert rows.cost["Its annealing, made safe"] >= safe - 1e-4
    assert rows.failing_outages["Its annealing, made safe"] == 0
