"""Cluster first, route second: Algorithms 4 and 6 of Phillipson (2014)."""

from itertools import combinations, pairwise

import numpy as np

from engine.fibre.shared.rings.clustering import clusters
from engine.fibre.shared.rings.model import NO_EDGES, Reporter, Ring, RingProblem
from engine.fibre.shared.rings.tours import shortest_tour


def by_deletion(problem: RingProblem, tour: list[int]) -> Ring | None:
    """Shortest paths, with each pair that shares an edge laid anew. None if that fails."""
    stops = [0, *tour, 0]
    legs = [problem.paths(one, other, other, NO_EDGES)[1] for one, other in pairwise(stops)]
    for pair in combinations(range(len(legs)), 2):
        if not set(legs[pair[0]].tolist()).isdisjoint(legs[pair[1]].tolist()):
            mended = problem.route(
                stops, [None if n in pair else leg for n, leg in enumerate(legs)]
            )
            if mended is None:
                return None
            legs = list(mended.legs)
    return problem.ring(stops, legs)


def rings_along(problem: RingProblem, tour: list[int]) -> list[Ring]:
    """One ring; or, where the publication gives up, the rings of the tour's two halves."""
    if len(tour) == 1:
        return [problem.alone(tour[0])]
    if ring := by_deletion(problem, tour):
        return [ring]
    half = len(tour) // 2
    return rings_along(problem, tour[:half]) + rings_along(problem, tour[half:])


def cluster_first(
    problem: RingProblem, draw: np.random.Generator, watch: Reporter, clustering: str = "swaps"
) -> tuple[list[Ring], int]:
    """The rings, and how many clusters had to be split."""
    xy, load = problem.xy_m[1:], problem.load[1:]
    cluster = clusters(xy, load, problem.capacity, problem.fewest_rings, draw, watch, clustering)
    rings, splits = list[Ring](), 0
    for one in np.unique(cluster):
        watch.update(one / (cluster.max() + 1))
        members = (np.flatnonzero(cluster == one) + 1).tolist()
        found = rings_along(problem, shortest_tour(problem.between, members, draw))
        rings, splits = rings + found, splits + (len(found) > 1)
    return rings, splits
