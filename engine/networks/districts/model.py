"""Areas with a count of homes."""

from dataclasses import dataclass

from engine.networks.arrays import Floats, Texts, freeze
from engine.networks.space import Shapes, Space


@dataclass(frozen=True, eq=False)
class Districts:
    ids: Texts
    names: Texts
    homes: Floats
    land_km2: Floats
    shapes: Shapes
    space: Space

    def __post_init__(self) -> None:
        freeze(self)

    @property
    def density_per_km2(self) -> Floats:
        return self.homes / self.land_km2
