"""How many homes get Full and Hybrid FttH each year.

A roll-out is an array by technology (Full passed, Hybrid), year and draw, in shares of all homes.
"""

from typing import Any

import numpy as np

from engine.fibre.dnpv.draws import Draws
from engine.fibre.dnpv.params import BuildYear, DnpvParams
from engine.networks.arrays import Floats


def divide(capacity: Any, speed_ratio: Any, connected: float, least_full: float) -> tuple[Any, Any]:
    """Homes passed with Full FttH and given Hybrid, so that Full has its share of connections."""
    passed = (
        least_full * capacity * speed_ratio / (connected + least_full * (speed_ratio - connected))
    )
    return passed, (capacity - passed) * speed_ratio


def hybrid_weight(params: DnpvParams, draws: Draws, constraint: str) -> Floats:
    """How much of the limiting resource a Hybrid home takes, where a Full FttH home takes 1."""
    if constraint == "budget":
        return draws.hybrid_eur / draws.full_eur
    return np.full(len(draws), 1 / params.hybrid_speed_ratio if constraint == "labour" else 1.0)


def by_rule(params: DnpvParams, draws: Draws, constraint: str, hybrid_share: float) -> Floats:
    """A fixed split. Capacity that Hybrid cannot use goes to Full FttH, until all is covered."""
    capacity, weight = params.build_rate_pct / 100, hybrid_weight(params, draws, constraint)
    if params.split == "resource" or (params.split == "calibrated" and constraint == "labour"):
        wanted = hybrid_share * capacity / weight
    else:
        connected = params.connected_pct / 100 if params.split == "connections" else 1
        wanted = divide(capacity, 1 / weight, connected, 1 - hybrid_share)[1]
    built = np.zeros((2, params.build_years, len(draws)))
    suitable = np.full(len(draws), params.hybrid_suitable_pct / 100)
    room = np.full(len(draws), 1 - params.opening_full_pct / 100)
    for year in range(params.build_years):
        hybrid = np.minimum(wanted, suitable).clip(0) * (year < params.upgrade_after)
        full = (capacity - weight * hybrid).clip(0)
        fits = (room / np.maximum(full + hybrid, 1e-300)).clip(0, 1)
        built[:, year] = full * fits, hybrid * fits
        suitable, room = suitable - built[1, year], room - built[:, year].sum(axis=0)
    return built


def as_typed(params: DnpvParams, plan: tuple[BuildYear, ...]) -> Floats:
    built = np.zeros((2, params.build_years, 1))
    for row in plan:
        built[:, row.year - params.start_year, 0] = row.full_pct / 100, row.hybrid_pct / 100
    return built


def named(params: DnpvParams, draws: Draws, name: str, typed: tuple[BuildYear, ...] = ()) -> Floats:
    """Any roll-out but the optimised one, by its name among the plans and baselines."""
    if name in ("custom", "nothing"):
        return as_typed(params, typed if name == "custom" else ())
    if name == "full_only":
        return by_rule(params, draws, "adoption", 0)
    return by_rule(
        params, draws, params.constraint if name == "rule" else name, params.hybrid_share_pct / 100
    )
