"""Positions for a cable network that has none: each cable at its length, fanning outward."""

import numpy as np
from scipy.sparse.csgraph import dijkstra

from engine.networks.arrays import Flags, Floats, Ints
from engine.networks.streets.graph import weight_matrix


def fanned_out(source: Flags, ends: Ints, length_m: Floats) -> Floats:
    """x and y in metres; NaN where no cable leads. Each subtree has a wedge for its leaves."""
    sources = np.flatnonzero(source)
    reach_m, parent, _ = dijkstra(
        weight_matrix(len(source), ends, np.maximum(length_m, 1e-6)),
        indices=sources,
        return_predecessors=True,
        min_only=True,
    )
    order = [row for row in np.argsort(reach_m).tolist() if parent[row] >= 0]
    leaves = np.where(np.isin(np.arange(len(source)), parent), 0.0, 1.0)
    for row in order[::-1]:
        leaves[parent[row]] += leaves[row]

    place = np.full(len(source), complex(np.nan, np.nan))
    across, cell_m = np.ceil(np.sqrt(len(sources))), 2.1 * reach_m[np.isfinite(reach_m)].max()
    down, right = np.divmod(np.arange(len(sources)), across)
    place[sources] = cell_m * (right - 1j * down)
    wedge, unshared_from = np.full(len(source), 2 * np.pi), np.zeros(len(source))
    for row in order:
        above = parent[row]
        wedge[row] = wedge[above] * leaves[row] / leaves[above]
        unshared_from[row] = unshared_from[above]
        unshared_from[above] += wedge[row]
        direction = np.exp(1j * (unshared_from[row] + wedge[row] / 2))
        place[row] = place[above] + (reach_m[row] - reach_m[above]) * direction
    return np.column_stack([place.real, place.imag]).round(3)
