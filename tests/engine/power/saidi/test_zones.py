"""Breakers under the switching model, where they may split a zone."""

from itertools import combinations

import networkx as nx
import numpy as np
import pytest

import engine
from engine.power.saidi import labels, proof
from engine.power.saidi.case import Case
from engine.power.saidi.params import SaidiParams
from engine.study.progress import Progress
from tests.engine.power.saidi.oracle import Oracle, random_grid
from tests.paths import FIXTURES

SWITCHING = {"outage_model": "switching"}
OBJECTIVES = ("saidi", "net_value", "ratio")
PRICES = (None, (7000, 14_000, 21_000), (0, 9137.5, 14_003, 22_222))


def sparse_grid(seed, stations, ties, prices=None):
    """Few disconnectors, perhaps a backup, and times of their own."""
    tables, random = random_grid(seed, stations, ties, prices), np.random.default_rng(seed)
    lines = tables["lines"]
    lines[["switch_from", "switch_to"]] = random.random((len(lines), 2)) < (0.15, 0.4)[seed % 2]
    lines["switch_hours"] = random.choice([0.1, 1], len(lines))
    lines["repair_hours"] = random.choice([2, 8], len(lines))
    tables["stations"]["backup"] = random.random(len(tables["stations"])) < 0.08
    return tables


class ZoneOracle(Oracle):
    """Isolates each fault's zone, and floods from the supplies with every other switch closed."""

    def __init__(self, tables, interruption_min=0):
        self.lines, self.interruption_min = tables["lines"].to_dict("records"), interruption_min
        self.supplies = set(tables["stations"].query("source == 1 or backup").id)
        self.switches = {
            f"{n['id']}@{n[side]}"
            for n in self.lines
            for side in ("from", "to")
            if n[f"switch_{side}"]
        }
        super().__init__(tables)

    def layouts(self, most_moves):
        allowed = self.switches | self.breakers | self.open
        return (pair for pair in super().layouts(most_moves) if pair[0] <= allowed)

    def loss(self, paths, added):
        protection, total = {*self.breakers, *self.fuses, *added}, 0
        switchgear = protection | self.switches | self.open
        joined = nx.Graph(edge for name, edge in self.edges.items() if name not in switchgear)
        for line in self.lines:
            name = line["id"]
            zone = nx.node_connected_component(joined, name) if name in joined else {name}
            rest = nx.Graph(edge for edge in self.edges.values() if zone.isdisjoint(edge))
            rest.add_edges_from(("supply", one) for one in self.supplies - zone)
            fed = nx.node_connected_component(rest, "supply")
            trips = next(end for end in reversed(paths[name]) if end in protection)
            for station, customers in self.customers.items():
                hours = line["switch_hours" if station in fed else "repair_hours"]
                minutes = (trips in paths[station]) * (60 * hours + self.interruption_min)
                total += line["failures_per_year"] * customers * minutes
        return total


@pytest.mark.parametrize(
    ("grid", "breakers", "sites", "saidi_min"),
    [
        ("spur", 1, {"AC@A"}, 8.953),
        ("ring", 1, {"AB@B"}, 26.4),
        ("ring", 2, {"AB@B", "BC@B"}, 20.4),
    ],
)
def test_worked_answers(grid, breakers, sites, saidi_min):
    """Equal waits would choose other sites, with 102.2, 29.4 and 28.2 minutes."""
    limits = {"max_new_breakers": breakers, "max_moved_openings": 0}
    result = engine.run("saidi", FIXTURES / "reliability" / grid, **limits, **SWITCHING)
    actions = result.tables["actions"]
    assert set(actions.line + "@" + actions.station) == sites
    assert (result.status, result.objective) == ("optimal", pytest.approx(saidi_min, abs=5e-4))


def test_a_closed_open_point_stays_a_disconnector():
    result = engine.run(
        "saidi", FIXTURES / "reliability" / "moved", max_new_breakers=0, **SWITCHING
    )
    assert result.objective == pytest.approx(24)


@pytest.mark.slow
def test_oberrhein_is_proven_with_and_without_moves():
    alone = engine.run("saidi", max_moved_openings=0, **SWITCHING)
    assert (alone.status, alone.objective) == ("optimal", pytest.approx(17.560, abs=5e-4))
    assert engine.run("saidi", **SWITCHING).status == "optimal"


@pytest.mark.parametrize("seed", range(60))
def test_labels_equal_brute_force_at_every_budget(seed):
    """With fuses, ties within a feeder, backups, unequal prices and series limits."""
    tables, series = sparse_grid(seed, 5, seed % 3, PRICES[seed // 3 % 3]), 2 + seed // 2 % 3
    plans = list(ZoneOracle(tables).plans(3, 0, series, 45_000))
    params = SaidiParams(max_series=series, budget_eur=45_000, max_new_breakers=3, **SWITCHING)
    case = Case(engine.load("saidi", tables).network, params)
    front = labels.Labelling(case, Progress()).front(case.grid.is_open)
    costs, minutes = front.points
    assert front.is_exact
    for budget in {cost for _, cost in plans}:
        best = min(loss for loss, cost in plans if cost <= budget)
        assert minutes[costs <= budget + 1e-6].min() + case.waiting_minutes == pytest.approx(best)


@pytest.mark.parametrize("seed", range(30))
def test_split_gains_never_understate_what_breakers_save(seed):
    """So the tree programme stays a lower bound."""
    data = engine.load("saidi", sparse_grid(seed, 7, seed % 4))
    case = Case(data.network, SaidiParams(switch_hours=0, **SWITCHING))
    today = case.outages([])
    for ends in combinations(np.flatnonzero(case.free & ~case.grid.is_open)[::2].tolist(), 2):
        segments = case.today.copy()
        for end in ends:
            segments.add_breaker(list(segments.end).index(end))
        true = case.revalued(case.plan(case.grid.is_open, np.array(ends), 0)).minutes
        assert segments.customer_minutes() - case.split_gains[list(ends)].sum() <= true + 1e-6
        assert true + case.waiting_minutes <= today.cml + 1e-6  # a breaker never does harm


@pytest.mark.parametrize("seed", range(36))
@pytest.mark.slow
def test_moves_and_breakers_match_brute_force(seed, monkeypatch):
    """For each objective, sifted at a price or not. The other methods' bounds stay valid."""
    monkeypatch.setattr("engine.power.saidi.openings.Search.descend", lambda *_: None)
    monkeypatch.setattr(proof, "_MOST_SETS_UNSIFTED", 100 * (seed // 2 % 2))
    tables, objective = sparse_grid(seed, 4, 2, PRICES[seed // 3 % 3]), OBJECTIVES[seed % 3]
    price = 25 * (objective == "net_value")
    oracle, data = ZoneOracle(tables, price), engine.load("saidi", tables)
    best = oracle.best(list(oracle.plans(2, 2, 3, 30_000)), objective, 20)
    settings = {"objective": objective, "budget_eur": 30_000, "max_new_breakers": 2, **SWITCHING}
    settings |= {"interruption_value_eur": price, "restarts": 0}
    result = engine.run("saidi", data, **settings)
    if best is None:
        assert result.objective is None
        return
    assert (result.status, result.objective) == ("optimal", pytest.approx(best))
    for method in ("sequential", "greedy", "milp"):
        found = engine.run("saidi", data, method=method, **settings)
        if found.objective is not None:
            low, high = sorted([found.objective, found.bound])
            assert low - 1e-6 <= best <= high + 1e-6


def test_thinned_labels_claim_no_proof(monkeypatch):
    tables = sparse_grid(2, 14, 2)
    exact = engine.run("saidi", tables, max_moved_openings=0, **SWITCHING)
    monkeypatch.setattr(labels, "MOST_LABELS", 3)
    monkeypatch.setattr(labels, "_LABELS_ONCE_THINNED", 3)
    thinned = engine.run("saidi", tables, max_moved_openings=0, **SWITCHING)
    assert (exact.status, thinned.status) == ("optimal", "best_found")
    assert thinned.bound <= exact.objective <= thinned.objective + 1e-9


@pytest.mark.parametrize("model", ["constant", "switching", "crew"])
@pytest.mark.parametrize("analysis", ["spending", "options", "methods"])
def test_the_analyses_run_under_each_model(model, analysis):
    """Two breakers on the ring reach 20.4 minutes under switching, whichever analysis says so."""
    values = {"max_new_breakers": 2, "max_moved_openings": 0, "interruption_value_eur": 5}
    values |= {"outage_model": model, "yearly_budgets_eur": [14_000, 14_000]}
    result = engine.run("saidi", FIXTURES / "reliability" / "ring", analysis=analysis, **values)
    searched = values | {"outage_model": "switching" if model == "switching" else "constant"}
    plan = engine.run("saidi", FIXTURES / "reliability" / "ring", **searched)
    assert result.tables[analysis].saidi_min.min() == pytest.approx(plan.objective)
