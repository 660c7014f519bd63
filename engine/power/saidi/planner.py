"""From a case to a plan, by the chosen method."""

from engine.power.saidi.bounds import score_bound
from engine.power.saidi.case import Case, Found
from engine.power.saidi.kernels import FeederTooLarge
from engine.power.saidi.move_check import MoveCheck
from engine.power.saidi.openings import Search, openings_alone
from engine.power.saidi.programme import Layout, Programme
from engine.power.saidi.proof import BestPlan, prove_plan
from engine.power.saidi.published.in_turn import in_turn
from engine.study.progress import Progress
from engine.tolerance import is_proven


def find_plan(case: Case, progress: Progress) -> Found:
    """The case must allow its locked breakers with today's open points."""
    check = MoveCheck(case.grid, case.params)
    progress.update(0, "Placing breakers")
    try:
        today = Programme(case, progress).layout(case.grid.is_open)
        if case.params.method == "best":
            return _together(today, check, progress)
        return in_turn(case, today, check, progress)
    except FeederTooLarge:
        return in_turn(case, None, check, progress)


def _together(today: Layout, check: MoveCheck, progress: Progress) -> Found:
    """Descent, then the exact search. Only a plan without a proof depends on the seed."""
    programme, case = today.programme, today.programme.case
    search = Search(today, check, progress)
    # Moves are cheap, so plans of moves alone also make the start of the budget curve.
    moved, points_of_moves = openings_alone(case, check, progress)
    if case.max_moves:
        search.descend(today)
        # A second start, which pays for moves even if the first one costs a breaker.
        search.descend(programme.layout(moved))

    if not programme.steps.exact:
        today = Programme(case, progress, round_down=True).layout(case.grid.is_open)
    best = BestPlan(today)
    offered = {today.changed}

    def offer(layout: Layout) -> None:
        if layout.changed not in offered:
            offered.add(layout.changed)
            best.offer(layout if programme.steps.exact else today.programme.layout(layout.is_open))

    offer(search.best)
    bound = max(prove_plan(today, best, check, progress.part(0.1, 0.8)), score_bound(case, today))
    if case.max_moves and not is_proven(best.score, bound):
        if case.changed_ends(best.plan.is_open) != search.best.changed:
            search.descend(programme.layout(best.plan.is_open))
        search.restart(case.params.restarts, case.params.seed, progress.part(0.8, 1))
        offer(search.best)
    points_met = points_of_moves + search.points() if programme.is_exact else []
    return Found(best.plan, bound, best.points + points_met)
