"""Runs the SAIDI study."""

import numpy as np

from engine.networks.grid.model import Action, Grid
from engine.networks.grid.works import built_tables
from engine.networks.schema import Tables
from engine.power.saidi import kernels, labels, tables, verdict
from engine.power.saidi.boxes import empty_memory
from engine.power.saidi.case import NOISE, Case, Found, Plan
from engine.power.saidi.params import SaidiParams
from engine.power.saidi.planner import find_plan
from engine.power.saidi.work_list import work_list
from engine.power.shared.load_flow import lowest_voltages
from engine.power.shared.reliability.basis import named_actions
from engine.power.shared.reliability.outages import Outages
from engine.power.shared.reliability.phasing import Job
from engine.power.shared.reliability.sign_off import signed_off
from engine.study.progress import Progress
from engine.study.result import Outcome, Result


def solve(grid: Grid, params: SaidiParams, progress: Progress) -> Outcome:
    case = Case(grid, params)
    outcome, jobs = planned(case, progress.part(0, 0.9))
    if not outcome.feasible:
        return outcome
    progress.update(0.9, "Valuing the plan under each model")
    return signed_off(outcome, case.basis, params, jobs, params.searched_model, progress)


def planned(case: Case, progress: Progress) -> tuple[Outcome, list[Job]]:
    if refusal := verdict.refusal(case):
        return refusal, []
    found = find_plan(case, progress.part(0, 0.9))
    progress.update(0.9, "Writing the work list")
    return outcome_of(case, found, progress)


def outcome_of(case: Case, found: Found, progress: Progress) -> tuple[Outcome, list[Job]]:
    plan, model = found.plan, case.params.outage_model
    works = work_list(case, plan, progress)
    outages = {
        when: case.basis.outages(actions, model, progress.silent())
        for when, actions in (("before", []), ("after", works.actions))
    }
    kpis = _kpis(case, plan, outages)
    own_point = np.array([plan.cost_eur]), np.array([plan.minutes])
    made = {
        "actions": works.table(case),
        "bill": tables.bill(case, plan),
        "budget_curve": tables.budget_curve(case, [*found.points, own_point])
        if case.counts_only_minutes
        else tables.curve_of_work_list(case, works, outages["before"]),
        **tables.grid_tables(case, outages),
        "indices": tables.indices_by_station(case.grid, outages),
    }
    is_valued_only = model != case.params.searched_model
    # An infinite bound shows that no plan saves anything, so that there is no ratio to lower.
    is_idle = found.bound == np.inf == case.score_of(plan)
    outcome = Outcome(
        status="evaluated" if is_valued_only or is_idle else "best_found",
        verdict=verdict.verdict(case, plan, kpis),
        objective=_valued(case, kpis)
        if is_valued_only
        else _as_objective(case, case.score_of(plan)),
        bound=None if found.bound is None or is_valued_only else _as_objective(case, found.bound),
        kpis=kpis,
        tables=made,
        warnings=verdict.warnings(case, plan, kpis, works.is_safe),
        notes=[found.note] if found.note else [],
    )
    return verdict.with_gap_explained(outcome, case), works.jobs


def built(data: Tables, grid: Grid, result: Result) -> Tables:
    rows = result.tables["actions"]
    plan = [
        Action(
            "cb" if action == "add_breaker" else action, (grid.end_by_name[f"{line}@{station}"],)
        )
        for action, line, station in zip(rows.action, rows.line, rows.station, strict=True)
    ]
    return built_tables(data, grid, named_actions(grid, result.params["earlier_works"]) + plan)


def _as_objective(case: Case, score: float) -> float:
    """SAIDI in minutes, net value in euros, or euros per customer minute saved a year."""
    if case.params.objective == "saidi":
        return score / case.grid.customers.sum()
    if case.params.objective == "net_value":
        return case.score(case.minutes_before, 0.0) - score
    return score


def _valued(case: Case, kpis: dict[str, float]) -> float:
    """The same, under a model that the search did not use."""
    saved = kpis["cml_before"] - kpis["cml_after"]
    ratio = kpis["cost_eur"] / saved if saved > NOISE * kpis["cml_before"] else np.inf
    figures = {"saidi": kpis["saidi_after_min"], "net_value": kpis["net_value_eur"], "ratio": ratio}
    return figures[case.params.objective]


def _kpis(case: Case, plan: Plan, outages: dict[str, Outages]) -> dict[str, float]:
    grid, params, customers = case.grid, case.params, case.grid.customers.sum()
    kpis = {
        "cost_eur": plan.cost_eur,
        "crew_hours": case.hours(len(plan.new_breakers), plan.moves),
        "new_breakers": len(plan.new_breakers),
        "moved_openings": plan.moves,
        **lowest_voltages(grid, plan.is_open),
    }
    for when, one in outages.items():
        kpis |= {f"interruptions_{when}": one.interruptions, f"cml_{when}": one.cml}
        means = one.interruptions / customers, one.cml / customers, grid.load_kw @ one.station_min
        kpis |= {name: float(value) for name, value in tables.indices(*means, when).items()}
    before, after = outages.values()
    yearly_eur = params.yearly_value_eur(
        before.cml - after.cml, before.interruptions - after.interruptions
    )
    kpis["yearly_value_eur"] = yearly_eur
    kpis["net_value_eur"] = params.present_value_factor * yearly_eur - plan.cost_eur
    if yearly_eur > NOISE * params.yearly_value_eur(before.cml, before.interruptions):
        kpis["payback_months"] = 12 * plan.cost_eur / yearly_eur
    return kpis


def warm_up() -> None:
    """Compile the kernels on one line between two sources."""
    labels.warm_up()
    ends, is_open = np.arange(2), np.array([False, True])
    net = kernels.Net(
        first_end=np.arange(3),
        ends_by_station=ends,
        end_station=ends,
        customers=np.ones(2),
        line_minutes=np.ones(1),
        device=np.full(2, kernels.BREAKER),
        steps=np.full(2, -1),
        charge=np.zeros(2),
        max_series=1,
        budget=0,
        sites=np.empty(2, kernels.SITE),
        pending=np.empty(2, kernels.PENDING),
    )
    curve = kernels.feeder_curve(net, is_open, 0)
    kernels.mark_breakers(net, is_open, 0, 0, is_open)
    rows = kernels.move_curves(net, is_open, 1, ends[:1], ends)
    kernels.convolve_rows(rows, kernels.convolve(curve, curve, 0), 0)
    choices = kernels.Choices(ends[None, 1:], ends[None], rows, np.zeros(1, kernels.POSITION))
    no_boxes = ends[:0], np.zeros((0, 1, 2), np.int64)
    kernels.box_margins(net, empty_memory(net), is_open, choices, *no_boxes)
