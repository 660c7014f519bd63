"""A plan as tables."""

import numpy as np
import pandas as pd
import shapely

from engine.fibre.fttcab.activation import ACTIVE
from engine.fibre.fttcab.area import Area
from engine.fibre.fttcab.planner import Plan, fibre_metres
from engine.networks.streets.graph import straight_lines
from engine.study.bill import Item, bill_of


def bill(area: Area, plan: Plan) -> pd.DataFrame:
    case, roles = area.case, plan.roles
    trench_m, cable_m = fibre_metres(area, plan.cables())
    active_eur, cascades_eur = case.cost_eur[roles == ACTIVE], case.cascade_eur[roles[roles >= 0]]
    return bill_of(
        [
            Item.at_mean_price("Active cabinets", len(active_eur), "cabinets", active_eur.sum()),
            Item.at_mean_price("Cascades", len(cascades_eur), "cabinets", cascades_eur.sum()),
            Item("Digging", trench_m, "m", area.dig_eur_per_m),
            Item("Cable, in ducts and new trenches", cable_m, "m", area.cable_eur_per_m),
        ]
    )


def plan_tables(area: Area, plan: Plan) -> dict[str, pd.DataFrame]:
    streets, case, roles, ids = area.streets, area.case, plan.roles, area.cabinets.ids
    space, buildings, server = streets.space, streets.buildings, case.served_by(roles)
    ring_of, place, protected = np.zeros(len(ids), int), np.zeros(len(ids), int), roles == ACTIVE
    rings, ring_edges, spurs = list[tuple[object, ...]](), [], []
    lead_of = np.zeros(len(ids), int)
    for office, own, layout in plan.offices:
        for ring in (ring for ring in layout.rings if len(ring.edges)):
            number, members = len(rings) + 1, own[np.array(ring.members) - 1]
            ring_of[members], place[members] = number, np.arange(1, len(members) + 1)
            node, length_m = layout.hub, area.graph.length_m[ring.edges]
            for edge in ring.edges:
                node, last = area.graph.ends[edge].sum() - node, node
                ring_edges.append((number, edge, str(last), str(node)))
            in_duct = 100 * length_m[area.duct[ring.edges]].sum() / (length_m.sum() or 1)
            homes = int(case.homes[np.isin(server, members)].sum())
            about = number, streets.offices.ids[office], len(members), homes
            rings.append((*about, length_m.sum(), in_duct, ring.cost))
        # Each ring has a cable of its own in the lead from the office to the rings.
        for ring in layout.rings:
            lead_of[own[np.array(ring.members) - 1]] = lead_of.max() + 1
        for cabinet, spur in zip(own, layout.spurs, strict=True):
            spurs += [(ids[cabinet], edge, 0) for edge in spur]
            spurs += [(ids[cabinet], edge, lead_of[cabinet]) for edge in layout.lead]
            protected[cabinet] = not spur and not layout.lead

    served = server >= 0
    extra_m = np.where(roles >= 0, np.r_[area.cascade_m, 0, 0][roles], np.where(served, 0, np.nan))
    copper_m = area.copper.length_m + extra_m[area.copper.cabinet]
    in_reach, lived_in = copper_m <= area.params.reach_m, buildings.homes > 0
    xy_m, child = area.cabinets.xy_m, np.flatnonzero(roles >= 0)
    served_by = np.where(served, ids[server], "")
    cabinets = {
        "id": ids,
        "node": area.node.astype(str),
        "active": roles == ACTIVE,
        "ring": np.where(served, ring_of[server], 0),
        "place_in_ring": np.where(place > 0, place, np.nan),
        "served_by": served_by,
        "protected": protected[server] & served,
        "homes": case.homes,
        "homes_in_reach": np.bincount(
            area.copper.cabinet, buildings.homes * in_reach, len(ids)
        ).astype(int),
    }
    homes_table = {
        "id": buildings.ids,
        "homes": buildings.homes,
        "cabinet": ids[area.copper.cabinet],
        "copper_m": copper_m,
        "in_reach": in_reach,
    }
    links = {"cabinet": ids[child], "served_by": served_by[child], "length_m": extra_m[child]}
    sections = {
        "street": streets.names,
        "name": streets.street_names,
        "duct": streets.duct,
        "banned": streets.sections_named(area.params.banned_streets),
    }
    columns = ["ring", "office", "cabinets", "homes", "length_m", "in_duct_pct", "cost_alone_eur"]
    return {
        "bill": bill(area, plan),
        "rings": pd.DataFrame(rings, columns=columns),
        "cabinets": space.table(cabinets, shapely.points(xy_m)),
        "ring_edges": _on_edges(
            area, pd.DataFrame(ring_edges, columns=["ring", "edge", "from", "to"])
        ),
        "spurs": _on_edges(area, pd.DataFrame(spurs, columns=["cabinet", "edge", "lead"])),
        "cascades": space.table(links, straight_lines(xy_m[child], xy_m[server[child]])),
        "buildings": space.table(homes_table, shapely.points(buildings.xy_m))[lived_in],
        "offices": space.table({"id": streets.offices.ids}, shapely.points(streets.offices.xy_m)),
        "streets": space.table(sections, streets.graph.shapes),
    }


def _on_edges(area: Area, rows: pd.DataFrame) -> pd.DataFrame:
    edge = rows["edge"].to_numpy(np.int64)
    rows = rows.assign(
        edge=edge.astype(str),
        street=area.streets.names[area.section[edge]],
        length_m=area.graph.length_m[edge],
        duct=area.duct[edge],
    )
    return area.streets.space.table(rows, area.graph.shapes[edge])
