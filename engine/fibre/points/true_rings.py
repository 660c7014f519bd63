"""Lays a ring feeder so that it never uses a street twice, once its sites are chosen."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from engine.fibre.points.feeders import OFFICE
from engine.fibre.points.model import Location, Plan
from engine.fibre.points.pixels import Pixels
from engine.fibre.shared.rings.best import best_rings
from engine.fibre.shared.rings.layout import Layout, by_mesh, lay_out
from engine.fibre.shared.rings.model import Ring, RingProblem
from engine.networks.arrays import Ints
from engine.study.progress import Progress

_ITERATIONS = 1000


def with_true_rings(
    pixels: Pixels, case: Location, plan: Plan, seed: int, progress: Progress
) -> Plan:
    """A link to a site on a dead end goes up it and back, as the search and its bound assume."""
    graph, paths, draw = pixels.graph, pixels.paths, np.random.default_rng(seed)

    def find(problem: RingProblem) -> list[Ring]:
        return best_rings(problem, draw, progress, _ITERATIONS)

    office = paths.forest(pixels.office_nodes)[2][pixels.site_nodes[plan.opened]]
    routes, exposed = list[tuple[int, int, Ints]](), list[int]()
    for row in np.unique(office):
        source, served = pixels.office_nodes[row], plan.opened[office == row]
        for rows in by_mesh(paths, source, pixels.site_nodes[served]):
            own = served[rows]
            sites = pixels.site_nodes[own], np.ones(len(own)), case.feeders.per_ring
            layout = lay_out(graph.xy_m, paths, source, *sites, find)
            routes += _routes(layout, own)
            exposed += [
                site for site, spur in zip(own, layout.spurs, strict=True) if spur or layout.lead
            ]
    links, edges = np.array([route[:2] for route in routes]), [route[2] for route in routes]
    detour_m = [graph.length_m[one].sum() for one in edges] - case.feeders.metres[tuple(links.T)]
    direct = case.priced(plan.opened, plan.site_of, links)
    cost_eur = direct.cost_eur + case.feeders.eur_per_m * detour_m.sum()
    return replace(direct, cost_eur=cost_eur, routes=edges, detour_m=detour_m, exposed=exposed)


def _routes(layout: Layout, own: Ints) -> list[tuple[int, int, Ints]]:
    """Each link's two ends and its edges."""
    site, spur = [OFFICE, *own], [layout.lead, *layout.spurs]
    return [
        (site[one], site[other], np.array([*spur[one], *leg, *spur[other]], np.int64))
        for ring in layout.rings
        for (one, other), leg in zip(pairwise(ring.stops), ring.legs, strict=True)
    ]
