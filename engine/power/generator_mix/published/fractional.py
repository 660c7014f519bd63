"""Phillipson's relaxation, in which a generator may have any size up to a whole unit."""

import numpy as np
from scipy import sparse

from engine.networks.arrays import Floats
from engine.power.generator_mix.inputs.model import Model
from engine.power.generator_mix.relaxation import solve_flows
from engine.problems import InputError
from engine.study.progress import Progress

_MOST_FRACTIONAL_CELLS = 120_000


def fractional_sizes(model: Model, progress: Progress) -> tuple[float, Floats] | None:
    """The least loss, and each class's size of each generator, 0 to 1."""
    (classes, steps), types = model.demand.shape, len(model.output)
    if classes * steps > _MOST_FRACTIONAL_CELLS:
        raise InputError(
            f"Fractional sizes for {classes:,} different homes or phases over {steps:,} steps are "
            "too many. Plan on a shorter period, or by the hour."
        )
    # The variables are the sizes, then what one home of each class gives in each step.
    made = sparse.block_diag([model.output.T * scale for scale in model.scale], "csr")
    total = sparse.kron(model.homes[None], sparse.eye_array(steps))
    no_sizes, no_gives = sparse.csr_array((steps, classes * types)), sparse.csr_array(total.shape)
    demand, gives = model.demand.ravel(), sparse.eye_array(classes * steps)
    rows = [[made, -gives], [sparse.eye_array(classes * types), None]]
    limits = [demand, np.tile(model.output.any(axis=1), classes)]
    if model.cables_at_risk:
        per_phase = sparse.kron(model.on_phase * model.homes, sparse.eye_array(steps))
        rows.append([-per_phase @ made, 2 * per_phase])
        limits.append(model.cable_kwh - per_phase @ demand)
    solved = solve_flows(
        model,
        (total @ demand, sparse.hstack([-total @ made, no_gives])),
        (np.zeros(steps), sparse.hstack([no_sizes, total])),
        progress,
        at_most=(sparse.block_array(rows), np.concatenate(limits)),
    )
    return (
        (max(solved.bound, 0.0), solved.mix[: classes * types].reshape(classes, types).clip(0, 1))
        if solved
        else None
    )
