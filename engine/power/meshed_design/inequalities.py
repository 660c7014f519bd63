"""Linear inequalities that the cables across a cut must keep.

A group of sites that needs r MVA survives any failure exactly if the cables across its cut, less
the largest, carry r. That depends only on how many of each type cross. The facets of the convex
hull of those counts are far stronger than the condition itself, written linearly.
"""

import math
from functools import lru_cache
from itertools import product

import numpy as np
from scipy.spatial import ConvexHull, QhullError

from engine.networks.arrays import Floats

_MOST_POINTS = 5_000
_FEW = 3


def facets(capacity_mva: Floats, need_mva: float) -> Floats:
    """Rows a such that a . counts >= 1 for all counts of cables that survive a failure."""
    sizes = tuple(capacity_mva.tolist())
    if all(size.is_integer() for size in sizes):
        step = math.gcd(*map(int, sizes))
        return _facets(sizes, step * math.ceil(need_mva / step - 1e-9))  # no sum lies in between
    return _facets(sizes, need_mva - need_mva % (sizes[0] / 32))  # fewer cases; weaker, still valid


@lru_cache(maxsize=20_000)
def _facets(capacity_mva: tuple[float, ...], need_mva: float) -> Floats:
    sizes = np.array(capacity_mva)
    alone = np.ceil(max(need_mva, 1e-6) / sizes - 1e-9) + 1  # cables needed if all are of one type
    plain = [np.ones(len(sizes)) / alone[-1], sizes / (need_mva + sizes[0])]
    if len(sizes) == 1 or len(sizes) > 4 or np.prod(alone[1:] + 1) > _MOST_POINTS:
        return np.array(plain)

    # For each choice of the larger types, the fewest of the smallest that complete it.
    larger = np.array(list(product(*(range(int(most) + 1) for most in alone[1:]))))
    largest = np.maximum((sizes[1:] * (larger > 0)).max(axis=1), sizes[0])
    lacking = max(need_mva, 1e-6) + largest - larger @ sizes[1:]
    points = np.column_stack([np.ceil(lacking / sizes[0] - 1e-9).clip(0), larger])
    # The hull's corners have many cables of one type at most, and few points make a quick hull.
    corners = points[((points > _FEW).sum(axis=1) <= 1)]
    corners = corners[(corners[:, None] >= corners).all(axis=2).sum(axis=1) == 1]
    outward = (corners[:, None] + 2 * np.diag(alone)).reshape(-1, len(sizes))
    try:
        planes = ConvexHull(np.vstack([corners, outward])).equations
    except QhullError:
        return np.array(plain)
    normals = -planes[(planes[:, :-1] < 1e-9).all(axis=1), :-1].clip(max=0)
    # Scaled by the points themselves, so that rounding in the hull cannot make a row invalid.
    least = (normals @ points.T).min(axis=1)
    rows = normals[least > 1e-6] / least[least > 1e-6, None]
    return rows[np.unique(rows.round(7), axis=0, return_index=True)[1]]
