"""What the FttCab study takes and gives."""

from engine.fibre.fttcab.params import FttCabParams
from engine.networks.streets.model import Streets
from engine.study import bill
from engine.study.contract import Analysis, Implementation, Kpi, Study, Table

_EDGE = ("street", "length_m", "duct", "geometry")
_ALONE = {"cost_alone_eur": "Cost without shared trenches (EUR)"}

KPIS = (
    Kpi("cost_eur", "Investment", "EUR", "Cabinets, cascades, digging and cable.", "lower"),
    Kpi("cost_per_home_eur", "Per home", "EUR", "Over all homes in the plan.", "lower"),
    Kpi("coverage_pct", "Homes within reach", "%", "On a short enough copper line.", "higher"),
    Kpi("highest_coverage_pct", "Highest possible coverage", "%"),
    Kpi("active_cabinets", "Active cabinets", "", "Those that get fibre.", "lower", "cabinets"),
    Kpi("cabinets", "Cabinets"),
    Kpi("unprotected_cabinets", "Unprotected cabinets", "", "Active, but on a spur.", "lower"),
    Kpi("rings", "Rings"),
    Kpi("homes", "Homes"),
    Kpi("homes_left_out", "Homes left out", "", "Too far from the connected streets."),
    Kpi("trench_km", "New trench", "km", better="lower"),
    Kpi("activation_cost_eur", "Cabinets and cascades", "EUR", better="lower"),
    Kpi(
        "activation_gap_pct",
        "Gap of the activation to its bound",
        "%",
        "Before fibre is weighed.",
        "lower",
    ),
)

TABLES = (
    Table("bill", "Bill", bill.COLUMNS),
    Table(
        "rings",
        "Rings",
        ("ring", "office", "cabinets", "homes", "length_m", "in_duct_pct", *_ALONE),
        _ALONE,
    ),
    Table(
        "cabinets",
        "Cabinets",
        (
            "id",
            "node",
            "active",
            "ring",
            "place_in_ring",
            "served_by",
            "protected",
            "homes",
            "homes_in_reach",
            "geometry",
        ),
    ),
    Table(
        "ring_edges",
        "Each ring's streets, in order",
        ("ring", "edge", "from", "to", *_EDGE),
        for_drawing=True,
    ),
    Table(
        "spurs",
        "Streets where one cut isolates a cabinet",
        ("cabinet", "edge", "lead", *_EDGE),
        {"lead": "Cable from the office to a ring; 0 on the cabinet's own spur"},
        for_drawing=True,
    ),
    Table("cascades", "Cascades", ("cabinet", "served_by", "length_m", "geometry")),
    Table(
        "buildings",
        "Buildings",
        ("id", "homes", "cabinet", "copper_m", "in_reach", "geometry"),
        for_drawing=True,
    ),
    Table("offices", "Offices", ("id", "geometry"), for_drawing=True),
    Table("streets", "Streets", ("street", "name", "duct", "banned", "geometry"), for_drawing=True),
    Table(
        "coverage",
        "Cost against coverage",
        ("target_pct", "coverage_pct", "activation_cost_eur", "cost_eur"),
    ),
    Table(
        "activation_methods",
        "Methods for activation",
        ("method", "cost_eur", "time_s", "share_of_all_pct", "gap_pct"),
        {"share_of_all_pct": "Share of activating all (%)"},
    ),
    Table(
        "ring_methods",
        "Methods for rings",
        ("method", "cost_eur", "time_s", *_ALONE, "gap_pct"),
        _ALONE,
    ),
)


def _implementation() -> Implementation[Streets, FttCabParams]:
    from engine.fibre.fttcab.checker import check
    from engine.fibre.fttcab.solve import solve, warm_up

    return Implementation(solve, check, warm_up)


STUDY = Study(
    name="fttcab",
    package="engine.fibre.fttcab",
    title="Cabinets and rings",
    question="Which cabinets should get fibre?",
    summary="Chooses the street cabinets that get fibre, and joins them by rings that survive a "
    "cut.",
    publication="Phillipson (2014), Efficient Algorithms for Infrastructure Networks, chapter 2",
    params=FttCabParams,
    implementation=_implementation,
    headline=(
        "cost_eur",
        "cost_per_home_eur",
        "coverage_pct",
        "active_cabinets",
        "unprotected_cabinets",
    ),
    plan_table="cabinets",
    kpis=KPIS,
    tables=TABLES,
    kind="streets",
    default_example="kotka",
    analyses=(
        Analysis("coverage", "Cost against coverage"),
        Analysis("methods", "The methods side by side"),
    ),
    inspect=lambda streets, params: streets.unknown_streets(params.banned_streets),
    ignores=(
        "streets.surface",
        "barriers",
        "road_works",
    ),
    tied_to_data=("forced_cabinets", "banned_cabinets", "banned_streets"),
)
