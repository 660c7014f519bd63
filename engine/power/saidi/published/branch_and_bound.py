"""Branch and bound for breakers: Algorithms 5.9 and 5.12 of klein Brink (2018), as one."""

from dataclasses import dataclass

import numpy as np

from engine.networks.arrays import Ints
from engine.power.saidi.case import NOISE, Case, Plan
from engine.power.saidi.segments import Segments
from engine.study.progress import Progress


@dataclass(frozen=True, eq=False)
class _Branch:
    segments: Segments
    sites: Ints  # the ranks that are neither taken nor excluded
    chosen: tuple[int, ...]
    gain: float
    money: float


def branch_and_bound(
    case: Case, start: Plan, minutes_per_eur: float, progress: Progress
) -> tuple[Plan, bool]:
    """The breakers, for the open points of `start`, that save most after a charge on their price.

    Also says whether the search ended by itself, which proves the plan.
    """
    segments = case.segments(start.is_open)
    money, count = case.room(start.moves)
    untouched, price = segments.customer_minutes(), case.price_eur[segments.end]
    spent = start.cost_eur - case.fixed_eur(start.moves)
    best, best_gain = start, untouched - start.minutes - minutes_per_eur * spent
    noise = NOISE * untouched

    stack = [_Branch(segments, case.worthwhile_sites(segments), (), 0.0, money)]
    for nodes in range(case.params.max_nodes):
        if not stack or progress.out_of_time():
            break
        if nodes % 1000 == 0:
            progress.update(nodes / case.params.max_nodes, f"Branch and bound: {nodes:,} nodes")
        branch = stack.pop()
        if branch.gain > best_gain + noise:
            chosen, best_gain = np.array(branch.chosen, np.int64), branch.gain
            minutes = branch.segments.customer_minutes()
            best = case.plan(start.is_open, segments.end[chosen], minutes)

        sites, slots = branch.sites, count - len(branch.chosen)
        gains = branch.segments.benefits(sites) - minutes_per_eur * price[sites]
        useful = (gains > noise) & (price[sites] <= branch.money)
        useful &= branch.segments.in_series[sites] < case.params.max_series
        order = np.flatnonzero(useful)[np.argsort(-gains[useful], kind="stable")]
        if not slots or not len(order):
            continue
        sites, gains = sites[order], gains[order]
        slots = int(min(slots, branch.money / max(price[sites].min(), 1e-12)))
        # No benefit ever rises, so the best few together bound all that this branch can gain.
        if branch.gain + gains[:slots].sum() > best_gain + noise:
            stack.append(
                _Branch(branch.segments, sites[1:], branch.chosen, branch.gain, branch.money)
            )
            taken = branch.segments.copy()
            taken.add_breaker(sites[0])
            gain, left = branch.gain + gains[0], branch.money - price[sites[0]]
            stack.append(_Branch(taken, sites[1:], (*branch.chosen, sites[0]), gain, left))
    return best, not stack
