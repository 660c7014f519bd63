"""A lower bound from the Lagrangian relaxation of "every pixel is served once"."""

from dataclasses import dataclass

import numpy as np

from engine.fibre.points.model import EPS, Location, Plan
from engine.networks.arrays import Flags, Floats, Ints
from engine.study.progress import Progress

_STEPS = 400
_PATIENCE = 12


@dataclass(frozen=True, eq=False)
class Bound:
    eur: float
    pairs: Flags  # per pixel and site: whether a plan no dearer than the given one may use it
    opened: Ints  # the relaxation's sites, which make a good start


def lagrangian(case: Location, plan: Plan, progress: Progress) -> Bound:
    """Capacity counts only through the fewest sites, and modules as if all but one were full."""
    cost, pixels = case.connect_eur, np.arange(len(case.homes))
    fixed = case.site_eur + case.feeders.least_eur()
    modules = case.module_eur * float(case.modules(case.homes.sum()))
    prices = cost[pixels, plan.site_of] + fixed[plan.opened].sum() * case.homes / case.homes.sum()
    best, best_prices, stride, idle = -np.inf, prices, 1.0, 0
    for step in range(_STEPS):
        progress.update(step / _STEPS, "Bounding the cost")
        net, opened = _relaxed(case, fixed, prices)
        value = prices.sum() + net[opened].sum() + modules
        idle += 1
        if value > best:
            best, best_prices, idle = value, prices, 0
        elif idle % _PATIENCE == 0:
            stride /= 2
        slope = 1.0 - (cost[:, opened] < prices[:, None]).sum(axis=1)
        room = plan.cost_eur - value
        if room < EPS or not slope.any() or stride < 1e-4 or progress.out_of_time():
            break
        # Steps in proportion to a pixel's homes, as its costs are.
        prices = prices + stride * room * slope * case.homes / (slope**2 @ case.homes)
    net, opened = _relaxed(case, fixed, best_prices)
    # Opening another site may push the dearest one out, where their number is bound.
    pushed_out = max(net[opened].max(), 0)
    extra = np.maximum(net - pushed_out, 0) + np.maximum(cost - best_prices[:, None], 0)
    pairs = (best + extra <= plan.cost_eur * (1 + 1e-9) + EPS) | bool(plan.excess)
    pairs[pixels, plan.site_of] = True
    return Bound(float(best), pairs, opened)


def _relaxed(case: Location, fixed: Floats, prices: Floats) -> tuple[Floats, Ints]:
    net = fixed + np.minimum(case.connect_eur - prices[:, None], 0).sum(axis=0)
    order = np.lexsort((net, ~case.forced))
    return net, order[: case.count or max(case.fewest, int((case.forced | (net < 0)).sum()))]
