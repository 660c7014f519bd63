"""Puts the methods together."""

from dataclasses import dataclass

import numpy as np

from engine.fibre.points.bound import lagrangian
from engine.fibre.points.exact import exact
from engine.fibre.points.jms import jms
from engine.fibre.points.local_search import completed, local_search
from engine.fibre.points.model import Location, Plan
from engine.fibre.points.params import PointsParams
from engine.study.progress import Progress
from engine.tolerance import is_proven

# Variables up to which `best` tries for a proof; beyond them, HiGHS takes more than seconds.
_QUICK_PAIRS, _QUICK_WHOLE_PAIRS, _QUICK_LINKED_SITES = 8000, 600, 12
_MOST_PAIRS = 200_000


@dataclass(frozen=True)
class Found:
    plan: Plan
    bound_eur: float  # infinite if no plan exists

    @property
    def proven(self) -> bool:
        return is_proven(self.plan.cost_eur, self.bound_eur)


def find_plan(case: Location, params: PointsParams, progress: Progress) -> Found:
    method = params.method
    progress.update(0, "Raising budgets")
    step = params.budget_step_eur if method == "jms_steps" else None
    plan = completed(case, jms(case, progress, step), progress)
    if not method.startswith("jms"):
        plan = local_search(case, plan, progress.part(0, 0.5), params.restarts, params.seed)
    bound = lagrangian(case, plan, progress.part(0.5, 0.8))
    if method not in ("best", "exact"):
        return Found(plan, bound.eur)
    if (other := local_search(case, completed(case, bound.opened, progress), progress)).beats(plan):
        plan = other
    found, size = Found(plan, bound.eur), bound.pairs.sum()
    whole = case.module_eur or np.isfinite(case.capacity)
    quick = size <= (_QUICK_WHOLE_PAIRS if whole else _QUICK_PAIRS)
    quick &= case.feeders.shape == "star" or case.sites <= _QUICK_LINKED_SITES
    wanted = quick or (method == "exact" and size <= _MOST_PAIRS)
    wanted &= params.max_nodes > 0
    if (found.proven and not plan.excess) or not wanted or progress.out_of_time():
        return found
    progress.update(0.8, "Looking for a proof")
    solved = exact(case, progress, bound.pairs, params.max_nodes)
    if solved.plan and solved.plan.beats(plan):
        plan = solved.plan
    if plan.excess:
        return Found(plan, solved.solution.bound)
    return Found(plan, max(bound.eur, solved.solution.bound))
