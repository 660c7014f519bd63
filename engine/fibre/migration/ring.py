"""How many homes and points of presence (PoPs) share a ring, and which PoP serves whom."""

import numpy as np

from engine.networks.arrays import Floats
from engine.solvers.highs import Programme, Watch


def dimension(homes_per_pop: int, capacity_homes: int) -> tuple[int, float]:
    """Homes on a ring, and its PoPs: a fraction where one PoP serves several rings."""
    if homes_per_pop > capacity_homes:
        return capacity_homes, capacity_homes / homes_per_pop
    pops = capacity_homes // homes_per_pop
    return pops * homes_per_pop, pops


def allocate(
    distance_m: Floats, homes_per_cabinet: int, homes_per_pop: int, watch: Watch
) -> Floats:
    """Homes by cabinet and PoP, at the least total distance. Cabinets stay whole if they fit.

    Cabinets are equally large, so this is a transportation problem, whose optimum is whole.
    """
    cabinets, pops = distance_m.shape
    whole = homes_per_pop // homes_per_cabinet * pops >= cabinets
    lot = homes_per_cabinet if whole else 1
    programme = Programme()
    lots = programme.variables(distance_m)
    each = homes_per_cabinet // lot
    programme.rows(cabinets, np.arange(cabinets)[:, None], lots, lower=each, upper=each)
    programme.rows(pops, np.arange(pops), lots, upper=homes_per_pop // lot)
    return programme.solve(watch, solver="simplex").x[lots].round() * lot
