"""Shortest paths and trees as lists of edges. An edge of infinite weight is closed."""

from functools import cached_property

import numpy as np
from scipy.sparse.csgraph import dijkstra, minimum_spanning_tree

from engine.networks.arrays import Floats, Ints
from engine.networks.streets.bridges import protected_parts
from engine.networks.streets.graph import lightest_edges, weight_matrix


class Paths:
    def __init__(self, nodes: int, ends: Ints, weight: Floats) -> None:
        self.nodes, self.ends, self.weight = nodes, ends, weight
        self.usable = np.flatnonzero(np.isfinite(weight))
        self.matrix = weight_matrix(nodes, ends[self.usable], weight[self.usable])
        kept = self.usable[lightest_edges(ends[self.usable], weight[self.usable])]
        pairs = map(tuple, np.sort(ends[kept], axis=1).tolist())
        self._edge = dict(zip(pairs, kept.tolist(), strict=True))

    @cached_property
    def mesh(self) -> Ints:
        """Per node, a number that it shares with the nodes from which no single cut parts it."""
        return protected_parts(self.nodes, self.ends[self.usable])

    def forest(self, roots: Ints, limit: float = np.inf) -> tuple[Floats, Ints, Ints]:
        """Per node: the distance to the nearest root, the next node towards it, and its row."""
        distance, before, root = dijkstra(
            self.matrix, indices=roots, return_predecessors=True, min_only=True, limit=limit
        )
        row = np.full(self.nodes + 1, -1)
        row[roots[::-1]] = np.arange(len(roots))[::-1]
        return distance, before, row[np.maximum(root, -1)]

    def edge(self, one: int, other: int) -> int:
        return self._edge[min(one, other), max(one, other)]

    def to_root(self, before: Ints, node: int) -> list[int]:
        edges = []
        while before[node] >= 0:
            edges.append(self.edge(node, before[node]))
            node = before[node]
        return edges

    def steiner_tree(self, roots: Ints, terminals: Ints) -> Ints:
        """Edges that join each terminal to some root, by Mehlhorn's method."""
        sources = np.r_[roots, terminals]
        distance, before, row = self.forest(sources)
        region = np.maximum(row - len(roots) + 1, 0)  # the roots count as one
        edges = self.usable[row[self.ends[self.usable, 0]] >= 0]
        span = distance[self.ends[edges]].sum(axis=1) + self.weight[edges]
        kept = lightest_edges(region[self.ends[edges]], span)
        edges = edges[kept[np.argsort(span[kept], kind="stable")]]
        rank = np.arange(1.0, len(edges) + 1)
        ranks = weight_matrix(len(terminals) + 1, region[self.ends[edges]], rank)
        links = edges[minimum_spanning_tree(ranks).data.astype(int) - 1]
        ways = [edge for node in self.ends[links].ravel() for edge in self.to_root(before, node)]
        return np.unique(np.r_[links, ways]).astype(np.int64)
