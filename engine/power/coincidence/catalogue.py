"""What may lie in a trench, and the electrical convention that judges it."""

import math
from dataclasses import dataclass

import numpy as np

from engine.networks.arrays import Floats, Ints
from engine.power.coincidence.params import CoincidenceParams

_SWISS_KW_PER_MM2 = 1.08


@dataclass(frozen=True, eq=False)
class Catalogue:
    """An option is a number of equal cables in one trench. Options rise in price.

    The drop over a trench, in percent, is `drop_factor` * length * flow / `area_mm2`.
    """

    section_mm2: Floats  # of one cable
    parallel: Ints
    capacity_kw: Floats
    cable_price: Floats  # per metre of one cable
    trench_price: float
    laying_price: float  # per metre of each cable after the first
    drop_factor: float
    max_drop_pct: float

    @property
    def area_mm2(self) -> Floats:
        return self.section_mm2 * self.parallel

    @property
    def price(self) -> Floats:
        """Per metre of trench, with all that lies in it."""
        further = (self.parallel - 1) * self.laying_price
        return self.trench_price + self.parallel * self.cable_price + further


def capacity_kw(params: CoincidenceParams, section: Floats, ampacity: Floats, kv: float) -> Floats:
    return {
        "physical": math.sqrt(3) * kv * ampacity,
        "thesis": kv * ampacity,
        "swiss3": _SWISS_KW_PER_MM2 * section,
        "unitless": section,
    }[params.convention]


def cable_prices(params: CoincidenceParams) -> tuple[Floats, Floats]:
    """The cross-sections in rising order, and the price of a metre of each."""
    types = sorted(params.cable_types, key=lambda cable: cable.cross_section_mm2)
    section = np.array([cable.cross_section_mm2 for cable in types])
    own = np.array([cable.price_per_m for cable in types], float)
    return section, np.where(np.isnan(own), params.material_cost_per_m_mm2 * section, own)


def catalogue(params: CoincidenceParams, kv: float, most_parallel: int = 1) -> Catalogue:
    if params.convention == "unitless":
        section = ampacity = price = np.arange(1, 11) / 10
        trench, laying, drop_factor, max_drop = 1.0, 0.0, 1.0, 1.0
    else:
        section, price = cable_prices(params)
        ampacity = np.sort([cable.ampacity_a for cable in params.cable_types])  # it rises with them
        trench, laying = params.trench_cost_per_m, params.extra_cable_cost_per_m
        volts = params.resistivity_ohm_mm2_per_m / kv
        volts *= 1 if params.convention == "physical" else math.sqrt(3)
        drop_factor, max_drop = volts / (10 * kv), params.max_drop_pct

    parallel = np.repeat(np.arange(1, most_parallel + 1), len(section))
    kind = np.tile(np.arange(len(section)), most_parallel)
    area = section[kind] * parallel
    capacity = capacity_kw(params, section, ampacity, kv)[kind] * parallel
    order = np.lexsort((-capacity, -area, parallel * (price[kind] + laying)))
    # An option is useless if one that costs no more is as thick and as strong.
    beaten = (area[order, None] <= area[order]) & (capacity[order, None] <= capacity[order])
    kept = order[~np.tril(beaten, -1).any(axis=1)]
    return Catalogue(
        section[kind[kept]],
        parallel[kept],
        capacity[kept],
        price[kind[kept]],
        trench,
        laying,
        drop_factor,
        max_drop,
    )
