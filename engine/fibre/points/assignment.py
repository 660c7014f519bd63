"""Which open site serves each pixel, where capacity or modules make the nearest one wrong."""

import numpy as np
from numba import njit

from engine.fibre.points.model import Location, Plan
from engine.networks.arrays import Floats, Ints

_MOST_SWAPPED = 400  # pixels; those nearest to a border between two areas


def assigned(case: Location, opened: Ints) -> Plan:
    opened = np.sort(opened)
    cost = np.ascontiguousarray(case.connect_eur[:, opened])
    choice = cost.argmin(axis=1)
    if len(opened) > 1 and (case.module_eur or np.isfinite(case.capacity)):
        two = np.partition(cost, 1, axis=1)
        border = np.argsort((two[:, 1] - two[:, 0]) / case.homes, kind="stable")
        swapped = border[: _MOST_SWAPPED if np.isfinite(case.capacity) else 0].copy()
        terms = (float(case.module_eur), float(case.module_homes), float(case.capacity))
        _improve(cost, np.array(case.homes, float), choice, swapped, terms)
    return case.priced(opened, opened[choice])


@njit(cache=True, nogil=True)
def _load_eur(load: float, terms: tuple[float, float, float], fine: float) -> float:
    module_eur, module_homes, capacity = terms
    return module_eur * np.ceil(load / module_homes - 1e-9) + fine * max(load - capacity, 0.0)


@njit(cache=True, nogil=True)
def _improve(
    cost: Floats, homes: Floats, choice: Ints, swapped: Ints, terms: tuple[float, float, float]
) -> None:
    """Shift and swap pixels, under a fine on overload that rises until none is left.

    A slowly rising fine moves first the pixels that mind least.
    """
    pixels, sites = cost.shape
    load, dearest = np.zeros(sites), 1.0 + terms[0]
    for pixel in range(pixels):
        load[choice[pixel]] += homes[pixel]
        dearest = max(dearest, cost[pixel].max())
    fine = dearest / homes.max() / 256
    while True:
        moved = False
        for pixel in range(pixels):
            for site in range(sites):
                old, size = choice[pixel], homes[pixel]
                change = cost[pixel, site] - cost[pixel, old]
                change += _load_eur(load[old] - size, terms, fine)
                change -= _load_eur(load[old], terms, fine)
                if site == old or change >= 0:
                    continue
                change += _load_eur(load[site] + size, terms, fine)
                if change - _load_eur(load[site], terms, fine) < -1e-9 * (dearest + fine):
                    load[old] -= size
                    load[site] += size
                    choice[pixel], moved = site, True
        for one in swapped:
            for other in swapped:
                here, there, size = choice[one], choice[other], homes[one] - homes[other]
                if here >= there:
                    continue
                change = cost[one, there] + cost[other, here] - cost[one, here] - cost[other, there]
                change += _load_eur(load[here] - size, terms, fine)
                change += _load_eur(load[there] + size, terms, fine)
                change -= _load_eur(load[here], terms, fine) + _load_eur(load[there], terms, fine)
                if change < -1e-9 * (dearest + fine):
                    load[here] -= size
                    load[there] += size
                    choice[one], choice[other], moved = there, here, True
        if not moved:
            if load.max() <= terms[2] or fine > 4 * dearest:
                return
            fine *= 1.6
