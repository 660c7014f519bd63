"""Runs the Optimal Mix study."""

from collections import Counter

import numpy as np
import pandas as pd

from engine.networks.grid.model import Grid
from engine.power.optimal_mix import tables
from engine.power.optimal_mix.ac_check import check_mix
from engine.power.optimal_mix.best import best
from engine.power.optimal_mix.evaluator import CENT, Evaluator
from engine.power.optimal_mix.methods import find_mix
from engine.power.optimal_mix.params import MixParams
from engine.power.optimal_mix.worked_example import worked_example
from engine.power.shared.equipment import DEVICE_WORDS, KINDS, Device
from engine.power.shared.load_flow import obstacle
from engine.problems import listing
from engine.study.progress import Progress
from engine.study.result import Outcome
from engine.study.words import count, money, number

_WIDE_GAP = 0.02


def warm_up() -> None:
    best(Evaluator(worked_example(), MixParams(), Progress()), Progress())


def solve(grid: Grid, params: MixParams, progress: Progress) -> Outcome:
    evaluator = Evaluator(grid, params, progress)
    found = find_mix(evaluator, progress.part(0, 0.85))
    mix, profit, simulations = found.mix, evaluator.profit(found.mix), evaluator.simulations
    devices = [evaluator.devices[index] for index in sorted(mix)]
    progress.update(0.85, "Writing the shopping list")

    made = {"devices": tables.shopping_list(evaluator, mix), **tables.grid_tables(evaluator, found)}
    before, after = made["routes"]["cml_before"].sum(), made["routes"]["cml_after"].sum()
    cost, kinds = evaluator.cost(mix), Counter(device.kind for device in devices)
    yearly_eur = params.cml_value_eur * (before - after)
    value = {
        "Outage minutes saved": params.present_value_factor * yearly_eur,
        "Indicators spared": params.cfpi_credit_eur * evaluator.spared_indicators(mix),
        **{f"{DEVICE_WORDS[k]}s": -sum(d.cost_eur for d in devices if d.kind == k) for k in KINDS},
    }
    made["value"] = pd.DataFrame(value.items(), columns=["item", "amount_eur"])
    made["bill"] = tables.bill(made["devices"])
    made["budget_curve"] = tables.budget_curve(evaluator, mix, before - after)
    kpis = {
        "profit_eur": profit,
        "cost_eur": cost,
        "cml_before": before,
        "cml_after": after,
        "saidi_before_min": before / grid.customers.sum(),
        "saidi_after_min": after / grid.customers.sum(),
        "payback_months": 12 * cost / yearly_eur if yearly_eur > 1e-6 else np.nan,
        "devices": len(mix),
        "breakers": kinds["cb"],
        "guards": kinds["scg"],
        "substations": kinds["iss"],
        "routes": len(evaluator.routes),
        "proven_routes": len(found.proven),
        "simulations": simulations,
    }
    return Outcome(
        status="evaluated" if params.method == "own" else "best_found",
        verdict=_verdict(kinds, kpis),
        objective=profit,
        bound=found.bound,
        kpis=kpis,
        tables=made,
        warnings=[
            *_warnings(evaluator, kpis, found.bound),
            *_ac_warning(evaluator, devices, progress),
        ],
        notes=[
            "The crew's rules are our reading of the publication's outline, not Alliander's own "
            "model."
        ],
    )


def _verdict(kinds: Counter[str], kpis: dict[str, float]) -> str:
    before, after = kpis["saidi_before_min"], kpis["saidi_after_min"]
    if not kinds:
        return (
            f"No device is bought, so outages stay at {number(before)} minutes per customer a year."
        )
    bought = listing(
        count(kinds[kind], DEVICE_WORDS[kind].lower()) for kind in KINDS[::-1] if kinds[kind]
    )
    return (
        f"Investing {money(kpis['cost_eur'])} in {bought} takes outages from {number(before)} to "
        f"{number(after)} minutes per customer a year, for a "
        f"{'profit' if kpis['profit_eur'] >= 0 else 'loss'} of {money(abs(kpis['profit_eur']))}."
    )


def _ac_warning(evaluator: Evaluator, devices: list[Device], progress: Progress) -> list[str]:
    """Not for a mix of one's own, which must follow each click on the map at once."""
    if evaluator.params.method == "own" or obstacle(evaluator.grid):
        return []
    if progress.out_of_time():
        return ["No time was left to check the back-feeds by AC load flow: see the AC check."]
    table, which = check_mix(evaluator, devices, progress.part(0.95, 1))
    if not (failing := (~table.passes).sum()):
        return []
    return [
        f"At peak load, {failing:,} of the {len(table):,} {which} end in a back-feed that breaks "
        "a limit by AC load flow, so their outages may last longer."
    ]


def _warnings(evaluator: Evaluator, kpis: dict[str, float], bound: float | None) -> list[str]:
    grid, warnings = evaluator.grid, []
    profit = kpis["profit_eur"]
    if bound is not None and bound - profit > _WIDE_GAP * max(abs(bound), 1):
        warnings.append(
            f"This is the best mix found. It is only proven that no mix earns more than "
            f"{money(bound)}, not that a better one exists."
        )
    if kpis["cost_eur"] > evaluator.budget_eur + CENT:
        warnings.append(
            f"Your mix is {money(kpis['cost_eur'] - evaluator.budget_eur)} over the budget."
        )
    if grid.fuse.any() or grid.backup.any():
        warnings.append(
            "This model has no fuses and no supply from outside the grid, so those in the "
            "data are ignored."
        )
    return warnings
