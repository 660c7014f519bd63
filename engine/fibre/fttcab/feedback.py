"""Feeds the price of fibre back into activation, which by itself knows nothing of it."""

import numpy as np

from engine.fibre.fttcab.activation import ACTIVE
from engine.fibre.fttcab.area import Area
from engine.fibre.fttcab.exact import flipped
from engine.fibre.fttcab.planner import PLAIN_INSERTION, connect, fibre_eur
from engine.networks.arrays import Ints
from engine.study.progress import Progress

_MOST_CABINETS = 60  # each try lays all the rings, which takes too long in a city
_TRIES = 45
_NEIGHBOURS = 8


def weigh_fibre(area: Area, roles: Ints, progress: Progress) -> Ints:
    """Flip one cabinet at a time, let its neighbours adapt, and keep what lowers the total."""
    case, xy_m = area.case, area.cabinets.xy_m
    if len(roles) > _MOST_CABINETS:
        return roles
    quick = area.but(**PLAIN_INSERTION | {"local_search": "combined"})
    seen: dict[bytes, float] = {}

    def total_eur(plan: Ints) -> float:
        if (key := (plan == ACTIVE).tobytes()) not in seen:
            seen[key] = fibre_eur(area, connect(quick, plan, progress.part(0, 0)).cables())
        return case.cost(plan) + seen[key]

    # The active cabinets that lie furthest from other fibre are the likeliest to be wrong.
    active, apart = roles == ACTIVE, np.hypot(*(xy_m[:, None] - xy_m).T)
    lonely = np.where(active & (apart > 0), apart, np.inf).min(axis=1)
    order = [one for one in np.lexsort((-lonely, ~active)) if case.may_open[one]]
    order = [one for one in order if not case.must_open[one]]
    unchanged = 0
    for turn in range(_TRIES):
        if unchanged == len(order) or progress.out_of_time():
            break
        progress.update(turn / _TRIES, "Weighing cabinets against fibre")
        cabinet, unchanged = order[turn % len(order)], unchanged + 1
        near = np.argsort(apart[cabinet], kind="stable")[: _NEIGHBOURS + 1]
        other = flipped(case, roles, cabinet, near, progress)
        if other is not None and total_eur(other) < total_eur(roles) - 1e-6:
            roles, unchanged = other, 0
    return roles
