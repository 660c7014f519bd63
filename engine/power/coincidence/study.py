"""What the coincidence study takes and gives."""

import numpy as np

from engine.networks.homes.model import Homes
from engine.power.coincidence.inputs.scenarios import home_peak_kw
from engine.power.coincidence.params import METHODS, SCENARIOS, SIZERS, STARTS, CoincidenceParams
from engine.problems import Problem, share
from engine.study.contract import Analysis, Implementation, Kpi, Study, Table
from engine.study.result import STATUS_WORDS


def inspect(homes: Homes, params: CoincidenceParams) -> list[Problem]:
    problems = []
    if params.routing == "streets" and homes.routes is None:
        problems.append("Routing along streets needs a table of streets or of cables.")
    if params.curve == "fitted" and homes.readings_kw is None:
        problems.append("A fitted curve needs the table readings: meter, time and load_kw.")
    return [Problem(message) for message in problems]


SCENARIO_WORDS = {**SCENARIOS, "chosen": "Your settings"}
_MONEY = "{currency}"
KPIS = (
    Kpi("cost", "New network", _MONEY, "Trenches and cables, built anew.", "lower", "base_cost"),
    Kpi("base_cost", "New network, base scenario", _MONEY, better="lower"),
    Kpi("cost_increase_pct", "Above the base scenario", "%", better="lower"),
    Kpi("cost_per_home", "Per home", _MONEY, better="lower", baseline="base_cost_per_home"),
    Kpi("base_cost_per_home", "Per home, base scenario", _MONEY, better="lower"),
    Kpi(
        "cost_per_home_year",
        "Per home a year",
        _MONEY,
        "As an annuity, at the assumed lifetime and interest.",
        "lower",
        "base_cost_per_home_year",
    ),
    Kpi("base_cost_per_home_year", "Per home a year, base scenario", _MONEY, better="lower"),
    Kpi("built_cost", "As built", _MONEY, "Today's cables at the same prices, spare links too."),
    Kpi("built_homes_outside", "Homes that today's cables leave outside the design limits"),
    Kpi("length_m", "Trench", "m", better="lower", baseline="base_length_m"),
    Kpi("base_length_m", "Trench, base scenario", "m", better="lower"),
    Kpi("branches", "Branches", "", "Trenches that leave a transformer.", baseline="base_branches"),
    Kpi("base_branches", "Branches, base scenario"),
    Kpi("homes", "Homes"),
    Kpi("ac_drop_pct", "Largest drop by AC load flow", "%", better="lower"),
    Kpi("ac_loading_pct", "Highest loading by AC load flow", "%", better="lower"),
    Kpi("fitted_coincidence", "Coincidence fitted to the meter readings"),
)

_LABELS = {
    "cost_increase_pct": "Above base (%)",
    "cost_per_home_year": "Cost per home a year",
    "cross_section_mm2": "Cross-section (mm²)",
    "parallel": "Cables in parallel",
    "drop_pct": "Voltage drop (%)",
    "recabling_cost": "Cost of recabling where that will do",
    "homes_outside": "Homes that the cables fail",
    "transformer_loading_pct": "Highest transformer loading (%)",
    "homes_needing_routes": "Homes that need new routes",
    "interval_pct": "95% interval (± points)",
}
_WORDS = {
    "scenario": SCENARIO_WORDS,
    "status": STATUS_WORDS,
    "method": {**METHODS, "lower": "Lower bound", "upper": "Upper bound"},
    "start": {**STARTS, "exact": "Exact"},
    "sizer": {**SIZERS, "ratio": "Ratio rule"},
    "layout": {**STARTS, "random": "Random tree"},
    "change": {"new_route": "New route", "thicker": "Thicker", "none": "No more than in base"},
    "limit": {"voltage": "Voltage drop", "current": "Current", "none": "Neither"},
    "lever": {"smart_charging": "Smart charging", "feed_in_cap": "Feed-in cap"},
}


def _table(name: str, title: str, columns: str, for_drawing: bool = False) -> Table:
    names = tuple(columns.split())
    labels = {column: label for column, label in _LABELS.items() if column in names}
    words = {column: texts for column, texts in _WORDS.items() if column in names}
    return Table(name, title, names, labels, words, for_drawing)


_LAID = "from to cross_section_mm2 parallel transformer"
_CABLES = f"{_LAID} length_m cost flow_kw loading_pct drop_pct distance_m change geometry"
_STRESS = (
    "homes_outside recabling_cost recabled_m homes_needing_routes transformers_overloaded "
    "transformer_loading_pct"
)
_RERUN = "vertices cost published_cost"
TABLES = (
    _table(
        "scenarios",
        "The scenarios side by side",
        "scenario cost cost_increase_pct cost_per_home cost_per_home_year trench_cost cable_cost "
        "length_m branches status",
    ),
    _table("bill", "Bill", "item amount unit unit_price total"),
    _table(
        "areas",
        "Transformer areas",
        "transformer homes cost base_cost cost_increase_pct built_cost peak_kw rating_kva status",
    ),
    _table("feeders", "Feeders", "transformer first_stop homes loading_pct drop_pct limit"),
    _table("cables", "Cables", _CABLES),
    _table("base_cables", "Cables in the base scenario", _CABLES, True),
    _table("scenario_cables", "Cables in the other scenarios", f"scenario {_LAID}", True),
    _table("homes", "Homes and transformers", "id source geometry", True),
    _table("curves", "Joint peak per home", "scenario homes peak_per_home_kw", True),
    _table("measured", "Coincidence in the meter readings", "homes measured fitted"),
    _table("policy", "Cost against coincidence", "coincidence cost"),
    _table("levers", "What control is worth", "lever setting_pct cost saving saving_per_home"),
    _table(
        "densities",
        "Increase by density and size",
        "homes_per_km2 homes cost_increase_pct interval_pct",
    ),
    _table("stress_by_share", "Today's network by EV share", f"ev_share_pct {_STRESS}"),
    _table("stress_by_scenario", "Today's network by scenario", f"scenario {_STRESS}"),
    _table("stress_homes", "When each home falls outside limits", "id ev_share_pct geometry"),
    _table(
        "stress_cables",
        "When each cable must go",
        "from to replace_at_pct new_routes_at_pct geometry",
        True,
    ),
    _table("methods", "Methods, on straight lines", "method cost above_best_pct time_s"),
    _table("sizers", "Sizers, on one layout", "sizer cost above_best_pct time_s"),
    _table(
        "layout_experiment",
        "Chapter III: layouts",
        f"peak start method {_RERUN} infeasible_pct published_infeasible_pct time_s",
    ),
    _table(
        "sizing_experiment", "Chapter III: sizing", f"peak layout sizer {_RERUN} infeasible_pct"
    ),
    _table(
        "scenario_experiment",
        "Chapter IV: scenarios",
        f"homes_per_km2 scenario {_RERUN} cost_increase_pct published_increase_pct branches",
    ),
)


def stand_ins(homes: Homes, params: CoincidenceParams) -> list[str]:
    unknown = np.isnan(homes.peak_kw[homes.is_home])
    peak_kw, which = home_peak_kw(params, homes.readings_kw), share(unknown, "homes")
    found = []
    if unknown.any() and peak_kw == params.peak_kw:
        found.append(f"A peak of {peak_kw:g} kW is assumed for {which}.")
    elif unknown.any():
        found.append(f"The meters' mean peak of {peak_kw:.3g} kW is assumed for {which}.")
    if (homes.charger_kw + homes.heat_pump_kw + homes.solar_kw).any():
        found.append("The devices that the data lists count only in the study reinforcement.")
    return found


def _implementation() -> Implementation[Homes, CoincidenceParams]:
    from engine.power.coincidence.checker import check
    from engine.power.coincidence.solve import solve, warm_up

    return Implementation(solve, check, warm_up)


STUDY = Study(
    name="coincidence",
    package="engine.power.coincidence",
    title="Coinciding demand",
    question="What does it cost when homes peak together?",
    summary="Designs the cheapest low-voltage network with and without simultaneous charging, "
    "heating and solar, and tests today's cables against them.",
    publication="Schlüter (2021), Electricity Distribution Network Design Under Changing Demand "
    "Patterns in Modern Electricity Systems",
    params=CoincidenceParams,
    implementation=_implementation,
    headline=("cost", "cost_per_home", "cost_per_home_year", "length_m", "built_cost", "branches"),
    plan_table="cables",
    kpis=KPIS,
    tables=TABLES,
    kind="homes",
    default_example="schutterwald-area",
    analyses=(
        Analysis("stress", "Stress test of today's network", "stress"),
        Analysis("levers", "What smart charging and a feed-in cap are worth"),
        Analysis("densities", "The increase by density and size"),
        Analysis("methods", "The methods side by side"),
        Analysis("experiments", "The publication's experiments", "published.experiments"),
    ),
    inspect=inspect,
    stand_ins=stand_ins,
    ignores=("homes.charger_kw", "homes.heat_pump_kw", "homes.solar_kw"),
)
