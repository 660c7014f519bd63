"""From a mix to its check, its replay over the year, its tables and its verdict."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import shapely

from engine.networks.arrays import Floats
from engine.networks.district.model import District
from engine.power.generator_mix import checker, planner
from engine.power.generator_mix.builder import GENERATORS, Builder
from engine.power.generator_mix.checker import TOLERANCE_KWH, Audit, Sums
from engine.power.generator_mix.model import Dispatch, by_rule
from engine.power.generator_mix.params import MixParams
from engine.problems import listing
from engine.study.progress import Progress
from engine.study.result import Outcome
from engine.study.words import count, large, money, number

CAUSES = ("import_kwh", "export_kwh", "local_kwh", "battery_kwh")
NAMES = {"chp": "micro-CHP", "pv": "solar", "wind": "micro wind"}


@dataclass(eq=False)
class Case:
    """A district with a mix, checked over the period and replayed over all the profiles."""

    builder: Builder
    sizes: Floats
    dispatch: Dispatch

    @classmethod
    def today(cls, builder: Builder) -> "Case":
        return cls(builder, 0 * builder.scale, Dispatch.idle(builder.model.demand.shape[1]))

    @cached_property
    def period(self) -> Audit:
        builder, model = self.builder, self.builder.model
        made = self.sizes * builder.scale
        balances = (
            model.demand[c] - own @ model.output
            for c, own in zip(builder.home_class, made, strict=True)
        )
        checker.check_battery(model, self.dispatch)
        return checker.audit(
            model, Sums.over(balances, builder.phase, len(self.dispatch.charge)), self.dispatch
        )

    @cached_property
    def year_sums(self) -> Sums:
        builder = self.builder
        made = self.sizes * builder.scale
        balances = (builder.demand_of(home) - own @ builder.output for home, own in enumerate(made))
        return Sums.over(balances, builder.phase, builder.output.shape[1])

    @cached_property
    def year(self) -> Audit:
        rules = self.builder.year_rules()
        return checker.audit(rules, self.year_sums, by_rule(rules, self.year_sums.net))

    def broken_limit(self) -> str:
        """The limit that is passed furthest in the period, when, and by how much; or nothing."""
        name, beyond = max(self.period.beyond.items(), key=lambda item: item[1].max())
        if beyond.max() <= TOLERANCE_KWH:
            return ""
        builder = self.builder
        (when,) = builder.calendar.time_of(builder.steps[[beyond.argmax() * builder.merging]])
        return f"{name} is exceeded by {number(beyond.max() / builder.hours)} kW on {when}"


def planned(district: District, params: MixParams, progress: Progress) -> tuple[Case, planner.Plan]:
    builder = Builder(district, params)
    fractional = params.sizing == "fractional"
    plan = planner.plan(
        builder.model, builder.home_class, builder.alike, fractional, params.method, progress
    )
    return Case(builder, plan.sizes, plan.dispatch), plan


def solve(district: District, params: MixParams, progress: Progress) -> Outcome:
    case, plan = planned(district, params, progress.part(0, 0.85))
    if broken := case.broken_limit():
        proven = plan.exhaustive or np.isinf(plan.bound)
        return Outcome(
            status="infeasible" if proven else "none_found",
            verdict=(
                f"No mix {'keeps' if proven else 'was found that keeps'} the limits: with the "
                f"nearest found, {broken}."
            ),
        )
    progress.update(0.85, "Replaying the year")
    today, loss = Case.today(case.builder), sum(case.period.losses)
    bound = loss if plan.exhaustive else min(plan.bound, loss)
    kpis = _kpis(case, today)
    return Outcome(
        status="optimal" if bound >= loss * (1 - 1e-6) else "best_found",
        verdict=_verdict(case, kpis),
        objective=loss,
        bound=bound,
        kpis=kpis,
        tables=_tables(case, today),
        warnings=_warnings(case, kpis),
        notes=[
            "In the replay the battery has no foresight: it takes every surplus and gives "
            "back at once."
        ]
        * params.battery,
    )


def _kpis(case: Case, today: Case) -> dict[str, float]:
    builder, rules = case.builder, case.builder.year_rules()
    to_year = 1 if builder.calendar.days >= 365 else 365 / builder.calendar.days
    before, after = (to_year * sum(one.year.losses) for one in (today, case))
    on_phases = (case.year_sums.take + case.year_sums.give).max() / rules.cable_kwh
    on_transformer = (case.year.imported + case.year.exported).max() / rules.transformer_kwh
    days = len(case.dispatch.charge) * builder.hours / 24
    return {
        "loss_before_kwh": sum(today.period.losses),
        "loss_after_kwh": sum(case.period.losses),
        "year_loss_before_kwh": before,
        "year_loss_after_kwh": after,
        "saving_eur_per_year": (before - after) / 1000 * builder.params.loss_price_eur,
        **{
            f"{name}_homes": total
            for name, total in zip(GENERATORS, case.sizes.sum(axis=0), strict=True)
        },
        "homes": len(case.sizes),
        "peak_loading_pct": 100 * max(on_phases, on_transformer),
        "surplus_steps": (case.year.beyond["the ban on export"] > TOLERANCE_KWH).sum(),
        "battery_cycles_per_day": case.dispatch.discharge.sum() / rules.battery.size_kwh / days
        if rules.battery
        else np.nan,
    }


def _verdict(case: Case, kpis: dict[str, float]) -> str:
    shares = [
        f"{NAMES[name]} in {share:.0%}"
        for name, share in zip(GENERATORS, case.sizes.mean(axis=0), strict=True)
        if share
    ]
    before, after = kpis["year_loss_before_kwh"], kpis["year_loss_after_kwh"]
    if not shares:
        return f"No generator lowers the loss, which is {large(after)} kWh a year."
    of_what = "of homes" if case.builder.params.sizing == "whole" else "of full size"
    return (
        f"With {listing(shares)} {of_what}, loss {'falls' if after <= before else 'rises'} by "
        f"{abs(1 - after / before):.0%}: {large(abs(before - after))} kWh a year, "
        f"worth {money(abs(kpis['saving_eur_per_year']))}."
    )


def _warnings(case: Case, kpis: dict[str, float]) -> list[str]:
    calendar = case.builder.calendar
    warnings = ["Only network loss is counted, not the price or the fuel of the generators."]
    if kpis["surplus_steps"]:
        warnings.append(
            f"Outside the planned period, this mix has a surplus that may not be exported for "
            f"{count(max(kpis['surplus_steps'] * calendar.hours, 1), 'hour')}. Plan on "
            "the whole year to avoid that."
        )
    if kpis["peak_loading_pct"] > 100.01:
        warnings.append(
            "In the replay, a phase or the transformer reaches "
            f"{number(kpis['peak_loading_pct'])}% of its limit."
        )
    if calendar.days < 365:
        warnings.append(
            f"The profiles cover {count(calendar.days, 'day')}; yearly figures are scaled "
            "from those."
        )
    battery = case.builder.model.battery
    both_ways = np.minimum(case.dispatch.charge, case.dispatch.discharge).sum()
    if battery and (dumped := (1 - battery.efficiency) * both_ways) > 0.01:
        warnings.append(
            f"The battery sheds {number(dumped)} kWh by charging and discharging at once, "
            "which is curtailment."
        )
    return warnings


def _tables(case: Case, today: Case) -> dict[str, pd.DataFrame]:
    builder, district, rules = case.builder, case.builder.district, case.builder.year_rules()
    types, turn = district.types[builder.row], np.arange(len(builder.row))
    homes = {
        "home": district.names if district.share is None else (turn + 1).astype(str).astype(object),
        "type": np.where(types == "", "Home", types),
        "phase": builder.phase + 1,
        **dict(zip(GENERATORS, case.sizes.T, strict=True)),
    }
    by_type = pd.DataFrame(homes).assign(homes=1).groupby("type", sort=False, as_index=False)
    mix = (
        by_type[["homes", *GENERATORS]]
        .sum()
        .rename(columns={name: f"{name}_homes" for name in GENERATORS})
    )
    along = pd.Series(turn).groupby(builder.phase).cumcount()
    stretch = max(1.0, 2 * (builder.phase.max() + 1) / (along.max() + 1))
    xy = (
        np.column_stack([stretch * along, -builder.phase]) * 10.0
        if district.xy_m is None
        else district.xy_m
    )
    sums, hours = case.year_sums, builder.calendar.hours
    phases = {
        "phase": np.arange(1, len(sums.take) + 1),
        "homes": np.bincount(builder.phase),
        "peak_kw": (sums.take + sums.give).max(axis=1) / hours,
        "net_peak_kw": np.abs(sums.take - sums.give).max(axis=1) / hours,
        "loading_pct": 100 * (sums.take + sums.give).max(axis=1) / rules.cable_kwh,
    }
    losses = [("Today", *today.period.losses), ("With the mix", *case.period.losses)]
    return {
        "mix": mix,
        "losses": pd.DataFrame(losses, columns=["case", *CAUSES]),
        "phases": pd.DataFrame(phases),
        "homes": district.space.table(homes, shapely.points(xy)),
        "flows": _flows(case),
    }


def _flows(case: Case) -> pd.DataFrame:
    builder, model = case.builder, case.builder.model
    steps, parts = builder.calendar.steps_of(builder.params.period)
    made = (case.sizes * builder.scale).sum(axis=0)[:, None] * model.output
    energy = {"demand": model.homes @ model.demand, **dict(zip(GENERATORS, made, strict=True))}
    energy |= {"import": case.period.imported, "export": case.period.exported}
    return pd.DataFrame(
        {
            "time": builder.calendar.time_of(steps[:: builder.merging]),
            "part": parts[:: builder.merging],
            **{f"{name}_kw": (kwh / builder.hours).round(4) for name, kwh in energy.items()},
            "stored_kwh": case.dispatch.stored.round(4),
        }
    )
