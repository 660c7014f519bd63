"""The random grids on which Phillipson (2014) tests rings."""

import numpy as np

from engine.fibre.shared.rings.model import RingProblem
from engine.solvers.street_paths import Paths

TO_EVERY_CABINET = -1  # in place of a number of ducts on random paths


def grid(
    side: int, points: int, capacity: int, ducts: int, discount_pct: int, seed: int
) -> RingProblem:
    """A capacity under 100 counts cabinets; a larger one counts 100 to 500 homes for each."""
    draw, index = np.random.default_rng(seed), np.arange(side**2).reshape(side, side)
    ends = np.vstack([np.c_[rows[:-1].ravel(), rows[1:].ravel()] for rows in (index, index.T)])
    xy = np.column_stack(np.divmod(index.ravel(), side)).astype(float)
    weight, node = draw.uniform(20, 100, len(ends)), draw.choice(side**2, points, replace=False)
    node = node[np.argsort(np.hypot(*(xy[node] - (side - 1) / 2).T), kind="stable")]
    pairs = (
        np.c_[np.full(points, node[0]), node]
        if ducts == TO_EVERY_CABINET
        else draw.integers(side**2, size=(ducts, 2))
    )
    paths = Paths(side**2, ends, weight)
    ducted = {edge for pair in pairs for edge in paths.to_root(paths.forest(pair[:1])[1], pair[1])}
    weight[sorted(ducted)] *= 1 - discount_pct / 100
    load = np.ones(points) if capacity < 100 else 100.0 * draw.integers(1, 6, points)
    load[0] = 0
    return RingProblem(xy, ends, weight, node, load.astype(float), capacity)


def describe(side: int, points: int, capacity: int, ducts: int, discount_pct: int) -> str:
    where = "to every cabinet" if ducts == TO_EVERY_CABINET else f"on {ducts} paths"
    kind = f"ducts {where} at {discount_pct}% off" if ducts else "no ducts"
    return f"{side} × {side} grid, {points} points, capacity {capacity:,}, {kind}"
