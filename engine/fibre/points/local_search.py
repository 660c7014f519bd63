"""Open, close and swap sites. Moves are ranked by an estimate, and the best are priced in full."""

import numpy as np

from engine.fibre.points.assignment import assigned
from engine.fibre.points.model import Location, Plan
from engine.networks.arrays import Ints
from engine.study.progress import Progress

_PRICED = 24  # moves of each kind in a step


def completed(case: Location, opened: Ints, progress: Progress) -> Plan:
    """The plan for these sites, with sites added or dropped as their number and capacity ask."""
    while len(opened) < (case.count or case.fewest):
        progress.check()
        opened = _additions(case, opened)[0]
    while case.count and len(opened) > case.count:
        progress.check()
        opened = _removals(case, opened)[0]
    plan = assigned(case, opened)
    while plan.excess and not case.count and len(plan.opened) < case.sites:
        progress.check()
        plan = assigned(case, _additions(case, plan.opened)[0])
    return plan


def local_search(
    case: Location, plan: Plan, progress: Progress, restarts: int = 0, seed: int = 0
) -> Plan:
    """Descend, then `restarts` times replace two sites at random and descend again."""
    random = np.random.default_rng(seed)
    best = _descend(case, plan, progress)
    for done in range(restarts):
        progress.update(done / restarts, "Moving sites")
        free = best.opened[~case.forced[best.opened]]
        closed = np.setdiff1d(np.arange(case.sites), best.opened)
        size = min(2, len(free), len(closed))
        if not size or progress.out_of_time():
            break
        kept = np.setdiff1d(best.opened, random.choice(free, size, replace=False))
        shaken = assigned(case, np.r_[kept, random.choice(closed, size, replace=False)])
        if (found := _descend(case, shaken, progress)).beats(best):
            best = found
    return best


def _descend(case: Location, plan: Plan, progress: Progress) -> Plan:
    while True:
        moves = _swaps(case, plan)
        if not case.count:
            moves += _removals(case, plan.opened) if len(plan.opened) > case.fewest else []
            moves += _additions(case, plan.opened)
        for opened in moves:
            if progress.out_of_time():
                return plan
            if (trial := assigned(case, opened)).beats(plan):
                plan = trial
                break
        else:
            return plan


def _additions(case: Location, opened: Ints) -> list[Ints]:
    paying = case.connect_eur[:, opened].min(axis=1, initial=np.inf)
    total = np.minimum(case.connect_eur, paying[:, None]).sum(axis=0)
    order = np.argsort(total + case.site_eur + case.feeders.next_eur(opened), kind="stable")
    return [np.r_[opened, site] for site in order[~np.isin(order, opened)][:_PRICED]]


def _removals(case: Location, opened: Ints) -> list[Ints]:
    cost = case.connect_eur[:, opened]
    two = np.partition(cost, 1, axis=1)
    loss = np.bincount(cost.argmin(axis=1), two[:, 1] - two[:, 0], len(opened))
    own = (case.site_eur + case.feeders.least_eur())[opened]
    order = np.argsort(loss - own, kind="stable")
    return [np.delete(opened, at) for at in order[~case.forced[opened[order]]][:_PRICED]]


def _swaps(case: Location, plan: Plan) -> list[Ints]:
    opened, cost = plan.opened, case.connect_eur
    paying = cost[np.arange(len(cost)), plan.site_of]
    # With a capacity, a site's pixels mostly have to follow it: the others are full.
    staying = np.minimum(cost - paying[:, None], 0)
    if np.isfinite(case.capacity):
        staying[:] = 0
    change = np.tile(staying.sum(axis=0), (len(opened), 1))
    for at, site in enumerate(opened):
        own, rest = plan.site_of == site, np.delete(opened, at)
        moving = cost[own]
        if len(rest) and not np.isfinite(case.capacity):
            moving = np.minimum(moving, moving[:, rest].min(axis=1)[:, None])
        price = case.site_eur + case.feeders.next_eur(rest)
        change[at] += (moving - paying[own, None] - staying[own]).sum(axis=0) + price - price[site]
    change[case.forced[opened]] = change[:, opened] = np.inf
    order = np.argsort(change, axis=None, kind="stable")[:_PRICED]
    pairs = zip(*np.unravel_index(order, change.shape), strict=True)
    return [np.r_[np.delete(opened, at), new] for at, new in pairs if change[at, new] < np.inf]
