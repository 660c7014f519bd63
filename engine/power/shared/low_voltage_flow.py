"""The balanced AC load flow of low-voltage cables, by power-grid-model."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from power_grid_model import ComponentType, DatasetType, PowerGridModel, initialize_array
from power_grid_model.errors import IterationDiverge, SparseMatrixError

from engine.networks.arrays import Floats, Ints

# A cable without length, or a source without impedance, would make the equations singular.
_LEAST_OHM = 1e-7


@dataclass(frozen=True, eq=False)
class CableFlows:
    """NaN throughout if the load flow has no solution."""

    voltage_pu: Floats  # per node; 0 where unsupplied
    current_a: Floats  # per cable
    loss_kw: float  # in the cables


def cable_flow(
    voltage_kv: Floats,
    load_kva: Any,
    ends: Ints,
    impedance_ohm: Any,
    sources: Ints,
    source_pu: Any = 1.0,
    source_ohm: Any = 0j,
) -> CableFlows:
    """Voltages and loads are per node. Loads and impedances are complex."""
    nodes, cables = len(voltage_kv), len(ends)
    source_r, source_x = np.real(source_ohm), np.maximum(np.imag(source_ohm), _LEAST_OHM)
    columns: dict[ComponentType, dict[str, Any]] = {
        ComponentType.node: {"id": np.arange(nodes), "u_rated": 1000 * voltage_kv},
        ComponentType.line: {
            "id": nodes + np.arange(cables),
            "from_node": ends[:, 0],
            "to_node": ends[:, 1],
            "from_status": 1,
            "to_status": 1,
            "r1": np.maximum(np.real(impedance_ohm), _LEAST_OHM),
            "x1": np.imag(impedance_ohm),
            "c1": 0,
            "tan1": 0,
        },
        ComponentType.sym_load: {
            "id": nodes + cables + np.arange(nodes),
            "node": np.arange(nodes),
            "status": 1,
            "type": 0,  # constant power
            "p_specified": 1000 * np.real(load_kva),
            "q_specified": 1000 * np.imag(load_kva),
        },
        ComponentType.source: {
            "id": 2 * nodes + cables + np.arange(len(sources)),
            "node": sources,
            "status": 1,
            "u_ref": source_pu,
            "sk": (1000 * voltage_kv[sources]) ** 2 / np.hypot(source_r, source_x),
            "rx_ratio": source_r / source_x,
        },
    }
    data: Any = {}
    for component, values in columns.items():
        data[component] = initialize_array(DatasetType.input, component, len(values["id"]))
        for name, value in values.items():
            data[component][name] = value
    try:
        output: Any = PowerGridModel(data).calculate_power_flow(error_tolerance=1e-7)
    except (IterationDiverge, SparseMatrixError):
        return CableFlows(np.full(nodes, np.nan), np.full(cables, np.nan), np.nan)
    voltage_pu = output[ComponentType.node]["u_pu"]
    if not cables:
        return CableFlows(voltage_pu, np.empty(0), 0.0)
    line = output[ComponentType.line]
    return CableFlows(voltage_pu, line["i_from"], (line["p_from"] + line["p_to"]).sum() / 1000)
