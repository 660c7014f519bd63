"""A grid cut into its substations, each a grid of its own."""

import numpy as np
import pandas as pd

from engine.networks.arrays import numbers, texts
from engine.networks.grid.model import Action, Grid
from engine.networks.grid.works import candidates_table, works_table
from engine.networks.schema import Tables

# What a station of another substation keeps when it stands in as the far end of a tie.
_KEPT_BY_FAR_END = ("id", "geometry", "voltage_kv")


def by_substation(tables: Tables, grid: Grid) -> dict[str, Tables]:
    """A tie belongs to the substation that keeps it live, so every fault counts exactly once.

    A tie to another substation ends in an empty station, and cannot be switched.
    """
    source = grid.tree.sources()
    of_station, of_line = source[: grid.stations], source[grid.stations : -1]
    stations = tables.frames["stations"]
    lines = tables.frames["lines"].set_index("id").loc[grid.line_ids].reset_index()
    crossing = of_station[grid.end_station] != of_line.repeat(2)
    for side, name in enumerate(("from", "to")):
        lines[f"open_{name}"] = np.where(crossing[side::2], 0, numbers(lines, f"open_{name}", 0))
    far_ends = _far_ends(grid, stations, lines, crossing)
    far_owner = of_line[np.flatnonzero(crossing) // 2]
    stations = pd.concat([stations, far_ends], ignore_index=True) if len(far_ends) else stations

    groups = {
        "stations": stations.groupby(np.concatenate([of_station, far_owner])),
        "lines": lines.groupby(of_line),
    }
    sites = _sites(grid, of_station, of_line)
    if grid.log and not grid.log.problems and not _has_moved(grid):
        part = np.where(grid.log.line >= 0, of_line[grid.log.line], -1)
        sites["outages"] = tables.frames["outages"].assign(part=part)
    parts = {}
    for head in np.unique(of_line).tolist():
        frames = {name: group.get_group(head) for name, group in groups.items()}
        frames |= {
            name: rows[rows["part"] == head].drop(columns="part") for name, rows in sites.items()
        }
        frames = {name: frame.reset_index(drop=True) for name, frame in frames.items()}
        parts[grid.station_ids[head]] = Tables(frames, tables.crs)
    return parts


def _far_ends(
    grid: Grid, stations: pd.DataFrame, lines: pd.DataFrame, crossing: np.ndarray
) -> pd.DataFrame:
    """An empty station for each crossing line end, which `lines` is changed to end at."""
    ends = np.flatnonzero(crossing)
    far = stations.iloc[grid.end_station[ends]].filter(_KEPT_BY_FAR_END).copy()
    # Two ties may end at one station, and must not form a loop there.
    far["id"] = [grid.end_name(end) for end in ends.tolist()]
    for side, name in enumerate(("from", "to")):
        lines.loc[ends[ends % 2 == side] // 2, name] = texts(far, "id")[ends % 2 == side]
    zeros = [name for name in ("source", "customers", "load_kva", "load_kw") if name in stations]
    return far.assign(**dict.fromkeys(zeros, 0.0))


def _sites(grid: Grid, of_station: np.ndarray, of_line: np.ndarray) -> dict[str, pd.DataFrame]:
    """The tables of candidates and guards, with the substation of each row as `part`."""
    ids, found = grid.station_ids, {}
    if grid.guards:
        rows = [
            (ids[a], ids[b], of_station[a])
            for a, b in grid.guards
            if of_station[a] == of_station[b]
        ]
        found["guards"] = pd.DataFrame(rows, columns=["from", "to", "part"])

    def owner(action: Action) -> int:
        """The substation; -1 for a site that lies between two."""
        at = action.at[0]
        owners = {of_station[station] for station in action.at if action.kind in ("scg", "iss")}
        owners = owners or {of_line[at // 2], of_station[grid.end_station[at]]}
        return int(owners.pop()) if len(owners) == 1 else -1

    if grid.candidates is not None:
        parts = [owner(Action(site.device, site.at)) for site in grid.candidates]
        found["candidates"] = candidates_table(grid, grid.candidates).assign(part=parts)
    if grid.recent_works and not _has_moved(grid):
        parts = list(map(owner, grid.recent_works))
        found["recent_works"] = works_table(grid, grid.recent_works).assign(part=parts)
    return found


def _has_moved(grid: Grid) -> bool:
    """Whether open points have moved since the log, which then tells of other substations."""
    return any(action.kind == "open" for action in grid.recent_works)
