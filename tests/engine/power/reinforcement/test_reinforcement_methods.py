import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given
from hypothesis import settings as tries
from hypothesis import strategies as st

import engine
from engine.power.reinforcement import exact, search
from engine.power.reinforcement.bound import bound_of
from engine.power.reinforcement.inputs.areas import areas_of
from engine.power.reinforcement.inputs.flows import flows_of
from engine.power.reinforcement.model import model_of
from engine.power.reinforcement.params import CONTROLS, ReinforcementParams
from engine.power.reinforcement.states import states_of
from engine.power.reinforcement.year_kernels import Year, cheapest_year
from engine.power.shared.cable_sizing import Choice
from engine.power.shared.cable_tree import Tree
from engine.study.progress import Progress
from tests.engine.power.reinforcement.brute_force import least_present_value
from tests.engine.power.reinforcement.cases import (
    EXAMPLE,
    FOLDER,
    area_tables,
    example_tables,
    joined,
    random_layout,
    settings,
)

SEEDS = st.integers(0, 10_000)
few = tries(max_examples=12)


def areas(tables, params=None):
    return areas_of(engine.load("reinforcement", tables).network, params or settings())


def model_for(area, params):
    return model_of(area, params, states_of(area, params), flows_of(area, params, params.control))


def optimum(area, **values):
    """Under the linear limits. `values` may not be those from which the area itself is made."""
    model = model_for(area, settings(**values))
    return model.present_value(exact.optimal_plan(model, Progress()))


def small_area(seed):
    return areas(area_tables(*random_layout(seed, 4)))[0]


def path(*rows):
    names = ("year", "charger_pct", "heat_pump_pct", "solar_pct")
    return [dict(zip(names, row, strict=True)) for row in rows]


@pytest.mark.parametrize("control", CONTROLS)
def test_the_search_finds_the_worked_examples_optimum(control):
    """The method best solves so small an area exactly, so the search is called by itself."""
    params = ReinforcementParams(**{**EXAMPLE, "control": control})
    model = model_for(areas(example_tables(), params)[0], params)
    plan = search.with_foresight(model, bound_of(model), Progress())
    answer = pd.read_csv(FOLDER / "answer_values.csv", index_col="control").present_value[control]
    assert model.present_value(plan) == pytest.approx(answer, abs=0.005)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_exact_equals_brute_force(seed):
    """On three homes, under each policy in turn."""
    parents, lengths_m = random_layout(seed, 3)
    layout = parents, [length_m + 200 for length_m in lengths_m]  # so that each needs work
    params = settings(control=list(CONTROLS)[seed % 4])
    expected = least_present_value(*layout, params)
    found = optimum(areas(area_tables(*layout))[0], control=params.control)
    assert 0 < expected < math.inf and found == pytest.approx(expected)


@pytest.mark.slow
@given(SEEDS, st.sampled_from(["parallel", "replace"]))
def test_the_bounds_and_methods_lie_in_order(seed, measure):
    """The years' optima, the tighter bound, the optimum, and then the search and the baseline."""
    params = settings(cable_measure=measure)
    model = model_for(areas(area_tables(*random_layout(seed, 6)), params)[0], params)
    bound, least = bound_of(model), model.present_value(exact.optimal_plan(model, Progress()))
    assert math.isinf(least) == np.isinf(bound.least_eur).any()
    found = model.present_value(search.with_foresight(model, bound, Progress()))
    assert model.weight @ bound.least_eur <= bound.present_value_eur + 1e-6 <= least + 2e-6
    assert least - 1e-6 <= found <= 1.1 * least
    assert least - 1e-6 <= model.present_value(search.year_by_year(model))


@given(SEEDS)
@example(532)  # its fronts outgrow the first pass
def test_a_year_is_solved_as_by_the_shared_sizing(seed):
    """On a random feeder of 40 trenches, whose fronts that one prunes by a linear programme."""
    random, count = np.random.default_rng(seed), 40
    up = np.append(np.minimum(np.arange(count - 1) + random.integers(1, 4, count - 1), 39), -1)
    length = random.uniform(5, 60, (count, 1))
    drop = length * random.uniform(0.5, 1.5, (count, 1)) / [1, 2.1, 2.9, 4.2]
    cost = length * [0, 115, 136, 160]
    cost[random.random(count) < 0.1, 0] = np.inf
    tree = Tree(up, up, up, length[:, 0], length[:, 0])
    allowance = tree.from_source(drop[:, 0]).max() * random.uniform(0.2, 1)
    limit = np.array([allowance])
    year = Year(np.array([0, count]), up, drop, 0 * drop, cost, limit, limit, np.zeros(1))
    setting, chosen, bounds = cheapest_year(year, 1.0)
    option, least = Choice(tree, drop, cost, allowance).solve()
    assert (setting < 0) == (option is None)
    assert bounds.item() == pytest.approx(least)
    if option is not None:
        assert cost[np.arange(count), chosen].sum() == pytest.approx(least)
        assert tree.from_source(drop[np.arange(count), chosen]).max() <= allowance + 1e-9


def test_a_feeder_that_binds_both_ways_holds_both_ways():
    """The cheap fix for the drop breaks the limit on rise, and the other way round."""
    drop, rise = np.array([[9.0, 1, 9, 1]]), np.array([[9.0, 9, 1, 1]])
    cost, limit = np.array([[0.0, 1, 2, 7]]), np.array([5.0])
    year = Year(np.arange(2), np.array([-1]), drop, rise, cost, limit, limit, np.zeros(1))
    _, chosen, bounds = cheapest_year(year, 1.0)
    assert (chosen.item(), bounds.item()) == (3, 2)


@few
@given(SEEDS)
def test_with_constant_shares_all_is_built_in_the_first_year(seed):
    """So the plan costs that year's own optimum."""
    model = model_for(small_area(seed), settings(adoption=path((2027, 60, 50, 40))))
    plan = exact.optimal_plan(model, Progress())
    assert list(model.first_years) == [2027]
    assert model.present_value(plan) == pytest.approx(bound_of(model).present_value_eur)


@few
@given(SEEDS)
def test_harder_never_costs_less_and_control_never_more(seed):
    """More adoption, a narrower band and fewer states, against each policy."""
    area = small_area(seed)
    plain = optimum(area)
    harder = (
        {"adoption": path((2027, 20, 5, 10), (2035, 60, 35, 70), (2043, 80, 90, 70))},
        {"voltage_band_pct": 9},
        {"cable_types": EXAMPLE["cable_types"][1:]},
        {"most_added_cables": 1},
    )
    assert all(optimum(area, **change) >= plain - 1e-6 for change in harder)
    dimming, cap, both = (optimum(area, control=name) for name in ("dimming", "cap", "both"))
    assert both - 1e-6 <= min(dimming, cap) <= max(dimming, cap) <= plain + 1e-6


@few
@given(SEEDS)
def test_what_changes_no_flow_changes_no_optimum(seed):
    """Control that never acts, a period cut in two, and other names in another order."""
    tables = area_tables(*random_layout(seed, 4))
    area = areas(tables)[0]
    split = [*EXAMPLE["adoption"], EXAMPLE["adoption"][1] | {"year": 2039}]
    renamed = {name: t[::-1].replace({"T0": "z", "T": "a"}) for name, t in tables.items()}
    assert [
        optimum(area, control="both", dimmed_kw=11, feed_in_cap_pct=85),
        optimum(area, adoption=split),
        optimum(areas(renamed)[0]),
    ] == pytest.approx([optimum(area)] * 3)


@few
@given(SEEDS)
def test_doubling_all_prices_doubles_the_optimum_and_the_bound(seed):
    """By the price level."""
    tables, figures = area_tables(*random_layout(seed, 4)), []
    for params in (settings(), settings(price_index_pct=200)):
        model = model_for(areas(tables, params)[0], params)
        plan = exact.optimal_plan(model, Progress())
        figures.append(np.array([model.present_value(plan), bound_of(model).present_value_eur]))
    assert figures[1] == pytest.approx(2 * figures[0])


@few
@given(SEEDS)
def test_a_cut_cable_costs_no_more_and_areas_stand_alone(seed):
    """The first cable gets a junction, in a data set that has a second area."""
    parents, lengths_m = random_layout(seed, 4)
    parts = [0.3 * lengths_m[0], 0.7 * lengths_m[0], *lengths_m[1:]]
    cut = area_tables([-1, 0, *(p + 1 if p >= 0 else -1 for p in parents[1:])], parts, "U")
    cut["homes"]["junction"] = cut["homes"]["id"] == "U0"
    whole = area_tables(parents, lengths_m)
    first, second = map(optimum, areas(joined(whole, cut)))
    assert first == pytest.approx(optimum(areas(whole)[0])) and second <= first + 1e-6


@few
@given(SEEDS)
def test_with_none_or_all_owners_the_ways_to_count_them_agree(seed):
    """Expected, at the 95th percentile, and drawn."""
    area, shares = small_area(seed), path((2027, 0, 0, 100), (2040, 100, 0, 100))
    ways = ({}, {"owner_confidence_pct": 95}, {"owners": "drawn", "seed": seed})
    expected, *others = (flows_of(area, settings(adoption=shares, **way), "none") for way in ways)
    for flows in others:
        assert flows.load_kva == pytest.approx(expected.load_kva)
        assert flows.feed_in_kw == pytest.approx(expected.feed_in_kw)
