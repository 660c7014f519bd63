"""The proof along streets: branch and bound over where each loop is opened.

A *box* holds the layouts that cut certain chains, each within an interval of its positions (see
`loops`). Cutting both ends of every interval leaves a part that all those layouts share. Further
homes never lower a flow, so cables that suit a whole layout suit that part, and its relaxed sizing
is a lower bound. Each interval adds its dead ends, and all its positions but the longest.

The box with the lowest bound is halved until it is one layout, which is then sized exactly. The
relaxation is so close that few layouts get that far.
"""

import heapq
import math
from dataclasses import dataclass, field
from itertools import count

import numpy as np

from engine.networks.arrays import Ints
from engine.power.coincidence import kernels, layouts, sizing
from engine.power.coincidence.loops import Choice, Loops, loops_of
from engine.power.coincidence.model import Case, Design, Found, cheapest, cost_of
from engine.power.coincidence.relaxed_sizing import relaxation, relaxed_cost
from engine.study.progress import Progress

_MOST_WORK = 40_000_000  # boxes times vertices
_MOST_BOXES, _MOST_LAYOUTS = 160_000, 400


@dataclass(frozen=True, order=True)
class _Box:
    bound: float
    number: int  # settles ties
    choice: Choice = field(compare=False)
    low: Ints = field(compare=False)
    high: Ints = field(compare=False)


def by_intervals(case: Case, known: Design | None, progress: Progress) -> Found:
    """The best design found, `known` included, and a bound on all. It is 0 with many loops."""
    loops = None if progress.out_of_time() else loops_of(case.area)
    if loops is None:
        return Found(known, 0.0)
    bounder, sizer, numbers = _Bounder(case, loops), _Sizer(case, progress), count()

    def box(choice: Choice, low: Ints, high: Ints, inherited: float) -> _Box:
        bound = max(bounder.bound(choice, low, high), inherited)
        return _Box(bound, next(numbers), choice, low, high)

    queue: list[_Box] = []
    for choice in loops.choices:
        if progress.out_of_time():
            return Found(known, 0.0)
        heapq.heappush(queue, box(choice, choice.low, choice.high, 0.0))
    best, sized_bound, sized = known, math.inf, 0
    for _ in range(min(_MOST_BOXES, _MOST_WORK // case.area.size) // 2):
        if not queue or queue[0].bound >= cost_of(best):
            break
        if sized == _MOST_LAYOUTS or progress.out_of_time():
            break
        top = heapq.heappop(queue)
        halving = loops.halving(top.low, top.high)
        if halving is None:
            found = sizer.size(loops.layout(top.choice, top.low, top.high)[0])
            best = cheapest(best, found.design)
            sized_bound = min(sized_bound, found.bound)
            sized += 1
            continue
        chain, middle = halving
        up_to_middle, after_middle = top.high.copy(), top.low.copy()
        up_to_middle[chain], after_middle[chain] = middle, middle + 1
        heapq.heappush(queue, box(top.choice, top.low, up_to_middle, top.bound))
        heapq.heappush(queue, box(top.choice, after_middle, top.high, top.bound))
    return Found(best, min(sized_bound, queue[0].bound if queue else math.inf))


class _Bounder:
    def __init__(self, case: Case, loops: Loops) -> None:
        self._case, self._loops, self._relaxation = case, loops, relaxation(case.net)
        # A dead end has the same flows in every layout.
        tree = case.tree(layouts.spanning_tree(case.area))
        thinnest = sizing.choice(case, tree).cost.min(axis=1)
        on_dead_end = loops.anchor[tree.vertex] != tree.vertex
        self._dead_end_cost = np.zeros(case.area.size)
        self._dead_end_cost[tree.vertex[on_dead_end]] = thinnest[on_dead_end]
        self._position_m = [lengths.tolist() for lengths in loops.position_m]

    def bound(self, choice: Choice, low: Ints, high: Ints) -> float:
        net, work = self._case.net, self._case.work
        parent, fed = self._loops.layout(choice, low, high)
        members = np.flatnonzero(fed)[1:]
        used = kernels.trace(net, parent, members, len(members), work)
        open_m = 0.0
        for chain, (first, last) in enumerate(zip(low.tolist(), high.tolist(), strict=True)):
            if first < last:
                lengths = self._position_m[chain][first : last + 1]
                open_m += sum(lengths) - max(lengths)
        undecided = net.price[0] * open_m + self._dead_end_cost[~fed].sum()
        return relaxed_cost(net, work, used, self._relaxation) + undecided


class _Sizer:
    """Exact sizing, feeder by feeder, since layouts near the optimum share most of theirs."""

    def __init__(self, case: Case, progress: Progress) -> None:
        self._case, self._progress = case, progress
        self._known: dict[bytes, tuple[Ints | None, float]] = {}

    def size(self, parent: Ints) -> Found:
        tree = self._case.tree(parent)
        feeder, option, bound = tree.feeders(), np.zeros(len(tree.up), np.int64), 0.0
        for first in np.flatnonzero(tree.up < 0):
            trenches = np.flatnonzero(feeder == first)
            part = tree.part(trenches)
            key = part.vertex.tobytes() + part.up.tobytes()
            if key not in self._known:
                self._known[key] = sizing.choice(self._case, part).solve(self._progress)
            chosen, least = self._known[key]
            if chosen is None:
                return Found(None, math.inf)
            option[trenches] = chosen
            bound += least
        return Found(self._case.design(tree, option), bound)
