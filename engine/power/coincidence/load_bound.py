"""A lower bound on straight lines, by a linear programme that knows each cable's load.

A variable says that the cable from one vertex to another carries exactly so many homes. Each home
has one cable in, which carries one home more than those out of it, and every set of homes has a
cable into it. The limit on drop is kept only on average over the homes, by one price (Lagrange).
Every design is a solution, so none costs less.

Variables and rows for sets are added as they are needed. A home takes exactly one cable, so in any
round the programme's value plus each home's most negative reduced cost is a bound.
"""

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from engine.networks.arrays import Flags, Floats, Ints
from engine.power.coincidence import layouts
from engine.power.coincidence.model import Case, Design
from engine.solvers.highs import INF, GrowingProgramme
from engine.study.progress import Progress

_MOST_HOMES = 130
_MOST_ROUNDS = 60
_CLOSE_ENOUGH = 0.003  # of the programme's value
_NEW_PER_HOME = 4
# The cables out of a home hold no more whole groups of each size than the one in, without the home.
_GROUP_SIZES = (2, 3, 4, 6, 9, 13, 19)
_UNIT = 10_000  # maximum flows need whole numbers


def bound_by_loads(case: Case, design: Design, progress: Progress) -> float:
    """0 where it would take too long, and along streets."""
    area = case.area
    if area.ends is not None or area.homes > _MOST_HOMES or progress.out_of_time():
        return 0.0
    loads = design.tree.behind(area.is_home[design.tree.vertex]).astype(np.int64)
    per_m, credit = _priced_loads(case, design, loads)
    scale = design.cost / area.homes
    programme = _Programme(area.length_m, per_m / scale)
    homes, heads = np.arange(1, area.size), design.tree.vertex
    programme.add_cables(0 * homes, homes, 0 * homes)
    programme.add_cables(design.tree.parent[heads], heads, loads - 1)
    bound = 0.0
    for _ in range(_MOST_ROUNDS):
        solution = programme.lp.solve(progress)
        if solution.status != "optimal" or progress.out_of_time():
            break
        reduced = programme.reduced_costs(solution.row_duals)
        could_fall = -reduced.min(axis=(0, 2))[1:].clip(max=0).sum()
        bound = max(bound, solution.objective - could_fall)
        converged = could_fall <= _CLOSE_ENOUGH * solution.objective
        if not programme.add_sets(solution.x) and converged:
            break
        programme.add_cheapest(reduced)
    return scale * bound - credit


def _priced_loads(case: Case, design: Design, loads: Ints) -> tuple[Floats, float]:
    """A metre's cost for 1, 2, ... homes with drop at a price, and the allowance's worth.

    The price is the one that gives the highest bound on the design's own layout.
    """
    net, most = case.net, max(layouts.most_homes_on_a_feeder(case), loads.max())
    flow = case.least_flows_kw()[1 : most + 1, None]
    drops = np.arange(1, most + 1)[:, None] * flow / net.area  # summed over the homes, per metre
    credits = design.cost * np.r_[0, np.geomspace(1e-3, 2, 60)]
    drop_prices = credits / (case.area.homes * net.allowance)
    priced = np.where(net.capacity >= flow, net.price + drop_prices[:, None, None] * drops, np.inf)
    per_m = priced.min(axis=2)
    best = (per_m[:, loads - 1] @ design.tree.length_m - credits).argmax()
    return per_m[best], float(credits[best])


class _Programme:
    """A cable is a tail, a head and a level, which is the number of its homes less one."""

    def __init__(self, length_m: Floats, per_m: Floats) -> None:
        self._size, homes = len(length_m), np.arange(1, len(per_m) + 1)
        self._cost = length_m[:, :, None] * per_m
        self._cost[:, 0] = self._cost[range(self._size), range(self._size)] = np.inf
        # Each home has a row of each kind. By kind and level, the part of a cable in and out.
        sizes = [size for size in _GROUP_SIZES if size < len(homes)]
        self._entering = np.array([0 * homes + 1, homes, *((homes - 1) // size for size in sizes)])
        self._leaving = -np.array([0 * homes, homes, *(homes // size for size in sizes)])
        self._home_rows = len(self._entering) * (self._size - 1)
        equal = np.arange(self._home_rows) < 2 * (self._size - 1)
        self.lp = GrowingProgramme()
        self.lp.add_rows(
            csr_array((self._home_rows, 0)), equal.astype(float), np.where(equal, 1, INF)
        )
        self._tail = self._head = np.empty(0, np.int64)
        self._sets = np.empty((0, self._size), bool)

    def add_cables(self, tail: Ints, head: Ints, level: Ints) -> None:
        first_row = (self._size - 1) * np.arange(len(self._entering))[:, None]
        cable, onward = np.arange(len(tail)), tail > 0
        set_row, crossing = np.nonzero(self._sets[:, head] & ~self._sets[:, tail])
        blocks = [
            np.broadcast_arrays(self._entering[:, level], first_row + head - 1, cable),
            np.broadcast_arrays(
                self._leaving[:, level[onward]], first_row + tail[onward] - 1, cable[onward]
            ),
            np.broadcast_arrays(1, self._home_rows + set_row, crossing),
        ]
        values, rows, columns = np.hstack([np.reshape(block, (3, -1)) for block in blocks])
        shape = (self._home_rows + len(self._sets), len(tail))
        self.lp.add_variables(
            coo_array((values, (rows, columns)), shape), self._cost[tail, head, level]
        )
        self._tail, self._head = np.r_[self._tail, tail], np.r_[self._head, head]

    def reduced_costs(self, duals: Floats) -> Floats:
        """By tail, head and level."""
        per_home = np.pad(duals[: self._home_rows].reshape(-1, self._size - 1), ((0, 0), (1, 0))).T
        into_sets = (~self._sets.T * duals[self._home_rows :]) @ self._sets
        at_head, at_tail = per_home @ self._entering, per_home @ self._leaving
        return self._cost - at_head[None] - at_tail[:, None] - into_sets[:, :, None]

    def add_cheapest(self, reduced: Floats) -> None:
        """For each home the cables in from a few tails, each at its best level."""
        least, level = reduced.min(axis=2), reduced.argmin(axis=2)
        wanted = np.zeros(least.shape, bool)
        np.put_along_axis(wanted, np.argsort(least, axis=0, kind="stable")[:_NEW_PER_HOME], True, 0)
        tail, head = np.nonzero(wanted & (least < -1e-7))
        self.add_cables(tail, head, level[tail, head])

    def add_sets(self, shares: Floats) -> bool:
        """Add rows for sets of homes that less than one cable enters. False if there are none."""
        used = shares > 1e-6
        ends = self._tail[used].astype(np.int32), self._head[used].astype(np.int32)
        amounts = np.ceil(_UNIT * shares[used]).astype(np.int32)
        graph = csr_array((amounts, ends), (self._size, self._size))
        # A home whose cables all come from vertices that are fully fed is fully fed too.
        into, sets = graph.toarray(), list[Flags]()
        settled = np.arange(self._size) == 0
        while not settled.all():
            fed = ~settled & (into[settled].sum(axis=0) >= _UNIT)
            if fed.any():
                settled |= fed
                continue
            home = int(np.where(settled, -1, into[settled].sum(axis=0)).argmax())
            flow = maximum_flow(graph, 0, home)
            settled[home] = True
            if flow.flow_value < 0.98 * _UNIT:
                room = csr_array((into - flow.flow.toarray() > 0).T)
                inside = breadth_first_order(room, home, return_predecessors=False)
                sets.append(np.isin(np.arange(self._size), inside))
                settled[inside] = True
        if sets:
            new = np.array(sets)
            self.lp.add_rows(csr_array(new[:, self._head] & ~new[:, self._tail]), 1, INF)
            self._sets = np.vstack([self._sets, new])
        return bool(sets)
