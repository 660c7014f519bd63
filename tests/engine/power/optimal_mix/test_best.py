"""The lower bound, and the searches that rest on it."""

import itertools
import math
from random import Random

import numpy as np
import pytest

import engine
from engine.power.optimal_mix import fronts
from engine.power.optimal_mix.checker import check
from engine.power.optimal_mix.floor import Floor
from engine.power.optimal_mix.kernels import ISS, OFF, ON, UNDECIDED
from engine.power.optimal_mix.params import MixParams
from engine.study import parallel
from engine.study.progress import Cancelled, Progress
from tests.engine.power.optimal_mix.grids import (
    STUDY,
    crew_settings,
    evaluator_for,
    every_mix,
    oberrhein_as_in_the_prototype,
    outages,
    random_tables,
    with_switchgear,
)

TIMES = (
    {},
    {"remote_min": 90, "generator_min": 5},
    {"remote_min": 0, "arrival_min": 5, "visit_min": 60, "generator_min": 100},
)


@pytest.mark.parametrize("seed", range(90))
@pytest.mark.parametrize("has_fuses", [False, True])
@pytest.mark.slow
def test_the_floor_never_exceeds_the_simulator(seed, has_fuses):
    """For each fault and for each route, with further devices left undecided at random."""
    frames = random_tables(seed, 14, 1 + seed % 5)
    lines = frames["lines"]
    lines.loc[lines.index[-1:] if seed % 7 == 0 else [], "to"] = 0  # a tie that is open at a source
    values = TIMES[seed % 3]
    if has_fuses:
        frames, values = with_switchgear(frames, seed), values | crew_settings(seed)
    evaluator = evaluator_for(frames, guard_sections=2, max_series=10, **values)
    floors, random = [Floor(route.arrays, 10) for route in evaluator.routes], Random(seed)
    for share, undecided in itertools.product((0, 0.1, 0.3, 0.6), (0, 0.3)):
        mix = frozenset(i for i in range(len(evaluator.devices)) if random.random() < share)
        played = {outage.fault: outage for outage in outages(evaluator, mix)}
        for number, (route, floor) in enumerate(zip(evaluator.routes, floors, strict=True)):
            own = mix & evaluator.bearing[number]
            state = evaluator.state(number, own)
            state[[random.random() < undecided for _ in state]] = UNDECIDED
            bound = floor.lower_bound(evaluator.terms, state, floor.prices(evaluator.terms))
            assert bound <= evaluator.total_eur(number, own) + 1e-6
            ends = evaluator.grid.tree.end[route.vertices].tolist()
            for line in np.flatnonzero(floor.shape.is_line):
                outage = played[route.vertices[line]]
                row = floor.shape.row[ends.index(outage.steps[0].sites[0])]
                least = floor.scratch.floor[floor.shape.first_cell[line] + row]
                assert least <= outage.customer_minutes + 1e-6


@pytest.mark.parametrize("seed", range(24))
def test_the_recursion_finds_the_best_breakers_and_whole_guards(seed):
    """Its value, and that of the mix which it traces, equal the least floor of all mixes."""
    frames = random_tables(seed, 9, 2)
    frames = with_switchgear(frames, seed) if seed >= 12 else frames
    frames["lines"][["cfpi_from", "cfpi_to"]] = False
    evaluator = evaluator_for(frames, guard_sections=2 + seed % 2, cml_value_eur=0.1 + seed % 3)
    for route in evaluator.routes:
        floor = Floor(route.arrays, 3)
        terms, prices = evaluator.terms, floor.prices(evaluator.terms)
        state = np.where(route.arrays.kind == ISS, OFF, UNDECIDED)
        traced = floor.best_state(terms, state, prices)
        values = [floor.lower_bound(terms, one, prices) for one in (state, traced)]
        free, least = state == UNDECIDED, math.inf
        for choice in itertools.product((OFF, ON), repeat=free.sum()):
            state[free] = choice
            least = min(least, floor.lower_bound(terms, state, prices))
        assert values == pytest.approx([least, least])


@pytest.mark.parametrize("seed", range(8))
def test_the_front_holds_the_best_mix_at_every_cost(seed):
    """Joining routes that share substations equals enumeration."""
    evaluator = evaluator_for(random_tables(seed, devices=9), iss_cost_eur=9_000)
    profits = {mix: evaluator.profit(mix) for mix in every_mix(evaluator)}
    points = fronts.front(evaluator, 0, 1e6, Progress())
    for budget in {evaluator.cost(mix) for mix in profits}:
        best = max(profit for mix, profit in profits.items() if evaluator.cost(mix) <= budget)
        fitting = [point.mix for point in points if point.cost_eur <= budget]
        assert profits[fitting[-1]] == pytest.approx(best)


@pytest.mark.parametrize("seed", range(48))
@pytest.mark.slow
def test_best_equals_enumeration(seed):
    """With shared substations that pay. The bound alone, without any branching, lies above."""
    frames, values = (
        random_tables(seed, devices=11),
        {"iss_cost_eur": 25_000, "max_series": 2 + seed % 2},
    )
    if seed >= 24:
        frames, values = with_switchgear(frames, seed), values | crew_settings(seed)
    evaluator = evaluator_for(frames, **values)
    profits = {mix: evaluator.profit(mix) for mix in every_mix(evaluator)}
    result = engine.run(STUDY, frames, **values)
    assert (result.status, result.objective) == ("optimal", pytest.approx(max(profits.values())))
    assert engine.run(STUDY, frames, max_nodes=0, **values).bound >= result.objective - 0.01
    assert (
        engine.run(STUDY, frames, **values | {"iss_cost_eur": 9_000}).objective
        >= result.objective - 0.01
    )
    for cost, _, profit in result.tables["budget_curve"].to_numpy():
        assert (
            profit
            <= max(p for mix, p in profits.items() if evaluator.cost(mix) <= cost + 0.01) + 0.01
        )


@pytest.mark.parametrize("seed", range(6))
def test_a_budget_brackets_the_enumerated_optimum(seed, monkeypatch):
    """By enumeration it is exact; by the search for larger cases, mix and bound enclose it."""
    frames = random_tables(seed, devices=11)
    evaluator = evaluator_for(frames)
    most = max(
        evaluator.profit(mix) for mix in every_mix(evaluator) if evaluator.cost(mix) <= 45_000
    )
    assert engine.run(STUDY, frames, budget_eur=45_000).objective == pytest.approx(most)
    monkeypatch.setattr("engine.power.optimal_mix.budget._MOST_TO_ENUMERATE", 0)
    result = engine.run(STUDY, frames, budget_eur=45_000)
    assert result.objective - 0.01 <= most <= result.bound + 0.01


def test_a_route_that_shares_too_much_still_has_a_valid_bound(monkeypatch):
    """It need not agree with its neighbours then."""
    frames, values = random_tables(1, devices=30), {"iss_cost_eur": 9_000}
    assert any(evaluator_for(frames).shared)
    best = engine.run(STUDY, frames, **values)
    monkeypatch.setattr("engine.power.optimal_mix.relaxation._MOST_SHARED", 0)
    loose = engine.run(STUDY, frames, **values)
    assert best.status == "optimal"
    assert loose.objective - 0.01 <= best.objective < loose.bound


@pytest.mark.slow
def test_no_budget_finds_a_better_mix_that_a_smaller_one_misses(monkeypatch):
    """And one core gives what two do."""
    data = engine.load(STUDY, "fault-prone-grid:stations=20")
    budgets = range(40_000, 300_000, 37_000)
    found = {
        budget: engine.run(STUDY, data, budget_eur=budget, max_nodes=500) for budget in budgets
    }
    for budget, other in itertools.product(budgets, found.values()):
        assert other.kpis["cost_eur"] > budget or other.objective <= found[budget].objective + 0.01
    monkeypatch.setattr(parallel, "_threads", 1)
    assert engine.run(STUDY, data, budget_eur=budget, max_nodes=500).kpis == found[budget].kpis


@pytest.mark.slow
def test_oberrhein_reaches_the_best_known_mixes():
    """The profits come from a separate prototype. The AC warning agrees with its analysis."""
    data = oberrhein_as_in_the_prototype()
    default = engine.run(STUDY, data)
    assert default.objective >= 37_519_664 and default.gap <= 0.006
    tight = engine.run(STUDY, data, budget_eur=500_000)
    assert tight.objective >= 32_877_531 and tight.gap <= 0.05
    assert "only proven that no mix earns more" in tight.warnings[0]
    names = list(tight.tables["devices"].device + ":" + tight.tables["devices"].site)
    checked = engine.run(STUDY, data, analysis="back_feeds", method="own", own_devices=names)
    failing = (~checked.tables["back_feeds"].passes).sum()
    assert any(f"{failing} of the 181 faults" in warning for warning in tight.warnings)


@pytest.mark.parametrize("budget_eur", [None, 100_000])
def test_with_no_time_at_all_the_answer_still_passes_its_check(budget_eur, monkeypatch):
    """Its bound stays valid too."""
    data = engine.load(STUDY, "fault-prone-grid:stations=20")
    unhurried = engine.run(STUDY, data, budget_eur=budget_eur)
    monkeypatch.setattr(Progress, "out_of_time", lambda _: True)
    hurried = engine.run(STUDY, data, budget_eur=budget_eur)
    assert 0 <= hurried.objective <= unhurried.objective <= hurried.bound


def test_the_checker_names_each_broken_rule_and_stops_on_cancel():
    """A good mix fails once it or its limits are tampered with."""
    data = engine.load(STUDY, "fault-prone-grid:stations=20")
    tables = engine.run(STUDY, data).tables
    devices, progress = tables["devices"], Progress()
    for changes, params, text in (
        ({"devices": devices.assign(site="nowhere")}, {}, "no candidate"),
        ({"devices": devices.iloc[[0, 0]]}, {}, "twice"),
        ({"lines": tables["lines"].assign(cml_after=0)}, {}, "lines.cml_after"),
        ({}, {"max_series": 1}, "in series"),
        ({}, {"budget_eur": 1}, "over budget"),
        ({}, {"method": "own"}, "user's own"),
    ):
        assert text in str(
            check(data.network, MixParams(**params), tables | changes, progress).faults
        )
    progress.cancel()
    with pytest.raises(Cancelled):
        check(data.network, MixParams(), tables, progress)
