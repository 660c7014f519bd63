"""A lower bound on the grid's total cost, from a search over substations on each route.

A route has a search for each pattern of the substations that it shares with its neighbours. The
master problem picks the patterns that agree and have the least sum of bounds. That sum is a valid
bound at all times, and only the searches that were picked need go further to raise it.
"""

import math
from collections.abc import Sequence
from functools import partial

from engine.power.optimal_mix import master
from engine.power.optimal_mix.evaluator import NOTHING, Evaluator, Mix, subsets
from engine.power.optimal_mix.floor import Floor
from engine.power.optimal_mix.kernels import Terms
from engine.power.optimal_mix.substations import SubstationSearch
from engine.study.parallel import in_parallel
from engine.study.progress import Progress

_MOST_SHARED = 6  # substations on one route; each doubles its searches
_FIRST_SPLITS = 40  # between two master problems
_SPLITS_GROWTH = 1.1
# A split takes time in proportion to the route's cells, of which this many count as one node.
_CELLS_PER_NODE = 100
_LEAST_NODES_PER_SPLIT = 10
# A route with more devices than this per digit of the node limit cannot be settled.
_DEVICES_PER_DIGIT = 14


class Relaxation:
    """`least_eur` is the bound, and `picked` has each route's search that goes with it."""

    def __init__(
        self, evaluator: Evaluator, floors: Sequence[Floor], terms: Terms, progress: Progress
    ) -> None:
        self._evaluator = evaluator
        self._searches = in_parallel(
            partial(self._start, floors, terms), range(len(floors)), progress.silent()
        )
        self._pick()
        nodes = evaluator.params.max_nodes
        self._splits_left = [
            nodes // max(floor.cells // _CELLS_PER_NODE, _LEAST_NODES_PER_SPLIT) for floor in floors
        ]
        splits = float(_FIRST_SPLITS)
        while not progress.out_of_time():
            going = [one for one in self.picked if one.can_split and self._splits_left[one.route]]
            if not going:
                break
            progress.update(1 - _FIRST_SPLITS / splits)
            in_parallel(partial(self._split, int(splits)), going, progress.silent())
            self._pick()
            splits *= _SPLITS_GROWTH

    def best_for_the_floor(self) -> Mix:
        routes = self._evaluator.routes
        return NOTHING.union(
            *(one.best_for_the_floor() & routes[one.route].owned for one in self.picked)
        )

    def best_for_each_pattern(self) -> list[tuple[int, Mix]]:
        """Each mix with its route."""
        return [(one.route, one.best_for_the_floor()) for own in self._searches for one in own]

    def search_for(self, route: int, mix: Mix) -> SubstationSearch:
        """The route's search whose pattern this mix has."""
        return next(one for one in self._searches[route] if one.pattern == mix & one.fixed)

    def settle(self, start: Mix, progress: Progress) -> None:
        """Raise the bound to the simulator's own figures, on the routes that are short enough."""
        evaluator, nodes = self._evaluator, self._evaluator.params.max_nodes
        short = {
            route
            for route, bearing in enumerate(evaluator.bearing)
            if len(bearing) <= _DEVICES_PER_DIGIT * math.log10(nodes + 1)
            and self.picked[route].fixed == evaluator.shared[route]
        }

        def settle(search: SubstationSearch, part: Progress) -> None:
            search.settle(start & evaluator.bearing[search.route], nodes, part)

        while not progress.out_of_time():
            going = [one for one in self.picked if one.route in short and not one.is_settled]
            if not going:
                break
            progress.update(1 - len(going) / len(self.picked), "Proving each route's best mix")
            in_parallel(settle, going, progress.silent())
            short -= {one.route for one in going if not one.is_settled}
            self._pick()

    def _start(
        self, floors: Sequence[Floor], terms: Terms, route: int, progress: Progress
    ) -> list[SubstationSearch]:
        """A route that shares too much need not agree, and gets its neighbours' part for free."""
        shared = self._evaluator.shared[route]
        fixed = NOTHING if len(shared) > _MOST_SHARED or progress.out_of_time() else shared
        return [
            SubstationSearch(self._evaluator, route, floors[route], terms, fixed, pattern)
            for pattern in subsets(fixed)
        ]

    def _split(self, most: int, search: SubstationSearch, progress: Progress) -> None:
        for _ in range(min(most, self._splits_left[search.route])):
            if not search.can_split or progress.out_of_time():
                return
            search.split()
            self._splits_left[search.route] -= 1

    def _pick(self) -> None:
        columns = [{one.pattern: one.bound for one in own if one.fixed} for own in self._searches]
        built, bound = master.choose(self._evaluator, columns)
        self.picked = [self.search_for(route, built) for route in range(len(columns))]
        self.least_eur = bound + sum(one.bound for one in self.picked if not one.fixed)
