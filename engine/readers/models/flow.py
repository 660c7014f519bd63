"""The balanced load flow of a whole model, by Newton and Raphson's method.

It serves to find the voltage at the sources of one level. Unlike the studies' load flow it
covers all levels and generators that hold their voltage. Quantities are per unit on 1 MVA.
Phase shifts are left out: those of vector groups change no magnitude.
"""

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu, spsolve

from engine.readers.models.model import ENDS, Model

_LEAST_PU = 1e-9
_MOST_ROUNDS = 25
_SETTLED_PU = 1e-7


@dataclass(frozen=True, eq=False)
class Flow:
    """By bus. Without a solution, `voltage` is that at no load."""

    voltage: pd.Series
    supplied_kva: pd.Series  # complex; by feeds, and by generators beyond their set power
    solved: bool


def load_flow(model: Model) -> Flow:
    """For a model without closed couplers, all of whose buses a feed supplies."""
    count, demand = len(model.buses), model.demand
    series, fixed, set_pu = _with_feeds(model, _series(model))
    admittance = (series + sparse.diags_array(_padded(_to_earth(model), series))).tocsr()
    power = np.zeros(series.shape[0], complex)
    kw, kvar = (demand[f"generation_{unit}"] - demand[f"load_{unit}"] for unit in ("kw", "kvar"))
    np.add.at(power, model.rows_of(demand["bus"]), (kw + 1j * kvar).to_numpy() / 1000)
    held = np.full(len(power), np.nan)
    holders = demand[demand["held_pu"].notna()]
    held[model.rows_of(holders["bus"])] = holders["held_pu"]

    free = np.setdiff1d(np.arange(len(power)), fixed)
    idle = np.zeros(len(power), complex)
    idle[fixed] = set_pu
    with warnings.catch_warnings(action="ignore"):  # a singular matrix shows as NaN
        if len(free):
            idle[free] = spsolve(series[free][:, free].tocsc(), -series[free][:, fixed] @ set_pu)
        voltage = _newton(admittance, power, idle, free, held) if len(free) else idle
    found = idle if voltage is None else voltage
    supplied = 1000 * (found * np.conj(admittance @ found) - power)
    by_bus = (pd.Series(values[:count], model.buses.index) for values in (found, supplied))
    return Flow(next(by_bus), next(by_bus), voltage is not None)


def supply_ohm(model: Model, buses: pd.Index) -> np.ndarray:
    """The impedance between each bus and the feeds, with nothing else drawing current."""
    series, fixed, _ = _with_feeds(model, _series(model))
    part = connected_components(abs(series), directed=False)[1]
    free = np.setdiff1d(np.flatnonzero(np.isin(part, part[fixed])), fixed)
    found = np.zeros(len(buses), complex)
    if len(free):
        factors = splu(series[free][:, free].tocsc())
        for index, row in enumerate(pd.Index(free).get_indexer(model.rows_of(buses))):
            if row >= 0:
                found[index] = factors.solve((np.arange(len(free)) == row).astype(complex))[row]
    ohm = found * model.kv[buses].to_numpy() ** 2
    return ohm.real.clip(0).round(9) + 1j * ohm.imag.clip(0).round(9)


def impedance_pu(model: Model, branches: pd.DataFrame) -> np.ndarray:
    ohm = np.nan_to_num(branches["r_ohm"].to_numpy()) + 1j * np.nan_to_num(branches["x_ohm"])
    z_pu = ohm / model.kv[branches["to"]].to_numpy() ** 2
    return np.where(abs(z_pu) < _LEAST_PU, 1j * _LEAST_PU, z_pu)


def charging_pu(model: Model, lines: pd.DataFrame) -> np.ndarray:
    farad = 1e-9 * lines["c_nf"].to_numpy()
    return 2 * np.pi * model.hz * farad * model.kv[lines["to"]].to_numpy() ** 2


def _series(model: Model) -> sparse.csr_array:
    lines, others = model.closed_lines, model.transformers
    first, last = (np.r_[model.rows_of(lines[e]), model.rows_of(others[e])] for e in ENDS)
    y = 1 / np.r_[impedance_pu(model, lines), impedance_pu(model, others)]
    ratio = np.r_[np.ones(len(lines)), others["ratio"]]
    return _matrix(len(model.buses), first, last, y, ratio)


def _matrix(
    size: int, first: np.ndarray, last: np.ndarray, y: np.ndarray, ratio: np.ndarray
) -> sparse.csr_array:
    values = np.r_[y * ratio**2, -y * ratio, -y * ratio, y]
    places = np.r_[first, first, last, last], np.r_[first, last, first, last]
    return sparse.csr_array((values, places), shape=(size, size))


def _with_feeds(
    model: Model, series: sparse.csr_array
) -> tuple[sparse.csr_array, np.ndarray, np.ndarray]:
    """The matrix with a node behind each weak feed; the nodes of fixed voltage, and that."""
    feeds = model.feeds
    weak = ((feeds["r_ohm"] > 0) | (feeds["x_ohm"] > 0)).to_numpy()
    node, size = model.rows_of(feeds["bus"]), len(model.buses) + int(weak.sum())
    behind = np.arange(len(model.buses), size)
    y = 1 / impedance_pu(model, feeds[weak].rename(columns={"bus": "to"}))
    series.resize((size, size))
    series = series + _matrix(size, behind, node[weak], y, np.ones(len(y)))
    node[weak] = behind
    set_pu = (feeds["voltage_pu"] * np.exp(1j * np.radians(feeds["angle_deg"]))).to_numpy()
    fixed, first = np.unique(node, return_index=True)
    return series, fixed, set_pu[first]


def _padded(values: np.ndarray, matrix: sparse.csr_array) -> np.ndarray:
    return np.pad(values, (0, matrix.shape[0] - len(values)))


def _to_earth(model: Model) -> np.ndarray:
    y = np.zeros(len(model.buses), complex)
    lines, shunts, others = model.lines[model.lines["in_service"]], model.shunts, model.transformers
    np.add.at(y, model.rows_of(shunts["bus"]), (shunts["kw"] - 1j * shunts["kvar"]) / 1000)
    core = (others["no_load_kw"] - 1j * others["no_load_kvar"]).to_numpy() / 1000
    for end, far in (ENDS, ENDS[::-1]):
        # A line that is open at its far end is charged wholly from this one.
        share = ~lines[f"open_{end}"] * np.where(lines[f"open_{far}"], 1, 0.5)
        np.add.at(y, model.rows_of(lines[end]), 1j * charging_pu(model, lines) * share.to_numpy())
        np.add.at(y, model.rows_of(others[end]), core / 2)
    return y


def _newton(
    admittance: sparse.csr_array,
    power: np.ndarray,
    start: np.ndarray,
    free: np.ndarray,
    held: np.ndarray,
) -> np.ndarray | None:
    size, angle = abs(start), np.angle(start)
    size[free] = np.where(np.isnan(held), size, held)[free]
    loose = free[np.isnan(held[free])]
    for _ in range(_MOST_ROUNDS):
        voltage = size * np.exp(1j * angle)
        v, i = sparse.diags_array(voltage), sparse.diags_array(admittance @ voltage)
        unit = sparse.diags_array(voltage / size)
        by_angle = (1j * v @ (i - admittance @ v).conj()).tocsr()
        by_size = (v @ (admittance @ unit).conj() + i.conj() @ unit).tocsr()
        jacobian = sparse.block_array(
            [
                [by_angle[free][:, free].real, by_size[free][:, loose].real],
                [by_angle[loose][:, free].imag, by_size[loose][:, loose].imag],
            ],
            format="csc",
        )
        mismatch = voltage * np.conj(admittance @ voltage) - power
        step = spsolve(jacobian, -np.r_[mismatch[free].real, mismatch[loose].imag])
        angle[free] += step[: len(free)]
        size[loose] += step[len(free) :]
        if not np.isfinite(step).all() or size.min() < 0.2:
            return None
        if abs(step).max() < _SETTLED_PU:
            return size * np.exp(1j * angle)
    return None
