"""A plan as figures and tables."""

from collections import Counter

import networkx as nx
import numpy as np
import pandas as pd
import shapely

from engine.fibre.fttcurb.area import Area
from engine.fibre.fttcurb.planner import Plan
from engine.networks.arrays import Flags
from engine.study.bill import Item, bill_of


def bill(area: Area, plan: Plan) -> pd.DataFrame:
    params, rules, edges = area.params, area.case.rules, plan.fibre.edges
    trench_m, duct_m = np.bincount(area.duct[edges], area.graph.length_m[edges], 2)
    sizes = {rules.small_ports: plan.small.sum()} | {rules.large_ports: plan.large.sum()}
    rows = [
        Item("Trench with cable", trench_m, "m", params.trench_eur_per_m),
        *(
            Item(f"Multiplexers of {ports} ports", amount, "pieces", ports * params.port_eur)
            for ports, amount in sizes.items()
        ),
        Item("Manholes", plan.is_open.sum(), "pieces", params.manhole_eur),
    ]
    if area.duct.any():
        duct_eur = params.trench_eur_per_m * params.duct_cost_pct / 100
        rows.insert(1, Item("Cable in a duct", duct_m, "m", duct_eur))
    if params.coverage_rule == "all":
        rows.append(Item("Fines", plan.lost, "homes", params.fine_eur))
    return bill_of(rows)


def kpis(area: Area, plan: Plan) -> dict[str, float]:
    params, rules, edges = area.params, area.case.rules, plan.fibre.edges
    ports = rules.small_ports * plan.small.sum() + rules.large_ports * plan.large.sum()
    fines_eur, fibre_m = area.case.fine_eur * plan.lost, area.graph.length_m[edges]
    found = {
        "cost_eur": plan.cost_eur,
        "cost_per_home_eur": plan.cost_eur / area.homes,
        "investment_per_home_eur": (plan.cost_eur - fines_eur) / area.homes,
        "coverage_pct": 100 * (1 - plan.lost / area.homes),
        "nodes": plan.is_open.sum(),
        "ports": ports,
        "port_use_pct": 100 * area.homes / ports,
        "trench_m": fibre_m[~area.duct[edges]].sum(),
        "homes": area.homes,
        "homes_left_out": area.streets.homes_left_out,
        "digging_eur": area.paths.weight[edges].sum(),
        "ports_eur": params.port_eur * ports,
        "manholes_eur": params.manhole_eur * plan.is_open.sum(),
        "fines_eur": fines_eur,
    }
    if params.topology == "ring":
        found |= {"rings": len(plan.fibre.rings), "unprotected_nodes": exposed(area, plan).sum()}
    return found


def exposed(area: Area, plan: Plan) -> Flags:
    """Per site, whether it has a node that one cut can part from every cabinet."""
    found = plan.is_open & ~np.isin(area.node, area.roots)
    for members, edges in plan.fibre.rings:
        # The cables of one ring that share a street are cut together.
        ends = area.graph.ends[np.unique(edges)]
        graph = nx.MultiGraph(np.where(np.isin(ends, area.roots), -1, ends).tolist())
        graph.remove_edges_from(list(nx.bridges(graph)))
        safe = nx.node_connected_component(graph, -1)
        found[members] = [
            site in plan.fibre.spurs or area.node[site] not in safe for site in members
        ]
    return found


def plan_tables(area: Area, plan: Plan) -> dict[str, pd.DataFrame]:
    streets, graph, rules, table = (
        area.streets,
        area.graph,
        area.case.rules,
        area.streets.space.table,
    )
    names, spots = np.array(area.names, dtype=object), shapely.points(graph.xy_m[area.node])
    cabinets, opened = area.copper.cabinets, np.flatnonzero(plan.is_open)
    drops = _drops(area, plan)
    ring_of = {site: n for n, (members, _) in enumerate(plan.fibre.rings, 1) for site in members}
    by_node = drops.groupby("server")
    nodes = {
        "site": names[opened],
        "cabinet": cabinets.ids[np.repeat([s.cabinet for s in area.splices], np.diff(area.first))][
            opened
        ],
        "homes": plan.homes[opened],
        "homes_beyond_reach": by_node.lost.sum().reindex(opened, fill_value=0).to_numpy(),
        "longest_copper_m": by_node.copper_m.max().reindex(opened).to_numpy(),
        "ports": (rules.small_ports * plan.small + rules.large_ports * plan.large)[opened],
        **{
            f"multiplexers_{size}": (
                plan.large
                if size == rules.large_ports
                else plan.small * (size == rules.small_ports)
            )[opened]
            for size in (16, 48)
        },
        "ring": np.array([ring_of.get(site, np.nan) for site in opened.tolist()], float),
        "survives_a_cut": ~exposed(area, plan)[opened],
    }
    homes = {
        "building": streets.buildings.ids[drops.building],
        "homes": drops.homes,
        "site": names[drops.server],
        "copper_m": drops.copper_m,
        "within_reach": drops.lost == 0,
    }
    state = np.select([area.forced, area.banned], ["forced", "banned"], "free")
    banned = streets.sections_named(area.params.banned_streets)
    drawn = {"street": streets.names, "name": streets.street_names, "banned": banned}
    return {
        "nodes": table(nodes, spots[opened]),
        "bill": bill(area, plan),
        "fibre": _fibre(area, plan),
        "routes": _routes(area, plan),
        "homes": table(homes, shapely.points(streets.buildings.xy_m[drops.building])),
        "splices": table({"site": names, "state": state}, spots),
        "cabinets": table({"cabinet": cabinets.ids}, shapely.points(cabinets.xy_m)),
        "streets": table(drawn, streets.graph.shapes),
    }


def _drops(area: Area, plan: Plan) -> pd.DataFrame:
    parts = []
    for splices, tree, first in zip(area.splices, area.case.trees, area.first, strict=False):
        server = plan.server[first + tree.drop_splice]
        copper_m = tree.drop_end_m - tree.depth_m[server - first]
        parts.append((np.array(splices.drops)[:, 1], tree.drop_homes, server, copper_m))
    columns = map(np.concatenate, zip(*parts, strict=True))
    drops = pd.DataFrame(
        dict(zip(("building", "homes", "server", "copper_m"), columns, strict=True))
    )
    return drops.assign(lost=drops.homes * (drops.copper_m > area.params.reach_m + 1e-6))


def _routes(area: Area, plan: Plan) -> pd.DataFrame:
    """Each edge as often as it is paid for; then each ring's and each spur's edges in order."""
    rows = [("laid", 0, "", edge) for edge in plan.fibre.edges.tolist()]
    for ring, (_, edges) in enumerate(plan.fibre.rings, 1):
        rows += [("ring", ring, "", edge) for edge in edges.tolist()]
    for site, spur in plan.fibre.spurs.items():
        rows += [("spur", 0, area.names[site], edge) for edge in spur]
    return pd.DataFrame(rows, columns=["role", "ring", "site", "edge"])


def _fibre(area: Area, plan: Plan) -> pd.DataFrame:
    """A row for each section of street, or for each way in which parts of it are used."""
    on_spur = {edge for spur in plan.fibre.spurs.values() for edge in spur}
    rows: dict[tuple[int, bool, int], list[int]] = {}
    for edge, copies in Counter(plan.fibre.edges.tolist()).items():
        use = int(area.copper.section[edge]), edge in on_spur, copies
        rows.setdefault(use, []).append(edge)
    section = np.array([key[0] for key in rows], np.int64)
    columns = {
        "street": area.streets.names[section],
        "name": area.streets.street_names[section],
        "length_m": np.array([area.graph.length_m[edges].sum() for edges in rows.values()]),
        "times_laid": np.array([key[2] for key in rows], np.int64),
        "in_duct": area.duct[[edges[0] for edges in rows.values()]],
        "spur": np.array([key[1] for key in rows], bool),
    }
    shapes = [shapely.multilinestrings(area.graph.shapes[edges]) for edges in rows.values()]
    return area.streets.space.table(columns, shapely.line_merge(np.array(shapes, dtype=object)))
