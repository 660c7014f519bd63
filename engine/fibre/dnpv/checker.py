"""Checks a roll-out against its limits, and values it again by moving homes between areas.

It takes the churn matrices and unit investments as given, and shares no code with the model.
"""

import math
from dataclasses import dataclass

import numpy as np

from engine.fibre.dnpv.params import DnpvParams
from engine.networks.arrays import Floats

_SLACK = 1e-6


@dataclass(frozen=True, eq=False)
class Given:
    params: DnpvParams
    matrices: Floats  # by year; copper with and without cable, then fibre and Hybrid likewise
    full_eur: float
    hybrid_eur: float
    upgrade_eur: float


def check(given: Given, built: Floats, npv: float, *, optimised: bool) -> None:
    params, (full, hybrid) = given.params, built
    value, share = simulate(given, built)
    coverage = params.opening_full_pct / 100 + built.sum()
    rules = {
        "builds no negative amount": built.min() >= 0,
        "covers at most all homes": coverage <= 1 + _SLACK,
        "keeps to suitable homes": hybrid.sum() <= params.hybrid_suitable_pct / 100 + _SLACK,
        "has the reported value": math.isclose(
            value, npv, rel_tol=1e-7, abs_tol=1e-5 * params.homes
        ),
    }
    if optimised:
        weight = {
            "adoption": 1,
            "labour": 1 / params.hybrid_speed_ratio,
            "budget": given.hybrid_eur / given.full_eur,
        }[params.constraint]
        rules |= {
            "keeps to its capacity": (full + weight * hybrid).max()
            <= params.build_rate_pct / 100 + _SLACK,
            "meets the coverage floor": coverage >= (params.min_coverage_pct or 0) / 100 - _SLACK,
            "meets the share floor": share >= (params.min_share_pct or 0) / 100 - _SLACK,
        }
    if broken := [rule for rule, holds in rules.items() if not holds]:
        raise AssertionError(f"The roll-out fails the check that it {', '.join(broken)}.")


def simulate(given: Given, built: Floats) -> tuple[float, float]:
    """The net present value, and the market share when building ends."""
    params, connected = given.params, given.params.connected_pct / 100
    areas = _opening(params)
    copper_homes = 1 - connected * params.opening_full_pct / 100
    npv = share = earned = 0.0
    for year in range(params.horizon_years):
        invested = 0.0
        if year < params.build_years:
            full, hybrid = built[:, year]
            invested = full * given.full_eur + hybrid * given.hybrid_eur
            for technology, homes in (("full", connected * full), ("hybrid", hybrid)):
                if homes > 0 and copper_homes > 0:
                    areas[technology, year] = areas["xdsl", None] * homes / copper_homes
                    areas["xdsl", None] = areas["xdsl", None] - areas[technology, year]
                    copper_homes -= homes
        if year == params.upgrade_after:
            invested += built[1].sum() * given.upgrade_eur
        earned = _trade(given, areas, year)
        npv += (earned - invested * params.homes) / (1 + params.rate) ** year
        if year == params.build_years - 1:
            everyone = np.sum(list(areas.values()), axis=(0, 1))
            share = everyone[:2].sum() / everyone.sum()
    for later in range(params.terminal_years):
        npv += earned / (1 + params.rate) ** (params.horizon_years + later)
    return npv, share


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
