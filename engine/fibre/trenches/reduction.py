"""A smaller graph with the same optimum, for a problem without time."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import connected_components

from engine.fibre.trenches.model import Graph
from engine.networks.arrays import Flags, Ints
from engine.networks.streets.graph import lightest_edges, weight_matrix


@dataclass(frozen=True, eq=False)
class Reduced:
    graph: Graph  # its edges are sorted by cost
    group: Ints  # per original vertex; -1 if it became an edge
    through: Ints  # per edge, the original vertex that it stands for, or -1

    def vertices_of(self, edges: Ints) -> Flags:
        """The original vertices of a tree."""
        held = self.graph.mandatory.copy()
        held[self.graph.ends[edges]] = True
        on = held[self.group] & (self.group >= 0)
        on[self.through[edges][self.through[edges] >= 0]] = True
        return on

    def joins(self, ends: Ints, edges: Ints) -> Flags:
        """Which original edges join what these edges do, or were merged away."""
        groups, chosen = np.sort(self.group[ends], axis=1), np.sort(self.graph.ends[edges], axis=1)
        key = [self.graph.vertices, 1]
        return (
            np.isin(groups @ key, chosen @ key) | (groups[:, 0] < 0) | (np.ptp(groups, axis=1) == 0)
        )


def reduced(graph: Graph) -> Reduced:
    """Merge neighbours that join for free, and make edges of optional vertices with two edges."""
    ends, edge_eur, vertex_eur = graph.ends, graph.edge_eur[:, 0], graph.vertex_eur[:, 0]
    free = graph.mandatory | (vertex_eur == 0)
    merged = ends[(edge_eur == 0) & free[ends].all(axis=1)]
    joined = weight_matrix(graph.vertices, merged, np.ones(len(merged)))
    part = connected_components(joined, directed=False)[1]

    passing = ~free & (np.bincount(ends.ravel(), minlength=graph.vertices) == 2)
    passing[ends[passing[ends].all(axis=1), 0]] = False  # so that no two are neighbours
    loose = np.flatnonzero(passing[ends.ravel()])
    tips = loose[np.argsort(ends.ravel()[loose], kind="stable")].reshape(-1, 2)
    middle, plain = ends.ravel()[tips[:, 0]], ~passing[ends].any(axis=1)
    cost = np.r_[edge_eur[plain], edge_eur[tips // 2].sum(axis=1) + vertex_eur[middle]]
    through = np.r_[np.full(plain.sum(), -1), middle]

    group = np.full(graph.vertices, -1)
    group[~passing] = np.unique(part[~passing], return_inverse=True)[1]
    new_ends = group[np.vstack([ends[plain], ends.ravel()[tips ^ 1]])]
    kept = lightest_edges(new_ends, cost)
    kept = kept[np.argsort(cost[kept], kind="stable")]
    small = Graph(
        new_ends[kept],
        cost[kept, None],
        np.bincount(group[~passing], vertex_eur[~passing]).astype(float)[:, None],
        np.bincount(group[~passing], graph.mandatory[~passing]) > 0,
        int(group[graph.root]),
    )
    return Reduced(small, group, through[kept])
