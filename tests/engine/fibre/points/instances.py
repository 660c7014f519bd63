"""Public facility location instances, as the study's own problem."""

from dataclasses import replace

import numpy as np

from engine.fibre.points.model import Location


def cflp(path):
    tokens = np.array(path.read_text().split(), float)
    sites = int(tokens[0])
    capacity, fixed = tokens[2 : 2 + 2 * sites].reshape(-1, 2).T
    rows = tokens[2 + 2 * sites :].reshape(-1, sites + 1)
    assert len(set(capacity)) == 1
    return replace(Location.plain(rows[:, 0], rows[:, 1:], fixed), capacity=capacity[0])


def pmedcap(path):
    """The problem and its published optimum. Distances are rounded down, and not weighted."""
    tokens = np.array(path.read_text().split(), float)
    _, best, size, medians, capacity = tokens[:5]
    _, x, y, demand = tokens[5:].reshape(-1, 4).T
    cost = np.floor(np.hypot(x - x[:, None], y - y[:, None]))
    case = Location.plain(demand, cost, np.zeros(int(size)))
    return replace(case, capacity=capacity, count=int(medians)), best
