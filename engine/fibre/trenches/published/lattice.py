"""Random graphs in the shape of the publication's benchmark. Their costs are assumed."""

import numpy as np

from engine.fibre.trenches.model import Graph


def lattice(side: int, seed: int, optional_share: float = 0.2) -> Graph:
    """A grid with right, down and diagonal edges of U(1, 10), and optional vertices of U(0, 3)."""
    random, at = np.random.default_rng(seed), np.arange(side * side).reshape(side, side)
    steps = ((at[:, :-1], at[:, 1:]), (at[:-1], at[1:]), (at[:-1, :-1], at[1:, 1:]))
    ends = np.vstack([np.column_stack([one.ravel(), other.ravel()]) for one, other in steps])
    mandatory = random.permutation(at.size) >= round(optional_share * at.size)
    vertex_eur = random.uniform(0, 3, at.size) * ~mandatory
    edge_eur = random.uniform(1, 10, (len(ends), 1))
    return Graph(ends, edge_eur, vertex_eur[:, None], mandatory, int(mandatory.argmax()))
