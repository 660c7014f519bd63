"""Further runs of a scenario, for those who want to see its alternatives."""

from functools import partial
from typing import Any

import pandas as pd

from engine.networks.grid.model import Grid
from engine.power.saidi import tables
from engine.power.saidi.case import Case, Points
from engine.power.saidi.kernels import FeederTooLarge
from engine.power.saidi.move_check import MoveCheck
from engine.power.saidi.params import SaidiParams
from engine.power.saidi.programme import Programme
from engine.power.saidi.proof import WholeCurve, prove_curve
from engine.power.saidi.solve import planned
from engine.power.saidi.study import STUDY
from engine.power.saidi.verdict import refusal
from engine.study.parallel import in_parallel
from engine.study.progress import Progress
from engine.study.result import Outcome
from engine.study.runner import verified
from engine.study.words import count, money, number

_LEAST_BREAKERS_SHOWN = 100


def varied(params: SaidiParams, **changes: Any) -> SaidiParams:
    """Variants are compared by the model that the search optimises, and built at once."""
    plain = {"outage_model": params.searched_model, "yearly_budgets_eur": ()}
    return params.with_total_budget().model_copy(update=plain | changes)


def _checked(grid: Grid, params: SaidiParams, progress: Progress) -> Outcome:
    """A variant's plan, without the sheet to sign."""
    outcome, _ = planned(Case(grid, params), progress.part(0, 0.95))
    return verified(STUDY, grid, params, outcome, progress.part(0.95, 1))


def _remarks(params: SaidiParams) -> str:
    return " All wait equally long here." if params.outage_model == "crew" else ""


def summary(outcome: Outcome) -> dict[str, Any]:
    kpis = outcome.kpis
    return {
        "saidi_min": kpis["saidi_after_min"],
        "cost_eur": kpis["cost_eur"],
        "net_value_eur": kpis["net_value_eur"],
        "new_breakers": kpis["new_breakers"],
        "moved_openings": kpis["moved_openings"],
        "status": outcome.status,
    }


def spending(grid: Grid, params: SaidiParams, progress: Progress) -> Outcome:
    """Budget curves that run on past the budget, under the other limits."""
    remarks = _remarks(params)
    if params.interruption_value_eur:
        remarks += " Net value here leaves out the value of an interruption."
    params = varied(params, interruption_value_eur=0.0)
    own = Case(grid, params)
    if refused := refusal(own):
        return refused
    reach_eur = max(2 * params.budget_eur, _LEAST_BREAKERS_SHOWN * params.breaker_cost_eur)
    wide = varied(params, budget_eur=reach_eur, objective="saidi", method="best")
    alone = varied(wide, max_moved_openings=0)
    runs = {"Breakers alone": alone, "Breakers alone, greedy rule": varied(alone, method="greedy")}
    if params.max_moved_openings and own.grid.is_open.any():
        runs = {"Breakers and open points": wide, **runs}

    def curve_of(variant: SaidiParams, done: int) -> pd.DataFrame:
        part = progress.part(done / 10, (done + 1) / 10)
        return _checked(grid, variant, part).tables["budget_curve"]

    curves = {name: curve_of(variant, done) for done, (name, variant) in enumerate(runs.items())}
    # The scenario's own plan must not lie below the best curve.
    first = next(iter(runs))
    both = (curves[first], curve_of(varied(params), 3))
    points = [
        (c.cost_eur.to_numpy(), own.minutes_before - c.customer_minutes_saved.to_numpy())
        for c in both
    ]
    points, proven = _proven_points(Case(grid, wide), points, progress.part(0.4, 1))
    curves[first] = tables.budget_curve(own, points)
    best = curves[first].loc[curves[first].net_value_eur.idxmax()]
    verdict = (
        f"Of budgets up to {money(reach_eur)}, net value is highest at {money(best.cost_eur)}, "
        f"where it is {money(best.net_value_eur)}. "
    )
    if proven:
        verdict += "Each point of the best curve is proven optimal for its budget."
    else:
        verdict += "The curves show the best plans found; set a budget to search for its optimum."
    table = pd.concat(curve.assign(curve=name) for name, curve in curves.items())
    table = table[["curve", "cost_eur", "saidi_min", "net_value_eur"]]
    return Outcome(status="evaluated", verdict=verdict + remarks, tables={"spending": table})


def _proven_points(
    case: Case, known: list[Points], progress: Progress
) -> tuple[list[Points], bool]:
    """These points and any better ones, and whether no plan lies below them."""
    programme = Programme(case, progress)
    if not programme.is_exact:
        return known, False
    try:
        today = programme.layout(case.grid.is_open)
    except FeederTooLarge:
        return known, False
    curve = WholeCurve(programme, [*known, today.points()])
    proven = prove_curve(today, curve, MoveCheck(case.grid, case.params), progress)
    return curve.points, proven


def options(grid: Grid, params: SaidiParams, progress: Progress) -> Outcome:
    """Each kind of measure alone, both in turn and both together, under the same limits."""
    case = Case(grid, params)
    if refused := refusal(case):
        return refused
    kept_open = tuple(
        site for site in params.locked_sites if case.grid.is_open[grid.end_by_name[site]]
    )
    best = varied(params, method="best")
    no_breakers = varied(best, max_new_breakers=0, locked_sites=kept_open)
    more = params.max_series + 1
    runs = {
        "Do nothing": varied(no_breakers, max_moved_openings=0),
        "Open points only": no_breakers,
        "Breakers only": varied(best, max_moved_openings=0),
        "Open points, then breakers": varied(best, method="sequential"),
        "Both together": best,
        f"Both, with {more} breakers in series": varied(best, max_series=more),
    }
    outcomes = in_parallel(
        partial(_checked, grid),
        list(runs.values()),
        progress,
    )
    rows = [{"option": name, **summary(one)} for name, one in zip(runs, outcomes, strict=True)]
    rows[0]["status"] = "evaluated"
    breakers, together, deeper = (number(rows[row]["saidi_min"]) for row in (2, 4, 5))
    verdict = (
        f"Breakers alone reach {breakers} minutes, and with open points {together}; "
        f"allowing {count(more, 'breaker')} in series gives {deeper}.{_remarks(params)}"
    )
    return Outcome(status="evaluated", verdict=verdict, tables={"options": pd.DataFrame(rows)})
