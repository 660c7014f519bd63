"""The design for each goal, and the two that the subsidy is measured between."""

import math
from dataclasses import dataclass

from engine.fibre.town.design import Design
from engine.fibre.town.model import Town
from engine.fibre.town.search import Found, Search
from engine.study.parallel import in_parallel
from engine.study.progress import Progress

_FIRST_BONUS_EUR, _LARGEST_BONUS_EUR = 500.0, 1e9
_BISECTIONS = 9


@dataclass(frozen=True, eq=False)
class Answer:
    design: Design
    bound_eur: float | None  # on the NPV of any design that meets the goal
    best_value: Design
    subsidised: Design  # the target's design, or else that which passes all homes within reach


def homes_required(town: Town) -> int:
    return math.ceil(town.homes.sum() * town.params.coverage_pct / 100 - 1e-9)


def answer(town: Town, progress: Progress) -> Answer:
    params, search = town.params, Search(town)
    progress.update(0, "Finding what pays, and what it takes to pass all")
    value, everyone = in_parallel(
        lambda wish, own: search.best(wish, own, params.reroutings),
        [town.wish(), town.wish_for(town.allowed)],
        progress.part(0, 0.6),
    )
    own, subsidised, rest = value, everyone.design, progress.part(0.6, 1)
    if params.goal == "coverage":
        own = _covering(search, value, everyone, rest)
        subsidised = own.design
    elif params.goal == "cost_cap":
        wish = town.wish_under_cap(params.cap_eur_per_home)
        own = Found(search.best(wish, rest, params.reroutings).design, None)
    # The routes are heuristic, so a design for another goal may turn out to be worth more.
    best_value = max(value.design, own.design, everyone.design, key=lambda one: one.npv_eur)
    design = best_value if params.goal == "value" else own.design
    return Answer(design, own.bound_eur, best_value, subsidised)


def _covering(search: Search, value: Found, everyone: Found, progress: Progress) -> Found:
    """Bisects a bonus per home to the least that meets the target.

    A design that meets it collects at least the bonus on the required homes. So each bonus's bound,
    less that amount, bounds the NPV of all such designs.
    """
    town, required = search.town, homes_required(search.town)
    if value.design.homes_passed >= required:
        return Found(max(value.design, everyone.design, key=lambda d: d.npv_eur), value.bound_eur)
    if required == everyone.design.homes_passed:
        return everyone
    best, bounds_eur = everyone.design, [value.bound_eur]
    too_low_eur, enough_eur, bisections = 0.0, math.inf, 0
    while bisections < _BISECTIONS and too_low_eur < _LARGEST_BONUS_EUR:
        progress.update(bisections / _BISECTIONS, "Meeting the target")
        if progress.out_of_time():
            break
        if math.isinf(enough_eur):
            bonus_eur = max(3 * too_low_eur, _FIRST_BONUS_EUR)
        else:
            bonus_eur, bisections = (too_low_eur + enough_eur) / 2, bisections + 1
        found = search.best(town.wish(bonus_eur), progress.silent())
        assert found.bound_eur is not None
        bounds_eur.append(found.bound_eur - bonus_eur * required)
        if found.design.homes_passed < required:
            too_low_eur = bonus_eur
        else:
            enough_eur, best = bonus_eur, max(best, found.design, key=lambda one: one.npv_eur)
    # With these buildings held, rerouting can only lower the cost or add what pays.
    held = town.wish_for(best.passed)
    best = search.rerouted(best, held, town.params.reroutings, progress.silent())
    return Found(best, min(bound for bound in bounds_eur if bound is not None))
