"""One budget shared among many cases, from their budget curves: a multiple-choice knapsack."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.solvers.highs import Programme
from engine.study.progress import Progress

_MOST_NODES = 5_000
_TIME_LIMIT_S = 20


@dataclass(frozen=True, eq=False)
class Shares:
    """The chosen point of each case that gets any. Optimal means: among the curves' points."""

    points: pd.DataFrame
    optimal: bool
    bound: float


def share_budget(curves: pd.DataFrame, gain: str, budget_eur: float) -> Shares:
    """`curves` has a row per point, with `result` (the case), `cost_eur` and the column `gain`.

    Curves need not be concave, so handing out money by marginal gain would not be exact.
    """
    points = curves[(curves["cost_eur"] <= budget_eur) & (curves[gain] > 0)]
    points = points.sort_values(["result", "cost_eur", gain], ascending=[True, True, False])
    earlier_best = points.groupby("result")[gain].cummax().groupby(points["result"]).shift()
    points = points[~(points[gain] <= earlier_best)]
    case, cases = pd.factorize(points["result"])

    programme = Programme()
    chosen = programme.binaries(-points[gain].to_numpy())
    programme.rows(len(cases), case, chosen, upper=1)
    programme.row(chosen, points["cost_eur"].to_numpy(), upper=budget_eur)
    progress = Progress()
    progress.start_clock(_TIME_LIMIT_S)
    solution = programme.solve(progress, node_limit=_MOST_NODES, presolve="off")
    taken = np.flatnonzero(solution.x > 0.5)
    return Shares(points.iloc[taken], solution.status == "optimal", -solution.bound)


def even_split(curves: pd.DataFrame, gain: str, budget_eur: float) -> float:
    """The gain if every case got the same amount, as a yardstick."""
    each = budget_eur / curves["result"].nunique()
    return float(curves[curves["cost_eur"] <= each].groupby("result")[gain].max().clip(0).sum())
