"""The states that a trench or a station can be in, and the price of each change."""

from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from engine.networks.arrays import Floats, Ints
from engine.power.reinforcement.inputs.areas import Area
from engine.power.reinforcement.params import ReinforcementParams


@dataclass(frozen=True, eq=False)
class States:
    """State 0 is today's. An infinite price bars a change, and no detour is ever cheaper."""

    new_cables: Ints  # per state, how many of each type of the catalogue
    keeps_old: Any  # per state
    eur_per_m: Floats  # from state to state
    impedance_ohm: Any  # per trench and state
    ampacity_a: Floats  # per trench and state; 0 where the state is not allowed
    station_eur: Floats  # from station to station

    def laid(self, before: int, after: int) -> Ints:
        """The cables of each type that a change puts into the ground."""
        return self.new_cables[after] - self.keeps_old[after] * self.new_cables[before]


def states_of(area: Area, params: ReinforcementParams) -> States:
    kinds = params.cable_types
    most = params.most_added_cables if area.takes_parallels.any() else 0
    added = [n for n in product(*(range(kind.most + 1) for kind in kinds)) if sum(n) <= most]
    replacements = np.eye(0 if area.takes_parallels.all() else len(kinds), len(kinds))
    new_cables = np.vstack([sorted(added, key=sum), replacements]).astype(np.int64)
    keeps_old = np.arange(len(new_cables)) < len(added)

    laid = new_cables - keeps_old[:, None] * new_cables[:, None]
    possible = ~keeps_old | (keeps_old[:, None] & (laid >= 0).all(axis=2))
    price = params.trench_cost_per_m + laid @ [kind.price_per_m for kind in kinds]
    eur_per_m = np.where(possible, price * params.price_index_pct / 100, np.inf)
    np.fill_diagonal(eur_per_m, 0)

    # Parallel cables share the current by admittance, so the first to fill sets the rating.
    per_m = np.array([complex(k.r_ohm_per_km, params.new_cable_x_ohm_per_km) for k in kinds]) / 1000
    admittance = keeps_old / area.impedance_ohm[:, None]
    admittance = admittance + new_cables @ (1 / per_m) / area.length_m[:, None]
    full_v_per_m = np.where(new_cables > 0, np.abs(per_m) * [k.ampacity_a for k in kinds], np.inf)
    old_full_v = np.where(keeps_old, np.abs(area.impedance_ohm * area.ampacity_a)[:, None], np.inf)
    full_v = np.minimum(old_full_v, area.length_m[:, None] * full_v_per_m.min(axis=1))
    allowed = area.takes_parallels[:, None] == keeps_old
    allowed[:, 0] = True
    ampacity_a = allowed * full_v * np.abs(admittance)
    return States(new_cables, keeps_old, eur_per_m, 1 / admittance, ampacity_a, _station_eur(area))


def _station_eur(area: Area) -> Floats:
    """A transformer is bought whole, and is never smaller than the one before it."""
    rating = np.nan_to_num([station.rating_kva for station in area.stations])
    prices = np.where(rating >= rating[:, None], [s.price_eur for s in area.stations], np.inf)
    prices[:, 0] = np.inf
    np.fill_diagonal(prices, 0)
    return prices
