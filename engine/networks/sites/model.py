"""Sites to be joined by cables."""

from dataclasses import dataclass

from engine.networks.arrays import Flags, Floats, Ints, Texts, freeze
from engine.networks.space import Space


@dataclass(frozen=True, eq=False)
class Sites:
    """Matrices over two sites are symmetric."""

    ids: Texts
    xy_m: Floats
    demand_mva: Floats
    production_mva: Floats
    # Per cable type, by rising capacity
    type_names: Texts
    capacity_mva: Floats
    cost_per_km: Floats
    cost_unit: str
    # Per pair of sites
    forced: Flags
    forbidden: Flags
    existing: Ints  # cables of each type

    space: Space

    def __post_init__(self) -> None:
        freeze(self)
