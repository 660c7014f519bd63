"""Open points first, with no thought of breakers, and then breakers, as klein Brink suggests."""

import math

from engine.power.saidi.bounds import score_bound
from engine.power.saidi.case import Case, Found
from engine.power.saidi.milp import milp, solve_exactly
from engine.power.saidi.move_check import MoveCheck
from engine.power.saidi.openings import openings_alone
from engine.power.saidi.programme import Layout
from engine.power.saidi.proof import BestPlan
from engine.power.saidi.published.branch_and_bound import branch_and_bound
from engine.power.saidi.published.greedy import greedy, greedy_order
from engine.study.progress import Progress


def in_turn(case: Case, today: Layout | None, check: MoveCheck, progress: Progress) -> Found:
    """Without `today`, a feeder is too large for the tree programme, and the rule is greedy."""
    method = case.params.method
    is_open, points = openings_alone(case, check, progress)
    if method == "greedy" or today is None:
        _, minutes, costs = greedy_order(case, is_open, progress)
        note = "A feeder is too large for the tree programme: the greedy rule was used."
        plan = case.revalued(greedy(case, is_open, progress))
        points += [] if case.splits_zones else [(costs, minutes)]
        return Found(plan, score_bound(case, today), points, "" if today else note)

    layout = today.programme.layout(is_open)
    if method == "sequential" and (today.programme.is_exact or case.splits_zones):
        best = BestPlan(layout)
        plan, exhaustive = best.plan, best.unsettled == math.inf
    else:
        solver = branch_and_bound if method == "branch_and_bound" else milp
        plan, exhaustive = solve_exactly(solver, case, is_open, progress)
    bound = case.score_of(plan) if exhaustive and not case.max_moves else score_bound(case, today)
    return Found(plan, bound, [*points, layout.points()])
