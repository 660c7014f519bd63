import itertools
import math
from random import Random

import numpy as np
import pandas as pd
import pytest

import engine
from engine.networks.grid.works import guarded_lines
from engine.power.optimal_mix import evidence
from engine.power.optimal_mix.params import METHODS
from engine.power.optimal_mix.published import brute_force
from engine.power.optimal_mix.published.switch_planner import plan_switching
from engine.power.optimal_mix.replay import feeder_loading
from engine.power.optimal_mix.worked_example import tables as example
from engine.power.shared.reliability.crew import Graph
from engine.study.progress import Progress
from tests.engine.power.optimal_mix.grids import (
    STUDY,
    crew_settings,
    evaluator_for,
    every_mix,
    outages,
    random_tables,
    with_switchgear,
)
from tests.every_control import RELIABILITY_SETTINGS, idle_controls
from tests.paths import FIXTURES

PROFITS = pd.read_csv(FIXTURES / "optimal-mix" / "example_profits.csv")
MINUTES = pd.read_csv(FIXTURES / "optimal-mix" / "example_outage_minutes.csv")


def variant(name):
    frames = example()
    frames["stations"]["remote"] = (frames["stations"]["id"] == "H") & (name == "H_remote")
    lines = frames["lines"]
    lines["capacity_kva"] = np.where((lines["id"] == "s6") & (name == "s6_capacity_900"), 900, 2000)
    lines["cfpi_from"] = (lines["id"] == "s3") & (name == "cfpi_s3@B")
    return frames


def test_the_publications_figures():
    """The break-even savings of the three devices."""
    assert all(case.holds for case in evidence.cases())


@pytest.mark.parametrize(
    "row", list(PROFITS.itertuples()), ids=lambda row: f"{row.variant} {row.mix}"
)
def test_each_case_of_the_worked_example(row):
    """Profit to the cent through the API, and every station's minutes under every fault."""
    names = [] if row.mix == "empty" else row.mix.split()
    kpis = engine.run(STUDY, variant(row.variant), method="own", own_devices=names).kpis
    expected = [row.expected_cml, row.cost_eur, row.profit_eur]
    assert [kpis["cml_after"], kpis["cost_eur"], kpis["profit_eur"]] == pytest.approx(
        expected, abs=0.005
    )
    evaluator = evaluator_for(variant(row.variant))
    mix = [
        i for i, device in enumerate(evaluator.devices) if device.name.lower() in row.mix.lower()
    ]
    ours = [
        [outage.minutes.get(station, 0) for station in range(1, 7)]
        for outage in outages(evaluator, mix)
    ]
    listed = MINUTES[(MINUTES["variant"] == row.variant) & (MINUTES["mix"] == row.mix)]
    assert ours == listed[list("ABCDEF")].to_numpy().tolist()


def test_the_worked_examples_searches():
    """The optimum, where Greedy stops, the number of mixes, and the estimator's overestimate."""
    best = engine.run(STUDY, example())
    assert (best.status, best.objective) == ("optimal", pytest.approx(191_917, abs=0.005))
    assert set(best.tables["devices"]["site"]) == {"H-C", "s4@C", "s5@B"}
    assert engine.run(STUDY, example(), method="greedy").objective == pytest.approx(
        187_280, abs=0.005
    )
    assert engine.run(STUDY, example(), method="baseline").objective == pytest.approx(
        191_917, abs=0.005
    )
    evaluator = evaluator_for(example())
    assert sum(math.isfinite(evaluator.profit(mix)) for mix in every_mix(evaluator)) == 112
    mix = frozenset(
        i for i, device in enumerate(evaluator.devices) if device.site in ("H-C", "s3@B")
    )
    estimated = sum(
        brute_force.estimate(evaluator, r, [mix & own], 1).sum()
        for r, own in enumerate(evaluator.bearing)
    )
    assert estimated == pytest.approx(6058.15)


@pytest.mark.parametrize("seed", range(150))
@pytest.mark.slow
def test_compiled_equals_plain(seed):
    """Fault by fault, on random grids with random mixes. The plain one keeps its invariants."""
    frames, values = random_tables(seed, 14, 4), {}
    if seed >= 60:
        frames, values = with_switchgear(frames, seed), crew_settings(seed)
    evaluator = evaluator_for(frames, guard_sections=2, max_series=10, **values)
    grid, random = evaluator.grid, Random(seed)
    for share in (0, 0.1, 0.3):
        mix = frozenset(i for i in range(len(evaluator.devices)) if random.random() < share)
        plain, compiled, waits = (
            outages(evaluator, mix),
            np.zeros(grid.tree.root),
            np.zeros(grid.tree.root),
        )
        for number, route in enumerate(evaluator.routes):
            own = mix & evaluator.bearing[number]
            compiled[route.vertices], waits[route.vertices] = evaluator.details(number, own)
        rates = grid.failures_per_year * np.where(guarded_lines(plain[0].graph.grid), 0.29, 1)
        np.testing.assert_allclose(
            compiled[grid.stations :], np.multiply(rates, [o.customer_minutes for o in plain])
        )
        assert waits[: grid.stations] @ grid.customers == pytest.approx(compiled.sum())
        losses = evaluator.basis.outages(evaluator.actions(mix), "crew")
        np.testing.assert_allclose(waits[: grid.stations], losses.station_min)
        for outage in plain:
            assert all(later.dark <= step.dark for step, later in itertools.pairwise(outage.steps))
            assert all(
                outage.fault in s.suspects and s.suspects <= s.dark
                for s in outage.steps
                if s.action not in ("generator", "repair")
            )
            opened = outage.graph.open ^ set(outage.steps[0].sites)
            for step in (step for step in outage.steps if step.action == "switch"):
                opened ^= set(step.sites)
                assert feeder_loading(outage.graph, opened, step.sites[1]) <= 1
            assert all(t == 10 or t >= 52 for t in outage.minutes.values()) or values


@pytest.mark.parametrize("seed", range(4))
def test_interruptions_equal_those_of_the_saidi_study(seed):
    """The two studies share their first step."""
    frames = random_tables(seed)
    evaluator = evaluator_for(frames)
    customers = evaluator.grid.customers
    cut_off = [
        sum(customers[v] for v in o.minutes if v < len(customers)) for o in outages(evaluator, [])
    ]
    theirs = engine.run("saidi", frames, budget_eur=0).kpis["interruptions_before"]
    assert evaluator.grid.failures_per_year @ cut_off == pytest.approx(theirs)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_no_method_beats_best_and_remove_never_loses(seed):
    """Each passes the checker on the way, with a budget too."""
    data = engine.load(STUDY, random_tables(seed, 10))
    best = engine.run(STUDY, data).objective
    for method in set(METHODS) - {"own"}:
        assert 0 < engine.run(STUDY, data, method=method, generations=8).objective <= best + 0.01
        assert (
            engine.run(STUDY, data, method=method, generations=2, budget_eur=50_000).kpis[
                "cost_eur"
            ]
            <= 50_000
        )
    kept, removed = (
        engine.run(STUDY, data, method="greedy", then_remove=flag).objective
        for flag in (False, True)
    )
    assert removed >= kept


@pytest.mark.parametrize("budget_eur", [None, 100_000])
@pytest.mark.slow
def test_the_dynamic_boundary_saves_simulations_and_no_profit(budget_eur):
    """At values of a minute where few devices pay, and where many do."""
    saved = 0
    for seed, value in itertools.product(range(6), (0.1, 0.3, 1)):
        frames = random_tables(seed, devices=13)
        values = {"method": "baseline", "cml_value_eur": value, "budget_eur": budget_eur}
        full, cut = (
            engine.run(STUDY, frames, **values, dynamic_boundary=on) for on in (False, True)
        )
        assert cut.objective == pytest.approx(full.objective, abs=0.01)
        saved += full.kpis["simulations"] - cut.kpis["simulations"]
    assert saved > 0


@pytest.mark.parametrize("seed", range(8))
def test_the_switch_planner_equals_enumeration(seed):
    """It finds a plan exactly when some switching of lines and open points feeds every station."""
    evaluator = evaluator_for(random_tables(seed, 9))
    graph = Graph(evaluator.grid)
    for outage in outages(evaluator, []):
        (breaker,), dark = outage.steps[0].sites, outage.steps[0].dark
        isolated = {terminal for terminal, _ in graph.at[outage.fault]}
        ways_in = {t for v in dark for t, other in graph.at[v] if other not in dark} - isolated
        inner = (
            {graph.at[v][0][0] for v in dark if v >= graph.grid.stations}
            - isolated
            - ways_in
            - graph.open
        )
        always_open = (graph.open - ways_in) | isolated
        switches = sorted(ways_in | inner)
        states = (
            always_open | set(itertools.compress(switches, bits))
            for bits in itertools.product((0, 1), repeat=len(switches))
        )
        feasible = any(feeds_all(graph, opened) for opened in states)
        assert (plan_switching(graph, breaker, outage.fault, Progress()) is not None) == feasible


@pytest.mark.parametrize("loads", [(1, 2, 3), (1, 2), (3, 1, 4, 2), (2, 2, 2), (1, 1, 6)])
def test_restoring_the_partition_network_is_splitting_its_loads(loads):
    """The publication's reduction: two supplies, each able to carry half of a dark chain."""
    loads = [100 * load for load in loads]  # the simulator works in whole kVA
    chain = [f"s{place}" for place in range(len(loads))]
    ends = list(itertools.pairwise(["H", *chain]))
    lines = [(one, other, None, 0) for one, other in ends]
    for supply in ("top", "bottom"):
        lines += [("H", supply, sum(loads) / 2, 0), *((supply, s, None, 1) for s in chain)]
    frames = {
        "stations": pd.DataFrame(
            {"id": ["H", "top", "bottom", *chain], "load_kva": [0, 0, 0, *loads]}
        ).assign(source=lambda rows: rows.id == "H", customers=1),
        "lines": pd.DataFrame(lines, columns=["from", "to", "capacity_kva", "open_to"]).assign(
            id=range(len(lines)), length_km=1
        ),
    }
    grid = engine.load(STUDY, frames).network
    halves = (some for size in range(len(loads)) for some in itertools.combinations(loads, size))
    splits = any(2 * sum(some) == sum(loads) for some in halves)
    # The chain's first line fails, and trips the breaker at its first end.
    plan = plan_switching(Graph(grid), 0, grid.stations, Progress())
    assert (plan is not None) == splits


def feeds_all(graph, opened):
    fed = []
    for end, head in (
        pair for source in graph.sources for pair in graph.at[source] if pair[0] not in opened
    ):
        tree = graph.flood(head, lambda t, end=end: t in opened or t == end)
        flow = {vertex: graph.load[vertex] for vertex in tree}
        for vertex, (_, feeder) in reversed(tree.items()):
            flow[feeder] = flow.get(feeder, 0) + flow[vertex]
        closed = {t for v in tree for t, _ in graph.at[v] if t not in opened}
        if len(closed) != len(tree) or any(flow[v] > graph.capacity[v] for v in tree):
            return False
        fed += [vertex for vertex in tree if vertex < graph.grid.stations]
    return sorted(fed) == sorted(set(range(graph.grid.stations)) - graph.sources)


def test_the_replay_tells_the_fault_worked_by_hand():
    """Read B, read A, back-feed 950 customers, then close the breaker for 100."""
    result = engine.run(STUDY, example(), analysis="replay", replay_line="s2")
    today = result.tables["steps"].query("case == 'Today'")
    assert today[["minute", "customers_dark"]].to_numpy().tolist() == [
        [0, 1050],
        [52, 1050],
        [62, 1050],
        [82, 100],
        [102, 0],
    ]
    assert "s2@B is opened and s7@D closed" in list(today["action"])
    assert set(result.tables["switch_plan"]["site"]) == {"s2", "s1@H", "s7@D"}


@pytest.mark.slow
def test_back_feeds_get_an_ac_check_and_all_three_devices_pay():
    """On the fault-prone example. A load flow finds more loading than added-up loads do."""
    result = engine.run(STUDY, "fault-prone-grid", max_nodes=0)
    assert min(result.kpis[name] for name in ("breakers", "guards", "substations")) > 0
    replay = engine.run(STUDY, "synthetic-grid:stations=40", analysis="replay", method="own").tables
    assert (
        replay["back_feeds"]["highest_loading_pct"][0]
        >= 0.97 * replay["steps"]["feed_loading_pct"].max()
        > 0
    )
    table = engine.run(STUDY, "synthetic-grid:stations=40", analysis="back_feeds").tables[
        "back_feeds"
    ]
    assert table["lowest_voltage_pu"].between(0.8, 1.02).all()


def test_bad_input_is_named_and_gaps_are_marked():
    """An overload, an unknown site, a guard across routes, and an own mix that breaks a rule."""
    frames = example()
    frames["lines"].loc[0, "capacity_kva"] = 500
    frames["candidates"].loc[[0, 2], "site"] = "Nowhere", "C-F"
    with pytest.raises(engine.InputError) as refusal:
        engine.run(STUDY, frames)
    assert all(
        words in str(refusal.value)
        for words in ("s1 (1,050 of 500 kVA)", "'Nowhere'", "unlike C-F")
    )
    with pytest.raises(engine.InputError, match="more than 3 breakers in series"):
        engine.run(STUDY, example(), method="own", own_devices=["cb:s2@A", "cb:s3@B", "cb:s4@C"])
    frames = example()
    del frames["lines"]["capacity_kva"], frames["stations"]["load_kva"]
    assumed = " ".join(engine.run(STUDY, frames).assumptions)
    assert "Capacity is assumed" in assumed and "Load is assumed" in assumed


@pytest.mark.slow
def test_every_control_does_something():
    """The count of simulations is an output too."""
    base = {"iss_cost_eur": 25_000, "generations": 2}
    settings = [
        {"cml_value_eur": 0.02},
        {"max_nodes": 0},
        {"iss_at_once": 2, "beam": 2},
        {"analysis": "replay"},
        {"method": "own", "own_devices": ["iss:3"], "analysis": "replay", "replay_line": "L0"},
        {"method": "swarm"},
        {"method": "own", "own_devices": ["iss:5"]},
        {"guard_sections": 1},
        {"data": random_tables(2, 16), "then_remove": True},
        *RELIABILITY_SETTINGS,
        {"data": "fault-prone-grid:stations=20", "method": "own", "back_feed_test": "sweep"},
        {"data": FIXTURES / "reliability" / "logged", "guard_reach_km": 10},
    ]
    assert idle_controls(STUDY, random_tables(1), base, settings) == []


def test_each_alternative_earns_what_that_mix_earns_when_it_is_checked():
    """On the worked example, whose optimum earns EUR 191,917."""
    best = {"cb:s4@C", "cb:s5@B", "scg:H-C"}
    kinds = {"Breaker": "cb", "Cable guard": "scg", "Intelligent substation": "iss"}

    def devices(words):
        kind, _, site = words.rpartition(" ")
        return {f"{kinds[kind]}:{site}"} if words else set()

    rows = engine.run(STUDY, example(), analysis="alternatives").tables["alternatives"]
    assert set().union(*map(devices, rows.leave_out)) == best
    for row in rows.itertuples():
        mix = best - devices(row.leave_out) | devices(row.put_in)
        checked = engine.run(STUDY, example(), method="own", own_devices=mix)
        assert row.profit_eur == pytest.approx(checked.objective)
        assert row.profit_lost_eur == pytest.approx(191_917 - checked.objective, abs=0.01)


def test_a_mix_that_is_only_valued_says_if_a_part_of_it_is_worth_more():
    """With equal waits, a guard's quick finding of the fault is worth nothing."""
    values = {"outage_model": "constant", "outage_minutes": 10}
    valued = engine.run(STUDY, example(), **values)
    assert valued.objective < 0
    assert "worth more than" in valued.warnings[0]
    assert not any("worth more than" in text for text in engine.run(STUDY, example()).warnings)
