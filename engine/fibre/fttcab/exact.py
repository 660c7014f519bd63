"""Activation as a mixed-integer programme."""

from typing import Any

import numpy as np

from engine.fibre.fttcab.activation import ACTIVE, UNSERVED, Activation
from engine.networks.arrays import Floats, Ints
from engine.solvers.highs import Programme
from engine.study.progress import Progress

_GAP = 1e-3
_FEW_CABINETS = 50  # up to here, closing the gap takes no time
_NODES_FOR_REACH = 500


def cheapest(case: Activation, start: Ints, progress: Progress, nodes: int) -> tuple[Ints, float]:
    """A plan that is no dearer than `start` and leaves no more cabinets out, and a bound."""
    model, gap = _costed(case, start), _GAP * (len(start) > _FEW_CABINETS)
    plan, bound = _solve(case, model, start, progress, nodes, gap)
    return start if plan is None else min(plan, start, key=case.cost), max(bound, 0)


def flipped(
    case: Activation, plan: Ints, cabinet: int, free: Ints, progress: Progress
) -> Ints | None:
    """A cheap plan with one cabinet switched on or off, where only the `free` ones may follow."""
    active, model = plan == ACTIVE, _costed(case, plan)
    active[cabinet] = not active[cabinet]
    fixed = np.union1d(np.setdiff1d(np.arange(len(plan)), free), cabinet)
    model.rows(len(fixed), np.arange(len(fixed)), fixed, 1, active[fixed], active[fixed])
    return _solve(case, model, None, progress, 1, _GAP)[0]


def widest(case: Activation, progress: Progress) -> Ints:
    """The plan with the most homes within reach: all active, but for those that may not be."""
    start, closed = case.all_active(), ~case.may_open[case.child]
    if not closed.any():
        return start
    # Among plans of equal reach, the most cabinets get service; that is worth less than a home.
    worth = np.r_[case.own_reach, case.cascade_reach + closed / (len(start) + 1)]
    plan = _solve(case, _programme(case, -worth)[0], start, progress, _NODES_FOR_REACH, 0)[0]
    plan = np.where(case.may_open, start, start if plan is None else plan)
    plan[case.parent[plan[plan >= 0]]] = ACTIVE
    return plan


def _costed(case: Activation, start: Ints) -> Programme:
    model, both = _programme(case, np.r_[case.cost_eur, case.cascade_eur])
    model.row(both, np.r_[case.own_reach, case.cascade_reach], lower=case.target)
    closed = ~case.may_open
    model.row(both[len(start) :][closed[case.child]], lower=(start[closed] >= 0).sum())
    return model


def _programme(case: Activation, cost: Floats) -> tuple[Programme, Ints]:
    """A variable per cabinet, and then one per cascade."""
    model, own, pairs = Programme(), np.arange(len(case.homes)), np.arange(len(case.child))
    active = model.variables(cost[: len(own)], case.must_open, case.may_open, True)
    taken = model.binaries(cost[len(own) :])
    both = np.r_[active, taken]
    model.rows(len(own), np.r_[own, case.child], both, 1, case.must_serve, 1)
    for room, size in (
        (np.full(len(own), case.most_cascades), np.ones(len(pairs))),
        (np.maximum(case.most_homes - case.homes, 0), case.homes[case.child]),
    ):
        model.rows(len(own), np.r_[own, case.parent], both, np.r_[-room, size], upper=0)
    model.rows(len(pairs), pairs, [taken, active[case.parent]], [[1], [-1]], upper=0)
    return model, both


def _solve(
    case: Activation,
    model: Programme,
    start: Ints | None,
    progress: Progress,
    nodes: int,
    gap: float,
) -> tuple[Ints | None, float]:
    pairs = np.arange(len(case.child))
    first = None if start is None else np.r_[start == ACTIVE, np.isin(pairs, start)].astype(float)
    # In a dense centre, strong branching and restarts double the time and find nothing cheaper.
    quick: dict[str, Any] = {"mip_pscost_minreliable": 0, "mip_allow_restart": False}
    found = model.solve(progress, start=first, gap=gap, node_limit=nodes, **quick)
    if not len(found.x):
        return None, found.bound
    active, taken = np.split(found.x > 0.5, [len(case.homes)])
    plan = np.where(active, ACTIVE, UNSERVED)
    plan[case.child[taken]] = np.flatnonzero(taken)
    return plan, found.bound
