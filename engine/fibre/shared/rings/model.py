"""The problem of edge-disjoint rings, and the steps from which every method builds them."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Protocol

import numpy as np
from scipy.sparse.csgraph import dijkstra

from engine.fibre.shared.rings.kernels import two_paths
from engine.networks.arrays import Floats, Ints
from engine.networks.streets.graph import weight_matrix
from engine.solvers.highs import Watch

NO_EDGES = np.empty(0, np.int64)
TINY = 1e-6


class Reporter(Watch, Protocol):
    def update(self, fraction: float, text: str | None = None) -> None: ...


@dataclass(frozen=True, eq=False)
class Ring:
    """Stops from the hub, which is stop 0, back to it, and the edges from each to the next."""

    stops: tuple[int, ...]
    legs: tuple[Ints, ...]
    cost: float
    load: float

    @property
    def members(self) -> tuple[int, ...]:
        return self.stops[1:-1]

    @property
    def edges(self) -> Ints:
        return np.concatenate(self.legs)


def total(rings: Iterable[Ring]) -> float:
    return sum(ring.cost for ring in rings)


class RingProblem:
    """`node` and `load` are per stop. No single cut may part a stop from the hub."""

    def __init__(
        self, xy_m: Floats, ends: Ints, weight: Floats, node: Ints, load: Floats, capacity: float
    ) -> None:
        self.ends, self.node, self.load, self.capacity = ends, node.astype(np.int64), load, capacity
        self._node_xy_m = xy_m
        self.xy_m, self.weight = xy_m[node], np.maximum(weight, TINY**2)
        self.usable = edges = np.flatnonzero(np.isfinite(weight) & (ends[:, 0] != ends[:, 1]))
        tail, head = np.r_[ends[edges], ends[edges, ::-1]].T
        order = np.argsort(tail, kind="stable")
        arcs = np.column_stack([head, np.tile(edges, 2), np.repeat([1, -1], len(edges))])
        self._arcs = np.ascontiguousarray(arcs[order], np.int64)
        self._first_arc = np.searchsorted(tail[order], np.arange(len(xy_m) + 1))
        self.to_stop = dijkstra(weight_matrix(len(xy_m), ends[edges], weight[edges]), indices=node)
        self.between = self.to_stop[:, node]
        self.stops = range(1, len(node))
        self.fewest_rings = max(math.ceil(load.sum() / capacity - TINY), 1)

    def only(self, stops: Sequence[int], weight: Floats) -> "RingProblem":
        """The problem of these stops alone, numbered from 1, under other weights."""
        kept = [0, *stops]
        return RingProblem(
            self._node_xy_m, self.ends, weight, self.node[kept], self.load[kept], self.capacity
        )

    def paths(self, one: int, other: int, goal: int, closed: Ints) -> tuple[float, Ints, Ints]:
        nodes = self.node[[one, other, goal]]
        return two_paths(
            self._first_arc, self._arcs, self.weight, closed, self.to_stop[goal], nodes
        )

    def ring(self, stops: Sequence[int], legs: Sequence[Ints]) -> Ring:
        cost = float(self.weight[np.concatenate(legs)].sum())
        return Ring(tuple(stops), tuple(legs), cost, float(self.load[list(stops)].sum()))

    def fits(self, ring: Ring, stop: int) -> bool:
        return bool(ring.load + self.load[stop] <= self.capacity + TINY)

    def insertion_bounds(self, ring: Ring, stop: int) -> list[float]:
        """Per leg, the least that the ring can cost with the stop in that leg."""
        near = self.between[stop]
        return [
            ring.cost - self.weight[leg].sum() + near[one] + near[other]
            for (one, other), leg in zip(pairwise(ring.stops), ring.legs, strict=True)
        ]

    def insert(self, ring: Ring, stop: int, below: float = math.inf) -> Ring | None:
        """The ring with the stop at its cheapest place, if there is one under that cost."""
        bounds, best = self.insertion_bounds(ring, stop), None
        for at in sorted(range(len(bounds)), key=bounds.__getitem__):
            if bounds[at] >= below - TINY:
                break
            before, after = ring.legs[:at], ring.legs[at + 1 :]
            closed = np.concatenate([NO_EDGES, *before, *after])
            cost, there, back = self.paths(ring.stops[at], ring.stops[at + 1], stop, closed)
            if ring.cost - self.weight[ring.legs[at]].sum() + cost < below - TINY:
                stops = (*ring.stops[: at + 1], stop, *ring.stops[at + 1 :])
                best = self.ring(stops, (*before, there, back[::-1], *after))
                below = best.cost
        return best

    def insert_anywhere(self, rings: list[Ring], stop: int) -> None:
        """Into the ring with room where it adds least, or else a new one."""
        roomy = [at for at, ring in enumerate(rings) if self.fits(ring, stop)]
        least = {at: min(self.insertion_bounds(rings[at], stop)) - rings[at].cost for at in roomy}
        extra, best = math.inf, None
        for at in sorted(roomy, key=least.__getitem__):
            if least[at] < extra and (
                grown := self.insert(rings[at], stop, rings[at].cost + extra)
            ):
                extra, best = grown.cost - rings[at].cost, (at, grown)
        if best:
            rings[best[0]] = best[1]
        else:
            rings.append(self.alone(stop))

    def alone(self, stop: int) -> Ring:
        _, there, back = self.paths(0, 0, stop, NO_EDGES)
        return self.ring((0, stop, 0), (there, back[::-1]))

    def route(self, stops: Sequence[int], legs: Sequence[Ints | None]) -> Ring | None:
        """Fill each missing leg with the shortest path off the others, in the better order."""
        missing, found = [at for at, leg in enumerate(legs) if leg is None], []
        for order in (missing, missing[::-1])[: 1 + (len(missing) > 1)]:
            laid = [NO_EDGES if leg is None else leg for leg in legs]
            for at in order:
                goal = stops[at + 1]
                cost, laid[at], _ = self.paths(stops[at], goal, goal, np.concatenate(laid))
                if cost == math.inf:
                    break
            else:
                found.append(self.ring(stops, laid))
        return min(found, key=lambda ring: ring.cost, default=None)

    def reorder(self, ring: Ring, stops: Sequence[int]) -> Ring | None:
        """The ring through these stops, which keeps the legs that still join neighbours."""
        kept = dict(zip(pairwise(ring.stops), ring.legs, strict=True))
        legs = [kept.pop(pair, None) for pair in pairwise(stops)]
        for at, (one, other) in enumerate(pairwise(stops)):
            if legs[at] is None and (other, one) in kept:
                legs[at] = kept.pop((other, one))[::-1]
        return self.route(stops, legs)

    def without(self, ring: Ring, stop: int) -> Ring:
        smaller = self.reorder(ring, [other for other in ring.stops if other != stop])
        assert smaller, "the two old legs always leave a way"
        return smaller

    def bound(self) -> float:
        """A ring costs at least the dearest of its stops alone, so at least their weighted mean."""
        return sum(self.load[stop] / self.capacity * self.alone(stop).cost for stop in self.stops)


def compile_kernel() -> None:
    """By a ring on two parallel streets."""
    ends, nodes = np.array([[0, 1], [0, 1]]), np.arange(2)
    RingProblem(np.eye(2), ends, np.ones(2), nodes, np.arange(2.0), 1).alone(1)
