"""The district's flows, the loss that they cause, and the battery's schedule, in kWh a step."""

from dataclasses import dataclass

import numpy as np

from engine.networks.arrays import Floats
from engine.power.generator_mix.inputs.model import Model

_TINY = 1e-7


@dataclass(frozen=True, eq=False)
class Dispatch:
    charge: Floats
    discharge: Floats
    stored: Floats

    @classmethod
    def idle(cls, steps: int) -> "Dispatch":
        return cls(*np.zeros((3, steps)))

    @classmethod
    def resting(cls, model: Model) -> "Dispatch":
        """The least that a plan's battery can do: stay empty, or keep the level that is fixed."""
        steps, battery = model.demand.shape[1], model.battery
        if not battery or not battery.start_kwh:
            return cls.idle(steps)
        level = np.full(steps, battery.start_kwh)
        return cls(battery.leak * level / battery.efficiency, np.zeros(steps), level)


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


def repeating_rule(model: Model, net: Floats) -> Dispatch | None:
    """The schedule of `by_rule` if a plan may have it: it must end at the level where it began."""
    battery = model.battery
    if not battery or battery.start_kwh is not None:
        return None
    dispatch = by_rule(model, net)
    first_level = (1 - battery.leak) * dispatch.stored[-1]
    first_level += battery.efficiency * dispatch.charge[0] - dispatch.discharge[0]
    return dispatch if abs(first_level - dispatch.stored[0]) <= _TINY else None
