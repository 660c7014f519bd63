"""Checks the roll-outs against their limits, and values them again by moving homes between areas.

It takes the churn matrices as given, and shares no code with the model.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.fibre.dnpv.inputs import churn
from engine.fibre.dnpv.params import CONSTRAINTS, DnpvParams
from engine.fibre.shared.checker.costs import share_in_reach, step_costs
from engine.networks.arrays import Floats
from engine.study.check import Audit, wrong_columns
from engine.study.contract import ResultTables
from engine.study.progress import Progress

_SLACK = 1e-6


@dataclass(frozen=True, eq=False)
class Given:
    params: DnpvParams
    matrices: Floats  # by year; copper with and without cable, then fibre and Hybrid likewise
    full_eur: float
    hybrid_eur: float
    upgrade_eur: float
    in_reach: float  # the share of Hybrid homes that behave as such

    @classmethod
    def of(cls, params: DnpvParams) -> "Given":
        """Investments are in whole euros per home, and at least one."""
        costs = step_costs(params, params.density_per_km2, planned=True)
        connecting_eur = costs["direct"].in_home * params.connected_pct / 100
        return cls(
            params,
            churn.matrices(params, params.horizon_years),
            max(round(costs["direct"].network) + connecting_eur, 1),
            max(round(costs["cabinet"].total + costs["hybrid"].total), 1),
            round(costs["upgrade"].total),
            share_in_reach(params) if params.hybrid_reach == "counted" else 1,
        )


class Simulated(NamedTuple):
    npv_eur: float
    share: float  # of the market, when building ends
    investment_eur: list[float]  # by year
    cash_eur: list[float]


def check(network: None, params: DnpvParams, tables: ResultTables, progress: Progress) -> Audit:
    given, faults = Given.of(params), list[str]()
    values, coverage = {}, {}
    rules = {"plan": params.plan, "baseline": params.baseline, "nothing": "nothing"}
    for rollout, rule in rules.items():
        years = tables["years"][tables["years"].rollout == rollout]
        if list(years.year - params.start_year) != list(range(params.horizon_years)):
            return Audit(faults=[f"the {rollout} does not list every year"])
        built = (
            years[["new_full_pct", "new_hybrid_pct"]].to_numpy().T[:, : params.build_years] / 100
        )
        value = values[rollout] = simulate(given, built)
        coverage[rollout] = params.opening_full_pct + 100 * built.sum(axis=1) @ [1, given.in_reach]
        faults += [
            f"the {rollout} {fault}" for fault in _broken(given, rollout, rule, built, value.share)
        ]
        faults += wrong_columns(
            "years", years, investment_eur=value.investment_eur, cash_eur=value.cash_eur
        )

    def lead_eur(other: str) -> float:
        own_eur, other_eur = values["plan"].npv_eur, values[other].npv_eur
        return 0.0 if math.isclose(own_eur, other_eur) else own_eur - other_eur

    return Audit(
        faults=faults,
        objective=lead_eur("baseline"),
        maximised=True,
        kpis={
            "dnpv_eur": lead_eur("baseline"),
            "over_nothing_eur": lead_eur("nothing"),
            "market_share_pct": 100 * values["plan"].share,
            "baseline_market_share_pct": 100 * values["baseline"].share,
            "investment_eur": sum(values["plan"].investment_eur),
            "coverage_pct": coverage["plan"],
            "hybrid_in_reach_pct": 100 * share_in_reach(params),
        },
    )


def _broken(given: Given, rollout: str, rule: str, built: Floats, share: float) -> Iterator[str]:
    """How a roll-out departs from its limits, or from the rule that the user chose for it."""
    params, (full, hybrid) = given.params, built
    coverage = params.opening_full_pct / 100 + built.sum(axis=0).cumsum()
    weight = {
        "adoption": 1,
        "labour": 1 / params.hybrid_speed_ratio,
        "budget": given.hybrid_eur / given.full_eur,
    }[rule if rule in CONSTRAINTS else params.constraint]
    spare = params.build_rate_pct / 100 - full - weight * hybrid
    if built.min() < 0 or coverage[-1] > 1 + _SLACK:
        yield "builds less than nothing, or more than all homes"
    if hybrid.sum() > params.hybrid_suitable_pct / 100 + _SLACK:
        yield "gives Hybrid to unsuitable homes"
    if rule in ("custom", "nothing"):
        typed = np.zeros_like(built)
        for row in getattr(params, f"custom_{rollout}") if rule == "custom" else ():
            typed[:, row.year - params.start_year] = row.full_pct, row.hybrid_pct
        if not np.allclose(100 * built, typed):
            yield "is not the one that was asked for"
    elif spare.min() < -_SLACK:
        yield "exceeds its capacity"
    elif rule == "optimised":
        out_of_reach = (1 - given.in_reach) * hybrid.sum()
        if coverage[-1] - out_of_reach < (params.min_coverage_pct or 0) / 100 - _SLACK:
            yield "misses the floor on coverage"
        if share < (params.min_share_pct or 0) / 100 - _SLACK:
            yield "misses the floor on market share"
    elif (spare[coverage < 1 - _SLACK] > _SLACK).any() or (rule == "full_only" and hybrid.any()):
        yield "does not follow its rule"


def simulate(given: Given, built: Floats) -> Simulated:
    params, connected = given.params, given.params.connected_pct / 100
    areas = _opening(params)
    copper_homes = 1 - connected * params.opening_full_pct / 100
    npv = share = earned = 0.0
    investment_eur, cash_eur = [], []
    for year in range(params.horizon_years):
        invested = 0.0
        if year < params.build_years:
            full, hybrid = built[:, year]
            invested = full * given.full_eur + hybrid * given.hybrid_eur
            for technology, homes in (
                ("full", connected * full),
                ("hybrid", given.in_reach * hybrid),
            ):
                if homes > 0 and copper_homes > 0:
                    areas[technology, year] = areas["xdsl", None] * homes / copper_homes
                    areas["xdsl", None] = areas["xdsl", None] - areas[technology, year]
                    copper_homes -= homes
        if year == params.upgrade_after:
            invested += given.in_reach * built[1].sum() * given.upgrade_eur
        earned = _trade(given, areas, year)
        investment_eur.append(invested * params.homes)
        cash_eur.append(earned - investment_eur[-1])
        npv += cash_eur[-1] / (1 + params.rate) ** year
        if year == params.build_years - 1:
            everyone = np.sum(list(areas.values()), axis=(0, 1))
            share = everyone[:2].sum() / everyone.sum()
    for later in range(params.terminal_years):
        npv += earned / (1 + params.rate) ** (params.horizon_years + later)
    return Simulated(npv, share, investment_eur, cash_eur)


def _opening(params: DnpvParams) -> dict[tuple[str, int | None], Floats]:
    """Subscribers by an area's technology and year of building; then by cable and service."""
    cable = np.array([[params.cable_coverage_pct], [100 - params.cable_coverage_pct]]) / 100
    people = cable * params.homes * params.penetration_pct / 1e4
    on_fibre = params.opening_full_pct * params.connected_pct / 1e4
    old, new, fibre = (
        params.copper_area_cable_pct,
        params.fibre_area_cable_pct,
        params.fibre_area_fibre_pct,
    )
    return {
        ("xdsl", None): people * (1 - on_fibre) * [[100 - old, 0, old], [100, 0, 0]],
        ("full", None): people
        * on_fibre
        * [[100 - new - fibre, fibre, new], [100 - fibre, fibre, 0]],
    }


def _trade(given: Given, areas: dict[tuple[str, int | None], Floats], year: int) -> float:
    """Moves every area on by a year, and returns the cash before investment."""
    params, earned, customers = given.params, 0.0, 0.0
    for (technology, since), before in areas.items():
        now = "full" if technology == "hybrid" and year >= params.upgrade_after else technology
        first = {"xdsl": 0, "full": 2, "hybrid": 4}[now]
        matrix = given.matrices[year, first : first + 2].copy()
        for row in params.uptake:
            if since is not None and row.age_years == year - since:
                for source in (0, 2):
                    held_back = matrix[:, 1, source] * (1 - row.factor)
                    matrix[:, 1, source] -= held_back
                    matrix[:, source, source] += held_back
        after = (1 + params.market_growth) * (matrix @ before[..., None])[..., 0]
        stayed = matrix.diagonal(axis1=1, axis2=2) * before
        billed = ((before + after) / 2).sum(axis=0)
        activated = (after - stayed + before * params.move_rate_pct / 100).sum(axis=0)
        for service, name in enumerate(
            ("xdsl", "full" if year >= params.upgrade_after else technology)
        ):
            margin = getattr(params, f"{name}_arpu_eur") - getattr(params, f"{name}_opex_eur")
            earned += billed[service] * margin - activated[service] * getattr(
                params, f"{name}_activation_eur"
            )
            customers += billed[service]
        areas[technology, since] = after
    for step in params.network_steps:
        if customers <= step.customers_up_to + 0.5 or step is params.network_steps[-1]:
            return earned - step.cost_eur_per_year
    return earned
