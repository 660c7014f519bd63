"""A design as tables."""

import numpy as np
import pandas as pd
import shapely
from scipy.sparse.csgraph import dijkstra

from engine.fibre.town import money
from engine.fibre.town.design import Design
from engine.fibre.town.goals import Answer
from engine.fibre.town.model import Town
from engine.fibre.town.params import SURFACES
from engine.fibre.town.route_kernels import ROOT
from engine.fibre.town.schedule import Schedule, cash_of
from engine.networks.arrays import Floats, Ints
from engine.solvers.trees import sum_above
from engine.study.bill import Item, bill_of


def plan_tables(answer: Answer, schedule: Schedule) -> dict[str, pd.DataFrame]:
    design = answer.design
    town, passed = design.town, design.passed
    ground, streets, table = town.ground, town.streets, town.streets.space.table
    drops = {
        "building": ground.ids[passed],
        "length_m": ground.drop_m[passed],
        "cost_eur": money.drop_prices_eur(town.params, ground.drop_m[passed]),
    }
    nodes = ground.office_nodes
    offices = {"id": ground.office_ids, "used": design.via[nodes] == ROOT, "node": nodes}
    compared = [
        compactly(one, name)
        for name, one in (("best_value", answer.best_value), ("subsidised", answer.subsidised))
    ]
    return {
        "bill": _bill(design),
        "zones": _zones(design, schedule),
        "cash": cash_of(design, schedule, town.params),
        "buildings": _buildings(design, schedule, answer.best_value),
        "trenches": _trenches(design, schedule),
        "drops": table(drops, ground.drops[passed]),
        "offices": table(offices, shapely.points(town.graph.xy_m[nodes])),
        "streets": table(
            {"street": streets.names, "name": streets.street_names}, streets.graph.shapes
        ),
        "compared_trenches": pd.concat([trenches for trenches, _ in compared]),
        "compared_homes": pd.concat([homes for _, homes in compared]),
    }


def compactly(design: Design, name: str = "") -> tuple[pd.DataFrame, pd.DataFrame]:
    """All that fixes a design: its trenches, and each building's zone with its point's node."""
    zone = design.zone[design.passed]
    ids = design.town.ground.ids[design.passed]
    return (
        pd.DataFrame({"plan": name, "edge": design.edges, "to": design.dug}),
        pd.DataFrame({"plan": name, "id": ids, "zone": zone, "node": design.zone_node[zone]}),
    )


def civil_items(town: Town, edges: Ints) -> list[Item]:
    ground, params, length_m = town.ground, town.params, town.graph.length_m[edges]
    items = []
    for surface, words in SURFACES.items():
        name = words if surface in ("duct", "drill") else f"Trench in {words.lower()}"
        metres = length_m[ground.surface[edges] == surface].sum()
        items.append(Item(name, metres, "m", getattr(params, f"{surface}_eur_per_m")))
    priced_eur = ground.priced_barriers_eur[edges].sum()
    return [
        *items,
        Item("Street crossings", ground.crossings[edges].sum(), "pieces", params.crossing_eur),
        Item("Barrier crossings", ground.other_barriers[edges].sum(), "pieces", params.barrier_eur),
        Item("Barrier crossings at given prices", float(priced_eur > 0), "lot", priced_eur),
    ]


def cable_items(town: Town, use: str, fibres: Ints, edges: Ints) -> list[Item]:
    catalogue = town.catalogue
    metres = catalogue.metres_by_size(fibres, town.graph.length_m[edges])
    return [
        Item(f"{use} cable of {size} fibres, with its duct", amount, "m", price)
        for size, amount, price in zip(catalogue.fibres, metres, catalogue.eur_per_m, strict=True)
    ]


def _bill(design: Design) -> pd.DataFrame:
    town, params = design.town, design.town.params
    fibres = design.zone_fibres.sum()
    points = len(design.zone_node) + int(town.own_points @ design.passed)
    items = [
        *civil_items(town, design.edges),
        *cable_items(town, "Feeder", design.feeder_fibres, design.edges),
        *cable_items(town, "Distribution", design.distribution_fibres, design.edges),
        Item("Offices", (design.via == ROOT).sum(), "pieces", params.office_eur),
        Item("Points", points, "pieces", params.point_eur),
        Item("Splitters", _splitters(design).sum(), "pieces", town.splitter_eur),
        Item("Office ports", fibres, "pieces", town.port_eur),
        Item("Splices", 2 * (design.homes_passed + fibres), "pieces", params.splice_eur),
    ]
    return bill_of(item for item in items if item.amount)


def _splitters(design: Design) -> Ints:
    return design.zone_fibres * (design.town.params.technology != "p2p")


def _zones(design: Design, schedule: Schedule) -> pd.DataFrame:
    town = design.town
    npv_eur = design.by_zone(town.value_eur) - town.weight * schedule.cost_eur
    zones = {
        "zone": schedule.rank + 1,
        "year": schedule.year,
        "homes": design.by_zone(town.homes).astype(np.int64),
        "points": 1 + design.by_zone(town.own_points).astype(np.int64),
        "splitters": _splitters(design),
        "cost_eur": schedule.cost_eur,
        "npv_eur": npv_eur / (1 + town.params.discount_pct / 100) ** schedule.year,
        "node": design.zone_node,
    }
    spots = shapely.points(town.graph.xy_m[design.zone_node])
    return town.streets.space.table(zones, spots).sort_values("zone")


def _trenches(design: Design, schedule: Schedule) -> pd.DataFrame:
    town, edges, zone = design.town, design.edges, schedule.built_with[design.dug]
    catalogue, section = town.catalogue, town.ground.section[edges]
    feeder, distribution = design.feeder_fibres, design.distribution_fibres
    trenches = {
        "street": town.streets.names[section],
        "name": town.streets.street_names[section],
        "surface": town.ground.surface[edges],
        "length_m": town.graph.length_m[edges],
        "homes": _homes_behind(design)[design.dug],
        "feeder_fibres": feeder,
        "feeder_cable": catalogue.fibres_laid(feeder),
        "distribution_fibres": distribution,
        "distribution_cable": catalogue.fibres_laid(distribution),
        "tubes": catalogue.tubes(feeder) + catalogue.tubes(distribution),
        "zone": schedule.rank[zone] + 1,
        "year": schedule.year[zone],
        "civil_eur": town.civil_eur[edges],
        "cost_eur": design.node_eur[design.dug],
        "edge": edges,
        "from": design.parent[design.dug],
        "to": design.dug,
    }
    return town.streets.space.table(trenches, town.graph.shapes[edges])


def _homes_behind(design: Design) -> Ints:
    return design.behind(design.town.at_nodes(design.town.homes * design.passed))


def _buildings(design: Design, schedule: Schedule, best_value: Design) -> pd.DataFrame:
    town, passed, params = design.town, design.passed, design.town.params
    ground, foot = town.ground, town.foot
    per_home_eur = np.zeros(town.graph.nodes)
    per_home_eur[design.dug] = town.civil_eur[design.edges] / _homes_behind(design)[design.dug]
    share_eur = town.homes * sum_above(design.parent, design.order, per_home_eur)[foot]
    route_m = np.where(passed, design.route_m[foot], np.nan)
    reasons = {"": passed, "banned": town.banned, "beyond_reach": ~town.in_reach}
    buildings = {
        "id": ground.ids,
        "homes": town.homes,
        "zone": np.append(schedule.rank + 1.0, np.nan)[design.zone],
        "year": np.append(schedule.year, np.nan)[design.zone],
        "pays": best_value.passed,
        "value_eur": town.value_eur,
        "adds_eur": _added_eur(design),
        "trench_share_eur": np.where(passed, share_eur, np.nan),
        "route_m": route_m,
        "loss_db": town.fixed_loss_db + params.fibre_db_per_km * (route_m + ground.drop_m) / 1000,
        "left_out": np.select(list(reasons.values()), list(reasons), "too_dear"),
        "node": foot,
    }
    return town.streets.space.table(buildings, shapely.points(ground.xy_m))


def _added_eur(design: Design) -> Floats:
    """The trench that only this building needs, and its share of equipment, with their upkeep.

    For a building that is left out, it is the cheapest trench from the plan or an office.
    """
    town = design.town
    buildings_behind = design.behind(town.at_nodes(design.passed))
    alone_eur = design.node_eur * (buildings_behind == 1) * (design.via != ROOT)
    own_eur = sum_above(design.parent, design.order, alone_eur)[town.foot]
    built = np.union1d(design.order, town.offices)
    smallest_eur = town.civil_eur + town.catalogue.eur_per_m[0] * town.graph.length_m
    new_eur = dijkstra(town.graph.matrix(smallest_eur), indices=built, min_only=True)[town.foot]
    equipment_eur = town.homes * town.least_eur_per_home
    return town.weight * (np.where(design.passed, own_eur, new_eur) + equipment_eur)
