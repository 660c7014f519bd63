"""What the migration study declares."""

from engine.fibre.migration.params import MigrationParams
from engine.fibre.shared.economics_params import ESTIMATE_KPIS, PUBLICATION
from engine.networks.districts.model import Districts
from engine.study.contract import Analysis, Implementation, Kpi, Study, Table

PATHS = {"gradual": "Through Hybrid FttH", "direct": "Full FttH now"}
STEPS = {
    "cabinet": "Fibre to the cabinet",
    "hybrid": "Hybrid FttH",
    "upgrade": "Upgrade to Full FttH",
    "running": "Extra running cost",
    "direct": "Full FttH now",
}
CATEGORIES = {
    "ring": "Office to cabinet",
    "cabinet": "Cabinet",
    "feeder": "Cabinet to node",
    "node": "G.Fast node",
    "street": "Node to home",
    "home": "In the home",
    "running": "Running cost",
}
_INPUTS = {
    "wacc_pct": "Cost of capital (%)",
    "full_year": "Year of Full FttH",
    "density_per_km2": "Density (homes per km²)",
    "extra_running_eur_per_year": "Extra running cost (EUR per home a year)",
}
_EACH = "EUR per home"
# The step from cabinets to G.Fast nodes in the publication's street plans.
CITY_PLANS_EUR_PER_HOME = {"Amsterdam": 76.19, "The Hague": 141.15}
_LABELS = {
    "hybrid_step_eur_per_home": "Cabinets to G.Fast (EUR per home)",
    "gradual_pv_eur_per_home": "Through Hybrid (EUR per home)",
    "direct_pv_eur_per_home": "Full FttH now (EUR per home)",
    "pv_eur_per_home": "Discounted (EUR per home)",
    "ring_cost_eur": "For one ring (EUR)",
    "node_in_reach_homes": "Best node within reach (homes)",
    "saving_in_reach_eur_per_home": "Saving with that node (EUR per home)",
    "year": "In year",
    "pop": "PoP",
}

KPIS = (
    Kpi(
        "gradual_pv_eur_per_home",
        "Through Hybrid, per home",
        "EUR",
        "The three steps, discounted to today.",
        "lower",
        "direct_pv_eur_per_home",
    ),
    Kpi(
        "direct_pv_eur_per_home",
        "Full FttH now, per home",
        "EUR",
        "Fibre into every home today.",
        "lower",
    ),
    Kpi(
        "saving_eur_per_home",
        "Saving through Hybrid",
        _EACH,
        "Negative where Full FttH now is cheaper.",
        "higher",
    ),
    Kpi(
        "gradual_nominal_eur_per_home",
        "Through Hybrid, undiscounted",
        _EACH,
        "The investment in all three steps.",
        "lower",
    ),
    Kpi(
        "longest_copper_m",
        "Longest copper line",
        "m",
        "From a G.Fast node to its farthest home.",
        "lower",
    ),
    Kpi(
        "homes_in_reach_pct",
        "Homes in G.Fast's reach",
        "%",
        "Counted on the nearest whole square of homes.",
        "higher",
    ),
    Kpi(
        "districts_saving_eur",
        "Saving in the districts, whatever the reach",
        "EUR",
        "The cheaper path in each district, against Full FttH now in all.",
        "higher",
    ),
    Kpi(
        "districts_saving_in_reach_eur",
        "Saving in the districts",
        "EUR",
        "With nodes that reach all their homes, and only where Hybrid is then cheaper.",
        "higher",
    ),
    Kpi("districts_homes", "Homes in the districts"),
    Kpi("districts_gradual", "Districts best served through Hybrid"),
    Kpi("districts_out_of_reach", "Districts with copper too long", better="lower"),
    Kpi(
        "districts_density_per_km2",
        "Equivalent density",
        "homes per km²",
        "One area of this density has the districts' mean cost per home.",
    ),
    *ESTIMATE_KPIS,
    *(Kpi(f"break_even_{name}", f"Break-even: {label}") for name, label in _INPUTS.items()),
    Kpi("density_for_reach_per_km2", "Density that keeps all lines in reach", "homes per km²"),
    Kpi("ring_homes", "Most homes on a ring"),
    Kpi("ring_pops", "PoPs per ring"),
)

TABLES = (
    Table(
        "costs",
        "Cost by step and category",
        (
            "path",
            "step",
            "category",
            "year",
            "cost_eur_per_home",
            "pv_eur_per_home",
            "ring_cost_eur",
        ),
        _LABELS,
        {"path": PATHS, "step": STEPS, "category": CATEGORIES},
    ),
    Table(
        "districts",
        "Districts",
        (
            "id",
            "name",
            "homes",
            "density_per_km2",
            "best_path",
            "gradual_pv_eur_per_home",
            "direct_pv_eur_per_home",
            "saving_eur_per_home",
            "saving_eur",
            "longest_copper_m",
            "out_of_reach",
            "homes_in_reach_pct",
            "node_in_reach_homes",
            "saving_in_reach_eur_per_home",
            "geometry",
        ),
        _LABELS,
        {"best_path": PATHS},
    ),
    Table(
        "break_evens",
        "Break-even values",
        ("input", "now", "break_even"),
        {"break_even": "Both paths cost the same at"},
        {"input": _INPUTS},
    ),
    Table(
        "saving_grid",
        "Saving by cost of capital and year",
        ("wacc_pct", "full_year", "saving_eur_per_home"),
        for_drawing=True,
    ),
    Table(
        "option_value",
        "The value of waiting",
        (
            "full_needed_pct",
            "gradual_pv_eur_per_home",
            "direct_pv_eur_per_home",
            "option_eur_per_home",
        ),
        _LABELS,
    ),
    Table(
        "densities",
        "Saving and reach by density",
        (
            "ports",
            "density_per_km2",
            "direct_pv_eur_per_home",
            "hybrid_step_eur_per_home",
            "saving_eur_per_home",
            "longest_copper_m",
        ),
        _LABELS,
        for_drawing=True,
    ),
    Table("node_homes", "The homes of one node", ("x_m", "y_m", "copper_m"), for_drawing=True),
    Table("allocation", "Cabinets by PoP", ("cabinet", "pop", "homes", "distance_m"), _LABELS),
)


def _implementation() -> Implementation[Districts, MigrationParams]:
    from engine.fibre.migration.checker import check
    from engine.fibre.migration.solve import solve

    return Implementation(solve, check)


STUDY = Study(
    name="ftth-migration",
    package=__package__,
    title="Migration path",
    question="Dig fibre now, or go through Hybrid?",
    summary=(
        "Costs the direct and the gradual path to Full FttH per home and per district, and shows "
        "where copper is too long for G.Fast."
    ),
    publication=PUBLICATION,
    params=MigrationParams,
    implementation=_implementation,
    headline=(
        "gradual_pv_eur_per_home",
        "direct_pv_eur_per_home",
        "longest_copper_m",
        "homes_in_reach_pct",
        "districts_saving_in_reach_eur",
    ),
    plan_table="costs",
    kpis=KPIS,
    tables=TABLES,
    kind="districts",
    default_example="helsinki-districts",
    analyses=(
        Analysis("break_evens", "What would change the choice"),
        Analysis("option_value", "The value of waiting"),
        Analysis("densities", "Saving and reach by density"),
        Analysis("ring", "Ring and points of presence"),
    ),
)
