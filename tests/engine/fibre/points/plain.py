"""Checks a plan against the problem, in plain loops that share nothing with the methods."""

import math
from collections import Counter

import networkx as nx
import numpy as np

from engine.fibre.points.model import Location, Plan


def violations(case: Location, plan: Plan) -> list[str]:
    opened, links = plan.opened.tolist(), [tuple(link) for link in plan.links.tolist()]
    if len(plan.site_of) != len(case.homes):
        return ["not every pixel is served exactly once"]
    load = dict.fromkeys(range(len(case.site_eur)), 0.0)
    cost = sum(case.site_eur[site] for site in opened)
    for pixel, site in enumerate(plan.site_of.tolist()):
        load[site] += case.homes[pixel]
        cost += case.connect_eur[pixel, site]
    for homes in load.values():
        cost += case.module_eur * math.ceil(round(homes / case.module_homes, 8))
    feeder_m = sum(case.feeders.metres[link] for link in links) + np.sum(plan.detour_m)
    cost += feeder_m * case.feeders.eur_per_m
    rules = {
        "a site is opened twice": len(set(opened)) == len(opened),
        "a closed site serves homes": set(plan.site_of.tolist()) <= set(opened),
        "a forced site is closed": set(case.forced.nonzero()[0].tolist()) <= set(opened),
        "a site serves too many homes": max(load.values()) <= case.capacity + 1e-6,
        "the number of sites is wrong": case.count in (None, len(opened)),
        "the feeder has the wrong shape": _feeds(case, opened, links),
        "the cost is wrong": math.isclose(cost, plan.cost_eur, rel_tol=1e-9, abs_tol=1e-6),
    }
    return [fault for fault, holds in rules.items() if not holds]


def _feeds(case: Location, opened: list[int], links: list[tuple[int, ...]]) -> bool:
    graph = nx.MultiGraph(links)
    if set(graph) != {-1, *opened} or not nx.is_connected(graph):
        return False
    if case.feeders.shape != "ring":
        from_office = all(-1 in link for link in links)
        return len(links) == len(opened) and (from_office or case.feeders.shape == "tree")
    ends = Counter(site for link in links for site in link)
    longest = max(map(len, nx.connected_components(graph.subgraph(opened))))
    return all(ends[site] == 2 for site in opened) and longest <= case.feeders.per_ring
