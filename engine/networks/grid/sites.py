"""The device sites that a grid's tables name, resolved to stations and line ends."""

import pandas as pd

from engine.networks.arrays import look_up, numbers, texts
from engine.networks.grid.model import Candidate, Grid
from engine.problems import Findings, listing

_FORMS = {
    "cb": "A breaker's site is a line end, written line@station",
    "scg": "A cable guard's site is two stations, written station-station or as from and to",
    "iss": "An intelligent substation's site is a station",
}


def read_candidates(frame: pd.DataFrame, grid: Grid, findings: Findings) -> tuple[Candidate, ...]:
    station = {name: index for index, name in enumerate(grid.station_ids)}
    found, unknown = {}, {device: list[str]() for device in _FORMS}
    columns = (texts(frame, name) for name in ("device", "site", "from", "to"))
    for device, site, first, last, cost in zip(*columns, numbers(frame, "cost_eur"), strict=True):
        readings: list[tuple[int | None, ...]]
        if device == "cb":
            readings = [(grid.end_by_name.get(site),)]
        elif device == "iss":
            readings = [(station.get(site),)]
        elif device == "scg":
            # Ids may hold hyphens themselves, so try every place to cut.
            cuts = [(site[:i], site[i + 1 :]) for i, mark in enumerate(site) if mark == "-"]
            pairs = [(first, last)] if first or last else cuts
            readings = [(station.get(a.strip()), station.get(b.strip())) for a, b in pairs]
        else:
            continue  # reported as a bad cell
        valid = [tuple(i for i in at if i is not None) for at in readings if None not in at]
        if len(valid) == 1:
            found[device, valid[0]] = Candidate(device, valid[0], float(cost))
        else:
            unknown[device].append(site or f"{first}-{last}")
    for device, sites in unknown.items():
        if sites:
            quoted = listing(f"'{site}'" for site in sites)
            message = f"The grid has no single site {quoted}. {_FORMS[device]}."
            findings.problem(message, "candidates", "site", sites)
    return tuple(found.values())


def read_guards(frame: pd.DataFrame, grid: Grid, findings: Findings) -> tuple[tuple[int, int], ...]:
    first, last = (
        look_up(frame, "guards", side, grid.station_ids, "station", findings).tolist()
        for side in ("from", "to")
    )
    return tuple(pair for pair in zip(first, last, strict=True) if min(pair) >= 0)
