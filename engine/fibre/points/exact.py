"""The whole problem as a mixed-integer programme: sites, pixels, modules and the feeder."""

from dataclasses import dataclass

import numpy as np

from engine.fibre.points.model import Location, Plan
from engine.networks.arrays import Flags, Ints
from engine.solvers.highs import Programme, Solution
from engine.study.progress import Progress


@dataclass(frozen=True, eq=False)
class Exact:
    solution: Solution
    plan: Plan | None


def exact(
    case: Location,
    progress: Progress,
    pairs: Flags | None = None,
    node_limit: int | None = None,
    split: bool = False,
) -> Exact:
    """Over the allowed `pairs` of pixel and site. With `split`, a pixel may use several sites,
    which gives a cost but no plan."""
    pixel, site = np.nonzero(np.ones(case.connect_eur.shape, bool) if pairs is None else pairs)
    sites, every, homes = case.sites, np.arange(case.sites), case.homes[pixel]
    star, limited = case.feeders.shape == "star", bool(np.isfinite(case.capacity))
    model = Programme()
    opens = model.variables(case.site_eur + star * case.feeders.least_eur(), case.forced, 1, True)
    whole = not split and (limited or case.module_eur > 0)
    serves = model.variables(case.connect_eur[pixel, site], 0, 1, whole)
    model.rows(len(case.homes), pixel, serves, 1, 1, 1)
    model.rows(len(pixel), np.arange(len(pixel)), [serves, opens[site]], [[1], [-1]], upper=0)
    model.row(opens, 1, case.count or case.fewest, case.count or sites)

    def hold_homes(units: Ints, size: float) -> None:
        values = np.r_[homes, np.full(sites, -size)]
        model.rows(sites, np.r_[site, every], np.r_[serves, units], values, upper=0)

    if limited:
        hold_homes(opens, case.capacity)
    if case.module_eur:
        modules = model.variables(np.full(sites, case.module_eur), integer=True)
        hold_homes(modules, case.module_homes)
        model.row(modules, lower=float(case.modules(case.homes.sum())))
    links, lays = (None, None) if star else _feeder(case, model, opens)
    found = model.solve(progress, node_limit=node_limit)
    if split or not len(found.x):
        return Exact(found, None)
    share = np.zeros(case.connect_eur.shape)
    share[pixel, site] = found.x[serves]
    laid = None if links is None else links[found.x[lays] > 0.5]
    opened = np.flatnonzero(found.x[opens] > 0.5)
    return Exact(found, case.priced(opened, share.argmax(axis=1), laid))


def _feeder(case: Location, model: Programme, opens: Ints) -> tuple[Ints, Ints]:
    """Links directed away from the office; each site's place in line rules out loose cycles."""
    feeders, sites, every = case.feeders, case.sites, np.arange(case.sites)
    ring = feeders.shape == "ring"
    links = np.argwhere(~np.eye(sites + 1, dtype=bool)) - 1
    links = links if ring else links[links[:, 1] >= 0]
    tail, head = links.T
    lays = model.binaries(feeders.eur_per_m * feeders.metres[tail, head])
    for end in (head, tail) if ring else (head,):
        at = end >= 0
        values = np.r_[np.ones(at.sum()), -np.ones(sites)]
        model.rows(sites, np.r_[end[at], every], np.r_[lays[at], opens], values, 0, 0)
    inner = (links >= 0).all(axis=1)
    rows, longest = np.arange(inner.sum()), min(feeders.per_ring, sites) if ring else sites
    model.rows(len(rows), rows, [lays[inner], opens[tail[inner]]], [[1], [-1]], upper=0)
    place = model.variables(np.zeros(sites), 1, longest)
    columns = [place[tail[inner]], place[head[inner]], lays[inner]]
    model.rows(len(rows), rows, columns, [[1], [-1], [longest]], upper=longest - 1)
    return links, lays
