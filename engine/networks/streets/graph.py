"""Street lines as a graph, and points attached to it. All coordinates are in metres."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree
from scipy.spatial import Delaunay

from engine.networks.arrays import Floats, Ints, freeze
from engine.networks.space import Shapes

TOUCHING_M = 0.5
_GRID_M = 0.001
# SciPy reads a weight of zero as no edge.
_LEAST_WEIGHT = 1e-9


def lightest_edges(ends: Ints, weight: Floats) -> Ints:
    """The lightest edge between each pair of distinct nodes."""
    low, high = ends.min(axis=1), ends.max(axis=1)
    order = np.lexsort((weight, high, low))
    first = np.ones(len(order), bool)
    first[1:] = (np.diff(low[order]) != 0) | (np.diff(high[order]) != 0)
    return order[first & (low != high)[order]]


def weight_matrix(nodes: int, ends: Ints, weight: Floats) -> csr_array:
    """A symmetric matrix for `scipy.sparse.csgraph`, safe for parallel and weightless edges."""
    kept = lightest_edges(ends, weight)
    first, last = ends[kept].astype(np.int32).T
    values = np.tile(np.maximum(weight[kept], _LEAST_WEIGHT), 2)
    return csr_array((values, (np.r_[first, last], np.r_[last, first])), shape=(nodes, nodes))


def straight_lines(first_xy: Floats, last_xy: Floats) -> Shapes:
    return np.asarray(shapely.linestrings(np.stack([first_xy, last_xy], axis=1)), dtype=object)


@dataclass(frozen=True, eq=False)
class StreetGraph:
    """An undirected graph that may have parallel edges and loops. Methods return new graphs."""

    xy_m: Floats  # per node
    ends: Ints  # per edge, its two nodes
    length_m: Floats
    shapes: Shapes  # per edge, from its first node to its second

    def __post_init__(self) -> None:
        freeze(self)

    @classmethod
    def from_lines(cls, lines: Any, gap_m: float = TOUCHING_M) -> "StreetGraph":
        """A node wherever lines cross, meet or end; an end within `gap_m` of a line joins it."""
        noded = shapely.union_all(np.asarray(lines, dtype=object), grid_size=_GRID_M)
        shapes = shapely.get_parts(shapely.line_merge(noded))
        tips = np.column_stack([shapely.get_point(shapes, at) for at in (0, -1)]).ravel()
        xy_m, ends = np.unique(shapely.get_coordinates(tips), axis=0, return_inverse=True)
        graph = cls(xy_m, ends.reshape(-1, 2), shapely.length(shapes), shapes)
        return graph._with_gaps_closed(gap_m)

    @property
    def nodes(self) -> int:
        return len(self.xy_m)

    def matrix(self, weight: Floats | None = None) -> csr_array:
        return weight_matrix(self.nodes, self.ends, self.length_m if weight is None else weight)

    def parts(self) -> Ints:
        """The number of each node's connected part."""
        return connected_components(self.matrix(), directed=False)[1].astype(np.int64)

    def joined(self) -> "StreetGraph":
        """With the shortest straight links between nodes that connect it, as its last edges."""
        part = self.parts()
        if not part.any():
            return self
        if self.nodes < 5:
            pairs = np.column_stack(np.triu_indices(self.nodes, 1))
        else:  # joggled, so that points on one line or one spot are triangulated too
            centred = self.xy_m - self.xy_m.mean(axis=0)
            corners = Delaunay(centred, qhull_options="QJ").simplices
            pairs = corners[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2).astype(np.int64)
        span = np.hypot(*(self.xy_m[pairs[:, 0]] - self.xy_m[pairs[:, 1]]).T)
        kept = lightest_edges(part[pairs], span)
        kept = kept[np.argsort(span[kept], kind="stable")]
        # Ranks order the links as their lengths do, and say which ones the tree took.
        ranks = weight_matrix(part.max() + 1, part[pairs[kept]], np.arange(1.0, len(kept) + 1))
        return self.with_links(pairs[kept[minimum_spanning_tree(ranks).data.astype(int) - 1]])

    def with_links(self, pairs: Ints, new_xy_m: Floats | None = None) -> "StreetGraph":
        """With a straight edge for each pair of nodes. New nodes and edges come last."""
        xy_m = self.xy_m if new_xy_m is None else np.vstack([self.xy_m, new_xy_m])
        shapes = straight_lines(xy_m[pairs[:, 0]], xy_m[pairs[:, 1]])
        return StreetGraph(
            xy_m,
            np.vstack([self.ends, pairs]),
            np.r_[self.length_m, shapely.length(shapes)],
            np.r_[self.shapes, shapes],
        )

    def snap(self, xy_m: Floats) -> tuple["StreetGraph", Ints]:
        """With a node at the spot on the streets nearest to each point, and those nodes."""
        points = shapely.points(xy_m)
        edge = shapely.STRtree(self.shapes).query_nearest(points, all_matches=False)[1]
        return self.split(edge, shapely.line_locate_point(self.shapes[edge], points))

    def attach(self, xy_m: Floats) -> tuple["StreetGraph", Ints]:
        """With each point as a new node on a straight link to the streets, and those nodes."""
        graph, feet = self.snap(xy_m)
        own = graph.nodes + np.arange(len(xy_m))
        return graph.with_links(np.column_stack([feet, own]), xy_m), own

    def split(self, edge: Ints, along_m: Floats) -> tuple["StreetGraph", Ints]:
        """With a node at each distance along the shape of an edge, and those nodes.

        Nodes keep their numbers; edges do not.
        """
        drawn_m = shapely.length(self.shapes)
        along_m = np.round(along_m / _GRID_M) * _GRID_M
        node = self.ends[edge, (along_m > drawn_m[edge] / 2).astype(int)]
        inner = (along_m > _GRID_M) & (along_m < drawn_m[edge] - _GRID_M)
        if not inner.any():
            return self, node
        cuts, which = np.unique(np.c_[edge, along_m][inner], axis=0, return_inverse=True)
        node[inner] = self.nodes + which.ravel()
        cut_edge, cut_node = cuts[:, 0].astype(np.int64), self.nodes + np.arange(len(cuts))
        spots = shapely.line_interpolate_point(self.shapes[cut_edge], cuts[:, 1])
        cut_xy = shapely.get_coordinates(spots)

        # Each cut enters its line's vertices twice: to end one piece and to start the next.
        xy, owner = shapely.get_coordinates(self.shapes, return_index=True)
        walked = np.r_[0, np.hypot(*np.diff(xy, axis=0).T) * (np.diff(owner) == 0)].cumsum()
        first_vertex = np.searchsorted(owner, owner)
        opens = np.arange(len(owner)) == first_vertex
        order = np.lexsort(
            (
                np.r_[walked - walked[first_vertex], cuts[:, 1], cuts[:, 1]],
                np.r_[owner, cut_edge, cut_edge],
            )
        )
        starts = np.r_[opens, np.zeros(len(cuts), bool), np.ones(len(cuts), bool)][order]
        at = np.r_[self.ends[owner, (~opens).astype(int)], cut_node, cut_node][order]
        shapes = shapely.linestrings(np.r_[xy, cut_xy, cut_xy][order], indices=starts.cumsum() - 1)
        whole = np.r_[owner, cut_edge, cut_edge][order][starts]
        share = np.divide(
            shapely.length(shapes), drawn_m[whole], np.ones(len(whole)), where=drawn_m[whole] > 0
        )
        ends = np.column_stack([at[starts], at[np.roll(starts, -1)]])
        return StreetGraph(
            np.r_[self.xy_m, cut_xy], ends, share * self.length_m[whole], shapes
        ), node

    def _with_gaps_closed(self, gap_m: float) -> "StreetGraph":
        loose = np.flatnonzero(np.bincount(self.ends.ravel(), minlength=self.nodes) == 1)
        points = shapely.points(self.xy_m[loose])
        tip, edge = shapely.STRtree(self.shapes).query(points, "dwithin", gap_m)
        foreign = (self.ends[edge] != loose[tip, None]).all(axis=1)
        tip, edge = tip[foreign], edge[foreign]
        graph, feet = self.split(edge, shapely.line_locate_point(self.shapes[edge], points[tip]))
        return graph.with_links(np.unique(np.sort(np.c_[loose[tip], feet], axis=1), axis=0))
