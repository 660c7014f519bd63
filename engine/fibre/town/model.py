"""A town under one set of prices, as the arrays that the search works on."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import dijkstra

from engine.fibre.town import money
from engine.fibre.town.catalogue import Catalogue
from engine.fibre.town.inputs import cable_sizes, ground_of
from engine.fibre.town.params import (
    BUDGET_DB,
    CONNECTORS,
    LONGEST_M,
    SPLICES,
    SPLITTER_DB,
    SURFACES,
    TownParams,
)
from engine.networks.arrays import Flags, Floats, Ints
from engine.networks.streets.model import Streets
from engine.problems import InputError

_MOST_STATES = 40_000_000  # of node and load in the dynamic programme: about 1 GB


@dataclass(frozen=True, eq=False)
class Wish:
    """What each building is worth to the search, and which must be passed whatever they cost."""

    value_eur: Floats
    forced: Flags


class Town:
    def __init__(self, streets: Streets, params: TownParams) -> None:
        self.streets, self.params = streets, params
        self.ground = ground = ground_of(streets, params)
        self.graph, self.homes, self.foot = ground.graph, ground.homes, ground.foot
        self.offices = np.unique(ground.office_nodes)
        self.catalogue = Catalogue(cable_sizes(streets, params))
        self.weight = money.upkeep_weight(params)
        if (self.graph.nodes + len(self.homes)) * params.point_homes > _MOST_STATES:
            raise InputError(
                f"The town is too large for points of {params.point_homes} homes. Plan it in "
                "parts, or use smaller points (point_homes)."
            )

        # Per edge:
        prices = {name: getattr(params, f"{name}_eur_per_m") for name in SURFACES}
        self.trench_eur = self.graph.length_m * pd.Series(ground.surface).map(prices).to_numpy()
        self.barrier_eur = ground.priced_barriers_eur + ground.other_barriers * params.barrier_eur
        self.civil_eur = self.trench_eur + ground.crossings * params.crossing_eur + self.barrier_eur
        self.least_eur = self.civil_eur + self.catalogue.least_eur_per_m * self.graph.length_m

        # Per building. A large one fills points of its own, and its other homes are `shared`.
        self.own_points = (self.homes - 1) // params.point_homes
        self.shared_homes = self.homes - self.own_points * params.point_homes
        self.value_eur = money.values_eur(params, self.homes, ground.drop_m)
        self.fixed_loss_db = (
            SPLITTER_DB[params.homes_per_fibre]
            + CONNECTORS * params.connector_db
            + SPLICES * params.splice_db
        )
        spare_db = BUDGET_DB[params.technology] - params.margin_db - self.fixed_loss_db
        self.reach_m = min(1000 * spare_db / params.fibre_db_per_km, LONGEST_M)
        self.longest_route_m = self.reach_m - ground.drop_m + 1e-6
        away_m = dijkstra(self.graph.matrix(), indices=self.offices, min_only=True)
        self.shortest_m = away_m[self.foot]
        self.in_reach = self.shortest_m <= self.longest_route_m
        self.forced = pd.Index(ground.ids).isin(params.forced_buildings)
        self.banned = pd.Index(ground.ids).isin(params.banned_buildings)
        self.allowed = self.in_reach & ~self.banned

        # Per load of a point, from 0 homes: its feeder fibres, and its cost with theirs.
        load = np.arange(params.point_homes + 1)
        self.point_fibres = -(-load // params.homes_per_fibre)
        is_p2p = params.technology == "p2p"
        self.port_eur = params.p2p_port_eur if is_p2p else params.port_eur
        self.splitter_eur = 0.0 if is_p2p else params.splitter_eur
        per_fibre_eur = self.splitter_eur + self.port_eur + 2 * params.splice_eur
        self.point_eur = params.point_eur + self.point_fibres * per_fibre_eur
        self.least_eur_per_home = (self.point_eur[1:] / load[1:]).min() + 2 * params.splice_eur

    def wish(self, bonus_eur: float = 0.0) -> Wish:
        """The buildings' own values, with a bonus for each home."""
        return Wish(self.value_eur + bonus_eur * self.homes, self.forced)

    def wish_for(self, buildings: Flags) -> Wish:
        return Wish(self.value_eur, buildings)

    def wish_under_cap(self, cap_eur_per_home: float) -> Wish:
        return Wish(self.weight * cap_eur_per_home * self.homes.astype(float), self.forced)

    def prizes_eur(self, wish: Wish) -> Floats:
        """The most that passing each building can gain, before any trench or cable is paid for.

        Its homes cost at least their share of the best-filled point, their splices, and their
        share of a feeder fibre on the shortest way.
        """
        fibre_eur = self.catalogue.eur_per_fibre_m * self.shortest_m / self.params.homes_per_fibre
        prize_eur = wish.value_eur - self.weight * self.homes * (
            self.least_eur_per_home + fibre_eur
        )
        return np.where(wish.forced, prize_eur, np.maximum(prize_eur, 0) * self.allowed)

    def at_nodes(self, per_building: Floats | Ints | Flags) -> Floats:
        return np.bincount(self.foot, per_building, self.graph.nodes).astype(float)
