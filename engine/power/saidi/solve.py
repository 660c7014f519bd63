"""Runs the SAIDI study."""

import numpy as np

from engine.networks.grid.model import Grid
from engine.networks.schema import Tables
from engine.power.saidi import kernels, tables, verdict
from engine.power.saidi.boxes import empty_memory
from engine.power.saidi.case import NOISE, Case, Found, Plan
from engine.power.saidi.params import SaidiParams
from engine.power.saidi.planner import find_plan
from engine.power.saidi.segments import Segments
from engine.power.saidi.switching import restated
from engine.power.shared.load_flow import lowest_voltages
from engine.power.shared.plan import built_tables, read_work_list, with_plan
from engine.study.progress import Progress
from engine.study.result import Outcome, Result


def solve(grid: Grid, params: SaidiParams, progress: Progress) -> Outcome:
    case = Case(grid, params)
    if refusal := verdict.refusal(case):
        return refusal
    found = find_plan(case, progress.part(0, 0.9))
    progress.update(0.9, "Writing the work list")
    return outcome_of(case, found, progress)


def outcome_of(case: Case, found: Found, progress: Progress) -> Outcome:
    plan = found.plan
    actions, after = tables.actions(case, plan, progress)
    own_point = np.array([plan.cost_eur]), np.array([plan.minutes])
    outcome = Outcome(
        # An infinite bound shows that no plan saves anything, so that there is no ratio to lower.
        status="evaluated" if found.bound == np.inf == case.score_of(plan) else "best_found",
        verdict=verdict.verdict(case, plan),
        objective=_as_objective(case, case.score_of(plan)),
        bound=None if found.bound is None else _as_objective(case, found.bound),
        kpis=_kpis(case, plan, after),
        tables={
            "actions": actions,
            "bill": tables.bill(case, plan),
            "budget_curve": tables.budget_curve(case, [*found.points, own_point]),
            **tables.grid_tables(case, after),
        },
        warnings=verdict.warnings(case, plan, after),
        notes=[found.note] if found.note else [],
    )
    outcome = verdict.with_gap_explained(outcome, case)
    if case.params.outage_model == "switching":
        return restated(outcome, case.grid, case.params)
    return outcome


def built(data: Tables, grid: Grid, result: Result) -> Tables:
    return built_tables(data, grid, with_plan(grid, read_work_list(grid, result.tables["actions"])))


def _as_objective(case: Case, score: float) -> float:
    """SAIDI in minutes, net value in euros, or euros per customer minute saved a year."""
    if case.params.objective == "saidi":
        return score / case.grid.customers.sum()
    if case.params.objective == "net_value":
        return case.minute_value_eur * case.minutes_before - score
    return score


def _kpis(case: Case, plan: Plan, after: Segments) -> dict[str, float]:
    customers = case.grid.customers.sum()
    kpis = {
        "cost_eur": plan.cost_eur,
        "crew_hours": case.hours(len(plan.new_breakers), plan.moves),
        "new_breakers": len(plan.new_breakers),
        "moved_openings": plan.moves,
        **lowest_voltages(case.grid, plan.is_open),
    }
    for when, segments in (("before", case.today), ("after", after)):
        cut_off = segments.customers_below[segments.trips[segments.line_rank]]
        kpis[f"interruptions_{when}"] = float(case.grid.failures_per_year @ cut_off)
        kpis[f"cml_{when}"] = segments.customer_minutes()
        kpis[f"saifi_{when}"] = kpis[f"interruptions_{when}"] / customers
        kpis[f"saidi_{when}_min"] = kpis[f"cml_{when}"] / customers
    saved = kpis["cml_before"] - kpis["cml_after"]
    kpis["net_value_eur"] = case.minute_value_eur * saved - plan.cost_eur
    if saved > NOISE * kpis["cml_before"]:
        kpis["payback_months"] = 12 * plan.cost_eur / (saved * case.params.cml_value_eur)
    return kpis


def warm_up() -> None:
    """Compile the kernels on one line between two sources."""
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
