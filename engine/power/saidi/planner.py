"""From a case to a plan, by the chosen method."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from engine.networks.arrays import Flags, Floats
from engine.power.saidi.bounds import score_bound
from engine.power.saidi.case import NOISE, Case, Plan
from engine.power.saidi.kernels import FeederTooLarge
from engine.power.saidi.milp import milp
from engine.power.saidi.move_check import MoveCheck
from engine.power.saidi.openings import Search
from engine.power.saidi.programme import Layout, Programme
from engine.power.saidi.published.branch_and_bound import branch_and_bound
from engine.power.saidi.published.greedy import greedy, greedy_order
from engine.study.progress import Progress

Solver = Callable[[Case, Plan, float, Progress], tuple[Plan, bool]]
Points = tuple[Floats, Floats]  # the cost and the minutes lost of some plans within the limits
_SAMPLED_BUDGETS = 40


@dataclass(frozen=True, eq=False)
class Found:
    plan: Plan
    proven: bool
    bound: float  # on the score
    points: list[Points]
    note: str = ""


def find_plan(case: Case, progress: Progress) -> Found:
    """The case must allow its locked breakers with today's open points."""
    check = MoveCheck(case.grid, case.params)
    progress.update(0, "Placing breakers")
    try:
        today = Programme(case, progress).layout(case.grid.is_open)
        if case.params.method == "best":
            return _together(today, check, progress)
        return _in_turn(case, today, case.params.method, check, progress)
    except FeederTooLarge:
        return _in_turn(case, None, "greedy", check, progress)


def _together(today: Layout, check: MoveCheck, progress: Progress) -> Found:
    programme, case = today.programme, today.programme.case
    search, proven = Search(today, check, progress), not case.max_moves
    if case.max_moves and search.is_small():
        proven = search.try_all()
    elif case.max_moves:
        search.descend(today)
        # A second start, which pays for moves even if the first one costs a breaker.
        search.descend(programme.layout(_openings_alone(case, check, progress)[0]))
        search.restart(case.params.restarts, case.params.seed)

    if programme.steps.exact:
        plan, placed = search.best.plan(), True
        points = [
            _points(programme, len(ends) // 2, curve) for ends, curve in search.curves.items()
        ]
    else:
        layouts = list(dict.fromkeys([today, search.best]))
        tried = [solve_exactly(milp, case, layout.is_open, progress) for layout in layouts]
        plan, placed = min(tried, key=lambda pair: case.score_of(pair[0]))
        proven = placed and not case.max_moves
        points = [_sampled_points(layout) for layout in layouts]
    note = "The breakers are proven optimal for these open points." if placed else ""
    return _found(case, today, plan, proven, points, note)


def _in_turn(
    case: Case, today: Layout | None, method: str, check: MoveCheck, progress: Progress
) -> Found:
    """Open points first, with no thought of breakers, as the publication suggests."""
    is_open, points = _openings_alone(case, check, progress)
    if method == "greedy" or today is None:
        plan, placed = greedy(case, is_open, progress), False
        _, minutes, costs = greedy_order(case, is_open, progress)
        points.append((costs, minutes))
    else:
        layout, exact = today.programme.layout(is_open), today.programme.steps.exact
        if method == "sequential" and exact:
            plan, placed = layout.plan(), True
        else:
            solver = branch_and_bound if method == "branch_and_bound" else milp
            plan, placed = solve_exactly(solver, case, is_open, progress)
        total = layout.curves.total
        points.append(
            _points(layout.programme, layout.moves, total) if exact else _sampled_points(layout)
        )
    note = (
        "" if today else "A feeder is too large for the tree programme: the greedy rule was used."
    )
    return _found(case, today, plan, placed and not case.max_moves, points, note)


def _found(
    case: Case, today: Layout | None, plan: Plan, proven: bool, points: list[Points], note: str
) -> Found:
    score = case.score_of(plan)
    bound = score if proven else min(score_bound(case, today), score)
    own = (np.array([plan.cost_eur]), np.array([plan.minutes]))
    return Found(plan, proven, bound, [*points, own], "" if proven else note)


def _openings_alone(case: Case, check: MoveCheck, progress: Progress) -> tuple[Flags, list[Points]]:
    """Open points moved one after another, each where it gains most without new breakers."""
    if not case.max_moves:
        return case.grid.is_open, []
    bare = Case(case.grid, case.params.model_copy(update={"max_new_breakers": case.locked_count}))
    today = Programme(bare, progress).layout(case.grid.is_open)
    search = Search(today, check, progress)
    search.descend(today)
    points = [
        _points(today.programme, len(ends) // 2, curve) for ends, curve in search.curves.items()
    ]
    return search.best.is_open, points


def solve_exactly(
    solver: Solver, case: Case, is_open: Flags, progress: Progress
) -> tuple[Plan, bool]:
    """The best breakers by a solver that trades minutes against euros, and whether proven."""
    plan = greedy(case, is_open, progress)
    if case.params.objective != "ratio":
        charge = 1 / case.minute_value_eur if case.params.objective == "net_value" else 0.0
        return solver(case, plan, charge, progress)
    # Dinkelbach's method: charge euros at the best ratio so far, until no plan gains by it.
    while (ratio := case.score_of(plan)) > 0:
        better, proven = solver(case, plan, 1 / ratio, progress)
        if not case.score_of(better) < ratio * (1 - NOISE):
            return plan, proven
        plan = better
    return plan, True


def _points(programme: Programme, moves: int, curve: Floats) -> Points:
    minutes = curve[: programme.steps.budget[moves] + 1]
    return programme.case.fixed_eur(moves) + programme.steps.eur * np.arange(len(minutes)), minutes


def _sampled_points(layout: Layout) -> Points:
    """Where steps only approximate the limits, some plans at their true prices."""
    case, last = layout.programme.case, len(layout.curves.total) - 1
    spends = np.unique(np.linspace(0, last, _SAMPLED_BUDGETS).astype(int))
    most = case.locked_count + case.room(layout.moves)[1]
    plans = [
        plan
        for plan in map(layout.plan, spends.tolist())
        if plan.cost_eur <= case.params.budget_eur and len(plan.new_breakers) <= most
    ]
    return np.array([plan.cost_eur for plan in plans]), np.array([plan.minutes for plan in plans])
