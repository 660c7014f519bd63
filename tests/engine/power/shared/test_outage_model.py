"""One model of outages, with three settings, on both pages."""

import numpy as np
import pandas as pd
import pytest

import engine
from dashboard.figures.reliability import works_of
from engine.built import built_data
from engine.catalogue import study_named
from engine.power.optimal_mix.inputs import candidates
from engine.power.optimal_mix.params import MixParams
from engine.power.shared.reliability.crew import Crew
from engine.power.shared.reliability.outages import evaluate
from engine.study.progress import Progress
from tests.engine.power.optimal_mix.grids import random_tables, with_switchgear
from tests.paths import FIXTURES

GRIDS = FIXTURES / "reliability"
NO_PLAN = {"saidi": {"budget_eur": 0}, "optimal-mix": {"method": "own"}}
AS_SWITCHING = {"remote_min": 60, "arrival_min": 60, "visit_min": 0, "unreached": "repair"}
AS_CONSTANT = {"remote_min": 75, "arrival_min": 75, "visit_min": 0, "generator_min": 0}


def saidi_min(data, model, **values):
    grid = engine.load("saidi", data).network
    return evaluate(grid, MixParams(**values).model(model), Progress()).saidi_min


def oberrhein(*without):
    frames = engine.load("saidi").tables.frames
    dropped = ["geometry", *without]
    return {
        name: frames[name].drop(columns=dropped, errors="ignore") for name in ("stations", "lines")
    }


def with_joints(frames):
    """Each line in two halves, with nothing between them."""
    lines = frames["lines"]
    halved = [name for name in ("length_km", "r_ohm", "x_ohm", "c_nf") if name in lines]
    first = lines.assign(**{name: lines[name] / 2 for name in halved})
    second = first.assign(
        id=first.id + "b",
        **{"from": "J" + first.id},
        **dict.fromkeys(first.filter(like="_from"), 0),
    )
    first = first.assign(to="J" + first.id, **dict.fromkeys(first.filter(like="_to"), 0))
    joints = pd.DataFrame({"id": first["to"], "source": 0, "load_kw": 0})
    halves = pd.concat([first, second]).sort_index(kind="stable")
    return {"stations": pd.concat([frames["stations"], joints]), "lines": halves}


@pytest.mark.parametrize("study", NO_PLAN)
@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"outage_model": "constant"}, 23.625),
        ({"outage_model": "switching"}, 36),
        ({"outage_model": "crew"}, 32.63),
        ({"outage_model": "crew", "unreached": "repair"}, 37.04),
        ({"outage_model": "crew", "unreached": "first"}, 32.63),
    ],
)
def test_the_ring_on_both_pages(study, settings, expected):
    result = engine.run(study, GRIDS / "ring", **NO_PLAN[study], **settings)
    assert result.kpis["saidi_before_min"] == pytest.approx(expected)
    assert result.tables["models"].saidi_before_min[:2].tolist() == pytest.approx([23.625, 36])


def test_the_crew_obeys_fuses_and_disconnectors():
    """Minute by minute, for a fault in the large zone and one behind the fuse."""
    grid = engine.load("saidi", GRIDS / "ring").network
    crew = Crew(grid, MixParams().model("crew"))
    for line, expected in ((1, {"A": 82, "B": 202, "C": 62, "D": 202}), (3, {"D": 162})):
        minutes = crew.outage(line).minutes
        assert {grid.station_ids[v]: t for v, t in minutes.items() if v < grid.stations} == expected


def test_a_fuse_is_replaced_by_hand_and_a_backup_is_a_tie():
    """Remote A and B: the cut and the backup need no visit, but the fuse at A needs one."""
    stations = {"id": list("SABC"), "source": [1, 0, 0, 0], "customers": [0, 1, 1, 1]}
    stations |= {"remote": [0, 1, 1, 1], "backup": [0, 0, 0, 1]}
    lines = {"id": ["SA", "AB", "BC"], "from": list("SAB"), "to": list("ABC"), "length_km": 1}
    frames = {
        "stations": pd.DataFrame(stations),
        "lines": pd.DataFrame(lines).assign(fuse_from=[0, 1, 0]),
    }
    minutes = (
        Crew(engine.load("saidi", frames).network, MixParams().model("crew")).outage(2).minutes
    )
    assert (minutes[2], minutes[3]) == (52, 10)


@pytest.mark.slow
def test_the_crew_reproduces_the_other_models_on_oberrhein():
    """So they differ mostly in how long it takes to find the fault."""
    whole, unlimited = oberrhein(), oberrhein("capacity_kva")
    figures = [
        saidi_min(whole, "crew", **AS_CONSTANT),
        saidi_min(unlimited, "crew", **AS_SWITCHING),
        saidi_min(unlimited, "crew", unreached="repair"),
        saidi_min(whole, "crew"),
        saidi_min(with_joints(whole), "crew"),
        saidi_min(whole, "crew", back_feed_test="sweep"),
        saidi_min(whole, "crew", back_feed_test="sweep", min_voltage_pu=0.95),
    ]
    assert figures == pytest.approx([42.25, 34.55, 62.96, 66.14, 66.14, 66.48, 68.75], abs=0.005)
    for model in ("constant", "switching"):
        assert saidi_min(with_joints(whole), model) == pytest.approx(saidi_min(whole, model))


@pytest.mark.parametrize("seed", range(30))
@pytest.mark.slow
def test_invariants(seed):
    frames = with_switchgear(random_tables(seed, 12), seed)
    frames.pop("guards", None)
    lines = frames["lines"] = frames["lines"].drop(columns=["capacity_kva", "repair_hours"])
    frames["stations"] = frames["stations"].assign(
        remote=0, customers=lambda rows: 1 + rows.customers
    )
    switching = saidi_min(frames, "switching")
    assert saidi_min(frames, "crew", **AS_SWITCHING) == pytest.approx(switching)
    alike = saidi_min(frames, "switching", switch_hours=1.25, repair_hours=1.25)
    assert alike == pytest.approx(saidi_min(frames, "constant"))
    assert saidi_min(frames | {"lines": lines.assign(switch_to=1)}, "switching") <= switching + 1e-9
    slower = {"remote_min": 20, "arrival_min": 84, "visit_min": 20, "generator_min": 240}
    slower |= {"outage_minutes": 150, "switch_hours": 2, "repair_hours": 8}
    oftener = frames | {"lines": lines.assign(failures_per_year=2 * lines.failures_per_year)}
    for model in ("constant", "switching", "crew"):
        doubled = [saidi_min(frames, model, **slower), saidi_min(oftener, model)]
        assert doubled == pytest.approx([2 * saidi_min(frames, model)] * 2)


def test_guards_avoid_overhead_lines_and_skip_joints():
    def guards(frames, **values):
        grid = engine.load("saidi", frames).network
        found = [one for one in candidates(grid, MixParams(**values)) if one.kind == "scg"]
        return {one.site: np.array(one.vertices) - grid.stations for one in found}, grid

    sites, grid = guards(oberrhein())
    assert "overhead" in grid.line_type
    assert "overhead" not in grid.line_type[np.concatenate(list(sites.values()))]
    assert guards(with_joints(oberrhein()))[0].keys() == sites.keys()
    by_km = guards(oberrhein(), guard_reach_km=8)[0].values()
    assert 7 < max(grid.length_km[lines].sum() for lines in by_km) <= 8


def test_a_breaker_on_a_tie_pays_most():
    result = engine.run("optimal-mix", GRIDS / "tie")
    assert (result.status, result.objective) == ("optimal", pytest.approx(420_000))


@pytest.mark.slow
def test_with_the_sweep_no_back_feed_fails_the_ac_check(default_result):
    def finding(result):
        return result.tables["sign_off"].set_index("topic").finding["AC check"]

    assert "breaks a limit" in finding(default_result("optimal-mix"))
    assert "all 181 faults pass" in finding(engine.run("optimal-mix", back_feed_test="sweep"))


def test_a_result_names_what_it_leaves_unused_or_unchecked():
    result = engine.run("optimal-mix", GRIDS / "ring", back_feed_test="sweep")
    assert "unused: switch_hours and repair_hours" in str(result.warnings)
    assert "Voltage is unchecked" in str(result.warnings)
    assert "the crew's arrival 42" in str(result.assumptions)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("studies", [("saidi", "optimal-mix"), ("optimal-mix", "saidi")], ids=str)
def test_a_plan_has_the_same_value_on_the_other_page_and_once_built(seed, studies):
    """Under each model. A plan that is only valued is never called optimal."""
    frames = with_switchgear(random_tables(seed), seed)
    frames["lines"]["capacity_kva"] += 2000
    data, (first, second) = engine.load("saidi", frames), studies
    model = ("constant", "switching", "crew")[seed % 3]
    settings = {"outage_model": model, "guard_prevention_pct": 71, "min_voltage_pu": 0.5}
    plan = engine.run(first, data, **settings)
    assert (plan.status == "evaluated") == ((model == "crew") == (first == "saidi"))
    works = works_of(plan)
    built = built_data(study_named(first), data, plan)
    for given, earlier in ((data, works), (built, [])):
        after = engine.run(second, given, earlier_works=earlier, **NO_PLAN[second], **settings)
        assert after.kpis["cml_before"] == pytest.approx(plan.kpis["cml_after"])
        np.testing.assert_allclose(
            after.tables["models"].saidi_before_min, plan.tables["models"].saidi_after_min
        )


@pytest.mark.parametrize(
    ("works", "message"),
    [
        (["cb:nowhere"], "no site"),
        (["close:EC@C"], "closed loop"),
        (["open:AB@A"], "No closed line"),
    ],
)
def test_impossible_earlier_works_are_refused(works, message):
    with pytest.raises(engine.InputError, match=message):
        engine.run("saidi", GRIDS / "ring", earlier_works=works)
