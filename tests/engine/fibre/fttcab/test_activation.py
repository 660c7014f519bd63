from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.fibre.fttcab.activation import ACTIVE, Activation
from engine.fibre.fttcab.exact import cheapest, widest
from engine.fibre.fttcab.greedy import greedy
from engine.fibre.fttcab.published.random_cascades import random_plans
from engine.study.progress import Progress
from tests.engine.fibre.fttcab.towns import town


def on_a_line(at_m, homes, target, reach_m=1000, most_cascades=2, most_homes=500):
    at_m, homes = np.array(at_m), np.array(homes)
    apart = np.abs(at_m[:, None] - at_m)
    child, parent = np.nonzero((apart <= 700) & ~np.eye(len(homes), dtype=bool))
    metres, yes = apart[child, parent], np.ones(len(homes), bool)
    reach = (homes[child] * np.clip((reach_m - metres) / 800, 0, 1)).astype(int)
    cabinets = homes, homes, 20_700.0 * yes, yes, ~yes
    cascades = child, parent, reach, 2000.0 + 25 * metres
    return Activation(*cabinets, *cascades, most_cascades, most_homes, target)


def allowed(case, plan):
    children = [
        [row for row in plan if row >= 0 and case.parent[row] == j] for j in range(len(plan))
    ]
    return case.covered(np.array(plan)) >= case.target and all(
        plan[j] == ACTIVE
        and len(rows) <= case.most_cascades
        and case.homes[j] + case.homes[case.child[rows]].sum() <= case.most_homes
        for j, rows in enumerate(children)
        if rows
    )


def enumerated(case):
    count, costs = len(case.homes), []
    for active in product((False, True), repeat=count):
        usable = np.array(active)[case.parent]
        roles = [
            [ACTIVE] if active[i] else np.flatnonzero(usable & (case.child == i))
            for i in range(count)
        ]
        costs += [case.cost(np.array(plan)) for plan in product(*roles) if allowed(case, plan)]
    return min(costs)


def optimum(case):
    plan, bound = cheapest(case, case.all_active(), Progress(), 1000)
    assert allowed(case, plan) and bound == pytest.approx(case.cost(plan))
    return case.cost(plan)


def test_five_cabinets_on_a_line():
    """The optima at 100% and 95%, and the dearer plan of the greedy phase."""
    full = on_a_line([0, 300, 500, 900, 1200], [200, 100, 150, 100, 250], 800)
    most = replace(full, target=760)
    assert (optimum(full), enumerated(full)) == (89_800, 89_800)
    assert (optimum(most), enumerated(most)) == (67_400, 67_400)
    assert most.cost(greedy(most, most.all_active(), swaps=False)) == 78_600


@given(st.integers(0, 10**6), st.integers(2, 7))
@settings(max_examples=20)
def test_the_programme_equals_enumeration_and_eases_with_its_limits(seed, count):
    """No heuristic beats it, none costs more than activating all, and looser limits only save."""
    draw = np.random.default_rng(seed)
    places = draw.integers(0, 2000, count), draw.integers(50, 300, count)
    target = int(places[1].sum() * draw.uniform(0.8, 1))
    case = on_a_line(*places, target)
    least, start = optimum(case), case.all_active()
    assert least == pytest.approx(enumerated(case))
    plans = [greedy(case, start, *flags) for flags in product((False, True), repeat=2)]
    assert case.cost(plans[1]) <= case.cost(plans[0])
    drawn = random_plans(case, start, 3, seed, Progress())
    assert all(case.covered(plan) == case.homes.sum() for plan in drawn)
    for plan in plans + drawn:
        assert allowed(case, plan) and least - 1e-6 <= case.cost(plan) <= case.cost(start)
    assert optimum(replace(case, target=target - 50)) <= least
    for looser in ({"reach_m": 1300}, {"most_cascades": 3}, {"most_homes": 800}):
        assert optimum(on_a_line(*places, target, **looser)) <= least


def test_swaps_and_the_order_by_homes_lost_save_in_a_town():
    """Where the target binds, and their plans keep every rule."""
    case = town(130, 2, 95, 0)
    ways = ((False, False), (False, True), (True, True))
    plans = [greedy(case, case.all_active(), *flags) for flags in ways]
    assert all(allowed(case, plan) for plan in plans)
    assert case.cost(plans[1]) < case.cost(plans[0]) != case.cost(plans[2])


def test_a_banned_cabinet_is_cascaded_though_the_target_could_do_without():
    """Else a ban would look like a saving."""
    case = replace(on_a_line([0, 600], [100, 100], 0), may_open=np.array([True, False]))
    plan = cheapest(case, widest(case, Progress()), Progress(), 10)[0]
    assert list(case.served_by(plan)) == [0, 0]
