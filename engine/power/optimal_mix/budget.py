"""The best mix within a budget.

Costs are cut into bands, as wide as the dearest device. The search of a band knows nothing of the
budget. It starts from the best mixes for the floor at several surcharges on spending, joins the
routes into the best mix at each cost, and simulates every add, drop and swap on those of its band,
until none is new. So money can move between routes. A budget takes the best that fits from its own
band and the one below. Hence whatever one budget finds, any smaller budget that it fits finds too.

The bound puts a surcharge on spending in place of the budget, which is valid for any surcharge.
"""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import chain, product

from engine.power.optimal_mix import local_search
from engine.power.optimal_mix.evaluator import CENT, Evaluator, Found, Mix, subsets
from engine.power.optimal_mix.floor import Floor
from engine.power.optimal_mix.fronts import Point, front
from engine.power.optimal_mix.relaxation import Relaxation
from engine.study.parallel import in_parallel
from engine.study.progress import Progress
from engine.tolerance import is_proven

_MOST_TO_ENUMERATE = 14  # devices
# At level n, each euro spent counts for this factor to the power n.
_FACTOR = 1.25
_LEVELS = 64
_SEED_LEVELS = range(-2, 4)  # around a band's own
_FINER_LEVELS = (0.5, 0.25)
# The floor leaves out the search for an unguarded fault. For seeds, these factors stand in for it.
_SEARCH_FACTORS = (1.0, 1.25, 1.6)


def within_budget(
    evaluator: Evaluator, floors: Sequence[Floor], unlimited: Found, progress: Progress
) -> Found:
    budget_eur, routes = evaluator.budget_eur + CENT, frozenset(range(len(evaluator.routes)))
    if len(evaluator.devices) <= _MOST_TO_ENUMERATE:
        every = subsets(frozenset(range(len(evaluator.devices))))
        mix = max((mix for mix in every if evaluator.cost(mix) <= budget_eur), key=evaluator.profit)
        return Found(mix, evaluator.profit(mix), routes)

    progress.update(0, "Fitting the mix to the budget")
    thinned = list(local_search.thinned(evaluator, unlimited.mix))
    levels = _Levels(evaluator, floors, progress.silent())
    width_eur = max(device.cost_eur for device in evaluator.devices)
    own_band = int(budget_eur // width_eur)
    bands = [
        (band * width_eur, (band + 1) * width_eur) for band in {max(own_band - 1, 0), own_band}
    ]
    forks = {band: evaluator.fork() for band in bands}
    for band, fork in forks.items():
        for route, seed in levels.seeds(sum(band) / 2):
            fork.total_eur(route, seed)

    progress.update(0.4, "Moving money between routes")
    found = in_parallel(
        lambda band, part: _search_band(forks[band], *band, part), bands, progress.part(0.4, 0.9)
    )
    for fork in forks.values():
        evaluator.count_simulations_of(fork)
    mixes = [point.mix for point in chain(*found)] + [step.mix for step in thinned]
    mix = max((mix for mix in mixes if evaluator.cost(mix) <= budget_eur), key=evaluator.profit)

    progress.update(0.9, "Bounding the profit")
    bound = levels.bound(mix)
    if unlimited.bound is not None:
        bound = min(bound, unlimited.bound)
    return Found(mix, bound, routes if is_proven(evaluator.profit(mix), bound) else frozenset())


def _search_band(
    evaluator: Evaluator, low_eur: float, high_eur: float, progress: Progress
) -> list[Point]:
    expanded: set[tuple[int, Mix]] = set()
    while True:
        points = front(evaluator, low_eur, high_eur, progress)
        parts = dict.fromkeys(
            (route, point.mix & bearing)
            for point in points
            for route, bearing in enumerate(evaluator.bearing)
        )
        new = [part for part in parts if part not in expanded]
        if not new or progress.out_of_time():
            return [point for point in points if point.cost_eur >= low_eur]
        expanded.update(new)
        for route, mix in new:
            for flips in local_search.adds_drops_and_swaps(evaluator, route, mix):
                if progress.out_of_time():
                    break
                evaluator.total_eur(route, mix ^ flips)


class _Levels:
    """The relaxation at each level of surcharge, solved once."""

    def __init__(self, evaluator: Evaluator, floors: Sequence[Floor], progress: Progress) -> None:
        self._evaluator, self._floors, self._progress = evaluator, floors, progress
        self._solved: dict[float, Relaxation] = {}
        self._seeds = cache(self._seeds_at)

    def seeds(self, spend_eur: float) -> Iterator[tuple[int, Mix]]:
        """Mixes for single routes, which together may cost about this much."""
        level = self._first_within(spend_eur)
        for step, factor in product(sorted(_SEED_LEVELS, key=abs), _SEARCH_FACTORS):
            if not self._progress.out_of_time():
                yield from self._seeds(max(level + step, 0), factor)

    def bound(self, mix: Mix) -> float:
        """On the profit within the budget."""
        budget_eur = self._evaluator.budget_eur
        level = float(self._first_within(budget_eur))
        for step in _FINER_LEVELS:
            level = max(level + (step if self._overspends(level, budget_eur) else -step), 0)
        self._overspends(level, budget_eur)
        if not self._solved:
            return math.inf
        level = min(self._solved, key=self._bound_at)
        self._solved[level].settle(mix, self._progress)
        return self._bound_at(level)

    def _bound_at(self, level: float) -> float:
        surcharge_eur = (_FACTOR**level - 1) * self._evaluator.budget_eur
        return self._evaluator.today_eur - self._solved[level].least_eur + surcharge_eur

    def _first_within(self, spend_eur: float) -> int:
        """The lowest level at which the best mix for the floor costs no more than this."""
        return bisect_left(range(_LEVELS), True, key=lambda n: not self._overspends(n, spend_eur))

    def _overspends(self, level: float, spend_eur: float) -> bool:
        if level not in self._solved:
            if self._progress.out_of_time():
                return False
            self._solved[level] = self._relaxation(level, 1.0)
        return self._evaluator.cost(self._solved[level].best_for_the_floor()) > spend_eur

    def _seeds_at(self, level: int, search_factor: float) -> list[tuple[int, Mix]]:
        relaxation = self._solved.get(level) if search_factor == 1 else None
        relaxation = relaxation or self._relaxation(level, search_factor)
        mix = relaxation.best_for_the_floor()
        agreeing = [(route, mix & bearing) for route, bearing in enumerate(self._evaluator.bearing)]
        return agreeing + relaxation.best_for_each_pattern()

    def _relaxation(self, level: float, search_factor: float) -> Relaxation:
        terms = self._evaluator.terms
        terms = terms._replace(
            cost_weight=_FACTOR**level,
            minute_eur=terms.minute_eur * search_factor,
            unprevented=terms.unprevented / search_factor,
        )
        return Relaxation(self._evaluator, self._floors, terms, self._progress)
