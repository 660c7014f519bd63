"""The publication's experiment: its methods for breakers side by side, and ours with them."""

import math
import time

import pandas as pd

from engine.networks.grid.model import Grid
from engine.power.saidi.analyses import summary, varied
from engine.power.saidi.case import Case, Found, Plan
from engine.power.saidi.kernels import FeederTooLarge
from engine.power.saidi.milp import milp, solve_exactly
from engine.power.saidi.params import SaidiParams
from engine.power.saidi.programme import Programme
from engine.power.saidi.proof import BestPlan
from engine.power.saidi.published.branch_and_bound import branch_and_bound
from engine.power.saidi.published.greedy import greedy
from engine.power.saidi.solve import outcome_of
from engine.power.saidi.study import STUDY
from engine.power.saidi.verdict import refusal
from engine.study.progress import Progress
from engine.study.result import Outcome
from engine.study.runner import verified

_MOST_NODES_COMPARED = 30_000


def methods(grid: Grid, params: SaidiParams, progress: Progress) -> Outcome:
    """Every method on the same problem: breakers for today's open points."""
    nodes = min(params.max_nodes, _MOST_NODES_COMPARED)
    case = Case(grid, varied(params, max_moved_openings=0, max_nodes=nodes))
    if refused := refusal(case):
        return refused
    is_open = case.grid.is_open
    runs = {
        "best": lambda: _by_tree_programme(case, progress),
        "greedy": lambda: (case.revalued(greedy(case, is_open, progress)), False),
        "branch_and_bound": lambda: solve_exactly(branch_and_bound, case, is_open, progress),
        "milp": lambda: solve_exactly(milp, case, is_open, progress),
    }
    case.minutes_before  # noqa: B018 (all methods need it, so it is timed with none)
    rows = []
    for name, run in runs.items():
        started = time.perf_counter()
        if answer := run():
            seconds = time.perf_counter() - started
            outcome = _checked(grid, case, *answer, progress.silent())
            rows.append({"method": name, **summary(outcome), "time_s": seconds})
    verdict = f"Breakers for today's open points. Searches stop after {nodes:,} nodes."
    return Outcome(status="evaluated", verdict=verdict, tables={"methods": pd.DataFrame(rows)})


def _by_tree_programme(case: Case, progress: Progress) -> tuple[Plan, bool] | None:
    programme = Programme(case, progress)
    try:
        if not programme.steps.exact:
            return None
        best = BestPlan(programme.layout(case.grid.is_open))
        return best.plan, best.unsettled == math.inf
    except FeederTooLarge:
        return None


def _checked(grid: Grid, case: Case, plan: Plan, proven: bool, progress: Progress) -> Outcome:
    """A plan is checked apart from its search, whose time would otherwise be lost in the rest."""
    found = Found(plan, case.score_of(plan) if proven else None, [])
    return verified(STUDY, grid, case.params, outcome_of(case, found, progress)[0], progress)
