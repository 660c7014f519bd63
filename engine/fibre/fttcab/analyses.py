"""Further work on an FttCab scenario."""

import time
from statistics import fmean

import numpy as np
import pandas as pd

from engine.fibre.fttcab.activation import ACTIVE
from engine.fibre.fttcab.area import Area
from engine.fibre.fttcab.exact import widest
from engine.fibre.fttcab.params import ACTIVATIONS, METHODS, FttCabParams
from engine.fibre.fttcab.planner import RANDOM_DRAWS, Plan, activate
from engine.fibre.fttcab.published.random_cascades import random_plans
from engine.fibre.fttcab.solve import gap_pct, out_of_reach, outcome_of, priced_plan, whole_plan
from engine.fibre.fttcab.study import STUDY
from engine.networks.arrays import Ints
from engine.networks.streets.model import Streets
from engine.study.progress import Progress
from engine.study.result import Outcome
from engine.study.runner import verified
from engine.study.words import count, money, number

_TARGETS_PCT = (50, 60, 70, 80, 85, 90, 95)


def coverage(streets: Streets, params: FttCabParams, progress: Progress) -> Outcome:
    area = Area(streets, params)
    fullest = widest(area.case, progress)
    if refusal := out_of_reach(area, fullest):
        return refusal
    highest, now = 100 * area.case.covered(fullest) / area.homes, params.coverage_pct
    targets = sorted({min(target, highest) for target in (*_TARGETS_PCT, now, now + 1, 100)})
    rows: list[tuple[float, ...]] = []
    for done, target in enumerate(targets):
        if rows and rows[-1][1] >= target and target != now:
            rows.append((target, *rows[-1][1:]))  # the last plan reaches this target too
            continue
        step = progress.part(done / len(targets), (done + 1) / len(targets))
        variant = area.but(coverage_pct=target)
        plan, cost_eur, _ = whole_plan(variant, fullest, step)
        _verify(variant, fullest, plan, cost_eur, step)
        reached_pct = 100 * area.case.covered(plan.roles) / area.homes
        rows.append((target, reached_pct, area.case.cost(plan.roles), cost_eur))
    table = pd.DataFrame(
        rows, columns=["target_pct", "coverage_pct", "activation_cost_eur", "cost_eur"]
    )
    cost = table.set_index("target_pct").cost_eur
    most = f"The most that can be reached is {number(highest)}%, for {money(cost[highest])}."
    extra = cost[min(now + 1, highest)] - cost[min(now, highest)]
    change = f"costs {money(extra)} more" if extra > 0 else "costs no more"
    next_step = f"A target of {number(now + 1)}% {change}. " if now + 1 < highest else ""
    return Outcome(
        status="best_found",
        verdict=next_step + most,
        tables={"coverage": table},
    )


def methods(streets: Streets, params: FttCabParams, progress: Progress) -> Outcome:
    area = Area(streets, params)
    case, fullest = area.case, widest(area.case, progress)
    if refusal := out_of_reach(area, fullest):
        return refusal
    rows, plans, bound = [], {}, 0.0
    for done, (name, label) in enumerate(reversed(ACTIVATIONS.items())):
        progress.update(done / 10, label)
        started = time.perf_counter()
        if name == "random":
            drawn = random_plans(case, fullest, RANDOM_DRAWS, params.seed, progress)
            rows.append(("Mean of 1,000 random cascades", fmean(map(case.cost, drawn)), np.nan))
            plans[name] = min(drawn, key=case.cost)
        else:
            plans[name], found = activate(case, fullest, area.but(activation=name).params, progress)
            bound = found or bound
        rows.append((label, case.cost(plans[name]), _since(started)))
    activation = pd.DataFrame(rows, columns=["method", "cost_eur", "time_s"])
    activation["share_of_all_pct"] = 100 * activation.cost_eur / (rows[0][1] or np.nan)
    activation["gap_pct"] = [gap_pct(cost, bound) for cost in activation.cost_eur]
    roles = plans[params.activation]
    return Outcome(
        status="evaluated",
        verdict="Activation alone, and then the fibre to the "
        f"{count((roles == ACTIVE).sum(), 'cabinet')} that it picks. The rings' gaps are "
        "to a loose bound on the cost without shared trenches, and overstate what could be saved.",
        tables={
            "activation_methods": activation,
            "ring_methods": _ring_methods(area, roles, fullest, progress.part(0.5, 1)),
        },
    )


def _ring_methods(area: Area, roles: Ints, fullest: Ints, progress: Progress) -> pd.DataFrame:
    ways = [(label, name, False) for name, label in reversed(METHODS.items())]
    ways.append(("The same, seeking shared trenches", "best", True))
    rows = []
    for done, (label, name, shares) in enumerate(ways):
        started, variant = time.perf_counter(), area.but(method=name, share_trenches=shares)
        step = progress.part(0.6 * done / len(ways), 0.6 * (done + 1) / len(ways))
        plan, cost_eur = priced_plan(variant, roles, step)
        gap = np.nan if shares else gap_pct(plan.rings_alone_eur, plan.ring_bound_eur)
        fibre_eur, seconds = cost_eur - area.case.cost(roles), _since(started)
        rows.append((label, fibre_eur, seconds, plan.rings_alone_eur, gap))
        _verify(variant, fullest, plan, cost_eur, step)
    if area.params.weigh_fibre and area.params.activation == "exact":
        started = time.perf_counter()
        plan, cost_eur, _ = whole_plan(area.but(method="best"), fullest, progress.part(0.6, 1))
        if plan.saved_by_weighing_eur:
            # Charged with its dearer activation, so that it compares with the rows above.
            fibre_eur = cost_eur - area.case.cost(roles)
            label = "Other cabinets, their extra cost included"
            rows.append((label, fibre_eur, _since(started), np.nan, np.nan))
            _verify(area, fullest, plan, cost_eur, progress)
    return pd.DataFrame(rows, columns=["method", "cost_eur", "time_s", "cost_alone_eur", "gap_pct"])


def _verify(area: Area, fullest: Ints, plan: Plan, cost_eur: float, progress: Progress) -> None:
    outcome = outcome_of(area, fullest, plan, cost_eur)
    verified(STUDY, area.streets, area.params, outcome, progress.silent())


def _since(started: float) -> float:
    return round(time.perf_counter() - started, 2)
