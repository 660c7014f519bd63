"""A network as the input that power-grid-model takes, for both voltage levels."""

from typing import Any

import numpy as np
from power_grid_model import ComponentType, DatasetType, PowerGridModel, initialize_array

from engine.networks.arrays import Floats, Ints


def flow_model(
    *,
    voltage_kv: Floats,
    load_kva: Any,
    ends: Ints,
    impedance_ohm: Any,
    sources: Ints,
    source_pu: Any,
    source_ohm: Any,
    least_ohm: float,
    capacitance_nf: Any = 0.0,
    rated_a: Any = np.nan,
) -> PowerGridModel:
    """The model with all lines closed. Loads, which are per node, and impedances are complex.

    Nodes have the ids from 0, and lines those that follow. A line or a source without impedance
    would make the equations singular, so each gets at least `least_ohm`.
    """
    nodes, lines = len(voltage_kv), len(ends)
    source_r = np.real(source_ohm)
    source_x = np.maximum(np.imag(source_ohm), least_ohm)
    columns: dict[ComponentType, dict[str, Any]] = {
        ComponentType.node: {"id": np.arange(nodes), "u_rated": 1000 * voltage_kv},
        ComponentType.line: {
            "id": nodes + np.arange(lines),
            "from_node": ends[:, 0],
            "to_node": ends[:, 1],
            "from_status": 1,
            "to_status": 1,
            "r1": np.maximum(np.real(impedance_ohm), least_ohm),
            "x1": np.imag(impedance_ohm),
            "c1": 1e-9 * capacitance_nf,
            "tan1": 0,
            "i_n": rated_a,
        },
        ComponentType.sym_load: {
            "id": nodes + lines + np.arange(nodes),
            "node": np.arange(nodes),
            "status": 1,
            "type": 0,  # constant power
            "p_specified": 1000 * np.real(load_kva),
            "q_specified": 1000 * np.imag(load_kva),
        },
        ComponentType.source: {
            "id": 2 * nodes + lines + np.arange(len(sources)),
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
    return PowerGridModel(data)
