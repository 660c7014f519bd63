"""Further work on a wind placement, for the page's tabs."""

from itertools import product

import numpy as np
import pandas as pd

from engine.networks.transmission.model import Transmission
from engine.power.wind_placement import methods, wind
from engine.power.wind_placement.ac_flow import ac_loss_mw
from engine.power.wind_placement.methods import Case
from engine.power.wind_placement.model import Network
from engine.power.wind_placement.params import METHODS, OUTPUTS, WindParams
from engine.power.wind_placement.published import dutch, network_flows
from engine.power.wind_placement.search import local_search
from engine.power.wind_placement.solve import (
    GWH_PER_MW_YEAR,
    lack_of_room,
    mean_injection_mw,
    planned,
)
from engine.study.progress import Progress
from engine.study.result import Outcome
from engine.study.words import number

_UNIT_SHARES = (1, 5, 20)  # as the publication's 100, 500 and 2,000 MW
_PARALLEL_ARCS = 20
_SWEEP = np.linspace(0, 0.01, 21).round(4)


def capacity(grid: Transmission, params: WindParams, progress: Progress) -> Outcome:
    """Without caps per bus, and by local search alone."""
    network, rows = Network(grid), []
    cases = list(product(OUTPUTS, _UNIT_SHARES))
    for done, (output, share) in enumerate(cases):
        progress.update(done / len(cases), "Placing other numbers and sizes of units")
        changed = params.model_copy(update={"output": output, "unit_mw": share * params.unit_mw})
        loss = network.loss(wind.zone_output(grid, changed))
        for units in (small // share for small in (0, 20, 40, 80, 120, 180, 240)):
            caps = np.full(len(network.sites), units)
            plan = local_search(loss, units, caps, 0, params.seed, progress)
            rows.append((OUTPUTS[output], changed.unit_mw, units * changed.unit_mw, loss.of(plan)))

    per_mw, sites = network.loss(np.ones((1, len(grid.zone_names)))), []
    for size in (float(f"{mw:.2g}") for mw in np.geomspace(1e-3, 1, 10) * grid.plant_mw.sum()):
        losses = per_mw.constant + 2 * size * per_mw.slope + size**2 * per_mw.square.diagonal()
        sites.append((size, grid.bus_ids[network.sites[losses.argmin()]], losses.min()))
    tables = {
        "capacity": pd.DataFrame(rows, columns=["output", "unit_mw", "installed_mw", "loss_mw"]),
        "single_site": pd.DataFrame(sites, columns=["unit_mw", "bus", "loss_mw"]),
    }
    verdict = "The least loss found for each amount of wind. Past a point, more wind adds loss."
    return Outcome(status="evaluated", verdict=verdict, tables=tables)


def options(grid: Transmission, params: WindParams, progress: Progress) -> Outcome:
    case, rows = Case(grid, params), []
    if refusal := lack_of_room(Case(grid, params.model_copy(update={"method": "best"}))):
        return refusal
    names = [name for name in METHODS if name != "own" or params.own_plan]
    mean_mw = case.output_mw.mean(axis=0)[grid.zone]
    for done, name in enumerate(names):
        part = progress.part(done / len(names), (done + 1) / len(names))
        plan = methods.best(case, part)[0] if name == "best" else methods.other(case, name, part)
        rows.append(
            (METHODS[name], case.loss.of(plan), case.by_bus(plan) @ mean_mw * GWH_PER_MW_YEAR)
        )
    table = pd.DataFrame(rows, columns=["option", "loss_mw", "wind_gwh"])
    table.insert(2, "extra_loss_pct", 100 * (table["loss_mw"] / (rows[0][1] or np.nan) - 1))
    windiest = rows[names.index("windiest")]
    verdict = (
        f"All in the windiest zone, the lines would lose {number(windiest[1])} MW, not "
        f"{number(rows[0][1])}; the units would give {number(windiest[2])} GWh a year, not "
        f"{number(rows[0][2])}."
    )
    return Outcome(status="evaluated", verdict=verdict, tables={"options": table})


def flow_models(grid: Transmission, params: WindParams, progress: Progress) -> Outcome:
    case = Case(grid, params)
    if refusal := lack_of_room(case):
        return refusal
    injection = mean_injection_mw(case, case.by_bus(planned(case, progress.part(0, 0.3))[0]))
    progress.update(0.3, "Running each kind of load flow")
    arcs, lossy = (
        network_flows.parallel_arc_flow(grid, injection, _PARALLEL_ARCS, lossy, progress)
        for lossy in (False, True)
    )
    duality = f"Primal {number(arcs.primal, 7)}, dual {number(arcs.dual, 7)}"
    flows = [
        ("DC load flow", case.network.flow.flows(injection), "The model of this study"),
        ("Quadratic min-cost flow", network_flows.min_cost_flow(grid, injection), ""),
        (f"{_PARALLEL_ARCS} parallel arcs", arcs.flows, duality),
        ("With fixed loss estimates", network_flows.fixed_loss_flow(grid, injection), ""),
        ("With arc multipliers", network_flows.multiplier_flow(grid, injection), ""),
        ("With falling multipliers on parallel arcs", lossy.flows, ""),
    ]
    rows = [(name, network_flows.loss_mw(grid, one), remark) for name, one, remark in flows]
    rows.append(("AC load flow", ac_loss_mw(grid, injection), ""))
    rows = [(name, mw, "No solution" if np.isnan(mw) else remark) for name, mw, remark in rows]
    return Outcome(
        status="evaluated",
        verdict="The plan's loss with every unit at its mean output, by each kind of load flow.",
        tables={"flow_models": pd.DataFrame(rows, columns=["model", "loss_mw", "remark"])},
        warnings=["The network-flow forms ignore phase shifters."] * bool(grid.shift_deg.any()),
    )


def dutch_zones(grid: Transmission, params: WindParams, progress: Progress) -> Outcome:
    frontier, split = [], []
    for weight in sorted({*_SWEEP.tolist(), params.risk_aversion}):
        turbines, mean, variance = dutch.best_split(weight)
        to_m_s = 0.1 / dutch.TURBINES
        frontier.append(
            (weight, mean * to_m_s, variance**0.5 * to_m_s, weight == params.risk_aversion)
        )
        split += [(weight, *pair) for pair in zip(dutch.ZONES, turbines, strict=True)]

    output, histogram = dutch.output(params), []
    chosen = dutch.best_split(params.risk_aversion)[0]
    layouts = {
        "All in Groningen": output[:, dutch.GRONINGEN],
        "Even over six zones": output.mean(axis=1),
        "The chosen split": output @ chosen / dutch.TURBINES,
    }
    for name, shares in layouts.items():
        counts, edges = np.histogram(100 * shares.clip(0, 1), 10, (0, 100))
        histogram += [
            (name, e + 5, 100 * n / len(shares)) for e, n in zip(edges[:-1], counts, strict=True)
        ]
    where = ", ".join(f"{zone} {n}" for zone, n in zip(dutch.ZONES, chosen, strict=True) if n)
    return Outcome(
        status="optimal",
        verdict=f"At this weight, the best split of {dutch.TURBINES} turbines is: {where}.",
        tables={
            "frontier": pd.DataFrame(
                frontier, columns=["risk_aversion", "mean_speed", "spread", "chosen"]
            ),
            "split": pd.DataFrame(split, columns=["risk_aversion", "zone", "turbines"]),
            "histogram": pd.DataFrame(histogram, columns=["layout", "output_pct", "time_pct"]),
        },
    )
