"""Rings that share trenches, since a trench is dug once however many cables lie in it."""

import numpy as np

from engine.fibre.shared.rings.climbing import polish
from engine.fibre.shared.rings.cluster_first import by_deletion
from engine.fibre.shared.rings.model import TINY, Reporter, Ring, RingProblem
from engine.fibre.shared.rings.tours import two_opt_tour
from engine.networks.arrays import Floats

_PASSES = 3


def share_trenches(
    problem: RingProblem,
    rings: list[Ring],
    cable: Floats,
    draw: np.random.Generator,
    watch: Reporter,
) -> list[Ring]:
    """Route each ring anew, at only the `cable` weight on edges that another ring uses."""
    rings, unchanged = list(rings), 0
    for turn in range(_PASSES * len(rings) if len(rings) > 1 else 0):
        if unchanged == len(rings) or watch.out_of_time():
            break
        watch.update(turn / (_PASSES * len(rings)), "Sharing trenches")
        at, weight = turn % len(rings), problem.weight.copy()
        ring = rings[at]
        dug = np.concatenate([other.edges for other in rings if other is not ring])
        weight[dug] = cable[dug]
        own = problem.only(ring.members, weight)
        now = own.ring([0, *own.stops, 0], ring.legs)
        afresh = by_deletion(own, two_opt_tour(own.between, list(own.stops), draw))
        tries = [polish(own, start, watch) for start in (now, afresh) if start]
        best, unchanged = min(tries, key=lambda one: one.cost), unchanged + 1
        if best.cost < now.cost - TINY:
            rings[at] = problem.ring([ring.stops[stop] for stop in best.stops], best.legs)
            unchanged = 1
    return rings
