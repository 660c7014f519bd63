"""A plan is a list of actions. This is the grid, and its tables, once they are carried out."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np
import pandas as pd

from engine.networks.arrays import Flags, Ints, flags
from engine.networks.grid.model import Action, Candidate, Grid
from engine.networks.schema import Tables

_OPPOSITE = {"open": "close", "close": "open"}


def lines_between(grid: Grid, one: int, other: int) -> tuple[int, ...]:
    """The line vertices between two stations of one route; none if they are on different ones."""
    up, down = grid.tree.path_to_source(one), grid.tree.path_to_source(other)
    apart = set(up) ^ set(down)
    if up[-1] != down[-1] or (len(up) > 1 < len(down) and up[-2] != down[-2]):
        return ()
    return tuple(sorted(vertex for vertex in apart if vertex >= grid.stations))


def guarded_lines(grid: Grid) -> Flags:
    guarded = grid.scg_installed.copy()
    for pair in grid.guards:
        guarded[_lines_of(grid, pair)] = True
    return guarded


def _lines_of(grid: Grid, stations: Sequence[int]) -> list[int]:
    return [vertex - grid.stations for vertex in lines_between(grid, *stations)]


def with_plan(grid: Grid, actions: Iterable[Action]) -> Grid:
    """In their order, since a guard's path follows the open points of its day."""
    for is_switching, some in groupby(actions, lambda action: action.kind in _OPPOSITE):
        steps = list(some)
        grid = _switched(grid, steps) if is_switching else _equipped(grid, steps, True)
    return grid


def without_plan(grid: Grid, actions: Sequence[Action]) -> Grid:
    """The grid as it was before these actions."""
    for is_switching, some in groupby(actions[::-1], lambda action: action.kind in _OPPOSITE):
        if is_switching:
            grid = _switched(grid, (Action(_OPPOSITE[one.kind], one.at) for one in some))
        else:
            grid = _equipped(grid, some, False)
    return grid


def _equipped(grid: Grid, devices: Iterable[Action], present: bool) -> Grid:
    breaker, remote, installed = grid.breaker.copy(), grid.remote.copy(), grid.scg_installed.copy()
    guards = list(grid.guards)
    for device in devices:
        if device.kind != "scg":
            (breaker if device.kind == "cb" else remote)[device.at[0]] = present
        elif present:
            guards.append((device.at[0], device.at[1]))
        elif device.at in guards:
            guards.remove((device.at[0], device.at[1]))
        else:
            installed[_lines_of(grid, device.at)] = False
    breaker |= grid.source[grid.end_station]
    return replace(
        grid, breaker=breaker, remote=remote, scg_installed=installed, guards=tuple(guards)
    )


def _switched(grid: Grid, switchings: Iterable[Action]) -> Grid:
    """A guard whose path changes stays on its lines. A candidate for one is given up."""
    is_open, switch = grid.is_open.copy(), grid.switch.copy()
    for action in switchings:
        is_open[action.at[0]] = action.kind == "open"
        if action.kind == "close" and grid.knows_switches:
            switch[action.at[0]] = True  # a closed open point stays a disconnector
    after = replace(grid, is_open=is_open, switch=switch)

    def keeps_its_path(pair: Sequence[int]) -> bool:
        return lines_between(grid, *pair) == lines_between(after, *pair)

    installed = grid.scg_installed.copy()
    for pair in grid.guards:
        installed[_lines_of(grid, pair)] |= not keeps_its_path(pair)
    sites = grid.candidates and tuple(
        site for site in grid.candidates if site.device != "scg" or keeps_its_path(site.at)
    )
    guards = tuple(filter(keeps_its_path, grid.guards))
    return replace(after, scg_installed=installed, guards=guards, candidates=sites)


def built_tables(tables: Tables, grid: Grid, actions: Sequence[Action]) -> Tables:
    """The tables of `grid` with a plan built."""
    after = with_plan(grid, actions)
    frames = {name: frame.copy() for name, frame in tables.frames.items()}
    lines = frames["lines"]
    rows = pd.Index(lines["id"]).get_indexer(grid.line_ids)  # lines out of service have rows too
    for column, was, now in (
        ("breaker", grid.breaker, after.breaker),
        ("open", grid.is_open, after.is_open),
        ("switch", grid.switch, after.switch),
    ):
        for side, name in enumerate(("from", "to")):
            _update(lines, f"{column}_{name}", rows, was[side::2], now[side::2])
    _update(lines, "scg_installed", rows, grid.scg_installed, after.scg_installed)
    _update(frames["stations"], "remote", np.arange(grid.stations), grid.remote, after.remote)
    if after.guards != grid.guards:
        pairs = [grid.station_ids[list(pair)] for pair in after.guards]
        frames["guards"] = pd.DataFrame(pairs, columns=["from", "to"], dtype=object)
    if after.candidates is not None and len(after.candidates) != len(grid.candidates or ()):
        frames["candidates"] = candidates_table(grid, after.candidates)
    if grid.log and actions:  # the log tells of the grid without them
        frames["recent_works"] = works_table(grid, [*grid.recent_works, *actions])
    return Tables(frames, tables.crs)


def _update(frame: pd.DataFrame, column: str, rows: Ints, was: Flags, now: Flags) -> None:
    if (changed := was != now).any():
        cells = flags(frame, column).astype(float)
        cells[rows[changed]] = now[changed]
        frame[column] = cells


def works_table(grid: Grid, actions: Iterable[Action]) -> pd.DataFrame:
    """Guards go by `from` and `to`, since ids may hold hyphens."""
    rows = [
        (one.kind, "", *grid.station_ids[list(one.at)])
        if one.kind == "scg"
        else (one.kind, one.site(grid), "", "")
        for one in actions
    ]
    return pd.DataFrame(rows, columns=["action", "site", "from", "to"], dtype=object)


def candidates_table(grid: Grid, sites: Sequence[Candidate]) -> pd.DataFrame:
    table = works_table(grid, (Action(site.device, site.at) for site in sites))
    prices = np.array([site.cost_eur for site in sites], float)
    return table.rename(columns={"action": "device"}).assign(cost_eur=prices)
