"""The balanced AC load flow of low-voltage cables, by power-grid-model."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from power_grid_model import ComponentType
from power_grid_model.errors import IterationDiverge, SparseMatrixError

from engine.networks.arrays import Floats, Ints
from engine.power.shared.flow_input import flow_model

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
    model = flow_model(
        voltage_kv=voltage_kv,
        load_kva=load_kva,
        ends=ends,
        impedance_ohm=impedance_ohm,
        sources=sources,
        source_pu=source_pu,
        source_ohm=source_ohm,
        least_ohm=_LEAST_OHM,
    )
    try:
        output: Any = model.calculate_power_flow(error_tolerance=1e-7)
    except (IterationDiverge, SparseMatrixError):
        return CableFlows(np.full(nodes, np.nan), np.full(cables, np.nan), np.nan)
    voltage_pu = output[ComponentType.node]["u_pu"]
    if not cables:
        return CableFlows(voltage_pu, np.empty(0), 0.0)
    line = output[ComponentType.line]
    return CableFlows(voltage_pu, line["i_from"], (line["p_from"] + line["p_to"]).sum() / 1000)
