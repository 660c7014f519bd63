"""A high-voltage grid at one state of load and generation."""

from collections.abc import Mapping
from dataclasses import dataclass

from engine.networks.arrays import Flags, Floats, Ints, Texts, freeze
from engine.networks.space import Space

BASE_MVA = 100.0


@dataclass(frozen=True, eq=False)
class Transmission:
    """Connected and balanced. Impedances are per unit on `BASE_MVA`."""

    # Per bus
    bus_ids: Texts
    load_mw: Floats
    plant_mw: Floats  # after balancing
    res_mw: Floats
    zone: Ints
    candidate: Flags
    slack: Flags
    load_mvar: Floats
    shunt_mvar: Floats
    voltage_pu: Floats  # NaN where no generator holds it
    xy_m: Floats
    # Per branch
    ends: Ints  # from and to
    r_pu: Floats
    x_pu: Floats
    b_pu: Floats
    tap_ratio: Floats
    shift_deg: Floats
    rate_mva: Floats  # infinite where not given
    # Per zone
    zone_names: Texts
    mean_speed_m_s: Floats  # NaN where not given
    output_series: Mapping[str, Floats]  # per unit of rated power, all over the same steps
    speed_series: Mapping[str, Floats]

    space: Space

    def __post_init__(self) -> None:
        freeze(self)

    @property
    def buses(self) -> int:
        return len(self.bus_ids)

    @property
    def balance_mw(self) -> Floats:
        return self.plant_mw + self.res_mw - self.load_mw

    @property
    def back_off(self) -> Floats:
        """Each bus's share in making room for wind: that of its plant output."""
        return self.plant_mw / self.plant_mw.sum()

    @property
    def dc_x_pu(self) -> Floats:
        return self.x_pu * self.tap_ratio
