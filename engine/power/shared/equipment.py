"""The reliability devices that a grid has or may get. Vertices are those of its supply tree."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from engine.networks.arrays import Flags, Floats
from engine.networks.grid.model import Grid

KINDS = ("iss", "scg", "cb")
DEVICE_WORDS = {"iss": "Intelligent substation", "scg": "Cable guard", "cb": "Breaker"}


@dataclass(frozen=True)
class Device:
    kind: str
    site: str
    cost_eur: float
    # A substation's station, a guard's lines, or the vertex below a breaker.
    vertices: tuple[int, ...]

    @property
    def name(self) -> str:
        return f"{self.kind}:{self.site}"


@dataclass(frozen=True)
class Equipment:
    breakers: frozenset[int]  # line ends
    remote: frozenset[int]  # stations
    guarded: frozenset[int]  # lines, as vertices

    @classmethod
    def of(cls, grid: Grid, added: Iterable[Device] = ()) -> "Equipment":
        """What the grid has today, and these devices."""
        at: dict[str, set[int]] = {kind: set() for kind in KINDS}
        for device in added:
            at[device.kind].update(device.vertices)
        return cls(
            breakers=marked(grid.breaker) | {int(grid.tree.end[vertex]) for vertex in at["cb"]},
            remote=marked(grid.remote) | at["iss"],
            guarded=guarded_today(grid) | at["scg"],
        )


def marked(flags: Flags) -> frozenset[int]:
    return frozenset(np.flatnonzero(flags).tolist())


def carried_kva(grid: Grid) -> Floats:
    """The load through each vertex today. Loads are whole, so that ties between moves are exact."""
    return grid.tree.sum_below(np.pad(grid.load_kva.round(), (0, grid.lines + 1)))


def lines_between(grid: Grid, one: int, other: int) -> tuple[int, ...]:
    """The line vertices between two stations of one route; none if they are on different ones."""
    up, down = grid.tree.path_to_source(one), grid.tree.path_to_source(other)
    apart = set(up) ^ set(down)
    if up[-1] != down[-1] or (len(up) > 1 < len(down) and up[-2] != down[-2]):
        return ()
    return tuple(sorted(vertex for vertex in apart if vertex >= grid.stations))


def guarded_today(grid: Grid) -> frozenset[int]:
    return frozenset(line for pair in grid.guards for line in lines_between(grid, *pair))
