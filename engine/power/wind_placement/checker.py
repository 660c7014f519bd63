"""Checks a plan by direct load flows over every wind sample. It shares no code with the search."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from engine.networks.arrays import Floats, Ints
from engine.networks.transmission.model import BASE_MVA, Transmission


def _flows(grid: Transmission, injection_mw: Floats, shift_rad: Floats) -> Floats:
    start, end = grid.ends.T
    stiffness = BASE_MVA / (grid.x_pu * grid.tap_ratio)
    rows, columns = (
        np.concatenate([start, end, start, end]),
        np.concatenate([start, end, end, start]),
    )
    values = np.concatenate([stiffness, stiffness, -stiffness, -stiffness])
    matrix = sparse.csc_array((values, (rows, columns)), shape=(grid.buses, grid.buses))
    pushed = injection_mw.copy()
    np.add.at(pushed, start, stiffness * shift_rad)
    np.subtract.at(pushed, end, stiffness * shift_rad)
    angle = np.append(spsolve(matrix[:-1, :-1], pushed[:-1]), 0)
    return stiffness * (angle[start] - angle[end] - shift_rad)


def mean_loss_mw(grid: Transmission, units: Ints, output_mw: Floats) -> float:
    base = _flows(grid, grid.plant_mw + grid.res_mw - grid.load_mw, np.radians(grid.shift_deg))
    per_zone = []
    for zone in range(output_mw.shape[1]):
        here = units * (grid.zone == zone)
        injection = here - here.sum() * grid.plant_mw / grid.plant_mw.sum()
        per_zone.append(_flows(grid, injection, np.zeros(len(base))))
    responses, total = np.array(per_zone), 0.0
    for samples in np.array_split(output_mw, len(output_mw) // 128 + 1):
        total += ((base + samples @ responses) ** 2 @ grid.r_pu).sum()
    return total / len(output_mw) / BASE_MVA


def check(
    grid: Transmission, units: Ints, output_mw: Floats, total: int, cap: int | None, loss_mw: float
) -> None:
    faults = {
        "the number of units is wrong": units.sum() != total or units.min() < 0,
        "a bus has too many units": cap is not None and units.max() > cap,
        "a unit stands where none may": units[~grid.candidate].any(),
        "the loss is not as claimed": not np.isclose(
            mean_loss_mw(grid, units, output_mw), loss_mw, atol=1e-6
        ),
    }
    if any(faults.values()):
        raise AssertionError(
            f"The plan fails its check: {[f for f, found in faults.items() if found]}"
        )
