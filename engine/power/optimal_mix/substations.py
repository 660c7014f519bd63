"""Branch and bound over the intelligent substations of one route.

The sites are listed in preorder. A node is a set of ranges of them, each of which means "at least
one substation here", with none outside. Its bound treats all their sites as remote, pays for the
cheapest of each range, and takes the best breakers and guards for the floor that results. Splitting
a range gives "left only", "right only" and "both". Once each range is one site, only the simulator
can say more: on a short route, every mix whose floor is low enough is then simulated.
"""

import heapq
import math
from typing import NamedTuple

import numpy as np

from engine.networks.arrays import Ints
from engine.power.optimal_mix import floor_kernels, kernels
from engine.power.optimal_mix.evaluator import Evaluator, Mix
from engine.power.optimal_mix.floor import Floor
from engine.power.optimal_mix.kernels import ISS, OFF, ON, UNDECIDED, Terms
from engine.study.progress import Progress

Ranges = tuple[tuple[int, int], ...]  # each from its first site up to, but without, its last
_SLICE_NODES = 5_000
_MIXES_AT_ONCE = 64
_NODES_PER_SPLIT = 10
_ROUNDING_EUR = 1e-6


class _Node(NamedTuple):
    bound: float
    ranges: Ranges
    unpaid: float  # the bound without the price of the ranges


class SubstationSearch:
    """The search for one `pattern`: those of the `fixed` substations that are built."""

    def __init__(
        self, evaluator: Evaluator, route: int, floor: Floor, terms: Terms, fixed: Mix, pattern: Mix
    ) -> None:
        self.route, self.fixed, self.pattern = route, fixed, pattern
        self._evaluator, self._floor, self._terms = evaluator, floor, terms
        self._prices = floor.prices(terms)
        self._devices = evaluator.routes[route].devices
        is_substation = floor.route.kind == ISS
        self._others = np.flatnonzero(~is_substation)
        self._no_sites = np.where(is_substation, evaluator.state(route, pattern), UNDECIDED)
        sites = np.flatnonzero(is_substation & ~np.isin(self._devices, list(fixed)))
        self._sites = sites[np.argsort(floor.shape.vertex[sites], kind="stable")]
        self._site_prices = np.maximum(self._prices[self._sites], 0).tolist()
        self._least_simulated = math.inf
        self._queue: list[_Node] = []
        self._push(())
        if len(sites):
            self._push(((0, len(sites)),))

    @property
    def bound(self) -> float:
        """On the route's total, for every mix with this pattern."""
        return min(self._least_simulated, self._queue[0].bound if self._queue else math.inf)

    @property
    def is_settled(self) -> bool:
        """Whether a simulated mix has met the bound."""
        return self.bound >= self._least_simulated - _ROUNDING_EUR

    @property
    def can_split(self) -> bool:
        return not self.is_settled and any(b - a > 1 for a, b in self._queue[0].ranges)

    def split(self) -> None:
        """Halve the longest range of the node with the least bound."""
        node = heapq.heappop(self._queue)
        first, last = longest = max(node.ranges, key=lambda sites: sites[1] - sites[0])
        others = tuple(sites for sites in node.ranges if sites != longest)
        middle = (first + last) // 2
        left, right = (first, middle), (middle, last)
        self._push((*others, left))
        self._push((*others, right))
        self._push((*others, left, right), node.unpaid)

    def best_for_the_floor(self) -> Mix:
        """The mix of the node with the least bound, with the middle site of any longer range."""
        state = self._no_sites.copy()
        for first, last in self._queue[0].ranges:
            state[self._sites[(first + last) // 2]] = ON
        return self._mix(self._floor.best_state(self._terms, state, self._prices))

    def settle(self, start: Mix, nodes: int, progress: Progress) -> None:
        """Simulate until the bound is met, or the nodes run out. The evaluator keeps the best."""
        for mix in (start - self.fixed | self.pattern, self.best_for_the_floor()):
            self._simulate(self._evaluator.state(self.route, mix)[None])
        while not self.is_settled and nodes > 0 and not progress.out_of_time():
            if self.can_split:
                self.split()
                nodes -= _NODES_PER_SPLIT
            else:
                nodes -= self._simulate_node(nodes, progress)

    def _simulate_node(self, nodes: int, progress: Progress) -> int:
        """Try the first node's mixes, and drop it if none is left. Returns the nodes used."""
        state = self._state(self._queue[0].ranges, ON)
        mixes = np.empty((_MIXES_AT_ONCE, len(state)), np.int64)
        depth = used = 0
        while depth >= 0 and used < nodes and not progress.out_of_time():
            depth, listed, more = floor_kernels.list_mixes(
                self._floor.shape,
                self._floor.scratch,
                self._terms,
                state,
                self._prices,
                self._others,
                depth,
                self._least_simulated - _ROUNDING_EUR,
                min(nodes - used, _SLICE_NODES),
                mixes,
            )
            used += more
            self._simulate(mixes[:listed])
        if depth < 0:
            heapq.heappop(self._queue)
        return used

    def _simulate(self, states: Ints) -> None:
        work = self._evaluator.work[self.route]
        best, self._least_simulated = kernels.best_of(
            self._floor.route, work, self._terms, states, self._least_simulated
        )
        if best >= 0:
            self._evaluator.total_eur(self.route, self._mix(states[best]))

    def _push(self, ranges: Ranges, unpaid: float | None = None) -> None:
        if unpaid is None:
            state = self._state(ranges, UNDECIDED)
            unpaid = self._floor.lower_bound(self._terms, state, self._prices)
        price = sum(min(self._site_prices[first:last]) for first, last in ranges)
        heapq.heappush(self._queue, _Node(unpaid + price, ranges, unpaid))

    def _state(self, ranges: Ranges, of_sites: int) -> Ints:
        state = self._no_sites.copy()
        for first, last in ranges:
            state[self._sites[first:last]] = of_sites
        return state

    def _mix(self, state: Ints) -> Mix:
        return frozenset(self._devices[state != OFF].tolist())
