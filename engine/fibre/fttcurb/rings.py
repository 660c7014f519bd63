"""Rings through the nodes. All cabinets count as one hub, so a ring may end at another one."""

from collections.abc import Iterator
from functools import partial
from itertools import pairwise

import numpy as np

from engine.fibre.fttcurb.area import Area
from engine.fibre.fttcurb.fibre import Fibre
from engine.fibre.shared.rings.best import best_rings
from engine.fibre.shared.rings.model import NO_EDGES, Ring, RingProblem
from engine.fibre.shared.rings.sharing import share_trenches
from engine.fibre.shared.rings.tours import savings_tours
from engine.networks.arrays import Flags, Floats, Ints
from engine.networks.streets.bridges import protected_parts
from engine.study.progress import Progress

_RINGS_PER_GROUP = 5  # an area is ringed group by group, each this many full rings at most
_ROUTING_ITERATIONS = 300
_SHARED = 0.05  # of its price: what a street that is dug anyway weighs in later routing
_FIRST_MARGIN_M = 400


def rings(area: Area, is_open: Flags, progress: Progress) -> Fibre:
    """A node behind a street that no ring can avoid using twice gets a spur to the mesh."""
    graph, paths, params = area.graph, area.paths, area.params
    merged = np.arange(graph.nodes)
    merged[area.roots] = hub = area.roots[0]
    part = protected_parts(graph.nodes, merged[graph.ends[paths.usable]])[merged]
    mesh = np.flatnonzero(part == part[hub])
    _, before, row = paths.forest(mesh)
    sites = np.flatnonzero(is_open)
    spurs = {site: paths.to_root(before, area.node[site]) for site in sites.tolist()}
    stop = merged[mesh[row[area.node]]]
    sites = sites[stop[sites] != hub]

    dug, found, done = np.zeros(len(paths.weight), bool), [], 0
    dug[[edge for spur in spurs.values() for edge in spur]] = True
    draw = np.random.default_rng(params.seed)
    for group in _groups(sites, graph.xy_m[stop], _RINGS_PER_GROUP * params.ring_capacity):
        step = progress.part(done / len(sites), (done := done + len(group)) / len(sites))
        step.update(0, "Laying the rings")
        edges, nodes = _surroundings(area, merged, stop[group])
        disjoint, edge_eur = params.ring_method == "disjoint", paths.weight[edges]
        problem = RingProblem(
            graph.xy_m[nodes],
            np.searchsorted(nodes, merged[graph.ends[edges]]),
            edge_eur * np.where(dug[edges] & disjoint, _SHARED, 1),
            np.searchsorted(nodes, np.append(hub, stop[group])),
            np.r_[0.0, np.ones(len(group))],
            params.ring_capacity,
        )
        if disjoint:
            price = partial(_dug_once, problem.weight)
            laid = best_rings(problem, draw, step.part(0, 0.7), _ROUTING_ITERATIONS, price)
            laid = share_trenches(problem, laid, _SHARED * edge_eur, draw, step.part(0.7, 1))
        else:
            laid = _clarke_wright(problem)
        for ring in laid:
            found.append(([int(group[member - 1]) for member in ring.members], edges[ring.edges]))
            dug[edges[ring.edges]] = True
    return Fibre(np.flatnonzero(dug), found, {site: way for site, way in spurs.items() if way})


def _dug_once(weight: Floats, laid: list[Ring]) -> float:
    return float(weight[np.unique(np.concatenate([ring.edges for ring in laid]))].sum())


def _clarke_wright(problem: RingProblem) -> list[Ring]:
    laid = []
    for tour in savings_tours(problem.between, problem.load, problem.capacity):
        stops = [0, *tour, 0]
        legs = [problem.paths(one, other, other, NO_EDGES)[1] for one, other in pairwise(stops)]
        laid.append(problem.ring(stops, legs))
    return laid


def _groups(sites: Ints, xy_m: Floats, most: int) -> Iterator[Ints]:
    """Cut across the longer side, at the widest gap near the middle, until the parts are small."""
    if len(sites) > most:
        along_m = xy_m[sites, np.ptp(xy_m[sites], axis=0).argmax()]
        order, third = np.argsort(along_m, kind="stable"), len(sites) // 3
        cut = third + 1 + np.diff(along_m[order][third:-third]).argmax()
        yield from _groups(sites[order[:cut]], xy_m, most)
        yield from _groups(sites[order[cut:]], xy_m, most)
    elif len(sites):
        yield sites


def _surroundings(area: Area, merged: Ints, stops: Ints) -> tuple[Ints, Ints]:
    """The edges and nodes near the stops, out to where each stop has two ways to the hub."""
    graph, usable, hub = area.graph, area.paths.usable, area.roots[0]
    margin_eur = _FIRST_MARGIN_M * area.params.trench_eur_per_m + area.to_cabinet_eur[stops].max()
    while True:
        near = np.isfinite(area.paths.forest(stops, margin_eur)[0])
        edges = usable[near[graph.ends[usable]].all(axis=1)]
        nodes = np.union1d(merged[near], hub)
        part = protected_parts(len(nodes), np.searchsorted(nodes, merged[graph.ends[edges]]))
        if len(set(part[np.searchsorted(nodes, np.r_[hub, stops])])) == 1:
            return edges, nodes
        margin_eur *= 2
