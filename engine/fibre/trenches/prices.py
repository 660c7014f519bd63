"""What each side and crossing costs, by technique and year, and the graph that follows.

A part is a side or a crossing. Section s has the sides 2s (left) and 2s + 1 (right), and after all
sides come the crossings at its two ends. The graph's vertices are sides, corners and the root; its
edges are crossings, then free joints.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.fibre.trenches.inputs.sections import Sections
from engine.fibre.trenches.model import Graph
from engine.fibre.trenches.params import CROSSING_WIDTHS, TrenchParams
from engine.networks.arrays import Floats, Ints

TECHNIQUES = ("duct", "dig", "drill", "co_lay")
_TIE = 1e-6  # the least weight of either cost, so that it breaks the other's ties


def search_alpha(params: TrenchParams) -> float:
    return min(max(params.alpha, _TIE), 1 - _TIE)


def detour_eur_per_day(vehicles: Any, minutes: Any, eur_per_hour: float) -> Any:
    return vehicles * minutes / 60 * eur_per_hour


@dataclass(frozen=True, eq=False)
class Prices:
    years: Ints  # from now, of each period
    length_m: Floats  # per part
    direct_eur: Floats  # per part and technique
    social_eur: Floats
    technique: Ints  # per part and period, the cheapest
    graph: Graph


def prices(sections: Sections, params: TrenchParams) -> Prices:
    streets, sides = sections.streets, sections.homes.size
    of = np.tile(np.arange(sides) // 2, 2)  # the section of each part
    is_side = np.arange(2 * sides) < sides
    width = params.crossing_m * np.array([CROSSING_WIDTHS[road] for road in streets.road_class])
    length = np.where(is_side, streets.graph.length_m[of], width[of])
    dug = length * np.where(is_side, params.dig_eur_per_m, params.crossing_eur_per_m)
    discount = np.nan_to_num(streets.works_discount_pct, nan=params.discount_pct)[of]
    ducted, drilled = length * params.duct_eur_per_m, length * params.drill_eur_per_m
    direct = np.column_stack([ducted, dug, drilled, dug * (1 - discount / 100)])
    social = _nuisance_eur(sections, params)[:, None] * [0, 1, params.drill_nuisance_pct / 100, 0]

    banned = (streets.sections_named(params.banned_streets) | ~streets.may_dig)[of]
    homes = np.r_[sections.homes.ravel(), np.zeros(sides)]
    fuller = np.arange(2 * sides) % 2 == sections.homes.argmax(axis=1)[of]
    in_duct = streets.duct[of] & is_side & fuller
    works = streets.works_year - 1  # years to wait
    years = np.union1d([0], works[(works >= 0) & (works <= params.horizon_years)])
    allowed = np.broadcast_arrays(
        in_duct[:, None],
        ~banned[:, None],
        (banned | (homes == 0))[:, None],
        works[of, None] == years,
    )
    alpha = search_alpha(params)
    blend = alpha * direct + (1 - alpha) * social
    options = np.where(np.stack(allowed, axis=2), blend[:, None], np.inf)
    cost = options.min(axis=2) + params.delay_eur_per_home_year / 2 * homes[:, None] * years
    graph = _graph(sections, cost, params)
    return Prices(years, length, direct, social, options.argmin(axis=2), graph)


def _nuisance_eur(sections: Sections, params: TrenchParams) -> Floats:
    """The social cost of digging each part."""
    streets = sections.streets
    traffic = [0, params.residential_vehicles, params.collector_vehicles, params.main_vehicles]
    counted = streets.vehicles_per_day
    minutes = sections.detour_m / 1000 / params.detour_km_per_hour * 60
    detours = detour_eur_per_day(
        np.where(np.isnan(counted), np.array(traffic)[sections.road_class], counted),
        np.minimum(minutes, params.longest_detour_min),
        params.time_eur_per_hour,
    )
    shops = sections.shops * params.shop_eur_per_day * params.closure_days
    green = streets.graph.length_m * params.greenery_eur_per_m + streets.trees / 2 * params.tree_eur
    along = shops + green[:, None]
    return np.r_[along.ravel(), np.repeat(detours * params.closure_days, 2)]


def _graph(sections: Sections, cost: Floats, params: TrenchParams) -> Graph:
    sides, corners = sections.homes.size, sections.corners
    root = int(corners.max()) + 1
    own = np.broadcast_to(np.arange(sides).reshape(-1, 1, 2), corners.shape)
    offices = sections.offices
    joints = np.column_stack(
        [np.r_[own.ravel(), np.full(len(offices), root)], np.r_[corners.ravel(), offices]]
    )
    mandatory = np.arange(root + 1) == root
    mandatory[:sides] = sections.homes.ravel() > 0
    forced = np.flatnonzero(sections.streets.sections_named(params.forced_streets))
    mandatory[2 * forced + sections.homes[forced].argmax(axis=1)] = True
    return Graph(
        np.vstack([corners.reshape(-1, 2), joints]),
        np.pad(cost[sides:], ((0, len(joints)), (0, 0))),
        np.pad(cost[:sides], ((0, root + 1 - sides), (0, 0))),
        mandatory,
        root,
    )
