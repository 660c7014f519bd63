"""Each transformer's area as it is today."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.networks.arrays import Flags, Floats, Ints, Texts
from engine.networks.homes.model import NOMINAL_KV, Cables, Homes
from engine.power.reinforcement.params import DEVICES, TODAY, ReinforcementParams
from engine.power.shared.as_built import joined, trees_as_built
from engine.power.shared.cable_tree import Tree
from engine.power.shared.demand import fitted_limit, fitted_peak_kw, measured_factors

USUAL_IMPEDANCE_PU = 0.0105 + 0.0591j  # of a transformer: 6%, with 1.05% resistance
_RATING_EXPONENT = 0.585  # 50, 150 and 240 mm² of aluminium carry about 142, 270 and 355 A
_SHORTEST_M = 0.1  # so that no new cable is free, or without impedance


@dataclass(frozen=True)
class Station:
    name: str
    rating_kva: float  # NaN if unknown
    impedance_ohm: complex
    regulated: bool
    price_eur: float


@dataclass(frozen=True, eq=False)
class Area:
    """Arrays are per trench of the tree, or describe its far end."""

    name: str
    row: int  # of the transformer, in the homes
    kv: float
    stations: tuple[Station, ...]  # today's, and then the catalogue
    tree: Tree
    from_ids: Texts
    to_ids: Texts
    length_m: Floats
    impedance_ohm: Any
    ampacity_a: Floats
    takes_parallels: Flags  # or else it can only be replaced
    is_home: Flags
    peak_kw: Floats
    home_coincidence: float
    listed_kw: Mapping[str, Floats]  # today's devices

    @property
    def homes(self) -> int:
        return int(self.is_home.sum())

    @property
    def up_to_source(self) -> Ints:
        """The tree with the transformer as one more trench, the last."""
        return np.append(np.where(self.tree.up < 0, len(self.tree.up), self.tree.up), -1)


def home_demand(homes: Homes, params: ReinforcementParams) -> tuple[float, float]:
    """The peak of a home for which the data gives none, and the coincidence of very many."""
    if homes.readings_kw is None:
        return params.peak_kw, params.home_coincidence
    return fitted_peak_kw(homes.readings_kw), fitted_limit(*measured_factors(homes.readings_kw))


def areas_of(homes: Homes, params: ReinforcementParams) -> list[Area]:
    """Those in which a closed cable leads to a home."""
    assert homes.cables is not None
    cables, is_home, sources = homes.cables, homes.is_home, np.flatnonzero(homes.source)
    impedance, ampacity = joined(cables, cables.r_ohm + 1j * cables.x_ohm, _rated_a(cables, params))
    peak_kw, coincidence = home_demand(homes, params)
    areas = []
    for row, tree in zip(sources.tolist(), trees_as_built(homes, sources), strict=True):
        if tree is None:
            continue
        far, given_kv = tree.vertex, float(homes.voltage_kv[row])
        kv = params.voltage_kv if given_kv == NOMINAL_KV else given_kv
        long_enough = tree.length_m >= params.shortest_parallel_m
        areas.append(
            Area(
                name=homes.ids[row],
                row=row,
                kv=kv,
                stations=(_todays_station(homes, row, kv), *_catalogue(params)),
                tree=tree,
                from_ids=homes.ids[tree.parent[far]],
                to_ids=homes.ids[far],
                length_m=np.maximum(tree.length_m, _SHORTEST_M),
                impedance_ohm=impedance[far],
                ampacity_a=ampacity[far],
                takes_parallels=long_enough & (params.cable_measure == "parallel"),
                is_home=is_home[far],
                peak_kw=np.nan_to_num(homes.peak_kw[far], nan=peak_kw) * is_home[far],
                home_coincidence=coincidence,
                listed_kw={device: getattr(homes, f"{device}_kw")[far] for device in DEVICES},
            )
        )
    return areas


def _rated_a(cables: Cables, params: ReinforcementParams) -> Floats:
    """A missing rating is scaled from the nearest of the catalogue's usual cables."""
    kinds = [kind for kind in params.cable_types if kind.most] or params.cable_types
    sections = np.array([kind.cross_section_mm2 for kind in kinds])
    ratings = np.array([kind.ampacity_a for kind in kinds])
    nearest = np.abs(np.log(cables.cross_section_mm2[:, None] / sections)).argmin(axis=1)
    usual = ratings[nearest] * (cables.cross_section_mm2 / sections[nearest]) ** _RATING_EXPONENT
    return np.where(np.isnan(cables.ampacity_a), usual, cables.ampacity_a)


def _todays_station(homes: Homes, row: int, kv: float) -> Station:
    rating_kva = float(homes.rating_kva[row]) or np.nan
    impedance = complex(homes.source_r_ohm[row], homes.source_x_ohm[row])
    if not impedance and rating_kva > 0:
        impedance = USUAL_IMPEDANCE_PU * 1000 * kv**2 / rating_kva
    return Station(TODAY, rating_kva, impedance, bool(homes.regulated[row]), 0.0)


def _catalogue(params: ReinforcementParams) -> list[Station]:
    level = params.price_index_pct / 100
    return [
        Station(k.name, k.rating_kva, complex(k.r_ohm, k.x_ohm), k.regulated, level * k.price)
        for k in params.station_types
    ]
