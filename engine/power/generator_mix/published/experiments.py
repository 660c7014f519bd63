"""Phillipson's experiments on the user's district: four periods, batteries and the calibration."""

from typing import Any

import numpy as np
import pandas as pd

from engine.networks.district.model import District
from engine.power.generator_mix.analyses import checked_mix
from engine.power.generator_mix.inputs import calibration as losses
from engine.power.generator_mix.inputs.builder import Builder
from engine.power.generator_mix.params import MixParams
from engine.power.generator_mix.replay import Replay
from engine.power.generator_mix.solve import CAUSES
from engine.study.progress import Progress
from engine.study.result import Outcome
from engine.study.words import number

# Efficiency and monthly self-discharge in %: the middle of each range in the publication's Table
# 4.1.
TECHNOLOGIES = {
    "Zinc-bromide": (70.0, 0.0),
    "Lead-acid": (77.5, 3.5),
    "Vanadium redox": (83.5, 0.0),
    "Sodium-sulphur": (87.5, 0.0),
    "StorageX": (95.0, 2.0),
}
_NO_LIMITS = {"cable_kw": 1e6, "transformer_kw": 1e6}


def _with(params: MixParams, **changes: Any) -> MixParams:
    return params.model_copy(update=changes)


def _shares(case: Replay) -> dict[str, float]:
    chp_pct, pv_pct, _ = 100 * case.sizes.mean(axis=0)
    return {"chp_pct": chp_pct, "pv_pct": pv_pct}


def periods(district: District, params: MixParams, progress: Progress) -> Outcome:
    """Without export, as in the publication. The last needs its limits lifted to have any mix."""
    plain = _with(params, export=False, battery=False, heat_pumps=0, cars=0)
    today = Replay.today(Builder(district, plain))
    everyone = len(today.sizes)
    future = _with(plain, battery=True, heat_pumps=everyone, cars=everyone, **_NO_LIMITS)
    variants = (
        ("Today", None, "13.4 kWh a home"),
        ("Generators", plain, "23% and 54%; 7.8 kWh a home"),
        ("And a battery", _with(plain, battery=True), "94% and 100%; 5.7 kWh a home"),
        ("And a heat pump and car in every home", future, "100% and 100%"),
    )
    rows = []
    for done, (name, changed, printed) in enumerate(variants):
        part = progress.part(done / len(variants), (done + 1) / len(variants))
        case = checked_mix(district, changed, part) if changed else today
        row: dict[str, Any] = {"period": name, "published": printed}
        if isinstance(case, Outcome):
            row["remark"] = case.verdict
        elif changed is future:
            # So far beyond the limits, the square law would lose more than is delivered.
            row |= _shares(case) | {"remark": _needed_limits(case, params)}
        else:
            row |= _shares(case) | dict(zip(CAUSES, case.period.losses, strict=True))
            row["remark"] = case.broken_limit().capitalize()
        rows.append(row)
    columns = ["period", "chp_pct", "pv_pct", *CAUSES, "published", "remark"]
    return Outcome(
        status="evaluated",
        verdict="Loss in the planned period, without export. The publication's profiles and "
        "period are unknown, so compare only the direction of its figures.",
        tables={"periods": pd.DataFrame(rows, columns=columns)},
    )


def _needed_limits(case: Replay, params: MixParams) -> str:
    transformer_kw = case.period.flows.imported.max() / case.builder.hours
    phase_kw = case.period.load.max() / case.builder.hours
    return (
        f"Needs {number(transformer_kw)} kW at the transformer (now {params.transformer_kw:g}) "
        f"and {number(phase_kw)} kW on a phase (now {params.cable_kw:g})"
    )


def batteries(district: District, params: MixParams, progress: Progress) -> Outcome:
    base = _with(params, battery=True, hourly=True)
    variants = [
        ("Technology", name, _with(base, efficiency_pct=efficiency, self_discharge_pct=leak))
        for name, (efficiency, leak) in TECHNOLOGIES.items()
    ]
    variants += [
        ("Size", "As set", _with(base, battery_kwh=share * base.battery_kwh))
        for share in (0, 0.25, 0.5, 1, 2)
    ]
    rows = []
    for done, (varied, name, changed) in enumerate(variants):
        part = progress.part(done / len(variants), (done + 1) / len(variants))
        case = checked_mix(district, changed, part)
        row: dict[str, Any] = {
            "varied": varied,
            "battery": name,
            "efficiency_pct": changed.efficiency_pct,
            "size_kwh": changed.battery_kwh,
        }
        if isinstance(case, Replay):
            daily_kwh = 24 * case.dispatch.discharge.mean()
            row |= _shares(case) | {"loss_kwh": sum(case.period.losses)}
            row["cycles_per_day"] = daily_kwh / (changed.battery_kwh or np.nan)
        rows.append(row)
    columns = [
        "varied",
        "battery",
        "efficiency_pct",
        "size_kwh",
        "chp_pct",
        "pv_pct",
        "loss_kwh",
        "cycles_per_day",
    ]
    verdict = "The best mix for each battery, planned by the hour."
    return Outcome(
        status="evaluated",
        verdict=verdict,
        tables={"batteries": pd.DataFrame(rows, columns=columns)},
    )


def calibration(district: District, params: MixParams, progress: Progress) -> Outcome:
    builder = Builder(district, params)
    fit, published = builder.calibrated, builder.uncalibrated.coefficients
    points = pd.DataFrame(
        {
            "flow": np.repeat(losses.FLOWS, fit.flows.shape[1]),
            "flow_kwh": fit.flows.ravel(),
            "loss_kwh": fit.losses.ravel(),
        }
    ).query("flow_kwh > 0")
    return Outcome(
        status="evaluated",
        verdict="Loss is simulated with none, a quarter, half and all of the homes equipped, and "
        "fitted by a coefficient times the flow squared.",
        tables={
            "coefficients": pd.DataFrame(
                {"flow": losses.FLOWS, "published": published, "calibrated": fit.coefficients}
            ),
            "calibration": points[:: len(points) // 3_000 + 1],
        },
    )
