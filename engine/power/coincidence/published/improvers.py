"""The publication's five ways to improve a layout. All price layouts by PECA."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from engine.networks.arrays import Ints
from engine.power.coincidence.kernels import rehang
from engine.power.coincidence.model import Case, cost_of
from engine.power.coincidence.published.kernels import best_rehanging
from engine.power.coincidence.published.sizers import peca
from engine.study.progress import Progress

_DEEPEST = 4
_VNS_ROUNDS, _VNS_DISTANCES, _VNS_SHAKES = 5, 3, 5
_MOVES_PER_SLICE = 2000


@dataclass(frozen=True, eq=False)
class Layout:
    parent: Ints
    cost: float  # infinite if it is infeasible
    removed: frozenset[int] = frozenset()  # the edge that its last move took out

    def beats(self, other: "Layout") -> bool:
        return self.cost < other.cost * (1 - 1e-12)

    def path(self, v: int) -> list[int]:
        """From a vertex up to, but without, the transformer."""
        path = []
        while v:
            path.append(v)
            v = int(self.parent[v])
        return path


@dataclass(frozen=True)
class Search:
    case: Case
    random: np.random.Generator
    progress: Progress

    def start(self, parent: Ints) -> Layout:
        return Layout(parent, cost_of(peca(self.case, parent)))

    def best_of(self, layout: Layout, moves: list[tuple[int, int, int]]) -> Layout:
        """The layout after the best of some moves (cut, head, onto), even if it is worse."""
        best = Layout(layout.parent, math.inf)
        for first in range(0, len(moves), _MOVES_PER_SLICE):
            if self.progress.out_of_time():
                break
            rows = np.array(moves[first : first + _MOVES_PER_SLICE], np.int64)
            at, cost = best_rehanging(self.case.net, layout.parent, rows, self.case.work)
            if cost < best.cost:
                parent, (cut, head, onto) = layout.parent.copy(), rows[at].tolist()
                rehang(parent, cut, head, onto)
                best = Layout(parent, cost, frozenset((cut, int(layout.parent[cut]))))
        return best

    def new_edge(self, layout: Layout) -> frozenset[int]:
        while True:
            i, j = self.random.integers(len(layout.parent), size=2).tolist()
            if i != j and layout.parent[i] != j and layout.parent[j] != i:
                return frozenset((i, j))

    def exchange(self, layout: Layout, edge: frozenset[int]) -> Layout:
        """Add an edge, and take out the best other one of the loop that it closes."""
        i, j = sorted(edge)
        above_i, above_j = layout.path(i), layout.path(j)
        moves = [(cut, i, j) for cut in above_i if cut not in above_j]
        return self.best_of(layout, moves + [(cut, j, i) for cut in above_j if cut not in above_i])


def reconfiguration(search: Search, layout: Layout, steps_per_vertex: int = 3) -> Layout:
    for _ in range(steps_per_vertex * len(layout.parent)):
        trial = search.exchange(layout, search.new_edge(layout))
        layout = trial if trial.beats(layout) else layout
    return layout


def tabu(search: Search, layout: Layout) -> Layout:
    """Schlüter's Tabu search never accepts a worse layout: it is a descent with a memory."""
    size = len(layout.parent)
    length = 5 if size <= 20 else 10 if size <= 60 else 20
    # In a tiny area the list must leave an edge to try.
    recent: deque[frozenset[int]] = deque(maxlen=min(length, math.comb(size - 1, 2) - 1))
    for _ in range(10 * size):
        while (edge := search.new_edge(layout)) in recent:
            pass
        trial = search.exchange(layout, edge)
        layout, edge = (trial, trial.removed) if trial.beats(layout) else (layout, edge)
        recent.append(edge)
    return layout


def vns(search: Search, layout: Layout) -> Layout:
    for _ in range(_VNS_ROUNDS):
        for distance in range(1, _VNS_DISTANCES + 1):
            trial = layout
            for _ in range(distance):
                shaken = [
                    search.exchange(trial, search.new_edge(trial)) for _ in range(_VNS_SHAKES)
                ]
                trial = min(shaken, key=lambda one: one.cost)
            trial = reconfiguration(search, trial, 1)
            if trial.beats(layout):
                layout = trial
                break
    return layout


def _rebranch(
    search: Search, layout: Layout, shallowest: int, fits: Callable[[int, int], bool]
) -> Layout:
    """One pass by rising depth, hanging each subtree where `fits(its depth, the new parent's)`."""
    vertices = range(len(layout.parent))
    paths = [layout.path(v) for v in vertices]
    for depth in range(shallowest, _DEEPEST + 1):
        for cut in [v for v in vertices if len(paths[v]) == depth]:
            inside = [v for v in vertices if cut in paths[v]]
            outside = [v for v in vertices if cut not in paths[v] and fits(depth, len(paths[v]))]
            trial = search.best_of(layout, [(cut, q, p) for p in outside for q in inside])
            if trial.beats(layout):
                layout, paths = trial, [trial.path(v) for v in vertices]
    return layout


IMPROVERS: dict[str, Callable[[Search, Layout], Layout]] = {
    "construction": lambda search, layout: layout,
    "reconfiguration": reconfiguration,
    "inb": lambda search, layout: _rebranch(search, layout, 2, lambda own, new: new < own),
    "dnb": lambda search, layout: _rebranch(search, layout, 1, lambda o, new: o <= new <= _DEEPEST),
    "vns": vns,
    "tabu": tabu,
}


def improve(case: Case, parent: Ints, method: str, seed: int, progress: Progress) -> Ints:
    if len(parent) < 3:
        return parent
    search = Search(case, np.random.default_rng(seed), progress)
    return IMPROVERS[method](search, search.start(parent)).parent
