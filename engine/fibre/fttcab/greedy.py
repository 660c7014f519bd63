"""Algorithm 1 of Phillipson (2014), which also gives the exact method its start."""

import numpy as np

from engine.fibre.fttcab.activation import ACTIVE, UNSERVED, Activation
from engine.networks.arrays import Ints


class Cascading:
    """A plan that changes one cascade at a time."""

    def __init__(self, case: Activation, start: Ints) -> None:
        self.case, self.plan = case, np.where(start >= 0, UNSERVED, start)
        self.children: list[list[int]] = [[] for _ in start]
        self.load, self.covered = case.homes.copy(), case.covered(self.plan)
        for row in start[start >= 0]:
            self.take(row)

    def change(self, row: int) -> tuple[float, int]:
        """What taking a cascade adds to the cost and to the homes within reach."""
        case, cabinet = self.case, self.case.child[row]
        now, cost, reach = self.plan[cabinet], 0.0, 0
        if now == ACTIVE:
            cost, reach = case.cost_eur[cabinet], case.own_reach[cabinet]
        elif now >= 0:
            cost, reach = case.cascade_eur[now], case.cascade_reach[now]
        return case.cascade_eur[row] - cost, case.cascade_reach[row] - reach

    def possible(self, row: int) -> bool:
        child, parent = self.case.child[row], self.case.parent[row]
        return self.plan[parent] == ACTIVE and not self.children[child] and self.plan[child] != row

    def has_room(self, row: int, leaving: int = -1) -> bool:
        case, parent = self.case, self.case.parent[row]
        load = self.load[parent] + case.homes[case.child[row]]
        if leaving >= 0:
            return bool(load - case.homes[leaving] <= case.most_homes)
        return len(self.children[parent]) < case.most_cascades and load <= case.most_homes

    def take(self, row: int) -> None:
        case, child = self.case, self.case.child[row]
        self.covered += self.change(row)[1]
        if (old := self.plan[child]) >= 0:
            self.children[case.parent[old]].remove(child)
            self.load[case.parent[old]] -= case.homes[child]
        self.plan[child] = row
        self.children[case.parent[row]].append(child)
        self.load[case.parent[row]] += case.homes[child]

    def take_in_order(self, rows: Ints) -> None:
        for row in rows.tolist():
            free = self.plan[self.case.child[row]] == ACTIVE and self.possible(row)
            if (
                free
                and self.has_room(row)
                and self.covered + self.change(row)[1] >= self.case.target
            ):
                self.take(row)

    def swap(self, row: int, rows_of: list[list[int]]) -> bool:
        """Take a cascade that saves money, moving one of its parent's children if need be."""
        cost, reach = self.change(row)
        if cost >= 0 or not self.possible(row):
            return False
        spare, options = self.covered + reach - self.case.target, []
        if self.has_room(row) and spare >= 0:
            options.append((cost, [row]))
        for leaving in self.children[self.case.parent[row]]:
            for other in rows_of[leaving] if self.has_room(row, leaving) else ():
                more_cost, more_reach = self.change(other)
                elsewhere = self.case.parent[other] != self.case.child[row] and self.possible(other)
                if elsewhere and self.has_room(other) and spare + more_reach >= 0:
                    options.append((cost + more_cost, [other, row]))
        cost, rows = min(options, default=(0, []))
        for one in rows if cost < -1e-9 else ():
            self.take(one)
        return bool(cost < -1e-9)


def greedy(case: Activation, start: Ints, per_home: bool = False, swaps: bool = True) -> Ints:
    """Cascades by falling saving, or by saving per home lost; then swaps."""
    saving = case.cost_eur[case.child] - case.cascade_eur
    lost = case.own_reach[case.child] - case.cascade_reach
    order = np.argsort(-saving / (np.maximum(lost, 1e-9) if per_home else 1), kind="stable")
    order, state = order[saving[order] > 0], Cascading(case, start)
    state.take_in_order(order)
    rows_of: list[list[int]] = [[] for _ in start]
    for row in order.tolist():
        rows_of[case.child[row]].append(row)
    while swaps and sum(state.swap(row, rows_of) for row in order.tolist()):
        pass
    return state.plan
