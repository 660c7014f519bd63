"""A quick load flow that tests a back-feed for voltage and current.

Active and reactive power are summed towards the source, with the cables' charging. Going outward,
the square of the voltage then falls by 2 (RP + XQ). Each line's losses are added, and both steps
are done once more. Low voltage and losses raise the current, so added-up loads alone let overloads
pass. Every station and line must be within its limit, or no worse than today.
"""

import math
from collections.abc import Mapping

import numpy as np

from engine.networks.arrays import Floats
from engine.networks.grid.model import Grid
from engine.power.shared.load_flow import nominal_kv

# The columns of `Sweep.constants`. Impedances are per unit for 1 kVA, and V2 is a squared voltage.
KW, KVAR, CHARGING_KVAR, R, X, SET_V2, LEAST_V2, MOST_KVA = range(8)
COLLAPSED_V2 = 0.01
_RADIANS_A_SECOND = 2 * math.pi * 50
_SLACK = 1e-9  # rounding must not count as "worse than today"


class Sweep:
    """For a grid with impedances. `constants` has a row for each vertex of its supply tree."""

    def __init__(self, grid: Grid, limit_pu: float) -> None:
        stations, tree = grid.stations, grid.tree
        kv = nominal_kv(grid)
        base_ohm = 1000 * np.concatenate([kv, kv[grid.end_station[::2]]]) ** 2
        table = np.zeros((tree.root, MOST_KVA + 1))
        table[:stations, KW] = grid.load_kw - grid.generation_kw
        table[:stations, KVAR] = grid.load_kvar
        table[stations:, CHARGING_KVAR] = _RADIANS_A_SECOND * 1e-9 * grid.c_nf * base_ohm[stations:]
        table[:, R] = np.concatenate([grid.source * grid.source_r_ohm, grid.r_ohm]) / base_ohm
        table[:, X] = np.concatenate([grid.source * grid.source_x_ohm, grid.x_ohm]) / base_ohm
        table[:stations, SET_V2] = grid.source * grid.source_voltage_pu**2
        self._rows = table.tolist()

        feeders = np.where(tree.end >= 0, tree.parent, -1).tolist()
        v2, kva = self._flows({vertex: feeders[vertex] for vertex in tree.order[1:].tolist()})
        today_v2, today_kva = (np.array([one[v] for v in range(tree.root)]) for one in (v2, kva))
        capacity = np.concatenate([np.full(stations, np.inf), grid.capacity_kva])
        table[:stations, LEAST_V2] = np.minimum(limit_pu**2, today_v2[:stations]) * (1 - _SLACK)
        table[:, MOST_KVA] = np.maximum(capacity, today_kva) * (1 + _SLACK)
        self.constants: Floats = table
        self._rows = table.tolist()

    def passes(self, feeders: Mapping[int, int]) -> bool:
        """`feeders` has what feeds each vertex of a source, after that feeder itself; else -1."""
        v2, kva = self._flows(feeders)
        rows = self._rows
        return all(v2[v] >= rows[v][LEAST_V2] and kva[v] <= rows[v][MOST_KVA] for v in feeders)

    def _flows(self, feeders: Mapping[int, int]) -> tuple[dict[int, float], dict[int, float]]:
        """Each vertex's squared voltage, and its current as the kVA that it is at 1 pu."""
        rows = self._rows
        v2: dict[int, float] = {}
        squared_current = dict.fromkeys(feeders, 0.0)
        for _ in range(2):
            kw, kvar = {-1: 0.0}, {-1: 0.0}
            for vertex, losing in squared_current.items():
                row = rows[vertex]
                kw[vertex] = row[KW] + row[R] * losing
                kvar[vertex] = row[KVAR] + row[X] * losing - row[CHARGING_KVAR]
            for vertex, feeder in reversed(list(feeders.items())):
                kw[feeder] += kw[vertex]
                kvar[feeder] += kvar[vertex]
            for vertex, feeder in feeders.items():
                row = rows[vertex]
                above = row[SET_V2] if feeder < 0 else v2[feeder]
                fall = 2 * (row[R] * kw[vertex] + row[X] * kvar[vertex])
                v2[vertex] = max(above - fall, COLLAPSED_V2)
                squared_current[vertex] = (kw[vertex] ** 2 + kvar[vertex] ** 2) / v2[vertex]
        return v2, {vertex: math.sqrt(value) for vertex, value in squared_current.items()}
