"""From a mix to its figures, its tables and its verdict."""

import numpy as np
import pandas as pd
import shapely

from engine.networks.district.model import District
from engine.power.generator_mix import planner
from engine.power.generator_mix.inputs.builder import GENERATORS, Builder
from engine.power.generator_mix.inputs.model import TOLERANCE_KWH
from engine.power.generator_mix.params import MixParams
from engine.power.generator_mix.replay import Replay
from engine.problems import listing
from engine.study.progress import Progress
from engine.study.result import Outcome
from engine.study.words import count, large, money, number
from engine.tolerance import is_proven

CAUSES = ("import_kwh", "export_kwh", "local_kwh", "battery_kwh")
NAMES = {"chp": "micro-CHP", "pv": "solar", "wind": "micro wind"}
_NO_FORESIGHT = (
    "In the replay the battery has no foresight: it takes every surplus and gives back at once."
)


def solve(district: District, params: MixParams, progress: Progress) -> Outcome:
    builder = Builder(district, params)
    plan = planner.plan(
        builder.model,
        builder.home_class,
        builder.alike,
        params.sizing == "fractional",
        params.method,
        progress.part(0, 0.85),
    )
    case = Replay(builder, plan.sizes, plan.dispatch)
    if broken := case.broken_limit():
        proven = np.isinf(plan.bound)
        return Outcome(
            status="infeasible" if proven else "none_found",
            verdict=(
                f"No mix {'keeps' if proven else 'was found that keeps'} the limits: with the "
                f"nearest found, {broken}."
            ),
        )
    progress.update(0.85, "Replaying the year")
    today, loss = Replay.today(case.builder), sum(case.period.losses)
    kpis = _kpis(case, today)
    return Outcome(
        status="best_found",
        verdict=_verdict(case, kpis, is_proven(loss, plan.bound)),
        objective=loss,
        bound=plan.bound,
        kpis=kpis,
        tables=_tables(case, today),
        warnings=_warnings(case, kpis),
        notes=[_NO_FORESIGHT] if params.battery else [],
    )


def _kpis(case: Replay, today: Replay) -> dict[str, float]:
    builder, rules = case.builder, case.builder.year_rules()
    to_year = 1 if builder.calendar.days >= 365 else 365 / builder.calendar.days
    before, after = (to_year * sum(one.year.losses) for one in (today, case))
    on_phases = case.year.load.max() / rules.cable_kwh
    on_transformer = (
        case.year.flows.imported + case.year.flows.exported
    ).max() / rules.transformer_kwh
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
        "surplus_steps": (case.year.forbidden_export > TOLERANCE_KWH).sum(),
        "battery_cycles_per_day": case.dispatch.discharge.sum() / rules.battery.size_kwh / days
        if rules.battery
        else np.nan,
    }


def _verdict(case: Replay, kpis: dict[str, float], proven: bool) -> str:
    shares = [
        f"{NAMES[name]} in {share:.0%}"
        for name, share in zip(GENERATORS, case.sizes.mean(axis=0), strict=True)
        if share
    ]
    before, after = kpis["year_loss_before_kwh"], kpis["year_loss_after_kwh"]
    if not shares:
        nothing = "No generator lowers" if proven else "No mix was found that lowers"
        return f"{nothing} the loss, which is {large(after)} kWh a year."
    of_what = "of homes" if case.builder.params.sizing == "whole" else "of full size"
    return (
        f"With {listing(shares)} {of_what}, loss {'falls' if after <= before else 'rises'} by "
        f"{abs(1 - after / before):.0%}: {large(abs(before - after))} kWh a year, "
        f"worth {money(abs(kpis['saving_eur_per_year']))}."
    )


def _warnings(case: Replay, kpis: dict[str, float]) -> list[str]:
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


def _tables(case: Replay, today: Replay) -> dict[str, pd.DataFrame]:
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
    year, hours = case.year, builder.calendar.hours
    phases = {
        "phase": np.arange(1, len(year.net) + 1),
        "homes": np.bincount(builder.phase),
        "peak_kw": year.load.max(axis=1) / hours,
        "net_peak_kw": np.abs(year.net).max(axis=1) / hours,
        "loading_pct": 100 * year.load.max(axis=1) / rules.cable_kwh,
    }
    losses = [("Today", *today.period.losses), ("With the mix", *case.period.losses)]
    return {
        "mix": mix,
        "losses": pd.DataFrame(losses, columns=["case", *CAUSES]),
        "phases": pd.DataFrame(phases),
        "homes": district.space.table(homes, shapely.points(xy)),
        "flows": _flows(case),
    }


def _flows(case: Replay) -> pd.DataFrame:
    builder, model = case.builder, case.builder.model
    steps, parts = builder.calendar.steps_of(builder.params.period)
    made = (case.sizes * builder.scale).sum(axis=0)[:, None] * model.output
    energy = {"demand": model.homes @ model.demand, **dict(zip(GENERATORS, made, strict=True))}
    return pd.DataFrame(
        {
            "time": builder.calendar.time_of(steps[:: builder.merging]),
            "part": parts[:: builder.merging],
            **{f"{name}_kw": (kwh / builder.hours).round(4) for name, kwh in energy.items()},
            # The checker reads these, so they are not rounded.
            "import_kw": case.period.flows.imported / builder.hours,
            "export_kw": case.period.flows.exported / builder.hours,
            "charge_kw": case.dispatch.charge / builder.hours,
            "discharge_kw": case.dispatch.discharge / builder.hours,
            "stored_kwh": case.dispatch.stored,
        }
    )
