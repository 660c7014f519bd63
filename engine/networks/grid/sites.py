"""The device sites that a grid's tables name, resolved to stations and line ends."""

from collections.abc import Iterator

import pandas as pd

from engine.networks.arrays import look_up, numbers, texts
from engine.networks.grid.model import Action, Candidate, Grid
from engine.problems import Findings, listing

_FORMS = {
    "cb": "A breaker's site is a line end, written line@station",
    "scg": "A cable guard's site is two stations, written station-station or as from and to",
    "iss": "An intelligent substation's site is a station",
    "open": "An open point is a line end, written line@station",
    "close": "An open point is a line end, written line@station",
}


def action_at(grid: Grid, kind: str, site: str, first: str = "", last: str = "") -> Action | None:
    """None unless the grid has exactly one such site. A guard may go by its two stations."""
    station = grid.station_by_name
    readings: list[tuple[int | None, ...]] = []
    if kind == "iss":
        readings = [(station.get(site),)]
    elif kind == "scg":
        # Ids may hold hyphens themselves, so try every place to cut.
        cuts = [(site[:i], site[i + 1 :]) for i, mark in enumerate(site) if mark == "-"]
        pairs = [(first, last)] if first or last else cuts
        readings = [(station.get(a.strip()), station.get(b.strip())) for a, b in pairs]
    elif kind in _FORMS:
        readings = [(grid.end_by_name.get(site),)]
    valid = [tuple(i for i in at if i is not None) for at in readings if None not in at]
    return Action(kind, valid[0]) if len(valid) == 1 else None


def action_named(grid: Grid, name: str) -> Action | None:
    """From `kind:site`, as parameters write it."""
    kind, _, site = name.partition(":")
    return action_at(grid, kind.lower(), site)


def read_candidates(frame: pd.DataFrame, grid: Grid, findings: Findings) -> tuple[Candidate, ...]:
    prices = numbers(frame, "cost_eur")
    found = {
        action: Candidate(action.kind, action.at, float(prices[row]))
        for row, action in _actions(frame, "candidates", "device", grid, findings)
        if action.kind not in ("open", "close")
    }
    return tuple(found.values())


def read_works(frame: pd.DataFrame, grid: Grid, findings: Findings) -> tuple[Action, ...]:
    return tuple(action for _, action in _actions(frame, "recent_works", "action", grid, findings))


def _actions(
    frame: pd.DataFrame, table: str, column: str, grid: Grid, findings: Findings
) -> Iterator[tuple[int, Action]]:
    unknown = {kind: list[str]() for kind in _FORMS}
    columns = (texts(frame, name) for name in (column, "site", "from", "to"))
    for row, (kind, site, first, last) in enumerate(zip(*columns, strict=True)):
        if action := action_at(grid, kind, site, first, last):
            yield row, action
        elif kind in _FORMS:  # any other was reported as a bad cell
            unknown[kind].append(site or f"{first}-{last}")
    for kind, sites in unknown.items():
        if sites:
            quoted = listing(f"'{site}'" for site in sites)
            message = f"The grid has no single site {quoted}. {_FORMS[kind]}."
            findings.problem(message, table, "site", sites)


def read_guards(frame: pd.DataFrame, grid: Grid, findings: Findings) -> tuple[tuple[int, int], ...]:
    first, last = (
        look_up(frame, "guards", side, grid.station_ids, "station", findings).tolist()
        for side in ("from", "to")
    )
    return tuple(pair for pair in zip(first, last, strict=True) if min(pair) >= 0)
