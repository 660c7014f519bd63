"""The inputs that analyses vary, as arrays with an entry per draw. One run is a single draw."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.fibre.dnpv.params import DnpvParams
from engine.fibre.shared.cost_model.network_cost import (
    Area,
    outside_home,
    share_in_reach,
    step_costs,
    total,
)
from engine.networks.arrays import Floats


@dataclass(frozen=True, eq=False)
class Draws:
    arpu_factor: Floats
    churn_factor: Floats
    growth: Floats
    rate: Floats
    horizon_years: Floats
    hybrid_opex_eur: Floats
    hybrid_eur: Floats  # per home
    full_eur: Floats  # per home passed, with its part of the connections
    upgrade_eur: Floats  # per Hybrid home in reach
    in_reach: Floats  # the share of Hybrid homes that behave as such

    @classmethod
    def central(cls, params: DnpvParams) -> "Draws":
        values = {
            "arpu_factor": 1,
            "churn_factor": 1,
            "growth": params.market_growth,
            "rate": params.rate,
            "horizon_years": params.horizon_years,
            "hybrid_opex_eur": params.hybrid_opex_eur,
            **investments(params, params.density_per_km2),
        }
        return cls(**{name: np.array([value], float) for name, value in values.items()})

    def but(self, **changes: Any) -> "Draws":
        values = vars(self) | {name: np.asarray(value, float) for name, value in changes.items()}
        return Draws(*np.broadcast_arrays(*values.values()))

    def __len__(self) -> int:
        return len(self.rate)

    def __getitem__(self, part: slice) -> "Draws":
        return Draws(*(values[part] for values in vars(self).values()))


def investments(params: DnpvParams, density_per_km2: Any) -> dict[str, Any]:
    """From the network cost model, in whole euros per home and at least one; and the reach."""
    area = Area(**params.design())
    costs, counted = step_costs(area, density_per_km2), params.hybrid_reach == "counted"
    passed = np.round(outside_home(costs["direct"]))
    return {
        "hybrid_eur": np.maximum(np.round(total(costs["cabinet"]) + total(costs["hybrid"])), 1),
        "full_eur": np.maximum(passed + costs["direct"]["home"] * params.connected_pct / 100, 1),
        "upgrade_eur": np.round(total(costs["upgrade"])),
        "in_reach": share_in_reach(area, density_per_km2, params.reach_m) if counted else 1.0,
    }


def ranges(params: DnpvParams) -> dict[str, tuple[float, float]]:
    """The lowest and highest value of each uncertain input."""
    central = investments(params, params.density_per_km2)
    hybrid_eur, full_eur = float(central["hybrid_eur"]), float(central["full_eur"])
    # A draw may not dodge the forced upgrade by ending before it.
    fewest = max(params.build_years, 0 if params.upgrade_year is None else params.upgrade_after + 1)
    return {
        "arpu_factor": (1 - params.arpu_spread_pct / 100, 1 + params.arpu_spread_pct / 100),
        "churn_factor": (1 - params.churn_down_pct / 100, 1 + params.churn_up_pct / 100),
        "hybrid_eur": (
            hybrid_eur * (1 - params.hybrid_cost_down_pct / 100),
            hybrid_eur * (1 + params.hybrid_cost_up_pct / 100),
        ),
        "horizon_years": (
            max(params.horizon_years - params.horizon_down_years, fewest),
            params.horizon_years + params.horizon_up_years,
        ),
        "full_eur": (
            full_eur * (1 - params.full_cost_spread_pct / 100),
            full_eur * (1 + params.full_cost_spread_pct / 100),
        ),
    }


def sample(params: DnpvParams, count: int) -> Draws:
    """Independent uniform draws, as a Latin hypercube so that a few already give a steady range."""
    random, values = np.random.default_rng(params.seed), {}
    for name, (low, high) in ranges(params).items():
        share = (random.permutation(count) + random.random(count)) / count
        whole = name == "horizon_years"
        values[name] = low + (np.floor(share * (high - low + 1)) if whole else share * (high - low))
    return Draws.central(params).but(**values)
