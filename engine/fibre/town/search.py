"""Routes for a town: trees that follow the bound's free arcs, and rerouting of the best one."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from engine.fibre.town.bound import Bound, bound_of
from engine.fibre.town.design import Design, design_on, nothing
from engine.fibre.town.model import Town, Wish
from engine.fibre.town.route_kernels import OUTSIDE, ROOT, Arcs, grow, prune, reroute, shorten
from engine.networks.arrays import Flags, Ints
from engine.study.parallel import in_parallel
from engine.study.progress import Progress

PULLS_EUR_PER_M = (0.0, 5.0, 20.0, 100.0)
# What a longer route is taken to cost, as multiples of a home's share of a feeder fibre.
_DETOUR_FACTORS = (2.0, 1.0, 4.0, 0.5, 8.0, 16.0)
_FEW_OFFICES = 4  # up to here, each office is also tried alone
_TOPS_AT_ONCE = 2000
_NODES_FOR_ALL_ROUNDS = 5000  # a larger town gets fewer, since each takes seconds in a city


@dataclass(frozen=True, eq=False)
class Found:
    design: Design
    bound_eur: float | None  # on what any design is worth under the same wish


class Search:
    def __init__(self, town: Town) -> None:
        self.town, graph = town, town.graph
        tail = graph.ends.ravel().copy()
        by_tail = np.argsort(tail, kind="stable")
        first_out = np.searchsorted(tail[by_tail], np.arange(graph.nodes + 1))
        head = graph.ends[:, ::-1].ravel()
        self.arcs = Arcs(first_out, by_tail, tail, head, graph.length_m.repeat(2))
        self.cost_eur = town.least_eur.repeat(2)
        self.has_homes = town.at_nodes(town.allowed) > 0
        # Shortest paths keep every building within reach that can be.
        self.shortest_via = self.offices_alone()
        grow(self.arcs, np.zeros(len(self.cost_eur)), self.has_homes, 1.0, self.shortest_via)

    def best(self, wish: Wish, progress: Progress, rounds: int = 0) -> Found:
        bound = bound_of(self.town, wish, progress)
        forests = [self.shortest_via.copy()]
        if self.town.params.method == "best":
            forests += self._guided(bound)
        designs = in_parallel(
            lambda via, _: self._design(via, wish),
            forests,
            progress.part(0, 0.5),
        )
        # The true feeder can cost a little more than its line, and tip a design into loss.
        designs += [] if wish.forced.any() else [nothing(self.town)]
        design = max(filter(None, designs), key=lambda one: one.worth_eur(wish))
        return Found(self.rerouted(design, wish, rounds, progress.part(0.5, 1)), bound.eur)

    def rerouted(self, design: Design, wish: Wish, rounds: int, progress: Progress) -> Design:
        town = self.town
        if town.params.method != "best" or not design.homes_passed:
            return design
        random = np.random.default_rng(town.params.seed)
        share_eur_per_m = town.catalogue.eur_per_fibre_m / town.params.homes_per_fibre
        rounds = math.ceil(rounds * min(_NODES_FOR_ALL_ROUNDS / town.graph.nodes, 1))
        for done in range(rounds):
            progress.update(done / rounds, "Rerouting")
            via, homes = design.via.copy(), town.at_nodes(town.homes * design.passed)
            detour_eur = share_eur_per_m * _DETOUR_FACTORS[done % len(_DETOUR_FACTORS)]
            tops = random.permutation(design.dug)
            for start in range(0, len(tops), _TOPS_AT_ONCE):
                if progress.out_of_time():
                    return design
                some = tops[start : start + _TOPS_AT_ONCE]
                reroute(self.arcs, self.cost_eur, homes, detour_eur, some, via)
            grow(self.arcs, self.cost_eur, self.has_homes, 0.0, via)
            other = self._design(via, wish)
            if other and other.worth_eur(wish) > design.worth_eur(wish):
                design = other
        return design

    def offices_alone(self, offices: Ints | None = None) -> Ints:
        via = np.full(self.town.graph.nodes, OUTSIDE)
        via[self.town.offices if offices is None else offices] = ROOT
        return via

    def _design(self, via: Ints, wish: Wish) -> Design | None:
        if wish.forced.any():
            longest_m, feet = np.full(len(via), np.inf), self.town.foot[wish.forced]
            np.minimum.at(longest_m, feet, self.town.longest_route_m[wish.forced])
            shorten(self.arcs, self.shortest_via, longest_m, via)
        return design_on(self.town, self.arcs, via, wish)

    def joining(self, wanted: Flags, pull_eur_per_m: float) -> Ints:
        via = self.offices_alone()
        grow(self.arcs, self.cost_eur, wanted, pull_eur_per_m, via)
        return via

    def _guided(self, bound: Bound) -> Iterator[Ints]:
        """Grows to the prizes on paid-up arcs, cuts what does not pay, and grows on to the rest."""
        paid_up_eur = np.where(bound.paid_up, self.cost_eur, np.inf)
        for pull in PULLS_EUR_PER_M:
            via = self.offices_alone()
            grow(self.arcs, paid_up_eur, bound.prize_eur > 0, pull, via)
            prune(self.arcs, self.town.weight * self.cost_eur, bound.prize_eur, via)
            grow(self.arcs, self.cost_eur, self.has_homes, pull, via)
            yield via
        offices = self.town.offices
        for office in offices if 1 < len(offices) <= _FEW_OFFICES else ():
            via = self.offices_alone(np.array([office]))
            grow(self.arcs, self.cost_eur, self.has_homes, PULLS_EUR_PER_M[1], via)
            yield via
