"""Clusters of limited weight with the least squared distance to their means.

Algorithms 2 to 4 of Phillipson (2014).
"""

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from engine.networks.arrays import Floats, Ints
from engine.solvers.highs import Programme, Watch

_ROUNDS = 100


def centres(xy: Floats, cluster: Ints, count: int, anchor: Floats | None = None) -> Floats:
    """The means. An `anchor` counts as a member of every cluster."""
    sums = np.column_stack([np.bincount(cluster, axis, count) for axis in xy.T])
    sizes = np.bincount(cluster, minlength=count)[:, None]
    if anchor is not None:
        return (sums + anchor) / (sizes + 1)
    return np.where(sizes > 0, sums / np.maximum(sizes, 1), xy.mean(axis=0))


def spread(xy: Floats, cluster: Ints) -> float:
    return float(((xy - centres(xy, cluster, cluster.max() + 1)[cluster]) ** 2).sum())


def _squares(xy: Floats, cluster: Ints, count: int, anchor: Floats | None = None) -> Floats:
    return cdist(xy, centres(xy, cluster, count, anchor), "sqeuclidean")


def lloyd(xy: Floats, cluster: Ints, count: int, anchor: Floats | None = None) -> Ints:
    for _ in range(_ROUNDS):
        cluster, old = _squares(xy, cluster, count, anchor).argmin(axis=1), cluster
        if (cluster == old).all():
            break
    return cluster


def repair(xy: Floats, weight: Floats, most: float, cluster: Ints, count: int) -> Ints | None:
    """Move members, or else swap them, out of clusters that are too heavy."""
    cluster, squares = cluster.copy(), _squares(xy, cluster, count)
    while (load := np.bincount(cluster, weight, count)).max() > most:
        heavy = load.argmax()
        inside = np.flatnonzero((cluster == heavy) & (weight > 0))
        moves = np.where(load + weight[inside, None] <= most, squares[inside], np.inf)
        relief = weight[inside, None] - weight
        swaps = squares[inside][:, cluster] + squares[:, heavy]
        swaps[(relief <= 0) | (load[cluster] + relief > most)] = np.inf
        if np.isfinite(moves.min()):
            row, to = np.unravel_index(moves.argmin(), moves.shape)
            cluster[inside[row]] = to
        elif np.isfinite(swaps.min()):
            row, other = np.unravel_index(swaps.argmin(), swaps.shape)
            cluster[inside[row]], cluster[other] = cluster[other], heavy
        else:
            return None
    return cluster


def swap(xy: Floats, weight: Floats, most: float, cluster: Ints, count: int) -> Ints:
    """Exchange pairs for as long as that lowers the spread."""
    cluster, sizes, swapped = cluster.copy(), np.bincount(cluster, minlength=count), True
    mean, load = centres(xy, cluster, count), np.bincount(cluster, weight, count)
    while swapped:
        swapped = False
        for one in range(len(xy)):
            own, shift, heavier = cluster[one], xy - xy[one], weight - weight[one]
            change = 2 * (shift * (mean[cluster] - mean[own])).sum(axis=1)
            change -= (shift**2).sum(axis=1) * (1 / sizes[own] + 1 / sizes[cluster])
            allowed = (load[own] + heavier <= most) & (load[cluster] - heavier <= most)
            change[~allowed | (cluster == own)] = 0
            if change[other := change.argmin()] < -1e-6:
                cluster[one], cluster[other], swapped = cluster[other], own, True
                mean, load = centres(xy, cluster, count), np.bincount(cluster, weight, count)
    return cluster


def bradley(
    xy: Floats, weight: Floats, most: float, cluster: Ints, count: int, watch: Watch
) -> Ints | None:
    """Lloyd's method with an assignment that keeps to the limit."""
    for _ in range(_ROUNDS):
        squares, old = _squares(xy, cluster, count), cluster
        if np.ptp(weight) == 0 and weight[0] > 0:
            seats = min(int(most // weight[0]), len(xy))
            if seats * count < len(xy):
                return None
            cluster = linear_sum_assignment(np.repeat(squares, seats, axis=1))[1] // seats
        else:
            model = Programme()
            joins = model.binaries(squares / (squares.mean() or 1))
            model.rows(len(xy), np.arange(len(xy))[:, None], joins, 1, 1, 1)
            model.rows(count, np.arange(count), joins, weight[:, None], upper=most)
            found = model.solve(watch, gap=0.01, node_limit=50)
            if not len(found.x):
                return None
            cluster = found.x[joins].argmax(axis=1)
        if (cluster == old).all() or watch.out_of_time():
            break
    return cluster


def clusters(
    xy: Floats,
    weight: Floats,
    most: float,
    count: int,
    draw: np.random.Generator,
    watch: Watch,
    method: str = "swaps",
    anchor: Floats | None = None,
) -> Ints:
    """By `swaps`, `no_swaps` or `bradley`, with more than `count` clusters if need be."""
    for size in range(count, len(xy)):
        watch.check()
        start = draw.permutation(len(xy)) % size
        if method == "bradley" and not watch.out_of_time():
            found = bradley(xy, weight, most, start, size, watch)
        else:
            found = repair(xy, weight, most, lloyd(xy, start, size, anchor), size)
        if found is not None:
            return swap(xy, weight, most, found, size) if method == "swaps" else found
    return np.arange(len(xy))
