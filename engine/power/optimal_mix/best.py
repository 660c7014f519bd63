"""The method `best`: the best mix for a lower bound, improved with the simulator."""

import math
from functools import partial
from random import Random

from engine.power.optimal_mix import local_search, master
from engine.power.optimal_mix.budget import within_budget
from engine.power.optimal_mix.evaluator import CENT, NOTHING, Current, Evaluator, Found, Mix
from engine.power.optimal_mix.floor import Floor
from engine.power.optimal_mix.relaxation import Relaxation
from engine.study.parallel import in_parallel
from engine.study.progress import Progress

# Restarts seldom gain on a route whose mix is closer to its bound than this share of today's total.
_WORTH_RESTARTING = 0.02


def best(evaluator: Evaluator, progress: Progress) -> Found:
    floors = [Floor(route.arrays, evaluator.params.max_series) for route in evaluator.routes]
    share = 1 if math.isinf(evaluator.budget_eur) else 0.3
    unlimited = _without_budget(evaluator, floors, progress.part(0, share))
    if evaluator.cost(unlimited.mix) <= evaluator.budget_eur + CENT:
        return unlimited
    return within_budget(evaluator, floors, unlimited, progress.part(share, 1))


def _without_budget(evaluator: Evaluator, floors: list[Floor], progress: Progress) -> Found:
    routes = range(len(evaluator.routes))
    progress.update(0, "Bounding the outage of each route")
    relaxation = Relaxation(evaluator, floors, evaluator.terms, progress.part(0, 0.4))
    progress.update(0.4, "Swapping devices on each route")
    improve = partial(_improved, evaluator, relaxation.best_for_the_floor())
    in_parallel(improve, routes, progress.part(0.4, 0.7))
    mix = _joined(evaluator, progress)

    relaxation.settle(mix, progress.part(0.7, 0.9))
    mix = _joined(evaluator, progress)

    def gap_eur(route: int) -> float:
        own = mix & evaluator.bearing[route]
        return evaluator.total_eur(route, own) - relaxation.search_for(route, own).bound

    loose = [r for r in routes if gap_eur(r) > _WORTH_RESTARTING * evaluator.total_eur(r, NOTHING)]
    if loose and evaluator.params.restarts:
        progress.update(0.9, "Restarting the routes that have no proof")
        in_parallel(partial(_restarted, evaluator, mix), loose, progress.part(0.9, 1))
        mix = _joined(evaluator, progress)
    proven = frozenset(route for route in routes if gap_eur(route) <= CENT)
    return Found(mix, evaluator.today_eur - relaxation.least_eur, proven)


def _improved(evaluator: Evaluator, mix: Mix, route: int, progress: Progress) -> Mix:
    """A route's part of a mix, improved. Shared substations stay, so routes are independent."""
    current = Current(evaluator, mix & evaluator.bearing[route], math.inf)
    local_search.improve(current, [route], progress, evaluator.shared[route])
    return current.on[route]


def _restarted(evaluator: Evaluator, mix: Mix, route: int, progress: Progress) -> None:
    """Drop half of a route's devices and improve again. The evaluator keeps what that finds."""
    random = Random(f"{evaluator.params.seed} {route}")
    kept = mix & evaluator.bearing[route]
    for _ in range(evaluator.params.restarts):
        if progress.out_of_time():
            return
        own = sorted(kept - evaluator.shared[route])
        dropped = frozenset(random.sample(own, (len(own) + 1) // 2))
        trial = _improved(evaluator, kept - dropped, route, progress)
        kept = min(kept, trial, key=partial(evaluator.total_eur, route))


def _joined(evaluator: Evaluator, progress: Progress) -> Mix:
    """The best of all that was tried on each route, improved with shared substations free."""
    current = Current(evaluator, master.choose(evaluator, evaluator.totals_eur)[0], math.inf)
    local_search.improve(current, range(len(evaluator.routes)), progress)
    return current.mix
