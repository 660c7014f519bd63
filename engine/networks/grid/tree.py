"""A grid's supply tree, after klein Brink (2018): stations and lines are both vertices.

With S stations and L lines, station s is vertex s, line l is vertex S + l, and vertex S + L is a
root above all sources. An edge is a line end: 2 * l at the line's `from`, 2 * l + 1 at its `to`.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import breadth_first_order

from engine.networks.arrays import Flags, Floats, Ints
from engine.solvers import trees


@dataclass(frozen=True, eq=False)
class Tree:
    """Who feeds whom, for one set of open points."""

    order: Ints  # the supplied vertices, root first, each after its parent
    parent: Ints  # -1 for the root and for unsupplied vertices
    end: Ints  # the line end between a vertex and its parent; -1 at and above the sources

    @property
    def root(self) -> int:
        return len(self.parent) - 1

    def path_to_source(self, vertex: int) -> list[int]:
        """The vertices from `vertex` up to its source, both included."""
        path = [vertex]
        while self.end[path[-1]] >= 0:
            path.append(int(self.parent[path[-1]]))
        return path

    def sum_below(self, values: Floats) -> Floats:
        """For each vertex, the total of `values` over it and all that it feeds."""
        return trees.sum_below(self.parent, self.order, values)

    def sum_above(self, values: Floats) -> Floats:
        """For each vertex, the total of `values` over it and all that feeds it."""
        return trees.sum_above(self.parent, self.order, values)

    def nearest_above(self, marked: Flags) -> Ints:
        """For each vertex, the first marked vertex from it upward, itself included; else -1."""
        return trees.nearest_above(self.parent, self.order, marked)

    def depth_first(self) -> tuple[Ints, Ints]:
        """For each vertex, its rank in an order where all that it feeds directly follows it,
        and the number of vertices in that stretch. The root has rank 0."""
        size = self.sum_below(np.ones(len(self.parent))).astype(np.int64)
        sizes, parent = size.tolist(), self.parent.tolist()
        rank, taken = [0] * len(sizes), [1] * len(sizes)
        for vertex in self.order[1:].tolist():
            above = parent[vertex]
            rank[vertex] = rank[above] + taken[above]
            taken[above] += sizes[vertex]
        return np.array(rank, dtype=np.int64), size

    def sources(self) -> Ints:
        """For each vertex, the station that is its source; -1 if unsupplied."""
        return self.nearest_above(self.parent == self.root)


def orient(source: Flags, end_station: Ints, is_open: Flags) -> Tree:
    """The tree grown from the sources over closed ends. In a meshed grid, one spanning tree."""
    stations = len(source)
    root = stations + len(end_station) // 2
    closed, sources = np.flatnonzero(~is_open), np.flatnonzero(source)
    tails = np.concatenate([end_station[closed], sources])
    heads = np.concatenate([stations + closed // 2, np.full(len(sources), root)])
    graph = coo_array((np.ones(len(tails)), (tails, heads)), shape=(root + 1, root + 1))
    order, parent = breadth_first_order(graph.tocsr(), root, directed=False)
    parent = np.maximum(parent, -1).astype(np.int64)

    end = np.full(root + 1, -1, dtype=np.int64)
    station, line = end_station[closed], stations + closed // 2
    for child, above in ((line, station), (station, line)):
        feeds = parent[child] == above
        end[child[feeds]] = closed[feeds]
    return Tree(order.astype(np.int64), parent, end)


def loops(tree: Tree, end_station: Ints, is_open: Flags, most: int) -> list[list[int]]:
    """Up to `most` loops, each as its vertices in order. A path between two sources is one."""
    stations = tree.root - len(end_station) // 2
    spare = ~is_open & (tree.parent[end_station] >= 0)
    spare[tree.end[tree.end >= 0]] = False
    found = []
    for end in np.flatnonzero(spare)[:most].tolist():
        left = tree.path_to_source(int(end_station[end]))
        right = tree.path_to_source(stations + end // 2)
        while len(left) > 1 and len(right) > 1 and left[-2] == right[-2]:
            left.pop()
            right.pop()
        found.append(left[::-1] + (right[:-1] if left[-1] == right[-1] else right))
    return found
