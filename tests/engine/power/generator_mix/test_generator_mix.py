import itertools
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import engine
from engine.catalogue import study_named
from engine.power.generator_mix import checker, evidence, planner, relaxation, search
from engine.power.generator_mix.flows import Dispatch, Flows
from engine.power.generator_mix.inputs import calibration
from engine.power.generator_mix.inputs.builder import Builder
from engine.power.generator_mix.inputs.model import Battery, Model
from engine.power.generator_mix.params import MixParams
from engine.study.progress import Progress
from engine.study.runner import checked_outcome
from tests.every_control import idle_controls

STUDY = "generator-mix"
SMALL = {"homes": 30, "period": "four_days", "hourly": True}


@pytest.fixture(scope="module")
def reference():
    return Builder(engine.load(STUDY).network, MixParams())


def small_model(demand, output, **changes):
    homes = len(demand)
    model = Model(
        np.ones(homes, np.int64),
        np.arange(homes) % 2,
        np.array(demand, float),
        np.ones((homes, len(output))),
        np.array(output, float),
        (0.1, 0.08, 0.01),
        True,
        np.inf,
        np.inf,
    )
    return replace(model, **changes)


def random_model(seed, homes=4, **changes):
    random = np.random.default_rng(seed)
    return small_model(
        random.uniform(0.5, 3, (homes, 8)), random.uniform(0, 2.5, (2, 8)), **changes
    )


def literal_loss(model, sizes, dispatch=None):
    """By the checker, which works home by home; infinite beyond a limit."""
    steps = model.demand.shape[1]
    meters, dispatch = checker.Meters(model.phase, steps), dispatch or Dispatch.idle(steps)
    for home, balance in enumerate(model.demand - sizes @ model.output):
        meters.add(home, balance)
    books = checker.Books(model, meters, dispatch.charge, dispatch.discharge, dispatch.stored)
    return np.inf if books.faults() else sum(books.losses())


def best(model, fractional=False):
    each = np.arange(len(model.homes))
    plan = planner.plan(model, each, each, fractional, "best", Progress())
    return literal_loss(model, plan.sizes, plan.dispatch), plan


def test_the_publications_figures():
    """The coefficients are within 10%, and the ratio is in range."""
    cases = evidence.cases()
    assert all(case.holds for case in cases)
    fitted = [case for case in cases if "coefficient" in case.what]
    assert [c.ours for c in fitted] == pytest.approx([c.published for c in fitted], rel=0.1)
    assert [c.ours for c in fitted] == pytest.approx([0.002531, 0.002282, 0.000359], rel=2e-3)
    assert 0.45 <= next(case.ours for case in cases if case.where == "Figure 4.7") <= 0.75


def test_the_reference_district(reference):
    """Regression values from an independent prototype: check sums, and the four scenarios."""
    model = reference.model
    demand = model.homes @ model.demand
    assert np.bincount(reference.row).tolist() == [37, 31, 106, 64, 12]
    sums = [demand.sum(), 4 * demand.max(), *model.output.sum(axis=1)[:2]]
    assert sums == pytest.approx([66_311.56, 270.42, 148.114, 79.165], abs=0.01)
    assert calibration.simulated_loss(demand, demand, 96, 0.075).sum() == pytest.approx(
        4973.37, abs=0.01
    )
    scenarios = (
        calibration.flows_at_shares(model, np.full(3, share)) for share in calibration.SCENARIOS
    )
    losses = [
        sum(Flows.of(net, surplus, Dispatch.idle(len(net))).losses(model))
        for net, surplus, _ in scenarios
    ]
    assert losses == pytest.approx([4406.31, 2744.16, 1688.18, 1323.43], rel=1e-4)


def test_two_homes_worked_by_hand():
    """The convex bound is far below the optimum here."""
    model = small_model([(1, 2, 1), (2, 1, 3)], [(2, 0, 2), (0, 3, 0)])
    assert literal_loss(model, np.zeros((2, 2))) == pytest.approx(3.4)
    loss, plan = best(model)
    assert (loss, plan.sizes.tolist()) == (pytest.approx(0.10), [[1, 1], [1, 0]])
    loss, plan = best(replace(model, export=False))
    assert (loss, plan.sizes.tolist()) == (pytest.approx(0.51), [[0, 1], [1, 0]])
    assert relaxation.relax(model, Progress())[0] == pytest.approx(0.0604, abs=1e-4)


@pytest.mark.parametrize(
    ("values", "bound", "best_known", "mix"),
    [
        ({"export": True}, 1154.63, 1154.64, (224, 175)),
        ({}, 2626.12, 2639.14, (66, 70)),
        ({"battery": True}, 1078.66, 1082.80, (166, 186)),
    ],
)
@pytest.mark.slow
def test_the_full_size_optima(values, bound, best_known, mix):
    """Regression values from an independent prototype. All beat equipping every home."""
    result = engine.run(STUDY, **values)
    assert result.bound == pytest.approx(bound, rel=1e-4)
    assert result.bound <= result.objective <= best_known + 0.005
    assert (result.kpis["chp_homes"], result.kpis["pv_homes"]) == mix
    flows = result.tables["flows"]
    assert not (flows.import_kw * flows.export_kw).any()
    if not values:
        assert result.kpis["surplus_steps"] == 44
        assert "may not be exported for 11 hours" in result.warnings[1]


@pytest.mark.parametrize(("efficiency", "bound"), [(70, 1614.60), (87.5, 1328.97)])
def test_bounds_for_poorer_batteries(efficiency, bound):
    """Regression values from an independent prototype."""
    builder = Builder(
        engine.load(STUDY).network, MixParams(battery=True, efficiency_pct=efficiency)
    )
    assert relaxation.relax(builder.model.merged(builder.alike), Progress())[0] == pytest.approx(
        bound, rel=1e-4
    )


@pytest.mark.slow
def test_the_whole_year():
    """Regression values from an independent prototype. The replay is then the plan itself."""
    kpis = engine.run(STUDY, export=True, period="year").kpis
    assert kpis["loss_before_kwh"] == pytest.approx(65_080.5, rel=1e-4)
    assert kpis["year_loss_after_kwh"] == pytest.approx(kpis["loss_after_kwh"])
    assert kpis["loss_after_kwh"] <= 16_265.8


def test_fractional_sizes_are_lower_still():
    """Regression values on the hourly Wednesdays, with export."""
    values = {"export": True, "period": "four_days", "hourly": True}
    bounds = [
        engine.run(STUDY, sizing=sizing, **values).bound for sizing in ("fractional", "whole")
    ]
    assert bounds == pytest.approx([209.44, 209.97], abs=0.01)


@pytest.mark.parametrize("seed", range(8))
def test_the_answer_equals_enumeration_by_the_literal_model(seed):
    """With and without export and cable limits. The bound is below it, and local search above."""
    model = random_model(seed, export=seed % 2 == 0, cable_kwh=np.inf if seed < 4 else 4.5)
    every = [np.reshape(bits, (4, 2)) for bits in itertools.product((0.0, 1.0), repeat=8)]
    least = min(literal_loss(model, sizes) for sizes in every)
    assert best(model)[0] == pytest.approx(least)
    bound, fractions, dispatch = relaxation.relax(model, Progress())
    start = search.Mix.of(model, search.rounded(model, fractions))
    mix = search.search(start, dispatch, Progress())[0]
    loss = literal_loss(model, model.bundles[mix.counts.argmax(axis=1)])
    assert bound - 1e-6 <= least <= loss + 1e-9
    assert mix.score(dispatch) == pytest.approx(loss) or np.isinf(loss)


def test_the_bound_over_groups_never_exceeds_the_bound_over_homes(monkeypatch):
    """Thirty different homes are solved in twelve groups."""
    model = random_model(0, 30, export=False)
    grouped = relaxation.relax(model, Progress())[0]
    monkeypatch.setattr(relaxation, "_MOST_GROUPS", 30)
    assert 0 < grouped <= relaxation.relax(model, Progress())[0] + 1e-6


@pytest.mark.parametrize("seed", range(3))
def test_more_freedom_never_raises_the_optimum(seed):
    """And scale and order change it as they should; a battery's books balance over its cycle."""
    model = random_model(seed, 3, export=False)
    base = best(model)[0]
    assert best(replace(model, export=True))[0] <= base + 1e-9
    assert best(replace(model, output=model.output * [[1], [0]]))[0] >= base - 1e-9
    assert best(replace(model, cable_kwh=4.0))[0] >= base - 1e-9
    assert best(model, fractional=True)[0] <= base + 1e-4
    assert best(replace(model, demand=3 * model.demand[::-1], output=3 * model.output))[
        0
    ] == pytest.approx(9 * base)
    small, (large, plan) = (
        best(replace(model, battery=Battery(kwh, 2, 0.9, 0.01))) for kwh in (1, 4)
    )
    assert large <= small[0] + 1e-5 <= base + 2e-5
    charge, discharge, stored = plan.dispatch.charge, plan.dispatch.discharge, plan.dispatch.stored
    assert (charge - discharge).sum() == pytest.approx(
        0.1 * charge.sum() + 0.01 * stored.sum(), abs=1e-5
    )


def test_a_fixed_start_binds_the_battery():
    """It ends at that level, and can only lose more than a free one."""
    free, fixed = (
        best(random_model(0, 3, export=False, battery=Battery(4, 2, 0.9, 0.01, start)))
        for start in (None, 4.0)
    )
    assert fixed[1].dispatch.stored[-1] == pytest.approx(4, abs=1e-5)
    assert fixed[0] > free[0]


@pytest.mark.parametrize(
    "values", [{"homes": 285}, {"battery": True, "battery_kwh": 125, "hourly": True}]
)
def test_a_mix_that_rounds_past_the_export_ban_is_repaired(values):
    """By a hair at 285 homes; by far where the relaxation burns surplus in a small battery."""
    assert engine.run(STUDY, **values).gap < 0.02


@pytest.mark.parametrize(
    "values", [{}, {"battery": True}, {"battery": True, "battery_start_pct": 50}]
)
def test_with_no_time_at_all_there_is_still_a_checked_mix(values):
    """It claims no proof, and does not say that generators are useless."""
    progress = Progress()
    progress.start_clock(0)
    district, params = engine.load(STUDY).network, MixParams(**SMALL, **values)
    outcome = checked_outcome(study_named(STUDY), district, params, progress)
    assert (outcome.status, outcome.bound, progress.hit_time_limit) == ("best_found", 0, True)
    assert outcome.objective < outcome.kpis["loss_before_kwh"]


def test_the_checker_sees_a_battery_that_makes_energy_and_a_broken_limit():
    """The schedule is read from the table of flows."""
    values = {**SMALL, "battery": True}
    tables, district = engine.run(STUDY, **values).tables, engine.load(STUDY).network

    def faults(tables, **changes):
        params = MixParams(**values, **changes)
        return " ".join(checker.check(district, params, tables, Progress()).faults)

    assert faults(tables) == ""
    assert "a phase is overloaded" in faults(tables, cable_kw=1)
    assert "the transformer is overloaded" in faults(tables, transformer_kw=1)
    free = tables["flows"].assign(charge_kw=0.0)
    assert "battery's schedule" in faults({**tables, "flows": free})


@pytest.mark.slow
def test_limits_are_named_and_room_is_counted():
    """One car fits in 46 kW and not in 25; the count that fits is where a run first overloads."""
    result = engine.run(STUDY, cars=1, cable_kw=25)
    assert result.status == "infeasible"
    assert "phase 1 is exceeded by" in result.verdict
    room = engine.run(STUDY, analysis="room", period="four_days", chp_kwh=0, pv_kwh=0).tables
    assert room["overloads"]["fits"].all()
    fit = room["room"]["fit"][1]
    loading = [
        engine.run(STUDY, cars=n, period="year", hourly=True, chp_kwh=0, pv_kwh=0).kpis.get(
            "peak_loading_pct", np.inf
        )
        for n in (fit, fit + 1)
    ]
    assert loading[0] <= 100 < loading[1]


@pytest.mark.parametrize("analysis", [item.name for item in study_named(STUDY).analyses])
@pytest.mark.slow
def test_each_analysis_gives_its_tables(analysis):
    """No feasible cell of the heat map beats the bound, and a battery raises both shares."""
    tables = engine.run(STUDY, analysis=analysis, **SMALL).tables
    assert all(len(table) for table in tables.values())
    if analysis == "landscape":
        assert (
            tables["landscape"].query("feasible").loss_kwh.min() >= engine.run(STUDY, **SMALL).bound
        )
    if analysis == "periods":
        assert (tables["periods"][["chp_pct", "pv_pct"]][:3].diff()[1:] > 0).all(axis=None)


def profiles(spelling, start="2025-03-27", days=6):
    end = pd.Timestamp(start) + pd.Timedelta(days=days)
    times = pd.date_range(start, end, freq="h", tz="Europe/Amsterdam", inclusive="left")
    return pd.DataFrame(
        {"time": times.strftime(spelling), "demand": 2 + np.sin(np.arange(len(times)) / 4)}
    )


@pytest.mark.parametrize("start", ["2025-03-27", "2025-10-23"])
@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%dT%H:%M:%S%z",
        "%d-%m-%Y %H:%M",
        "%m/%d/%Y %I:%M %p",
        "%d.%m.%Y %H:%M:%S",
        "%d %B %Y %H:%M",
        "%Y/%m/%d %H:%M",
    ],
)
def test_any_spelling_of_dates_across_a_clock_change(spelling, start):
    """Both changes of 2025 fall inside these days."""
    district = engine.load(STUDY, {"profiles": profiles(spelling, start)}).network
    assert (district.first_day, district.step_minutes) == (pd.Timestamp(start), 60)
    assert len(district.profiles["demand"]) == 144


def test_gaps_in_a_profile_are_named():
    """A few are filled in, with the first one's time; many are refused."""
    rows = profiles("%d-%m-%Y %H:%M")
    rows.loc[5, "demand"] = np.nan
    said = engine.load(STUDY, {"profiles": rows.drop(10)}).assumed["reading.gaps"]
    assert "3 of 144 steps of demand, the first at 2025-03-27 05:00" in said
    with pytest.raises(engine.InputError, match="gaps in 22 of 144 steps"):
        engine.load(STUDY, {"profiles": rows.drop(range(10, 30))})


def test_listed_homes_with_their_own_profile():
    """Their ids come back, and the shorter profile is flagged."""
    homes = pd.DataFrame(
        {"id": ["007", "b", "c"], "annual_kwh": [3000, 5000, 9000], "phase": ["L1", "L2", "L1"]}
    )
    result = engine.run(
        STUDY, {"homes": homes, "profiles": profiles("%Y-%m-%d %H:%M")}, export=True
    )
    assert (result.status, list(result.tables["homes"]["home"])) == ("optimal", ["007", "b", "c"])
    assert any("cover 6 days" in warning for warning in result.warnings)


@pytest.mark.slow
def test_every_control_does_something():
    """On six days of profiles."""
    data = {"profiles": profiles("%Y-%m-%d %H:%M")}
    settings = [{"cars": 2, "heat_pumps": 3}, {"varied_homes": True}, {"data": "dutch-district"}]
    assert idle_controls(STUDY, data, SMALL, settings) == []
