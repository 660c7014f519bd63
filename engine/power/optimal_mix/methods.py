"""A mix by the method that the parameters name."""

import math

from engine.power.optimal_mix.best import best
from engine.power.optimal_mix.evaluator import Evaluator, Found, Mix
from engine.power.optimal_mix.inputs import own_names
from engine.power.optimal_mix.published import brute_force, constructive, evolution
from engine.problems import InputError, listing
from engine.study.progress import Progress
from engine.study.words import large


def find_mix(evaluator: Evaluator, progress: Progress) -> Found:
    method = evaluator.params.method
    if method == "best":
        return best(evaluator, progress)
    if method == "own":
        return Found(_own_mix(evaluator))
    if method in ("genetic", "swarm"):
        return Found(
            (evolution.genetic if method == "genetic" else evolution.swarm)(evaluator, progress)
        )
    if method in ("baseline", "estimator"):
        needed = brute_force.mixes_needed(evaluator)
        if max(needed) > brute_force.MOST_MIXES_PER_ROUTE:
            name = evaluator.routes[needed.index(max(needed))].name
            raise InputError(
                f"Brute force would try {large(max(needed))} mixes on the route of {name}. "
                "List fewer candidates, or choose another method."
            )
        return Found(brute_force.brute_force(evaluator, method == "estimator", progress))
    progress.update(0, "Ranking and adding devices")
    return Found(constructive.construct(evaluator, progress))


def _own_mix(evaluator: Evaluator) -> Mix:
    known = {device.name: index for index, device in enumerate(evaluator.devices)}
    names = own_names(evaluator.params)
    if unknown := [f"'{name}'" for name in names if name not in known]:
        raise InputError(
            f"Your own mix has {listing(unknown)}, which is no candidate under these settings. "
            "Write cb:line@station, scg:station-station or iss:station."
        )
    mix = frozenset(known[name] for name in names)
    for route, bearing in enumerate(evaluator.bearing):
        if math.isinf(evaluator.total_eur(route, mix & bearing)):
            raise InputError(
                f"Your own mix puts more than {evaluator.params.max_series} breakers in series on "
                f"the route of {evaluator.routes[route].name}. Take one out first."
            )
    return mix
