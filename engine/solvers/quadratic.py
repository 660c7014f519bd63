"""Convex quadratic programmes, solved by Clarabel."""

from dataclasses import dataclass
from typing import Any

import clarabel
import numpy as np
from scipy import sparse

from engine.networks.arrays import Floats
from engine.solvers.highs import Watch


@dataclass(frozen=True, eq=False)
class Optimum:
    x: Floats
    value: float
    duals: Floats  # of the equalities: the fall in value per unit of a right-hand side


def minimise(
    square: Any,
    linear: Floats,
    equal: tuple[Any, Floats],
    at_most: tuple[Any, Floats] | None = None,
    watch: Watch | None = None,
) -> Optimum | None:
    """Minimise x' square x + linear x under A x = b and C x <= d. None if no x satisfies them."""
    blocks = [equal] if at_most is None else [equal, at_most]
    cones = [clarabel.ZeroConeT(len(equal[1]))]
    cones += [clarabel.NonnegativeConeT(len(limits)) for _, limits in blocks[1:]]
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads, settings.direct_solve_method = False, 1, "qdldl"
    solver = clarabel.DefaultSolver(
        sparse.triu(2 * sparse.csc_matrix(square), format="csc"),
        np.asarray(linear, float),
        sparse.vstack([sparse.csc_matrix(matrix) for matrix, _ in blocks], format="csc"),
        np.concatenate([limits for _, limits in blocks]).astype(float),
        cones,
        settings,
    )
    if watch:
        solver.set_termination_callback(lambda _: watch.cancelled)
    found = solver.solve()
    if watch:
        watch.check()
    if "Infeasible" in str(found.status):
        return None
    if "Solved" not in str(found.status):
        raise ArithmeticError(f"Clarabel stopped with {found.status}")
    return Optimum(np.array(found.x), found.obj_val, np.array(found.z[: len(equal[1])]))
