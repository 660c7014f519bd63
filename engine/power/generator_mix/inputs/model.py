"""A district as classes of identical homes. Energy is kWh a step.

A home holds one *bundle* of generators. Each class and bundle has a fixed surplus per step, so the
district's flows are linear in the number of homes per class and bundle.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np

from engine.networks.arrays import Floats, Ints

TOLERANCE_KWH = 1e-4  # by which a step may pass a limit, for the noise of the solver


@dataclass(frozen=True)
class Battery:
    size_kwh: float
    most_kwh: float  # in or out, in a step
    efficiency: float
    leak: float  # the share of its charge that it loses in a step
    start_kwh: float | None = None  # and so at the end too; None leaves it to the schedule


@dataclass(frozen=True, eq=False)
class Model:
    homes: Ints  # per class
    phase: Ints  # per class
    demand: Floats  # per class and step
    scale: Floats  # per class and generator type: its yield over the standard one
    output: Floats  # per generator type and step
    coefficients: tuple[float, float, float]  # import, export, local
    export: bool
    transformer_kwh: float
    cable_kwh: float
    battery: Battery | None = None

    @cached_property
    def bundles(self) -> Floats:
        """A row of 0 and 1 for each choice among the generator types that are on offer."""
        return np.array(list(product(*([0.0, 1.0] if row.any() else [0.0] for row in self.output))))

    @cached_property
    def net(self) -> Floats:
        """Demand less generation, per class, bundle and step."""
        return self.demand[:, None] - (self.scale[:, None] * self.bundles) @ self.output

    @cached_property
    def surplus(self) -> Floats:
        return np.maximum(-self.net, 0)

    @cached_property
    def on_phase(self) -> Floats:
        return 1.0 * (self.phase == np.arange(self.phase.max() + 1)[:, None])

    @cached_property
    def cables_at_risk(self) -> bool:
        """Whether any mix at all could overload a phase."""
        most = self.scale @ self.output - self.demand
        return bool(
            ((self.on_phase * self.homes) @ np.maximum(self.demand, most) > self.cable_kwh).any()
        )

    def merged(self, label: Ints) -> "Model":
        """The classes with the same label made one, and the cables forgotten."""
        first = np.unique(label, return_index=True)[1]
        return replace(
            self,
            homes=np.bincount(label, self.homes).astype(np.int64),
            phase=np.zeros(len(first), np.int64),
            demand=self.demand[first],
            scale=self.scale[first],
            cable_kwh=np.inf,
        )
