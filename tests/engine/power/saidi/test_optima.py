import math
from functools import cache
from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import engine
from engine.power.saidi import proof
from engine.power.saidi.case import Case
from engine.power.saidi.chains import Chains, Loops
from engine.power.saidi.evidence import cases
from engine.power.saidi.params import SaidiParams
from engine.study import parallel
from tests.engine.power.saidi.oracle import Oracle, fixture, random_grid
from tests.paths import FIXTURES

EXPECTED = pd.read_csv(FIXTURES / "saidi" / "expected.csv").to_dict("records")
LIMITS = ("max_series", "max_new_breakers", "max_moved_openings")
OBJECTIVES = ("saidi", "net_value", "ratio")
# Equal prices; prices in whole steps; odd prices, which go to the mixed-integer programme.
PRICES = (None, (7000, 14_000, 21_000), (0, 9137.5, 14_003, 22_222))


def proven(best):
    """Where no plan saves anything, there is no ratio to optimise."""
    return ("evaluated", None) if best is None else ("optimal", pytest.approx(best))


def count_layouts(grid):
    """Today's layout, and those in the exact search's first boxes."""
    loops = Loops(Case(grid, SaidiParams()))
    sizes = range(1, len(loops.closable) + 1)
    every = (ends for size in sizes for ends in combinations(loops.closable, size))
    roots = (root for ends in every for root in Chains(loops).ways_to_open(ends))
    return 1 + sum(math.prod(last - first + 1 for first, last in root) for root in roots)


@cache
def loaded(name):
    return engine.load("saidi", fixture(name))


@pytest.mark.parametrize("row", EXPECTED, ids=lambda r: "-".join(map(str, [*r.values()][:4])))
def test_enumerated_optimum(row):
    """Every exact method proves each enumerated optimum, and the greedy rule reaches its own."""
    limits = {name: row[name] for name in LIMITS}
    alone = () if row["max_moved_openings"] else ("branch_and_bound", "milp", "sequential")
    for method in ("best", *alone):
        result = engine.run("saidi", loaded(row["network"]), method=method, **limits)
        assert result.kpis["interruptions_after"] == pytest.approx(row["optimal_R"])
        assert (result.status, result.gap) == ("optimal", 0)
    if not np.isnan(row["greedy_R"]):
        result = engine.run("saidi", loaded(row["network"]), method="greedy", **limits)
        assert result.kpis["interruptions_after"] == pytest.approx(row["greedy_R"])
        reached = row["greedy_R"] == pytest.approx(row["optimal_R"])
        assert result.status == ("optimal" if reached else "best_found")


def test_published_cases():
    """Each figure of the publication has the standing that is claimed for it."""
    assert [case.what for case in cases() if not case.holds] == []


@pytest.mark.parametrize("seed", range(45))
def test_breakers_match_brute_force(seed):
    """For any prices, limits and objective, exact methods equal brute force and bound greedy."""
    random, objective = np.random.default_rng(seed), OBJECTIVES[seed % 3]
    tables = random_grid(seed, 6, ties=seed % 2, prices=PRICES[seed // 3 % 3])
    oracle, data = Oracle(tables), engine.load("saidi", tables)
    count, series = int(random.integers(1, 4)), int(random.integers(2, 5))
    budget = float(random.choice([15_000, 30_000, 60_000]))
    best = oracle.best(list(oracle.plans(count, 0, series, budget)), objective, 20)
    limits = {"max_series": series, "budget_eur": budget, "max_moved_openings": 0}
    limits |= {"max_new_breakers": count} if seed % 4 else {"crew_hours": 16 * count + 15}
    for method in ("best", "branch_and_bound", "milp"):
        result = engine.run("saidi", data, method=method, objective=objective, **limits)
        assert (result.status, result.objective) == proven(best)
    greedy = engine.run("saidi", data, method="greedy", objective=objective, **limits)
    if best is not None:
        low, high = sorted([greedy.objective, greedy.bound])
        assert low - 1e-6 <= best <= high + 1e-6


@pytest.mark.parametrize("seed", range(24))
def test_joint_plan_matches_brute_force(seed):
    """With a lock and a ban, the search is exact, and every heuristic's bound is valid."""
    tables, objective = random_grid(seed, 4, ties=2), OBJECTIVES[seed % 3]
    oracle, data, moves = Oracle(tables), engine.load("saidi", tables), 1 + seed % 2
    free = sorted(set(oracle.edges) - oracle.breakers - oracle.open)
    banned, locked = np.random.default_rng(seed).choice(free, 2, replace=False).tolist()
    locks = [locked] if seed % 4 == 0 else []
    best = oracle.best(list(oracle.plans(2, moves, 3, 29_000, locks, [banned])), objective, 20)
    settings = {"objective": objective, "budget_eur": 29_000, "max_moved_openings": moves}
    settings |= {"locked_sites": locks, "banned_sites": [banned]}
    result = engine.run("saidi", data, **settings)
    assert (result.status, result.objective) == proven(best)
    assert count_layouts(data.network) == len(list(oracle.layouts(2)))
    for heuristic in ({"exact_up_to": 0, "max_nodes": 1}, {"method": "sequential"}):
        found = engine.run("saidi", data, **settings, **heuristic)
        if found.objective is not None:
            low, high = sorted([found.objective, found.bound])
            assert low - 1e-6 <= best <= high + 1e-6


@pytest.mark.parametrize("seed", range(18))
@pytest.mark.slow
def test_boxes_alone_find_the_optimum(seed, monkeypatch):
    """With no descent to start from, for any prices and objective, sifted at a price or not."""
    monkeypatch.setattr("engine.power.saidi.openings.Search.descend", lambda *_: None)
    tables, objective = (
        random_grid(seed, 5, ties=3, prices=PRICES[seed // 3 % 3]),
        OBJECTIVES[seed % 3],
    )
    oracle, data = Oracle(tables), engine.load("saidi", tables)
    plans = list(oracle.plans(1, 3, 3, 24_000))
    best = oracle.best(plans, objective, 20)
    settings = {"objective": objective, "budget_eur": 24_000, "max_new_breakers": 1, "restarts": 0}
    for most_sets in (100, 0):
        monkeypatch.setattr(proof, "_MOST_SETS_UNSIFTED", most_sets)
        result = engine.run("saidi", data, max_nodes=10**6, **settings)
        assert (result.status, result.objective) == proven(best)
        stopped = engine.run("saidi", data, max_nodes=20, exact_up_to=0, **settings)
        if stopped.objective is not None:
            low, high = sorted([stopped.objective, stopped.bound])
            assert low - 1e-6 <= best <= high + 1e-6


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_clusters_lose_nothing_on_many_feeders(seed, monkeypatch):
    """Sifting the sets of open points gives what searching all does, on one core as on two."""
    monkeypatch.setattr("engine.power.saidi.openings.Search.descend", lambda *_: None)
    data = engine.load("saidi", f"synthetic-grid:stations=65,seed={seed}")
    settings = {"objective": OBJECTIVES[seed % 3], "budget_eur": 60_000, "max_nodes": 10**6}
    settings["max_moved_openings"] = 3 + seed % 2
    results = []
    for most_feeders, threads in ((1000, 2), (0, 2), (0, 1)):
        monkeypatch.setattr(proof, "_MOST_FEEDERS_UNSIFTED", most_feeders)
        monkeypatch.setattr(parallel, "_threads", threads)
        results.append(engine.run("saidi", data, **settings))
    every, sifted, alone = results
    assert every.status == "optimal"
    assert (sifted.status, sifted.objective) == proven(every.objective)
    assert alone.tables["actions"].equals(sifted.tables["actions"])


@pytest.mark.parametrize("seed", range(6))
def test_the_wide_curve_equals_enumeration(seed):
    """At the cost of every possible plan, the curve has the least loss within that cost."""
    tables = random_grid(seed, 4, ties=2)
    oracle = Oracle(tables)
    plans = list(oracle.plans(2, 2, 3, math.inf))
    result = engine.run("saidi", tables, analysis="spending", max_new_breakers=2)
    assert "proven optimal" in result.verdict
    curve = result.tables["spending"].query("curve == 'Breakers and open points'")
    for budget in {cost for _, cost in plans}:
        least = oracle.best([plan for plan in plans if plan[1] <= budget], "saidi", 20)
        assert curve.saidi_min[curve.cost_eur <= budget].min() == pytest.approx(least)


@pytest.mark.parametrize(
    ("limits", "optimum"),
    [({}, 19.112211), ({"max_moved_openings": 2}, 19.604989), ({"budget_eur": 50_000}, 29.6785)],
)
def test_oberrhein_is_proven(limits, optimum):
    """The optima come from a separate prototype of the search. Descent alone misses the last."""
    result = engine.run("saidi", **limits)
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, abs=2e-6))


def test_a_proven_plan_is_the_same_for_every_seed():
    """With money for three moves only, descent with restarts depends much on its luck."""
    first, second = (engine.run("saidi", budget_eur=3000, seed=seed) for seed in (0, 3))
    assert first.status == "optimal"
    assert first.tables["actions"].equals(second.tables["actions"])
    assert round(first.kpis["cml_before"] - first.kpis["cml_after"]) >= 60_492


def test_a_wide_gap_is_put_in_words():
    """It must not read as a gain that is there to be had."""
    result = engine.run("saidi", max_nodes=1, restarts=0)
    assert result.bound < 19.112211 and "only proven that no plan gets below" in result.warnings[-1]


def test_search_beats_one_after_the_other():
    """Without a proof the search still finds the joint optimum, which taking turns misses."""
    mesh, limits = loaded("mesh11"), {"max_new_breakers": 2}
    together = engine.run("saidi", mesh, exact_up_to=0, max_nodes=1, restarts=30, **limits)
    assert together.kpis["interruptions_after"] == pytest.approx(398.65)
    assert together.status == "best_found"
    in_turn = engine.run("saidi", mesh, method="sequential", **limits)
    assert in_turn.kpis["interruptions_after"] >= 425.95 - 1e-6
    assert count_layouts(mesh.network) == 608


def test_net_value_looks_past_a_poor_step():
    """The third breaker does not pay but the fourth does, so four are best."""
    prices = {"outage_minutes": 1, "present_value_factor": 1, "breaker_cost_eur": 20}
    result = engine.run("saidi", loaded("tree12"), objective="net_value", **prices)
    assert result.kpis["new_breakers"] == 4
    assert result.objective == pytest.approx(680.9 - 389.8)


def test_budget_curve_holds_every_optimum():
    """One run gives the optimum for each number of breakers, starting from nothing."""
    result = engine.run("saidi", loaded("tree12"), max_new_breakers=5, outage_minutes=1)
    curve = result.tables["budget_curve"]
    assert curve.cost_eur.tolist() == [14_000 * count for count in range(6)]
    lost = 680.9 - curve.customer_minutes_saved
    assert lost.tolist() == pytest.approx([680.9, 490.9, 362.9, 352.1, 309.8, 299.0])


@pytest.mark.parametrize("seed", range(4))
def test_more_room_never_hurts(seed):
    """The optimum never rises with any limit."""
    data = engine.load("saidi", random_grid(seed, 6, ties=2))
    base = {"max_series": 2, "budget_eur": 29_000, "crew_hours": 40, "max_moved_openings": 1}
    least = engine.run("saidi", data, **base).objective
    for name, value in base.items():
        assert engine.run("saidi", data, **base | {name: 2 * value}).objective <= least + 1e-9


@pytest.mark.parametrize("seed", range(4))
def test_scale_and_row_order_play_no_part(seed):
    """Scaled rates and customers scale the optimum, in whatever order the rows come."""
    tables = random_grid(seed, 12, ties=2)
    changed = {name: table.sample(frac=1, random_state=seed) for name, table in tables.items()}
    changed["stations"]["customers"] *= 3
    changed["lines"]["failures_per_year"] *= 0.5
    plain, scaled = (
        engine.run("saidi", data, max_new_breakers=3, max_moved_openings=1).kpis["cml_after"]
        for data in (tables, changed)
    )
    assert scaled == pytest.approx(1.5 * plain)


def test_stopped_branch_and_bound_claims_no_proof():
    """At its node limit it returns a plan with the true optimum as its bound."""
    settings = {"method": "branch_and_bound", "max_nodes": 2, "max_new_breakers": 4}
    result = engine.run("saidi", loaded("tree12"), **settings)
    assert result.status == "best_found"
    assert result.bound / result.kpis["saidi_before_min"] == pytest.approx(309.8 / 680.9)
