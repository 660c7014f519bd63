import math
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.networks.homes.generator import scattered
from engine.power.coincidence import bounds, checker, evidence, layouts, sizing
from engine.power.coincidence.catalogue import catalogue
from engine.power.coincidence.inputs.area import Area
from engine.power.coincidence.load_bound import bound_by_loads
from engine.power.coincidence.model import Case, cost_of
from engine.power.coincidence.params import IMPROVERS, CoincidenceParams
from engine.power.coincidence.planner import best
from engine.power.coincidence.published import experiments
from engine.power.coincidence.published.experiments import layout_cost, uniform_optimum, unit_case
from engine.power.coincidence.published.methods import by_enumeration
from engine.power.coincidence.published.milp import by_cut_sets, by_milp
from engine.power.coincidence.published.sizers import SIZERS
from engine.power.coincidence.relaxed_sizing import relaxation, relaxed_cost
from engine.power.coincidence.subsets import by_subsets
from engine.power.shared.demand import Demand, Device
from engine.solvers.highs import Programme
from engine.study.progress import Progress
from tests.benchmarks.bench_coincidence import capacitated_tree
from tests.paths import open_data

UNITLESS = CoincidenceParams(convention="unitless", effort=50)
BASE = Demand(0.1)
SEEDS = st.integers(0, 10_000)
THREE_CABLES = [
    {"cross_section_mm2": a, "ampacity_a": i} for a, i in ((16, 60), (35, 95), (70, 150))
]


def real_case(homes, seed, demand=BASE, most_parallel=1, **values):
    params, random = CoincidenceParams(**values), np.random.default_rng(seed)
    area = Area.of_points(scattered(homes, 100, random), 21)
    area = replace(area, peak_kw=area.is_home * random.uniform(5, 30, area.size))
    return Case(area, catalogue(params, 0.4, most_parallel), demand), params


def by_binary_programme(case, parent):
    """The publication's exact sizing: a row for the drop on each path."""
    choice, programme = sizing.choice(case, case.tree(parent)), Programme()
    allowed = np.isfinite(choice.cost)
    taken = programme.variables(np.where(allowed, choice.cost, 0), 0, allowed, integer=True)
    for trench, options in enumerate(taken):
        programme.row(options, 1, 1, 1)
        path = [trench]
        while choice.tree.up[path[-1]] >= 0:
            path.append(choice.tree.up[path[-1]])
        programme.row(taken[path].ravel(), choice.drop[path].ravel() / choice.allowance, upper=1)
    return programme.solve(Progress(), mip_feasibility_tolerance=1e-9).objective


@pytest.mark.slow
def test_published_figures_hold():
    """Chapter III is reproduced; chapter IV differs, near the regression values 55, 38 and 9."""
    cases = evidence.cases()
    assert [case.what for case in cases if not case.holds] == []
    assert [case.ours for case in cases[:3]] == pytest.approx([55.1, 38.2, 8.7], abs=7)


def test_coincidence_factors():
    """The curves give the factors that their formulas do by hand."""
    homes = np.array([1.0, 2, 10, 100])
    assert Demand(0.1).factor(homes) == pytest.approx([1, 0.7364, 0.3846, 0.19], abs=1e-4)
    assert Demand(0.7).factor(homes) == pytest.approx([1, 0.9121, 0.7949, 0.73], abs=1e-4)
    assert Demand(0.5, "nickel_braunstein").factor(homes)[:2] == pytest.approx([1, 6 / 7])


@given(st.floats(0, 1), st.sampled_from(["rusck", "nickel_braunstein"]), st.floats(0, 1), SEEDS)
def test_a_further_home_adds_load_but_at_most_its_own(limit, form, share, seed):
    """With unequal peaks and chargers too, flows rise, and by no more than the added peak."""
    case, _ = real_case(12, seed, Demand(limit, form, (Device(share, 11, limit),)))
    peaks = case.area.peak_kw[1:]
    added = np.diff([case.flow_kw(peaks[:count]) for count in range(13)])
    assert (added > 0).all() and (added <= peaks + 11 + 1e-9).all()


@settings(max_examples=12)
@given(SEEDS, st.sampled_from([0.01, 0.02, 0.04]))
@pytest.mark.slow
def test_exact_sizing_is_the_binary_programmes_and_beats_every_rule(seed, peak):
    """All sizers agree on feasibility and on stars, and none is cheaper than the exact one."""
    case = unit_case(16, peak, seed)
    parent, rules = layouts.prim(case.area.length_m), [*SIZERS.values(), sizing.ratio]
    least = by_binary_programme(case, parent)
    assert cost_of(sizing.exact(case, parent)) == pytest.approx(least)
    for cost in (cost_of(rule(case, parent)) for rule in rules):
        assert cost >= least - 1e-7 and math.isinf(cost) == math.isinf(least)
    assert np.ptp([rule(case, layouts.star(16)).cost for rule in rules]) < 1e-9


@pytest.mark.parametrize("seed", range(2))
def test_pruned_fronts_keep_the_optimum(seed):
    """With parallel cables, fronts outgrow the first pass, and the answer is still exact."""
    case, _ = real_case(22, seed, Demand(1.0), 4, max_drop_pct=1.5)
    parent = layouts.prim(case.area.length_m)
    found = sizing.with_bound(case, parent)
    assert found.proven and found.cost == pytest.approx(by_binary_programme(case, parent))


@pytest.mark.parametrize("seed", range(4))
def test_subset_programme_equals_brute_force(seed):
    """Of all trees and cables for three unequal homes, it finds the cheapest that passes."""
    case, params = real_case(3, seed, cable_types=THREE_CABLES, max_drop_pct=1)
    least = math.inf
    for parent, sections in product(product(range(4), repeat=3), product((16, 35, 70), repeat=3)):
        laid = [(p, v, a, 1) for v, (p, a) in enumerate(zip(parent, sections, strict=True), 1)]
        cost = sum(case.area.length_m[p, v] * (34.62 + 0.1882 * a) for p, v, a, _ in laid)
        if cost < least and not checker.examine(case.area, params, case.demand, laid).faults:
            least = cost
    found = by_subsets(case, sizing.exact(case, layouts.star(4)), Progress())
    assert found.proven and found.cost == pytest.approx(least)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.slow
def test_the_exact_methods_agree(seed):
    """The subset programme, enumeration and the publication's programmes prove one optimum."""
    for vertices, method in ((5, by_enumeration), (4, by_milp), (5, by_cut_sets)):
        case = unit_case(vertices, 0.1, seed)
        found = method(case, Progress())
        assert found.proven and found.cost == pytest.approx(best(case, UNITLESS, Progress()).cost)


@settings(max_examples=12)
@given(SEEDS, st.sampled_from([0.1, 1.0]), st.sampled_from([0.5, 1, 10]), st.sampled_from([0, 21]))
def test_cut_sets_equal_enumeration_whichever_limit_binds(seed, limit, drop_pct, peak_kw):
    """A tight drop, a tight rating, or no load at all."""
    case, _ = real_case(4, seed, Demand(limit), cable_types=THREE_CABLES, max_drop_pct=drop_pct)
    case = replace(case, area=replace(case.area, peak_kw=case.area.is_home * float(peak_kw)))
    found = by_cut_sets(case, Progress())
    assert found.proven
    assert found.cost == pytest.approx(by_enumeration(case, Progress()).cost)


@settings(max_examples=15)
@given(SEEDS, st.sampled_from([0.01, 0.04, 0.15]))
def test_bounds_enclose_the_optimum(seed, peak):
    """The spanning tree, our bound and the uniform factors lie on their sides of the optimum."""
    case = unit_case(9, peak, seed)
    optimum = best(case, UNITLESS, Progress()).cost
    spanning = 1.1 * case.tree(layouts.prim(case.area.length_m)).length_m.sum()
    lower, upper = (uniform_optimum(9, peak, seed, side) for side in (False, True))
    for chain in (
        [spanning, bounds.lower_bound(case, Progress()), optimum],
        [spanning, lower, optimum, upper],
    ):
        assert (np.diff(chain) >= -1e-9).all()


@settings(max_examples=10)
@given(SEEDS)
def test_harder_cases_never_cost_less(seed):
    """More coincidence, less drop or fewer cables raise the optimum; turning it changes nothing."""
    case, params = real_case(8, seed, effort=20)
    optimum = best(case, params, Progress()).cost
    fewer = params.cable_types[1:]
    for harder in ({"demand": Demand(0.6)}, {"max_drop_pct": 1}, {"cable_types": fewer}):
        found = best(real_case(8, seed, **harder)[0], params, Progress())
        assert found.cost >= optimum - 1e-6
    order = np.r_[0, 8:0:-1]
    turned = Area.of_points(case.area.xy_m[order] @ [[0.6, 0.8], [-0.8, 0.6]], 21)
    turned = replace(case, area=replace(turned, peak_kw=case.area.peak_kw[order]))
    assert best(turned, params, Progress()).cost == pytest.approx(optimum)


@given(SEEDS, st.integers(1, 8))
def test_esau_williams_respects_its_limit(seed, most):
    """No feeder has more homes than allowed, so a limit of one gives the star."""
    case = unit_case(20, 0.01, seed)
    tree = case.tree(layouts.esau_williams(case.area.length_m, most))
    assert len(tree.up) == 19 and np.bincount(tree.feeders()).max() <= most


@pytest.mark.parametrize("method", IMPROVERS[1:])
def test_improvers_gain_and_repeat(method):
    """Each lands between its start and the optimum, and on the same cost for the same seed."""
    case, start = unit_case(14, 0.02, 3), "mst" if method == "inb" else "star"
    first, again = (layout_cost(case, Progress(), start=start, method=method) for _ in range(2))
    before = layout_cost(case, Progress(), start=start, method="construction")
    assert best(case, UNITLESS, Progress()).cost - 1e-9 <= first == again < before


def test_a_vanishing_demand_gives_the_spanning_tree():
    """It is laid in the thinnest cable, and the bound proves it at any size."""
    case = unit_case(40, 1e-6, 0)
    found = best(case, UNITLESS, Progress())
    spanning = case.tree(layouts.prim(case.area.length_m)).length_m.sum()
    assert found.proven and found.cost == pytest.approx(1.1 * spanning)


def test_the_checker_sees_each_fault():
    """A missing home, a hot cable and a low voltage are each named."""
    area, params = (
        Area.of_points(np.array([[0.0, 0], [300, 0], [310, 0]]), 100),
        CoincidenceParams(),
    )
    laid = [(0, 1, 50, 1), (1, 2, 50, 1)]
    assert "one tree" in checker.examine(area, params, Demand(1), laid[:1]).faults[0]
    examined = checker.examine(area, params, Demand(1), laid)
    assert all(word in " ".join(examined.faults) for word in ("overloaded", "too low"))
    assert examined.cost == pytest.approx(310 * 44.03)


@settings(max_examples=15)
@given(SEEDS, st.sampled_from([0.3, 1.5, 4]), st.sampled_from([1, 4]))
def test_relaxed_sizing_equals_the_linear_programme(seed, drop_pct, most_parallel):
    """HiGHS gives the prices of the same relaxation. Both agree on where no cables will do."""
    case, _ = real_case(14, seed, Demand(0.7), most_parallel, max_drop_pct=drop_pct)
    parent = layouts.esau_williams(case.area.length_m, 4 + seed % 11)
    choice = sizing.choice(case, case.tree(parent))
    relaxed = relaxed_cost(case.net, case.work, 14, relaxation(case.net))
    expected = choice.bound(choice.drop_prices()) if case.feasible(parent) else math.inf
    assert relaxed == pytest.approx(expected)


@settings(max_examples=20)
@given(SEEDS, st.sampled_from([0.1, 1.0]), st.sampled_from([0.7, 3]))
def test_the_bound_by_loads_is_below_the_optimum(seed, limit, drop_pct):
    """With unequal peaks, and whether the design that it starts from is good or poor."""
    case, params = real_case(9, seed, Demand(limit), max_drop_pct=drop_pct)
    found = best(case, params, Progress())
    assert found.proven
    for design in (found.design, sizing.exact(case, layouts.star(10))):
        assert 0.6 * found.cost < bound_by_loads(case, design, Progress()) <= found.cost + 1e-6


@given(SEEDS, st.sampled_from(["rusck", "nickel_braunstein", "uniform"]))
def test_the_kernels_flows_are_those_of_the_shared_curves(seed, form):
    """With unequal peaks, chargers and feed-in."""
    case, _ = real_case(12, seed, Demand(0.3, form, (Device(0.4, 11, 0.5),), seed % 15))
    tree = case.tree(layouts.prim(case.area.length_m))
    peaks = case.area.peak_kw[tree.vertex]
    sums = (tree.behind(values) for values in (peaks > 0, peaks, peaks**2))
    assert tree.flow_kw == pytest.approx(case.demand.joint_kw(*sums))


def test_the_experiments_meet_their_published_rows(monkeypatch):
    """Run at one size, every heuristic's row finds its published mean."""
    monkeypatch.setattr(experiments, "_SIZES", [5])
    monkeypatch.setattr(experiments, "_SCENARIO_SIZES", [20])
    tables = experiments.experiments(None, CoincidenceParams(instances=2), Progress()).tables
    assert len(tables["layout_experiment"].query("start != 'exact' and peak == 0.01")) == 17
    assert all(table.published_cost.notna().all() for table in tables.values())
    rural = tables["scenario_experiment"].query("homes_per_km2 == 10 and scenario == 'ev'")
    assert rural.published_increase_pct.item() == pytest.approx(41.7, abs=0.1)


@pytest.mark.slow
def test_capacitated_spanning_trees():
    """With one cable and no limit on drop, the default effort is within 1% of the known optima."""
    folder = open_data("cmst")
    for row in pd.read_csv(folder / "optima.csv").itertuples():
        costs = np.loadtxt(folder / f"{row.instance}.cost.csv", delimiter=",")
        found = capacitated_tree(costs[::-1, ::-1], row.capacity)
        assert found.bound <= row.optimum <= round(found.cost) <= 1.01 * row.optimum
