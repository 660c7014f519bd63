"""What each step towards fibre costs per home, in an area of evenly spread homes.

Three layers: a ring from the central office to the cabinets, cabinets to G.Fast nodes, and nodes
to homes. A density may be an array, which gives arrays of costs.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.fibre.shared.cost_model.geometry import homes_on_grid, lengths, ring_length

# EUR per home by step (cabinet, hybrid, upgrade, direct), then by category.
Costs = dict[str, dict[str, Any]]


@dataclass(frozen=True)
class Area:
    """A design and its prices. A planned cost per home replaces the geometric estimate."""

    cabinets: int
    homes_per_cabinet: int
    homes_per_node: float
    node_layout: str
    home_layout: str
    price: Mapping[str, float]
    planned_hybrid_eur: float | None = None
    planned_full_eur: float | None = None
    planned_cabinet_eur: float | None = None
    planned_upgrade_eur: float | None = None
    planned_in_reach_pct: float | None = None


def spacing_m(density_per_km2: Any) -> Any:
    return 1000 / np.sqrt(density_per_km2)


def longest_copper_m(area: Area, density_per_km2: Any) -> Any:
    return lengths(area.home_layout, area.homes_per_node).longest * spacing_m(density_per_km2)


def share_in_reach(area: Area, density_per_km2: Any, reach_m: float) -> Any:
    """Counted on the nearest whole square of homes; all, if the longest line is in reach."""
    if area.planned_in_reach_pct is not None:
        return np.full(np.shape(density_per_km2), area.planned_in_reach_pct / 100)
    copper = np.sort(homes_on_grid(area.home_layout, area.homes_per_node)[2])
    near = np.searchsorted(copper, reach_m / spacing_m(density_per_km2), side="right")
    share = np.minimum(near, len(copper) - 1) / len(copper)
    return np.where(longest_copper_m(area, density_per_km2) <= reach_m, 1, share)


def geometric_costs(area: Area, density_per_km2: Any) -> Costs:
    price, per_cabinet, per_node = area.price, area.homes_per_cabinet, area.homes_per_node
    home_m = spacing_m(density_per_km2)
    trench = price["digging"] + price["paving"]
    to_nodes = lengths(area.node_layout, per_cabinet / per_node)
    to_homes = lengths(area.home_layout, per_node)

    ring_m = ring_length(area.cabinets) * home_m * per_cabinet**0.5
    ring = (trench + price["duct"]) * ring_m / (area.cabinets * per_cabinet)
    feeder = trench * to_nodes.trench + price["duct"] * to_nodes.cable
    feeder = feeder * home_m * per_node**0.5 / per_cabinet
    street = trench * to_homes.trench + price["fibre"] * to_homes.cable
    street = street * home_m / per_node + price["garden_drop"]
    in_home = price["installation"] + price["modem"]
    return {
        "cabinet": {
            "ring": ring,
            "cabinet": price["cabinet"] / per_cabinet,
            "home": price["vdsl_modem"],
        },
        "hybrid": {
            "ring": price["blowing"] / per_cabinet,
            "cabinet": price["removal"] / per_cabinet,
            "feeder": feeder,
            "node": price["node"] / per_node,
            "home": price["modem"],
        },
        "upgrade": {
            "feeder": price["blowing"] / per_node,
            "node": price["removal"] / per_node,
            "street": street + price["overbuild"],
            "home": in_home,
        },
        "direct": {"ring": ring, "feeder": feeder, "street": street, "home": in_home},
    }


def step_costs(area: Area, density_per_km2: Any) -> Costs:
    """The geometric costs, with the network's categories scaled to any planned cost."""
    costs = geometric_costs(area, density_per_km2)
    street = costs["direct"]["street"]
    _scale(costs["cabinet"], area.planned_cabinet_eur)
    _scale(costs["hybrid"], area.planned_hybrid_eur)
    _scale(costs["direct"], area.planned_full_eur)
    # A later upgrade digs the same streets as the direct path does.
    costs["upgrade"]["street"] = costs["upgrade"]["street"] + costs["direct"]["street"] - street
    _scale(costs["upgrade"], area.planned_upgrade_eur)
    return costs


def _scale(step: dict[str, Any], planned_eur: float | None) -> None:
    if planned_eur is None:
        return
    estimate = outside_home(step)
    if np.all(estimate > 0):
        step |= {name: step[name] * planned_eur / estimate for name in step if name != "home"}
    else:
        step["feeder"] = planned_eur


def total(step: Mapping[str, Any]) -> Any:
    return sum(step.values())


def outside_home(step: Mapping[str, Any]) -> Any:
    return sum(cost for category, cost in step.items() if category != "home")


def estimates(area: Area, density_per_km2: float) -> dict[str, float]:
    """The geometric network costs per home, beside the planned ones that replace them."""
    costs, found = geometric_costs(area, density_per_km2), {}
    for name, step, planned in (
        ("cabinet", "cabinet", area.planned_cabinet_eur),
        ("hybrid", "hybrid", area.planned_hybrid_eur),
        ("full", "direct", area.planned_full_eur),
    ):
        found[f"geometric_{name}_eur_per_home"] = float(outside_home(costs[step]))
        if planned is not None:
            found[f"planned_{name}_eur_per_home"] = planned
    return found
