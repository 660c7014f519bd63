"""The publication's network-flow forms of the DC load flow, with and without losses in it.

They take fixed injections and ignore phase shifters, and serve as cross-checks of the solver.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from engine.networks.arrays import Floats
from engine.networks.transmission.model import BASE_MVA, Transmission
from engine.power.wind_placement.ac_flow import loss_shares
from engine.power.wind_placement.model import DcFlow, incidence
from engine.solvers.highs import INF, Programme
from engine.solvers.quadratic import minimise
from engine.study.progress import Progress

_MOST_ROUNDS = 50


def loss_mw(grid: Transmission, flows: Floats) -> float:
    return float(grid.r_pu @ flows**2 / BASE_MVA)


def min_cost_flow(grid: Transmission, injection_mw: Floats) -> Floats:
    """The flow of least sum of x * flow ** 2, as a quadratic programme."""
    return _cheapest(grid, incidence(grid)[1:], injection_mw[1:])


def fixed_loss_flow(grid: Transmission, injection_mw: Floats) -> Floats:
    """Half of each branch's estimated loss is taken off both its ends, until that settles."""
    flow, touches, shares = DcFlow(grid), abs(incidence(grid)), loss_shares(grid)

    def again(flows: Floats) -> Floats:
        lost = grid.r_pu * flows**2 / BASE_MVA
        return flow.flows(injection_mw - touches @ lost / 2 + shares * lost.sum())

    return _settled(again, flow.flows(injection_mw))


def multiplier_flow(grid: Transmission, injection_mw: Floats) -> Floats:
    """Each arc delivers 1 - r * estimated flow of what it takes in, until that settles."""
    leaves, slack = incidence(grid), sparse.csr_array(-loss_shares(grid)[:, None])

    def again(flows: Floats) -> Floats:
        along = leaves @ sparse.diags_array(np.where(flows < 0, -1.0, 1.0))
        delivered = sparse.diags_array(1 - grid.r_pu * np.abs(flows) / BASE_MVA)
        balance = along.maximum(0) + along.minimum(0) @ delivered
        # The last variable is the slack supply, which is free.
        found = _cheapest(grid, sparse.hstack([balance, slack]), injection_mw)
        return np.where(flows < 0, -found, found)

    return _settled(again, DcFlow(grid).flows(injection_mw))


def _cheapest(grid: Transmission, balance: sparse.sparray, injection_mw: Floats) -> Floats:
    cost = np.pad(grid.dc_x_pu, (0, balance.shape[1] - len(grid.ends)))
    found = minimise(sparse.diags_array(cost), 0 * cost, (balance, injection_mw / BASE_MVA))
    return (
        np.full(len(grid.ends), np.nan) if found is None else BASE_MVA * found.x[: len(grid.ends)]
    )


def _settled(again: Callable[[Floats], Floats], flows: Floats) -> Floats:
    for _ in range(_MOST_ROUNDS):
        flows, before = again(flows), flows
        if not np.abs(flows).max() < 1e7:
            break
        if np.abs(flows - before).max() < 1e-4:
            return flows
    return np.full(len(flows), np.nan)


@dataclass(frozen=True, eq=False)
class ParallelArcs:
    flows: Floats
    primal: float
    dual: float  # from the node potentials; equal to the primal, which proves the flow cheapest


def parallel_arc_flow(
    grid: Transmission, injection_mw: Floats, arcs: int, lossy: bool, progress: Progress
) -> ParallelArcs:
    """Each branch as parallel arcs of rising cost in both directions, as a linear programme.

    If `lossy`, each arc delivers less than the one before, which follows the quadratic loss.
    """
    estimate = np.abs(DcFlow(grid).response(injection_mw))
    width = ((1.5 * estimate + 0.05 * estimate.max() + 1) / arcs)[:, None]
    slope = (2 * np.arange(arcs) + 1) * width  # of flow ** 2, over each arc's stretch
    cost = grid.dc_x_pu[:, None] * slope / BASE_MVA
    delivered = 1 - lossy * grid.r_pu[:, None] * slope / BASE_MVA

    programme = Programme()
    forward, backward = (programme.variables(cost, 0, width) for _ in range(2))
    slack = programme.variables(0.0, -INF if lossy else 0, INF if lossy else 0)
    start, end = (np.broadcast_to(buses[:, None], cost.shape) for buses in grid.ends.T)
    one = np.ones(cost.shape)
    rows, columns, values = (
        np.concatenate([np.ravel(part) for part in parts])
        for parts in (
            (start, end, end, start, np.arange(grid.buses)),
            (forward, forward, backward, backward, np.full(grid.buses, slack)),
            (one, -delivered, one, -delivered, -loss_shares(grid)),
        )
    )
    programme.rows(grid.buses, rows, columns, values, injection_mw, injection_mw)
    found = programme.solve(progress)
    if found.status != "optimal":
        return ParallelArcs(np.full(len(cost), np.nan), np.nan, np.nan)
    potential = found.row_duals
    rents = sum(
        (np.maximum(potential[a] - delivered * potential[b] - cost, 0) * width).sum()
        for a, b in ((start, end), (end, start))
    )
    flows = (found.x[forward] - found.x[backward]).sum(axis=1)
    return ParallelArcs(flows, found.objective, float(injection_mw @ potential - rents))
