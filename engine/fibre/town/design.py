"""A design: the best homes and points on a forest of routes, with its true cables and cost."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.fibre.town.model import Town, Wish
from engine.fibre.town.point_kernels import Prices, Tree, choose
from engine.fibre.town.route_kernels import OUTSIDE, ROOT, Arcs, in_order
from engine.networks.arrays import Flags, Floats, Ints
from engine.solvers.trees import nearest_above, sum_below


@dataclass(frozen=True, eq=False)
class Design:
    """A zone is a point with its homes. A large building's own points belong to its zone too.

    Arrays by node describe the edge from its parent, or at a root the office.
    """

    town: Town
    via: Ints  # by node: the arc that feeds it, ROOT or OUTSIDE
    order: Ints  # the nodes that are built, parents first
    route_m: Floats  # by node
    zone: Ints  # by building; -1 if it is not passed
    zone_node: Ints

    @cached_property
    def passed(self) -> Flags:
        return self.zone >= 0

    @cached_property
    def homes_passed(self) -> int:
        return int(self.town.homes @ self.passed)

    @cached_property
    def dug(self) -> Ints:
        """The nodes at which a trench ends."""
        return self.order[self.via[self.order] >= 0]

    @cached_property
    def edges(self) -> Ints:
        return self.via[self.dug] // 2

    @cached_property
    def parent(self) -> Ints:
        return np.where(self.via >= 0, self.town.graph.ends.ravel()[self.via.clip(0)], -1)

    def behind(self, by_node: Floats) -> Ints:
        return sum_below(self.parent, self.order, by_node).astype(np.int64)

    def by_zone(self, by_building: Floats | Ints) -> Floats:
        zone = self.zone[self.passed]
        return np.bincount(zone, by_building[self.passed], len(self.zone_node)).astype(float)

    @cached_property
    def load(self) -> Ints:
        """By zone: the homes on its shared point."""
        return self.by_zone(self.town.shared_homes).astype(np.int64)

    @cached_property
    def zone_fibres(self) -> Ints:
        own = self.by_zone(self.town.own_points) * self.town.point_fibres[-1]
        return self.town.point_fibres[self.load] + own.astype(np.int64)

    @cached_property
    def feeder_fibres(self) -> Ints:
        """By trench."""
        town = self.town
        shared = np.bincount(self.zone_node, town.point_fibres[self.load], town.graph.nodes)
        own = town.at_nodes(town.own_points * self.passed) * town.point_fibres[-1]
        return self.behind(shared + own)[self.dug]

    @cached_property
    def distribution_fibres(self) -> Ints:
        """By trench: a fibre for each home behind it whose point lies before it."""
        town = self.town
        ended = np.bincount(self.zone_node, self.load, town.graph.nodes)
        return self.behind(town.at_nodes(town.shared_homes * self.passed) - ended)[self.dug]

    @cached_property
    def node_eur(self) -> Floats:
        """By node: its trench with the cables in it, or its office."""
        town, price = self.town, self.town.catalogue.price_eur_per_m
        cables_eur_per_m = price(self.feeder_fibres) + price(self.distribution_fibres)
        cost_eur = np.where(self.via == ROOT, town.params.office_eur, 0.0)
        length_m = town.graph.length_m[self.edges]
        cost_eur[self.dug] = town.civil_eur[self.edges] + cables_eur_per_m * length_m
        return cost_eur

    @cached_property
    def equipment_eur(self) -> Floats:
        """By zone: points, splitters, ports and splices."""
        town = self.town
        own_eur = town.own_points * town.point_eur[-1] + 2 * town.params.splice_eur * town.homes
        return town.point_eur[self.load] + self.by_zone(own_eur)

    @cached_property
    def passing_eur(self) -> float:
        return float(self.node_eur.sum() + self.equipment_eur.sum())

    def worth_eur(self, wish: Wish) -> float:
        return float(wish.value_eur @ self.passed - self.town.weight * self.passing_eur)

    @cached_property
    def npv_eur(self) -> float:
        """If all is built at once."""
        return self.worth_eur(self.town.wish())


def nothing(town: Town) -> Design:
    none, nodes = np.empty(0, np.int64), town.graph.nodes
    return Design(
        town, np.full(nodes, OUTSIDE), none, np.zeros(nodes), np.full(len(town.homes), -1), none
    )


def design_on(town: Town, arcs: Arcs, via: Ints, wish: Wish) -> Design | None:
    """None if these routes take a building that must be passed beyond optical reach."""
    order, route_m = in_order(arcs, via)
    reached = (via[town.foot] != OUTSIDE) & (route_m[town.foot] <= town.longest_route_m)
    if (wish.forced & ~reached).any():
        return None
    buildings = np.flatnonzero(reached & town.allowed & (wish.forced | (town.prizes_eur(wish) > 0)))
    tree = _tree(town, arcs, via, order, route_m, buildings, wish)
    passed, has_point = choose(tree, _prices(town))

    everyone = np.arange(len(tree.parent))
    zone_at = np.cumsum(has_point) - 1
    zone = np.full(len(town.homes), -1)
    point = nearest_above(tree.parent, everyone, has_point)
    zone[buildings] = np.where(passed, zone_at[point], -1)[len(order) :]
    in_use = (sum_below(tree.parent, everyone, passed.astype(np.int64)) > 0)[: len(order)]
    built = np.full(len(via), OUTSIDE)
    built[order[in_use]] = via[order[in_use]]
    zone_node = np.r_[order, town.foot[buildings]][has_point]
    return Design(town, built, order[in_use], route_m, zone, zone_node)


def _tree(
    town: Town, arcs: Arcs, via: Ints, order: Ints, route_m: Floats, buildings: Ints, wish: Wish
) -> Tree:
    """The street nodes in their order, and then each building on a free edge from its foot."""
    place = np.full(len(via), -1)
    place[order] = np.arange(len(order))
    is_office, arc = via[order] == ROOT, via[order].clip(0)
    feet, own_points = town.foot[buildings], town.own_points[buildings]
    feeder_eur = town.catalogue.eur_per_fibre_m * town.point_fibres[-1] * route_m[feet]
    gain_eur = (
        wish.value_eur[buildings] / town.weight
        - 2 * town.params.splice_eur * town.homes[buildings]
        - own_points * (town.point_eur[-1] + feeder_eur)
    )
    civil_eur = np.where(is_office, town.params.office_eur, town.civil_eur[arc // 2])
    no_streets, no_buildings = (len(order), 0), (0, len(buildings))
    return Tree(
        parent=np.r_[np.where(is_office, -1, place[arcs.tail[arc]]), place[feet]],
        civil_eur=np.pad(civil_eur, no_buildings),
        length_m=np.pad(arcs.length_m[arc] * ~is_office, no_buildings),
        route_m=route_m[np.r_[order, feet]],
        homes=np.pad(town.shared_homes[buildings], no_streets),
        gain_eur=np.pad(gain_eur, no_streets),
        has_own_points=np.pad(own_points > 0, no_streets),
        forced=np.pad(wish.forced[buildings], no_streets),
    )


def _prices(town: Town) -> Prices:
    catalogue = town.catalogue
    return Prices(
        town.point_eur.astype(float),
        catalogue.eur_per_fibre_m * town.point_fibres.astype(float),
        catalogue.price_eur_per_m(np.arange(len(town.point_eur))).astype(float),
        catalogue.least_eur_per_m,
    )
