"""The geometric cost model once more, as totals for a whole ring and with its own formulas."""

import math
from typing import Any, NamedTuple

import numpy as np

from engine.fibre.shared.economics_params import AreaParams


class StepCost(NamedTuple):
    """In EUR per home. With an array of densities, `network` is an array."""

    network: Any
    in_home: float

    @property
    def total(self) -> Any:
        return self.network + self.in_home


def trench_cable_and_copper(layout: str, points: float) -> tuple[float, float, float]:
    """Lengths in units of the spacing, to join points on a square."""
    side = round(points**0.5, 12)
    larger, smaller = math.ceil(side / 2), math.floor(side / 2)
    star_cable = 2 * side * larger * smaller
    passed = math.comb(larger, 2) + math.comb(smaller, 2)
    snake = points + side - 1.5
    return {
        "star_single": (points - 1, star_cable, side - 0.5),
        "star_double": ((points + side) / 2 - 2, star_cable, 2 * larger + 0.5),
        "snake_single": (snake, points * (points + side - 1) / 2, snake),
        "snake_double": (
            (larger + 1) * side - 1.5,
            points * (1 + side / 2) + passed * (points + 2 * side),
            larger * (side + 2) - 1.5,
        ),
    }[layout]


def step_costs(params: AreaParams, density_per_km2: Any, planned: bool) -> dict[str, StepCost]:
    """The cost of each step. With `planned`, a planned cost replaces the estimate."""
    price = {row.item: getattr(row, f"{params.prices}_eur") for row in params.unit_costs}
    cabinets, homes = params.cabinets, params.cabinets * params.homes_per_cabinet
    nodes = homes / params.homes_per_node
    trench_eur = price["digging"] + price["paving"]

    def spacing_m(points: float) -> Any:
        return 1000 * np.sqrt(homes / points / density_per_km2)

    ring_m = 2 * trench_cable_and_copper("snake_single", cabinets)[0] * spacing_m(cabinets)
    ring_eur = (trench_eur + price["duct"]) * ring_m
    trench, cable, _ = trench_cable_and_copper(params.node_layout, nodes / cabinets)
    feeder_eur = cabinets * (trench_eur * trench + price["duct"] * cable) * spacing_m(nodes)
    trench, cable, _ = trench_cable_and_copper(params.home_layout, params.homes_per_node)
    street_eur = nodes * (trench_eur * trench + price["fibre"] * cable) * spacing_m(homes)
    street_eur += homes * price["garden_drop"]
    rework_eur = price["blowing"] + price["removal"]

    cabinet = (ring_eur + cabinets * price["cabinet"]) / homes
    hybrid = (cabinets * rework_eur + feeder_eur + nodes * price["node"]) / homes
    direct = (ring_eur + feeder_eur + street_eur) / homes
    if planned and params.planned_cabinet_eur_per_home is not None:
        cabinet = params.planned_cabinet_eur_per_home
    if planned and params.planned_hybrid_eur_per_home is not None:
        hybrid = params.planned_hybrid_eur_per_home
    if planned and params.planned_full_eur_per_home is not None:
        street_eur *= params.planned_full_eur_per_home / direct if direct else 1
        direct = params.planned_full_eur_per_home
    upgrade = (nodes * rework_eur + street_eur) / homes + price["overbuild"]
    if planned and params.planned_upgrade_eur_per_home is not None:
        upgrade = params.planned_upgrade_eur_per_home
    fibre_in_home = price["installation"] + price["modem"]
    return {
        "cabinet": StepCost(cabinet, price["vdsl_modem"]),
        "hybrid": StepCost(hybrid, price["modem"]),
        "upgrade": StepCost(upgrade, fibre_in_home),
        "direct": StepCost(direct, fibre_in_home),
    }


def longest_copper_m(params: AreaParams, density_per_km2: Any) -> Any:
    longest = trench_cable_and_copper(params.home_layout, params.homes_per_node)[2]
    return longest * 1000 / np.sqrt(density_per_km2)


def share_in_reach(params: AreaParams) -> float:
    """Home by home on the nearest whole square. It is all only if the longest line is in reach."""
    if params.planned_in_reach_pct is not None:
        return params.planned_in_reach_pct / 100
    if longest_copper_m(params, params.density_per_km2) <= params.reach_m:
        return 1.0
    side = round(params.homes_per_node**0.5)
    middle = (side - 1) / 2
    at_centre = trench_cable_and_copper(params.home_layout, side**2)[2] - 2 * middle
    reach = params.reach_m / (1000 / params.density_per_km2**0.5)
    near = 0
    for row, place in np.ndindex(side, side):
        if params.home_layout == "snake_single":
            copper = row * (side + 1) + place + 0.5
        elif params.home_layout == "snake_double":
            copper = row // 2 * (side + 2) + place + 1.5
        else:
            copper = at_centre + abs(row - middle) + abs(place - middle)
        near += copper <= reach
    return min(near, side**2 - 1) / side**2
