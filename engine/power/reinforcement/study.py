"""What the reinforcement study takes and gives."""

import numpy as np

from engine.networks.homes.model import Homes
from engine.power.reinforcement.params import CHARGING, CONTROLS, DEVICES, ReinforcementParams
from engine.problems import Problem, share
from engine.study import bill
from engine.study.contract import Analysis, Implementation, Kpi, Study, Table

PACES_PCT = {"slow": 60.0, "middle": 100.0, "fast": 150.0}
MEASURES = {"parallel": "Lay beside", "replace": "Replace by", "transformer": "New transformer"}


def inspect(homes: Homes, params: ReinforcementParams) -> list[Problem]:
    if homes.cables is None:
        message = (
            "This study reinforces the network that exists, so it needs the table cables: from, "
            "to and cross_section_mm2. To design a new network, use the study coincidence."
        )
        return [Problem(message)]
    if (homes.cables.feeding[homes.is_home] < 0).all():
        return [Problem("No closed cable leads from a transformer to a home.", "cables")]
    return []


def stand_ins(homes: Homes, params: ReinforcementParams) -> list[str]:
    unknown = np.isnan(homes.peak_kw[homes.is_home])
    if not unknown.any():
        return []
    if homes.readings_kw is not None:
        return [f"The meters' mean peak is assumed for {share(unknown, 'homes')}."]
    return [f"A peak of {params.peak_kw:g} kW is assumed for {share(unknown, 'homes')}."]


KPIS = (
    Kpi("invested_eur", "Investment", "EUR", "All that is built up to the last year.", "lower"),
    Kpi(
        "cost_per_home_year_eur",
        "Per home a year",
        "EUR",
        "The same amount in every year that has the plan's present value.",
        "lower",
    ),
    Kpi(
        "present_value_eur",
        "Present value",
        "EUR",
        "Of the annuities on all investments, as far as they are paid up to the last year.",
        "lower",
    ),
    Kpi(
        "control_worth_eur",
        "Worth of the chosen control",
        "EUR",
        "The fall in present value against no control.",
        "higher",
    ),
    Kpi(
        "most_control_worth_eur",
        "Worth of full control",
        "EUR",
        "The fall in present value with both dimming and the feed-in cap.",
        "higher",
    ),
    Kpi("backlog_eur", "Backlog", "EUR", "What would be needed without any devices.", "lower"),
    Kpi(
        "first_overload_year",
        "First overload",
        "year",
        "When a limit on current or voltage is first broken if nothing is built.",
        "higher",
    ),
    Kpi("yearly_bound_eur", "Bound from each year's own optimum", "EUR"),
    Kpi("homes", "Homes", "", "Those in the areas that have a plan."),
    Kpi("areas_without_plan", "Areas without a plan", better="lower"),
    Kpi("measures", "Measures"),
    Kpi("ac_drop_pct", "Largest drop by AC load flow", "%", better="lower"),
    Kpi("ac_loading_pct", "Highest loading by AC load flow", "%", better="lower"),
)

_LABELS = {
    "charger_pct": "Chargers (%)",
    "heat_pump_pct": "Heat pumps (%)",
    "homes_outside": "Homes outside limits if nothing is built",
    "least_eur": "Least for this year alone (EUR)",
    "cost_per_home_eur": "Annuities per home (EUR)",
    "cost_per_home_year_eur": "Per home a year (EUR)",
    "least_worth_eur": "Proven at least (EUR)",
    "most_worth_eur": "Proven at most (EUR)",
    "worth_per_device_year_eur": "Per device a year (EUR)",
    "cost_per_device_year_eur": "Per device a year (EUR)",
    "control_worth_eur": "Worth of the chosen control (EUR)",
    "needs_station_year": "Needs a new station from year",
    "feed_in_kw": "Feed-in (kW)",
}
_WORDS = {
    "control": CONTROLS,
    "plan": {**CONTROLS, "backlog": "Without devices"},
    "charging": CHARGING,
    "device": DEVICES,
    "measure": MEASURES,
    "pace": {name: name.capitalize() for name in PACES_PCT},
    "outcome": {
        "planned": "Planned",
        "needs_station": "Needs a new station",
        "none_found": "No plan found",
    },
}


def _table(name: str, title: str, columns: str, for_drawing: bool = False) -> Table:
    names = tuple(columns.split())
    words = {column: _WORDS[column] for column in names if column in _WORDS}
    return Table(name, title, names, _LABELS, words, for_drawing)


_MEASURE = "year area measure from to equipment length_m cost_eur"
_TOTALS = "first_overload_year invested_eur present_value_eur cost_per_home_year_eur"
TABLES = (
    _table(
        "policies",
        "What control is worth",
        "control invested_eur present_value_eur bound_eur worth_eur least_worth_eur "
        "most_worth_eur worth_per_device_year_eur",
    ),
    _table(
        "years",
        "Year by year",
        "year charger_pct heat_pump_pct solar_pct homes_outside investment_eur invested_eur "
        "least_eur cost_per_home_eur",
    ),
    _table(
        "areas",
        "Transformer areas",
        "area homes rating_kva first_overload_year transformer_overload_year invested_eur "
        "present_value_eur bound_eur control_worth_eur backlog_eur outcome needs_station_year "
        "geometry",
    ),
    Table("bill", "Bill", bill.COLUMNS),
    _table("measures", "Work list", f"{_MEASURE} geometry"),
    _table("other_measures", "Work lists of the other plans", f"{_MEASURE} plan", True),
    _table(
        "policy_years", "Investment by policy", "control year investment_eur invested_eur", True
    ),
    _table(
        "area_years",
        "Each area in each year",
        "plan area year station tap_pct load_kw feed_in_kw drop_pct rise_pct loading_pct "
        "ac_drop_pct ac_rise_pct ac_loading_pct",
        True,
    ),
    _table("cables", "Cables if nothing is built", "area from to overload_year geometry", True),
    _table("homes", "Homes if nothing is built", "area id outside_band_year geometry", True),
    _table(
        "charging",
        "Free against price-led charging",
        "charging control present_value_eur cost_per_home_year_eur",
    ),
    _table(
        "devices",
        "What each device costs the network",
        "device new_devices added_investment_eur added_present_value_eur "
        "investment_per_device_eur cost_per_device_year_eur",
    ),
    _table("draws", "Draws of who adopts", f"seed {_TOTALS}"),
    _table("paces", "Slow, middle and fast adoption", f"pace pace_pct {_TOTALS}"),
)


def _implementation() -> Implementation[Homes, ReinforcementParams]:
    from engine.power.reinforcement.built import built
    from engine.power.reinforcement.checker import check
    from engine.power.reinforcement.solve import solve, warm_up

    return Implementation(solve, check, warm_up, built)


STUDY = Study(
    name="reinforcement",
    package=__package__,
    title="Reinforcement",
    question="What will electrification cost this network?",
    summary="Plans year by year which cables and transformers an existing low-voltage network "
    "needs for chargers, heat pumps and solar, and values dimming and a feed-in cap.",
    publication="Netcase's own model, on the question of coinciding demand of Schlüter (2021)",
    is_published=False,
    params=ReinforcementParams,
    implementation=_implementation,
    headline=(
        "invested_eur",
        "cost_per_home_year_eur",
        "present_value_eur",
        "most_control_worth_eur",
        "first_overload_year",
        "backlog_eur",
        "control_worth_eur",
    ),
    plan_table="measures",
    kpis=KPIS,
    tables=TABLES,
    kind="homes",
    default_example="schutterwald",
    analyses=(
        Analysis("charging", "Free against price-led charging"),
        Analysis("devices", "What each device costs the network"),
        Analysis("draws", "The range over who adopts"),
        Analysis("paces", "Slow, middle and fast adoption"),
    ),
    inspect=inspect,
    stand_ins=stand_ins,
    ignores=("routes.gaps", "homes.area"),
)
