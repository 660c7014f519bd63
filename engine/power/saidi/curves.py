"""One budget shared by many feeders.

Curves need not be convex, so handing out breakers by their marginal gain would not be exact.
They are convolved in pairs instead, as a binary tree in which a feeder is quick to replace.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from engine.networks.arrays import Floats
from engine.power.saidi.kernels import convolve
from engine.study.progress import Progress

_NO_FEEDER = np.zeros(1)


@dataclass(frozen=True, eq=False)
class Curves:
    nodes: list[Floats]  # node n joins 2n and 2n + 1; the second half holds the feeders
    budget: int

    @classmethod
    def of(cls, feeders: Sequence[Floats], budget: int, progress: Progress) -> "Curves":
        nodes = [_NO_FEEDER] * len(feeders) + list(feeders)
        for node in range(len(feeders) - 1, 0, -1):
            progress.check()
            nodes[node] = convolve(nodes[2 * node], nodes[2 * node + 1], budget)
        return cls(nodes, budget)

    @property
    def total(self) -> Floats:
        return self.nodes[1]

    @property
    def feeders(self) -> list[Floats]:
        return self.nodes[len(self.nodes) // 2 :]

    def replaced(self, feeders: Mapping[int, Floats]) -> "Curves":
        nodes, stale = self.nodes.copy(), set()
        for feeder, curve in feeders.items():
            node = len(nodes) // 2 + feeder
            nodes[node] = curve
            while node := node // 2:
                stale.add(node)
        for node in sorted(stale, reverse=True):
            nodes[node] = convolve(nodes[2 * node], nodes[2 * node + 1], self.budget)
        return Curves(nodes, self.budget)

    def without(self, feeders: Iterable[int]) -> Floats:
        """The joint curve of all other feeders."""
        return self.replaced(dict.fromkeys(feeders, _NO_FEEDER)).total

    def shares(self, spend: int) -> Iterator[tuple[int, int]]:
        """Each feeder that gets something, with its share in the best split of `spend`."""
        half, waiting = len(self.nodes) // 2, [(1, spend)]
        while waiting:
            node, spend = waiting.pop()
            if not spend:
                continue
            if node >= half:
                yield node - half, spend
                continue
            left, right = self.nodes[2 * node][: spend + 1], self.nodes[2 * node + 1]
            rest = np.minimum(spend - np.arange(len(left)), len(right) - 1)
            share = int(np.argmin(left + right[rest]))
            waiting += [(2 * node, share), (2 * node + 1, spend - share)]
