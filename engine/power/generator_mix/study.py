"""What the generator mix study takes and gives."""

from engine.networks.district.model import District
from engine.power.generator_mix.params import MixParams
from engine.study.contract import Analysis, Implementation, Kpi, Study, Table

_PERIOD = "Over the period that was planned on."
KPIS = (
    Kpi(
        "year_loss_after_kwh",
        "Loss in a year",
        "kWh",
        "By replay.",
        "lower",
        "year_loss_before_kwh",
    ),
    Kpi("year_loss_before_kwh", "Loss in a year today", "kWh", better="lower"),
    Kpi("saving_eur_per_year", "Worth", "EUR a year", "Loss saved, at its price.", "higher"),
    Kpi("chp_homes", "Homes with micro-CHP", help="With fractional sizes, in whole units."),
    Kpi("pv_homes", "Homes with solar"),
    Kpi("wind_homes", "Homes with micro wind"),
    Kpi(
        "peak_loading_pct",
        "Highest loading",
        "%",
        "Of a phase or the transformer, all year.",
        "lower",
    ),
    Kpi("loss_after_kwh", "Loss in the period", "kWh", _PERIOD, "lower", "loss_before_kwh"),
    Kpi("loss_before_kwh", "Loss in the period today", "kWh", _PERIOD, "lower"),
    Kpi("surplus_steps", "Steps in the year with a forbidden surplus", better="lower"),
    Kpi("battery_cycles_per_day", "Battery cycles", "a day"),
    Kpi("homes", "Homes"),
)

_CAUSES = ("import_kwh", "export_kwh", "local_kwh", "battery_kwh")
_SHARES = {"chp_pct": "Homes with micro-CHP (%)", "pv_pct": "Homes with solar (%)"}
TABLES = (
    Table("mix", "The mix by house type", ("type", "homes", "chp_homes", "pv_homes", "wind_homes")),
    Table("losses", "Loss in the period, by cause", ("case", *_CAUSES)),
    Table(
        "phases",
        "Phases, over the year",
        ("phase", "homes", "peak_kw", "net_peak_kw", "loading_pct"),
    ),
    Table(
        "homes",
        "Homes",
        ("home", "type", "phase", "chp", "pv", "wind", "geometry"),
        for_drawing=True,
    ),
    Table(
        "flows",
        "Flows in the period",
        (
            "time",
            "part",
            "demand_kw",
            "chp_kw",
            "pv_kw",
            "wind_kw",
            "import_kw",
            "export_kw",
            "charge_kw",
            "discharge_kw",
            "stored_kwh",
        ),
        for_drawing=True,
    ),
    Table("landscape", "Loss by mix", (*_SHARES, "loss_kwh", "feasible"), _SHARES),
    Table(
        "periods",
        "The publication's four periods",
        ("period", *_SHARES, *_CAUSES, "published", "remark"),
        _SHARES | {"published": "The publication, on its own profiles"},
    ),
    Table(
        "room",
        "Room for new demand",
        ("appliance", "fit", "first_limit", "extra_for_all_kw"),
        {
            "fit": "How many fit",
            "extra_for_all_kw": "Extra on that limit for one in every home (kW)",
        },
    ),
    Table(
        "overloads", "The publication's four cases", ("case", "phase_peak_kw", "fits", "published")
    ),
    Table(
        "batteries",
        "Other batteries",
        ("varied", "battery", "efficiency_pct", "size_kwh", *_SHARES, "loss_kwh", "cycles_per_day"),
        _SHARES,
    ),
    Table("coefficients", "Loss coefficients, per kWh", ("flow", "published", "calibrated")),
    Table("calibration", "Simulated losses", ("flow", "flow_kwh", "loss_kwh"), for_drawing=True),
)


def _implementation() -> Implementation[District, MixParams]:
    from engine.power.generator_mix.checker import check
    from engine.power.generator_mix.solve import solve

    return Implementation(solve, check)


_PUBLISHED = "published.experiments"
STUDY = Study(
    name="generator-mix",
    package="engine.power.generator_mix",
    title="Generator mix",
    question="How many homes should generate?",
    summary="Finds the mix of micro-CHP, solar and wind in a district that loses the least energy.",
    publication="Phillipson (2014), Efficient Algorithms for Infrastructure Networks, section 4.2",
    params=MixParams,
    implementation=_implementation,
    headline=(
        "year_loss_after_kwh",
        "saving_eur_per_year",
        "chp_homes",
        "pv_homes",
        "peak_loading_pct",
    ),
    plan_table="mix",
    kpis=KPIS,
    tables=TABLES,
    kind="district",
    default_example="dutch-district",
    analyses=(
        Analysis("landscape", "Loss over all shares of micro-CHP and solar"),
        Analysis("periods", "From today to a future with heat pumps and cars", _PUBLISHED),
        Analysis("room", "How many heat pumps and cars fit"),
        Analysis("batteries", "Loss against the battery's efficiency and size", _PUBLISHED),
        Analysis("calibration", "The loss coefficients, fitted to this district", _PUBLISHED),
    ),
)
