import itertools

import numpy as np
import pandapower as pp
import pandapower.networks
import pandas as pd
import pytest

import engine
from engine.power.wind_placement import checker, evidence
from engine.power.wind_placement.ac_flow import ac_loss_mw
from engine.power.wind_placement.bound import branch_and_bound
from engine.power.wind_placement.methods import Case
from engine.power.wind_placement.model import DcFlow, incidence
from engine.power.wind_placement.params import METHODS, WindParams
from engine.power.wind_placement.published import dutch, network_flows, surrogates
from engine.study.progress import Progress
from engine.tolerance import TOLERANCE
from tests.every_control import idle_controls

STUDY = "wind-placement"


def triangle():
    buses = {"id": ["0", "1", "2"], "load_mw": [0, 60, 90], "plant_mw": [150, 0, 0]}
    branches = {"from": [0, 1, 0], "to": [1, 2, 2], "r_pu": [0.01, 0.01, 0.03], "x_pu": 0.1}
    return {"buses": pd.DataFrame(buses), "branches": pd.DataFrame(branches)}


def random_tables(seed, size=7, extra=4):
    random = np.random.default_rng(seed)
    pairs = [(int(random.integers(bus)), bus) for bus in range(1, size)]
    pairs += [tuple(random.choice(size, 2, replace=False)) for _ in range(extra)]
    buses = {
        "id": range(size),
        "load_mw": random.uniform(0, 200, size),
        "plant_mw": random.uniform(1, 400, size) * (np.arange(size) < 2),
        "zone": random.choice(["north", "south"], size),
        "x": random.uniform(0, 1e5, size),
        "y": random.uniform(0, 1e5, size),
    }
    branches = pd.DataFrame(pairs, columns=["from", "to"])
    branches[["r_pu", "x_pu"]] = random.uniform(0.2, 1, (len(pairs), 2)) * (0.01, 0.1)
    return {"buses": pd.DataFrame(buses), "branches": branches}


def from_pandapower(net):
    """Our tables from pandapower's own per-unit model, and its DC flows."""
    pp.runpp(net, numba=False)
    bus, branch = net._ppc["bus"].real.copy(), net._ppc["branch"].real.copy()
    ac_loss = net.res_line.pl_mw.sum() + net.res_trafo.pl_mw.sum()
    pp.rundcpp(net, numba=False)
    ends, flows = branch[:, :2].astype(int), net._ppc["branch"][:, 13].real
    balance = np.bincount(ends[:, 0], flows, len(bus)) - np.bincount(ends[:, 1], flows, len(bus))
    base = net.sn_mva / 100
    buses = {
        "id": range(len(bus)),
        "load_mw": (-balance).clip(0),
        "plant_mw": balance.clip(0).round(9),
        "slack": bus[:, 1] == 3,
        "load_mvar": bus[:, 3],
        "shunt_mvar": bus[:, 5],
        "voltage_pu": np.where(bus[:, 1] > 1, bus[:, 7], np.nan),
        "x": 1000.0 * np.arange(len(bus)),
        "y": 0,
    }
    branches = {
        "from": ends[:, 0],
        "to": ends[:, 1],
        "r_pu": branch[:, 2] / base,
        "x_pu": branch[:, 3] / base,
    }
    branches |= {"b_pu": branch[:, 4] * base, "tap_ratio": branch[:, 8], "shift_deg": branch[:, 9]}
    return (
        engine.load(STUDY, {"buses": pd.DataFrame(buses), "branches": pd.DataFrame(branches)}),
        flows,
        ac_loss,
    )


@pytest.fixture(scope="module")
def case39():
    return from_pandapower(pandapower.networks.case39())[0]


def test_the_publications_figures():
    """Table 4.4 exactly; the other figures within their ranges."""
    assert [case.what for case in evidence.cases() if not case.holds] == []


def test_the_dutch_objectives_and_capacity_factors():
    """Against values computed independently from the printed moments."""
    for row in pd.read_csv(dutch.REFERENCE / "mean_variance_table_4_4.csv").to_numpy():
        _, mean, variance = dutch.best_split(row[0])
        assert mean - row[0] * variance == pytest.approx(row[-1], abs=1e-3)
    factors = dutch.output(WindParams(draws=100_000)).mean(axis=0)
    np.testing.assert_allclose(factors, [0.3348, 0.2625, 0.1041, 0.1395, 0.1352, 0.2091], atol=3e-3)
    frontier = [dutch.best_split(weight)[1:] for weight in np.linspace(0, 0.02, 30)]
    assert (np.diff(frontier, axis=0) <= 0).all()


@pytest.mark.parametrize(
    ("output", "losses"), [("steady", [2.42, 1.26, 0.74]), ("three_point", [2.42, 1.4733, 1.1133])]
)
def test_a_triangle_worked_by_hand(output, losses):
    """One unit of 60 MW at each bus in turn."""
    given = {"data": triangle(), "output": output, "unit_mw": 60, "units": 1}
    for bus, loss in enumerate(losses):
        result = engine.run(STUDY, method="own", own_plan=[[str(bus), 1]], **given)
        assert result.kpis["loss_after_mw"] == pytest.approx(loss, abs=1e-4)
    np.testing.assert_allclose(result.tables["branches"]["flow_before_mw"], [70, 10, 80])
    assert list(engine.run(STUDY, **given).tables["placement"]["bus"]) == ["2"]


@pytest.mark.parametrize(
    ("units", "output", "loss", "buses"),
    [
        (3, "steady", 17.8914, {2, 7, 15}),
        (4, "steady", 13.4200, {2, 7, 14, 26}),
        (3, "three_point", 26.8747, {7, 15, 26}),
        (4, "three_point", 25.9285, {2, 7, 15, 26}),
    ],
)
def test_the_39_bus_case(case39, units, output, loss, buses):
    """Regression values from an independent enumeration."""
    result = engine.run(STUDY, case39, units=units, unit_mw=500, output=output)
    assert (result.status, result.objective) == ("optimal", pytest.approx(loss, abs=1e-3))
    assert result.kpis["loss_before_mw"] == pytest.approx(45.027, abs=1e-3)
    assert set(result.tables["placement"]["bus"].astype(int)) == buses


@pytest.mark.parametrize(
    ("units", "unit_mw", "best_known", "continuous"),
    [
        (30, 100, 855.805, 855.725),
        (60, 100, 772.374, 772.246),
        (120, 100, 670.021, 669.699),
        (240, 100, 581.069, 580.489),
        (12, 500, 775.825, 772.246),
        (48, 500, 591.340, 580.489),
        (3, 2000, 804.199, 772.246),
        (6, 2000, 709.942, 669.699),
    ],
)
@pytest.mark.slow
def test_the_german_grid(units, unit_mw, best_known, continuous):
    """Regression values from an independent prototype: its bound and its best plan."""
    result = engine.run(STUDY, units=units, unit_mw=unit_mw, max_nodes=1)
    assert result.kpis["loss_before_mw"] == pytest.approx(1001.108, abs=1e-3)
    assert result.objective <= best_known + 1e-3
    assert result.bound == pytest.approx(best_known if units == 3 else continuous, abs=2e-3)


@pytest.mark.parametrize(
    ("name", "ac", "dc", "loss_aware"),
    [
        ("case39", 43.641, 45.027, 44.171),
        ("case30", 2.444, 1.804, 1.845),
        ("case118", 133.170, 120.118, 124.510),
    ],
)
def test_flows_equal_pandapowers(name, ac, dc, loss_aware):
    """DC flows and AC loss against pandapower; the other two are regression values."""
    data, flows, ac_loss = from_pandapower(getattr(pandapower.networks, name)())
    grid = data.network
    np.testing.assert_allclose(DcFlow(grid).flows(grid.balance_mw), flows, atol=1e-6)
    assert ac_loss == pytest.approx(ac, abs=1e-3)
    assert ac_loss_mw(grid, grid.balance_mw) == pytest.approx(ac_loss, rel=5e-3)
    assert network_flows.loss_mw(grid, flows) == pytest.approx(dc, abs=1e-3)
    fixed = network_flows.loss_mw(grid, network_flows.fixed_loss_flow(grid, grid.balance_mw))
    assert fixed == pytest.approx(loss_aware, abs=2e-3)
    by_multipliers = network_flows.multiplier_flow(grid, grid.balance_mw)
    by_arcs = network_flows.parallel_arc_flow(grid, grid.balance_mw, 60, True, Progress()).flows
    for other in (by_multipliers, by_arcs):
        assert network_flows.loss_mw(grid, other) == pytest.approx(fixed, rel=0.05)


def test_a_phase_shifter_gives_pandapowers_flows():
    """Without it, some flow would be off by more than 50 MW."""
    net = pandapower.networks.case39()
    unshifted = from_pandapower(net)[1]
    net.trafo.loc[
        net.trafo.hv_bus.isin([11, 10]) & net.trafo.lv_bus.isin([10, 11]), "shift_degree"
    ] = 8
    data, flows, ac_loss = from_pandapower(net)
    assert np.abs(flows - unshifted).max() > 50
    result = engine.run(STUDY, data, units=2, output="steady")
    np.testing.assert_allclose(result.tables["branches"]["flow_before_mw"], flows, atol=1e-6)
    assert ac_loss_mw(data.network, data.network.balance_mw) == pytest.approx(ac_loss, rel=1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_every_route_to_the_optimum_equals_brute_force(seed):
    """Brute force is by direct flows. No method beats it, and no bound exceeds it."""
    values = {"units": 3, "unit_mw": 150, "draws": 100, "max_units_per_bus": (None, 1, 2)[seed % 3]}
    data = engine.load(STUDY, random_tables(seed))
    case = Case(data.network, WindParams(**values))
    plans = (
        np.bincount(p, minlength=7) for p in itertools.combinations_with_replacement(range(7), 3)
    )
    plans = [plan for plan in plans if (plan <= case.caps).all()]
    least = min(
        np.sum(checker.branch_losses_mw(data.network, plan, case.output_mw, Progress()))
        for plan in plans
    )
    assert np.linalg.eigvalsh(case.loss.square).min() > -1e-9
    assert engine.run(STUDY, data, **values).objective == pytest.approx(least)
    plan, bound = branch_and_bound(case.loss, plans[0], case.caps, 10_000, Progress())
    assert (case.loss.of(plan), bound) == pytest.approx((least, least), rel=TOLERANCE)
    for method in set(METHODS) - {"own"}:
        result = engine.run(STUDY, data, method=method, **values)
        assert result.bound - 1e-6 <= least <= result.objective + 1e-9


@pytest.mark.parametrize("seed", range(4))
def test_the_network_flow_forms_agree(seed):
    """Flows balance, equal the min-cost flow, and are approached by parallel arcs with no duality
    gap.
    """
    grid = engine.load(STUDY, random_tables(seed)).network
    flows = DcFlow(grid).flows(grid.balance_mw)
    np.testing.assert_allclose(incidence(grid) @ flows, grid.balance_mw, atol=1e-8)
    np.testing.assert_allclose(network_flows.min_cost_flow(grid, grid.balance_mw), flows, atol=1e-4)
    coarse, fine = (
        network_flows.parallel_arc_flow(grid, grid.balance_mw, n, False, Progress())
        for n in (3, 300)
    )
    assert np.abs(fine.flows - flows).max() < np.abs(coarse.flows - flows).max() / 10
    assert fine.primal == pytest.approx(fine.dual)


@pytest.mark.parametrize("seed", range(4))
def test_orderings_and_invariances(seed):
    """Smaller and steadier units lose less; order and direction of rows change nothing."""

    def loss(tables, **values):
        return engine.run(
            STUDY, tables, **{"units": 2, "unit_mw": 120, "output": "steady", **values}
        ).objective

    tables = random_tables(seed)
    base, today = loss(tables), loss(tables, units=0)
    assert loss(tables, units=4, unit_mw=60) <= base + 1e-9
    assert loss(tables, output="three_point") >= max(base, 0.4 * today) - 1e-9
    turned = {
        "buses": tables["buses"][::-1],
        "branches": tables["branches"].rename(columns={"from": "to", "to": "from"}),
    }
    assert loss(turned) == pytest.approx(base)
    assert (
        loss({**tables, "buses": tables["buses"].assign(candidate=np.arange(7) < 4)}) >= base - 1e-9
    )
    alike = {**tables, "branches": tables["branches"].assign(r_pu=tables["branches"]["x_pu"] / 7)}
    for method in ("heuristic_x", "heuristic_r", "heuristic_mean"):
        assert loss(alike, method=method) == pytest.approx(loss(alike))
    tree = random_tables(seed, extra=0)
    assert loss(tree, method="heuristic_r") == pytest.approx(loss(tree))


def test_scenarios_keep_the_mean_and_lose_variance():
    """The publication's 729 cells keep about four fifths of the variance of total output."""
    output = dutch.output(WindParams())
    assert 0 <= output.min() < output.max() <= 1
    for coarse in (surrogates.by_cells(output), surrogates.by_bins(output)):
        np.testing.assert_allclose(coarse.mean(axis=0), output.mean(axis=0))
        assert 0.7 < coarse.sum(axis=1).var() / output.sum(axis=1).var() < 1


def test_measured_speeds_are_fitted_and_a_gap_is_named():
    """Weibull's shape is 2 for Rayleigh speeds."""
    speeds = np.random.default_rng(0).rayleigh(6, 3000)
    series = pd.concat(
        [
            pd.DataFrame({"time": range(3000), "zone": z, "speed": speeds})
            for z in ("north", "south")
        ]
    )
    zones = engine.run(STUDY, {**random_tables(1), "wind": series}, units=2).tables["zones"]
    assert (zones["weibull_shape"][0], zones["rayleigh_scale"][0]) == pytest.approx(
        (2, 6), rel=0.04
    )
    assert zones["cluster"].nunique() == 1
    with pytest.raises(engine.InputError, match="zone south has no value for 2999"):
        engine.load(STUDY, {**random_tables(1), "wind": series[:-1]})


def test_an_island_and_a_zero_reactance_are_named_together():
    """And too little room for the units is a plan that does not exist."""
    tables = triangle()
    assert engine.run(STUDY, tables, units=4, max_units_per_bus=1).status == "infeasible"
    tables["buses"].loc[3] = ["Island", 5, 0]
    tables["branches"].loc[1, "x_pu"] = 0
    with pytest.raises(
        engine.InputError, match=r"(?s)reactance above zero; see 1 to 2.*joins Island"
    ):
        engine.load(STUDY, tables)


def test_the_checker_works_out_the_triangle_and_sees_broken_limits():
    """Two units of 30 MW at the last bus lose 0.74 MW, worked by hand."""
    values = {"units": 2, "unit_mw": 30, "output": "steady"}
    data = engine.load(STUDY, triangle())
    plan = {"method": "own", "own_plan": [["2", 2]]}
    tables = engine.run(STUDY, data, **values, **plan).tables

    def audit(**changes):
        return checker.check(data.network, WindParams(**values | changes), tables, Progress())

    assert (audit().faults, audit().objective) == ([], pytest.approx(0.74))
    assert audit(units=3).faults == ["the number of units is wrong"]
    assert audit(max_units_per_bus=1).faults == ["a bus has too many units"]
    assert "own plan" in audit(method="own", own_plan=[{"bus": "1", "units": 2}]).faults[0]


@pytest.mark.slow
def test_every_control_does_something():
    """On a grid too large to enumerate, so that the search settings count."""
    base = {
        "units": 9,
        "unit_mw": 400,
        "draws": 200,
        "restarts": 0,
        "max_nodes": 1,
        "mean_speed": 9,
    }
    settings = [
        {"analysis": "dutch_zones"},
        {"analysis": "options", "own_plan": [["3", 2]]},
        *({"data": random_tables(seed, 60, 30), "units": 12} for seed in range(6)),
    ]
    assert idle_controls(STUDY, random_tables(5, 40, 25), base, settings) == []
