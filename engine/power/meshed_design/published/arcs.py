"""The publication's layout of directed flows, its starting solution and its three moves."""

import bisect
from collections.abc import Iterator
from itertools import pairwise, permutations
from random import Random

import networkx as nx
import numpy as np

from engine.networks.arrays import Flags, Floats, Ints
from engine.power.meshed_design.design import no_cables
from engine.power.meshed_design.inputs import Case
from engine.power.meshed_design.published.reserve_model import with_reserve

Arc = tuple[int, int]
Change = dict[Arc, float | None]  # the new flow on each arc; None removes it
_FORBIDDEN_KM = 1e7
_TINY = 1e-9


class Staircase:
    """The cheapest cables for any flow: c(F) = min over types of price + c(F - capacity)."""

    def __init__(self, capacity_mva: Floats, price: Floats, most: int) -> None:
        steps: list[tuple[float, float, tuple[int, ...]]] = [(0.0, 0.0, ())]
        for _ in range(most):
            grown = [
                (carries + capacity_mva[kind], costs + price[kind], (*kinds, kind))
                for carries, costs, kinds in steps
                for kind in range(len(price))
            ]
            ranked, steps = (
                sorted(steps + grown, key=lambda step: (step[1], -step[0], len(step[2]))),
                [],
            )
            for step in ranked:
                if not steps or step[0] > steps[-1][0]:
                    steps.append(step)
        # An arc without flow still needs a cable, so the empty step is left out.
        self.carries, self.costs, self.kinds = (list(part) for part in zip(*steps[1:], strict=True))

    def step(self, flow: float) -> int:
        return min(bisect.bisect_left(self.carries, flow - _TINY), len(self.carries) - 1)

    def cost(self, flow: float | None) -> float:
        if flow is None:
            return 0.0
        return self.costs[self.step(flow)] * (1 if flow <= self.carries[-1] + _TINY else 1e3 * flow)


class Layout:
    """Flows on arcs. Every site's balance holds throughout; only producers' output changes."""

    def __init__(self, case: Case, producer: Flags, random: Random) -> None:
        self.case, self.random, self.producer = case, random, producer.tolist()
        self.producers = np.flatnonzero(producer).tolist()
        self.stairs = Staircase(
            case.capacity_mva[: case.types], case.price[: case.types], case.most
        )
        # The publication makes a link free by giving it no length, and forbidden by a great one.
        free = case.existing.any(axis=2) | case.forced
        self.km = np.where(case.allowed, np.where(free, 0, case.km), _FORBIDDEN_KM).tolist()
        self.flow: dict[Arc, float] = {}
        self.into: list[set[int]] = [set() for _ in producer]
        self.out_of: list[set[int]] = [set() for _ in producer]
        self.spare = with_reserve(case, producer).tolist()

        graph = self._greedy_edges()
        self.apply(dict.fromkeys([*graph.edges, *(edge[::-1] for edge in graph.edges)], 0.0))
        order = random.sample(range(len(producer)), len(producer))
        for site in order:
            self._feed(site, -case.surplus_mva[site])
        for site in order:
            self._feed(site, -self.spare[site], reserve=True)
            self._feed(site, -self.spare[site])
        self.drop_idle()

    def _greedy_edges(self) -> nx.Graph:
        """Assumed, as the publication only cites its rule: short links, with noise, in turn."""
        n, km, graph = len(self.km), self.km, nx.empty_graph(len(self.km))
        pairs = [(a, b) for a in range(n) for b in range(a)]
        pairs.sort(key=lambda pair: km[pair[0]][pair[1]] * self.random.uniform(1, 2))
        for lacking in (all, any):
            for a, b in pairs:
                if km[a][b] < _FORBIDDEN_KM and lacking(graph.degree[end] < 2 for end in (a, b)):
                    graph.add_edge(a, b)
        while len(groups := list(nx.connected_components(graph))) > 1:
            bridges = set(nx.bridges(graph))
            (a, c), (b, d) = (
                self.random.choice(
                    [e for e in graph.edges(group) if not {e, e[::-1]} & bridges]
                    or [(min(group), max(group))]
                )
                for group in groups[:2]
            )
            graph.remove_edges_from([(a, c), (b, d)])
            graph.add_edges_from([(a, d), (b, c)])
        return graph

    def _feed(self, site: int, amount: float, reserve: bool = False) -> None:
        """Bring flow from the nearest producers that have some, along existing arcs.

        A reserve avoids the site's busiest arc.
        """
        if amount <= _TINY:
            return
        backward = nx.DiGraph((b, a, {"weight": self.km[a][b]}) for a, b in self.flow)
        if reserve and len(self.into[site]) > 1:
            backward.remove_edge(
                site, max(sorted(self.into[site]), key=lambda a: self.flow[a, site])
            )
        for source, path in nx.single_source_dijkstra_path(backward, site).items():
            sent = (
                min(amount, self.spare[source]) if self.producer[source] and source != site else 0
            )
            if sent > _TINY:
                self.apply({arc: self.flow[arc] + sent for arc in pairwise(path[::-1])})
                amount -= sent

    def apply(self, change: Change) -> Change:
        """Make a change, and return the one that undoes it."""
        undo = {arc: self.flow.get(arc) for arc in change}
        for (a, b), flow in change.items():
            step = (flow or 0.0) - self.flow.pop((a, b), 0.0)
            self.spare[a], self.spare[b] = self.spare[a] - step, self.spare[b] + step
            if flow is None:
                self.into[b].discard(a)
                self.out_of[a].discard(b)
            else:
                self.flow[a, b] = flow
                self.into[b].add(a)
                self.out_of[a].add(b)
        return undo

    def try_change(self, change: Change) -> bool:
        """Make a change, unless it breaks the rules on neighbours or connectivity."""
        undo = self.apply(change)
        removed = [arc for arc, flow in change.items() if flow is None]
        if all(
            self._has_neighbours(a) and self._has_neighbours(b) and self._joined(a, b)
            for a, b in removed
        ):
            return True
        self.apply(undo)
        return False

    def _has_neighbours(self, site: int) -> bool:
        return (
            len(self.into[site] | self.out_of[site] if self.producer[site] else self.into[site])
            >= 2
        )

    def _joined(self, start: int, goal: int) -> bool:
        seen, queue = {start}, [start]
        for site in queue:
            fresh = (self.into[site] | self.out_of[site]) - seen
            if goal in fresh:
                return True
            seen |= fresh
            queue += fresh
        return False

    def rise(self, change: Change) -> float:
        cost, flows = self.stairs.cost, self.flow
        return sum(
            self.km[a][b] * (cost(flow) - cost(flows.get((a, b))))
            for (a, b), flow in change.items()
        )

    def cost(self) -> float:
        return -self.rise(dict.fromkeys(self.flow))

    def _moved(self, amount: float, off: list[Arc], onto: list[Arc]) -> Change:
        change: Change = {
            arc: self.flow[arc] - amount if self.flow[arc] > amount + _TINY else None for arc in off
        }
        return change | {arc: self.flow.get(arc, 0.0) + amount for arc in onto}

    def x_change(self) -> Change:
        (c, a), (d, b) = self.random.choices(list(self.flow), k=2)
        if len({a, b, c, d}) < 4:
            return {}
        return self._moved(
            min(self.flow[c, a], self.flow[d, b]), [(c, a), (d, b)], [(c, b), (d, a)]
        )

    def flow_swap(self) -> Change:
        old = self.random.choice(self.producers)
        if not self.out_of[old]:
            return {}
        site = self.random.choice(sorted(self.out_of[old]))
        amount = self.flow[old, site]
        able = [p for p in self.producers if p not in (old, site) and self.spare[p] >= amount]
        return (
            self._moved(amount, [(old, site)], [(self.random.choice(able), site)]) if able else {}
        )

    def triangles(self) -> Iterator[Change]:
        """Each way to feed one of two sites through the other, in place of directly."""
        for a, heads in enumerate(self.out_of):
            for b, c in permutations(sorted(heads), 2):
                yield self._moved(self.flow[a, c], [(a, c)], [(a, b), (b, c)])

    def drop_idle(self) -> None:
        idle = [arc for arc, flow in self.flow.items() if flow <= _TINY]
        for arc in sorted(idle, key=lambda arc: -self.km[arc[0]][arc[1]]):
            self.try_change({arc: None})

    def repair_reserve(self) -> None:
        """Add flow on existing arcs to each site whose cables, less the largest, fall short."""
        sizes = self.case.capacity_mva
        for site, sources in enumerate(self.into):
            cables = [
                sizes[k]
                for a in sources
                for k in self.stairs.kinds[self.stairs.step(self.flow[a, site])]
            ]
            if cables and not self.producer[site]:
                lack = -self.case.surplus_mva[site] - sum(cables) + max(cables)
                self._feed(site, lack, reserve=True)
        self.drop_idle()

    def design(self) -> Ints:
        """The cables to buy, once existing ones have taken what they can."""
        design, free = no_cables(self.case), self.case.existing @ self.case.capacity_mva
        for (a, b), flow in self.flow.items():
            if not free[a, b] or flow > free[a, b]:
                for kind in self.stairs.kinds[self.stairs.step(flow - free[a, b])]:
                    design[a, b, kind] += 1
            free[a, b] = free[b, a] = max(free[a, b] - flow, 0)
        return design + design.transpose(1, 0, 2)
