"""Streets, copper and parameters as a location problem."""

import math

import numpy as np

from engine.fibre.fttcurb.params import FttCurbParams
from engine.fibre.shared.copper import Copper
from engine.fibre.shared.curb.model import NO_LIMIT, Location, Rules, Tree, tree_of
from engine.fibre.shared.curb.splices import Splices, site_names, sites_named, splices_of
from engine.networks.arrays import Floats
from engine.networks.streets.model import Streets
from engine.problems import InputError, listing
from engine.solvers.street_paths import Paths

_SIZES = {"16_and_48": (16, 48), "16": (16, 16), "48": (48, 48)}


def rules_of(params: FttCurbParams) -> Rules:
    small, large = _SIZES[params.multiplexers]
    return Rules(
        float(params.reach_m),
        float(params.port_eur),
        small,
        large,
        NO_LIMIT if params.split_cables else large,
        params.node_capacity if params.capacitated else NO_LIMIT,
    )


class Area:
    """Sites are the splices of all the trees, one tree after another."""

    def __init__(self, streets: Streets, params: FttCurbParams) -> None:
        self.streets, self.params, rules = streets, params, rules_of(params)
        self.copper = Copper.of(streets, params.homes_per_cabinet)
        self.graph, self.roots = self.copper.graph, np.unique(self.copper.cabinet_node)
        self.homes = int(streets.buildings.homes.sum())
        self.duct = streets.duct[self.copper.section] & ("ducts" not in streets.synthesised)
        self.paths = Paths(self.graph.nodes, self.graph.ends, self._edge_prices())
        self.to_cabinet_eur, self.to_cabinet, _ = self.paths.forest(self.roots)

        self.splices = splices_of(streets, self.copper, params.splice_spacing_m, rules.node_homes)
        self.first = np.cumsum([0, *(len(one.node) for one in self.splices)])
        self.node = np.concatenate([one.node for one in self.splices])
        xy_m = self.graph.xy_m[self.node]
        self.names = site_names(xy_m)
        self.forced = sites_named(params.forced_sites, self.names, xy_m, "forced")
        self.banned = sites_named(params.banned_sites, self.names, xy_m, "banned")
        self.along_copper = params.topology == "tree" and params.trench_route == "copper"
        trees = [self._tree(one, at) for one, at in zip(self.splices, self.first, strict=False)]
        barred = self.forced & ~np.concatenate([tree.allowed for tree in trees])
        if barred.any():
            raise InputError(
                f"A node is forced at {listing(np.array(self.names)[barred])}, but that splice is "
                "banned, or no street that is open to fibre leads to it."
            )
        if params.coverage_rule == "all":
            self.case = Location(trees, rules, float(params.fine_eur), self.homes)
        else:
            covered = math.ceil(self.homes * params.coverage_pct / 100 - 1e-9)
            self.case = Location(trees, rules, 0.0, self.homes - covered)

    def _edge_prices(self) -> Floats:
        streets, params, section = self.streets, self.params, self.copper.section
        share = np.where(self.duct, params.duct_cost_pct / 100, 1)
        closed = streets.sections_named(params.banned_streets)[section]
        closed |= ~streets.may_dig[section] & ~self.duct
        return np.where(closed, np.inf, share * params.trench_eur_per_m * self.graph.length_m)

    def _tree(self, splices: Splices, first: int) -> Tree:
        params, own = self.params, slice(first, first + len(splices.node))
        star_eur = self.to_cabinet_eur[splices.node]
        link_eur = np.array([self.paths.weight[edges].sum() for edges in splices.edges])
        allowed = ~self.banned[own] & np.isfinite(star_eur)
        way_eur = np.zeros(len(link_eur))  # along the copper from the cabinet
        for splice, parent in enumerate(splices.parent[1:], 1):
            if link_eur[splice] == np.inf and not self.along_copper:
                # The fibre will go round a closed street, for about this much.
                link_eur[splice] = (
                    max(star_eur[splice] - way_eur[parent], 0) if star_eur[splice] < np.inf else 0
                )
            way_eur[splice] = way_eur[parent] + link_eur[splice]
        site_eur = np.where(allowed & np.isfinite(way_eur), params.manhole_eur, np.inf)
        if params.method == "best" and params.topology == "star":
            site_eur += star_eur
        if params.method != "best" or params.topology == "star":
            link_eur[:] = 0
        return tree_of(splices, self.copper.length_m, site_eur, link_eur, self.forced[own])
