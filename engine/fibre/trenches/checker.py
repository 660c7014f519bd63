"""Checks a finished plan trench by trench, and prices it again from the streets and the prices."""

import heapq
import math
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import dijkstra

from engine.fibre.trenches.inputs.sections import Sections, sections_of
from engine.fibre.trenches.params import CROSSING_WIDTHS, TrenchParams
from engine.networks.streets.model import Streets
from engine.study.check import Audit, wrong_columns
from engine.study.contract import ResultTables
from engine.study.progress import Progress

_SIDES, _ENDS = ("left", "right"), ("start", "end")


@dataclass
class _Priced:
    """A plan's rows, and the income that is lost by waiting."""

    length_m: list[float] = field(default_factory=list)
    direct_eur: list[float] = field(default_factory=list)
    social_eur: list[float] = field(default_factory=list)
    waiting_eur: float = 0.0  # for the operator; the residents bear as much again
    homes_waiting: float = 0.0


def check(
    streets: Streets, params: TrenchParams, tables: ResultTables, progress: Progress
) -> Audit:
    rules, plan = _Rules(sections_of(streets, progress), params), tables["trenches"]
    own, cheapest = rules.priced(plan), rules.priced(tables["cheapest_trenches"])
    faults = sorted(rules.faults) + wrong_columns(
        "trenches",
        plan,
        length_m=own.length_m,
        direct_eur=own.direct_eur,
        social_eur=own.social_eur,
    )
    direct_eur = sum(own.direct_eur) + own.waiting_eur
    social_eur = sum(own.social_eur) + own.waiting_eur

    buildings = streets.buildings
    graph, _, (nodes, offices) = streets.with_nodes(buildings, streets.offices)
    fibre_m = buildings.homes @ dijkstra(graph.matrix(), indices=offices, min_only=True)[nodes]
    drops = np.count_nonzero(buildings.homes)
    built_eur = sum(own.direct_eur) + params.fibre_eur_per_m * fibre_m + params.drop_eur * drops
    return Audit(
        faults=faults,
        objective=params.alpha * direct_eur + (1 - params.alpha) * social_eur,
        bill_total=built_eur + own.waiting_eur,
        kpis={
            "direct_cost_eur": direct_eur,
            "social_cost_eur": social_eur,
            "cheapest_direct_cost_eur": sum(cheapest.direct_eur) + cheapest.waiting_eur,
            "cheapest_social_cost_eur": sum(cheapest.social_eur) + cheapest.waiting_eur,
            "cost_per_home_eur": built_eur / buildings.homes.sum(),
            "trench_km": sum(own.length_m) / 1000,
            "drillings": (plan.technique == "drill").sum(),
            "homes_waiting": own.homes_waiting,
        },
    )


class _Rules:
    """What may be laid where, and at what cost. Each broken rule is added to `faults`."""

    def __init__(self, sections: Sections, params: TrenchParams) -> None:
        self.sections, self.streets, self.params = sections, sections.streets, params
        self.section_of = {name: row for row, name in enumerate(self.streets.names)}
        self.banned = self.streets.sections_named(params.banned_streets) | ~self.streets.may_dig
        self.faults: set[str] = set()

    def priced(self, plan: pd.DataFrame) -> _Priced:
        found, sections = _Priced(), self.sections
        # Corners join sides for free, so a side or crossing is a way between two corners.
        ways: dict[int, list[tuple[int, int]]] = defaultdict(list)
        side_year = {}
        if plan.duplicated(["street", "part"]).any():
            self.faults.add("a trench is listed twice")
        for row in plan.itertuples():
            section, year = self.section_of[row.street], row.year - self.streets.first_year
            self._price(found, section, row, year)
            if row.part in _SIDES:
                side = _SIDES.index(row.part)
                side_year[2 * section + side] = year
                joints = [(2 * section + side, end) for end in sections.corners[section, :, side]]
            else:
                joints = [tuple(sections.corners[section, _ENDS.index(row.part)])]
            for one, other in joints:
                ways[one].append((other, year))
                ways[other].append((one, year))

        live = _first_years(ways, {office: side_year.get(office, 0) for office in sections.offices})
        homes = sections.homes.ravel()
        forced = np.flatnonzero(self.streets.sections_named(self.params.forced_streets))
        needed = {*np.flatnonzero(homes), *(2 * forced + sections.homes[forced].argmax(axis=1))}
        if not needed <= set(side_year):
            self.faults.add("a side with homes, or a forced street, has no trench")
        if not set(ways) <= set(live):
            self.faults.add("a trench is not joined to an office")
        for side, year in side_year.items():
            wait_years = live.get(side, year)
            if wait_years > year and not self.params.empty_ducts:
                self.faults.add("a trench is laid before the one that feeds it")
            found.waiting_eur += homes[side] * wait_years * self.params.delay_eur_per_home_year / 2
            found.homes_waiting += homes[side] if wait_years else 0
        return found

    def _price(self, found: _Priced, section: int, row: Any, year: int) -> None:
        streets, params, homes = self.streets, self.params, self.sections.homes[section]
        side = _SIDES.index(row.part) if row.part in _SIDES else None
        allowed = {
            "duct": streets.duct[section] and side == homes.argmax(),
            "dig": not self.banned[section],
            "drill": self.banned[section] or side is None or not homes[side],
            "co_lay": year == streets.works_year[section] - 1,
        }
        if not allowed[row.technique] or not 0 <= year <= params.horizon_years:
            self.faults.add("a technique is used where, or when, it may not be")

        if side is None:
            length_m = params.crossing_m * CROSSING_WIDTHS[streets.road_class[section]]
            dig_eur_per_m, nuisance_eur = params.crossing_eur_per_m, self._detours_eur(section)
        else:
            length_m, dig_eur_per_m = streets.graph.length_m[section], params.dig_eur_per_m
            nuisance_eur = (
                self.sections.shops[section, side] * params.shop_eur_per_day * params.closure_days
                + length_m * params.greenery_eur_per_m
                + streets.trees[section] / 2 * params.tree_eur
            )
        discount_pct = _given_or(streets.works_discount_pct[section], params.discount_pct)
        eur_per_m, share_of_nuisance = {
            "duct": (params.duct_eur_per_m, 0),
            "dig": (dig_eur_per_m, 1),
            "drill": (params.drill_eur_per_m, params.drill_nuisance_pct / 100),
            "co_lay": (dig_eur_per_m * (1 - discount_pct / 100), 0),
        }[row.technique]
        found.length_m.append(length_m)
        found.direct_eur.append(length_m * eur_per_m)
        found.social_eur.append(nuisance_eur * share_of_nuisance)

    def _detours_eur(self, section: int) -> float:
        params = self.params
        usual = getattr(params, f"{self.streets.road_class[section]}_vehicles", 0)  # paths: none
        vehicles = _given_or(self.streets.vehicles_per_day[section], usual)
        hours = self.sections.detour_m[section] / 1000 / params.detour_km_per_hour
        hours = min(hours, params.longest_detour_min / 60)
        return vehicles * hours * params.time_eur_per_hour * params.closure_days


def _given_or(value: float, default: float) -> float:
    return default if math.isnan(value) else value


def _first_years(ways: dict[int, list[tuple[int, int]]], starts: dict[int, int]) -> dict[int, int]:
    """For each side and corner, the first year in which a whole way leads to an office."""
    live: dict[int, int] = {}
    waiting = sorted((year, place) for place, year in starts.items())
    while waiting:
        year, place = heapq.heappop(waiting)
        if place not in live:
            live[place] = year
            for other, laid in ways.get(place, ()):
                heapq.heappush(waiting, (max(year, laid), other))
    return live
