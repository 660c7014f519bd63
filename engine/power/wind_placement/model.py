"""Expected line loss as an exact convex quadratic in the number of units per bus.

Flows are linear in the injections, and loss is quadratic in the flows. So only the mean and the
second moment of the wind matter, and the publication's scenarios are not needed for the optimum.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from engine.networks.arrays import Floats, Ints
from engine.networks.transmission.model import BASE_MVA, Transmission


def incidence(grid: Transmission) -> sparse.csr_array:
    """Buses by branches: 1 where a branch leaves a bus, -1 where it arrives."""
    branches = np.arange(len(grid.ends))
    entries = np.tile([1.0, -1.0], len(branches)), (grid.ends.ravel(), branches.repeat(2))
    return sparse.csr_array(entries, shape=(grid.buses, len(branches)))


class DcFlow:
    """The flow that minimises the sum of cost * flow ** 2. With reactance as cost, the DC flow."""

    def __init__(self, grid: Transmission, cost: Floats | None = None) -> None:
        self._leaves = incidence(grid)
        admittance = 1 / (grid.dc_x_pu if cost is None else cost)
        self._from_angles = (sparse.diags_array(admittance) @ self._leaves.T).tocsr()
        self._factors = splu((self._leaves @ self._from_angles)[1:, 1:].tocsc())
        # A phase shifter drives a flow round its loops even when nothing is injected.
        driven = BASE_MVA * np.radians(grid.shift_deg) / grid.dc_x_pu
        self.circulating_mw = self.response(self._leaves @ driven) - driven

    def response(self, injection_mw: Floats) -> Floats:
        """The flows that balanced injections cause; each column is a case of its own."""
        return self._from_angles[:, 1:] @ self._factors.solve(injection_mw[1:])

    def flows(self, injection_mw: Floats) -> Floats:
        return self.response(injection_mw) + self.circulating_mw

    def pulled_back(self, per_branch: Floats) -> Floats:
        """The transpose of `response`: a slope per branch flow becomes one per injection."""
        inner = self._factors.solve(self._from_angles[:, 1:].T @ per_branch)
        return np.concatenate([np.zeros((1, *inner.shape[1:])), inner])


@dataclass(frozen=True, eq=False)
class Loss:
    """L(n) = constant + 2 slope . n + n' square n, in MW, for units n at the candidate buses."""

    constant: float
    slope: Floats
    square: Floats

    def of(self, units: Ints | Floats) -> float:
        return float(self.constant + units @ (self.slope + self.half_gradient(units)))

    def half_gradient(self, units: Ints | Floats) -> Floats:
        used = np.flatnonzero(units)
        return self.slope + units[used] @ self.square[used]


class Network:
    """The part of the loss that does not depend on the wind. `cost` makes it a surrogate."""

    def __init__(self, grid: Transmission, cost: Floats | None = None) -> None:
        self.grid, self.sites = grid, np.flatnonzero(grid.candidate)
        self.flow = DcFlow(grid, cost)
        self.weight = (grid.r_pu if cost is None else cost) / BASE_MVA
        self.base_flows = self.flow.flows(grid.balance_mw)
        self._square = np.empty((len(self.sites), len(self.sites)))
        # In blocks, since all responses at once would take three times the memory.
        for start in range(0, len(self.sites), 256):
            block = self.sites[start : start + 256]
            moved = (np.arange(grid.buses)[:, None] == block) - grid.back_off[:, None]
            self._square[start : start + 256] = self.slopes(self.flow.response(moved))[self.sites].T

    def slopes(self, flows: Floats) -> Floats:
        """Half the rise in loss per MW that each bus takes over from the plants."""
        pulled = self.flow.pulled_back((flows.T * self.weight).T)
        return pulled - self.grid.back_off @ pulled

    def loss(self, output_mw: Floats) -> Loss:
        zone = self.grid.zone[self.sites]
        second_moment = output_mw.T @ output_mw / len(output_mw)
        square = second_moment[zone][:, zone]
        square *= self._square
        slope = output_mw.mean(axis=0)[zone] * self.slopes(self.base_flows)[self.sites]
        return Loss(float(self.weight @ self.base_flows**2), slope, square)
