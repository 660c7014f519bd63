"""Phillipson's kinds of load flow side by side, and his split over the Dutch zones."""

import numpy as np
import pandas as pd

from engine.networks.transmission.model import Transmission
from engine.power.wind_placement.ac_flow import ac_loss_mw
from engine.power.wind_placement.methods import Case
from engine.power.wind_placement.model import DcFlow
from engine.power.wind_placement.params import WindParams
from engine.power.wind_placement.published import dutch, network_flows
from engine.power.wind_placement.solve import mean_injection_mw
from engine.power.wind_placement.study import STUDY
from engine.study.progress import Progress
from engine.study.result import Outcome
from engine.study.runner import checked_outcome
from engine.study.words import number

_PARALLEL_ARCS = 20
_SWEEP = np.linspace(0, 0.01, 21).round(4)


def flow_models(grid: Transmission, params: WindParams, progress: Progress) -> Outcome:
    outcome = checked_outcome(STUDY, grid, params, progress.part(0, 0.3))
    if not outcome.feasible:
        return outcome
    case = Case(grid, params)
    units = outcome.tables["placement"].set_index("bus")["units"]
    injection = mean_injection_mw(case, units.reindex(grid.bus_ids, fill_value=0).to_numpy())
    progress.update(0.3, "Running each kind of load flow")
    arcs, lossy = (
        network_flows.parallel_arc_flow(grid, injection, _PARALLEL_ARCS, lossy, progress)
        for lossy in (False, True)
    )
    duality = f"Primal {number(arcs.primal, 7)}, dual {number(arcs.dual, 7)}"
    flows = [
        ("DC load flow", DcFlow(grid).flows(injection), "The model of this study"),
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
        warnings=["The network-flow forms ignore phase shifters."] if grid.shift_deg.any() else [],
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
