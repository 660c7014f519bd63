"""Quick but loose lower bounds, for plans that the exact search has not bounded."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from engine.networks.arrays import Floats
from engine.power.saidi.case import Case, first_best
from engine.power.saidi.programme import Layout


def price_of_a_step(layout: Layout) -> float:
    """About the customer minutes that a step of budget saves, at the margin of the best plan."""
    curve, spend = layout.curves.total, first_best(layout.scores)
    reach = max(int(layout.programme.steps.of_site.max()), 1)
    first, last = max(spend - reach, 0), min(spend + reach, len(curve) - 1)
    return float(curve[first] - curve[last]) / max(last - first, 1)


def priced(curves: Floats, price: float) -> float:
    """The least loss on any of these curves if budget is unlimited, but has this price."""
    return float((curves + price * np.arange(curves.shape[-1])).min())


def score_bound(case: Case, today: Layout | None) -> float:
    """A score that no plan within the limits can beat."""
    minutes = max(_by_even_segments(case), _by_safest_paths(case)) - case.most_split_gain
    if today is not None and today.programme.steps.is_optimistic:
        if not case.max_moves:
            return today.score
        if not case.splits_zones:
            minutes = max(minutes, _by_untouched_feeders(today))
    if case.params.objective == "ratio" and not case.locked_count:
        move_eur = case.params.move_cost_eur if case.max_moves else case.params.budget_eur
        return float(case.score(minutes, case.price_eur[case.free].min(initial=move_eur)))
    return float(case.score(minutes, case.locked_eur))


def _by_safest_paths(case: Case) -> float:
    """Whatever the breakers, a station is cut off by every fault on its path from the source."""
    grid = case.grid
    line = grid.stations + np.arange(2 * grid.lines) // 2
    halves = (case.line_minutes.repeat(2) / 2, (grid.end_station, line))
    graph = coo_array(halves, shape=(grid.stations + grid.lines,) * 2).tocsr()
    minutes = dijkstra(graph, directed=False, indices=np.flatnonzero(grid.source), min_only=True)
    return float(grid.customers @ minutes[: grid.stations])


def _by_even_segments(case: Case) -> float:
    """Pair each station with the line that feeds it: a fault cuts off at least its own segment's.

    By Cauchy-Schwarz, the loss is then least if all segments are alike.
    """
    grid = case.grid
    safest = np.full(grid.stations, np.inf)
    np.minimum.at(safest, grid.end_station, case.line_minutes.repeat(2))
    root_sum = np.sqrt(safest[~grid.source] * grid.customers[~grid.source]).sum()
    money, count = case.room(0)
    affordable = np.count_nonzero(np.cumsum(np.sort(case.price_eur[case.free])) <= money)
    return root_sum**2 / (np.count_nonzero(case.breaker | grid.fuse) + min(count, int(affordable)))


def _by_untouched_feeders(today: Layout) -> float:
    """A move touches at most two feeders. At best, those then lose nothing at all."""
    price, programme = price_of_a_step(today), today.programme
    losses = sorted(priced(curve, price) for curve in today.curves.feeders)
    return sum(losses[: -2 * programme.case.max_moves]) - price * programme.net.budget
