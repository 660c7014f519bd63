"""The scenarios: how the load on a cable follows from the homes behind it."""

from engine.networks.arrays import Floats
from engine.power.coincidence.params import CoincidenceParams
from engine.power.shared.demand import (
    Demand,
    Device,
    fitted_limit,
    fitted_peak_kw,
    measured_factors,
)

PUBLISHED = ("base", "pv", "increased", "ev")
_PUBLISHED_PEAK_KW = 21


def today(params: CoincidenceParams, readings_kw: Floats | None) -> Demand:
    if params.curve == "nickel_braunstein":
        return Demand(0.5, "nickel_braunstein")
    if params.curve == "fitted" and readings_kw is not None:
        return Demand(fitted_limit(*measured_factors(readings_kw)))
    return Demand(params.base_coincidence)


def home_peak_kw(params: CoincidenceParams, readings_kw: Floats | None) -> float:
    """Of a home for which the data gives none. A fitted curve is a share of the meters' peaks."""
    if params.curve == "fitted" and readings_kw is not None and params.convention != "unitless":
        return fitted_peak_kw(readings_kw)
    return params.peak_kw


def published(name: str, params: CoincidenceParams, base: Demand) -> Demand:
    """One of the four scenarios, untouched by the sliders."""
    return {
        "base": base,
        "pv": Demand(base.limit, base.form, (), _scaled(params, params.pv_scenario_kw)),
        "increased": Demand(params.increased_coincidence),
        "ev": Demand(1.0),
    }[name]


def chosen(params: CoincidenceParams, base: Demand) -> Demand:
    """The chosen scenario with all that the sliders add to it."""
    charging = 1 - params.smart_charging_pct / 100 * (1 - base.limit)
    curve = {
        "increased": Demand(params.increased_coincidence),
        "ev": Demand(charging),
        "custom": Demand(params.custom_coincidence),
    }.get(params.scenario, base)
    devices = (
        Device(params.ev_share_pct / 100, _scaled(params, params.charger_kw), charging),
        Device(
            params.heat_pump_share_pct / 100,
            _scaled(params, params.heat_pump_kw),
            params.increased_coincidence,
        ),
    )
    solar_kw = max(params.pv_kw, params.pv_scenario_kw * (params.scenario == "pv"))
    return Demand(
        curve.limit,
        curve.form,
        tuple(device for device in devices if device.share and device.power_kw),
        _scaled(params, solar_kw * (params.feed_in_cap_pct / 100)),
    )


def compared(params: CoincidenceParams, base: Demand) -> tuple[str, dict[str, Demand]]:
    """The name of the user's scenario, and all those that a result sets side by side."""
    slow = params.method in ("milp", "cut_sets", "enumeration")
    names = [name for name in PUBLISHED if not slow or name in ("base", params.scenario)]
    demands = {name: published(name, params, base) for name in names}
    own = chosen(params, base)
    name = params.scenario if demands.get(params.scenario) == own else "chosen"
    return name, demands | {name: own}


def _scaled(params: CoincidenceParams, power_kw: float) -> float:
    """Without units, a device keeps its ratio to the published peak."""
    unitless = params.convention == "unitless"
    return power_kw * params.peak_kw / _PUBLISHED_PEAK_KW if unitless else power_kw
