"""A plan as tables."""

import numpy as np
import pandas as pd
import shapely

from engine.fibre.points.model import Location, Plan
from engine.fibre.points.params import OFFICE_NAME, PointsParams
from engine.fibre.points.pixels import Pixels
from engine.networks.arrays import Floats, Ints
from engine.networks.streets.model import Streets
from engine.study.bill import Item, bill_of


def bill(pixels: Pixels, case: Location, plan: Plan, params: PointsParams) -> pd.DataFrame:
    modules = case.modules(case.loads(plan.site_of)).sum()
    equipment = {
        "modular": [Item("Modules", modules, "modules", params.module_cost_eur)],
        "linear": [
            Item("Ports", case.homes.sum(), "ports", params.module_cost_eur / params.module_homes)
        ],
        "fixed": [],
    }
    fibre_m = pixels.fibre_m[np.arange(len(case.homes)), plan.site_of].sum()
    rows = [
        Item("Sites", len(plan.opened), "sites", params.site_cost_eur),
        *equipment[params.equipment],
        Item("Fibre", fibre_m, "m", params.fibre_eur_per_m),
        Item("Feeder", _link_metres(pixels, plan).sum(), "m", params.feeder_eur_per_m),
    ]
    return bill_of(rows)


def map_tables(
    streets: Streets, pixels: Pixels, case: Location, plan: Plan, params: PointsParams
) -> dict[str, pd.DataFrame]:
    table, names, opened = streets.space.table, pixels.names[pixels.sites], plan.opened
    fibre_m = pixels.fibre_m[np.arange(len(case.homes)), plan.site_of]
    load = case.loads(plan.site_of)[opened]
    modules = case.modules(load) if params.equipment == "modular" else np.full(len(load), np.nan)
    points = {
        "site": names[opened],
        "homes": load,
        "modules": modules,
        "fill_pct": 100 * load / np.maximum(modules * params.module_homes, 1),
        "fibre_per_home_m": np.bincount(plan.site_of, fibre_m, case.sites)[opened] / load.clip(1),
        "forced": case.forced[opened],
    }
    squares = {
        "site": pixels.names,
        "homes": pixels.homes,
        "served_by": names[plan.site_of],
        "fibre_per_home_m": fibre_m / pixels.homes,
        "state": np.select([pixels.forced, pixels.banned], ["forced", "banned"], "free"),
    }
    ends = np.append(names, OFFICE_NAME)[plan.links]
    links = {
        "from": ends[:, 0],
        "to": ends[:, 1],
        "length_m": _link_metres(pixels, plan),
    }
    corners = pixels.cells * params.pixel_m
    if params.distance == "streets":
        routes = _along_streets(pixels, plan)
    else:
        routes = _square_corners(streets, pixels, plan.links)
    return {
        "points": table(points, shapely.points(pixels.site_xy_m[opened])),
        "feeder_links": table(links, routes),
        "feeder_edges": pd.DataFrame(
            [(link, edge) for link, edges in enumerate(plan.routes) for edge in edges],
            columns=["link", "edge"],
            dtype=np.int64,
        ),
        "pixels": table(squares, shapely.box(*corners.T, *(corners + params.pixel_m).T)),
        "streets": table({"street": streets.names}, streets.graph.shapes),
        "offices": table({"office": streets.offices.ids}, shapely.points(streets.offices.xy_m)),
    }


def _link_metres(pixels: Pixels, plan: Plan) -> Floats:
    return pixels.between_m[tuple(plan.links.T)] + plan.detour_m


def _along_streets(pixels: Pixels, plan: Plan) -> list[shapely.Geometry]:
    graph, paths, routes = pixels.graph, pixels.paths, []
    for link, (start, end) in enumerate(np.sort(plan.links, axis=1)):
        node = pixels.site_nodes[end]
        if plan.routes:
            edges = plan.routes[link].tolist()
        else:
            sources = pixels.office_nodes if start < 0 else pixels.site_nodes[[start]]
            edges = paths.to_root(paths.forest(sources)[1], node)
        pieces = graph.shapes[edges] if edges else [shapely.linestrings(graph.xy_m[[node, node]])]
        joined = shapely.multilinestrings(pieces)
        routes.append(shapely.line_merge(joined) if joined.length else pieces[0])
    return routes


def _square_corners(streets: Streets, pixels: Pixels, links: Ints) -> list[shapely.Geometry]:
    offices, routes = streets.offices.xy_m, []
    for start, end in np.sort(links, axis=1):
        last = pixels.site_xy_m[end]
        nearest = offices[np.abs(offices - last).sum(axis=1).argmin()]
        first = nearest if start < 0 else pixels.site_xy_m[start]
        routes.append(shapely.LineString([first, (last[0], first[1]), last]))
    return routes
