"""Further work on a district, for the page's tabs."""

from itertools import product

import numpy as np
import pandas as pd

from engine.networks.arrays import Floats
from engine.networks.district.model import District
from engine.power.generator_mix.flows import Dispatch, Flows, by_rule
from engine.power.generator_mix.inputs import calibration as losses
from engine.power.generator_mix.inputs.builder import GENERATORS, Builder
from engine.power.generator_mix.params import MixParams
from engine.power.generator_mix.replay import Replay
from engine.power.generator_mix.study import STUDY
from engine.study.progress import Progress
from engine.study.result import Outcome
from engine.study.runner import checked_outcome
from engine.study.words import count


def checked_mix(district: District, params: MixParams, progress: Progress) -> Replay | Outcome:
    """The study's plan once it has passed its check, or the outcome that says why there is none."""
    outcome = checked_outcome(STUDY, district, params, progress)
    if not outcome.feasible:
        return outcome
    builder, flows = Builder(district, params), outcome.tables["flows"]
    dispatch = Dispatch(
        flows["charge_kw"].to_numpy() * builder.hours,
        flows["discharge_kw"].to_numpy() * builder.hours,
        flows["stored_kwh"].to_numpy(),
    )
    return Replay(builder, outcome.tables["homes"][list(GENERATORS)].to_numpy(float), dispatch)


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
    if model.battery:
        verdict += " The battery works without foresight here."
    return Outcome(status="evaluated", verdict=verdict, tables={"landscape": table})


def room(district: District, params: MixParams, progress: Progress) -> Outcome:
    """On top of the best mix for a district without them, over the year, with the battery idle."""
    without = params.model_copy(update={"heat_pumps": 0, "cars": 0})
    case = checked_mix(district, without, progress.part(0, 0.7))
    if isinstance(case, Outcome):
        return case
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


def _peaks_kw(case: Replay, homes: list[int], appliance: Floats) -> Floats:
    """The peaks of the worst phase and of the transformer, at first and after each added home."""
    builder = case.builder
    load, net = case.year.load, case.year.net.sum(axis=0)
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
