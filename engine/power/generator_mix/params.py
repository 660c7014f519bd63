"""The parameters of the generator mix study."""

from typing import Any, Literal

from engine.study.params import SEARCH_GROUP, Origin, SearchParams, param

_WITH_BATTERY = {"battery": (True,)}


def _amount(
    default: float,
    label: str,
    help: str,
    unit: str,
    group: str,
    limits: tuple[float, float],
    origin: Origin = "assumed",
    **more: Any,
) -> Any:
    low, high = limits
    return param(
        default,
        label,
        help=help,
        unit=unit,
        group=group,
        minimum=low,
        maximum=high,
        origin=origin,
        **more,
    )


def _yield(default: float, label: str, help: str) -> Any:
    return _amount(
        default, label, f"{help} At 0 it is not on offer.", "kWh a year", "Generators", (0, 8_000)
    )


def _loss_share(default: float, label: str) -> Any:
    help = "The mean share that is lost, from which the loss coefficient is calibrated."
    only_if = {"coefficients": ("calibrated",)}
    return _amount(default, label, help, "%", "Losses", (0.01, 50), "published", only_if=only_if)


class MixParams(SearchParams):
    export: bool = param(
        False,
        "Export allowed",
        help="Whether a surplus may leave the district. The publication's results allow none.",
        origin="published",
        main=True,
    )
    battery: bool = param(
        False, "Shared battery", help="One battery for the district.", origin="published", main=True
    )
    homes: int = param(
        250,
        "Homes",
        help="Behind one transformer. If the data lists its homes, those are used instead.",
        origin="published",
        minimum=1,
        maximum=5_000,
        slider=(25, 350),
        step=25,
        main=True,
    )
    heat_pumps: int = param(
        0,
        "Heat pumps",
        help="At most one a home.",
        minimum=0,
        maximum=5_000,
        slider=(0, 100),
        step=5,
        main=True,
    )
    cars: int = param(
        0,
        "Electric cars",
        help="At most one a home.",
        minimum=0,
        maximum=5_000,
        slider=(0, 30),
        main=True,
    )
    chp_kwh: float = _yield(2_500.0, "Micro-CHP yield", "It follows heat demand, at up to 1 kW.")
    pv_kwh: float = _yield(1_000.0, "Solar yield", "Of 8 m² of panels.")
    wind_kwh: float = _yield(
        0.0, "Micro wind yield", "About 600 is typical; the publication drops it."
    )
    sizing: Literal["whole", "fractional"] = param(
        "whole",
        "Generator sizes",
        help=(
            "With smaller ones allowed, as in the publication, shares are of capacity, not of "
            "homes."
        ),
        group="Generators",
        choices={"whole": "Whole units", "fractional": "Any size up to a whole unit"},
    )
    battery_kwh: float = _amount(
        500.0, "Battery size", "What it holds.", "kWh", "Battery", (0, 1e5), only_if=_WITH_BATTERY
    )
    battery_kw: float = _amount(
        100.0, "Battery power", "In or out.", "kW", "Battery", (0, 1e4), only_if=_WITH_BATTERY
    )
    efficiency_pct: float = _amount(
        95.0,
        "Efficiency",
        "Of a future battery, StorageX.",
        "%",
        "Battery",
        (10, 100),
        "published",
        only_if=_WITH_BATTERY,
    )
    self_discharge_pct: float = _amount(
        2.0,
        "Self-discharge",
        "Of the charge that it holds.",
        "% a month",
        "Battery",
        (0, 90),
        "published",
        only_if=_WITH_BATTERY,
    )
    battery_start_pct: float | None = param(
        None,
        "Battery level at the start",
        help="It ends the planned period at the same level.",
        unit="%",
        group="Battery",
        minimum=0,
        maximum=100,
        when_empty="Whatever is best",
        only_if=_WITH_BATTERY,
    )
    transformer_kw: float = _amount(
        400.0, "Transformer limit", "In or out.", "kW", "Limits", (1, 1e6)
    )
    cable_kw: float = _amount(
        46.0,
        "Limit per phase",
        "230 V at 200 A. What homes take and give both count.",
        "kW",
        "Limits",
        (1, 1e6),
    )
    phases: int = param(
        15,
        "Phases",
        help="Five cables of three.",
        origin="published",
        group="Limits",
        minimum=1,
        maximum=300,
    )
    heat_pump_kw: float = _amount(
        3.0, "Heat pump power", "At its peak.", "kW", "New demand", (0, 50)
    )
    car_kw: float = _amount(
        15.0, "Charger power", "Of one car.", "kW", "New demand", (0, 50), "published"
    )
    charging: Literal["evening", "night", "measured"] = param(
        "evening",
        "Charging",
        help="The publication charges for five hours every evening.",
        origin="inferred",
        group="New demand",
        choices={
            "evening": "From 19:00 to 24:00",
            "night": "From 00:00 to 05:00",
            "measured": "As a SimBench charger",
        },
    )
    coefficients: Literal["published", "calibrated"] = param(
        "published",
        "Loss coefficients",
        help="The publication's, scaled to this district and step; or fitted afresh by its method.",
        origin="published",
        group="Losses",
        choices={"published": "As published", "calibrated": "Calibrated to this district"},
    )
    import_loss_pct: float = _loss_share(7.5, "Loss on import")
    export_loss_pct: float = _loss_share(6.9, "Loss on export")
    local_loss_pct: float = _loss_share(1.1, "Loss within the district")
    loss_price_eur: float = _amount(
        70.0, "Value of lost energy", "What loss costs.", "EUR per MWh", "Losses", (0, 1e4)
    )
    period: Literal["four_weeks", "four_days", "year"] = param(
        "four_weeks",
        "Period to plan on",
        help="Every answer is then replayed over all the profiles.",
        origin="published",
        group="Profiles",
        choices={
            "four_weeks": "A week in each season",
            "four_days": "A Wednesday in each season",
            "year": "The whole year",
        },
    )
    hourly: bool = param(
        False, "Plan by the hour", help="Quicker, but it hides peaks.", group="Profiles"
    )
    varied_homes: bool = param(
        False,
        "Every home differs",
        help="Each gets a random household's profile, shifted by some days, and its own yields.",
        group="Profiles",
    )
    method: Literal["best", "rounded"] = param(
        "best",
        "Method",
        help="The publication stops at the relaxed programme.",
        group=SEARCH_GROUP,
        choices={"best": "Relax, round and search", "rounded": "Relax and round down"},
    )
