"""The proof for small areas on straight lines. `subset_kernels` explains the programme."""

import numpy as np

from engine.power.coincidence import layouts, sizing
from engine.power.coincidence.model import Case, Design, Found, cheapest
from engine.power.coincidence.subset_kernels import (
    FULL,
    Problem,
    Tables,
    design_subsets,
    spanning_lengths,
)
from engine.power.shared import fronts
from engine.study.progress import Progress

MOST_VERTICES = 16
_SETS_PER_SLICE = 512
_POOL_ROWS = (500_000, 12_000_000)
_FRONT_ROWS = 40_000


def by_subsets(case: Case, known: Design, progress: Progress) -> Found:
    """The optimum, with `known` to prune by. Without the time or the memory, `known` unproven."""
    net, size = case.net, case.area.size
    sets = np.arange(1 << (size - 1))
    peaks = (sets[:, None] >> np.arange(size - 1) & 1) * net.peak[1:]
    problem = Problem(
        length=net.length,
        flow=case.demand.joint_kw(
            (peaks > 0).sum(axis=1), peaks.sum(axis=1), (peaks**2).sum(axis=1)
        ),
        spanning=spanning_lengths(net.length),
        price=net.price,
        area=net.area,
        capacity=net.capacity,
        thickest=float(net.area.max()),
        allowance=net.allowance,
        ceiling=known.cost * (1 + 1e-9),
    )
    for rows in _POOL_ROWS:
        branch, forest = np.zeros((2, size, len(sets), 2), np.int64)
        forest[:, 0, fronts.END] = 1  # no homes: the empty network
        scratch = np.empty((3, _FRONT_ROWS, fronts.WIDTH))
        tables = Tables(np.zeros((rows, fronts.WIDTH)), branch, forest, *scratch)
        filled = 1
        for first in range(1, len(sets), _SETS_PER_SLICE):
            if progress.out_of_time():
                return Found(known, 0.0)
            filled = design_subsets(problem, tables, sets[first : first + _SETS_PER_SLICE], filled)
            if filled == FULL:
                break
        else:
            row = int(forest[0, -1, fronts.END]) - 1
            above, child = np.divmod(fronts.choices_of(tables.pool, row, size), size)
            parent = layouts.star(size)
            parent[child] = above
            return Found(cheapest(known, sizing.exact(case, parent)), tables.pool[row, fronts.COST])
    return Found(known, 0.0)
