"""The method `best`: local search, then branch and bound per route under a master problem."""

import math
from dataclasses import dataclass
from itertools import chain, combinations
from random import Random

import numpy as np

from engine.power.optimal_mix import kernels, local_search, master
from engine.power.optimal_mix.evaluator import CENT, Current, Evaluator, Mix
from engine.power.optimal_mix.params import MixParams
from engine.power.optimal_mix.published import constructive
from engine.study.progress import Progress

_SLICE_NODES = 5_000
_MOST_SHARED = 6  # substations on one route; each doubles its work
_MOST_TO_ENUMERATE = 14  # devices, under a budget
# A route with more devices than this per digit of the node limit cannot be finished.
_DEVICES_PER_DIGIT = 14
_PRICE_FACTORS = (0.5, 0.75, 1, 1.5, 2)


@dataclass(frozen=True)
class Found:
    mix: Mix
    bound: float | None = None  # on the profit
    proven: frozenset[int] = frozenset()  # routes


def best(evaluator: Evaluator, progress: Progress) -> Found:
    params, routes = evaluator.params, range(len(evaluator.routes))
    progress.update(0, "Adding devices greedily")
    greedy = constructive.construct(evaluator, MixParams(method="greedy"), progress, math.inf)
    current = Current(evaluator, greedy, math.inf)
    for route in routes:
        progress.update(0.1 + 0.3 * route / len(routes), "Swapping devices on each route")
        local_search.improve(current, [route], progress)

    least, proven = _branch_all(evaluator, current, 1.0, progress.part(0.4, 0.7))
    current = Current(evaluator, master.choose(evaluator, master.all_tried(evaluator))[0], math.inf)
    unproven, random = [route for route in routes if route not in proven], Random(params.seed)
    local_search.improve(current, unproven, progress)
    for done, route in enumerate(unproven * params.restarts):
        progress.update(
            0.7 + 0.2 * done / len(unproven) / params.restarts, "Restarting the long routes"
        )
        if progress.out_of_time():
            break
        current = local_search.restart(current, route, random, progress)
    if current.cost_eur <= evaluator.budget_eur + CENT:
        return Found(current.mix, evaluator.today_eur - least, proven)
    return _within_budget(
        evaluator, current.mix, evaluator.today_eur - least, progress.part(0.9, 1)
    )


def _subsets(devices: Mix) -> list[Mix]:
    ordered = sorted(devices)
    return list(
        map(
            frozenset,
            chain.from_iterable(combinations(ordered, n) for n in range(len(ordered) + 1)),
        )
    )


def _branch_all(
    evaluator: Evaluator, current: Current, cost_weight: float, progress: Progress
) -> tuple[float, frozenset[int]]:
    """A bound on the total burden, and the routes that were solved for every shared pattern."""
    columns, proven, floor = list[dict[Mix, float]](), set[int](), 0.0
    for route in range(len(evaluator.routes)):
        progress.update(route / len(evaluator.routes), "Proving each route's best mix")
        shared, nodes = master.shared_devices(evaluator, route), evaluator.params.max_nodes
        if len(evaluator.bearing[route]) > _DEVICES_PER_DIGIT * math.log10(nodes + 1):
            nodes = 0
        if len(shared) > _MOST_SHARED:
            floor += _branch(
                evaluator, route, frozenset(), current.on[route], cost_weight, 0, progress
            )[0]
            columns.append({})
            continue
        bounds, closed = {}, True
        for pattern in _subsets(shared):
            start = current.on[route] - shared | pattern
            bounds[pattern], complete = _branch(
                evaluator, route, shared, start, cost_weight, nodes * closed, progress
            )
            closed &= complete
        columns.append(bounds)
        proven |= {route} if closed else set()
    return floor + master.choose(evaluator, columns)[1].bound, frozenset(proven)


def _branch(
    evaluator: Evaluator,
    route: int,
    fixed: Mix,
    start: Mix,
    cost_weight: float,
    nodes: int,
    progress: Progress,
) -> tuple[float, bool]:
    """A bound on a route's burden with the `fixed` devices as in `start`, and whether it is met."""
    cut, work = evaluator.routes[route], evaluator.work[route]
    arrays, terms = cut.arrays, evaluator.terms._replace(cost_weight=cost_weight)
    incumbent = evaluator.state(route, start)
    least = evaluator.burden(route, start) + (cost_weight - 1) * evaluator.cost(start & cut.owned)
    free = np.flatnonzero([device not in fixed for device in cut.devices.tolist()])
    state, depth = incumbent.copy(), 0
    state[free] = kernels.UNDECIDED
    scratch = (
        np.zeros((arrays.own, arrays.own)),
        np.zeros((arrays.own, arrays.own, terms.max_series + 1)),
    )
    at_root = kernels.lower_bound(arrays, work, terms, state, *scratch)
    while nodes > 0 and depth >= 0 and not progress.out_of_time():
        least, depth = kernels.branch(
            arrays, work, terms, state, free, incumbent, least, depth, min(nodes, _SLICE_NODES)
        )
        nodes -= _SLICE_NODES
    evaluator.burden(route, frozenset(cut.devices[incumbent == kernels.ON].tolist()))
    return (least, True) if depth < 0 or at_root >= least else (at_root, False)


def _within_budget(evaluator: Evaluator, unlimited: Mix, bound: float, progress: Progress) -> Found:
    """The best choice among all that was tried, with a bound from pricing the budget."""
    budget, routes = evaluator.budget_eur, range(len(evaluator.routes))
    if len(evaluator.devices) <= _MOST_TO_ENUMERATE:
        every = _subsets(frozenset(range(len(evaluator.devices))))
        mix = max(
            (mix for mix in every if evaluator.cost(mix) <= budget + CENT), key=evaluator.profit
        )
        return Found(mix, evaluator.profit(mix), frozenset(routes))

    def chosen() -> Current:
        current = Current(
            evaluator, master.choose(evaluator, master.all_tried(evaluator), budget)[0]
        )
        local_search.improve(current, routes, progress)
        return current

    progress.update(0, "Fitting the mix to the budget")
    list(local_search.thinned(evaluator, unlimited))  # for the mixes that it tries on the way
    constructive.construct(evaluator, MixParams(method="greedy"), progress)
    current = chosen()
    price = max(
        -master.choose(evaluator, master.all_tried(evaluator), budget, relax=True)[1].row_duals[-1],
        0,
    )
    # A small budget may favour other kinds of device than thinning a large mix leaves.
    for factor in _PRICE_FACTORS:
        priced = Current(evaluator, budget_eur=math.inf, price=factor * price)
        local_search.improve(priced, routes, progress)
    least, _ = _branch_all(evaluator, current, 1 + price, progress.part(0.3, 0.9))
    bound = min(bound, evaluator.today_eur - least + price * budget)
    mix = max(current.mix, chosen().mix, key=evaluator.profit)
    return Found(mix, bound, frozenset(routes if evaluator.profit(mix) >= bound - CENT else ()))
