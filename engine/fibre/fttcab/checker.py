"""Checks the cabinets, cascades and rings of a finished plan, and prices them again."""

from collections import Counter

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import connected_components, dijkstra

from engine.fibre.fttcab.params import FttCabParams
from engine.fibre.shared.checker.walks import walk
from engine.fibre.shared.copper import Copper
from engine.networks.arrays import Floats, Ints
from engine.networks.streets.graph import weight_matrix
from engine.networks.streets.model import Streets
from engine.study.check import Audit, wrong_columns
from engine.study.contract import ResultTables
from engine.study.progress import Progress


def check(
    streets: Streets, params: FttCabParams, tables: ResultTables, progress: Progress
) -> Audit:
    copper = Copper.of(streets, params.homes_per_cabinet)
    if list(tables["cabinets"].id) != list(copper.cabinets.ids):
        return Audit(faults=["the plan does not list every cabinet once"])
    plan = _Plan(streets, params, copper, tables)
    cabinets_eur, extra_m = plan.check_cascades(progress)
    covered = plan.check_homes(extra_m)
    cables, unprotected = plan.check_rings()
    fibre_eur, trench_m = plan.check_streets(cables)

    homes, cost_eur = streets.buildings.homes.sum(), cabinets_eur + fibre_eur
    return Audit(
        faults=plan.faults,
        objective=cost_eur,
        bill_total=cost_eur,
        kpis={
            "cost_eur": cost_eur,
            "cost_per_home_eur": cost_eur / homes,
            "activation_cost_eur": cabinets_eur,
            "coverage_pct": 100 * covered / homes,
            "active_cabinets": plan.active.sum(),
            "unprotected_cabinets": unprotected,
            "trench_km": trench_m / 1000,
        },
    )


class _Plan:
    """A plan as its tables give it. Each check adds to `faults`."""

    def __init__(
        self, streets: Streets, params: FttCabParams, copper: Copper, tables: ResultTables
    ) -> None:
        self.streets, self.params, self.copper, self.tables = streets, params, copper, tables
        self.graph, self.section, nodes = streets.with_nodes(copper.cabinets, streets.offices)
        self.node, self.offices = nodes
        self.ids = copper.cabinets.ids
        self.active = tables["cabinets"].active.to_numpy(bool)
        self.server = pd.Index(self.ids).get_indexer(tables["cabinets"].served_by)  # or -1
        self.homes = np.bincount(copper.cabinet, streets.buildings.homes, len(self.ids))
        served = self.server >= 0
        self.load = np.bincount(self.server[served], self.homes[served], len(self.ids))
        banned = streets.sections_named(params.banned_streets)
        self.is_open = ((streets.may_dig | streets.duct) & ~banned)[self.section]
        self.faults: list[str] = []

    def check_cascades(self, progress: Progress) -> tuple[float, Floats]:
        """The cost of cabinets and cascades, and the copper that each cabinet's cascade adds."""
        params, cabinets = self.params, self.copper.cabinets
        prices_eur = np.nan_to_num(cabinets.cost_eur, nan=params.activation_eur)
        cost_eur = prices_eur[self.active].sum()
        extra_m = np.where(self.active, 0, np.nan)
        matrix, has_way = self.graph.matrix(), self._has_way_to_office()
        limit_m = params.reach_m if cabinets.cascades is None else np.inf
        for row, (name, server) in enumerate(zip(self.ids, self.server.tolist(), strict=True)):
            progress.check()
            if name in (params.banned_cabinets if self.active[row] else params.forced_cabinets):
                self.faults.append(f"{name} is not as the planner set it")
            if self.active[row] != (server == row) or (server >= 0 and not self.active[server]):
                self.faults.append(f"{name} is not served by an active cabinet")
            elif server < 0:
                if self.homes[row] and has_way[row] and name not in params.banned_cabinets:
                    self.faults.append(f"{name} is neither active nor cascaded")
            elif server != row:
                away_m = dijkstra(matrix, indices=self.node[row], limit=limit_m)
                extra_m[row] = away_m[self.node[server]]
                cost_eur += self._cascade_eur(row, server, extra_m[row])
        for row, members in Counter(self.server[self.server >= 0].tolist()).items():
            too_full = members > 1 and self.load[row] > params.cabinet_capacity
            if too_full or members - 1 > params.max_cascades:
                self.faults.append(f"{self.ids[row]} feeds too much")
        return cost_eur, extra_m

    def _has_way_to_office(self) -> Ints:
        ends = self.graph.ends[self.is_open]
        part = connected_components(weight_matrix(self.graph.nodes, ends, np.ones(len(ends))))[1]
        return np.isin(part[self.node], part[self.offices]).astype(np.int64)

    def _cascade_eur(self, child: int, parent: int, length_m: float) -> float:
        cabinets = self.copper.cabinets
        priced_eur = self.params.cascade_eur + self.params.cascade_eur_per_m * length_m
        if cabinets.cascades is None:
            return priced_eur
        listed = (np.sort(cabinets.cascades, axis=1) == sorted([child, parent])).all(axis=1)
        if not listed.any():
            self.faults.append(f"{self.ids[child]} may not be cascaded to {self.ids[parent]}")
            return priced_eur
        return float(np.nan_to_num(cabinets.cascade_cost_eur[listed], nan=priced_eur).min())

    def check_homes(self, extra_m: Floats) -> float:
        """The homes within reach."""
        homes, cabinet = self.streets.buildings.homes, self.copper.cabinet
        reached = homes * (self.copper.length_m + extra_m[cabinet] <= self.params.reach_m)
        self.faults += wrong_columns(
            "cabinets",
            self.tables["cabinets"],
            homes=self.homes,
            homes_in_reach=np.bincount(cabinet, reached, len(self.ids)),
        )
        if 100 * reached.sum() < self.params.coverage_pct * homes.sum() - 1e-6:
            self.faults.append("too few homes are within reach")
        return float(reached.sum())

    def check_rings(self) -> tuple[list[int], int]:
        """An edge for each cable that lies in it, and the cabinets that one cut can isolate."""
        ends, cables = self.graph.ends, list[int]()
        passed_by: dict[int, list[int]] = {}
        for ring, rows in self.tables["ring_edges"].groupby("ring"):
            edges = rows.edge.astype(int).tolist()
            passed = passed_by[ring] = walk(ends, int(rows["from"].iloc[0]), edges)
            cables += edges
            if passed[-1] != passed[0]:
                self.faults.append(f"ring {ring} is not closed")
            if len(set(edges)) < len(edges):
                self.faults.append(f"ring {ring} uses a street twice")

        spurs = dict(iter(self.tables["spurs"].groupby("cabinet")))
        leads: dict[int, list[int]] = {}
        ring_of, ring_load = self.tables["cabinets"].ring.to_numpy(), Counter[int]()
        for row in np.flatnonzero(self.active):
            name, ring = self.ids[row], ring_of[row]
            way = spurs.get(name, self.tables["spurs"].iloc[:0])
            own, lead = (
                way.edge[rows].astype(int).tolist() for rows in (way.lead == 0, way.lead > 0)
            )
            cables += own
            leads[way.lead.max() if lead else 0] = lead
            foot = walk(ends, self.node[row], own)[-1]
            # A cabinet whose spur ends where the rings start is on none of them.
            passed = passed_by.get(ring, [foot])
            if foot not in passed or walk(ends, passed[0], lead)[-1] not in self.offices:
                self.faults.append(f"{name} has no fibre to an office")
            ring_load[ring] += self.load[row] if self.params.ring_capacity_in == "homes" else 1
        for ring in passed_by:
            if ring_load[ring] > self.params.ring_capacity:
                self.faults.append(f"ring {ring} is over its capacity")
        return cables + [edge for lead in leads.values() for edge in lead], len(spurs)

    def check_streets(self, cables: list[int]) -> tuple[float, float]:
        """The cost of the fibre, and the metres of new trench."""
        share = self.params.duct_cost_pct / 100
        cost_eur = trench_m = 0.0
        for edge, count in Counter(cables).items():
            length_m, in_duct = self.graph.length_m[edge], self.streets.duct[self.section[edge]]
            if not self.is_open[edge]:
                self.faults.append(f"{self.streets.names[self.section[edge]]} is closed to fibre")
            first_share = share if in_duct else 1
            cost_eur += (
                length_m * self.params.trench_eur_per_m * (first_share + share * (count - 1))
            )
            trench_m += 0 if in_duct else length_m
        return cost_eur, trench_m
