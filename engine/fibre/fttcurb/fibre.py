"""Fibre from the cabinets, which have it already, to the nodes: as a star or a tree."""

from dataclasses import dataclass, field

import networkx as nx
import numpy as np

from engine.fibre.fttcurb.area import Area
from engine.networks.arrays import Flags, Ints


@dataclass(frozen=True, eq=False)
class Fibre:
    edges: Ints  # of the street graph, each as often as it is paid for
    # Per ring, its sites and its edges in order, from a cabinet to a cabinet.
    rings: list[tuple[list[int], Ints]] = field(default_factory=list)
    spurs: dict[int, list[int]] = field(default_factory=dict)  # per site, the edges to its ring


def star(area: Area, is_open: Flags) -> Fibre:
    ways = (area.paths.to_root(area.to_cabinet, node) for node in area.node[is_open])
    return Fibre(np.array([edge for way in ways for edge in way], np.int64))


def along_copper(area: Area, is_open: Flags) -> Fibre:
    edges = []
    for splices, first in zip(area.splices, area.first, strict=False):
        fed = is_open[first : first + len(splices.node)].tolist()
        for splice in range(len(fed) - 1, 0, -1):
            if fed[splice]:
                fed[splices.parent[splice]] = True
                edges += splices.edges[splice]
    return Fibre(np.unique(np.array(edges, np.int64)))


def spanning_tree(area: Area, is_open: Flags) -> Fibre:
    """The minimum spanning tree on street distances, with the cabinets as one root."""
    nodes = np.setdiff1d(area.node[is_open], area.roots)
    return Fibre(area.paths.steiner_tree(area.roots, nodes) if len(nodes) else nodes)


def shortest_tree(area: Area, is_open: Flags) -> Fibre:
    """The cheaper of two trees, each spanned again with its own forks as further points."""
    weight, ends, found = area.paths.weight, area.graph.ends, []
    needed = np.union1d(area.node[is_open], area.roots)
    for start in (along_copper(area, is_open), spanning_tree(area, is_open)):
        edges, cost_eur = start.edges, weight[start.edges].sum()
        while len(edges) and cost_eur < np.inf:
            forks = np.flatnonzero(np.bincount(ends[edges].ravel()) > 2)
            points = np.setdiff1d(np.union1d(needed, forks), area.roots)
            other = _pruned(ends, area.paths.steiner_tree(area.roots, points), set(needed.tolist()))
            if weight[other].sum() >= cost_eur - 1e-6:
                break
            edges, cost_eur = other, weight[other].sum()
        found.append(edges)
    return Fibre(min(found, key=lambda edges: weight[edges].sum()))


def _pruned(ends: Ints, edges: Ints, needed: set[int]) -> Ints:
    """Without the branches that lead to no needed node."""
    graph = nx.Graph((*ends[edge].tolist(), {"edge": edge}) for edge in edges)
    waiting = list(graph)
    while waiting:
        node = waiting.pop()
        if node in graph and node not in needed and graph.degree[node] < 2:
            waiting += graph[node]
            graph.remove_node(node)
    return np.sort(np.array([edge for *_, edge in graph.edges(data="edge")], np.int64))
