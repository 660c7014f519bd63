"""Runs the coincidence study."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from engine.networks.homes.model import Homes
from engine.power.coincidence import standing, tables, verdict
from engine.power.coincidence.ac_check import drop_and_loading_pct
from engine.power.coincidence.inputs import scenarios
from engine.power.coincidence.inputs.area import Area, transformers
from engine.power.coincidence.params import CoincidenceParams
from engine.power.coincidence.planner import Plan, plan_all, plan_area
from engine.power.shared.demand import Demand, fitted_limit, measured_factors
from engine.power.shared.gaps import wide_gap_warnings
from engine.power.shared.ladders import ladder_flow
from engine.study.progress import Progress
from engine.study.result import Outcome
from engine.study.words import money


def solve(homes: Homes, params: CoincidenceParams, progress: Progress) -> Outcome:
    today = scenarios.today(params, homes.readings_kw)
    name, demands = scenarios.compared(params, today)
    own = demands[name]
    by_demand = plan_all(homes, params, demands.values(), progress.part(0, 0.95), reported=own)
    plans, base = by_demand[own], by_demand[today]
    if refusal := verdict.refusal(plans, params):
        return refusal

    progress.update(0.95, "Checking by AC load flow")
    kpis = tables.totals(plans, params)
    kpis |= {f"base_{key}": value for key, value in tables.totals(base, params).items()}
    kpis["cost_increase_pct"] = tables.increase_pct(kpis["cost"], kpis["base_cost"])
    kpis["homes"] = int(homes.is_home.sum())
    if params.convention != "unitless":
        worst = np.max([drop_and_loading_pct(plan, params) for plan in plans], axis=0)
        kpis["ac_drop_pct"], kpis["ac_loading_pct"] = worst
    built = [np.nan] * len(plans)
    if standing.has_cables(homes, params):
        built = [standing.built_cost(homes, row, params) for row in transformers(homes)]
        kpis["built_cost"] = sum(built)
        kpis["built_homes_outside"] = _outside_as_built(homes, params, base)

    shown, areas = ~homes.junction, tables.areas(plans, base, built)
    places = {"id": homes.ids[shown], "source": homes.source[shown]}
    found = {
        "scenarios": tables.scenarios({key: by_demand[d] for key, d in demands.items()}, params),
        "bill": tables.bill(plans),
        "areas": areas,
        "feeders": tables.feeders(plans),
        "cables": tables.cables(homes, plans, base),
        "homes": homes.space.table(places, shapely.points(homes.xy_m[shown])),
        "curves": tables.curves(demands, scenarios.home_peak_kw(params, homes.readings_kw)),
    }
    if tables.served(base):
        found["base_cables"] = tables.cables(homes, base, base)
    others = {key: by_demand[one] for key, one in demands.items() if key not in (name, "base")}
    if others := {key: some for key, some in others.items() if tables.served(some)}:
        found["scenario_cables"] = tables.scenario_cables(others)
    if homes.readings_kw is not None:
        sizes, factors = measured_factors(homes.readings_kw)
        limit = kpis["fitted_coincidence"] = fitted_limit(sizes, factors)
        fitted = Demand(limit).factor(sizes)
        found["measured"] = pd.DataFrame({"homes": sizes, "measured": factors, "fitted": fitted})
    bound = sum(plan.found.bound for plan in plans)
    wide_gap = wide_gap_warnings(kpis["cost"], bound, money(bound, params.currency))
    return Outcome(
        status="best_found",
        verdict=verdict.verdict(name, kpis, params),
        objective=kpis["cost"],
        bound=bound,
        kpis=kpis,
        tables=found,
        warnings=verdict.warnings(kpis, areas, params) + wide_gap,
        notes=verdict.notes(kpis, areas, params),
    )


def _outside_as_built(homes: Homes, params: CoincidenceParams, base: Sequence[Plan]) -> int:
    outside = 0
    for row, plan in zip(transformers(homes), base, strict=True):
        if network := standing.as_built(homes, row, plan.case.area, params, params.max_drop_pct):
            outside += int(network.outside(plan.case.demand).sum())
    return outside


def warm_up() -> None:
    """Compile the kernels on three homes."""
    area = Area.of_points(np.array([[0.0, 0], [10, 0], [20, 5], [0, 30]]), 21)
    for params in (CoincidenceParams(), CoincidenceParams(method="tabu")):
        plan_area(area, params, [Demand(0.1)], Progress())
    ladder_flow(np.array([-1]), [0.1], [1.0], area.kv)
    ring = replace(area, ends=np.array([[0, 1], [1, 2], [2, 3], [3, 0]]))
    ring.length_m[[0, 2, 1, 3], [2, 0, 3, 1]] = np.inf
    plan_area(ring, CoincidenceParams(), [Demand(0.1)], Progress())
