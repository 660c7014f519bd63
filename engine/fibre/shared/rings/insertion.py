"""The insertion heuristic: Algorithm 7 of Phillipson (2014)."""

import math
from functools import cache

import numpy as np

from engine.fibre.shared.rings.clustering import centres, clusters
from engine.fibre.shared.rings.model import Reporter, Ring, RingProblem
from engine.networks.arrays import Floats


def seeds(
    problem: RingProblem, rule: str, count: int, draw: np.random.Generator, watch: Reporter
) -> list[int]:
    if rule == "random":
        return draw.choice(problem.stops, count, replace=False).tolist()
    if rule == "most_spread":
        chosen = [0]
        for _ in range(count):
            away = problem.between[chosen].min(axis=0)
            away[chosen] = -1
            chosen.append(int(away.argmax()))
        return chosen[1:]
    xy, hub = problem.xy_m[1:], problem.xy_m[0] if rule == "centroid_with_office" else None
    cluster = clusters(xy, problem.load[1:], problem.capacity, count, draw, watch, anchor=hub)
    away = np.hypot(*(xy - centres(xy, cluster, cluster.max() + 1, hub)[cluster]).T)
    return [1 + int(np.where(cluster == one, away, np.inf).argmin()) for one in np.unique(cluster)]


def insertion(
    problem: RingProblem,
    draw: np.random.Generator,
    watch: Reporter,
    seed_rule: str = "most_spread",
    order: str = "non_disjoint",
    extra_rings_pct: float = 0,
) -> list[Ring]:
    count = min(math.ceil(problem.fewest_rings * (1 + extra_rings_pct / 100)), len(problem.stops))
    first = seeds(problem, seed_rule, count, draw, watch)
    rings = [problem.alone(stop) for stop in first]
    waiting = draw.permutation(np.setdiff1d(problem.stops, first)).tolist()

    @cache
    def plain_costs(ring: Ring) -> Floats:
        one, other = list(ring.stops[:-1]), list(ring.stops[1:])
        detour = problem.between[one] + problem.between[other] - problem.between[one, other, None]
        return np.where(ring.load + problem.load <= problem.capacity, detour.min(axis=0), np.inf)

    @cache
    def disjoint_cost(ring: Ring, stop: int) -> float:
        watch.check()
        grown = problem.fits(ring, stop) and problem.insert(ring, stop)
        return grown.cost - ring.cost if grown else math.inf

    while waiting:
        watch.update(1 - len(waiting) / len(problem.stops))
        if order == "random":
            stop = waiting[-1]
        elif order == "disjoint" and not watch.out_of_time():
            stop = min(waiting, key=lambda one: min(disjoint_cost(ring, one) for ring in rings))
        else:
            stop = waiting[np.min([plain_costs(ring) for ring in rings], axis=0)[waiting].argmin()]
        waiting.remove(stop)
        problem.insert_anywhere(rings, stop)
    return rings
