"""Rings on real streets, where dead ends leave some sites beyond any ring."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from engine.networks.arrays import Floats, Ints
from engine.networks.bridges import protected_parts
from engine.problems import InputError
from engine.solvers.rings.model import Ring, RingProblem
from engine.solvers.street_paths import Paths

_MOST_DISTANCES = 100_000_000


@dataclass(frozen=True, eq=False)
class Layout:
    """Fibre from one source. Stop n of a ring is site n - 1."""

    hub: int  # the node where the rings start: the source's own, unless that is on a dead end
    lead: list[int]  # the edges from the hub to the source
    rings: list[Ring]
    spurs: list[list[int]]  # per site, the edges from it to its ring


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
    part = protected_parts(paths.nodes, paths.ends[paths.usable])
    score = np.bincount(part[sites], minlength=part.max() + 1) * (np.bincount(part) > 1)
    mesh = score.argmax() if score.max() > score[part[source]] else part[source]
    inside = np.flatnonzero(part == mesh)
    _, before, row = paths.forest(inside)
    stops = inside[row[np.r_[source, sites]]]
    problem = RingProblem(xy_m, paths.ends, paths.weight, stops, np.r_[0, load], capacity)
    spurs = [paths.to_root(before, site) for site in sites]
    return Layout(int(stops[0]), paths.to_root(before, source)[::-1], method(problem), spurs)
