"""Checks a finished plan building by building, measures its fibre and prices it again."""

import re
from collections import Counter

import networkx as nx
import numpy as np
import pandas as pd
from scipy.sparse.csgraph import dijkstra

from engine.fibre.points.params import OFFICE_NAME, PointsParams
from engine.networks.arrays import Floats, Ints
from engine.networks.streets.bridges import protected_parts
from engine.networks.streets.model import Streets
from engine.study.check import Audit, wrong_columns
from engine.study.contract import ResultTables
from engine.study.progress import Progress

Pixel = tuple[int, int]


def check(
    streets: Streets, params: PointsParams, tables: ResultTables, progress: Progress
) -> Audit:
    plan = _Plan(streets, params, tables)
    if faults := plan.broken_structure():
        return Audit(faults=faults)
    sites = list(tables["points"].site)
    load, fibre_m, link_m = plan.measure(progress)
    if (params.feeder, params.distance) == ("ring", "streets"):
        faults += plan.broken_rings()
        routes = tables["feeder_edges"]
        edge_m = plan.graph.length_m[routes.edge]
        link_m = np.bincount(routes.link, edge_m, len(link_m)).astype(float)
    if load.max() > (params.max_homes_per_point or np.inf):
        faults.append("a point serves too many homes")
    faults += wrong_columns(
        "points", tables["points"], homes=load, fibre_per_home_m=fibre_m / load.clip(1)
    )
    faults += wrong_columns("feeder_links", tables["feeder_links"], length_m=link_m)

    homes = load.sum()
    modules = {
        "modular": np.ceil(load / params.module_homes).sum(),
        "linear": homes / params.module_homes,
        "fixed": 0,
    }[params.equipment]
    cost_eur = (
        params.site_cost_eur * len(sites)
        + params.module_cost_eur * modules
        + params.fibre_eur_per_m * fibre_m.sum()
        + params.feeder_eur_per_m * link_m.sum()
    )
    kpis = {
        "cost_eur": cost_eur,
        "cost_per_home_eur": cost_eur / homes,
        "open_points": len(sites),
        "fibre_per_home_m": fibre_m.sum() / homes,
    }
    if params.equipment == "modular":
        kpis["module_fill_pct"] = 100 * homes / (modules * params.module_homes)
    return Audit(faults=faults, objective=cost_eur, bill_total=cost_eur, kpis=kpis)


class _Plan:
    """A plan as its tables give it. A pixel is named by the position of a building in it."""

    def __init__(self, streets: Streets, params: PointsParams, tables: ResultTables) -> None:
        self.streets, self.params, self.tables = streets, params, tables
        self.graph, _, (nodes, self.offices) = streets.with_nodes(
            streets.buildings, streets.offices
        )
        xy_m = streets.buildings.xy_m
        cell = np.floor(np.floor(xy_m) / params.pixel_m).astype(np.int64)
        centre_m = (cell + 0.5) * params.pixel_m
        pixels = tables["pixels"]
        served_by = dict(zip(map(self._pixel, pixels.site), pixels.served_by, strict=True))
        in_pixel = list(map(tuple, cell.tolist()))
        self.buildings = pd.DataFrame(
            {
                "pixel": in_pixel,
                "homes": streets.buildings.homes,
                "node": nodes,
                "centre_x_m": centre_m[:, 0],
                "centre_y_m": centre_m[:, 1],
                "off_centre_m": np.hypot(*(xy_m - centre_m).T),
                "served_by": [served_by.get(pixel, "") for pixel in in_pixel],
            }
        ).query("homes > 0")
        # A point stands at the building nearest the centre of its pixel.
        central = self.buildings.sort_values("off_centre_m", kind="stable").drop_duplicates("pixel")
        self.node_in = dict(zip(central.pixel, central.node, strict=True))
        links = tables["feeder_links"]
        self.links = list(zip(links["from"], links["to"], strict=True))

    def _pixel(self, name: str) -> Pixel:
        x_m, y_m = map(int, re.findall(r"-?\d+", name))
        return int(np.floor(x_m / self.params.pixel_m)), int(np.floor(y_m / self.params.pixel_m))

    def broken_structure(self) -> list[str]:
        params, sites = self.params, list(self.tables["points"].site)
        opened = set(map(self._pixel, sites))
        rules = {
            "a point stands twice, or where there are no homes": (
                len(opened & set(self.node_in)) == len(sites)
            ),
            "a home has no open point": set(self.buildings.served_by) <= set(sites),
            "a forced site is closed": set(map(self._pixel, params.forced_sites)) <= opened,
            "a banned site is open": opened.isdisjoint(map(self._pixel, params.banned_sites)),
            "the number of points is wrong": params.point_count in (None, len(sites)),
            "the feeder has the wrong shape": self._feeder_fits(sites),
        }
        return [fault for fault, holds in rules.items() if not holds]

    def _feeder_fits(self, sites: list[str]) -> bool:
        graph = nx.MultiGraph(self.links)
        if set(graph) != {OFFICE_NAME, *sites} or not nx.is_connected(graph):
            return False
        if self.params.feeder == "ring":
            longest = max(map(len, nx.connected_components(graph.subgraph(sites))))
            passes_through = all(graph.degree[site] == 2 for site in sites)
            return passes_through and longest <= self.params.ring_capacity
        is_star = all(OFFICE_NAME in link for link in self.links)
        return len(self.links) == len(sites) and (is_star or self.params.feeder == "tree")

    def measure(self, progress: Progress) -> tuple[Floats, Floats, Floats]:
        """Per point its homes and their fibre, and per link of the feeder its shortest way."""
        sites, matrix = list(self.tables["points"].site), self.graph.matrix()
        load, fibre_m = np.zeros((2, len(sites)))
        centres_m = (np.array([self._pixel(site) for site in sites]) + 0.5) * self.params.pixel_m
        nodes = np.array([self.node_in[self._pixel(site)] for site in sites])
        apart_m = {}
        for row, site in enumerate(sites):
            progress.update(row / len(sites))
            own = self.buildings[self.buildings.served_by == site]
            if self.params.distance == "streets":
                away_m = dijkstra(matrix, indices=nodes[row])
                to_homes, to_sites, to_offices = (
                    away_m[own.node],
                    away_m[nodes],
                    away_m[self.offices],
                )
            else:
                to_homes, to_sites, to_offices = (
                    np.abs(xy_m - centres_m[row]).sum(axis=1)
                    for xy_m in (
                        own[["centre_x_m", "centre_y_m"]].to_numpy(),
                        centres_m,
                        self.streets.offices.xy_m,
                    )
                )
            load[row], fibre_m[row] = own.homes.sum(), own.homes.to_numpy() @ to_homes
            apart_m[site] = dict(zip(sites, to_sites, strict=True)) | {
                OFFICE_NAME: to_offices.min()
            }
        link_m = [
            apart_m[other][one] if one == OFFICE_NAME else apart_m[one][other]
            for one, other in self.links
        ]
        return load, fibre_m, np.array(link_m)

    def broken_rings(self) -> list[str]:
        """Each link's edges must join its ends, and a ring may double back only off its mesh."""
        routes, faults = self.tables["feeder_edges"], []
        of_link = [routes.edge[routes.link == link].to_numpy() for link in range(len(self.links))]
        if not all(map(self._joins, self.links, of_link)):
            faults.append("a link of the feeder does not join its ends")
        part = protected_parts(self.graph.nodes, self.graph.ends)[self.graph.ends]
        sites = nx.Graph(self.links).subgraph(self.tables["points"].site)
        for ring in nx.connected_components(sites):
            own = [edges for link, edges in zip(self.links, of_link, strict=True) if ring & {*link}]
            edges, uses = np.unique(np.concatenate(own), return_counts=True)
            if np.isin(part[edges[uses > 1]], part[edges[uses == 1]]).all(axis=1).any():
                faults.append("a ring uses a street twice")
        return faults

    def _joins(self, link: tuple[str, str], edges: Ints) -> bool:
        """Edges make one trail exactly if they are connected and only its ends have odd degree."""
        sites = [self.node_in[self._pixel(end)] for end in link if end != OFFICE_NAME]
        graph = nx.MultiGraph(self.graph.ends[edges].tolist())
        graph.add_nodes_from(sites)
        degree = Counter([*self.graph.ends[edges].ravel().tolist(), *sites])
        loose = [node for node, count in degree.items() if count % 2]
        ends_well = len(loose) == 2 - len(sites) and set(loose) <= set(self.offices.tolist())
        return ends_well and nx.is_connected(graph)
