"""A mix's flows and losses, over the planned period and replayed over all the profiles."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.networks.arrays import Floats
from engine.power.generator_mix.flows import Dispatch, Flows, by_rule
from engine.power.generator_mix.inputs.builder import Builder
from engine.power.generator_mix.inputs.model import TOLERANCE_KWH, Model
from engine.study.words import number


@dataclass(frozen=True, eq=False)
class Run:
    """The district over some steps. `net` and `surplus` are per phase and step, in kWh."""

    rules: Model
    net: Floats
    surplus: Floats
    flows: Flows

    @property
    def load(self) -> Floats:
        """What the homes on each phase take plus what they give."""
        return self.net + 2 * self.surplus

    @property
    def losses(self) -> tuple[float, float, float, float]:
        return self.flows.losses(self.rules)

    @property
    def forbidden_export(self) -> Floats:
        return self.flows.exported * (not self.rules.export)


@dataclass(eq=False)
class Replay:
    builder: Builder
    sizes: Floats  # per home and generator type
    dispatch: Dispatch  # over the planned period

    @classmethod
    def today(cls, builder: Builder) -> "Replay":
        return cls(builder, 0 * builder.scale, Dispatch.idle(builder.model.demand.shape[1]))

    @cached_property
    def period(self) -> Run:
        net, surplus = self._per_phase(whole_year=False)
        flows = Flows.of(net.sum(axis=0), surplus.sum(axis=0), self.dispatch)
        return Run(self.builder.model, net, surplus, flows)

    @cached_property
    def year(self) -> Run:
        rules = self.builder.year_rules()
        net, surplus = self._per_phase(whole_year=True)
        total = net.sum(axis=0)
        return Run(rules, net, surplus, Flows.of(total, surplus.sum(axis=0), by_rule(rules, total)))

    def _per_phase(self, whole_year: bool) -> tuple[Floats, Floats]:
        """Net demand and surplus. Homes of one class with the same generators are taken at once."""
        builder = self.builder
        output = builder.output if whole_year else builder.model.output
        net, surplus = np.zeros((2, builder.phase.max() + 1, output.shape[1]))
        traits = np.column_stack([builder.home_class, self.sizes])
        _, firsts, counts = np.unique(traits, axis=0, return_index=True, return_counts=True)
        for home, count in zip(firsts, counts, strict=True):
            if whole_year:
                demand = builder.demand_of(home)
            else:
                demand = builder.model.demand[builder.home_class[home]]
            own = count * (demand - (self.sizes[home] * builder.scale[home]) @ output)
            net[builder.phase[home]] += own
            surplus[builder.phase[home]] += np.maximum(-own, 0)
        return net, surplus

    def broken_limit(self) -> str:
        """The limit that is passed furthest in the period, when, and by how much; or nothing."""
        builder, run = self.builder, self.period
        limits = {
            "the transformer": run.flows.imported + run.flows.exported - run.rules.transformer_kwh,
            "the ban on export": run.forbidden_export,
        }
        for phase, load in enumerate(run.load, 1):
            limits[f"phase {phase}"] = load - run.rules.cable_kwh
        if run.rules.battery:
            limits["the battery's power"] = self.dispatch.charge - run.rules.battery.most_kwh
        name, beyond = max(limits.items(), key=lambda item: item[1].max())
        if beyond.max() <= TOLERANCE_KWH:
            return ""
        (when,) = builder.calendar.time_of(builder.steps[[beyond.argmax() * builder.merging]])
        return f"{name} is exceeded by {number(beyond.max() / builder.hours)} kW on {when}"
