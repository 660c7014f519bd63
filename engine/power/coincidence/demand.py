"""The scenarios: how the load on a cable follows from the homes behind it."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from engine.networks.arrays import Floats
from engine.power.coincidence.params import CoincidenceParams

PUBLISHED = ("base", "pv", "increased", "ev")
Form = Literal["rusck", "nickel_braunstein", "uniform"]
_PUBLISHED_PEAK_KW = 21
_ONE_IN_TWENTY = 1.645  # standard deviations
_GROUPS_PER_SIZE = 40


@dataclass(frozen=True)
class Device:
    """A load that a share of the homes has on top of its peak."""

    share: float = 0.0
    power_kw: float = 0.0
    limit: float = 1.0

    def load_kw(self, homes: Floats) -> Floats:
        """Nobody knows which homes will own one, so allow for all but one case in twenty."""
        spread = np.sqrt(homes * self.share * (1 - self.share))
        owners = np.minimum(homes, homes * self.share + _ONE_IN_TWENTY * spread)
        together = self.limit * owners + (1 - self.limit) * np.sqrt(owners)
        return self.power_kw * np.minimum(owners, together)


@dataclass(frozen=True)
class Demand:
    """`limit` is the coincidence factor of very many homes, or of any number if uniform."""

    limit: float
    form: Form = "rusck"
    devices: tuple[Device, ...] = ()
    feed_in_kw: float = 0.0

    def factor(self, homes: Floats) -> Floats:
        if self.form == "nickel_braunstein":
            return 0.5 * (1 + 5 / (2 * homes + 3))
        return self.limit + (1 - self.limit) / np.sqrt(homes) * (self.form == "rusck")

    def devices_kw(self, homes: Floats) -> Floats:
        return sum((device.load_kw(homes) for device in self.devices), 0 * homes)

    def flow_kw(self, homes: Floats, peak_kw: float) -> Floats:
        """The load of a cable that feeds this many equal homes, from one upward."""
        demand = self.factor(homes) * homes * peak_kw + self.devices_kw(homes)
        return np.maximum(demand, self.feed_in_kw * homes)


def today(params: CoincidenceParams, readings_kw: Floats | None) -> Demand:
    if params.curve == "nickel_braunstein":
        return Demand(0.5, "nickel_braunstein")
    if params.curve == "fitted" and readings_kw is not None:
        return Demand(fitted_limit(*measured_factors(readings_kw)))
    return Demand(params.base_coincidence)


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


def _scaled(params: CoincidenceParams, power_kw: float) -> float:
    """Without units, a device keeps its ratio to the published peak."""
    unitless = params.convention == "unitless"
    return power_kw * params.peak_kw / _PUBLISHED_PEAK_KW if unitless else power_kw


def measured_factors(readings_kw: Floats) -> tuple[Floats, Floats]:
    """Group sizes, and each one's joint peak over the sum of own peaks, in random groups."""
    random, meters = np.random.default_rng(0), len(readings_kw)
    sizes = np.unique(np.geomspace(1, min(meters, 500), 14).round())
    peaks, factors = readings_kw.max(axis=1), []
    for size in sizes:
        groups = [random.choice(meters, int(size), replace=False) for _ in range(_GROUPS_PER_SIZE)]
        factors.append(np.mean([readings_kw[g].sum(axis=0).max() / peaks[g].sum() for g in groups]))
    return sizes, np.array(factors)


def fitted_limit(sizes: Floats, factors: Floats) -> float:
    """The limit of the Rusck curve that is nearest by least squares."""
    independent = 1 / np.sqrt(sizes)
    rest = 1 - independent
    return float(np.clip(rest @ (factors - independent) / (rest @ rest), 0, 1))
