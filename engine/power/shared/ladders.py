"""Compiled: the AC load flow of a radial network whose cables each have their own joint peak.

Joint peaks do not add up: two branches never reach theirs at the moment at which the cable before
them reaches its own. So each path from the source to an end is solved alone, as a ladder in which
every node draws its cable's flow less that of the next cable. One load flow of the whole tree would
instead add the losses of all branches' peaks, and need generators at the forks to cancel the rest.
"""

import math
from typing import Any

import numpy as np
from numba import njit

from engine.networks.arrays import Floats, Ints

_MOST_SWEEPS = 200
_SETTLED_PU = 1e-8


def ladder_flow(
    up: Ints, impedance_ohm: Any, flow_kva: Any, kv: float, source_pu: float = 1.0
) -> tuple[Floats, Floats]:
    """The voltage at each end of the tree, and each cable's highest current in amperes.

    Impedances and flows are complex, and feed-in is negative. Both results are NaN if a ladder
    has no solution.
    """
    ends = np.flatnonzero(np.bincount(up + 1, minlength=len(up) + 1)[1:] == 0)
    per_kva = np.array(impedance_ohm, complex) / (1000 * kv**2)
    voltage_pu, current = _ladders(
        np.array(up, np.int64), ends, per_kva, np.array(flow_kva, complex), float(source_pu)
    )
    if np.isnan(voltage_pu).any():
        return voltage_pu * np.nan, current * np.nan
    return voltage_pu, current / (math.sqrt(3) * kv)


@njit(cache=True, nogil=True, error_model="numpy")
def _ladders(
    up: Ints, ends: Ints, impedance: Any, flow_kva: Any, source_pu: float
) -> tuple[Floats, Floats]:
    """Sweeps inward for the currents and outward for the voltages. Rung 0 is the far end."""
    path = np.empty(len(up), np.int64)
    voltage = np.empty(len(up), np.complex128)
    current = np.empty(len(up), np.complex128)
    end_pu = np.empty(len(ends))
    highest_squared = np.zeros(len(up))
    for ladder in range(len(ends)):
        rungs = 0
        cable = ends[ladder]
        while cable >= 0:
            path[rungs] = cable
            voltage[rungs] = source_pu
            rungs += 1
            cable = up[cable]
        end_pu[ladder] = np.nan
        for _ in range(_MOST_SWEEPS):
            total = beyond_kva = 0j
            for rung in range(rungs):
                drawn_kva = flow_kva[path[rung]] - beyond_kva
                beyond_kva = flow_kva[path[rung]]
                at = voltage[rung]
                total += drawn_kva.conjugate() * at * (1 / (at.real**2 + at.imag**2))
                current[rung] = total
            before = voltage[0]
            at = source_pu + 0j
            for rung in range(rungs - 1, -1, -1):
                at -= impedance[path[rung]] * current[rung]
                voltage[rung] = at
            if abs(at - before) < _SETTLED_PU:
                end_pu[ladder] = abs(at)
                break
        for rung in range(rungs):
            squared = current[rung].real ** 2 + current[rung].imag ** 2
            highest_squared[path[rung]] = max(highest_squared[path[rung]], squared)
    return end_pu, np.sqrt(highest_squared)
