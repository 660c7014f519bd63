"""Checks a placement by direct load flows over every wind sample, not by the wind's moments."""

from collections import Counter

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.linalg import spsolve

from engine.networks.arrays import Floats, Ints
from engine.networks.transmission.model import BASE_MVA, Transmission
from engine.power.wind_placement.inputs import zone_output
from engine.power.wind_placement.params import WindParams
from engine.study.check import Audit, wrong_columns
from engine.study.contract import ResultTables
from engine.study.progress import Progress

_HOURS_A_YEAR = 8760
_SAMPLES_AT_ONCE = 128


def check(
    grid: Transmission, params: WindParams, tables: ResultTables, progress: Progress
) -> Audit:
    placement = tables["placement"]
    bus = pd.Index(grid.bus_ids).get_indexer(placement["bus"])
    if (bus < 0).any() or placement["bus"].duplicated().any():
        return Audit(faults=["the placement names a bus twice, or one that does not exist"])
    units = np.zeros(grid.buses, np.int64)
    units[bus] = placement["units"]
    if faults := _broken_limits(grid, params, units):
        return Audit(faults=faults)

    output_mw = zone_output(grid, params)
    before_mw, change_mw = branch_losses_mw(grid, units, output_mw, progress)
    mean_mw = units * output_mw.mean(axis=0)[grid.zone]
    placed = {
        "units": units[bus],
        "installed_mw": params.unit_mw * units[bus],
        "mean_output_mw": mean_mw[bus],
    }
    losses = {"loss_before_mw": before_mw, "loss_after_mw": before_mw + change_mw}
    faults += wrong_columns("placement", placement, **placed)
    faults += wrong_columns("branches", tables["branches"], **losses)
    faults += wrong_columns("zones", tables["zones"], units=np.bincount(grid.zone, units))
    saved_mwh = -change_mw.sum() * _HOURS_A_YEAR
    kpis = {name: float(column.sum()) for name, column in losses.items()}
    kpis |= {
        "loss_saved_gwh": saved_mwh / 1000,
        "saving_eur_per_year": saved_mwh * params.loss_price_eur,
        "wind_gwh": mean_mw.sum() * _HOURS_A_YEAR / 1000,
        "installed_mw": params.unit_mw * units.sum(),
    }
    return Audit(faults=faults, objective=kpis["loss_after_mw"], kpis=kpis)


def _broken_limits(grid: Transmission, params: WindParams, units: Ints) -> list[str]:
    if params.method == "own":
        asked = Counter(row.bus for row in params.own_plan for _ in range(row.units))
        as_asked = units.tolist() == [asked[bus] for bus in grid.bus_ids]
        return [] if as_asked else ["the units are not those of your own plan"]
    limits = {
        "the number of units is wrong": units.sum() != params.units or units.min() < 0,
        "a bus has too many units": units.max() > (params.max_units_per_bus or np.inf),
        "a unit stands where none may": units[~grid.candidate].any(),
    }
    return [fault for fault, broken in limits.items() if broken]


def branch_losses_mw(
    grid: Transmission, units: Ints, output_mw: Floats, progress: Progress
) -> tuple[Floats, Floats]:
    """Each branch's loss today, and the mean change that the units bring."""
    today = _flows(grid, grid.plant_mw + grid.res_mw - grid.load_mw, np.radians(grid.shift_deg))
    per_zone = []
    for zone in range(output_mw.shape[1]):
        here = units * (grid.zone == zone)
        injection = here - here.sum() * grid.plant_mw / grid.plant_mw.sum()
        per_zone.append(_flows(grid, injection, np.zeros(len(today))))
    responses = np.array(per_zone)
    rise_in_square = np.zeros(len(today))
    for first in range(0, len(output_mw), _SAMPLES_AT_ONCE):
        progress.update(first / len(output_mw))
        added = output_mw[first : first + _SAMPLES_AT_ONCE] @ responses
        rise_in_square += (added * (2 * today + added)).sum(axis=0)
    per_mw2 = grid.r_pu / BASE_MVA
    return per_mw2 * today**2, per_mw2 * rise_in_square / len(output_mw)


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
