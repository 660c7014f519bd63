"""The publication's model, home by home, for a given mix. It shares no code with the search."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from engine.networks.arrays import Floats, Ints
from engine.power.generator_mix.model import Dispatch, Model

TOLERANCE_KWH = 1e-4


@dataclass(frozen=True, eq=False)
class Sums:
    """What the homes take and give, per phase and step."""

    take: Floats
    give: Floats

    @classmethod
    def over(cls, balances: Iterable[Floats], phase: Ints, steps: int) -> "Sums":
        """`balances` has each home's demand less its generation."""
        take, give = np.zeros((2, phase.max() + 1, steps))
        for balance, own in zip(balances, phase, strict=True):
            take[own] += np.maximum(balance, 0)
            give[own] -= np.minimum(balance, 0)
        return cls(take, give)

    @property
    def net(self) -> Floats:
        return (self.take - self.give).sum(axis=0)


@dataclass(frozen=True, eq=False)
class Audit:
    imported: Floats
    exported: Floats
    losses: tuple[float, ...]  # on import, on export, within the district, in the battery
    beyond: dict[str, Floats]  # per limit and step, how far it is passed


def audit(rules: Model, sums: Sums, dispatch: Dispatch) -> Audit:
    across = sums.net + dispatch.charge - dispatch.discharge
    imported, exported = across.clip(0), (-across).clip(0)
    # The form of the local flow that the search does not use.
    local = sums.take.sum(axis=0) + dispatch.charge - imported
    losses = [
        float(k * (flow**2).sum())
        for k, flow in zip(rules.coefficients, (imported, exported, local), strict=True)
    ]
    beyond = {
        "the transformer": imported + exported - rules.transformer_kwh,
        "the ban on export": exported * (not rules.export),
        **{
            f"phase {number}": load - rules.cable_kwh
            for number, load in enumerate(sums.take + sums.give, 1)
        },
    }
    in_battery = 0.0
    if battery := rules.battery:
        in_battery = (
            1 - battery.efficiency
        ) * dispatch.charge.sum() + battery.leak * dispatch.stored.sum()
    return Audit(imported, exported, (*losses, in_battery), beyond)


def check_battery(rules: Model, dispatch: Dispatch) -> None:
    charge, discharge, stored = dispatch.charge, dispatch.discharge, dispatch.stored
    faults = [np.abs([charge, discharge, stored])]
    if battery := rules.battery:
        expected = (1 - battery.leak) * np.roll(stored, 1) + battery.efficiency * charge - discharge
        faults = [np.abs(stored - expected), stored - battery.size_kwh, -stored]
        faults += [charge - battery.most_kwh, discharge - battery.most_kwh]
        if battery.start_kwh is not None and stored.any():  # today's district leaves it unused
            faults.append(np.abs(stored[-1:] - battery.start_kwh))
    if max(fault.max() for fault in faults) > TOLERANCE_KWH * (1 + stored.max() / 100):
        raise AssertionError("The battery's schedule does not keep its rules")
