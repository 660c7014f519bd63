"""Checks a finished plan home by home and street by street, and prices it again."""

from collections import Counter, defaultdict

import networkx as nx
import numpy as np
import pandas as pd

from engine.fibre.fttcurb.params import FttCurbParams
from engine.fibre.shared.checker.walks import walk
from engine.fibre.shared.copper import Copper
from engine.fibre.shared.curb.splices import site_names, sites_named, splices_of
from engine.networks.streets.model import Streets
from engine.study.check import Audit, wrong_columns
from engine.study.contract import ResultTables
from engine.study.progress import Progress
from engine.tolerance import agree

_CABINETS = -1  # they all have fibre, so they count as one node
_OWN_DROPS = -1  # in place of the cable on which homes arrive at a splice


def check(
    streets: Streets, params: FttCurbParams, tables: ResultTables, progress: Progress
) -> Audit:
    plan, nodes = _Plan(streets, params, tables), tables["nodes"]
    if not nodes.site.is_unique or (plan.sites < 0).any():
        return Audit(faults=["a node stands at no splice, or two at one"])
    lost = plan.check_copper(progress)
    digging_eur, trench_m = plan.check_fibre()
    homes = streets.buildings.homes.sum()
    cost_eur = digging_eur + params.manhole_eur * len(nodes) + params.port_eur * nodes.ports.sum()
    if params.coverage_rule == "all":
        cost_eur += params.fine_eur * lost
    elif 100 * (1 - lost / homes) < params.coverage_pct - 1e-6:
        plan.faults.append("too few homes are within reach")
    kpis = {
        "cost_eur": cost_eur,
        "cost_per_home_eur": cost_eur / homes,
        "coverage_pct": 100 * (1 - lost / homes),
        "nodes": len(nodes),
        "trench_m": trench_m,
    }
    if params.topology == "ring":
        kpis["unprotected_nodes"] = plan.check_rings()
    return Audit(
        faults=sorted(set(plan.faults)), objective=cost_eur, bill_total=cost_eur, kpis=kpis
    )


class _Plan:
    """A plan as its tables give it. Each check adds to `faults`."""

    def __init__(self, streets: Streets, params: FttCurbParams, tables: ResultTables) -> None:
        self.streets, self.params, self.tables = streets, params, tables
        self.copper = copper = Copper.of(streets, params.homes_per_cabinet)
        node_homes = params.node_capacity if params.capacitated else streets.buildings.homes.sum()
        self.trees = splices_of(streets, copper, params.splice_spacing_m, int(node_homes))
        street_node = np.concatenate([tree.node for tree in self.trees])
        xy_m = copper.graph.xy_m[street_node]
        names = site_names(xy_m)
        self.sites = pd.Index(names).get_indexer(tables["nodes"].site)
        self.is_open = np.isin(np.arange(len(names)), self.sites)
        place = np.arange(copper.graph.nodes)
        place[copper.cabinet_node] = _CABINETS
        self.ends, self.places = place[copper.graph.ends], place[street_node[self.sites]].tolist()

        self.faults: list[str] = []
        if not self.is_open[sites_named(params.forced_sites, names, xy_m, "forced")].all():
            self.faults.append("a forced site has no node")
        if self.is_open[sites_named(params.banned_sites, names, xy_m, "banned")].any():
            self.faults.append("a banned site has a node")

    def check_copper(self, progress: Progress) -> int:
        """Follows each home to the first node on its way. Returns the homes beyond reach."""
        arriving: dict[int, Counter[int]] = defaultdict(Counter)  # by site, then by cable
        lost, is_open, first = Counter[int](), self.is_open.tolist(), 0
        for tree in self.trees:
            progress.check()
            for splice, building, homes in tree.drops:
                end_m = max(self.copper.length_m[building], tree.depth_m[splice])
                cable = _OWN_DROPS
                while splice >= 0 and not is_open[first + splice]:
                    cable, splice = splice, tree.parent[splice]
                if splice >= 0:
                    arriving[first + splice][cable] += homes
                    if end_m - tree.depth_m[splice] > self.params.reach_m + 1e-6:
                        lost[first + splice] += homes
            first += len(tree.node)

        nodes, served = self.tables["nodes"], [arriving[site].total() for site in self.sites]
        if sum(served) != self.streets.buildings.homes.sum():
            self.faults.append("not every home is served once")
        self.faults += wrong_columns(
            "nodes",
            nodes,
            homes=served,
            homes_beyond_reach=[lost[site] for site in self.sites],
            ports=16 * nodes.multiplexers_16 + 48 * nodes.multiplexers_48,
        )
        for site, node in zip(self.sites, nodes.itertuples(), strict=True):
            self._check_node(
                arriving[site], [16] * node.multiplexers_16 + [48] * node.multiplexers_48
            )
        return lost.total()

    def _check_node(self, cables: Counter[int], multiplexers: list[int]) -> None:
        params = self.params
        whole = [homes for cable, homes in cables.items() if cable != _OWN_DROPS]
        if not set(map(str, multiplexers)) <= set(params.multiplexers.split("_")):
            self.faults.append("a multiplexer is of a size that is not allowed")
        if cables.total() > sum(multiplexers):
            self.faults.append("a node's homes lack ports")
        elif not params.split_cables and not _fit(whole, multiplexers):
            self.faults.append("a cable is split over multiplexers")
        if params.capacitated and cables.total() > params.node_capacity:
            self.faults.append("a node is over its capacity")

    def check_fibre(self) -> tuple[float, float]:
        """The cost of the fibre, and the metres of new trench."""
        streets, params, laid = self.streets, self.params, self._edges("laid").edge.to_numpy(int)
        graph = nx.Graph(self.ends[laid].tolist())
        graph.add_node(_CABINETS)
        if not set(self.places) <= nx.node_connected_component(graph, _CABINETS):
            self.faults.append("a node has no fibre to a cabinet")
        section, length_m = self.copper.section[laid], self.copper.graph.length_m[laid]
        in_duct = streets.duct[section] & ("ducts" not in streets.synthesised)
        banned = streets.sections_named(params.banned_streets)[section]
        if (banned | ~(streets.may_dig[section] | in_duct)).any():
            self.faults.append("fibre lies in a closed street")
        by_street = self.tables["fibre"]
        if not agree((by_street.length_m * by_street.times_laid).sum(), length_m.sum()):
            self.faults.append("the fibre by street does not add up to what is laid")
        paid_m = length_m[~in_duct].sum() + params.duct_cost_pct / 100 * length_m[in_duct].sum()
        return params.trench_eur_per_m * paid_m, length_m[~in_duct].sum()

    def check_rings(self) -> int:
        """The number of nodes that one cut can part from every cabinet."""
        nodes, params = self.tables["nodes"], self.params
        if not set(self.tables["routes"].edge) <= set(self._edges("laid").edge):
            self.faults.append("a ring or spur runs where nothing is laid")
        passed_by, safe_on = {}, {}
        for ring, edges in self._edges("ring").groupby("ring").edge:
            passed_by[ring] = walk(self.ends, _CABINETS, edges)
            if passed_by[ring][-1] != _CABINETS:
                self.faults.append("a ring is not closed")
            if params.ring_method == "disjoint" and not edges.is_unique:
                self.faults.append("a ring uses a street twice")
            graph = nx.MultiGraph(self.ends[edges.unique()].tolist())
            graph.add_node(_CABINETS)
            graph.remove_edges_from(list(nx.bridges(graph)))
            safe_on[ring] = nx.node_connected_component(graph, _CABINETS)
        if nodes.ring.value_counts().max() > params.ring_capacity:
            self.faults.append("a ring has too many nodes")

        spurs, unprotected = dict(iter(self._edges("spur").groupby("site").edge)), 0
        for site, ring, place in zip(nodes.site, nodes.ring, self.places, strict=True):
            foot = walk(self.ends, place, spurs.get(site, ()))[-1]
            if foot not in passed_by.get(ring, [_CABINETS]):
                self.faults.append("a node is on no ring, and on no spur from a cabinet")
            unprotected += site in spurs or place not in safe_on.get(ring, [_CABINETS])
        return unprotected

    def _edges(self, role: str) -> pd.DataFrame:
        routes = self.tables["routes"]
        return routes[routes.role == role]


def _fit(cables: list[int], room: list[int]) -> bool:
    """Whether each cable can go whole into one of the multiplexers."""
    if not cables:
        return True
    # Multiplexers with equal room are alike, so one of each is tried.
    for free, at in {free: at for at, free in enumerate(room)}.items():
        if free >= cables[0] and _fit(cables[1:], [*room[:at], free - cables[0], *room[at + 1 :]]):
            return True
    return False
