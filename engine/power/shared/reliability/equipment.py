"""The reliability devices that a grid may get. Vertices are those of its supply tree."""

from dataclasses import dataclass

import numpy as np

from engine.networks.arrays import Flags, Floats
from engine.networks.grid.model import Action, Grid

KINDS = ("iss", "scg", "cb")
DEVICE_WORDS = {"iss": "Intelligent substation", "scg": "Cable guard", "cb": "Breaker"}


@dataclass(frozen=True)
class Device:
    action: Action
    site: str
    cost_eur: float
    # A substation's station, a guard's lines, or the vertex below a breaker.
    vertices: tuple[int, ...]

    @property
    def kind(self) -> str:
        return self.action.kind

    @property
    def name(self) -> str:
        return f"{self.kind}:{self.site}"


def marked(flags: Flags) -> frozenset[int]:
    return frozenset(np.flatnonzero(flags).tolist())


def carried_kva(grid: Grid) -> Floats:
    """The load through each vertex today. Loads are whole, so that ties between moves are exact."""
    return grid.tree.sum_below(np.pad(grid.load_kva.round(), (0, grid.lines + 1)))
