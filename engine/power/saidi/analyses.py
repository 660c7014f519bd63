"""Further runs of a scenario, for those who want to see its alternatives."""

import time
from typing import Any

import pandas as pd

from engine.networks.grid.model import Grid
from engine.power.saidi import tables
from engine.power.saidi.case import Case, Plan
from engine.power.saidi.kernels import FeederTooLarge
from engine.power.saidi.milp import milp
from engine.power.saidi.params import SaidiParams
from engine.power.saidi.planner import solve_exactly
from engine.power.saidi.programme import Programme
from engine.power.saidi.published.branch_and_bound import branch_and_bound
from engine.power.saidi.published.greedy import greedy
from engine.power.saidi.solve import checked_plan
from engine.power.saidi.verdict import refusal
from engine.study.progress import Progress
from engine.study.result import Outcome
from engine.study.words import count, money, number

_LEAST_BREAKERS_SHOWN = 100
_MOST_NODES_COMPARED = 30_000


def _varied(grid: Grid, params: SaidiParams, **changes: Any) -> Case:
    return Case(grid, params.model_copy(update=changes))


def _summary(case: Case, plan: Plan, proven: bool) -> dict[str, Any]:
    return {
        "saidi_min": plan.minutes / case.grid.customers.sum(),
        "cost_eur": plan.cost_eur,
        "net_value_eur": case.net_value_eur(plan.minutes, plan.cost_eur),
        "new_breakers": len(plan.new_breakers),
        "moved_openings": plan.moves,
        "status": "optimal" if proven else "best_found",
    }


def spending(grid: Grid, params: SaidiParams, progress: Progress) -> Outcome:
    """Budget curves that run on past the budget, under the other limits."""
    own = Case(grid, params)
    if refused := refusal(own):
        return refused
    reach_eur = max(2 * params.budget_eur, _LEAST_BREAKERS_SHOWN * params.breaker_cost_eur)
    wide = {"budget_eur": reach_eur, "objective": "saidi", "method": "best"}
    alone = wide | {"max_moved_openings": 0}
    runs = {"Breakers alone": alone, "Breakers alone, greedy rule": alone | {"method": "greedy"}}
    if params.max_moved_openings and grid.is_open.any():
        runs = {"Breakers and open points": wide, **runs}
    curves = []
    for done, (name, changes) in enumerate(runs.items()):
        case, part = _varied(grid, params, **changes), progress.part(done / 4, (done + 1) / 4)
        points = checked_plan(case, part).points
        if not done:  # the scenario's own plan must not lie below the best curve
            points = points + checked_plan(own, part).points
        curves.append(tables.budget_curve(case, points).assign(curve=name))
    best = curves[0].loc[curves[0].net_value_eur.idxmax()]
    verdict = (
        f"Of budgets up to {money(reach_eur)}, net value is highest at {money(best.cost_eur)}, "
        f"where it is {money(best.net_value_eur)}."
    )
    table = pd.concat(curves)[["curve", "cost_eur", "saidi_min", "net_value_eur"]]
    return Outcome(status="evaluated", verdict=verdict, tables={"spending": table})


def options(grid: Grid, params: SaidiParams, progress: Progress) -> Outcome:
    """Each kind of measure alone, both in turn and both together, under the same limits."""
    if refused := refusal(Case(grid, params)):
        return refused
    kept_open = tuple(site for site in params.locked_sites if grid.is_open[grid.end_by_name[site]])
    no_breakers = {"max_new_breakers": 0, "locked_sites": kept_open}
    more = params.max_series + 1
    runs: dict[str, dict[str, Any]] = {
        "Do nothing": no_breakers | {"max_moved_openings": 0},
        "Open points only": no_breakers,
        "Breakers only": {"max_moved_openings": 0},
        "Open points, then breakers": {"method": "sequential"},
        "Both together": {},
        f"Both, with {more} breakers in series": {"max_series": more},
    }
    rows = []
    for done, (name, changes) in enumerate(runs.items()):
        case = _varied(grid, params, **{"method": "best", **changes})
        found = checked_plan(case, progress.part(done / len(runs), (done + 1) / len(runs)))
        rows.append({"option": name, **_summary(case, found.plan, found.proven)})
    rows[0]["status"] = "evaluated"
    breakers, together, deeper = (number(rows[row]["saidi_min"]) for row in (2, 4, 5))
    verdict = (
        f"Breakers alone reach {breakers} minutes, and with open points {together}; "
        f"allowing {count(more, 'breaker')} in series gives {deeper}."
    )
    return Outcome(status="evaluated", verdict=verdict, tables={"options": pd.DataFrame(rows)})


def methods(grid: Grid, params: SaidiParams, progress: Progress) -> Outcome:
    """Every method on the same problem: breakers for today's open points."""
    nodes = min(params.max_nodes, _MOST_NODES_COMPARED)
    case, is_open = _varied(grid, params, max_moved_openings=0, max_nodes=nodes), grid.is_open
    if refused := refusal(case):
        return refused
    runs = {
        "best": lambda: _by_tree_programme(case, progress),
        "greedy": lambda: (greedy(case, is_open, progress), False),
        "branch_and_bound": lambda: solve_exactly(branch_and_bound, case, is_open, progress),
        "milp": lambda: solve_exactly(milp, case, is_open, progress),
    }
    case.minutes_before  # noqa: B018 (all methods need it, so it is timed with none)
    rows = []
    for name, run in runs.items():
        started = time.perf_counter()
        if found := run():
            seconds = time.perf_counter() - started
            rows.append({"method": name, **_summary(case, *found), "time_s": seconds})
    verdict = f"Breakers for today's open points. Searches stop after {nodes:,} nodes."
    return Outcome(status="evaluated", verdict=verdict, tables={"methods": pd.DataFrame(rows)})


def _by_tree_programme(case: Case, progress: Progress) -> tuple[Plan, bool] | None:
    programme = Programme(case, progress)
    try:
        return (programme.layout(case.grid.is_open).plan(), True) if programme.steps.exact else None
    except FeederTooLarge:
        return None
