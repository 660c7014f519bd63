"""The operator's filtered brute force, and the publication's estimator that shortens it."""

import math
from itertools import combinations, product

import numpy as np

from engine.networks.arrays import Floats
from engine.power.optimal_mix.evaluator import CENT, NOTHING, Evaluator, Mix
from engine.power.optimal_mix.master import choose
from engine.power.shared.reliability.equipment import KINDS
from engine.study.progress import Progress

_MOST_OF_A_TYPE, _ISS_SHORTLIST, _ESTIMATE_SHORTLIST = 3, 30, 50
MOST_MIXES_PER_ROUTE = 3_000_000


def _of_kind(evaluator: Evaluator, route: int, kind: str) -> list[int]:
    return sorted(d for d in evaluator.bearing[route] if evaluator.devices[d].kind == kind)


def mixes_needed(evaluator: Evaluator) -> list[int]:
    """Per route, about how many mixes the brute force must try."""
    counts = [
        [
            sum(
                math.comb(len(_of_kind(evaluator, route, kind)), n)
                for n in range(_MOST_OF_A_TYPE + 1)
            )
            for kind in KINDS
        ]
        for route in range(len(evaluator.routes))
    ]
    return [min(iss, _ISS_SHORTLIST + 1) * guards * breakers for iss, guards, breakers in counts]


def _sets(evaluator: Evaluator, route: int, kind: str) -> list[Mix]:
    devices = _of_kind(evaluator, route, kind)
    sets = [
        frozenset(some) for n in range(1, _MOST_OF_A_TYPE + 1) for some in combinations(devices, n)
    ]
    return [NOTHING, *(some for some in sets if kind != "iss" or _promising(evaluator, some))]


def _promising(evaluator: Evaluator, substations: Mix) -> bool:
    """The operator's rule: no two neighbours, and at least one at an open point."""
    grid, parent = evaluator.grid, evaluator.grid.tree.parent
    stations = {evaluator.devices[device].vertices[0] for device in substations}
    neighbours = any(parent[parent[station]] in stations for station in stations)
    return not neighbours and not stations.isdisjoint(grid.end_station[grid.is_open].tolist())


def estimate(evaluator: Evaluator, route: int, sets: list[Mix], size: int) -> Floats:
    """Per set and fault, the least customer minutes among its simulated parts of this size."""
    parts = [
        [frozenset(part) for n in range(size + 1) for part in combinations(some, n)]
        for some in sets
    ]
    simulated = {}
    for part in {part for some in parts for part in some}:
        simulated[part] = evaluator.details(route, part)[0]
        if math.isinf(evaluator.total_eur(route, part)):
            simulated[part] = np.full(len(simulated[part]), np.inf)
    return np.array([np.min([simulated[part] for part in some], axis=0) for some in parts])


def _by_simulation(evaluator: Evaluator, route: int, progress: Progress) -> list[Mix]:
    substations, guards, breakers = (_sets(evaluator, route, kind) for kind in KINDS)
    # A neighbour's substation is free to this route, so rank it with its price.
    foreign = evaluator.bearing[route] - evaluator.routes[route].owned
    best = sorted(
        substations[1:],
        key=lambda some: evaluator.total_eur(route, some) + evaluator.cost(some & foreign),
    )
    mixes, shared = [], evaluator.shared[route]
    credit_eur = evaluator.most_credit_eur(route)
    for parts in product([NOTHING, *best[:_ISS_SHORTLIST]], guards, breakers):
        if progress.out_of_time():
            break
        mix = NOTHING.union(*parts)
        # The dynamic boundary: even with no outage left, this mix would lose to a plainer one.
        # Substations that a neighbour shares may pay there, so the plainer one keeps them.
        plainer = parts[0] if mix & shared else NOTHING
        if evaluator.params.dynamic_boundary and (
            evaluator.cost(mix - foreign) - credit_eur > evaluator.total_eur(route, plainer) + CENT
        ):
            continue
        mixes.append(mix)
        evaluator.total_eur(route, mix)
    return mixes


def _by_estimate(evaluator: Evaluator, route: int, progress: Progress) -> list[Mix]:
    params, value = evaluator.params, evaluator.terms.minute_eur
    sets = [_sets(evaluator, route, kind) for kind in KINDS]
    sets[2] = [some for some in sets[2] if _in_series(evaluator, route, some) <= params.max_series]
    sizes = (2, params.guards_at_once, params.breakers_at_once)
    iss, guards, breakers = (
        estimate(evaluator, route, *pair) for pair in zip(sets, sizes, strict=True)
    )
    costs = [np.array([evaluator.cost(some) for some in of_kind]) for of_kind in sets]
    alone = (value * iss.sum(axis=1) + costs[0])[1:]
    found = []
    for a, b in product(
        [0, *(1 + np.argsort(alone, kind="stable")[:_ISS_SHORTLIST])], range(len(guards))
    ):
        progress.check()
        minutes = np.minimum(np.minimum(iss[a], guards[b]), breakers).sum(axis=1)
        totals = value * minutes + costs[0][a] + costs[1][b] + costs[2]
        found += [
            (totals[c], a, b, c) for c in np.argsort(totals, kind="stable")[:_ESTIMATE_SHORTLIST]
        ]
    return [
        sets[0][a] | sets[1][b] | sets[2][c] for _, a, b, c in sorted(found)[:_ESTIMATE_SHORTLIST]
    ]


def _in_series(evaluator: Evaluator, route: int, breakers: Mix) -> int:
    grid, new = evaluator.grid, {evaluator.devices[device].vertices[0] for device in breakers}
    own = evaluator.routes[route].vertices
    every = new | set(own[grid.breaker[grid.tree.end[own]]].tolist())
    return max(len(every.intersection(grid.tree.path_to_source(vertex))) for vertex in every)


def brute_force(evaluator: Evaluator, estimated: bool, progress: Progress) -> Mix:
    """The publication withholds how it joins the routes, so our master problem does that."""
    columns = []
    for route in range(len(evaluator.routes)):
        progress.update(route / len(evaluator.routes), "Trying the filtered mixes of each route")
        mixes = (
            []
            if progress.out_of_time()
            else (_by_estimate if estimated else _by_simulation)(evaluator, route, progress)
        )
        columns.append({mix: evaluator.total_eur(route, mix) for mix in [NOTHING, *mixes]})
    return choose(evaluator, columns, evaluator.budget_eur)[0]
