import math
from itertools import combinations, pairwise

import networkx as nx
import numpy as np
import pandapower
import pandas as pd
import pytest
import shapely

import engine
from dashboard.figures import coincidence as figures
from engine.networks.homes.build import KIND
from engine.power.coincidence import bounds, checker, layouts, planner, sizing, streets
from engine.power.coincidence.catalogue import catalogue
from engine.power.coincidence.inputs.area import area_of
from engine.power.coincidence.model import Case
from engine.power.coincidence.params import CoincidenceParams
from engine.power.coincidence.study import STUDY
from engine.power.shared.demand import Demand
from engine.study import parallel
from engine.study.params import declared
from engine.study.progress import Progress
from engine.study.runner import checked_outcome
from tests.paths import FIXTURES

POINTS = pd.read_csv(FIXTURES / "coincidence" / "fixture_points.csv")
EXPECTED = pd.read_csv(FIXTURES / "coincidence" / "fixture_expected.csv")
SMALL = "synthetic-homes:homes=5"


def homes_at(*xy, **columns):
    table = pd.DataFrame(xy, columns=["x", "y"]).assign(**columns)
    ids = ["T", *(f"H{n}" for n in range(1, len(xy)))]
    return {"homes": table.assign(id=ids, source=[1] + [0] * (len(xy) - 1))}


def with_streets(data, *paths):
    return data | {
        "streets": pd.DataFrame({"geometry": [shapely.LineString(p).wkt for p in paths]})
    }


def with_cables(data, *cables):
    return data | {"cables": pd.DataFrame(cables, columns=["from", "to", "cross_section_mm2"])}


def run(data, **values):
    return engine.run("coincidence", data, **values)


@pytest.mark.parametrize("row", list(EXPECTED.itertuples()), ids=lambda row: str(row.Index))
def test_fixtures(row):
    """The optimum is proven, and it and three constructions cost what the prototype found."""
    data = engine.load(
        "coincidence", homes_at(*POINTS[POINTS.fixture == row.fixture].values[:, 2:])
    )
    values = {"convention": row.convention, "peak_kw": row.peak_demand, "scenario": row.scenario}
    result = run(data, effort=100, **values)
    assert result.status == "optimal"
    assert result.kpis["cost"] == pytest.approx(row.optimum, rel=1e-5)
    for start in ("mst", "greedy", "star"):
        built = run(data, method="construction", start=start, sizer="exact", **values)
        assert built.kpis["cost"] == pytest.approx(getattr(row, f"{start}_cost"), rel=1e-5)


def test_one_cable_agrees_with_pandapower():
    """21 kW over 100 m of 50 mm²: the model is within 1%, and our AC check within 0.01%."""
    net = pandapower.create_empty_network()
    first, last = pandapower.create_buses(net, 2, 0.4)
    pandapower.create_ext_grid(net, first)
    pandapower.create_line_from_parameters(net, first, last, 0.1, 18.1 / 50, 0.08, 0, 0.185)
    pandapower.create_load(net, last, 0.021)
    pandapower.runpp(net, numba=False)
    theirs = [100 * (1 - net.res_bus.vm_pu[last]), net.res_line.loading_percent[0]]
    result = run(homes_at((0, 0), (100, 0)))
    cable = result.tables["cables"].iloc[0]
    assert [cable.drop_pct, cable.loading_pct] == pytest.approx(theirs, rel=0.01)
    assert [result.kpis["ac_drop_pct"], result.kpis["ac_loading_pct"]] == pytest.approx(
        theirs, 1e-4
    )


def test_the_publications_formulas_are_physics_at_a_higher_peak():
    """Its convention at 21 kW equals three-phase physics at √3 times that."""
    thesis, physical = run(SMALL, convention="thesis"), run(SMALL, peak_kw=21 * math.sqrt(3))
    assert thesis.kpis["cost"] == pytest.approx(physical.kpis["cost"])


def test_the_default_neighbourhood(default_result):
    """It is proven along its routes, its totals agree, and all its figures draw."""
    result = default_result("coincidence")
    assert result.status == "optimal" and result.tables["scenarios"].cost.is_monotonic_increasing
    for total in (result.tables["bill"].total, result.tables["cables"].cost):
        assert total.sum() == pytest.approx(result.kpis["cost"])
    assert result.tables["feeders"].homes.sum() == result.kpis["homes"]
    assert 3 < result.kpis["ac_drop_pct"] < 3.3
    assert all(figures.network_map(result, "cables", by).drawn for by in figures.COLOURINGS)
    assert all(draw(result).data for draw in figures.VIEW.charts.values())


@pytest.mark.parametrize("seed", range(4))
def test_scenarios_keep_their_order_under_a_weak_search(seed):
    """Even with hardly any annealing costs are in order, and EV feeders hold at most 22 homes."""
    result = run(f"synthetic-homes:homes=45,density=2000,seed={seed}", effort=2)
    assert result.tables["scenarios"].cost.is_monotonic_increasing
    assert result.kpis["branches"] >= 3 and result.bound < result.objective


def test_a_shared_trench_is_paid_once():
    """Two heavy homes share 100 m of street, which takes parallel cables and one trench."""
    data = with_streets(homes_at((0, 0), (100, 10), (100, -10)), [(0, 0), (150, 0)])
    result = run(data, peak_kw=300)
    assert result.status == "optimal" and result.kpis["length_m"] == pytest.approx(120)
    trench = result.tables["bill"].set_index("item").total["Trench"]
    assert trench == pytest.approx(120 * 34.62) and result.tables["cables"].parallel.max() > 1
    refused = run(data, peak_kw=300, max_parallel=1)
    assert refused.status == "infeasible" and "600 kW" in refused.verdict


def street_grid(seed, homes):
    xy = np.random.default_rng(seed).uniform(0, 300, (homes + 1, 2))
    paths = [[(0, y), (300, y)] for y in (0, 300)] + [[(x, 0), (x, 300)] for x in (0, 150, 300)]
    return with_streets(homes_at(*xy), *paths)


def every_layout(area):
    for left_out in combinations(area.loop_ends.tolist(), len(area.ends) - area.size + 1):
        graph = nx.Graph(area.ends.tolist())
        graph.remove_edges_from(left_out)
        if nx.is_connected(graph):
            parent = layouts.star(area.size)
            for child, above in nx.bfs_predecessors(graph, 0):
                parent[child] = above
            yield parent


@pytest.mark.parametrize(
    ("seed", "homes", "peak_kw"),
    [(0, 8, 60), (1, 8, 60), (2, 7, 20), (3, 2, 90), (4, 6, 150), (5, 4, 600)],
)
def test_the_street_proof_against_every_layout(seed, homes, peak_kw, monkeypatch):
    """Sizing every layout gives the proof's cost. Cut short, its bound lies below that."""
    network = engine.load("coincidence", street_grid(seed, homes)).network
    params = CoincidenceParams(peak_kw=peak_kw)
    case = Case(area_of(network, 0, params), catalogue(params, 0.4, 2), Demand(0.7))
    least = min(sizing.with_bound(case, parent).cost for parent in every_layout(case.area))
    found = streets.by_intervals(case, None, Progress())
    assert found.proven and (found.cost, found.bound) == pytest.approx((least, least))
    assert bounds.lower_bound(case, Progress()) <= least + 1e-6
    for boxes in (0, 6):
        monkeypatch.setattr(streets, "_MOST_BOXES", boxes)
        found = planner.best(case, params, Progress())
        assert found.bound - 1e-6 <= least <= found.cost + 1e-6 <= 1.01 * least


def test_a_wrong_cable_in_any_scenario_fails_the_check(default_result):
    """The base scenario and the other two are held to their tables as well."""
    tables, homes = default_result("coincidence").tables, engine.load("coincidence").network
    for name in ("base_cables", "scenario_cables"):
        thinned = {**tables, name: tables[name].assign(cross_section_mm2=50.0, parallel=1)}
        assert checker.check(homes, CoincidenceParams(), thinned, Progress()).faults


def test_one_core_gives_the_same_design_as_two(monkeypatch):
    """Areas and annealing runs each have their own seed."""
    results = []
    for threads in (1, 2):
        monkeypatch.setattr(parallel, "_threads", threads)
        results.append(run("synthetic-homes:homes=20,areas=2", effort=10))
    assert results[0].kpis == results[1].kpis and results[0].bound == results[1].bound


def test_stress_test_by_hand():
    """Two homes on 50 mm² (128 kW) with chargers of 50 kW need the first cable replaced."""
    data = with_cables(homes_at((0, 0), (20, 0), (40, 0)), ("T", "H1", 50), ("H1", "H2", 50))
    assert run(data).kpis["built_cost"] == pytest.approx(40 * 44.03)
    rows = run(data, analysis="stress", charger_kw=50).tables["stress_by_share"]
    assert rows.homes_outside.iloc[[0, -1]].tolist() == [0, 2]
    assert rows.recabling_cost.iloc[-1] == pytest.approx(20 * 47.794)
    hopeless = run(data, analysis="stress", charger_kw=300)
    assert hopeless.tables["stress_by_share"].homes_needing_routes.iloc[-1] == 2
    assert "new routes" in hopeless.verdict


def street(homes, **columns):
    """Homes 15 m apart on 240 mm², behind 160 kVA."""
    data = homes_at(*((15 * at, 0) for at in range(homes + 1)), **columns)
    data["homes"]["rating_kva"] = [160] + [None] * homes
    ids = list(data["homes"]["id"])
    return with_cables(data, *((first, last, 240) for first, last in pairwise(ids)))


def test_the_stress_test_counts_the_transformer():
    """Ten chargers and homes draw 110 + 81 kW: the cables carry that, and 160 kVA does not."""
    result = run(street(10), analysis="stress")
    last = result.tables["stress_by_share"].iloc[-1]
    assert (last.homes_outside, last.transformers_overloaded) == (0, 1)
    assert last.transformer_loading_pct == pytest.approx((110 + 21 + 18.9 * 10**0.5) / 1.6)
    assert "1 transformer is overloaded once" in result.verdict
    assert "stays within limits" not in result.verdict
    assert "stays within limits" in run(street(3), analysis="stress").verdict


def test_an_unrated_transformer_is_not_passed():
    """The verdict speaks for the cables alone."""
    data = with_cables(homes_at((0, 0), (20, 0)), ("T", "H1", 50))
    result = run(data, analysis="stress")
    assert "is not known" in result.verdict and "no rating for T" in result.warnings[-1]


@pytest.mark.parametrize(
    "devices", [{"pv_kw": 60}, {"heat_pump_share_pct": 100, "heat_pump_kw": 50}]
)
def test_solar_and_heat_pumps_to_come_do_not_fail_homes_today(devices):
    """Today's 81 kW is no overload. A peak of 100 kW for each home is."""
    verdict = run(street(10), analysis="stress", **devices).verdict
    assert "already today" not in verdict and "before any charger" in verdict
    assert "already today" in run(street(10), analysis="stress", peak_kw=100, **devices).verdict


def test_two_cables_with_the_same_ends_share_the_load():
    """150 kW overloads one cable of 50 mm² (128 kW), and not two."""
    for cables, outside in ((1, 1), (2, 0)):
        data = with_cables(homes_at((0, 0), (20, 0)), *[("T", "H1", 50)] * cables)
        rows = run(data, analysis="stress", peak_kw=150).tables["stress_by_scenario"]
        assert rows.homes_outside.iloc[0] == outside


def test_a_fitted_curve_gives_the_joint_peak_of_the_meters():
    """With 21 kW per home it would be several times what forty meters show together."""
    load = np.random.default_rng(1).gamma(1.0, 0.6, (40, 200))
    readings = pd.DataFrame(load).stack().rename_axis(["meter", "time"]).rename("load_kw")
    data = street(40) | {"readings": readings.reset_index()}
    result = run(data, curve="fitted", scenario="base")
    assert result.tables["areas"].peak_kw.item() == pytest.approx(load.sum(axis=0).max(), rel=0.15)
    assert "meters' mean peak" in result.assumptions[0]


def test_without_cables_the_base_design_is_stressed():
    """It holds in the scenario that it was made for, and fails when all peak together."""
    rows = run("synthetic-homes:homes=14", analysis="stress").tables["stress_by_scenario"]
    assert rows.homes_outside.iloc[0] == 0 < rows.homes_outside.iloc[-1]


def test_smart_charging_is_worth_the_increase():
    """Fully smart charging turns the EV scenario into the base one."""
    data = "synthetic-homes:homes=10"
    kpis, levers = run(data).kpis, run(data, analysis="levers").tables["levers"]
    smart = levers.query("lever == 'smart_charging'").saving
    assert smart.is_monotonic_increasing
    assert smart.iloc[-1] == pytest.approx(kpis["cost"] - kpis["base_cost"])


def test_sliders_raise_peaks():
    """A full share of chargers and heat pumps adds their power to a home's own cable."""
    data = homes_at((0, 0), (50, 0))
    both = run(data, ev_share_pct=100, heat_pump_share_pct=100)
    assert both.tables["cables"].flow_kw.item() == pytest.approx(21 + 11 + 4)
    assert run(data, pv_kw=50, feed_in_cap_pct=60).tables["cables"].flow_kw.item() == 30


def test_a_curve_is_fitted_to_readings():
    """Meters that move in step fit 1; meters that each peak alone over 40% fit a little less."""
    for load, low, high in (
        (np.ones((30, 1)) * np.arange(30), 1, 1),
        (0.4 + 0.6 * np.eye(30), 0.2, 0.4),
    ):
        readings = pd.DataFrame(load).stack().rename_axis(["meter", "time"]).rename("load_kw")
        data = homes_at((0, 0), (50, 0), (60, 0)) | {"readings": readings.reset_index()}
        result = run(data, curve="fitted", scenario="base")
        limit = result.kpis["fitted_coincidence"]
        assert low - 1e-9 <= limit <= high
        flow = result.tables["cables"].flow_kw.max()
        assert flow == pytest.approx(2 * load.max() * (limit + (1 - limit) / math.sqrt(2)))


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (homes_at((0, 0), (10, 0), (20_000, 0)), ["H2", "limit is 3%"]),
        (homes_at((0, 0), (10, 0), (20, 0), peak_kw=[0, 900, 5]), ["H1", "900 kW", "465 kW"]),
    ],
)
def test_a_home_that_no_cable_can_serve_is_named(data, words):
    """The verdict gives the home and the limit."""
    result = run(data)
    assert result.status == "infeasible" and all(word in result.verdict for word in words)


@pytest.mark.parametrize(
    ("data", "values", "words"),
    [
        ({"homes": homes_at((0, 0), (9, 0))["homes"].assign(source=0)}, {}, "no transformer"),
        (homes_at((7.88, 48.45), (7.881, 48.452)), {}, "look like degrees"),
        (with_cables(homes_at((0, 0), (9, 0)), ("T", "H7", 50)), {}, "no home 'H7'"),
        (SMALL, {"routing": "streets"}, "table of streets"),
        (SMALL, {"curve": "fitted"}, "table readings"),
        ("synthetic-homes", {"method": "enumeration"}, "at most 7 homes"),
    ],
)
def test_bad_input_is_explained(data, values, words):
    """Each fault gets a message in the user's terms."""
    with pytest.raises(engine.InputError, match=words):
        run(data, **values)


@pytest.mark.parametrize("method", ["best", "tabu"])
def test_homes_on_one_spot(method):
    """A block of flats needs one trench; on the transformer's own spot it needs none."""
    assert run(homes_at((0, 0), *[(30, 0)] * 4), method=method).kpis["length_m"] == 30
    assert run(homes_at(*[(5, 5)] * 4), method=method).kpis["cost"] == 0


def test_areas_add_up_to_the_whole():
    """Several transformers cost what their parts do, each solved alone."""
    data = engine.load("coincidence", "synthetic-homes:homes=6,areas=3")
    parts = KIND.split(data.tables, data.network).values()
    costs = [run(part.frames).kpis["cost"] for part in parts]
    assert len(costs) == 3 and run(data).kpis["cost"] == pytest.approx(sum(costs))


@pytest.mark.slow
def test_the_ends_of_every_range_give_an_answer():
    """No limit of a parameter ends in an exception."""
    data = with_cables(homes_at((0, 0), (90, 0), (90, 70)), ("T", "H1", 50), ("H1", "H2", 50))
    data = engine.load("coincidence", data)
    for spec in declared(CoincidenceParams).values():
        for value in {spec.minimum, spec.maximum} - {None}:
            assert run(data, **{spec.name: value}).verdict


@pytest.mark.slow
def test_all_of_schutterwald_is_proven():
    """The optima are those of an independent prototype."""
    rows = run("schutterwald").tables["scenarios"].set_index("scenario")
    assert set(rows.status) == {"optimal"}
    assert rows.cost[["base", "ev"]].tolist() == pytest.approx([3_027_687.3, 4_589_422.8], abs=0.1)


@pytest.mark.parametrize("data", ["schutterwald-area", "synthetic-homes:homes=60"])
def test_with_no_time_at_all_there_is_still_a_checked_design(data):
    """Its wide gap is put into words."""
    progress = Progress()
    progress.start_clock(0)
    homes = engine.load("coincidence", data).network
    outcome = checked_outcome(STUDY, homes, CoincidenceParams(), progress)
    assert outcome.status == "best_found" and progress.hit_time_limit
    assert "cheapest design found" in outcome.warnings[-1]
