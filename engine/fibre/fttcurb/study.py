"""What the FttCurb study takes and gives."""

from engine.fibre.fttcurb.params import METHODS, RULES, TOPOLOGIES, FttCurbParams
from engine.fibre.shared.economics_params import PUBLICATION
from engine.networks.streets.model import Streets
from engine.study import bill
from engine.study.contract import Analysis, Implementation, Kpi, Study, Table
from engine.study.result import STATUS_WORDS

PARTS = ("digging_eur", "ports_eur", "manholes_eur", "fines_eur")
SUMMARY = ("cost_eur", "cost_per_home_eur", "coverage_pct", "nodes", *PARTS)
_WORDS = {"status": STATUS_WORDS, "topology": TOPOLOGIES, "coverage_rule": RULES, "method": METHODS}
_LABELS = {
    "cost_per_home_eur": "Per home (EUR)",
    "coverage_pct": "Within reach (%)",
    "coverage_rule": "Bring within reach",
    "capacitated": "Capacity",
    "topology": "Fibre",
    "trend_eur_per_home": "Trend per home (EUR)",
}

KPIS = (
    Kpi("cost_eur", "Cost", "EUR", "Digging, ports, manholes and any fines.", "lower"),
    Kpi("cost_per_home_eur", "Per home", "EUR", "Over all homes, within reach or not.", "lower"),
    Kpi("investment_per_home_eur", "Investment per home", "EUR", "Without fines.", "lower"),
    Kpi("coverage_pct", "Homes within reach", "%", better="higher"),
    Kpi("highest_coverage_pct", "Highest coverage", "%", "Given if the target is out of reach."),
    Kpi("nodes", "Nodes"),
    Kpi("ports", "Ports"),
    Kpi("port_use_pct", "Ports in use", "%", "Homes as a share of installed ports.", "higher"),
    Kpi("trench_m", "New trench", "m", better="lower"),
    Kpi("rings", "Rings"),
    Kpi("unprotected_nodes", "Unprotected nodes", "", "With rings: at risk from one cut.", "lower"),
    Kpi("homes", "Homes served"),
    Kpi("homes_left_out", "Homes left out", "", "Too far from the connected streets.", "lower"),
    *(Kpi(name, f"Cost of {name.removesuffix('_eur')}", "EUR", better="lower") for name in PARTS),
)


def _comparison(name: str, title: str, *first: str) -> Table:
    columns = (*first, *SUMMARY, "status")
    words = {column: _WORDS[column] for column in columns if column in _WORDS}
    return Table(name, title, columns, _LABELS, words)


TABLES = (
    Table(
        "nodes",
        "Nodes",
        (
            *("site", "cabinet", "homes", "homes_beyond_reach", "longest_copper_m", "ports"),
            *("multiplexers_16", "multiplexers_48", "ring", "survives_a_cut", "geometry"),
        ),
        labels={"multiplexers_16": "16-port units", "multiplexers_48": "48-port units"},
    ),
    Table("bill", "Bill", bill.COLUMNS),
    Table(
        "fibre",
        "Fibre",
        ("street", "name", "length_m", "times_laid", "in_duct", "spur", "geometry"),
    ),
    Table(
        "homes",
        "Homes",
        ("building", "homes", "site", "copper_m", "within_reach", "geometry"),
        for_drawing=True,
    ),
    Table("routes", "The fibre, edge by edge", ("role", "ring", "site", "edge"), for_drawing=True),
    Table("splices", "Splices", ("site", "state", "geometry"), for_drawing=True),
    Table("cabinets", "Cabinets", ("cabinet", "geometry"), for_drawing=True),
    Table("streets", "Streets", ("street", "name", "banned", "geometry"), for_drawing=True),
    _comparison(
        "scenarios", "The eight scenarios", "scenario", "coverage_rule", "capacitated", "topology"
    ),
    _comparison("reach", "Cost against reach", "reach_m", "trend_eur_per_home"),
    _comparison("topologies", "Star, tree or rings", "topology"),
    _comparison("methods", "Methods", "method", "time_s"),
    Table(
        "simulation",
        "Mean length of fibre to random nodes",
        ("nodes", "star", "tree", "ring", "capped_rings"),
    ),
)


def _implementation() -> Implementation[Streets, FttCurbParams]:
    from engine.fibre.fttcurb.checker import check
    from engine.fibre.fttcurb.solve import solve, warm_up

    return Implementation(solve, check, warm_up)


STUDY = Study(
    name="fttcurb",
    package="engine.fibre.fttcurb",
    title="Fibre to the curb",
    question="Where should G.Fast nodes go?",
    summary="Chooses which copper splices get a G.Fast node, and how fibre reaches them from the "
    "cabinets.",
    publication=PUBLICATION,
    params=FttCurbParams,
    implementation=_implementation,
    headline=(
        "cost_eur",
        "cost_per_home_eur",
        "coverage_pct",
        "nodes",
        "unprotected_nodes",
        "trench_m",
    ),
    plan_table="nodes",
    kpis=KPIS,
    tables=TABLES,
    kind="streets",
    default_example="kotka",
    analyses=(
        Analysis("scenarios", "The eight scenarios"),
        Analysis("reach", "Cost against reach"),
        Analysis("topologies", "Star, tree or rings"),
        Analysis("simulation", "Star, tree and rings through random nodes"),
        Analysis("methods", "The methods side by side"),
    ),
    inspect=lambda streets, params: streets.unknown_streets(params.banned_streets),
    ignores=("streets.surface", "barriers", "offices", "ducts", "road_works", "streets.road_class"),
    tied_to_data=("forced_sites", "banned_sites", "banned_streets"),
)
