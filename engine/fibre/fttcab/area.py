"""An area's streets and copper under one set of parameters."""

import math
from copy import copy
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.fibre.fttcab.activation import Activation
from engine.fibre.fttcab.params import FttCabParams
from engine.fibre.shared.copper import Copper
from engine.networks.arrays import Floats, Ints
from engine.networks.streets.model import Streets
from engine.problems import InputError, listing
from engine.solvers.street_paths import Paths

_MOST_PARTNERS = 10


class Area:
    def __init__(self, streets: Streets, params: FttCabParams) -> None:
        self.streets, self.params = streets, params
        self.copper = Copper.of(streets, params.homes_per_cabinet)
        self.cabinets, self.homes = self.copper.cabinets, int(streets.buildings.homes.sum())
        self.graph, self.section, (self.node, self.office_node) = streets.with_nodes(
            self.cabinets, streets.offices
        )
        self.duct = streets.duct[self.section]
        self.cable_eur_per_m = params.trench_eur_per_m * params.duct_cost_pct / 100
        self.dig_eur_per_m = params.trench_eur_per_m - self.cable_eur_per_m
        usable = (streets.may_dig | streets.duct) & ~streets.sections_named(params.banned_streets)
        weight = self.graph.length_m * (self.cable_eur_per_m + self.dig_eur_per_m * ~self.duct)
        weight[~usable[self.section]] = np.inf
        self.paths = Paths(self.graph.nodes, self.graph.ends, weight)
        self.by_length = Paths(self.graph.nodes, self.graph.ends, self.graph.length_m)
        self.office = self.paths.forest(self.office_node)[2][self.node]  # -1 if none can reach it
        self.case, self.cascade_m = self._activation()

    def but(self, **changes: object) -> "Area":
        """Under another coverage target or other methods."""
        other = copy(self)
        other.params = self.params.model_copy(update=changes)
        other.case = replace(self.case, target=self.homes_for(other.params.coverage_pct))
        return other

    def homes_for(self, share_pct: float) -> int:
        return math.ceil(self.homes * share_pct / 100 - 1e-9)

    def _activation(self) -> tuple[Activation, Floats]:
        params, ids, count = self.params, pd.Index(self.cabinets.ids), len(self.node)
        if unknown := sorted({*params.forced_cabinets, *params.banned_cabinets} - set(ids)):
            raise InputError(f"There is no cabinet {listing(map(repr, unknown))}.")
        must_open = ids.isin(params.forced_cabinets)
        if (stranded := must_open & (self.office < 0)).any():
            raise InputError(f"No permitted street leads fibre to {listing(ids[stranded])}.")
        may_open = (self.office >= 0) & ~ids.isin(params.banned_cabinets)
        given = self.cabinets.cost_eur
        cost_eur = np.where(np.isnan(given), params.activation_eur, given)
        homes, length_m = self.streets.buildings.homes, self.copper.length_m
        cabinet, rows = self.copper.cabinet, []
        cabinet_homes = np.bincount(cabinet, homes, count).astype(np.int64)
        for child in np.flatnonzero(~must_open & (cabinet_homes > 0)).tolist():
            own = cabinet == child
            parent, metres, cost = self._partners(child)
            useful = may_open[parent] & ((cost < cost_eur[child]) | ~may_open[child])
            kept = np.flatnonzero(useful)[np.argsort(cost[useful], kind="stable")[:_MOST_PARTNERS]]
            reach = (length_m[own] + metres[kept, None] <= params.reach_m) @ homes[own]
            rows.append([np.full(len(kept), child), parent[kept], reach, cost[kept], metres[kept]])
        pairs = np.hstack([np.empty((5, 0)), *rows])
        child_row, parent_row, reached = pairs[:3].astype(np.int64)
        ring_homes = params.ring_capacity if params.ring_capacity_in == "homes" else self.homes
        case = Activation(
            homes=cabinet_homes,
            own_reach=np.bincount(cabinet, homes * (length_m <= params.reach_m), count).astype(int),
            cost_eur=cost_eur,
            may_open=may_open,
            must_open=must_open,
            child=child_row,
            parent=parent_row,
            cascade_reach=reached,
            cascade_eur=pairs[3],
            most_cascades=params.max_cascades,
            most_homes=min(params.cabinet_capacity, ring_homes),
            target=self.homes_for(params.coverage_pct),
        )
        return case, pairs[4]

    def _partners(self, child: int) -> tuple[Ints, Floats, Floats]:
        """The cabinets to which one may be cascaded, with the metres and the cost."""
        pairs, params = self.cabinets.cascades, self.params
        limit = params.reach_m if pairs is None else np.inf
        metres = self.by_length.forest(self.node[[child]], limit)[0][self.node]
        if pairs is None:
            parent = np.setdiff1d(np.flatnonzero(np.isfinite(metres)), child)
            given = np.full(len(parent), np.nan)
        else:
            own = (pairs == child).any(axis=1)
            parent, given = pairs[own].sum(axis=1) - child, self.cabinets.cascade_cost_eur[own]
        priced = params.cascade_eur + params.cascade_eur_per_m * metres[parent]
        return parent, metres[parent], np.where(np.isnan(given), priced, given)
