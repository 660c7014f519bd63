"""What the Optimal Mix study takes and gives."""

import numpy as np

from engine.networks.grid.checks import series_problems
from engine.networks.grid.model import Grid
from engine.power.optimal_mix.inputs import path_problems
from engine.power.optimal_mix.params import MixParams
from engine.power.shared.reliability import declared
from engine.power.shared.reliability.basis import inspected
from engine.power.shared.reliability.equipment import DEVICE_WORDS, carried_kva
from engine.problems import Problem, listing
from engine.study import bill
from engine.study.contract import Analysis, Implementation, Kpi, Study, Table


def inspect(grid: Grid, params: MixParams) -> list[Problem]:
    grid, problems = inspected(grid, params)
    problems += series_problems(grid, params.max_series) + path_problems(grid)
    unmeasured = grid.line_ids[np.isnan(grid.length_km) & grid.scg_allowed]
    if params.guard_reach_km is not None and grid.candidates is None and len(unmeasured):
        message = f"A guard's reach in kilometres needs the length of {listing(unmeasured)}."
        problems.append(Problem(message, "lines", "length_km", tuple(unmeasured)))
    carried, capacity = carried_kva(grid)[grid.stations : -1], np.round(grid.capacity_kva)
    if len(over := np.flatnonzero(carried > capacity)):
        cases = listing(
            f"{grid.line_ids[i]} ({carried[i]:,.0f} of {capacity[i]:,.0f} kVA)" for i in over
        )
        message = f"Overloaded before any fault: {cases}."
        problems.append(Problem(message, "lines", "capacity_kva", tuple(grid.line_ids[over])))
    if params.replay_line and params.replay_line not in grid.line_ids:
        problems.append(Problem(f"There is no line '{params.replay_line}' to replay."))
    return problems


_CML = "Minutes without power a year, over all customers."
KPIS = (
    Kpi(
        "profit_eur",
        declared.NET_VALUE,
        "EUR",
        f"{declared.NET_VALUE_HELP} Spared indicators count too.",
        "higher",
    ),
    Kpi("cost_eur", "Investment", "EUR", "With 40 years of upkeep.", "lower"),
    Kpi(
        "saidi_after_min",
        "SAIDI",
        "min",
        "Minutes without power per customer a year.",
        "lower",
        "saidi_before_min",
    ),
    Kpi("saidi_before_min", "SAIDI today", "min", better="lower"),
    Kpi("payback_months", "Payback", "months", declared.PAYBACK_HELP, "lower"),
    Kpi("devices", "Devices"),
    Kpi("cml_after", "Customer minutes lost", "a year", _CML, "lower", "cml_before"),
    Kpi("cml_before", "Customer minutes lost today", "a year", _CML, "lower"),
    Kpi("breakers", "Breakers"),
    Kpi("guards", "Cable guards"),
    Kpi("substations", "Intelligent substations"),
    Kpi("routes", "Routes"),
    Kpi("proven_routes", "Routes proven optimal", better="higher"),
    Kpi("simulations", "Fault simulations", better="lower"),
    *declared.KPIS,
)

_SAVED = {
    "customer_minutes_saved": "Customer minutes saved a year",
    "net_value_eur": "Net value (EUR)",
}
_LOST = {"cml_before": "Customer minutes lost today", "cml_after": "With the mix"}
_DEVICES = {"device": DEVICE_WORDS}
TABLES = (
    Table(
        "devices",
        "Shopping list",
        ("device", "site", "route", "cost_eur", "profit_lost_without_eur", "year", "geometry"),
        {"profit_lost_without_eur": "Value lost without it (EUR)"},
        _DEVICES,
    ),
    Table("bill", "Bill", bill.COLUMNS),
    Table("routes", "Routes", ("route", "lines", *_LOST, "devices", "proven"), _LOST),
    Table("value", "Where the value comes from", ("item", "amount_eur")),
    Table(
        "budget_curve",
        "Cheaper mixes",
        ("cost_eur", *_SAVED),
        _SAVED,
        remark="These mixes leave out devices of the plan, one by one. A run for a smaller "
        "budget can find a better mix than its row shows.",
    ),
    Table(
        "stations",
        "Outage by station",
        ("station", "source", "customers", "outage_before_min", "outage_after_min", "geometry"),
        for_drawing=True,
    ),
    Table("lines", "Outage by faulty line", ("line", *_LOST, "geometry"), _LOST, for_drawing=True),
    Table(
        "candidates",
        "Sites",
        ("device", "site", "cost_eur", "line", "station"),
        words=_DEVICES,
        for_drawing=True,
    ),
    Table("existing", "Equipment today", ("equipment", "site", "geometry"), for_drawing=True),
    Table(
        "alternatives",
        "Good alternatives",
        ("leave_out", "put_in", "cost_eur", "profit_eur", "profit_lost_eur"),
        {"profit_eur": "Net value (EUR)", "profit_lost_eur": "Value lost (EUR)"},
    ),
    Table(
        "steps",
        "The replay",
        ("case", "step", "minute", "action", "customers_dark", "feed_loading_pct"),
    ),
    Table("step_states", "Who is dark", ("case", "step", "kind", "id"), for_drawing=True),
    Table("switch_plan", "The Switch Planner's plan", ("action", "site")),
    Table(
        "back_feeds",
        "AC check of the back-feeds",
        ("line", "lowest_voltage_pu", "highest_loading_pct", "passes"),
    ),
    Table(
        "methods",
        "The methods side by side",
        ("method", "profit_eur", "share_of_best_pct", "simulations", "time_s"),
    ),
    Table(
        "published",
        "The publication's results, on its own networks",
        ("network", "method", "profit_eur", "share_of_baseline_pct", "simulations"),
    ),
    *declared.TABLES,
)


def _implementation() -> Implementation[Grid, MixParams]:
    from engine.power.optimal_mix.checker import check
    from engine.power.optimal_mix.solve import built, solve, warm_up

    return Implementation(solve, check, warm_up, built)


STUDY = Study(
    name="optimal-mix",
    package="engine.power.optimal_mix",
    title="Optimal Mix",
    question="Which reliability devices pay?",
    summary=(
        "Chooses the breakers, cable guards and intelligent substations that earn most in "
        "avoided outage minutes."
    ),
    publication="The Optimal Mix Problem, a thesis on Alliander's Optimal Mix Model",
    params=MixParams,
    implementation=_implementation,
    headline=("profit_eur", "cost_eur", "saidi_after_min", "payback_months", "devices"),
    plan_table="devices",
    kpis=KPIS,
    tables=TABLES,
    kind="grid",
    default_example="oberrhein",
    analyses=(
        Analysis("replay", "One fault, step by step, with and without the mix", "replay"),
        Analysis("back_feeds", "AC load flow of every fault's final switch state", "replay"),
        Analysis("alternatives", "The best mixes that differ by one device"),
        Analysis("methods", "Every search, by profit and simulations", "published.comparison"),
    ),
    inspect=inspect,
    stand_ins=declared.assumed_times,
    tied_to_data=("own_devices", "replay_line", "earlier_works"),
)
