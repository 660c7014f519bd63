"""Rebuilds loads, losses, bill and cash from a finished design, home by home and year by year."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import dijkstra

from engine.fibre.town.inputs import cable_sizes, ground_of
from engine.fibre.town.params import (
    BUDGET_DB,
    CONNECTORS,
    LONGEST_M,
    SPARE_PCT,
    SPLICES,
    SPLITTER_DB,
    TownParams,
)
from engine.networks.arrays import Floats
from engine.networks.streets.model import Streets
from engine.solvers.discounting import internal_rate, payback
from engine.study.check import Audit, wrong_columns
from engine.study.contract import ResultTables
from engine.study.progress import Progress
from engine.tolerance import agree


def check(streets: Streets, params: TownParams, tables: ResultTables, progress: Progress) -> Audit:
    rules, buildings, zones = Rules(streets, params), tables["buildings"], tables["zones"]
    if list(buildings.id) != list(rules.ground.ids):
        return Audit(faults=["the plan does not list every building once"])
    passed = buildings.dropna(subset="zone")
    if set(passed.zone) != set(zones.zone):
        return Audit(faults=["a building has no point, or a point no building"])
    point_node = passed.zone.map(zones.set_index("zone").node)
    own = rules.rebuilt(tables["trenches"], passed[["id", "zone"]].assign(node=point_node))
    compared = {}
    for name in ("best_value", "subsidised"):
        progress.check()
        parts = (tables[f"compared_{part}"] for part in ("trenches", "homes"))
        compared[name] = rules.rebuilt(*(part[part.plan == name] for part in parts))
    if rules.faults:
        return Audit(faults=sorted(rules.faults))

    zone_eur = rules.zone_costs(own, zones, tables["trenches"])
    cash_eur, connecting_eur = rules.cash(
        own, zone_eur, dict(zip(zones.zone, zones.year, strict=True))
    )
    npv_eur = rules.present_value(cash_eur)
    rules.check_goal(own, compared["subsidised"])
    faults = [
        *sorted(rules.faults),
        *wrong_columns("cash", tables["cash"], cash_eur=cash_eur),
        *wrong_columns("zones", zones, cost_eur=[zone_eur[zone] for zone in zones.zone]),
        *wrong_columns("buildings", passed, loss_db=own.loss_db),
        *wrong_columns(
            "trenches",
            tables["trenches"],
            cost_eur=[own.node_eur[node] for node in tables["trenches"]["to"]],
            feeder_fibres=[own.feeder[node] for node in tables["trenches"]["to"]],
        ),
    ]
    if not agree(passed.trench_share_eur.sum(), own.civil_eur):
        faults.append("the trench shares do not add up to the civil works")
    kpis = {
        "npv_eur": npv_eur,
        "homes_passed": own.homes,
        "coverage_pct": 100 * own.homes / rules.ground.homes.sum(),
        "passing_eur": own.passing_eur,
        "peak_funding_eur": max(-cash_eur.cumsum().min(), 0),
        "subsidy_gap_eur": rules.npv_at_once(compared["best_value"])
        - rules.npv_at_once(compared["subsidised"]),
        "trench_km": rules.ground.graph.length_m[tables["trenches"].edge].sum() / 1000,
    }
    if own.homes:
        rate = internal_rate(cash_eur)
        year = payback(cash_eur / (1 + params.discount_pct / 100) ** np.arange(len(cash_eur)))
        subscribers = own.homes * rules.share(params.years) or np.nan
        kpis |= {
            "cost_per_home_passed_eur": own.passing_eur / own.homes,
            "cost_per_home_connected_eur": (own.passing_eur + connecting_eur) / subscribers,
            "irr_pct": np.nan if rate is None else 100 * rate,
            "payback_years": np.nan if year is None else year,
            "worst_loss_db": max(own.loss_db),
        }
    return Audit(
        faults=faults, objective=npv_eur, maximised=True, kpis=kpis, bill_total=own.passing_eur
    )


@dataclass
class Rebuilt:
    """A design's figures. A trench goes by the node at which it ends, and so does an office."""

    rows: list[int] = field(default_factory=list)  # the buildings that are passed
    zones: list[float] = field(default_factory=list)  # of these
    loss_db: list[float] = field(default_factory=list)
    parent: dict[int, int] = field(default_factory=dict)
    feeder: Counter[int] = field(default_factory=Counter)
    node_eur: dict[int, float] = field(default_factory=dict)
    equipment_eur: dict[float, float] = field(default_factory=lambda: defaultdict(float))
    civil_eur: float = 0.0
    homes: int = 0

    @property
    def passing_eur(self) -> float:
        return sum(self.node_eur.values()) + sum(self.equipment_eur.values())


class Rules:
    """What a design must keep to, and what it costs. Each broken rule is added to `faults`."""

    def __init__(self, streets: Streets, params: TownParams) -> None:
        self.params, self.ground = params, ground_of(streets, params)
        self.sizes = cable_sizes(streets, params)
        self.foot, self.homes = self.ground.foot.tolist(), self.ground.homes.tolist()
        self.faults: set[str] = set()

    def rebuilt(self, trenches: pd.DataFrame, served: pd.DataFrame) -> Rebuilt:
        """`served` has each building that is passed, with its zone and its point's node."""
        found, ground = Rebuilt(), self.ground
        found.rows = pd.Index(ground.ids).get_indexer(served.id).tolist()
        found.zones = served.zone.tolist()
        found.homes = sum(self.homes[row] for row in found.rows)
        edge_to = dict(zip(trenches["to"].tolist(), trenches.edge.tolist(), strict=True))
        for node, edge in edge_to.items():
            ends = ground.graph.ends[edge].tolist()
            found.parent[node] = sum(ends) - node
            if node not in ends:
                self.faults.add("a trench ends where its street does not")
        feet = [self.foot[row] for row in found.rows]
        route_m = self._routes(found.parent, edge_to, feet)
        if len(edge_to) < len(trenches) or route_m is None:
            self.faults.add("the trenches are no forest that joins each building to an office")
            return found
        if set(edge_to) - set(route_m):
            self.faults.add("a trench leads to no building")
            return found
        found.loss_db = [self._loss_db(row, route_m[self.foot[row]]) for row in found.rows]
        distribution = self._equip(found, served.node.tolist())
        for node in reversed(route_m):  # children first
            if node not in edge_to:
                found.node_eur[node] = self.params.office_eur
                continue
            edge, parent = edge_to[node], found.parent[node]
            civil_eur = self._civil_eur(edge)
            cables = self._cable_eur_per_m(found.feeder[node]) + self._cable_eur_per_m(
                distribution[node]
            )
            found.node_eur[node] = civil_eur + cables * float(ground.graph.length_m[edge])
            found.civil_eur += civil_eur
            found.feeder[parent] += found.feeder[node]
        return found

    def _routes(
        self, parent: dict[int, int], edge_to: dict[int, int], feet: list[int]
    ) -> dict[int, float] | None:
        """The way to an office from each node that a building needs, parents first."""
        route_m: dict[int, float] = {}
        for node in feet:
            way: list[int] = []
            while node not in route_m and node in parent and len(way) <= len(parent):
                way.append(node)
                node = parent[node]
            if node not in route_m and (node in parent or node not in self.ground.office_nodes):
                return None
            route_m.setdefault(node, 0.0)
            for node in reversed(way):
                route_m[node] = route_m[parent[node]] + self.ground.graph.length_m[edge_to[node]]
        return route_m

    def _loss_db(self, row: int, route_m: float) -> float:
        line_m = route_m + self.ground.drop_m[row]
        if not self._reaches(line_m):
            self.faults.add("a home is beyond optical reach")
        return self._line_loss_db(line_m)

    def _line_loss_db(self, line_m: float) -> float:
        params = self.params
        joints_db = CONNECTORS * params.connector_db + SPLICES * params.splice_db
        return (
            SPLITTER_DB[params.homes_per_fibre] + joints_db + params.fibre_db_per_km * line_m / 1000
        )

    def _reaches(self, line_m: float) -> bool:
        allowed_db = BUDGET_DB[self.params.technology] - self.params.margin_db
        return line_m - 1e-6 <= LONGEST_M and self._line_loss_db(line_m - 1e-6) <= allowed_db

    def _equip(self, found: Rebuilt, point_nodes: list[int]) -> Counter[int]:
        """Prices the points and notes their feeder fibres. Returns the distribution fibres."""
        params, distribution = self.params, Counter[int]()
        loads: Counter[tuple[float, int]] = Counter()
        for row, zone, point in zip(found.rows, found.zones, point_nodes, strict=True):
            homes, node = self.homes[row], self.foot[row]
            found.equipment_eur[zone] += 2 * params.splice_eur * homes
            while homes > params.point_homes:
                self._add_point(found, zone, node, params.point_homes)
                homes -= params.point_homes
            loads[zone, point] += homes
            while node != point and node in found.parent:
                distribution[node] += homes
                node = found.parent[node]
            if node != point:
                self.faults.add("a building's point is not on its way to the office")
        for (zone, point), homes in loads.items():
            if homes > params.point_homes:
                self.faults.add("a point is overfull")
            self._add_point(found, zone, point, homes)
        return distribution

    def _add_point(self, found: Rebuilt, zone: float, node: int, homes: int) -> None:
        params = self.params
        fibres = (homes + params.homes_per_fibre - 1) // params.homes_per_fibre
        is_p2p = params.technology == "p2p"
        optics_eur = params.p2p_port_eur if is_p2p else params.splitter_eur + params.port_eur
        found.equipment_eur[zone] += params.point_eur + fibres * (
            optics_eur + 2 * params.splice_eur
        )
        found.feeder[node] += fibres

    def _civil_eur(self, edge: int) -> float:
        ground, params = self.ground, self.params
        return (
            ground.graph.length_m[edge] * getattr(params, f"{ground.surface[edge]}_eur_per_m")
            + ground.crossings[edge] * params.crossing_eur
            + ground.other_barriers[edge] * params.barrier_eur
            + ground.priced_barriers_eur[edge]
        )

    def _cable_eur_per_m(self, fibres: int) -> float:
        needed, price = fibres + (fibres * SPARE_PCT + 99) // 100, 0.0
        while needed > 0:
            enough = min(needed, self.sizes[-1].fibres)
            size = next(size for size in self.sizes if size.fibres >= enough)
            needed -= size.fibres
            price += size.cable_eur_per_m + size.duct_eur_per_m
        return price

    def zone_costs(
        self, own: Rebuilt, zones: pd.DataFrame, trenches: pd.DataFrame
    ) -> dict[float, float]:
        """In the order of building, each zone pays for what it needs and is not there yet."""
        feet = defaultdict(list)
        for row, zone in zip(own.rows, own.zones, strict=True):
            feet[zone].append(self.foot[row])
        cost_eur, year_of, spent_eur = {}, dict[int, int](), 0.0
        for zone, year in sorted(zip(zones.zone, zones.year, strict=True)):
            cost_eur[zone] = own.equipment_eur[zone]
            for node in feet[zone]:
                while node >= 0 and node not in year_of:
                    year_of[node] = year
                    cost_eur[zone] += own.node_eur[node]
                    node = own.parent.get(node, -1)
            spent_eur += cost_eur[zone]
            budget_eur = self.params.budget_eur_per_year or np.inf
            if spent_eur > (year + 1) * budget_eur * (1 + 1e-9):
                self.faults.add("spending outruns the budgets")
            if year and spent_eur <= year * budget_eur:
                self.faults.add("a zone waits although the budgets cover it")
        if list(trenches.year) != [year_of[node] for node in trenches["to"]]:
            self.faults.add("a trench is not built with the first zone that needs it")
        return cost_eur

    def share(self, age_years: int) -> float:
        return self.params.take_up_pct / 100 * min(age_years / self.params.ramp_years, 1)

    def cash(
        self, own: Rebuilt, zone_eur: dict[float, float], year_of: dict[float, int]
    ) -> tuple[Floats, float]:
        """By year; and all that drops and connections cost."""
        params, connecting_eur = self.params, 0.0
        cash_eur = np.zeros(max(year_of.values(), default=0) + params.years + 1)
        for zone, cost_eur in zone_eur.items():
            year = year_of[zone]
            cash_eur[year] -= cost_eur
            cash_eur[year + 1 : year + 1 + params.years] -= cost_eur * params.upkeep_pct / 100
        alike = defaultdict(list)  # the drops of buildings with the same year and as many homes
        for row, zone in zip(own.rows, own.zones, strict=True):
            alike[year_of[zone], self.homes[row]].append(self.ground.drop_m[row])
        margin_eur = 12 * (params.revenue_eur_per_month - params.running_eur_per_month)
        for (year, homes), drops_m in alike.items():
            drops_eur = params.drop_eur * len(drops_m) + params.drop_eur_per_m * sum(drops_m)
            for age in range(1, params.years + 1):
                before, after = self.share(age - 1), self.share(age)
                new_eur = drops_eur * ((1 - before) ** homes - (1 - after) ** homes)
                new_eur += params.connect_eur * homes * len(drops_m) * (after - before)
                connecting_eur += new_eur
                earned_eur = margin_eur * homes * len(drops_m) * (before + after) / 2
                cash_eur[year + age] += earned_eur - new_eur
        return cash_eur, connecting_eur

    def present_value(self, cash_eur: Floats) -> float:
        return float(np.polyval(cash_eur[::-1], 1 / (1 + self.params.discount_pct / 100)))

    def npv_at_once(self, design: Rebuilt) -> float:
        at_once = dict.fromkeys([0.0, *design.zones], 0)
        return self.present_value(self.cash(design, {0.0: design.passing_eur}, at_once)[0])

    def check_goal(self, own: Rebuilt, subsidised: Rebuilt) -> None:
        params, ground = self.params, self.ground
        passed = set(ground.ids[own.rows])
        if not passed >= set(params.forced_buildings) or passed & set(params.banned_buildings):
            self.faults.add("a building is not as the planner set it")
        if params.goal == "coverage":
            least_homes = min(own.homes, subsidised.homes)
            if 100 * least_homes < params.coverage_pct * ground.homes.sum() - 1e-6:
                self.faults.add("too few homes are passed")
            return
        away_m = dijkstra(ground.graph.matrix(), indices=ground.office_nodes, min_only=True)
        in_reach = [self._reaches(line_m) for line_m in away_m[ground.foot] + ground.drop_m]
        if set(ground.ids[in_reach]) - set(params.banned_buildings) != set(
            ground.ids[subsidised.rows]
        ):
            self.faults.add("the subsidy is not that for all homes within reach")
