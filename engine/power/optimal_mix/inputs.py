"""The devices that may be bought, where, and at what price; and the crew's times."""

import numpy as np

from engine.networks.grid.model import Grid
from engine.power.optimal_mix.params import MixParams
from engine.power.shared.crew import Times
from engine.power.shared.equipment import KINDS, Device, lines_between
from engine.problems import Problem, listing


def times_of(params: MixParams) -> Times:
    return Times(params.remote_min, params.arrival_min, params.visit_min, params.generator_min)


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
        sites = [(kind, at, np.nan) for kind, at in _usual_sites(grid, params.guard_sections)]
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
        found.append(
            Device(kind, site, float(price if np.isnan(own_price) else own_price), vertices)
        )
    return sorted(found, key=lambda device: KINDS.index(device.kind))


def _usual_sites(grid: Grid, reach: int) -> list[tuple[str, tuple[int, ...]]]:
    """Assumed: every station that has a price (all, if none has), and every line but the ties."""
    priced = ~np.isnan(grid.iss_cost)
    stations = np.flatnonzero((priced | ~priced.any()) & ~grid.source)
    is_tie = grid.is_open.reshape(-1, 2).any(axis=1)
    ends = grid.tree.end[grid.stations + np.flatnonzero(~is_tie)]
    return [
        *(("iss", (station,)) for station in stations.tolist()),
        *(("scg", pair) for pair in _guard_paths(grid, reach)),
        *(("cb", (end,)) for end in ends.tolist()),
    ]


def _guard_paths(grid: Grid, reach: int) -> list[tuple[int, int]]:
    """Downstream paths within reach that lie in no longer one, and end before a last station."""
    parent, allowed = grid.tree.parent.tolist(), grid.scg_allowed.tolist()
    fed = np.flatnonzero(~grid.source).tolist()
    onward = {parent[parent[station]] for station in fed}
    paths = {}
    for last in (station for station in fed if station in onward):
        first, length = last, 0
        while length < reach and not grid.source[first] and allowed[parent[first] - grid.stations]:
            first, length = parent[parent[first]], length + 1
        if length:
            paths[last] = first
    extended = {
        parent[parent[last]]
        for last, first in paths.items()
        if paths.get(parent[parent[last]]) == first
    }
    return [(first, last) for last, first in paths.items() if last not in extended]
