"""Our method: vehicle routing, each tour rebuilt as a true ring, and hill climbing."""

from collections.abc import Callable

import numpy as np

from engine.fibre.shared.rings.climbing import climb
from engine.fibre.shared.rings.cluster_first import rings_along
from engine.fibre.shared.rings.insertion import insertion
from engine.fibre.shared.rings.model import Reporter, Ring, RingProblem, total
from engine.fibre.shared.rings.tours import vehicle_tours

_MANY_STOPS = 200


def rebuild(problem: RingProblem, tour: list[int], draw: np.random.Generator) -> list[Ring]:
    """The best of the tour's own order and several random orders of insertion."""
    found = [rings_along(problem, tour)]
    for _ in range(10 if len(problem.stops) < _MANY_STOPS else 4):
        found.append([])
        for stop in draw.permutation(tour).tolist():
            problem.insert_anywhere(found[-1], stop)
    return min(found, key=total)


def best_rings(
    problem: RingProblem,
    draw: np.random.Generator,
    watch: Reporter,
    iterations: int,
    price: Callable[[list[Ring]], float] = total,
) -> list[Ring]:
    """Never dearer by `price` than the insertion heuristic with the same `draw`."""
    plain = insertion(problem, draw, watch)
    watch.update(0.2, "Grouping into rings")
    rounds = min(iterations, 30 * len(problem.stops))
    seed = int(draw.integers(2**31))
    tours = vehicle_tours(problem.between, problem.load, problem.capacity, rounds, seed, watch)
    rebuilt = []
    for done, tour in enumerate(tours):
        watch.update(0.5 + 0.2 * done / len(tours), "Routing the rings")
        rebuilt += rebuild(problem, tour, draw)
    watch.update(0.7, "Improving the rings")
    # A plain tour rides a tree of ducts out and back, so there insertion may be the better start.
    starts = [rebuilt, plain] if total(plain) < 1.1 * total(rebuilt) else [rebuilt]
    return min([plain, *(climb(problem, start, draw, watch) for start in starts)], key=price)
