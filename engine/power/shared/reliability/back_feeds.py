"""The alternating current (AC) load flow of the states in which a crew leaves the grid."""

import numpy as np
import pandas as pd

from engine.networks.arrays import Ints
from engine.power.shared.load_flow import LoadFlow
from engine.power.shared.reliability.outages import Outages
from engine.study.progress import Progress

_MOST_CHECKED, _BATCH = 400, 20
_SLACK = 1e-6  # the load flow's own error must not count as "worse than today"


def costliest_first(outages: Outages) -> Ints:
    return np.argsort(-outages.line_cml, kind="stable")


def faults_to_check(today: Outages) -> tuple[Ints, str]:
    """Some lines, and what to call their faults."""
    lines = costliest_first(today)
    return lines[:_MOST_CHECKED], "faults" if len(lines) <= _MOST_CHECKED else "costliest faults"


def ac_check(
    outages: Outages, lines: Ints, limit_pu: float, as_today_passes: bool, progress: Progress
) -> pd.DataFrame:
    """A row for the fault on each of these lines, worst first. What a backup feeds is left out."""
    grid = outages.grid
    flow, parts = LoadFlow(grid), []
    lowest_pu, fullest = np.array(limit_pu), np.array(1.0)
    if as_today_passes:
        today = flow.run(grid.is_open)
        lowest_pu = np.fmin(today.voltage_pu - _SLACK, limit_pu)
        fullest = np.fmax(today.loading + _SLACK, 1)
    for start in range(0, len(lines), _BATCH):
        progress.update(start / len(lines), "Running the load flows")
        batch = lines[start : start + _BATCH]
        states = np.tile(grid.is_open, (len(batch), 1))
        for state, line in zip(states, batch, strict=True):
            state[[end for end in outages.switched[line] if end < len(state)]] ^= True
        flows = flow.run(states)
        voltage = np.where(flows.voltage_pu == 0, np.inf, flows.voltage_pu)
        passes = (voltage >= lowest_pu).all(axis=1) & (flows.loading <= fullest).all(axis=1)
        columns = {
            "line": grid.line_ids[batch],
            "lowest_voltage_pu": voltage.min(axis=1),
            "highest_loading_pct": 100 * flows.loading.max(axis=1),
            "passes": passes,
        }
        parts.append(pd.DataFrame(columns))
    return pd.concat(parts, ignore_index=True).sort_values(["passes", "lowest_voltage_pu"])
