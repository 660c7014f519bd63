"""The AC load flow of the states in which faults end."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from engine.networks.arrays import Flags
from engine.networks.grid.model import Grid
from engine.power.optimal_mix.evaluator import NOTHING, Evaluator
from engine.power.optimal_mix.inputs import times_of
from engine.power.shared.crew import Graph, Outage
from engine.power.shared.equipment import Device, Equipment
from engine.power.shared.load_flow import LoadFlow
from engine.study.progress import Progress

LOWEST_PU = 0.90  # the lower limit of EN 50160
_MOST_CHECKED, _BATCH = 400, 20


def costliest_first(evaluator: Evaluator) -> list[int]:
    """The vertices of all lines, by the customer minutes that their faults cause today."""
    grid, minutes = evaluator.grid, np.zeros(evaluator.grid.tree.root)
    for index, route in enumerate(evaluator.routes):
        minutes[route.vertices] = evaluator.details(index, NOTHING)[0]
    return (grid.stations + np.argsort(-minutes[grid.stations :], kind="stable")).tolist()


def check_mix(
    evaluator: Evaluator, mix: Sequence[Device], progress: Progress
) -> tuple[pd.DataFrame, str]:
    """A row for each fault that was checked, and what to call those faults."""
    grid, lines = evaluator.grid, costliest_first(evaluator)
    graph, times = Graph(grid), times_of(evaluator.params)
    equipment = Equipment.of(grid, mix)
    outages = [Outage(graph, equipment, times, line) for line in lines[:_MOST_CHECKED]]
    table = ac_check(grid, outages, progress).sort_values(["passes", "lowest_voltage_pu"])
    return table, "faults" if len(lines) <= _MOST_CHECKED else "costliest faults"


def _final_state(grid: Grid, outage: Outage) -> Flags:
    state = grid.is_open.copy()
    state[list(outage.flipped)] ^= True
    return state


def ac_check(grid: Grid, outages: list[Outage], progress: Progress) -> pd.DataFrame:
    flow, parts = LoadFlow(grid), []
    for start in range(0, len(outages), _BATCH):
        progress.update(start / len(outages), "Running the load flows")
        flows = flow.run(
            np.array([_final_state(grid, one) for one in outages[start : start + _BATCH]])
        )
        lowest = np.where(flows.voltage_pu == 0, np.inf, flows.voltage_pu).min(axis=1)
        parts.append(np.column_stack([lowest, 100 * flows.loading.max(axis=1)]))
    table = pd.DataFrame(np.vstack(parts), columns=["lowest_voltage_pu", "highest_loading_pct"])
    table.insert(0, "line", [grid.line_ids[one.fault - grid.stations] for one in outages])
    return table.assign(
        passes=(table.lowest_voltage_pu >= LOWEST_PU) & (table.highest_loading_pct <= 100)
    )
