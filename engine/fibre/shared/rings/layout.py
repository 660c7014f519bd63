"""Rings on real streets, where dead ends leave some sites beyond any ring."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from engine.fibre.shared.rings.model import Ring, RingProblem
from engine.networks.arrays import Floats, Ints
from engine.problems import InputError
from engine.solvers.street_paths import Paths

_MOST_DISTANCES = 100_000_000


@dataclass(frozen=True, eq=False)
class Layout:
    """Fibre from one source. Stop n of a ring is site n - 1."""

    hub: int  # the node where the rings start: the source's own, unless that is on a dead end
    lead: list[int]  # the edges from the hub to the source
    rings: list[Ring]
    spurs: list[list[int]]  # per site, the edges from it to its ring


def _ring_mesh(paths: Paths, source: int, sites: Ints) -> int:
    mesh = paths.mesh
    score = np.bincount(mesh[sites], minlength=mesh.max() + 1) * (np.bincount(mesh) > 1)
    return int(score.argmax() if score.max() > score[mesh[source]] else mesh[source])


def by_mesh(paths: Paths, source: int, sites: Ints) -> list[Ints]:
    """Groups of rows to lay out apart, so that each site that a ring can protect is protected."""
    at_home = paths.mesh[sites] == paths.mesh[source]
    if _ring_mesh(paths, source, sites) == paths.mesh[source] or not at_home.any():
        return [np.arange(len(sites))]
    return [np.flatnonzero(at_home), np.flatnonzero(~at_home)]


def lay_out(
    xy_m: Floats,
    paths: Paths,
    source: int,
    sites: Ints,
    load: Floats,
    capacity: float,
    method: Callable[[RingProblem], list[Ring]],
) -> Layout:
    """Rings on the mesh of streets that holds the most sites, and spurs to the other sites."""
    if len(sites) * paths.nodes > _MOST_DISTANCES:
        raise InputError(f"{len(sites):,} sites are too many for one set of rings. Split the area.")
    inside = np.flatnonzero(paths.mesh == _ring_mesh(paths, source, sites))
    _, before, row = paths.forest(inside)
    stops = inside[row[np.r_[source, sites]]]
    problem = RingProblem(xy_m, paths.ends, paths.weight, stops, np.r_[0, load], capacity)
    spurs = [paths.to_root(before, site) for site in sites]
    return Layout(int(stops[0]), paths.to_root(before, source)[::-1], method(problem), spurs)
