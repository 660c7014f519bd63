"""Star, tree and rings in the plane: section 3.2.2.3 of Phillipson (2014)."""

import math

import numpy as np
from scipy.optimize import brentq
from scipy.spatial.distance import cdist

from engine.fibre.shared.rings.tours import length, savings_tours, two_opt_tour
from engine.networks.arrays import Floats

_SIDE = 100


def break_even_nodes() -> float:
    """The number of nodes on a circle from which one ring is shorter than a star."""
    return float(brentq(lambda n: n - (2 * math.pi * (n - 1) / n + 2), 2, 100))


def prim_length(between: Floats) -> float:
    outside, away, total = np.arange(len(between)) > 0, between[0], 0.0
    while outside.any():
        nearest = np.where(outside, away, np.inf).argmin()
        total, outside[nearest] = total + away[nearest], False
        away = np.minimum(away, between[nearest])
    return total


def mean_lengths(nodes: int, draws: int, ring_capacity: int, seed: int) -> dict[str, float]:
    """To nodes at random in a square of 100 by 100, from its centre."""
    draw, found = np.random.default_rng([seed, nodes]), []
    for _ in range(draws):
        xy = np.vstack([[_SIDE / 2] * 2, draw.uniform(0, _SIDE, (nodes, 2))])
        between = cdist(xy, xy)
        ring = two_opt_tour(between, list(range(1, nodes + 1)), draw)
        capped = savings_tours(between, np.ones(nodes + 1), ring_capacity)
        capped_length = sum(length(between, tour) for tour in capped)
        found.append((between[0].sum(), prim_length(between), length(between, ring), capped_length))
    return dict(zip(("star", "tree", "ring", "capped_rings"), np.mean(found, axis=0), strict=True))
