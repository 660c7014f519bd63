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
    """If the time limit stopped the solver, `x` is its last guess and may break the rows."""

    x: Floats
    bound: float  # the dual objective; minus infinity if the solver was stopped
    duals: Floats  # of the equalities: the fall in value per unit of a right-hand side

    @property
    def finished(self) -> bool:
        return self.bound > -np.inf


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
        solver.set_termination_callback(lambda _: watch.cancelled or watch.seconds_left() == 0)
    found = solver.solve()
    if watch:
        watch.check()
    if "Infeasible" in str(found.status):
        return None
    x, duals = np.array(found.x), np.array(found.z[: len(equal[1])])
    if "Solved" in str(found.status):
        return Optimum(x, found.obj_val_dual, duals)
    if watch and watch.out_of_time():
        return Optimum(x, -np.inf, duals)
    raise ArithmeticError(f"Clarabel stopped with {found.status}")
