"""The devices that may be bought, where, and at what price."""

import numpy as np

from engine.networks.grid.model import Action, Grid
from engine.networks.grid.sites import action_named
from engine.networks.grid.works import lines_between
from engine.power.optimal_mix.params import MixParams
from engine.power.shared.reliability.equipment import KINDS, Device
from engine.problems import Problem, listing


def own_names(params: MixParams) -> list[str]:
    """The user's own devices, spelt as `Device.name` is."""
    parts = (name.partition(":") for name in params.own_devices)
    return [f"{kind.lower()}:{site}" for kind, _, site in parts]


def path_problems(grid: Grid) -> list[Problem]:
    """Listed guards and sites that the grid's shape rules out."""
    sites, ids, problems = grid.candidates or (), grid.station_ids, []
    paths = {
        "guards": grid.guards,
        "candidates": [site.at for site in sites if site.device == "scg"],
    }
    for table, pairs in paths.items():
        if odd := [f"{ids[a]}-{ids[b]}" for a, b in pairs if not lines_between(grid, a, b)]:
            problems.append(
                Problem(f"A cable guard must lie along one route, unlike {listing(odd)}.", table)
            )
    if odd := [
        ids[site.at[0]] for site in sites if site.device == "iss" and grid.source[site.at[0]]
    ]:
        message = (
            f"A source is no site for an intelligent substation: {listing(odd)}. Mark it as "
            "remote instead."
        )
        problems.append(Problem(message, "candidates"))
    return problems


def candidates(grid: Grid, params: MixParams) -> list[Device]:
    """In the order of `KINDS`. Sites that have their device already are left out."""
    sites = [(site.device, site.at, site.cost_eur) for site in grid.candidates or ()]
    if grid.candidates is None:
        assumed = dict.fromkeys([*_usual_sites(grid, params), *_own_sites(grid, params)])
        sites = [(kind, at, np.nan) for kind, at in assumed]
    below = {end: vertex for vertex, end in enumerate(grid.tree.end.tolist())}
    ids, found = grid.station_ids, []
    for kind, at, own_price in sites:
        first = at[0]
        if kind == "scg":
            site, vertices = f"{ids[first]}-{ids[at[1]]}", lines_between(grid, *at)
            price = params.guard_cost_eur
        elif kind == "iss" and not grid.remote[first]:
            site, vertices = ids[first], (first,)
            price = np.nan_to_num(grid.iss_cost[first], nan=params.iss_cost_eur)
        elif kind == "cb" and first in below and not grid.breaker[first]:
            site, vertices = grid.end_name(first), (below[first],)
            price = np.nan_to_num(grid.breaker_cost_eur[first // 2], nan=params.breaker_cost_eur)
        else:
            continue
        price = price if np.isnan(own_price) else own_price
        found.append(Device(Action(kind, at), site, float(price), vertices))
    return sorted(found, key=lambda device: KINDS.index(device.kind))


def _own_sites(grid: Grid, params: MixParams) -> list[tuple[str, tuple[int, ...]]]:
    """The user may put a breaker on any closed line end, and a guard along any route."""
    named = [action_named(grid, name) for name in params.own_devices if params.method == "own"]
    return [
        (one.kind, one.at)
        for one in filter(None, named)
        if one.kind == "cb" or (one.kind == "scg" and lines_between(grid, *one.at))
    ]


def _usual_sites(grid: Grid, params: MixParams) -> list[tuple[str, tuple[int, ...]]]:
    """Assumed: every station that has a price (all, if none has), and every line's fed end."""
    priced = ~np.isnan(grid.iss_cost)
    stations = np.flatnonzero((priced | ~priced.any()) & ~grid.source)
    return [
        *(("iss", (station,)) for station in stations.tolist()),
        *(("scg", pair) for pair in _guard_paths(grid, params)),
        *(("cb", (end,)) for end in grid.tree.end[grid.stations : -1].tolist()),
    ]


def _guard_paths(grid: Grid, params: MixParams) -> list[tuple[int, int]]:
    """Downstream paths within reach that lie in no longer one, and end before a last station."""
    sections = _sections(grid, by_km=params.guard_reach_km is not None)
    reach = params.guard_sections if params.guard_reach_km is None else params.guard_reach_km
    onward = {start for start, _ in sections.values()}
    paths = {}
    for last in (station for station in sections if station in onward):
        first, length = last, 0.0
        while first in sections and length + sections[first][1] <= reach + 1e-9:
            first, more = sections[first]
            length += more
        if first != last:
            paths[last] = first
    extended = {
        sections[last][0] for last, first in paths.items() if paths.get(sections[last][0]) == first
    }
    return [(first, last) for last, first in paths.items() if last not in extended]


def _sections(grid: Grid, by_km: bool) -> dict[int, tuple[int, float]]:
    """For each fed station but the joints: the next one above, and the reach that it takes.

    A joint has two lines, no customers and no switchgear.
    """
    lines_at = np.bincount(grid.end_station, minlength=grid.stations)
    switchgear_at = np.bincount(grid.end_station, grid.switchgear, grid.stations)
    is_joint = (lines_at == 2) & (grid.customers == 0) & (switchgear_at == 0) & ~grid.remote
    parent, sections = grid.tree.parent.tolist(), {}
    for station in np.flatnonzero(~grid.source & ~is_joint).tolist():
        start, lines = station, list[int]()
        while not lines or is_joint[start]:
            lines.append(parent[start] - grid.stations)
            start = parent[parent[start]]
        length = float(grid.length_km[lines].sum()) if by_km else 1.0
        sections[station] = start, length if grid.scg_allowed[lines].all() else np.inf
    return sections
