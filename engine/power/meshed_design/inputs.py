"""Data and parameters as the arrays that the methods work on."""

from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from engine.networks.arrays import Flags, Floats, Ints
from engine.networks.sites.model import Sites
from engine.power.meshed_design.params import MeshParams

TOLERANCE_MVA = 1e-5  # a smaller shortfall is rounding
LEAST_KM = 1e-3  # a cable without length would have no reactance
# The objective's weight on the worst loading. At a weight of one, a far site's effect on it falls
# under HiGHS's tolerance on reduced costs, and large networks stop short of the optimum.
LOADING_WEIGHT = 1e4


class Case(NamedTuple):
    km: Floats
    demand_mva: Floats
    surplus_mva: Floats  # production less demand
    capacity_mva: Floats
    price: Floats  # per km
    types: int  # the first so many may be bought
    existing: Ints
    forced: Flags  # and without a cable today
    allowed: Flags
    most: int  # new cables per link
    two_neighbours: bool
    connected: bool


def make_case(sites: Sites, params: MeshParams) -> Case:
    forced, forbidden = sites.forced.copy(), sites.forbidden | np.eye(len(sites.ids), dtype=bool)
    index = {name: number for number, name in enumerate(sites.ids)}
    for row in params.link_rules:
        pair = [index[row.site], index[row.other_site]]
        forced[pair, pair[::-1]] = row.rule == "forced"
        forbidden[pair, pair[::-1]] = row.rule == "forbidden"
    demand_mva = sites.demand_mva * (1 + params.demand_growth_pct / 100)
    published = params.model == "reserve_demand"
    return Case(
        km=cdist(sites.xy_m, sites.xy_m) / 1000,
        demand_mva=demand_mva,
        surplus_mva=sites.production_mva - demand_mva,
        capacity_mva=sites.capacity_mva.copy(),
        price=sites.cost_per_km.copy(),
        types=len(sites.capacity_mva) if params.cable_types == "all" else 1,
        existing=sites.existing.copy(),
        forced=forced & ~sites.existing.any(axis=2),
        allowed=~forbidden,
        most=params.max_cables_per_link,
        two_neighbours=params.two_neighbours or published,
        connected=params.connected or published,
    )
