"""The problem as a directed Steiner tree, with a copy of the graph for each period.

A free arc leads from each vertex to itself a period later, so periods never fall along a path.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from engine.fibre.shared.ascent import ascend
from engine.fibre.trenches import arc_kernels
from engine.fibre.trenches.model import Graph, Plan
from engine.networks.arrays import Flags, Floats, Ints
from engine.study.progress import Progress

_SLICE, _MOST_SLICES, _SLICES_WITH_CUTS = 2_000_000, 200, 4


@dataclass(frozen=True, eq=False)
class Ascent:
    """`eur` bounds every tree; a tree costs at least its arcs' `reduced` costs more."""

    eur: float
    reduced: Floats
    cuts: Ints  # arcs, with -1 after each cut; every tree has an arc of each


class Layers:
    def __init__(self, graph: Graph) -> None:
        self.graph, self.root = graph, graph.root
        size, periods = graph.vertices, graph.periods
        self.nodes = size * periods
        sure = np.where(graph.mandatory, graph.vertex_eur.min(axis=1), 0)
        sure[graph.root] = graph.vertex_eur[graph.root, 0]
        self.constant_eur = float(sure.sum())
        self.terminal = np.r_[np.zeros(self.nodes - size, bool), graph.mandatory]
        self.terminal[graph.root :: size] = False

        start, end = graph.ends.ravel(), graph.ends[:, ::-1].ravel()
        tips = np.flatnonzero((end != graph.root) & (start != end))
        cost = graph.edge_eur[tips // 2] + (graph.vertex_eur - sure[:, None])[end[tips]]
        shift, waits = size * np.arange(periods), np.arange(self.nodes - size)
        head = np.r_[(end[tips, None] + shift).ravel(), waits + size]
        order = np.argsort(head, kind="stable")
        self.head = head[order]
        self.tail = np.r_[(start[tips, None] + shift).ravel(), waits][order]
        self.cost = np.r_[cost.ravel(), np.zeros(len(waits))][order]
        self.edge = np.r_[np.repeat(tips // 2, periods), np.full(len(waits), -1)][order]
        self._first_in = np.searchsorted(self.head, np.arange(self.nodes + 1))
        self._by_tail = np.argsort(self.tail, kind="stable")
        self._first_out = np.searchsorted(self.tail[self._by_tail], np.arange(self.nodes + 1))

    def ascent(self, cost: Floats, progress: Progress) -> Ascent:
        """Wong's dual ascent. It may stop early, which leaves a weaker bound."""
        reduced, active, cuts = cost.copy(), self.terminal.copy(), [np.empty(0, np.int64)]
        state, total = (reduced, active, np.zeros(self.nodes, np.int64)), self.constant_eur
        for done in range(_MOST_SLICES):
            if not active.any() or progress.out_of_time():
                break
            rise, new = ascend(self._first_in, self.tail, *state, self.root, _SLICE)
            total += rise
            cuts += [new] if done < _SLICES_WITH_CUTS else []
        return Ascent(total, reduced, np.concatenate(cuts))

    def grown(self, cost: Floats) -> Plan:
        """A tree of shortest paths under these finite arc costs."""
        arcs = (self._first_out, self._by_tail, self.tail, self.head, cost)
        used = np.flatnonzero(arc_kernels.grow(*arcs, self.terminal, self.root) & (self.edge >= 0))
        # Arcs are sorted by head, so a vertex that is entered twice keeps its earliest edge.
        earliest = np.unique(self.head[used] % self.graph.vertices, return_index=True)[1]
        return self.graph.scheduled(self.edge[used[earliest]])

    def guided(self, preferred: Flags) -> Plan:
        """A tree that leaves the preferred arcs only where it must."""
        return self.grown(self.cost + ~preferred * (self.cost.sum() + 1))

    def within(self, ascent: Ascent, most_eur: float) -> Flags:
        """The arcs that a tree of at most this cost may use."""
        order = np.argsort(ascent.reduced, kind="stable")
        pair = (self.tail * self.nodes + self.head)[order]
        kept = order[np.unique(pair, return_index=True)[1]]
        at = self.tail[kept].astype(np.int32), self.head[kept].astype(np.int32)
        # SciPy reads a weight of zero as no arc.
        matrix = csr_array((ascent.reduced[kept] + 1e-300, at), shape=(self.nodes, self.nodes))
        there = dijkstra(matrix, indices=self.root)
        onward = dijkstra(matrix.T, indices=np.flatnonzero(self.terminal), min_only=True)
        least = ascent.eur + there[self.tail] + ascent.reduced + onward[self.head]
        return least <= most_eur * (1 + 1e-9) + 1e-9
