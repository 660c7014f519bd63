"""Further work on a scenario, done only when it is asked for."""

import time
from collections.abc import Iterable
from itertools import product

import numpy as np
import pandas as pd

from engine.networks.homes.generator import scattered
from engine.networks.homes.model import Homes
from engine.power.coincidence import checker, sizing, tables, verdict
from engine.power.coincidence.inputs import scenarios
from engine.power.coincidence.inputs.area import Area, area_of, transformers
from engine.power.coincidence.model import Found
from engine.power.coincidence.params import IMPROVERS, CoincidenceParams
from engine.power.coincidence.planner import Plan, plan_all, plan_area
from engine.power.coincidence.published.sizers import SIZERS
from engine.power.shared.demand import Demand
from engine.study.check import CheckFailed
from engine.study.parallel import in_parallel
from engine.study.progress import Progress
from engine.study.result import Outcome
from engine.study.words import count, money, number
from engine.tolerance import agree

_SETTINGS_PCT = {"smart_charging": (0, 25, 50, 75, 100), "feed_in_cap": (100, 70, 50, 25)}
_DENSITIES, _SIZES = (10, 100, 1000), (19, 39, 69, 99)
_HEAT_MAP_EFFORT = 0.25  # of the scenario's own


def check_plans(plans: Iterable[Plan], params: CoincidenceParams) -> None:
    """Analyses solve many demands together, to keep their costs in order, and check them here."""
    for plan in plans:
        if plan.found.design:
            area, cost = plan.case.area, plan.design.cost
            laid = checker.laid_in(area, pd.DataFrame(tables.laid(plan)))
            examined = checker.examine(area, params, plan.case.demand, laid)
            if examined.faults or not agree(examined.cost, cost):
                faults = "; ".join(examined.faults[:8]) or f"it costs {examined.cost}, not {cost}"
                raise CheckFailed(f"A design for {area.ids[0]} fails its check: {faults}")


def levers(homes: Homes, params: CoincidenceParams, progress: Progress) -> Outcome:
    """Each lever acts on the chosen scenario if it can, and otherwise on the published one."""
    today = scenarios.today(params, homes.readings_kw)
    own = {"smart_charging": params.ev_share_pct > 0, "feed_in_cap": params.pv_kw > 0}
    plain = params.model_copy(update={"ev_share_pct": 0, "heat_pump_share_pct": 0, "pv_kw": 0})
    cases = {}
    for (lever, settings), scenario in zip(_SETTINGS_PCT.items(), ("ev", "pv"), strict=True):
        applies = own[lever] or params.scenario == scenario
        start = params if applies else plain.model_copy(update={"scenario": scenario})
        for setting in settings:
            changed = start.model_copy(update={f"{lever}_pct": setting})
            cases[lever, setting] = scenarios.chosen(changed, today)
    limits = [1 - setting / 100 * (1 - today.limit) for setting in _SETTINGS_PCT["smart_charging"]]
    curve = [Demand(limit) for limit in sorted({*limits, params.increased_coincidence})]
    plans = plan_all(homes, params, [*cases.values(), *curve], progress)
    check_plans((plan for some in plans.values() for plan in some), params)

    table = pd.DataFrame(
        [(*key, tables.total_cost(plans[one])) for key, one in cases.items()],
        columns=["lever", "setting_pct", "cost"],
    )
    uncontrolled = table.groupby("lever").cost.transform(lambda costs: costs.iloc[0])
    table["saving"] = uncontrolled - table.cost
    table["saving_per_home"] = table.saving / homes.is_home.sum()
    policy = [(one.limit, tables.total_cost(plans[one])) for one in curve]
    saved, parts = table.set_index(["lever", "setting_pct"])[["saving", "saving_per_home"]], []
    for what, key in (
        ("Fully smart charging", ("smart_charging", 100)),
        ("Capping feed-in at 70%", ("feed_in_cap", 70)),
    ):
        if np.isfinite(saved.saving[key]):
            whole, each = (money(amount, params.currency) for amount in saved.loc[key])
            parts.append(f"{what} saves {whole}, or {each} per home.")
        else:
            parts.append(f"{what} cannot be valued: there is no network to compare with.")
    return Outcome(
        status="evaluated",
        verdict=" ".join(parts),
        tables={"levers": table, "policy": pd.DataFrame(policy, columns=["coincidence", "cost"])},
        notes=[
            "Smart charging acts on your chargers, or without any on the EV scenario. The cap "
            "acts on your solar panels, or without any on the solar scenario."
        ],
    )


def densities(homes: Homes, params: CoincidenceParams, progress: Progress) -> Outcome:
    """The chosen scenario against base, on synthetic areas with straight lines."""
    today = scenarios.today(params, homes.readings_kw)
    peak_kw = scenarios.home_peak_kw(params, homes.readings_kw)
    effort = max(round(_HEAT_MAP_EFFORT * params.effort), 1)
    quick = params.model_copy(update={"method": "best", "effort": effort})

    def increase(cell: tuple[int, int, int], progress: Progress) -> float:
        xy_m = scattered(cell[1], cell[0], np.random.default_rng([params.seed, *cell]))
        area = Area.of_points(xy_m * params.detour_factor, peak_kw)
        own, base = plan_area(area, quick, [scenarios.chosen(params, today), today], progress)
        check_plans([own, base], params)
        return tables.increase_pct(tables.total_cost([own]), tables.total_cost([base]))

    cells = list(product(_DENSITIES, _SIZES, range(params.instances)))
    rises = np.reshape(in_parallel(increase, cells, progress), (-1, params.instances))
    table = pd.DataFrame(list(product(_DENSITIES, _SIZES)), columns=["homes_per_km2", "homes"])
    table["cost_increase_pct"] = rises.mean(axis=1)
    table["interval_pct"] = [verdict.interval(row) for row in rises]
    known = table.cost_increase_pct.dropna()
    span = f"runs from {number(known.min(), 2)}% to {number(known.max(), 2)}%"
    return Outcome(
        status="evaluated",
        verdict=f"On synthetic areas with straight lines, {params.instances} for each cell, the "
        f"increase over base {span if len(known) else 'is unknown: no cable can serve them'}.",
        tables={"densities": table},
    )


def methods(homes: Homes, params: CoincidenceParams, progress: Progress) -> Outcome:
    """Every search on the first area, and every sizer on the layout that `best` finds there."""
    straight = params.model_copy(update={"routing": "straight"})
    area = area_of(homes, transformers(homes)[0], straight)
    own = scenarios.chosen(params, scenarios.today(params, homes.readings_kw))
    plans: dict[str, Plan] = {}
    searches, sizers = [], []
    for at, method in enumerate(("best", *IMPROVERS)):
        progress.update(at / (len(IMPROVERS) + 1), "Running each method")
        settings, started = straight.model_copy(update={"method": method}), time.perf_counter()
        plans[method] = plan_area(area, settings, [own], progress.silent())[0]
        searches.append((method, plans[method].found.cost, time.perf_counter() - started))
    check_plans(plans.values(), straight)
    best = plans["best"]
    if refusal := verdict.refusal([best], params):
        return refusal
    for name, size in {**SIZERS, "ratio": sizing.ratio}.items():
        started = time.perf_counter()
        found = Found(size(best.case, best.design.tree.parent), 0.0)
        sizers.append((name, found.cost, time.perf_counter() - started))
        check_plans([Plan(best.case, found)], straight)

    def ranked(rows: list[tuple[str, float, float]], key: str) -> pd.DataFrame:
        table = pd.DataFrame(rows, columns=[key, "cost", "time_s"]).replace(np.inf, np.nan)
        table.insert(
            2, "above_best_pct", [tables.increase_pct(c, table.cost.min()) for c in table.cost]
        )
        return table

    return Outcome(
        status="evaluated",
        verdict=f"The {count(area.homes, 'home')} of {area.ids[0]}, on straight lines.",
        tables={"methods": ranked(searches, "method"), "sizers": ranked(sizers, "sizer")},
    )
