"""What the meshed design study takes and gives."""

from engine.networks.sites.model import Sites
from engine.power.meshed_design.params import MeshParams
from engine.problems import Problem, listing
from engine.study.contract import Analysis, Implementation, Kpi, Study, Table


def inspect(sites: Sites, params: MeshParams) -> list[Problem]:
    named = {name for row in params.link_rules for name in (row.site, row.other_site)}
    problems = []
    if unknown := sorted(named - set(sites.ids)):
        problems.append(Problem(f"A link rule names {listing(unknown)}, which is no site."))
    if circular := [row.site for row in params.link_rules if row.site == row.other_site]:
        problems.append(Problem(f"A link rule leads from {listing(circular)} to itself."))
    return problems


KPIS = (
    Kpi("cost", "Investment", help="New cables, in the money of the data.", better="lower"),
    Kpi(
        "failing_outages", "Failures that cut off demand", help="Of one cable each.", better="lower"
    ),
    Kpi(
        "growth_margin_pct",
        "Room for growth",
        "%",
        "Until a failure first cuts off demand.",
        "higher",
    ),
    Kpi("length_km", "New cable", "km", better="lower"),
    Kpi(
        "worst_dc_loading_pct",
        "Worst loading after a failure",
        "%",
        "If flows cannot be steered: by DC load flow, with production set as well as it can be.",
        "lower",
    ),
    Kpi("worst_shortfall_mva", "Worst shortfall", "MVA", better="lower"),
    Kpi("cables", "New cables"),
)

TABLES = (
    Table(
        "links",
        "Cables",
        (
            "from",
            "to",
            "type",
            "count",
            "existing",
            "capacity_mva",
            "length_km",
            "cost",
            "geometry",
        ),
        labels={"existing": "Of which existing"},
    ),
    Table("bill", "Bill", ("item", "amount", "unit", "unit_price", "total", "money")),
    Table(
        "failures",
        "Each failure",
        ("failure", "from", "to", "type", "count", "shortfall_mva", "dc_loading_pct"),
        labels={"dc_loading_pct": "Worst loading by DC load flow (%)"},
    ),
    Table("sites", "Sites", ("site", "demand_mva", "production_mva", "geometry"), for_drawing=True),
    # Failure 0 is the intact network.
    Table(
        "flows",
        "Flows under each failure",
        ("failure", "from", "to", "flow_mva", "capacity_mva"),
        for_drawing=True,
    ),
    Table("shortfalls", "Who is cut off", ("failure", "site", "shortfall_mva"), for_drawing=True),
    Table(
        "methods",
        "The methods side by side",
        ("method", "cost", "gap_pct", "failing_outages", "time_s"),
        labels={"failing_outages": "Failures that cut off demand"},
    ),
)


def _implementation() -> Implementation[Sites, MeshParams]:
    from engine.power.meshed_design.checker import check
    from engine.power.meshed_design.solve import solve, warm_up

    return Implementation(solve, check, warm_up)


STUDY = Study(
    name="meshed-design",
    package="engine.power.meshed_design",
    title="Meshed design",
    question="Which network survives any one failure?",
    summary=(
        "Finds the cheapest cables between sites that still meet all demand when any one fails."
    ),
    publication="Ravn, Rygaard and Wibbels (1996), Power network design",
    params=MeshParams,
    implementation=_implementation,
    headline=("cost", "failing_outages", "growth_margin_pct", "worst_dc_loading_pct", "length_km"),
    plan_table="links",
    kpis=KPIS,
    tables=TABLES,
    kind="sites",
    default_example="eight-sites",
    analyses=(Analysis("methods", "True N-1, the publication's model and its searches"),),
    inspect=inspect,
    tied_to_data=("link_rules",),
)
