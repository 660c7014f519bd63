"""What the study of concentration points takes and gives."""

from engine.fibre.points.params import FEEDERS, METHODS, PointsParams
from engine.fibre.shared.economics_params import PUBLICATION
from engine.networks.streets.model import Streets
from engine.study import bill
from engine.study.contract import Analysis, Implementation, Kpi, Study, Table
from engine.study.result import STATUS_WORDS

_PARTS = ("sites_eur", "equipment_eur", "fibre_eur", "feeder_eur")
FIGURES = ("open_points", "cost_eur", *_PARTS)
_SUMMARY = (*FIGURES, "status")
_STATUS = {"status": STATUS_WORDS}

KPIS = (
    Kpi("cost_eur", "Investment", "EUR", "Sites, equipment, fibre and the feeder.", "lower"),
    Kpi("cost_per_home_eur", "Per home", "EUR", "Without trenches to the homes.", "lower"),
    Kpi("open_points", "Concentration points"),
    Kpi("fibre_per_home_m", "Fibre per home", "m", "The mean, from home to point.", "lower"),
    Kpi("module_fill_pct", "Ports in use", "%", "Of all modules' ports.", "higher"),
    Kpi("homes", "Homes served"),
    Kpi("feeder_m", "Feeder length", "m"),
    *(Kpi(name, f"Cost of {name.removesuffix('_eur')}", "EUR", better="lower") for name in _PARTS),
)

TABLES = (
    Table(
        "points",
        "Concentration points",
        ("site", "homes", "modules", "fill_pct", "fibre_per_home_m", "forced", "geometry"),
        labels={"fill_pct": "Ports in use (%)"},
    ),
    Table("bill", "Bill", bill.COLUMNS),
    Table("feeder_links", "Feeder", ("from", "to", "length_m", "geometry")),
    Table("feeder_edges", "The edges of rings along streets", ("link", "edge"), for_drawing=True),
    Table(
        "pixels",
        "Pixels",
        ("site", "homes", "served_by", "fibre_per_home_m", "state", "geometry"),
        words={"state": {"free": "Free", "forced": "Forced", "banned": "Banned"}},
        for_drawing=True,
    ),
    Table("streets", "Streets", ("street", "geometry"), for_drawing=True),
    Table("offices", "Central offices", ("office", "geometry"), for_drawing=True),
    Table("counts", "Cost by number of points", _SUMMARY, words=_STATUS),
    Table("feeders", "Feeders", ("feeder", *_SUMMARY), words=_STATUS | {"feeder": FEEDERS}),
    Table(
        "methods",
        "Methods",
        ("method", "open_points", "cost_eur", "status", "time_s"),
        words=_STATUS | {"method": METHODS},
    ),
)


def _implementation() -> Implementation[Streets, PointsParams]:
    from engine.fibre.points.checker import check
    from engine.fibre.points.solve import solve, warm_up

    return Implementation(solve, check, warm_up)


STUDY = Study(
    name="ftth-points",
    package="engine.fibre.points",
    title="Concentration points",
    question="Where should the homes' fibres meet?",
    summary="Chooses how many concentration points a fibre area gets, where they stand and which "
    "homes they serve.",
    publication=PUBLICATION,
    params=PointsParams,
    implementation=_implementation,
    headline=(
        "cost_eur",
        "cost_per_home_eur",
        "open_points",
        "fibre_per_home_m",
        "module_fill_pct",
    ),
    plan_table="points",
    kpis=KPIS,
    tables=TABLES,
    kind="streets",
    default_example="kotka",
    analyses=(
        Analysis("counts", "Cost by number of points"),
        Analysis("feeders", "Star, tree or rings"),
        Analysis("methods", "The methods side by side"),
    ),
    ignores=(
        "streets.surface",
        "barriers",
        "cabinets",
        "copper",
        "ducts",
        "road_works",
        "streets.road_class",
    ),
    tied_to_data=("forced_sites", "banned_sites"),
)
