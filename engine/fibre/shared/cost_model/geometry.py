"""Four ways to join points on a square grid. Lengths are in units of the grid's spacing."""

import math
from typing import NamedTuple

import numpy as np

from engine.networks.arrays import Floats


class Lengths(NamedTuple):
    trench: float
    cable: float
    longest: float


def lengths(layout: str, points: float) -> Lengths:
    """For four points or more. The side stays a real number, as in the publication's tables."""
    side = round(math.sqrt(points), 12)
    up, down = math.ceil(side / 2), math.floor(side / 2)
    if layout == "star_single":
        return Lengths(side**2 - 1, 2 * side * up * down, side - 0.5)
    if layout == "star_double":
        return Lengths(side * (side - 1) / 2 + side - 2, 2 * side * up * down, 2 * up + 0.5)
    if layout == "snake_single":
        trench = side**2 + side - 1.5
        return Lengths(trench, side**3 / 2 + side**2 * (side**2 - 1) / 2, trench)
    streets_passed = (up * (up - 1) + down * (down - 1)) / 2
    cable = side**2 + side**3 / 2 + streets_passed * side * (side + 2)
    return Lengths(up * side + side - 1.5, cable, up * side + 2 * up - 1.5)


def ring_length(points: float) -> float:
    """The publication gives no formula; twice a single-sided snake fits its tables."""
    return 2 * lengths("snake_single", points).trench


def homes_on_grid(layout: str, points: float) -> tuple[Floats, Floats, Floats]:
    """Column, row and copper length of each home on the nearest whole square."""
    side = round(math.sqrt(points))
    row, along = np.divmod(np.arange(side**2, dtype=float), side)
    if layout.startswith("star"):
        to_centre = np.abs(row - (side - 1) / 2) + np.abs(along - (side - 1) / 2)
        return along, row, to_centre + lengths(layout, side**2).longest - (side - 1)
    double = layout == "snake_double"
    street = row // 2 if double else row
    copper = street * (side + 2) + along + 1.5 if double else street * (side + 1) + along + 0.5
    return np.where(street % 2, side - 1 - along, along), row, copper
