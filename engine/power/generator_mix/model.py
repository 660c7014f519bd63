"""A district as classes of identical homes, and the loss that flows cause. Energy is kWh a step.

A home holds one *bundle* of generators. Each class and bundle has a fixed surplus per step, so the
district's flows are linear in the number of homes per class and bundle.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np

from engine.networks.arrays import Floats, Ints

_TINY = 1e-7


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


@dataclass(frozen=True, eq=False)
class Dispatch:
    charge: Floats
    discharge: Floats
    stored: Floats

    @classmethod
    def idle(cls, steps: int) -> "Dispatch":
        return cls(*np.zeros((3, steps)))


@dataclass(frozen=True, eq=False)
class Flows:
    """Netted, so that the district never imports and exports at once."""

    imported: Floats
    exported: Floats
    local: Floats
    dispatch: Dispatch

    @classmethod
    def of(cls, net: Floats, surplus: Floats, dispatch: Dispatch) -> "Flows":
        across = net + dispatch.charge - dispatch.discharge
        exported = np.maximum(-across, 0)
        return cls(across + exported, exported, surplus - exported + dispatch.discharge, dispatch)

    def losses(self, model: Model) -> tuple[float, float, float, float]:
        """On import, on export, within the district, and in the battery."""
        flows = self.imported, self.exported, self.local
        a, b, c = (
            float(k * flow @ flow) for k, flow in zip(model.coefficients, flows, strict=True)
        )
        if not (battery := model.battery):
            return a, b, c, 0.0
        charged, held = self.dispatch.charge.sum(), self.dispatch.stored.sum()
        return a, b, c, (1 - battery.efficiency) * charged + battery.leak * held

    def excess(self, model: Model) -> Floats:
        """Per step, what passes the transformer's limit or the ban on export."""
        most_out = model.transformer_kwh if model.export else 0.0
        over = np.maximum(self.imported - model.transformer_kwh, self.exported - most_out)
        return np.where(over > _TINY, over, 0)


def by_rule(model: Model, net: Floats) -> Dispatch:
    """A battery without foresight: it takes every surplus, and gives back as soon as it can.

    No other schedule has more room for a surplus. It goes round twice, to end as it began.
    """
    dispatch, level = Dispatch.idle(len(net)), 0.0
    if not (battery := model.battery):
        return dispatch
    wanted = np.clip(net, -battery.most_kwh, battery.most_kwh).tolist()
    for _ in range(2):
        rows = []
        for need in wanted:
            level *= 1 - battery.leak
            charge = (
                min(-need, (battery.size_kwh - level) / battery.efficiency) if need < 0 else 0.0
            )
            discharge = min(need, level) if need > 0 else 0.0
            level += battery.efficiency * charge - discharge
            rows.append((charge, discharge, level))
    return Dispatch(*np.array(rows).T)


def literal_size(homes: int, steps: int, types: int, phases: int) -> tuple[int, int]:
    """The variables and constraints of the publication's own form, which has flows per home."""
    return (
        4 * steps + 2 * homes * steps + homes * types,
        7 * steps + 3 * homes * steps + phases * steps + homes * types,
    )
