"""Further work on a district, for the page's tabs."""

from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from engine.networks.arrays import Floats
from engine.networks.district.model import District
from engine.power.generator_mix.builder import Builder
from engine.power.generator_mix.model import Flows, by_rule
from engine.power.generator_mix.params import MixParams
from engine.power.generator_mix.published import calibration as losses
from engine.power.generator_mix.solve import CAUSES, Case, planned
from engine.study.progress import Progress
from engine.study.result import Outcome
from engine.study.words import count, number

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


def landscape(district: District, params: MixParams, progress: Progress) -> Outcome:
    builder = Builder(district, params)
    model, rows, grid = builder.model, [], np.linspace(0, 1, 11)
    model = model if model.cables_at_risk else model.merged(builder.alike)
    load = np.abs(model.net)
    for done, (chp, pv) in enumerate(product(grid, grid)):
        progress.update(done / len(grid) ** 2, "Trying every mix")
        net, surplus, counts = losses.flows_at_shares(model, np.array([chp, pv, 0]))
        flows = Flows.of(net, surplus, by_rule(model, net))
        peak = (model.on_phase @ np.einsum("cb,cbt->ct", counts, load)).max()
        feasible = not flows.excess(model).any() and peak <= model.cable_kwh
        rows.append((round(100 * chp), round(100 * pv), sum(flows.losses(model)), bool(feasible)))
    table = pd.DataFrame(rows, columns=["chp_pct", "pv_pct", "loss_kwh", "feasible"])
    verdict = "Loss in the period, with equal shares in every house type and no micro wind."
    verdict += " The battery works without foresight here." * bool(model.battery)
    return Outcome(status="evaluated", verdict=verdict, tables={"landscape": table})


def periods(district: District, params: MixParams, progress: Progress) -> Outcome:
    """Without export, as in the publication. The last needs its limits lifted to have any mix."""
    plain = _with(params, export=False, battery=False, heat_pumps=0, cars=0)
    everyone = len(Builder(district, params).row)
    future = _with(plain, battery=True, heat_pumps=everyone, cars=everyone, **_NO_LIMITS)
    cases = [("Today", Case.today(Builder(district, plain)), "13.4 kWh a home")]
    for done, (name, changed, printed) in enumerate(
        (
            ("Generators", plain, "23% and 54%; 7.8 kWh a home"),
            ("And a battery", _with(plain, battery=True), "94% and 100%; 5.7 kWh a home"),
            ("And a heat pump and car in every home", future, "100% and 100%"),
        )
    ):
        cases.append(
            (name, planned(district, changed, progress.part(done / 3, (done + 1) / 3))[0], printed)
        )
    rows = []
    for name, case, printed in cases:
        remark, losses = case.broken_limit().capitalize(), case.period.losses
        if case.builder.params is future:
            # So far beyond the limits, the square law would lose more than is delivered.
            losses = (np.nan,) * 4
            hours, beyond = case.builder.hours, case.period.beyond
            phase_kw = (
                max(kwh.max() for limit, kwh in beyond.items() if "phase" in limit) / hours + 1e6
            )
            remark = (
                f"Needs {number(case.period.imported.max() / hours)} kW at the transformer (now "
                f"{params.transformer_kw:g}) and {number(phase_kw)} kW on a phase (now "
                f"{params.cable_kw:g})"
            )
        rows.append((name, *100 * case.sizes.mean(axis=0)[:2], *losses, printed, remark))
    columns = ["period", "chp_pct", "pv_pct", *CAUSES, "published", "remark"]
    return Outcome(
        status="evaluated",
        verdict="Loss in the planned period, without export. The publication's profiles and "
        "period are unknown, so compare only the direction of its figures.",
        tables={"periods": pd.DataFrame(rows, columns=columns)},
    )


def room(district: District, params: MixParams, progress: Progress) -> Outcome:
    """On top of the best mix for a district without them, over the year, with the battery idle."""
    case = planned(district, _with(params, heat_pumps=0, cars=0), progress.part(0, 0.7))[0]
    builder, rows = case.builder, []
    for name, appliance in (("Heat pumps", builder.heat_pump), ("Electric cars", builder.car)):
        progress.update(0.7, "Adding one home after another")
        peaks = _peaks_kw(case, list(builder.queue), appliance)
        over = peaks > (params.cable_kw, params.transformer_kw)
        fit = max(int(over.any(axis=1).argmax()) - 1, 0) if over.any() else len(peaks) - 1
        limit = int(over[over.any(axis=1).argmax()].argmax())
        extra = peaks[-1, limit] - (params.cable_kw, params.transformer_kw)[limit]
        rows.append(
            (
                name,
                fit,
                ("A phase", "The transformer")[limit] if over.any() else "None",
                max(extra, 0),
            )
        )

    first, phase = builder.queue[0], builder.phase
    one_each = list(builder.queue[: phase.max() + 1])
    overloads = [
        (name, peak[0], bool((peak <= (params.cable_kw, params.transformer_kw)).all()), printed)
        for name, homes, appliance, printed in (
            ("One heat pump", [first], builder.heat_pump, "Fits"),
            ("One car", [first], builder.car, "Does not fit"),
            (
                "Two heat pumps on one phase",
                list(np.flatnonzero(phase == phase[first])[:2]),
                builder.heat_pump,
                "Does not fit",
            ),
            ("A heat pump on each phase", one_each, builder.heat_pump, "Fits"),
        )
        for peak in [_peaks_kw(case, homes, appliance)[-1]]
    ]
    return Outcome(
        status="evaluated",
        verdict=f"With the best mix, {count(rows[0][1], 'heat pump')} or "
        f"{count(rows[1][1], 'car')} fit all year, spread evenly over the phases.",
        tables={
            "room": pd.DataFrame(
                rows, columns=["appliance", "fit", "first_limit", "extra_for_all_kw"]
            ),
            "overloads": pd.DataFrame(
                overloads, columns=["case", "phase_peak_kw", "fits", "published"]
            ),
        },
    )


def _peaks_kw(case: Case, homes: list[int], appliance: Floats) -> Floats:
    """The peaks of the worst phase and of the transformer, at first and after each added home."""
    builder, sums = case.builder, case.year_sums
    load, net = sums.take + sums.give, sums.net
    per_phase = load.max(axis=1)
    peaks = [(per_phase.max(), np.abs(net).max())]
    for home in homes:
        before, own = (
            builder.demand_of(home) - (case.sizes * builder.scale)[home] @ builder.output,
            builder.phase[home],
        )
        load[own] += np.abs(before + appliance) - np.abs(before)
        net, per_phase[own] = net + appliance, load[own].max()
        peaks.append((per_phase.max(), np.abs(net).max()))
    return np.array(peaks) / builder.calendar.hours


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
        case = planned(
            district, changed, progress.part(done / len(variants), (done + 1) / len(variants))
        )[0]
        daily = 24 * case.dispatch.discharge.mean() / (changed.battery_kwh or np.nan)
        loss = np.nan if case.broken_limit() else sum(case.period.losses)
        rows.append(
            (
                varied,
                name,
                changed.efficiency_pct,
                changed.battery_kwh,
                *100 * case.sizes.mean(axis=0)[:2],
                loss,
                daily,
            )
        )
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
