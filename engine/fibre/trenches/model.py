"""The node-weighted Steiner tree problem with years, which every method solves."""

from dataclasses import dataclass, replace

import numpy as np

from engine.fibre.trenches import tree_kernels
from engine.networks.arrays import Flags, Floats, Ints


@dataclass(frozen=True, eq=False)
class Graph:
    """Costs have a column per period. An edge is laid in the period of the vertex that it feeds,
    and no vertex comes before the one that feeds it. The root is mandatory, in period 0."""

    ends: Ints
    edge_eur: Floats
    vertex_eur: Floats
    mandatory: Flags
    root: int

    @property
    def vertices(self) -> int:
        return len(self.mandatory)

    @property
    def periods(self) -> int:
        return int(self.vertex_eur.shape[1])

    def cheapest_by(self, period: int) -> "Graph":
        """Without time: each part at its lowest price up to this period."""
        edge, vertex = (
            cost[:, : period + 1].min(axis=1, keepdims=True)
            for cost in (self.edge_eur, self.vertex_eur)
        )
        return replace(self, edge_eur=edge, vertex_eur=vertex)

    def scheduled(self, edges: Ints) -> "Plan":
        """The tree within these edges, without optional leaves, in its cheapest periods."""
        tips = self.ends[edges].ravel()
        by_tip = np.argsort(tips, kind="stable")
        first = np.searchsorted(tips[by_tip], np.arange(self.vertices + 1))
        costs = np.array(self.edge_eur, float), np.array(self.vertex_eur, float)
        at = (first, tips[by_tip ^ 1], edges[by_tip // 2])
        return Plan(*tree_kernels.schedule(*at, *costs, self.mandatory.copy(), self.root))


@dataclass(frozen=True, eq=False)
class Plan:
    """Per vertex, with -1 where it does not apply."""

    parent: Ints
    edge: Ints  # from the parent
    period: Ints
    cost_eur: float

    @property
    def edges(self) -> Ints:
        return self.edge[self.edge >= 0]
