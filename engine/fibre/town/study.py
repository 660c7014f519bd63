"""What the study of fibre for a town takes and gives."""

from engine.fibre.town.params import SURFACES, TownParams
from engine.networks.streets.model import Streets
from engine.problems import Problem, listing
from engine.study import bill
from engine.study.contract import Analysis, Implementation, Kpi, Study, Table

LEFT_OUT = {
    "": "",
    "too_dear": "It adds more than it brings",
    "beyond_reach": "Beyond optical reach",
    "banned": "Banned",
}
_LABELS = {
    "adds_eur": "What it alone adds (EUR)",
    "value_eur": "Value once passed (EUR)",
    "loss_db": "Loss (dB)",
    "pays": "In the best-value plan",
    "civil_eur": "Civil works (EUR)",
    "connecting_eur": "Drops and connections (EUR)",
    "feeder_cable": "Feeder cable (fibres)",
    "distribution_cable": "Distribution cable (fibres)",
    "cap_eur_per_home": "Cap per home (EUR)",
}


def inspect(streets: Streets, params: TownParams) -> list[Problem]:
    known = set(streets.buildings.ids[streets.buildings.homes > 0])
    named = (*params.forced_buildings, *params.banned_buildings, *params.office_at)
    unknown = [f"'{name}'" for name in named if name not in known]
    return [Problem(f"There is no building {listing(unknown)} with homes.")] if unknown else []


KPIS = (
    Kpi("npv_eur", "Net present value", "EUR", "Margins, less all that is built.", "higher"),
    Kpi("npv_bound_eur", "Bound on the NPV", "EUR", "No design for this goal is worth more."),
    Kpi("homes_passed", "Homes passed", "", "Those that can order fibre.", "higher"),
    Kpi("homes", "Homes"),
    Kpi("coverage_pct", "Homes passed, of all", "%", better="higher"),
    Kpi("highest_coverage_pct", "Highest coverage", "%", "Given if the target is out of reach."),
    Kpi("passing_eur", "Cost of passing", "EUR", "All from the office to the street.", "lower"),
    Kpi("cost_per_home_passed_eur", "Per home passed", "EUR", "Without drops.", "lower"),
    Kpi(
        "cost_per_home_connected_eur",
        "Per home connected",
        "EUR",
        "With drops and connections, per subscriber in the end.",
        "lower",
    ),
    Kpi("irr_pct", "Internal rate of return", "%", "In real terms.", "higher"),
    Kpi("payback_years", "Payback", "years", "Of discounted cash.", "lower"),
    Kpi("peak_funding_eur", "Peak funding", "EUR", "The deepest running total of cash.", "lower"),
    Kpi("break_even_take_up_pct", "Break-even take-up", "%", "For this design.", "lower"),
    Kpi(
        "subsidy_gap_eur",
        "Subsidy needed",
        "EUR",
        "The NPV that the coverage target costs, or without a target, passing all homes in reach.",
        "lower",
    ),
    Kpi("worst_loss_db", "Worst optical loss", "dB", "Without the margin.", "lower"),
    Kpi("trench_km", "Trenches", "km"),
    # Of the analysis `hybrid`:
    Kpi("hybrid_npv_eur", "NPV through Hybrid", "EUR", better="higher", baseline="fibre_npv_eur"),
    Kpi("fibre_npv_eur", "NPV of fibre to all now", "EUR", better="higher"),
    Kpi("hybrid_in_reach_pct", "Homes in G.Fast's reach", "%", better="higher"),
    Kpi("hybrid_eur_per_home", "Hybrid, per home", "EUR", "Without modems.", "lower"),
    Kpi("fibre_eur_per_home", "Fibre now, per home", "EUR", "With every drop.", "lower"),
    Kpi("upgrade_eur_per_home", "Fibre later, per home", "EUR", "With every drop.", "lower"),
)


def _table(name: str, title: str, columns: str, for_drawing: bool = False) -> Table:
    names = tuple(columns.split())
    words = {"surface": SURFACES, "left_out": LEFT_OUT}
    used = {column: words[column] for column in names if column in words}
    return Table(name, title, names, _LABELS, used, for_drawing)


TABLES = (
    Table("bill", "Bill", bill.COLUMNS),
    _table("zones", "Zones", "zone year homes points splitters cost_eur npv_eur node geometry"),
    _table(
        "cash",
        "Cash by year",
        "year subscribers passing_eur upkeep_eur connecting_eur running_eur revenue_eur cash_eur "
        "running_total_eur discounted_total_eur",
    ),
    _table(
        "buildings",
        "Buildings",
        "id homes zone year pays value_eur adds_eur trench_share_eur route_m loss_db left_out "
        "node geometry",
        for_drawing=True,
    ),
    _table(
        "trenches",
        "Trenches",
        "street name surface length_m homes feeder_fibres feeder_cable distribution_fibres "
        "distribution_cable tubes zone year civil_eur cost_eur edge from to geometry",
        for_drawing=True,
    ),
    _table("drops", "Drops", "building length_m cost_eur geometry", for_drawing=True),
    _table("offices", "Offices", "id used node geometry", for_drawing=True),
    _table("streets", "Streets", "street name geometry", for_drawing=True),
    # The two designs between which the subsidy is measured, so that it can be checked.
    _table("compared_trenches", "Trenches of compared plans", "plan edge to", for_drawing=True),
    _table("compared_homes", "Homes of compared plans", "plan id zone node", for_drawing=True),
    _table(
        "curve",
        "Cost against coverage",
        "cap_eur_per_home homes_passed coverage_pct passing_eur npv_eur",
    ),
    _table("tornado", "One input at a time", "input low high at_low_eur at_high_eur"),
    Table("hybrid_bill", "Bill for Hybrid", bill.COLUMNS),
    _table("hybrid_nodes", "G.Fast nodes", "site homes ports node geometry", for_drawing=True),
    _table("hybrid_trenches", "Trenches for Hybrid", "from to length_m geometry", for_drawing=True),
)


def _implementation() -> Implementation[Streets, TownParams]:
    from engine.fibre.town.checker import check
    from engine.fibre.town.solve import solve, warm_up

    return Implementation(solve, check, warm_up)


STUDY = Study(
    name="ftth-town",
    package=__package__,
    title="Fibre for a town",
    question="Where in this town does fibre pay?",
    summary="Designs one fibre network from the office to every drop, and gives its bill, its "
    "business case and the order in which to build it.",
    publication="Netcase's own model, on the planning problems of Phillipson (2014), chapter 3",
    is_published=False,
    params=TownParams,
    implementation=_implementation,
    headline=(
        "npv_eur",
        "homes_passed",
        "passing_eur",
        "cost_per_home_passed_eur",
        "subsidy_gap_eur",
    ),
    plan_table="trenches",
    kpis=KPIS,
    tables=TABLES,
    kind="streets",
    default_example="coquimbo-south",
    analyses=(
        Analysis("curve", "Cost against coverage"),
        Analysis("tornado", "One input at a time"),
        Analysis("hybrid", "The same town through Hybrid FttH", "hybrid"),
    ),
    inspect=inspect,
    ignores=("cabinets", "copper", "ducts", "road_works"),
    tied_to_data=("forced_buildings", "banned_buildings", "office_at"),
)
