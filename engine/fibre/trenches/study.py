"""What the study of trenches takes and gives."""

from engine.fibre.shared.economics_params import PUBLICATION
from engine.fibre.trenches.params import METHODS, TrenchParams
from engine.networks.streets.model import Streets
from engine.problems import Problem
from engine.study import bill
from engine.study.contract import Analysis, Implementation, Kpi, Study, Table
from engine.study.result import STATUS_WORDS

TECHNIQUES = {"dig": "Dig", "drill": "Drill", "co_lay": "Co-lay", "duct": "Use the duct"}
PARTS = {
    "left": "Left side",
    "right": "Right side",
    "start": "Crossing at the start",
    "end": "Crossing at the end",
}
_OR_NONE = TECHNIQUES | {"none": "Nothing"}
_COSTS = ("direct_cost_eur", "social_cost_eur")


def inspect(streets: Streets, params: TrenchParams) -> list[Problem]:
    return streets.unknown_streets([*params.forced_streets, *params.banned_streets])


def _beside_cheapest(name: str, label: str, help: str) -> tuple[Kpi, Kpi]:
    return (
        Kpi(name, label, "EUR", help, "lower", f"cheapest_{name}"),
        Kpi(f"cheapest_{name}", f"{label} of the cheapest plan", "EUR", help, "lower"),
    )


KPIS = (
    *_beside_cheapest("direct_cost_eur", "Direct cost", "Trenches, and income lost by waiting."),
    *_beside_cheapest("social_cost_eur", "Social cost", "Detours, shops, greenery and waiting."),
    Kpi(
        "cost_per_home_eur", "Per home, with fibre and drops", "EUR", "All that is built.", "lower"
    ),
    Kpi("trench_km", "Trenches", "km", "Sides and crossings, by any technique."),
    Kpi("drillings", "Drillings"),
    Kpi("co_laid_km", "Co-laid", "km"),
    Kpi("homes", "Homes passed"),
    Kpi("homes_waiting", "Homes that wait", help="For road works, their own or upstream."),
)

TABLES = (
    Table(
        "trenches",
        "Trenches",
        (
            "street",
            "street_name",
            "part",
            "technique",
            "year",
            "homes",
            "length_m",
            "direct_eur",
            "social_eur",
            "geometry",
        ),
        words={"technique": TECHNIQUES, "part": PARTS},
    ),
    Table("bill", "Bill", bill.COLUMNS),
    Table(
        "changes",
        "What differs from the cheapest plan",
        (
            "street",
            "street_name",
            "part",
            "cheapest_plan",
            "technique",
            "extra_eur",
            "avoided_eur",
            "geometry",
        ),
        labels={"technique": "This plan", "avoided_eur": "Nuisance avoided (EUR)"},
        words={"technique": _OR_NONE, "cheapest_plan": _OR_NONE, "part": PARTS},
    ),
    Table(
        "streets",
        "Streets",
        ("street", "street_name", "homes", "state", "geometry"),
        for_drawing=True,
    ),
    Table(
        "cheapest_trenches",
        "Trenches of the cheapest plan",
        ("street", "part", "technique", "year"),
        words={"technique": TECHNIQUES, "part": PARTS},
        for_drawing=True,
    ),
    Table("offices", "Central offices", ("office", "geometry"), for_drawing=True),
    Table(
        "frontier",
        "Direct against social cost",
        ("alpha", *_COSTS, "extra_eur", "avoided_eur", "drillings"),
        labels={"alpha": "Weight of direct cost", "avoided_eur": "Nuisance avoided (EUR)"},
    ),
    Table(
        "methods",
        "Methods",
        ("method", "weighted_eur", "status", "time_s"),
        labels={"weighted_eur": "Weighted cost (EUR)"},
        words={"status": STATUS_WORDS, "method": METHODS},
    ),
)


def _implementation() -> Implementation[Streets, TrenchParams]:
    from engine.fibre.trenches.checker import check
    from engine.fibre.trenches.solve import solve, warm_up

    return Implementation(solve, check, warm_up)


STUDY = Study(
    name="ftth-trenches",
    package="engine.fibre.trenches",
    title="Trenches",
    question="Dig, drill or wait for road works?",
    summary="Lays out the trenches for fibre to the home, and weighs the operator's bill against "
    "the nuisance to traffic, shops and residents.",
    publication=PUBLICATION,
    params=TrenchParams,
    implementation=_implementation,
    headline=("direct_cost_eur", "social_cost_eur", "cost_per_home_eur", "trench_km", "drillings"),
    plan_table="trenches",
    kpis=KPIS,
    tables=TABLES,
    kind="streets",
    default_example="kotka",
    analyses=(
        Analysis("frontier", "Direct against social cost"),
        Analysis("methods", "The methods side by side"),
    ),
    inspect=inspect,
    ignores=("streets.surface", "barriers", "cabinets", "copper"),
    tied_to_data=("forced_streets", "banned_streets"),
)
