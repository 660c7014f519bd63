"""Tours on a table of distances, with no regard to shared streets. Point 0 is the hub."""

import warnings
from itertools import permutations
from typing import Any

import numpy as np
import pyvrp
from pyvrp.exceptions import PenaltyBoundWarning

from engine.networks.arrays import Floats
from engine.solvers.highs import Watch

_ENUMERATED = 9
_LONGEST_UNITS = 100_000  # PyVRP counts in whole numbers


def length(between: Floats, tour: list[int]) -> float:
    return float(between[[0, *tour], [*tour, 0]].sum())


def shortest_tour(between: Floats, points: list[int], draw: np.random.Generator) -> list[int]:
    """By enumeration under ten points; else by arbitrary insertion and 2-opt."""
    if len(points) > _ENUMERATED:
        return two_opt_tour(between, points, draw)
    orders = np.pad(np.array(list(permutations(points))), ((0, 0), (1, 1)))
    return orders[between[orders[:, :-1], orders[:, 1:]].sum(axis=1).argmin(), 1:-1].tolist()


def two_opt_tour(between: Floats, points: list[int], draw: np.random.Generator) -> list[int]:
    tour = np.zeros(2, np.int64)
    for point in draw.permutation(points):
        one, other = tour[:-1], tour[1:]
        detour = between[one, point] + between[point, other] - between[one, other]
        tour = np.insert(tour, detour.argmin() + 1, point)
    while True:
        one, other = tour[:-1], tour[1:]
        change = between[np.ix_(one, one)] + between[np.ix_(other, other)]
        change = np.triu(change - between[one, other] - between[one, other, None], 2)
        if change.min() > -1e-6:
            return tour[1:-1].tolist()
        first, last = np.unravel_index(change.argmin(), change.shape)
        tour[first + 1 : last + 1] = tour[last:first:-1]


def savings_tours(between: Floats, load: Floats, capacity: float) -> list[list[int]]:
    """Clarke and Wright: join the ends of tours in the order of falling savings."""
    tour_of = {point: [point] for point in range(1, len(load))}
    pairs = np.column_stack(np.triu_indices(len(load) - 1, 1)) + 1
    saving = between[0, pairs].sum(axis=1) - between[pairs[:, 0], pairs[:, 1]]
    for one, other in pairs[np.argsort(-saving, kind="stable")].tolist():
        head, tail = tour_of[one], tour_of[other]
        at_ends = one in (head[0], head[-1]) and other in (tail[0], tail[-1])
        if at_ends and head is not tail and load[head + tail].sum() <= capacity:
            joined = head[:: 1 if head[-1] == one else -1] + tail[:: 1 if tail[0] == other else -1]
            tour_of |= dict.fromkeys(joined, joined)
    return [tour for point, tour in tour_of.items() if tour[0] == point]


def vehicle_tours(
    between: Floats, load: Floats, capacity: float, iterations: int, seed: int, watch: Watch
) -> list[list[int]]:
    """Capacitated vehicle routing by PyVRP. Loads are whole numbers."""
    distance = np.round(between * _LONGEST_UNITS / (between.max() or 1)).astype(np.int64)
    np.fill_diagonal(distance, 0)
    # PyVRP caps its penalty per unit of overload, so a unit must be small beside the distances.
    unit = max(int(1000 // capacity), 1)
    distances: list[Any] = [distance]
    data = pyvrp.ProblemData(
        [pyvrp.Location(0, 0) for _ in load],
        [pyvrp.Client(at, [int(load[at]) * unit]) for at in range(1, len(load))],
        [pyvrp.Depot(0)],
        [pyvrp.VehicleType(len(load) - 1, [int(capacity) * unit])],
        distances,
        [0 * distances[0]],
    )
    left = iter(range(iterations, -1, -1))

    def stop(best_cost: int) -> bool:
        return not next(left, 0) or watch.out_of_time()

    with warnings.catch_warnings(action="ignore", category=PenaltyBoundWarning):
        best = pyvrp.solve(data, stop, seed, collect_stats=False).best
    if not best.is_feasible():
        return savings_tours(between, load, capacity)
    return [[visit.idx + 1 for visit in route if visit.is_client()] for route in best.routes()]
