"""The cheapest option for each trench of a tree, within a limit on the drop along every path.

A dynamic programme over Pareto fronts does it exactly. Where fronts grow long, prices on drop
from the linear relaxation show which of their points cannot be part of the optimum.
"""

import math
from dataclasses import dataclass

import numpy as np

from engine.networks.arrays import Floats, Ints
from engine.power.shared import fronts
from engine.power.shared.cable_tree import Tree
from engine.solvers.highs import Programme
from engine.study.progress import Progress

# The longest front in each pass. A pass that has to thin one proves nothing.
_FIRST_PASS, _PRUNED_PASSES = 150, (400, 5000)
_MOST_ROWS = 2_500_000  # of the pool, at 40 bytes each


@dataclass(frozen=True, eq=False)
class Choice:
    """A row per trench and a column per option. An infinite cost bars an option.

    A drop may be in any unit, that of the allowance, and may stand for a rise under feed-in. Costs
    and drops need not follow lengths and flows: an option may be to keep the cable that is there.
    """

    tree: Tree
    drop: Floats
    cost: Floats
    allowance: float

    def solve(self, progress: Progress | None = None) -> tuple[Ints | None, float]:
        """The best options found, None if there are none, and a bound on their cost.

        The bound is their cost, unless a front had to be thinned in every pass or time ran out.
        """
        no_price = np.zeros(len(self.cost))
        option, exact = self._fronts(self.cost, no_price, no_price + np.inf, _FIRST_PASS)
        if option is None:
            return None, math.inf
        if exact:
            return option, self._paid(option).sum()
        drop_price = self.tree.behind(self.drop_prices(progress))
        priced = self.cost + drop_price[:, None] * self.drop
        least = priced.min(axis=1)
        least_behind, feeder = self.tree.behind(least), self.tree.feeders()
        lower_bound = least_behind - self.allowance * drop_price  # at each feeder's first trench
        for most in _PRUNED_PASSES:
            if progress and progress.out_of_time():
                break
            paid = self.tree.behind(self._paid(option))
            # What is dearer than the least by more than its feeder's gap is in no better answer.
            gap = (paid * (1 + 1e-9) - lower_bound)[feeder] + 1e-9
            cost = np.where(priced - least[:, None] <= gap[:, None], self.cost, np.inf)
            better, exact = self._fronts(cost, drop_price, least_behind + gap, most)
            if better is not None:
                gains = self.tree.behind(self._paid(better)) < paid
                option = np.where(gains[feeder], better, option)
                if exact:
                    return option, self._paid(option).sum()
        return option, lower_bound[self.tree.up < 0].sum()

    def bound(self, prices: Floats) -> float:
        """No options cost less, for any prices of zero or more on the drop at trenches' ends."""
        priced = self.cost + self.tree.behind(prices)[:, None] * self.drop
        return float(priced.min(axis=1).sum() - self.allowance * prices.sum())

    def drop_prices(self, progress: Progress | None = None) -> Floats:
        """The prices that make `bound` largest; zero if no options do."""
        trench, option = np.nonzero(np.isfinite(self.cost))
        count, up, programme = len(self.cost), self.tree.up, Programme()
        share = programme.variables(self.cost[trench, option])
        total = programme.variables(np.zeros(count))
        programme.rows(count, trench, share, 1, 1, 1)
        inner = np.flatnonzero(up >= 0)
        programme.rows(
            count,
            np.r_[trench, np.arange(count), inner],
            np.r_[share, total, total[up[inner]]],
            np.r_[self.drop[trench, option] / self.allowance, [-1] * count, [1] * len(inner)],
            0,
            0,
        )
        limits = programme.rows(count, np.arange(count), total, 1, upper=1)
        duals = programme.solve(progress or Progress(), presolve="off").row_duals
        return np.maximum(-duals[limits], 0) / self.allowance if len(duals) else np.zeros(count)

    def _paid(self, option: Ints) -> Floats:
        return self.cost[np.arange(len(option)), option]

    def _fronts(
        self, cost: Floats, drop_price: Floats, ceiling: Floats, most: int
    ) -> tuple[Ints | None, bool]:
        tree, allowed = self.tree, np.isfinite(cost)
        least = np.where(allowed, self.drop, self.drop.max()).min(axis=1)
        worst = np.where(allowed, self.drop, 0).max(axis=1)
        room, safe = (
            self.allowance - np.r_[tree.from_source(d), 0][tree.up] for d in (least, worst)
        )
        most = min(most, _MOST_ROWS // (2 * len(cost)))
        pruning = fronts.Pruning(room, safe, drop_price, ceiling)
        pool, row, exact = fronts.size_tree(tree.up, self.drop, cost, pruning, most)
        if row < 0:
            return None, exact
        trench, option = np.divmod(fronts.choices_of(pool, row, len(cost)), cost.shape[1])
        return option[np.argsort(trench)], exact
