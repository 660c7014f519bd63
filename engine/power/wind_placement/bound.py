"""Lower bounds from fractional units, tightened by branch and bound."""

import heapq
import math

import numpy as np

from engine.networks.arrays import Floats, Ints
from engine.power.wind_placement.model import Loss
from engine.solvers.quadratic import minimise
from engine.study.progress import Progress
from engine.tolerance import is_proven

_NEW_COLUMNS, _MOST_ROUNDS = 15, 60


def relax(loss: Loss, units: int, low: Ints, high: Ints, start: Floats) -> tuple[float, Floats]:
    """A bound for all plans between `low` and `high`, and the fractional plan that attains it.

    Few buses get any units, so the QP is solved on a growing set of them. The bound is the
    tangent's lowest point, which holds for a convex loss however well the QP was solved.
    """
    slopes = loss.half_gradient(start)
    chosen = (start > 1e-6) | (_cheapest_fill(slopes, units, low, high) > 0)
    bound, plan = -math.inf, start
    for _ in range(_MOST_ROUNDS):
        sites = np.flatnonzero(chosen & (high > 0))
        one = np.eye(len(sites))
        found = minimise(
            loss.square[np.ix_(sites, sites)],
            2 * loss.slope[sites],
            (np.ones((1, len(sites))), np.array([units])),
            (np.vstack([-one, one]), np.concatenate([-low[sites], high[sites]])),
        )
        if found is None:
            break
        plan = np.zeros(len(low))
        plan[sites] = found.x
        slopes = loss.half_gradient(plan)
        lowest = _cheapest_fill(slopes, units, low, high)
        bound = max(bound, loss.of(plan) + 2 * float(slopes @ (lowest - plan)))
        better = np.flatnonzero(~chosen & (high > 0) & (2 * slopes + found.duals[0] < -1e-9))
        if not len(better):
            break
        chosen[better[np.argsort(slopes[better])[:_NEW_COLUMNS]]] = True
    return bound, plan


def _cheapest_fill(slopes: Floats, units: int, low: Ints, high: Ints) -> Ints:
    order, plan = np.argsort(slopes), low.copy()
    room = (high - low)[order]
    plan[order] += np.clip(units - low.sum() - (np.cumsum(room) - room), 0, room)
    return plan


def branch_and_bound(
    loss: Loss, incumbent: Ints, caps: Ints, max_nodes: int, progress: Progress
) -> tuple[Ints, float]:
    """The best plan known, and a bound on all plans. The lowest bound is always split first."""
    units, best = int(incumbent.sum()), incumbent
    queue = [(0.0, 0, np.zeros_like(caps), caps, incumbent.astype(float))]  # loss is never negative
    least_closed = math.inf  # the least bound of the nodes that are not split further

    def cannot_gain(bound: float) -> bool:
        return bound >= loss.of(best) or is_proven(loss.of(best), bound)

    for node in range(max_nodes):
        if not queue or cannot_gain(queue[0][0]) or (node and progress.out_of_time()):
            break
        progress.update(node / max_nodes, "Bounding the loss")
        inherited, _, low, high, start = heapq.heappop(queue)
        if (low == high).all():
            bound, plan = loss.of(low), low.astype(float)
        else:
            bound, plan = relax(loss, units, low, high, start)
        bound, whole = max(bound, inherited), np.round(plan).astype(np.int64)
        if whole.sum() == units and (whole <= caps).all() and loss.of(whole) < loss.of(best):
            best = whole
        if cannot_gain(bound):
            least_closed = min(least_closed, bound)
            continue
        doubt = np.where(low < high, np.abs(plan - whole) * loss.square.diagonal(), -1)
        site = doubt.argmax()
        cut = np.clip(math.floor(plan[site]), low[site], high[site] - 1)
        at_most, at_least = high.copy(), low.copy()
        at_most[site], at_least[site] = cut, cut + 1
        for order, (lower, upper) in enumerate([(low, at_most), (at_least, high)], 2 * node + 1):
            if lower.sum() <= units <= upper.sum():
                heapq.heappush(queue, (bound, order, lower, upper, plan))
    return best, min(least_closed, queue[0][0] if queue else math.inf)
