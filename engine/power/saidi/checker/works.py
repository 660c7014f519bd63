"""A work list, read back into line ends and priced from the input."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.networks.arrays import Flags, Floats
from engine.networks.grid.model import Action, Grid
from engine.power.saidi.checker.outages import Broken
from engine.power.saidi.params import SaidiParams


@dataclass(frozen=True, eq=False)
class Works:
    added: list[int]  # the line ends that get a breaker
    opened: list[int]
    # Per line end, once the work is done
    breaker: Flags
    is_open: Flags
    # Per row of the work list
    cost_eur: Floats
    crew_hours: Floats
    actions: list[Action]

    @classmethod
    def read(cls, grid: Grid, params: SaidiParams, actions: pd.DataFrame) -> "Works":
        quoted = {s.at[0]: s.cost_eur for s in grid.candidates or () if s.device == "cb"}
        breaker, is_open = grid.breaker.copy(), grid.is_open.copy()
        added, opened, efforts, done = [], [], [], []
        for action, end in zip(actions.action, _ends(grid, actions), strict=True):
            if action == "add_breaker" and not breaker[end]:
                breaker[end] = True
                added.append(end)
                offers = quoted.get(end, math.nan), grid.breaker_cost_eur[end // 2]
                price = next(
                    (eur for eur in offers if not math.isnan(eur)), params.breaker_cost_eur
                )
                efforts.append((price, params.breaker_hours))
            elif action == "open" and not is_open[end] and not grid.is_open[end]:
                is_open[end] = True
                opened.append(end)
                efforts.append((params.move_cost_eur, params.move_hours))
            elif action == "close" and is_open[end] and grid.is_open[end]:
                is_open[end] = False
                efforts.append((0.0, 0.0))
            else:
                raise Broken(f"'{action}' cannot be done at {grid.end_name(end)}")
            done.append(Action("cb" if action == "add_breaker" else action, (end,)))
        cost_eur, crew_hours = np.reshape(efforts, (-1, 2)).T
        return cls(added, opened, breaker, is_open, cost_eur, crew_hours, done)


def _ends(grid: Grid, actions: pd.DataFrame) -> list[int]:
    ends = []
    lines = pd.Index(grid.line_ids).get_indexer(actions.line).tolist()
    for line, name, station in zip(lines, actions.line, actions.station, strict=True):
        stations = grid.station_ids[grid.end_station[2 * line : 2 * line + 2]].tolist()
        if line < 0 or station not in stations:
            raise Broken(f"the grid has no line end {name}@{station}")
        ends.append(2 * line + stations.index(station))
    return ends
