"""The greedy rule (Algorithm 5.8 of klein Brink, 2018): always add the best next breaker."""

import numpy as np

from engine.networks.arrays import Flags, Floats, Ints
from engine.power.saidi.case import NOISE, Case, Plan, first_best
from engine.study.progress import Progress


def greedy_order(case: Case, is_open: Flags, progress: Progress) -> tuple[Ints, Floats, Floats]:
    """The sites in the order taken, and the minutes lost and the cost after 0, 1, 2... of them.

    Where prices differ by site, the best breaker is the one that saves most per euro.
    """
    segments, moves = case.segments(is_open), case.moves(is_open)
    money, count = case.room(moves)
    sites = segments.ranks_of(case.free)
    chosen: list[int] = []
    minutes, costs = [segments.customer_minutes()], [case.fixed_eur(moves)]
    while len(chosen) < count and not progress.out_of_time():
        benefit, price = segments.benefits(sites), case.price_eur[segments.end[sites]]
        useful = (benefit > NOISE * minutes[0]) & (price <= money)
        useful &= segments.in_series[sites] < case.params.max_series
        if not useful.any():
            break
        sites, benefit, price = sites[useful], benefit[useful], price[useful]
        best = first_best((price + 1e-6) / benefit)
        segments.add_breaker(sites[best])
        chosen.append(segments.end[sites[best]])
        money -= price[best]
        minutes.append(minutes[-1] - benefit[best])
        costs.append(costs[-1] + price[best])
    return np.array(chosen, np.int64), np.array(minutes), np.array(costs)


def greedy(case: Case, is_open: Flags, progress: Progress) -> Plan:
    """Benefits only fall, so the best place to stop is where a breaker first fails to pay."""
    order, minutes, costs = greedy_order(case, is_open, progress)
    taken = first_best(case.score(minutes, costs))
    return case.plan(is_open, order[:taken], minutes[taken])
