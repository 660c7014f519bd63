"""From a case to a plan, by the chosen method."""

from engine.power.saidi.bounds import score_bound
from engine.power.saidi.case import Case, Found
from engine.power.saidi.kernels import FeederTooLarge
from engine.power.saidi.milp import milp, solve_exactly
from engine.power.saidi.move_check import MoveCheck
from engine.power.saidi.openings import Search, openings_alone
from engine.power.saidi.programme import Layout, Programme
from engine.power.saidi.published.in_turn import in_turn
from engine.study.progress import Progress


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
    programme, case = today.programme, today.programme.case
    search = Search(today, check, progress)
    proven = not case.max_moves
    if case.max_moves and search.is_small():
        proven = search.try_all()
    elif case.max_moves:
        search.descend(today)
        # A second start, which pays for moves even if the first one costs a breaker.
        search.descend(programme.layout(openings_alone(case, check, progress)[0]))
        search.restart(case.params.restarts, case.params.seed)

    if programme.steps.exact:
        plan, points = search.best.plan(), search.points()
    else:
        layouts = list(dict.fromkeys([today, search.best]))
        tried = [solve_exactly(milp, case, layout.is_open, progress) for layout in layouts]
        plan, placed = min(tried, key=lambda pair: case.score_of(pair[0]))
        proven = placed and not case.max_moves
        points = [layout.points() for layout in layouts]
    return Found(plan, case.score_of(plan) if proven else score_bound(case, today), points)
