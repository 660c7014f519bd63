"""Hill climbing within and between rings, as in Phillipson (2014), section 2.3.3."""

from collections.abc import Iterator
from functools import cache
from itertools import combinations

import numpy as np

from engine.fibre.shared.rings.model import TINY, Reporter, Ring, RingProblem

_NEIGHBOURS = 10  # a stop moves only to the rings of this many nearest stops
_LONGEST_FOR_THREE = 14  # 3-exchanges grow with the cube of a ring's stops


def _other_orders(stops: tuple[int, ...]) -> Iterator[tuple[int, ...]]:
    """2-exchanges, relocations and 3-exchanges."""
    for i, j in combinations(range(1, len(stops)), 2):
        if j - i > 1:
            part = stops[i:j]
            for middle in (part[::-1], (*part[1:], part[0]), (part[-1], *part[:-1])):
                yield stops[:i] + middle + stops[j:]
    if len(stops) <= _LONGEST_FOR_THREE:
        for i, j, k in combinations(range(1, len(stops)), 3):
            a, b = stops[i:j], stops[j:k]
            for middle in (b + a, b + a[::-1], b[::-1] + a, a[::-1] + b[::-1]):
                yield stops[:i] + middle + stops[k:]


def polish(problem: RingProblem, ring: Ring, watch: Reporter) -> Ring:
    """Change the order and the legs of one ring until nothing helps."""
    before = np.inf
    while ring.cost < before - TINY and not watch.out_of_time():
        before = ring.cost
        for stop in ring.members:
            ring = problem.insert(problem.without(ring, stop), stop, ring.cost) or ring
        orders = np.array(sorted(set(_other_orders(ring.stops))) or [ring.stops])
        least = problem.between[orders[:, :-1], orders[:, 1:]].sum(axis=1)
        for row in np.argsort(least, kind="stable")[: 3 * len(ring.stops)]:
            if least[row] < ring.cost - TINY:
                other = problem.reorder(ring, orders[row].tolist())
                ring = other if other and other.cost < ring.cost - TINY else ring
    return ring


class _Climb:
    def __init__(self, problem: RingProblem, rings: list[Ring], watch: Reporter) -> None:
        self.problem, self.watch = problem, watch
        self.rings = [polish(problem, ring, watch) for ring in rings]
        self.home = {stop: at for at, ring in enumerate(self.rings) for stop in ring.members}
        self.near = np.argsort(problem.between[:, 1:], kind="stable")[:, : _NEIGHBOURS + 1] + 1
        self.without = cache(problem.without)
        self.failed: set[tuple[Ring, Ring, int, int]] = set()

    def cost_of_legs(self, stop: int) -> float:
        ring = self.rings[self.home[stop]]
        at = ring.stops.index(stop)
        return float(self.problem.weight[np.concatenate(ring.legs[at - 1 : at + 1])].sum())

    def improve(self, stop: int, moves: str) -> bool:
        for other in self.near[stop].tolist():
            if self.home[other] == self.home[stop]:
                continue
            room = self.problem.fits(self.rings[self.home[other]], stop)
            if room and moves != "exchange" and self._move(stop, self.home[other], 0):
                return True
            exchange = moves == "exchange" or (moves == "combined" and not room)
            if exchange and self._move(stop, self.home[other], other):
                return True
        return False

    def _move(self, stop: int, to: int, back: int) -> bool:
        """Move a stop to another ring, and the stop `back`, unless 0, the other way."""
        problem, at = self.problem, self.home[stop]
        own, other = self.rings[at], self.rings[to]
        if (own, other, stop, back) in self.failed:
            return False
        self.failed.add((own, other, stop, back))
        left, room = self.without(own, stop), self.without(other, back) if back else other
        if not problem.fits(room, stop) or not problem.fits(left, back):
            return False
        least = min(problem.insertion_bounds(left, back)) if back else left.cost
        grown = problem.insert(room, stop, own.cost + other.cost - least)
        if not grown:
            return False
        rest = problem.insert(left, back, own.cost + other.cost - grown.cost) if back else left
        if not rest:
            return False
        for place, ring in ((at, rest), (to, grown)):
            self.rings[place] = polish(problem, ring, self.watch)
            self.home |= dict.fromkeys(ring.members, place)
        return True


def climb(
    problem: RingProblem,
    rings: list[Ring],
    draw: np.random.Generator,
    watch: Reporter,
    moves: str = "combined",
    order: str = "dearest",
) -> list[Ring]:
    """`moves` is `within`, `consecutive` or `combined`; `order` is `dearest` or `random`."""
    search = _Climb(problem, rings, watch)
    phases = {"within": (), "consecutive": ("relocate", "exchange"), "combined": ("combined",)}
    for phase in phases[moves]:
        improved = True
        while improved:
            stops = draw.permutation(problem.stops).tolist()
            if order == "dearest":
                stops.sort(key=search.cost_of_legs, reverse=True)
            improved = sum(search.improve(s, phase) for s in stops if not watch.out_of_time()) > 0
    return [ring for ring in search.rings if ring.members]
