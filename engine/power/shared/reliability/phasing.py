"""In which year to do each job of a plan, under yearly budgets whose remainder carries over.

The plan is chosen for the total, since the best job of each year in turn may end far from it. Money
is spent at the start of a year, and savings come at its end. So the value of a schedule is a sum
over the years, of terms that depend only on the set of jobs that is done by then.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from engine.networks.arrays import Floats, Ints
from engine.networks.grid.model import Action
from engine.power.shared.reliability.params import ReliabilityParams
from engine.solvers.discounting import discount
from engine.study.progress import Progress

_MOST_JOBS_FOR_ALL_SUBSETS = 15
_CENT = 0.005
# The value to customers a year once these jobs are done; minus infinity if that breaks a limit.
YearlyValue = Callable[[frozenset[int]], float]


@dataclass(frozen=True)
class Job:
    actions: tuple[Action, ...]  # one device, or the two switchings of a move
    cost_eur: float
    year: int = 1


def years_of(
    costs_eur: Sequence[float], value: YearlyValue, params: ReliabilityParams, progress: Progress
) -> Ints:
    """For jobs that are listed by their saving per euro. The last year takes what is left."""
    costs, allowed_eur = np.array(costs_eur, float), np.cumsum(params.budgets_eur[:-1]) + _CENT
    sets = None
    if len(costs) <= _MOST_JOBS_FOR_ALL_SUBSETS and len(allowed_eur):
        sets = _best_subsets(costs, allowed_eur, value, params.discount_rate_pct / 100, progress)
    if sets is None:
        sets = [_longest_start(costs, eur, value) for eur in allowed_eur]
    return np.array([1 + sum(job not in done for done in sets) for job in range(len(costs))], int)


def _longest_start(costs: Floats, allowed_eur: float, value: YearlyValue) -> frozenset[int]:
    count = int(np.searchsorted(np.cumsum(costs), allowed_eur))
    while count and value(frozenset(range(count))) == -math.inf:
        count -= 1
    return frozenset(range(count))


def _best_subsets(
    costs: Floats, allowed_eur: Floats, value: YearlyValue, rate: float, progress: Progress
) -> list[frozenset[int]] | None:
    """What is done by each year but the last, by dynamic programming; None if time runs out."""
    every = np.arange(1 << len(costs))
    holds = (every[:, None] >> np.arange(len(costs))) & 1
    cost_eur, yearly_eur = holds @ costs, np.full(len(every), -np.inf)

    def jobs(subset: int) -> frozenset[int]:
        return frozenset(np.flatnonzero(holds[subset]).tolist())

    for subset in np.flatnonzero(cost_eur <= allowed_eur[-1]).tolist():
        if subset and progress.out_of_time():
            return None
        yearly_eur[subset] = value(jobs(subset))

    best_within, totals = np.zeros(len(every)), []
    for year, eur in enumerate(allowed_eur):
        start, end = discount(rate, [year, year + 1])
        own = np.where(cost_eur <= eur, end * yearly_eur - (start - end) * cost_eur, -np.inf)
        totals.append(best_within + own)
        best_within = totals[-1].copy()
        for job in range(len(costs)):
            best_within = np.maximum(best_within, best_within[every & ~(1 << job)])
    later, sets = int(every[-1]), []
    for total in totals[::-1]:
        later = int(np.where(every & ~later, -np.inf, total.round(4)).argmax())
        sets.append(jobs(later))
    return sets[::-1]


def net_value_eur(costs_eur: Floats, yearly_eur: Floats, params: ReliabilityParams) -> float:
    """Of what is spent and saved in each year. The last year's saving goes on to the horizon."""
    factors = discount(params.discount_rate_pct / 100, np.arange(params.horizon_years + 1))
    savings = np.pad(yearly_eur, (0, params.horizon_years - len(yearly_eur)), "edge")
    return float(factors[1:] @ savings - factors[: len(costs_eur)] @ costs_eur)


def overspending(years: Ints, costs_eur: Floats, params: ReliabilityParams) -> Iterator[str]:
    """For a checker: what is wrong with the years of a plan's rows."""
    if not np.isin(years, np.arange(max(len(params.budgets_eur), 1)) + 1).all():
        yield "a job lies in a year without a budget"
    # The total is the plan's own limit, which is checked with the others.
    for year, allowed_eur in enumerate(np.cumsum(params.budgets_eur[:-1]), 1):
        if costs_eur[years <= year].sum() > allowed_eur + 2 * _CENT:
            yield f"the budgets up to year {year} are overspent"
