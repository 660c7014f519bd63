"""The exact method: a directed cut formulation, whose cuts are added as they are violated."""

import numpy as np

from engine.fibre.trenches.layers import Ascent, Layers
from engine.fibre.trenches.model import Plan
from engine.networks.arrays import Flags, Ints
from engine.solvers.highs import Programme
from engine.study.progress import Progress
from engine.tolerance import TOLERANCE

_NODES = 200  # of branch and bound, in one round


def may_stop(plan: Plan, bound_eur: float) -> bool:
    """Stricter than a proof, so that the search still heeds the cost that only breaks ties."""
    return plan.cost_eur - bound_eur <= TOLERANCE / 10 * max(plan.cost_eur, 1)


def exact_cuts(
    layers: Layers, ascent: Ascent, allowed: Flags, plan: Plan, rounds: int, progress: Progress
) -> tuple[Plan, float]:
    """The best plan and a bound. The `allowed` arcs must hold an optimal tree."""
    arcs = np.flatnonzero(allowed)
    model = _programme(layers, arcs)
    column = np.where(allowed, allowed.cumsum() - 1, -1)
    bound, cuts, relax = ascent.eur, ascent.cuts, True
    for done in range(rounds):
        if may_stop(plan, bound) or progress.out_of_time():
            break
        progress.update(done / rounds, "Looking for a proof")
        ends = cuts < 0
        real = ~ends & allowed[cuts]
        model.rows(int(ends.sum()), ends.cumsum()[real], column[cuts[real]], lower=1)
        found = model.solve(progress, relax=relax, node_limit=_NODES)
        if not len(found.x):
            break
        bound = max(bound, layers.constant_eur + found.bound)
        share = np.zeros(len(allowed))
        share[arcs] = found.x[: len(arcs)]
        taken = share > 1e-6
        for trial in (layers.guided(taken), layers.grown(layers.cost * (1 - share).clip(0))):
            plan = trial if trial.cost_eur < plan.cost_eur else plan
        # With the taken arcs free, every cut that the ascent raises is violated.
        cuts = layers.ascent((allowed & ~taken) + 1e9 * ~allowed, progress).cuts
        if not len(cuts) and not relax:
            break
        relax = relax and len(cuts) > 0
    return plan, bound


def _programme(layers: Layers, arcs: Ints) -> Programme:
    tail, head, nodes = layers.tail[arcs], layers.head[arcs], np.arange(layers.nodes)
    model = Programme()
    laid = model.binaries(layers.cost[arcs])
    entered = model.variables(np.zeros(layers.nodes), layers.terminal, 1)
    signs = np.r_[np.ones(len(arcs)), -np.ones(len(nodes))]
    model.rows(len(nodes), np.r_[head, nodes], np.r_[laid, entered], signs, 0, 0)
    # An optional node that is entered is left again.
    least = np.where(layers.terminal, -1, 0)
    model.rows(len(nodes), np.r_[tail, nodes], np.r_[laid, entered], signs, least)
    # Two nodes are joined in one direction at most, and only if both are entered.
    inner = tail != layers.root
    pairs, row = np.unique(np.sort(np.c_[tail, head][inner], axis=1), axis=0, return_inverse=True)
    rows, signs = np.r_[row.ravel(), : len(pairs)], np.r_[np.ones(len(row)), -np.ones(len(pairs))]
    for end in pairs.T:
        model.rows(len(pairs), rows, np.r_[laid[inner], entered[end]], signs, upper=0)
    return model
