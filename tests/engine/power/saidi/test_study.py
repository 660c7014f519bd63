import numpy as np
import pandas as pd
import pytest

import engine
from engine.power.saidi import kernels
from engine.power.saidi.case import Case
from engine.power.saidi.checker import check
from engine.power.saidi.move_check import MoveCheck
from engine.power.saidi.params import SaidiParams
from engine.power.saidi.planner import find_plan
from engine.power.shared.reliability.zones import Zones
from engine.study.check import CheckFailed
from engine.study.params import declared
from engine.study.progress import Cancelled, Progress
from engine.study.result import Result
from tests.engine.power.saidi.oracle import fixture
from tests.engine.power.shared.oberrhein import pandapower_flow
from tests.paths import FIXTURES, ROOT


@pytest.fixture(scope="module")
def default(default_result):
    return default_result("saidi")


@pytest.fixture(scope="module")
def mesh():
    return engine.load("saidi", fixture("mesh11"))


def sites(result, action):
    rows = result.tables["actions"].query("action == @action")
    return set(rows.line + "@" + rows.station)


def test_tables_add_up_to_the_figures(default):
    """The work list, bill, curve, feeders and stations each give the same totals."""
    kpis, tables = default.kpis, default.tables
    saved = pytest.approx(kpis["cml_before"] - kpis["cml_after"])
    assert tables["actions"].customer_minutes_saved.sum() == saved
    assert tables["budget_curve"].customer_minutes_saved.iloc[-1] == saved
    assert tables["actions"].cost_eur.sum() == tables["bill"].total_eur.sum() == kpis["cost_eur"]
    for when in ("before", "after"):
        lost, stations = pytest.approx(kpis[f"cml_{when}"]), tables["stations"]
        assert tables["feeders"][f"cml_{when}"].sum() == lost
        assert stations.customers @ stations[f"outage_{when}_min"] == lost
    assert default.bound <= default.objective == pytest.approx(kpis["saidi_after_min"])
    assert Result.from_json(default.to_json()).kpis == kpis


def test_same_seed_same_plan(default):
    """The search stops on rounds, so it repeats exactly."""
    assert engine.run("saidi").tables["actions"].equals(default.tables["actions"])


@pytest.mark.slow
def test_moves_pass_an_independent_load_flow():
    """By pandapower, tight limits are kept or left no worse, where the free plan breaks them."""

    def keeps_limits(result):
        voltage, loading, _ = pandapower_flow(sites(result, "close"), sites(result, "open"))
        in_band = voltage >= np.minimum(today[0], 0.975) - 1e-4
        return in_band.all() and (loading <= np.maximum(today[1], 0.58) + 1e-4).all()

    today, settings = pandapower_flow(), {"restarts": 0, "max_nodes": 1000}
    tight = engine.run("saidi", min_voltage_pu=0.975, max_loading_pct=58, **settings)
    assert tight.kpis["moved_openings"] > 0
    assert keeps_limits(tight)
    assert not keeps_limits(engine.run("saidi", **settings))


def test_moves_without_impedances_are_flagged(mesh):
    """The user is told when no load flow could check the moves."""
    assert "not checked for overload" in engine.run("saidi", mesh, max_new_breakers=0).warnings[0]


def test_lock_keeps_an_open_point(mesh):
    """Locked open points stay where they are."""
    result = engine.run("saidi", mesh, max_new_breakers=2, locked_sites=["L12@S7", "L13@S10"])
    assert sites(result, "close") <= {"L14@S10"}


@pytest.mark.parametrize(
    ("limits", "reason"),
    [
        ({"max_new_breakers": 1}, "limit of 1 new breaker binds"),
        ({"crew_hours": 20}, "limit of 20 crew hours binds"),
        ({}, "no more than 3 breakers may stand in series"),
        ({"max_series": 99}, "no further breaker would save anything"),
    ],
)
def test_money_left_is_explained(limits, reason):
    """The warning names the limit that binds."""
    assert reason in engine.run("saidi", fixture("path8"), **limits).warnings[0]


@pytest.mark.parametrize(
    ("limits", "reason"),
    [
        ({"budget_eur": 20_000}, "budget is EUR 20,000"),
        ({"max_new_breakers": 1}, "limit of 1 new breaker"),
        ({"crew_hours": 20}, "32 crew hours"),
        ({"max_series": 2}, "3 breakers stand in series"),
    ],
)
def test_impossible_locks_name_site_and_limit(limits, reason):
    """Locks that break a limit give no plan, and the reason."""
    result = engine.run("saidi", fixture("path8"), locked_sites=["cd@c", "fg@f"], **limits)
    assert result.status == "infeasible"
    assert reason in result.verdict and "cd@c" in result.verdict


def test_every_problem_at_once():
    """Four breakers in series, an unknown site and a clash of lock and ban come in one error."""
    tables = fixture("path8")
    tables["lines"].loc[:3, "breaker_from"] = 1
    with pytest.raises(engine.InputError) as error:
        engine.run("saidi", tables, locked_sites=["zz@a"], budget_eur=-1)
    assert all(text in str(error.value) for text in ("de@d", "zz@a", "udget"))
    with pytest.raises(engine.InputError, match="both locked and banned: ef@e"):
        engine.run("saidi", fixture("path8"), locked_sites=["ef@e"], banned_sites=["ef@e"])


@pytest.mark.parametrize(
    "spec",
    [s for s in declared(SaidiParams).values() if s.type in ("whole", "number")],
    ids=lambda s: s.name,
)
@pytest.mark.slow
def test_ends_of_each_range(spec):
    """Both ends of every range give a checked plan."""
    for value in (spec.minimum, spec.maximum):
        result = engine.run("saidi", "synthetic-grid:stations=10", **{spec.name: value})
        assert result.kpis["saidi_after_min"] <= result.kpis["saidi_before_min"]


def test_analyses(mesh):
    """The options, the methods and the wide curves agree with the enumerated optima."""

    def losses(analysis):
        result = engine.run("saidi", mesh, analysis=analysis, max_new_breakers=2, outage_minutes=1)
        return result.tables[analysis].assign(
            lost=lambda t: t.saidi_min * mesh.network.customers.sum()
        )

    options = losses("options").lost
    assert options[[0, 1, 2, 4]].tolist() == pytest.approx([840.35, 791.45, 509.85, 398.65])
    assert options[5] <= options[4] < options[3]
    assert losses("methods").lost.tolist() == pytest.approx([509.85] * 4)
    ends = losses("spending").groupby("curve", sort=False).lost.min()
    assert ends.tolist() == pytest.approx([398.65, 509.85, 509.85])


def faults(grid, tables, **params):
    return str(check(grid, SaidiParams(**params), tables, Progress()).faults)


def test_checker_catches_each_kind_of_fault(mesh):
    """A good plan passes, and fails once it or its limits are tampered with."""
    result = engine.run("saidi", mesh, max_new_breakers=2)
    grid, tables, actions = mesh.network, result.tables, result.tables["actions"]
    assert faults(grid, tables) == "[]"
    for changed, text in (
        (actions.assign(customer_minutes_saved=1), "savings"),
        (actions.assign(cost_eur=0), "cost_eur"),
        (actions.assign(line="nowhere"), "no line end"),
        (pd.concat([actions, actions]), "cannot be done"),
        (actions.query("action != 'open'"), "loop"),
        (actions.query("action != 'close'"), "no supply"),
    ):
        assert text in faults(grid, {**tables, "actions": changed})
    for changes, text in (
        ({"max_series": 1}, "in series"),
        ({"budget_eur": 100}, "money"),
        ({"crew_hours": 1}, "crew hours"),
        ({"max_moved_openings": 0}, "moves"),
        ({"banned_sites": tuple(sites(result, "add_breaker"))}, "banned"),
        ({"locked_sites": ("L3@S3",)}, "lock"),
    ):
        assert text in faults(grid, tables, **changes)


def test_checker_catches_an_overload(default):
    """A plan made under loose electrical limits fails under tight ones."""
    grid = engine.load("saidi").network
    assert "a line is overloaded" in faults(grid, default.tables, max_loading_pct=1)


def test_checker_catches_doubled_repair_hours(monkeypatch):
    """The indices of the switching model are worked out again too."""
    suffered = Zones.suffered
    monkeypatch.setattr(Zones, "suffered", lambda zones, per_line: 2 * suffered(zones, per_line))
    with pytest.raises(CheckFailed, match="saidi_before_min"):
        engine.run("saidi", FIXTURES / "reliability" / "ring", outage_model="switching")


def test_cancel_stops_the_search(mesh, monkeypatch):
    """A cancellation in the middle of the search ends it."""

    progress = Progress()
    monkeypatch.setattr(MoveCheck, "passes", lambda *_: progress.cancel())
    with pytest.raises(Cancelled):
        find_plan(Case(mesh.network, SaidiParams()), progress)


def test_huge_feeder_falls_back_on_greedy():
    """A feeder too deep for the tables still gets a plan, which says how it was made."""
    count = int(kernels.MOST_CELLS**0.5)
    names = [f"S{n}" for n in range(count)]
    stations = pd.DataFrame({"id": names, "source": [1] + [0] * (count - 1), "customers": 1})
    lines = pd.DataFrame({"id": names[1:], "from": names[:-1], "to": names[1:], "length_km": 1})
    result = engine.run("saidi", {"stations": stations, "lines": lines})
    assert (result.status, result.kpis["new_breakers"]) == ("best_found", 2)
    assert "greedy" in result.notes[0]


def test_the_budget_curve_starts_with_the_best_single_move():
    """As a run for that budget proves it, although the whole plan does not begin so."""
    data = ROOT / "docs" / "tutorials" / "my-grid"
    curve = (
        engine.run("saidi", data, budget_eur=50_000).tables["budget_curve"].set_index("cost_eur")
    )
    one_move = engine.run("saidi", data, budget_eur=1000)
    assert one_move.status == "optimal"
    assert curve.saidi_min[1000] == pytest.approx(one_move.objective)
