"""A reliability plan as a list of actions, and the grid once they are carried out."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from engine.networks.arrays import flags
from engine.networks.grid.model import Grid
from engine.networks.schema import Tables

Kind = Literal["breaker", "guard", "substation", "open", "close"]


@dataclass(frozen=True)
class Action:
    kind: Kind
    at: tuple[int, ...]  # a guard's two stations, a substation's station, or else a line end

    def site(self, grid: Grid) -> str:
        """As the user writes it."""
        if self.kind in ("guard", "substation"):
            return "-".join(grid.station_ids[list(self.at)])
        return grid.end_name(self.at[0])


def with_plan(grid: Grid, actions: Iterable[Action]) -> Grid:
    breaker, is_open, switch = grid.breaker.copy(), grid.is_open.copy(), grid.switch.copy()
    remote, guards = grid.remote.copy(), list(grid.guards)
    for action in actions:
        at = action.at[0]
        if action.kind == "breaker":
            breaker[at] = True
        elif action.kind == "substation":
            remote[at] = True
        elif action.kind == "guard":
            guards.append((at, action.at[1]))
        else:
            is_open[at] = action.kind == "open"
            switch[at] |= grid.knows_switches  # an open point that is closed stays a disconnector
    return replace(
        grid, breaker=breaker, is_open=is_open, switch=switch, remote=remote, guards=tuple(guards)
    )


def built_tables(tables: Tables, grid: Grid, after: Grid) -> Tables:
    """The tables of `grid`, with the cells changed in which `after` differs from it."""
    frames = {name: frame.copy() for name, frame in tables.frames.items()}
    lines = frames["lines"]
    rows = pd.Index(lines["id"]).get_indexer(grid.line_ids)  # lines out of service have rows too
    for column, was, now in (
        ("breaker", grid.breaker, after.breaker),
        ("open", grid.is_open, after.is_open),
        ("switch", grid.switch, after.switch),
        ("cfpi", grid.cfpi, after.cfpi),
    ):
        for side, name in enumerate(("from", "to")):
            changed = np.flatnonzero(was[side::2] != now[side::2])
            _set(lines, f"{column}_{name}", rows[changed], now[side::2][changed])
    changed = np.flatnonzero(grid.remote != after.remote)
    _set(frames["stations"], "remote", changed, after.remote[changed])
    if after.guards != grid.guards:
        ends = grid.station_ids[np.array(after.guards)]
        frames["guards"] = pd.DataFrame(ends, columns=["from", "to"], dtype=object)
    return Tables(frames, tables.crs)


def _set(frame: pd.DataFrame, column: str, rows: np.ndarray, values: np.ndarray) -> None:
    if len(rows):
        cells = flags(frame, column).astype(float)
        cells[rows] = values
        frame[column] = cells


def read_work_list(grid: Grid, rows: pd.DataFrame) -> Sequence[Action]:
    """The actions of the table `actions` of the SAIDI study."""
    kinds: dict[str, Kind] = {"add_breaker": "breaker", "open": "open", "close": "close"}
    return [
        Action(kinds[action], (grid.end_by_name[f"{line}@{station}"],))
        for action, line, station in zip(rows.action, rows.line, rows.station, strict=True)
    ]
