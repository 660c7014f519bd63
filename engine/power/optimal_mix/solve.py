"""Runs the Optimal Mix study."""

from collections import Counter
from itertools import pairwise

import numpy as np
import pandas as pd

from engine.networks.grid.model import Grid
from engine.networks.grid.works import built_tables
from engine.networks.schema import Tables
from engine.power.optimal_mix import tables
from engine.power.optimal_mix.best import best
from engine.power.optimal_mix.evaluator import CENT, Evaluator, Found, Mix, Valuer
from engine.power.optimal_mix.inputs import candidates
from engine.power.optimal_mix.local_search import thinned
from engine.power.optimal_mix.methods import find_mix
from engine.power.optimal_mix.params import MixParams
from engine.power.optimal_mix.worked_example import worked_example
from engine.power.shared.reliability.basis import basis_of, named_actions
from engine.power.shared.reliability.equipment import DEVICE_WORDS, KINDS, Device
from engine.power.shared.reliability.phasing import Job, years_of
from engine.power.shared.reliability.sign_off import signed_off
from engine.problems import listing
from engine.study.progress import Progress
from engine.study.result import Outcome, Result
from engine.study.words import count, money, number

_WIDE_GAP = 0.02


def warm_up() -> None:
    best(Evaluator(worked_example(), MixParams(), Progress()), Progress())


def solve(grid: Grid, params: MixParams, progress: Progress) -> Outcome:
    evaluator = Evaluator(grid, params, progress)
    found = find_mix(evaluator, progress.part(0, 0.85))
    mix, simulations = found.mix, evaluator.simulations
    progress.update(0.85, "Writing the shopping list")
    year_of = _years(evaluator, mix, progress)
    is_searched = params.method != "own" and params.outage_model == "crew"
    if params.outage_model != "crew":
        evaluator, found = Valuer(grid, params, progress), Found(mix)
    profit, devices = evaluator.profit(mix), [evaluator.devices[index] for index in sorted(mix)]

    made = {
        "devices": tables.shopping_list(evaluator, year_of),
        **tables.grid_tables(evaluator, found),
    }
    before, after = made["routes"]["cml_before"].sum(), made["routes"]["cml_after"].sum()
    cost, kinds = evaluator.cost(mix), Counter(device.kind for device in devices)
    credit_eur = params.cfpi_credit_eur * evaluator.spared_indicators(mix)
    minutes_eur = params.present_value_factor * params.cml_value_eur * (before - after)
    outage_eur = profit + cost - credit_eur if params.interruption_value_eur else minutes_eur
    yearly_eur = outage_eur / params.present_value_factor
    value = {
        "Outage minutes saved": minutes_eur,
        **(
            {"Interruptions saved": outage_eur - minutes_eur}
            if params.interruption_value_eur
            else {}
        ),
        "Indicators spared": credit_eur,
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
    outcome = Outcome(
        status="best_found" if is_searched else "evaluated",
        verdict=_verdict(kinds, kpis),
        objective=profit,
        bound=found.bound,
        kpis=kpis,
        tables=made,
        warnings=[
            *_cheaper_and_better(made["budget_curve"], profit),
            *_warnings(evaluator, devices, kpis, found.bound),
        ],
        notes=[
            "The crew's rules are our reading of the publication's outline, not Alliander's own "
            "model."
        ],
    )
    progress.update(0.9, "Valuing the mix under each model")
    jobs = [
        Job((evaluator.devices[index].action,), evaluator.devices[index].cost_eur, year)
        for index, year in year_of.items()
    ]
    chosen_under = params.outage_model if params.method == "own" else "crew"
    return signed_off(outcome, evaluator.basis, params, jobs, chosen_under, progress, credit_eur)


def _years(evaluator: Evaluator, mix: Mix, progress: Progress) -> dict[int, int]:
    """For each device. Those that thinning drops last earn most for their price."""
    params = evaluator.params
    if len(params.budgets_eur) < 2:
        return dict.fromkeys(sorted(mix), 1)
    mixes = [mix, *(step.mix for step in thinned(evaluator, mix))]
    order = [device for more, fewer in pairwise(mixes) for device in more - fewer][::-1]

    def yearly_eur(jobs: frozenset[int]) -> float:
        some = frozenset(order[job] for job in jobs)
        return (evaluator.profit(some) + evaluator.cost(some)) / params.present_value_factor

    costs_eur = [evaluator.devices[device].cost_eur for device in order]
    return dict(zip(order, years_of(costs_eur, yearly_eur, params, progress).tolist(), strict=True))


def built(data: Tables, grid: Grid, result: Result) -> Tables:
    params, rows = MixParams(**result.params), result.tables["devices"]
    offered = {one.name: one.action for one in candidates(basis_of(grid, params).grid, params)}
    mix = [offered[f"{kind}:{site}"] for kind, site in zip(rows.device, rows.site, strict=True)]
    return built_tables(data, grid, [*named_actions(grid, params.earlier_works), *mix])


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
        f"{number(after)} minutes per customer a year, for a net value to customers of "
        f"{money(kpis['profit_eur'])}."
    )


def _cheaper_and_better(curve: pd.DataFrame, profit_eur: float) -> list[str]:
    """A mix that was not chosen under the model that values it may hold devices that do not pay."""
    best = curve.loc[curve.net_value_eur.idxmax()]
    if best.net_value_eur <= profit_eur + 1:
        return []
    if not best.cost_eur:
        return ["Under this outage model, buying nothing is worth more than this mix."]
    return [
        f"Under this outage model, a part of this mix is worth more than all of it: spending "
        f"{money(best.cost_eur)} has a net value of {money(best.net_value_eur)}."
    ]


def _warnings(
    evaluator: Evaluator, devices: list[Device], kpis: dict[str, float], bound: float | None
) -> list[str]:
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
    guards = (device for device in devices if device.kind == "scg")
    if barred := [
        g.site for g in guards if not grid.scg_allowed[np.array(g.vertices) - grid.stations].all()
    ]:
        warnings.append(
            f"An overhead line, or one that allows no guard, lies on {listing(barred)}."
        )
    return warnings
