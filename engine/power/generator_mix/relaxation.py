"""The convex quadratic programme over fractional homes, which bounds every mix from below."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from engine.networks.arrays import Floats, Ints
from engine.power.generator_mix.flows import Dispatch
from engine.power.generator_mix.inputs.model import Model
from engine.solvers.quadratic import minimise
from engine.study.progress import Progress

_MOST_GROUPS, _REGROUPINGS = 12, 3


@dataclass(frozen=True, eq=False)
class Solved:
    bound: float  # minus infinity if the time limit stopped the solver
    mix: Floats  # the variables that the caller added
    dispatch: Dispatch
    net_price: Floats  # per step: the rise in loss per kWh of net demand
    surplus_price: Floats


def solve_flows(
    model: Model,
    net: tuple[Floats, Any],
    surplus: tuple[Floats, Any],
    progress: Progress,
    equal: tuple[Any, Floats] | None = None,
    at_most: tuple[Any, Floats] | None = None,
) -> Solved | None:
    """Net demand and surplus are each a constant plus a matrix times the caller's variables."""
    steps, extra, battery = len(net[0]), net[1].shape[1], model.battery
    one, (lp, lo, ld) = sparse.eye_array(steps), model.coefficients
    # Per step: its quadratic and linear loss, its limit, and its part in the two balances.
    flows = [(lp, 0.0, model.transformer_kwh, 1, 0), (ld, 0.0, np.inf, 0, 1)]
    flows += [(lo, 0.0, model.transformer_kwh, -1, 1)] * model.export
    if battery:
        flows += [
            (0.0, 1 - battery.efficiency, battery.most_kwh, -1, 0),
            (0.0, 0.0, battery.most_kwh, 1, -1),
            (0.0, battery.leak, battery.size_kwh, 0, 0),
        ]
    square, linear, most, in_net, in_surplus = np.array(flows).T
    size = len(flows) * steps

    def own(matrix: Any) -> Any:
        return sparse.hstack([sparse.csr_array((matrix.shape[0], size)), matrix])

    rows = [
        (sparse.hstack([sparse.kron(signs[None], one), -sparse.csr_array(matrix)]), constant)
        for signs, (constant, matrix) in ((in_net, net), (in_surplus, surplus))
    ]
    if battery:
        earlier = sparse.eye_array(steps, k=-1) + sparse.eye_array(steps, k=steps - 1)  # cyclic
        level = [-battery.efficiency * one, one, one - (1 - battery.leak) * earlier]
        blank = sparse.csr_array((steps, size - 3 * steps)), sparse.csr_array((steps, extra))
        rows.append((sparse.hstack([blank[0], *level, blank[1]]), np.zeros(steps)))
        if battery.start_kwh is not None:
            last_level = sparse.eye_array(1, size + extra, k=size - 1)
            rows.append((last_level, np.array([battery.start_kwh])))
    rows += [(own(equal[0]), equal[1])] if equal else []
    every, most = sparse.eye_array(size + extra, format="csr"), most.repeat(steps)
    limited = np.flatnonzero(np.isfinite(most))
    limits = [(-every, np.zeros(size + extra)), (every[limited], most[limited])]
    limits += [(own(at_most[0]), at_most[1])] if at_most else []
    found = minimise(
        sparse.diags_array(np.pad(square.repeat(steps), (0, extra))),
        np.pad(linear.repeat(steps), (0, extra)),
        _stacked(rows),
        _stacked(limits),
        progress,
    )
    if found is None:
        return None
    stored = (
        found.x[size - 3 * steps : size].clip(0).reshape(3, -1) if battery else np.zeros((3, steps))
    )
    prices = -found.duals[:steps], -found.duals[steps : 2 * steps]
    return Solved(found.bound, found.x[size:].clip(0), Dispatch(*stored), *prices)


def _stacked(blocks: list[tuple[Any, Floats]]) -> tuple[Any, Floats]:
    return sparse.vstack([rows for rows, _ in blocks]), np.concatenate([b for _, b in blocks])


def best_dispatch(
    model: Model, net: Floats, surplus: Floats, progress: Progress
) -> Dispatch | None:
    """The battery's schedule of least loss for a fixed mix, with perfect foresight.

    None if no schedule keeps the limits, or if time runs out.
    """
    solved = None if progress.out_of_time() else scheduled(model, net, surplus, progress)
    return solved.dispatch if solved and solved.bound > -np.inf else None


def scheduled(model: Model, net: Floats, surplus: Floats, progress: Progress) -> Solved | None:
    nothing = np.empty((len(net), 0))
    return solve_flows(model, (net, nothing), (surplus, nothing), progress)


def relax(model: Model, progress: Progress) -> tuple[float, Floats, Dispatch] | None:
    """A bound, homes per class and bundle, and a dispatch; None if no mix can keep the limits.

    The cables are left out, which keeps the bound valid. Many different homes are solved in a few
    groups that share their fractions, and the prices then say how much each could still gain.
    """
    classes, bundles, _ = model.net.shape
    group, bound = np.arange(classes) * min(classes, _MOST_GROUPS) // classes, 0.0
    for done in range(_REGROUPINGS):
        progress.update(done / _REGROUPINGS, "Solving with fractional homes")
        member = model.homes * (group == np.arange(group.max() + 1)[:, None])
        net, surplus = (
            np.tensordot(member, x, 1).reshape(-1, x.shape[2]).T for x in (model.net, model.surplus)
        )
        whole = (
            sparse.kron(sparse.eye_array(len(member)), np.ones((1, bundles))),
            np.ones(len(member)),
        )
        zero = np.zeros(len(net))
        solved = solve_flows(model, (zero, net), (zero, surplus), progress, whole)
        if solved is None:
            return None
        shares, dispatch = solved.mix.reshape(-1, bundles)[group], solved.dispatch
        if solved.bound == -np.inf:  # stopped: its last guess still makes a start
            shares = (shares + 1e-12) / (shares + 1e-12).sum(axis=1, keepdims=True)
            break
        prices = model.net @ solved.net_price + model.surplus @ solved.surplus_price
        could_gain = model.homes @ ((shares * prices).sum(axis=1) - prices.min(axis=1))
        bound = max(bound, solved.bound - could_gain)
        if could_gain <= 1e-3 * solved.bound or progress.out_of_time():
            break
        group = _regrouped(prices)
    return bound, shares * model.homes[:, None], dispatch


def _regrouped(prices: Floats) -> Ints:
    """Homes by the bundle that they prefer, and by how strongly."""
    ranked, parts = np.sort(prices, axis=1), max(_MOST_GROUPS // prices.shape[1], 1)
    strength = np.argsort(np.argsort(ranked[:, 1] - ranked[:, 0])) * parts // len(prices)
    return np.unique(prices.argmin(axis=1) * parts + strength, return_inverse=True)[1]
