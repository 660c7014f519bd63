"""The balanced AC load flow of a grid at peak load, for any open points, by power-grid-model."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from power_grid_model import ComponentType, DatasetType, PowerGridModel, initialize_array

from engine.networks.arrays import Flags, Floats, Ints
from engine.networks.grid.model import Grid
from engine.power.shared.flow_input import flow_model
from engine.problems import listing

# Couplers come with no impedance at all, which would make the equations singular.
_LEAST_OHM = 1e-5


@dataclass(frozen=True, eq=False)
class Flows:
    """A row for each set of open points; NaN where the load flow has no solution."""

    voltage_pu: Floats  # per station; 0 where unsupplied
    loading: Floats  # per line: its current as a share of the rated one; 0 without a capacity
    loss_kw: Floats  # in the lines
    source_kva: Floats  # per source: what it delivers


def nominal_kv(grid: Grid) -> Floats:
    """Each station's own voltage, or else that of its source."""
    of_source = grid.voltage_kv[grid.tree.sources()[: grid.stations]]
    return np.where(np.isnan(grid.voltage_kv), of_source, grid.voltage_kv)


def obstacle(grid: Grid) -> str:
    """Why the grid can have no load flow, as a clause; empty if it can."""
    unknown = np.isnan(grid.r_ohm + grid.x_ohm)
    if unknown.any():
        which = "the lines" if unknown.all() else listing(grid.line_ids[unknown], 3)
        return f"resistance or reactance is missing for {which}"
    kv = nominal_kv(grid)[grid.end_station]
    if np.isnan(kv).any():
        return "the nominal voltage is missing"
    if (uneven := kv[::2] != kv[1::2]).any():
        return f"the voltage differs between the ends of {listing(grid.line_ids[uneven], 3)}"
    return ""


def lowest_voltages(grid: Grid, is_open_after: Flags) -> dict[str, float]:
    """The KPIs of today's open points and of these; none without impedances."""
    if obstacle(grid):
        return {}
    lowest = LoadFlow(grid).run(np.array([grid.is_open, is_open_after])).voltage_pu.min(axis=1)
    return {"lowest_voltage_before_pu": lowest[0], "lowest_voltage_after_pu": lowest[1]}


class LoadFlow:
    """The model of a grid without an `obstacle`, built once to be run many times.

    `part` limits it to some stations, with the lines that touch them; results then follow
    `stations` and `lines`. Lines that lead out of the part must be open at one end, and
    whatever lies outside counts as unloaded. One thread may use it at a time.
    """

    def __init__(self, grid: Grid, part: Flags | None = None, kv: Floats | None = None) -> None:
        inside = np.ones(grid.stations, bool) if part is None else part
        self.stations: Ints = np.flatnonzero(inside)
        ends = grid.end_station.reshape(-1, 2)
        self.lines: Ints = np.flatnonzero(inside[ends].any(axis=1))
        self._nodes = np.union1d(self.stations, ends[self.lines])
        self._own_nodes = np.flatnonzero(inside[self._nodes])
        self._line_ids = len(self._nodes) + np.arange(len(self.lines))
        self._model = self._build(grid, inside, nominal_kv(grid) if kv is None else kv)

    def run(self, is_open: Flags) -> Flows:
        """Solve for each row of `is_open`, which has a flag for every line end of the grid."""
        is_open = np.atleast_2d(is_open)
        shape = (len(is_open), len(self.lines))
        update = initialize_array(DatasetType.update, ComponentType.line, shape)
        update["id"] = self._line_ids
        update["from_status"] = ~is_open[:, 2 * self.lines]
        update["to_status"] = ~is_open[:, 2 * self.lines + 1]
        wanted: Any = {
            ComponentType.node: ["u_pu"],
            ComponentType.line: ["loading", "p_from", "p_to"],
            ComponentType.source: ["s"],
        }
        output: Any = self._model.calculate_power_flow(
            update_data={ComponentType.line: update},
            output_component_types=wanted,
            error_tolerance=1e-7,
            continue_on_batch_error=True,
        )
        line = output[ComponentType.line]
        voltage = output[ComponentType.node]["u_pu"][:, self._own_nodes]
        source_kva = output[ComponentType.source]["s"] / 1000
        if self._model.batch_error is not None:
            for values in (voltage, source_kva, *line.values()):
                values[self._model.batch_error.failed_scenarios] = np.nan
        loss_kw = (line["p_from"] + line["p_to"]).sum(axis=1) / 1000
        return Flows(voltage, line["loading"], loss_kw, source_kva)

    def _build(self, grid: Grid, inside: Flags, kv: Floats) -> PowerGridModel:
        nodes, lines = self._nodes, self.lines
        ends = grid.end_station.reshape(-1, 2)[lines]
        sources = self.stations[grid.source[self.stations]]
        load_kva = grid.load_kw[nodes] - grid.generation_kw[nodes] + 1j * grid.load_kvar[nodes]
        return flow_model(
            voltage_kv=kv[nodes],
            load_kva=np.where(inside[nodes], load_kva, 0),
            ends=np.searchsorted(nodes, ends),
            impedance_ohm=grid.r_ohm[lines] + 1j * grid.x_ohm[lines],
            sources=np.searchsorted(nodes, sources),
            source_pu=grid.source_voltage_pu[sources],
            source_ohm=grid.source_r_ohm[sources] + 1j * grid.source_x_ohm[sources],
            least_ohm=_LEAST_OHM,
            capacitance_nf=grid.c_nf[lines],
            rated_a=np.clip(grid.capacity_kva[lines], 1e-6, 1e30) / (3**0.5 * kv[ends[:, 0]]),
        )
