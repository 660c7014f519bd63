"""The present cost per home of the gradual and the direct path. Any input may be an array."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from engine.fibre.migration.params import MigrationParams
from engine.fibre.shared.cost_model.network_cost import (
    Area,
    Costs,
    longest_copper_m,
    share_in_reach,
    step_costs,
    total,
)
from engine.fibre.shared.economics_params import FEWEST_POINTS
from engine.networks.arrays import Floats
from engine.solvers.discounting import annuity, discount


@dataclass(frozen=True, eq=False)
class Paths:
    area: Area
    density: Any
    rate: Any
    cabinet_year: float
    hybrid_year: float
    full_year: Any
    full_needed: Any
    running_eur: Any

    @classmethod
    def of(cls, params: MigrationParams) -> "Paths":
        return cls(
            Area(**params.design()),
            params.density_per_km2,
            params.rate,
            params.cabinet_year,
            params.hybrid_year,
            params.full_year,
            params.full_needed_pct / 100,
            params.extra_running_eur_per_year,
        )

    def but(self, **changes: Any) -> "Paths":
        return replace(self, **changes)

    def redesigned(self, **changes: Any) -> "Paths":
        """Another design or place, to which the planned costs of this one do not apply."""
        return self.but(
            area=replace(
                self.area,
                planned_cabinet_eur=None,
                planned_hybrid_eur=None,
                planned_full_eur=None,
                planned_upgrade_eur=None,
                planned_in_reach_pct=None,
                **changes,
            )
        )

    def costs(self) -> Costs:
        return step_costs(self.area, self.density)

    def weights(self) -> dict[str, Any]:
        """What a euro of each step counts for today."""
        return {
            "cabinet": discount(self.rate, self.cabinet_year),
            "hybrid": discount(self.rate, self.hybrid_year),
            "upgrade": discount(self.rate, self.full_year) * self.full_needed,
            "direct": 1.0,
        }

    def running_pv(self) -> Any:
        return self.running_eur * annuity(self.rate, self.full_year)

    def present_values(self) -> tuple[Any, Any]:
        """Gradual and direct."""
        costs = self.costs()
        steps = {step: weight * total(costs[step]) for step, weight in self.weights().items()}
        direct = steps.pop("direct")
        return total(steps) + self.running_pv(), direct

    def saving(self) -> Any:
        gradual, direct = self.present_values()
        return direct - gradual

    def longest_copper_m(self) -> Any:
        return longest_copper_m(self.area, self.density)

    def share_in_reach(self, reach_m: float) -> Any:
        return share_in_reach(self.area, self.density, reach_m)

    def best_in_reach(self, reach_m: float) -> tuple[Floats, Floats]:
        """Homes per node and saving of the cheapest node that reaches all its homes, or NaN.

        Lengths jump with the size of a node, so every size up to the chosen one is tried.
        """
        size, best = (
            np.full(np.shape(self.density), np.nan),
            np.full(np.shape(self.density), np.nan),
        )
        for homes in range(FEWEST_POINTS, int(self.area.homes_per_node) + 1):
            smaller = self.redesigned(homes_per_node=homes)
            saving = smaller.saving()
            better = (smaller.longest_copper_m() <= reach_m) & ~(saving <= best)
            size, best = np.where(better, homes, size), np.where(better, saving, best)
        return size, best
