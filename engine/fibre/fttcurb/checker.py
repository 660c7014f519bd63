"""Checks a plan home by home and street by street. It shares no code with the methods."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import Any

import networkx as nx


def violations(area: Any, plan: Any) -> list[str]:
    params = area.params
    faults, lost = set(_fibre_faults(area, plan)), 0
    small, large = (int(params.multiplexers.split("_")[at]) for at in (0, -1))
    connected: Counter[int] = Counter()
    for splices, first in zip(area.splices, area.first.tolist(), strict=False):
        # Per node and the splice before it on a cable, the homes; its own come one by one.
        arriving: dict[int, Counter[int]] = {}
        for splice, building, homes in splices.drops:
            end_m, came_from = max(area.copper.length_m[building], splices.depth_m[splice]), -1
            while splice >= 0 and not plan.is_open[first + splice]:
                came_from, splice = splice, splices.parent[splice]
            if splice >= 0:
                connected[building] += homes
                arriving.setdefault(first + splice, Counter())[came_from] += homes
                lost += homes * (end_m - splices.depth_m[splice] > params.reach_m + 1e-6)
        for site, cables in arriving.items():
            sizes = [small] * plan.small[site] + [large] * plan.large[site]
            whole = [] if params.split_cables else [n for at, n in cables.items() if at >= 0]
            if cables.total() != plan.homes[site] or cables.total() > sum(sizes):
                faults.add("a node's homes are miscounted, or lack ports")
            if params.capacitated and cables.total() > params.node_capacity:
                faults.add("a node is over its capacity")
            if not _fit(whole, sizes):
                faults.add("a cable is split over multiplexers")
    homes = area.streets.buildings.homes.tolist()
    cost = (
        params.manhole_eur * plan.is_open.sum()
        + params.port_eur * (small * plan.small.sum() + large * plan.large.sum())
        + params.fine_eur * lost * (params.coverage_rule == "all")
    )
    for edge in plan.fibre.edges:
        share = params.duct_cost_pct / 100 if area.duct[edge] else 1
        cost += share * params.trench_eur_per_m * area.graph.length_m[edge]
    target_pct = params.coverage_pct if params.coverage_rule == "target" else 0
    rules = {
        "not every home is served once": all(connected[at] == n for at, n in enumerate(homes)),
        "the homes beyond reach are miscounted": lost == plan.lost,
        "too few homes are within reach": 100 * (1 - lost / sum(homes)) >= target_pct - 1e-6,
        "a forced site has no node": plan.is_open[area.forced].all(),
        "a banned site has a node": not plan.is_open[area.banned].any(),
        "the cost is wrong": math.isclose(cost, plan.cost_eur, rel_tol=1e-9, abs_tol=1e-6),
    }
    return sorted(faults | {fault for fault, holds in rules.items() if not holds})


def _fit(cables: list[int], room: list[int]) -> bool:
    """Whether each cable can go whole into one of the multiplexers."""
    return not cables or any(
        _fit(cables[1:], [*room[:at], free - cables[0], *room[at + 1 :]])
        for free, at in {free: at for at, free in enumerate(room)}.items()
        if free >= cables[0]
    )


def _fibre_faults(area: Any, plan: Any) -> Iterator[str]:
    params, fibre, streets = area.params, plan.fibre, area.streets
    cabinets, laid = set(area.copper.cabinet_node.tolist()), fibre.edges.tolist()

    def place(node: int) -> int:
        return -1 if node in cabinets else int(node)

    ends = {edge: tuple(map(place, area.graph.ends[edge])) for edge in laid}
    graph = nx.Graph(list(ends.values()))
    graph.add_node(-1)
    sites = {site: place(area.node[site]) for site in plan.is_open.nonzero()[0].tolist()}
    if not set(sites.values()) <= nx.node_connected_component(graph, -1):
        yield "a node has no fibre to a cabinet"
    for edge in ends:
        section = area.copper.section[edge]
        banned = {streets.names[section], streets.street_ids[section]} & {*params.banned_streets}
        if banned or not (streets.may_dig[section] or area.duct[edge]):
            yield "fibre lies in a closed street"
    if params.topology != "ring":
        return

    def walk(node: int, edges: list[int]) -> list[int | None]:
        """The places passed, which end in None if the edges do not follow on or are not dug."""
        passed: list[int | None] = [node]
        for edge in edges:
            one, other = ends.get(edge, (None, None))
            passed.append({one: other, other: one, None: None}.get(passed[-1]))
        return passed

    foot = {site: walk(node, fibre.spurs.get(site, []))[-1] for site, node in sites.items()}
    on_rings = Counter(site for members, _ in fibre.rings for site in members)
    if on_rings != Counter(site for site in sites if foot[site] != -1):
        yield "not every node is on one ring, or on a spur from a cabinet"
    for members, edges in fibre.rings:
        passed = walk(-1, edges.tolist())
        if passed[-1] != -1 or not {foot.get(site) for site in members} <= set(passed):
            yield "a ring is not closed, or misses a node"
        if len(members) > params.ring_capacity:
            yield "a ring has too many nodes"
        if params.ring_method == "disjoint" and len(set(edges.tolist())) < len(edges):
            yield "a ring uses a street twice"
