"""The greedy rule of Jain, Mahdian and Saberi, with budgets that rise per home.

A customer's budget stops rising once it covers an open site. So at budget B it offers site j
max(min(homes x B, its cheapest open site) - c_j, 0), whether it is connected or not, and only
the moments at which a site opens need to be found.
"""

import math
from collections.abc import Callable

import numpy as np

from engine.networks.arrays import Flags, Floats, Ints
from engine.solvers.highs import Watch

_HALVINGS = 50


def greedy_sites(
    homes: Floats,
    connect: Floats,
    price_eur: Callable[[Ints], Floats],
    forced: Flags,
    watch: Watch,
    step_eur: float | None = None,
) -> Ints:
    """The sites to open. Budgets rise by `step_eur`, or else from one event to the next.

    `connect` is the finite cost of each customer at each site. `price_eur` gives every site's
    price, once it is told which are open.
    """
    is_open, budget = forced.copy(), 0.0
    while not is_open.all():
        watch.check()
        opened, closed = np.flatnonzero(is_open), np.flatnonzero(~is_open)
        paying = connect[:, opened].min(axis=1, initial=np.inf)
        price = price_eur(opened)[closed]
        event = _next_opening(homes, connect[:, closed], paying, price, budget)
        if event is None:
            break
        budget = math.ceil(event / step_eur - 1e-9) * step_eur if step_eur else event
        surplus = _offers(homes, connect[:, closed], paying, budget) - price
        is_open[closed[surplus.argmax()]] = True
    return np.flatnonzero(is_open)


def _offers(homes: Floats, connect: Floats, paying: Floats, budget: float) -> Floats:
    return np.maximum(np.minimum(homes * budget, paying)[:, None] - connect, 0).sum(axis=0)


def _next_opening(
    homes: Floats, connect: Floats, paying: Floats, price: Floats, low: float
) -> float | None:
    """The least budget from `low` on at which the offers pay for a site."""
    high = max(low, float(((connect[:, 0] + price[0]) / homes).max()) + 1)
    if np.isfinite(paying).all():
        high = max(low, float((paying / homes).max()))
    paid = _offers(homes, connect, paying, high) > price
    if not paid.any():
        return None
    for _ in range(_HALVINGS):
        connect, price = connect[:, paid], price[paid]
        middle = (low + high) / 2
        paid = _offers(homes, connect, paying, middle) > price
        if paid.any():
            high = middle
        else:
            low, paid = middle, ~paid
    return high
