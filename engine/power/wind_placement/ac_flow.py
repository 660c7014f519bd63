"""AC load flow by Newton's method. power-grid-model has no buses whose voltage a plant holds."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from engine.networks.arrays import Floats
from engine.networks.transmission.model import BASE_MVA, Transmission

_MOST_ROUNDS = 25


def loss_shares(grid: Transmission) -> Floats:
    """Who covers the losses: the slack buses, or else all plants in proportion."""
    return grid.slack / grid.slack.sum() if grid.slack.any() else grid.back_off


def ac_loss_mw(grid: Transmission, injection_mw: Floats) -> float:
    """The loss under balanced injections; NaN if the load flow does not converge."""
    admittance, shares = _admittance(grid), loss_shares(grid)
    size = np.nan_to_num(grid.voltage_pu, nan=1.0)
    floating = np.isnan(grid.voltage_pu)
    free = np.flatnonzero(floating if not floating.all() else shares < shares.max())
    wanted = (injection_mw - 1j * grid.load_mvar) / BASE_MVA
    angle, loss = np.zeros(grid.buses), 0.0
    for _ in range(_MOST_ROUNDS):
        voltage = size * np.exp(1j * angle)
        current = admittance @ voltage
        mismatch = voltage * current.conj() - wanted - loss * shares
        residual = np.concatenate([mismatch.real, mismatch.imag[free]])
        if np.abs(residual).max() < 1e-8:
            return loss * BASE_MVA
        if np.abs(residual).max() > 1e9 or size.min() <= 0:
            break
        v, i, direction = (sparse.diags_array(part) for part in (voltage, current, voltage / size))
        by_angle = (1j * v @ (i - admittance @ v).conj()).tocsr()[:, 1:]
        by_size = (v @ (admittance @ direction).conj() + i.conj() @ direction).tocsr()[:, free]
        jacobian = sparse.block_array(
            [
                [by_angle.real, by_size.real, sparse.csr_array(-shares[:, None])],
                [by_angle[free].imag, by_size[free].imag, None],
            ],
            format="csc",
        )
        try:
            step = splu(jacobian).solve(-residual)
        except RuntimeError:  # singular
            break
        angle[1:] += step[: grid.buses - 1]
        size[free] += step[grid.buses - 1 : -1]
        loss += step[-1]
    return np.nan


def _admittance(grid: Transmission) -> sparse.csr_array:
    start, end = grid.ends.T
    series = 1 / (grid.r_pu + 1j * grid.x_pu)
    own, ratio = series + 0.5j * grid.b_pu, grid.tap_ratio * np.exp(1j * np.radians(grid.shift_deg))
    values = [own / grid.tap_ratio**2, own, -series / ratio.conj(), -series / ratio]
    places = np.concatenate([start, end, start, end]), np.concatenate([start, end, end, start])
    matrix = sparse.csr_array((np.concatenate(values), places), shape=(grid.buses, grid.buses))
    return matrix + sparse.diags_array(1j * grid.shunt_mvar / BASE_MVA)
