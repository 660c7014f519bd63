"""The study's answer in words."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from engine.networks.arrays import Floats
from engine.power.coincidence import layouts, tables
from engine.power.coincidence.model import Case
from engine.power.coincidence.params import METHODS, CoincidenceParams
from engine.power.coincidence.planner import Plan
from engine.problems import listing
from engine.study.params import declared
from engine.study.result import Outcome
from engine.study.words import count, money, number

_WHEN = {
    "base": "With today's habits",
    "pv": "With solar on every roof",
    "increased": "With electric heating or cooling",
    "ev": "If EV charging makes all homes peak together",
}
_SCENARIOS = {"pv": "solar", "increased": "heating", "ev": "EV"}
# Designs sit at the linear model's limits, which AC physics passes by a few percent of them.
_AC_MARGIN = 1.1


def _when(name: str, params: CoincidenceParams) -> str:
    if name != "chosen":
        return _WHEN[name]
    extras = {
        f"chargers at {params.ev_share_pct:g}% of homes": params.ev_share_pct,
        f"{params.smart_charging_pct:g}% smart charging": params.smart_charging_pct,
        f"heat pumps at {params.heat_pump_share_pct:g}% of homes": params.heat_pump_share_pct,
        f"{params.pv_kw:g} kW of solar per home": params.pv_kw,
    }
    added = listing(words for words, amount in extras.items() if amount) or "your settings"
    scenario = _SCENARIOS.get(params.scenario, params.scenario)
    return f"In the {scenario} scenario with {added}"


def verdict(name: str, kpis: Mapping[str, float], params: CoincidenceParams) -> str:
    cost, rise = money(kpis["cost"], params.currency), kpis["cost_increase_pct"]
    text = f"{_when(name, params)}, a new network for {count(kpis['homes'], 'home')} costs {cost}"
    if name == "base" or np.isnan(rise):
        return f"{text}, or {money(kpis['cost_per_home'], params.currency)} per home."
    if abs(rise) < 0.05:
        return f"{text}, the same as with today's habits."
    extra = money(abs(kpis["cost_per_home"] - kpis["base_cost_per_home"]), params.currency)
    way = "more" if rise > 0 else "less"
    return (
        f"{text}: {number(abs(rise), 2)}% {way} than with today's habits ({extra} {way} per home)."
    )


def warnings(
    kpis: Mapping[str, float], areas: pd.DataFrame, params: CoincidenceParams
) -> list[str]:
    found = ["These are the costs of building anew, not a budget for reinforcement."]
    if outside := kpis.get("built_homes_outside"):
        found[0] += (
            f" The cables as built leave {count(outside, 'home')} outside a new network's "
            f"limits ({params.max_drop_pct:g}% voltage drop) even with today's habits."
        )
    if params.ev_share_pct and params.scenario == "ev":
        found.append(
            "The EV scenario already stands for charging, and these chargers come on top. For "
            "their cost alone, choose the base scenario."
        )
    if not params.ev_share_pct and params.charger_kw != CoincidenceParams().charger_kw:
        found.append("Charger power changes nothing until some homes have an extra charger.")
    if len(over := areas[areas.peak_kw > areas.rating_kva]):
        worst = over.loc[(over.peak_kw - over.rating_kva).idxmax()]
        others = f", and {len(over) - 1} more would be overloaded" if len(over) > 1 else ""
        found.append(
            f"Transformers are not costed: {worst.transformer} would carry "
            f"{number(worst.peak_kw)} kW on a rating of {number(worst.rating_kva)} kVA{others}."
        )
    if "ac_drop_pct" in kpis:
        drop, loading = kpis["ac_drop_pct"], kpis["ac_loading_pct"]
        if np.isnan(drop):
            found.append("The AC load flow of this design has no solution: allow less drop.")
        elif max(drop / params.max_drop_pct, loading / 100) > _AC_MARGIN:
            found.append(f"The design is well over a limit by AC load flow: {_ac(kpis)}.")
    return found


def notes(kpis: Mapping[str, float], areas: pd.DataFrame, params: CoincidenceParams) -> list[str]:
    convention = declared(CoincidenceParams)["convention"].choices[params.convention]
    found = [f"Electrical formulas: {convention}. Method: {METHODS[params.method]}."]
    if np.isfinite(kpis.get("ac_drop_pct", np.nan)):
        found.append(f"By AC load flow along the path to each home: {_ac(kpis)}.")
    if len(rises := areas.cost_increase_pct.dropna()) > 1:
        found.append(
            f"Over {len(rises)} areas the mean increase is {number(rises.mean())}% "
            f"± {number(interval(rises), 2)} points (95% interval)."
        )
    return found


def interval(values: Floats) -> float:
    """Half the width of the mean's 95% interval."""
    return stdtrit(len(values) - 1, 0.975) * np.std(values, ddof=1) / np.sqrt(len(values))


def _ac(kpis: Mapping[str, float]) -> str:
    drop, loading = number(kpis["ac_drop_pct"]), number(kpis["ac_loading_pct"])
    return f"the largest drop is {drop}% and the highest loading {loading}%"


def refusal(plans: Sequence[Plan], params: CoincidenceParams) -> Outcome | None:
    """Why there is no network, if an area has none."""
    failed = [plan for plan in plans if not plan.found.design]
    if not failed:
        return None
    plan = max(failed, key=lambda plan: plan.found.bound)
    name, proven = plan.case.area.ids[0], np.isinf(plan.found.bound)
    if proven:
        text = f"No network can serve the area of {name}: {_obstacle(plan.case)}."
    elif params.method == "best":
        text = f"No network was found for the area of {name}: {_obstacle(plan.case)}."
    else:
        text = f"This method found no network within limits for {name}. The method best will."
    others = [other.case.area.ids[0] for other in failed if other is not plan]
    return Outcome(
        status=tables.status(failed),
        verdict=text + (f" There is none for {listing(others)} either." if others else ""),
    )


def _obstacle(case: Case) -> str:
    """What fails on the shortest ways with the strongest cables."""
    area, types = case.area, case.catalogue
    on_streets = area.ends is not None
    tree = case.tree(layouts.prim(area.length_m, 1.0) if on_streets else layouts.star(area.size))
    option = case.strongest(tree)
    way = "along the shortest routes, " if on_streets else ""
    is_home = area.is_home[tree.vertex]
    if (hot := tree.flow_kw > case.net.capacity[option]).any():
        behind = np.flatnonzero(is_home & (tree.from_source(hot) > 0))
        home = behind[tree.flow_kw[behind].argmax()]
        load = tree.flow_kw[tree.feeders()[home]]
        return (
            f"{way}the cable to {area.ids[tree.vertex[home]]} must carry {number(load)} kW, and "
            f"the limit of the strongest is {number(types.capacity_kw.max())} kW"
        )
    drops = case.drops_pct(tree, option) * is_home
    return (
        f"{way}the voltage drop to {area.ids[tree.vertex[drops.argmax()]]} is "
        f"{number(drops.max())}% even with the thickest cables, and the limit is "
        f"{number(types.max_drop_pct)}%"
    )
