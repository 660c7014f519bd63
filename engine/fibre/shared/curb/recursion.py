"""The exact method: a recursion on each copper tree, and a knapsack over the whole area.

A table of each tree's cost by lost homes would be large, so a fine first prices the area's
coverage target. That gives a lower bound. A plan within some slack of that bound uses, in each
tree, a plan within that slack of the tree's best; so only those enter the knapsack.
"""

from typing import NamedTuple

import numpy as np

from engine.fibre.shared.curb.kernels import TINY, near_best_plans, serve
from engine.fibre.shared.curb.model import NO_LIMIT, Location
from engine.networks.arrays import Flags, Floats, Ints
from engine.study.progress import Progress

_FIRST_SLACK_EUR = 10.0
_MOST_STEPS = 1_000_000_000  # for one tree at one slack: a few seconds


class Choice(NamedTuple):
    """Per tree: a plan's cost without fines, its lost homes and its open splices."""

    cost_eur: Floats
    lost: Ints
    is_open: list[Flags]


def cheapest(case: Location, progress: Progress) -> tuple[list[Flags], float]:
    """The open splices, and a lower bound that is their cost unless the work was cut short.

    Some plan must meet the target.
    """
    progress.update(0, "Choosing the nodes")
    loose = _at_fine(case, case.fine_eur, progress.part(0, 0.3))
    if loose.lost.sum() <= case.most_lost:
        return loose.is_open, float(loose.cost_eur.sum() + case.fine_eur * loose.lost.sum())
    best, fine_eur, bound_eur = _price_target(case, loose, progress.part(0.3, 0.8))
    is_open, cost_eur, slack_eur = best.is_open, float(best.cost_eur.sum()), 0.0
    while cost_eur > bound_eur + slack_eur + TINY:
        progress.update(0.8, "Sharing out the homes that may stay beyond reach")
        wider_eur = min(max(3 * slack_eur, _FIRST_SLACK_EUR), cost_eur - bound_eur)
        options = []
        for tree in case.trees:
            found = near_best_plans(
                tree, case.rules, fine_eur, wider_eur, case.most_lost, _MOST_STEPS
            )
            if not len(found[0]) or progress.out_of_time():
                return is_open, bound_eur + slack_eur
            options.append(found)
        slack_eur = wider_eur
        rows = _knapsack([one[:2] for one in options], case.most_lost, fine_eur, slack_eur)
        total_eur = sum(one[0][row] for one, row in zip(options, rows, strict=False))
        if rows and total_eur < cost_eur:
            is_open = [one[2][row] for one, row in zip(options, rows, strict=True)]
            cost_eur = total_eur
    return is_open, cost_eur


def _at_fine(
    case: Location,
    fine_eur: float,
    progress: Progress,
    between: tuple[Choice, Choice] | None = None,
) -> Choice:
    """Each tree's best plan. One that loses as many homes at a lower and a higher fine stays."""
    plans = []
    for at, tree in enumerate(case.trees):
        if between and between[0].lost[at] == between[1].lost[at]:
            plans.append([column[at] for column in between[1]])
            continue
        progress.update(at / len(case.trees))
        found = near_best_plans(tree, case.rules, fine_eur, 0.0, NO_LIMIT, 2**62)
        plans.append([column[found[1].argmin()] for column in found])
    cost_eur, lost, is_open = zip(*plans, strict=True)
    return Choice(np.array(cost_eur), np.array(lost), list(is_open))


def _price_target(case: Location, loose: Choice, progress: Progress) -> tuple[Choice, float, float]:
    """A plan that meets the target, the fine that gives the highest bound, and that bound."""
    # A fine above the price of a node at every splice that fibre reaches saves every home it can.
    fine_eur = 1 + max(serve(tree, case.rules, tree.allowed)[0] for tree in case.trees)
    strict, done = _at_fine(case, fine_eur, progress.part(0, 0.4)), 0.4
    while True:
        extra_eur = strict.cost_eur.sum() - loose.cost_eur.sum()
        fine_eur = max(float(extra_eur / (loose.lost.sum() - strict.lost.sum())), 0.0)
        start, done = done, (1 + done) / 2
        found = _at_fine(case, fine_eur, progress.part(start, done), (loose, strict))
        lost = found.lost.sum()
        bound_eur = float(found.cost_eur.sum() + fine_eur * (lost - case.most_lost))
        if not strict.lost.sum() < lost < loose.lost.sum() or progress.out_of_time():
            return strict, fine_eur, bound_eur
        loose, strict = (loose, found) if lost <= case.most_lost else (found, strict)


def _knapsack(
    options: list[tuple[Floats, Ints]], most_lost: int, fine_eur: float, slack_eur: float
) -> list[int]:
    """Which option each tree takes; none if no choice within the slack meets the target."""
    spare = most_lost - sum(lost.min() for _, lost in options)
    cost_eur, lost, regret_eur = np.zeros(1), np.zeros(1, np.int64), np.zeros(1)
    steps = []
    for own_eur, own_lost in options:
        value_eur = own_eur + fine_eur * own_lost
        cost_eur = np.add.outer(cost_eur, own_eur).ravel()
        lost = np.add.outer(lost, own_lost - own_lost.min()).ravel()
        regret_eur = np.add.outer(regret_eur, value_eur - value_eur.min()).ravel()
        kept = np.flatnonzero((lost <= spare) & (regret_eur <= slack_eur + TINY))
        if not len(kept):
            return []
        if len(own_eur) > 1:
            kept = kept[np.lexsort((cost_eur[kept], lost[kept]))]
            kept = kept[cost_eur[kept] < np.minimum.accumulate(np.r_[np.inf, cost_eur[kept][:-1]])]
        cost_eur, lost, regret_eur = cost_eur[kept], lost[kept], regret_eur[kept]
        steps.append(kept.astype(np.int32) if len(own_eur) > 1 else None)
    state, rows = int(cost_eur.argmin()), []
    for step, (own_eur, _) in zip(steps[::-1], options[::-1], strict=True):
        state, row = (state, 0) if step is None else divmod(int(step[state]), len(own_eur))
        rows.append(row)
    return rows[::-1]
