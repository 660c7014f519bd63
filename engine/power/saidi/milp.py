"""Breakers as a mixed-integer programme. Unlike the tree programme, it takes any mix of limits.

For each site s and each site a from s upward within its segment, `served[s, a]` says that a is
the nearest breaker at or above s. This is the tight formulation of facility location on a tree.
"""

from collections.abc import Callable

import numpy as np

from engine.networks.arrays import Flags, Ints
from engine.power.saidi.case import NOISE, Case, Plan
from engine.power.saidi.published.greedy import greedy
from engine.power.saidi.segments import Segments
from engine.solvers.highs import Programme
from engine.study.progress import Progress

Solver = Callable[[Case, Plan, float, Progress], tuple[Plan, bool]]
_MOST_VARIABLES = 1_000_000


def solve_exactly(
    solver: Solver, case: Case, is_open: Flags, progress: Progress
) -> tuple[Plan, bool]:
    """The best breakers by a solver that trades minutes against euros, and whether proven.

    Such solvers know nothing of split zones, and so prove nothing where a breaker may split one.
    """
    plan, proven = _by_customers_cut_off(solver, case, is_open, progress)
    return case.revalued(plan), proven and not case.splits_zones


def _by_customers_cut_off(
    solver: Solver, case: Case, is_open: Flags, progress: Progress
) -> tuple[Plan, bool]:
    plan = greedy(case, is_open, progress)
    if case.params.objective != "ratio":
        charge = 1 / case.minute_value_eur if case.params.objective == "net_value" else 0.0
        return solver(case, plan, charge, progress)
    # Dinkelbach's method: charge euros at the best ratio so far, until no plan gains by it.
    while (ratio := case.score_of(plan)) > 0:
        better, proven = solver(case, plan, 1 / ratio, progress)
        if not case.score_of(better) < ratio * (1 - NOISE):
            return plan, proven
        plan = better
    return plan, True


def milp(case: Case, start: Plan, minutes_per_eur: float, progress: Progress) -> tuple[Plan, bool]:
    """Places the breakers that save most after a charge on their price, at `start`'s open points.

    Returns the plan, and whether HiGHS proved it optimal.
    """
    segments = case.segments(start.is_open)
    sites = case.worthwhile_sites(segments)
    sites = sites[segments.in_series[sites] < case.params.max_series]
    if not len(sites):
        return start, True
    progress.update(0, "Solving the mixed-integer programme")
    price = case.price_eur[segments.end[sites]]
    money, count = case.room(start.moves)
    programme = Programme()
    built = programme.binaries(minutes_per_eur * price)
    programme.row(built, price, upper=money)
    programme.row(built, upper=count)

    above = _site_above(segments, sites)
    if not _add_savings(programme, segments, sites, above):
        return start, False
    _add_series_limit(programme, case, segments, sites, above)
    found = programme.solve(progress, node_limit=case.params.max_nodes)
    if not len(found.x):
        return start, False

    chosen = []
    for site in sites[found.x[built] > 0.5][::-1]:
        # With money to spare, HiGHS is free to buy breakers that save nothing.
        if segments.benefits(site) > 0:
            segments.add_breaker(site)
            chosen.append(segments.end[site])
    plan = case.plan(start.is_open, np.array(chosen, np.int64), segments.customer_minutes())
    if plan.cost_eur > case.params.budget_eur + 1e-6:  # within HiGHS's tolerance, but not ours
        return start, False
    gain = start.minutes - plan.minutes + minutes_per_eur * (start.cost_eur - plan.cost_eur)
    return plan if gain > 1e-9 * start.minutes else start, found.status == "optimal"


def _site_above(segments: Segments, sites: Ints) -> Ints:
    """For each rank, the position in `sites` of the nearest one strictly above it, or -1."""
    position = dict(zip(sites.tolist(), range(len(sites)), strict=True))
    above = [-1] * len(segments.end)
    for rank, parent in enumerate(segments.parent[1:].tolist(), 1):
        above[rank] = position.get(parent, above[parent])
    return np.array(above)


def _add_savings(programme: Programme, segments: Segments, sites: Ints, above: Ints) -> bool:
    """Add `served` with its savings and its rows, unless there would be too many."""
    count, trips = len(sites), segments.trips[sites]
    parent = np.where(trips[above[sites]] == trips, above[sites], -1)
    inner = np.flatnonzero(parent >= 0)
    minutes = segments.minutes_below[sites]
    minutes -= np.bincount(parent[inner], minutes[inner], count)
    spared = segments.customers_below[trips] - segments.customers_below[sites]

    # Each round pairs the sites with the breakers one step further up. The first round's limits
    # are the breakers' own variables, which come first in the programme.
    site, breaker, earlier = np.arange(count), np.arange(count), np.arange(count)
    owners, columns = [], []
    while len(site):
        if programme.variable_count > _MOST_VARIABLES:
            return False
        served = programme.variables(-minutes[site] * spared[breaker], upper=1)
        pairs = np.arange(len(site))
        programme.rows(len(site), pairs, [served, earlier], [[1], [-1]], upper=0)
        owners.append(site)
        columns.append(served)
        column_of = np.full(count, -1)
        column_of[site] = served
        goes_on = parent[breaker] >= 0
        site, breaker = site[goes_on], parent[breaker[goes_on]]
        earlier = column_of[parent[site]]  # a breaker serves a site only through its parent
    programme.rows(count, np.concatenate(owners), np.concatenate(columns), upper=1)
    return True


def _add_series_limit(
    programme: Programme, case: Case, segments: Segments, sites: Ints, above: Ints
) -> None:
    """A row for each site whose path no site below it covers with as little room."""
    parent, room = above[sites], case.params.max_series - segments.in_series[sites]
    covered = np.zeros(len(sites), bool)
    covered[parent[(parent >= 0) & (room <= room[parent])]] = True
    last = np.flatnonzero(~covered)
    row, site, rows, columns = np.arange(len(last)), last, [], []
    while len(site):
        rows.append(row)
        columns.append(site)
        row, site = row[parent[site] >= 0], parent[site][parent[site] >= 0]
    programme.rows(len(last), np.concatenate(rows), np.concatenate(columns), upper=room[last])
