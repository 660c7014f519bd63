"""What the wind placement study takes and gives."""

from engine.networks.transmission.model import Transmission
from engine.power.wind_placement.params import WindParams
from engine.problems import Problem, listing
from engine.study.contract import Analysis, Implementation, Kpi, Study, Table

# The loss model is a dense matrix over the buses: 800 MB at this size.
MOST_BUSES = 10_000


def inspect(grid: Transmission, params: WindParams) -> list[Problem]:
    problems = []
    if unknown := sorted({row.bus for row in params.own_plan} - set(grid.bus_ids[grid.candidate])):
        problems.append(
            Problem(f"Your own plan names {listing(unknown)}, which is no candidate bus.")
        )
    if grid.buses > MOST_BUSES:
        message = f"The study takes up to {MOST_BUSES:,} buses, and this grid has {grid.buses:,}."
        problems.append(Problem(message, "buses"))
    return problems


_AT_MEAN = "By AC load flow against DC, both with every unit steady at its mean output."
KPIS = (
    Kpi(
        "loss_after_mw", "Line loss", "MW", "The mean, by DC load flow.", "lower", "loss_before_mw"
    ),
    Kpi("loss_before_mw", "Line loss today", "MW", better="lower"),
    Kpi("saving_eur_per_year", "Worth", "EUR a year", "Loss saved, at its price.", "higher"),
    Kpi("loss_saved_gwh", "Loss saved", "GWh a year", better="higher"),
    Kpi("wind_gwh", "Wind energy", "GWh a year", "The plan gets no credit for it.", "higher"),
    Kpi("ac_saving_mw", "AC saving at mean output", "MW", _AT_MEAN, baseline="dc_saving_mw"),
    Kpi("dc_saving_mw", "DC saving at mean output", "MW", "To set beside the AC check."),
    Kpi("installed_mw", "Installed", "MW"),
    Kpi("wind_spread_mw", "Standard deviation of wind output", "MW", better="lower"),
    Kpi("reversed_pct", "Time that wind exceeds all plants", "%", better="lower"),
    Kpi("overloaded_branches", "Branches that wind overloads at times", better="lower"),
)

_LOSS = {"loss_mw": "Line loss (MW)", "wind_gwh": "Wind energy (GWh a year)"}
TABLES = (
    Table(
        "placement",
        "Where the units go",
        ("bus", "zone", "units", "installed_mw", "mean_output_mw", "geometry"),
    ),
    Table(
        "zones",
        "Wind zones",
        (
            *("zone", "units", "capacity_factor_pct", "export_before_mw", "export_after_mw"),
            *("cluster", "rayleigh_scale", "weibull_scale", "weibull_shape"),
        ),
        labels={"cluster": "Group of like winds"},
    ),
    Table(
        "exchanges", "Mean flow between zones", ("from", "to", "flow_before_mw", "flow_after_mw")
    ),
    Table(
        "buses",
        "Loss saved by one more megawatt",
        ("bus", "zone", "marginal_before_pct", "marginal_after_pct", "geometry"),
        for_drawing=True,
    ),
    Table(
        "branches",
        "Branches",
        (
            *("from", "to", "flow_before_mw", "flow_after_mw", "loss_before_mw", "loss_after_mw"),
            *("loading_before_pct", "overloaded_time_pct", "geometry"),
        ),
        for_drawing=True,
    ),
    Table(
        "capacity", "Loss against capacity", ("output", "unit_mw", "installed_mw", "loss_mw"), _LOSS
    ),
    Table(
        "options",
        "Other ways to place them",
        ("option", "loss_mw", "extra_loss_pct", "wind_gwh"),
        _LOSS,
    ),
    Table("single_site", "The best bus for one unit", ("unit_mw", "bus", "loss_mw"), _LOSS),
    Table(
        "flow_models", "Loss at mean output, by load flow", ("model", "loss_mw", "remark"), _LOSS
    ),
    Table(
        "frontier", "Yield against variance", ("risk_aversion", "mean_speed", "spread", "chosen")
    ),
    Table("split", "Turbines by Dutch zone", ("risk_aversion", "zone", "turbines")),
    Table("histogram", "Output of 20 turbines", ("layout", "output_pct", "time_pct")),
)


def _implementation() -> Implementation[Transmission, WindParams]:
    from engine.power.wind_placement.checker import check
    from engine.power.wind_placement.solve import solve

    return Implementation(solve, check)


_PUBLISHED = "published.experiments"
STUDY = Study(
    name="wind-placement",
    package="engine.power.wind_placement",
    title="Wind placement",
    question="Where does wind cut line loss most?",
    summary=(
        "Places wind farms on a transmission grid so that the least energy is lost in its lines."
    ),
    publication="Phillipson (2014), Efficient Algorithms for Infrastructure Networks, section 4.3",
    params=WindParams,
    implementation=_implementation,
    headline=("loss_after_mw", "saving_eur_per_year", "loss_saved_gwh", "wind_gwh", "installed_mw"),
    plan_table="placement",
    kpis=KPIS,
    tables=TABLES,
    kind="transmission",
    default_example="german-ehv",
    analyses=(
        Analysis("capacity", "Loss against installed capacity, and the best single site"),
        Analysis("options", "Every method's plan, on the true loss"),
        Analysis("flow_models", "The plan's loss by each kind of load flow", _PUBLISHED),
        Analysis(
            "dutch_zones", "Yield against variance over the publication's Dutch zones", _PUBLISHED
        ),
    ),
    inspect=inspect,
    tied_to_data=("own_plan",),
)
