"""Checks a mix in Phillipson's own form of the model: by what each home takes and gives."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.networks.arrays import Floats, Ints
from engine.networks.district.model import District
from engine.power.generator_mix.inputs.builder import GENERATORS, Builder
from engine.power.generator_mix.inputs.model import TOLERANCE_KWH, Battery, Model
from engine.power.generator_mix.params import MixParams
from engine.study.check import Audit, wrong_columns
from engine.study.contract import ResultTables
from engine.study.progress import Progress

_CAUSES = ("import_kwh", "export_kwh", "local_kwh", "battery_kwh")


class Meters:
    """What the homes on each phase take and give, in kWh a step."""

    def __init__(self, phase: Ints, steps: int) -> None:
        self._phase = phase
        self.take, self.give = np.zeros((2, phase.max() + 1, steps))

    def add(self, home: int, balance: Floats) -> None:
        """`balance` is the home's demand less its generation."""
        self.take[self._phase[home]] += np.maximum(balance, 0)
        self.give[self._phase[home]] -= np.minimum(balance, 0)

    @property
    def net(self) -> Floats:
        return (self.take - self.give).sum(axis=0)


@dataclass(frozen=True, eq=False)
class Books:
    """The district's energy over some steps, with the battery's part in it."""

    rules: Model
    meters: Meters
    charge: Floats
    discharge: Floats
    stored: Floats

    @classmethod
    def without_battery(cls, rules: Model, meters: Meters) -> "Books":
        return cls(rules, meters, *np.zeros((3, meters.take.shape[1])))

    @property
    def bought(self) -> Floats:
        """Through the transformer; negative for export."""
        return self.meters.net + self.charge - self.discharge

    def losses(self) -> list[float]:
        """On import, on export, within the district, and in the battery."""
        imported, exported = self.bought.clip(0), (-self.bought).clip(0)
        # The form of the local flow that the search does not use.
        local = self.meters.take.sum(axis=0) + self.charge - imported
        squares = [float((flow**2).sum()) for flow in (imported, exported, local)]
        in_battery = 0.0
        if battery := self.rules.battery:
            in_battery = (1 - battery.efficiency) * self.charge.sum()
            in_battery += battery.leak * self.stored.sum()
        return [*np.multiply(self.rules.coefficients, squares), in_battery]

    def faults(self) -> list[str]:
        rules, meters = self.rules, self.meters
        beyond_kwh = {
            "the transformer is overloaded": np.abs(self.bought).max() - rules.transformer_kwh,
            "a surplus is exported": 0.0 if rules.export else -self.bought.min(),
            "a phase is overloaded": (meters.take + meters.give).max() - rules.cable_kwh,
            "the battery's schedule breaks its rules": self._battery_error_kwh(),
        }
        return [fault for fault, kwh in beyond_kwh.items() if not kwh <= TOLERANCE_KWH]

    def _battery_error_kwh(self) -> float:
        """Scaled down for large batteries, whose levels the solver knows less exactly."""
        schedule = np.array([self.charge, self.discharge, self.stored])
        if not (battery := self.rules.battery):
            return float(np.abs(schedule).max())
        kept = (1 - battery.leak) * np.roll(self.stored, 1)
        expected = kept + battery.efficiency * self.charge - self.discharge
        errors = [
            np.abs(self.stored - expected).max(),
            self.stored.max() - battery.size_kwh,
            schedule[:2].max() - battery.most_kwh,
            -schedule.min(),
        ]
        if battery.start_kwh is not None:
            errors.append(abs(self.stored[-1] - battery.start_kwh))
        return float(np.max(errors) / (1 + battery.size_kwh / 100))


def check(district: District, params: MixParams, tables: ResultTables, progress: Progress) -> Audit:
    builder, flows = Builder(district, params), tables["flows"]
    sizes = tables["homes"][list(GENERATORS)].to_numpy(float)
    if sizes.shape != builder.scale.shape or len(flows) * builder.merging != len(builder.steps):
        return Audit(faults=["the tables lack a home or a step"])
    if faults := _wrong_sizes(builder, sizes, tables["mix"]):
        return Audit(faults=faults)

    period_before, year_before = _meters(builder, 0 * sizes, progress.part(0, 0.5))
    period_after, year_after = _meters(builder, sizes, progress.part(0.5, 1))
    planned = Books(
        builder.model,
        period_after,
        flows["charge_kw"].to_numpy() * builder.hours,
        flows["discharge_kw"].to_numpy() * builder.hours,
        flows["stored_kwh"].to_numpy(),
    )
    losses = np.array(
        [Books.without_battery(builder.model, period_before).losses(), planned.losses()]
    )
    rules = builder.year_rules()
    replayed = _replayed(rules, year_after)
    phase_peak_kwh = (year_after.take + year_after.give).max(axis=1)

    bought_kw = planned.bought / builder.hours
    traded = {"import_kw": bought_kw.clip(0), "export_kw": (-bought_kw).clip(0)}
    phases = {
        "peak_kw": phase_peak_kwh / builder.calendar.hours,
        "loading_pct": 100 * phase_peak_kwh / rules.cable_kwh,
    }
    faults = planned.faults()
    faults += wrong_columns("flows", flows, **traded)
    faults += wrong_columns("losses", tables["losses"], **dict(zip(_CAUSES, losses.T, strict=True)))
    faults += wrong_columns("phases", tables["phases"], **phases)

    to_year = max(365 / builder.calendar.days, 1)
    before_kwh = to_year * sum(Books.without_battery(rules, year_before).losses())
    after_kwh = to_year * sum(replayed.losses())
    on_transformer_pct = 100 * np.abs(replayed.bought).max() / rules.transformer_kwh
    kpis = {
        "loss_before_kwh": losses[0].sum(),
        "loss_after_kwh": losses[1].sum(),
        "year_loss_before_kwh": before_kwh,
        "year_loss_after_kwh": after_kwh,
        "saving_eur_per_year": params.loss_price_eur * (before_kwh - after_kwh) / 1000,
        "peak_loading_pct": max(phases["loading_pct"].max(), on_transformer_pct),
    }
    kpis |= {f"{name}_homes": sizes[:, at].sum() for at, name in enumerate(GENERATORS)}
    return Audit(faults=faults, objective=kpis["loss_after_kwh"], kpis=kpis)


def _wrong_sizes(builder: Builder, sizes: Floats, mix: pd.DataFrame) -> list[str]:
    """Each home's generators are possible, and add up to the mix by house type."""
    whole = builder.params.sizing == "whole"
    if not ((sizes >= 0) & (sizes <= 1)).all() or (whole and (sizes % 1).any()):
        return ["a generator has a size that is not on offer"]
    types = np.array([name or "Home" for name in builder.district.types[builder.row]], object)
    if sorted(mix["type"]) != sorted(set(types)):
        return ["the mix does not list each house type once"]
    which = pd.Index(mix["type"]).get_indexer(types)
    totals = {
        f"{name}_homes": np.bincount(which, sizes[:, at]) for at, name in enumerate(GENERATORS)
    }
    return wrong_columns("mix", mix, homes=np.bincount(which), **totals)


def _meters(builder: Builder, sizes: Floats, progress: Progress) -> tuple[Meters, Meters]:
    """Over the planned period, and over all the profiles."""
    period = Meters(builder.phase, len(builder.steps) // builder.merging)
    year = Meters(builder.phase, builder.output.shape[1])
    for home, made in enumerate(sizes * builder.scale):
        progress.update(home / len(sizes))
        balance = builder.demand_of(home)
        if made.any():
            balance = balance - made @ builder.output
        year.add(home, balance)
        period.add(home, builder.in_period(balance))
    return period, year


def _replayed(rules: Model, meters: Meters) -> Books:
    """The battery has no foresight, and starts at the level that a first year leaves."""
    if not (battery := rules.battery):
        return Books.without_battery(rules, meters)
    first_year = _levels(battery, meters.net, 0.0)
    levels = _levels(battery, meters.net, first_year[-1])
    gained = levels[1:] - (1 - battery.leak) * levels[:-1]
    return Books(rules, meters, gained.clip(0) / battery.efficiency, (-gained).clip(0), levels[1:])


def _levels(battery: Battery, net: Floats, start_kwh: float) -> Floats:
    """At the start and after each step, if it takes every surplus and meets every demand."""
    offered = np.clip(-net, -battery.most_kwh, battery.most_kwh)
    levels = [float(start_kwh)]
    for gain in np.where(offered > 0, battery.efficiency * offered, offered).tolist():
        levels.append(min(max((1 - battery.leak) * levels[-1] + gain, 0.0), battery.size_kwh))
    return np.array(levels)
