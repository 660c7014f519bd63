"""Checks a plan against the data and the parameters. It shares no code with the methods."""

from collections import Counter
from typing import Any

from engine.fibre.shared.rings.checker import ring_violations


def violations(area: Any, plan: Any, cost_eur: float) -> list[str]:
    broken, cabinets_eur = _check_roles(area, plan.roles)
    params, streets, cables = area.params, area.streets, list[int]()
    ringed = Counter(int(cabinet) for _, own, _ in plan.offices for cabinet in own)
    if ringed != Counter(row for row, role in enumerate(plan.roles) if role == -1):
        broken.append("the rings do not hold exactly the active cabinets")
    for office, own, layout in plan.offices:
        sites = area.node[own], plan.load[own], params.ring_capacity
        broken += ring_violations(area.graph.ends, layout, area.office_node[office], *sites)
        for edges in (*(ring.edges for ring in layout.rings), *layout.spurs):
            cables.extend(edges)
        cables += layout.lead * len(layout.rings)

    fibre_eur, share = 0.0, params.duct_cost_pct / 100
    for edge, count in Counter(cables).items():
        section = area.section[edge]
        if {streets.names[section], streets.street_ids[section]} & set(params.banned_streets):
            broken.append(f"{streets.names[section]} is banned")
        if not (streets.duct[section] or streets.may_dig[section]):
            broken.append(f"{streets.names[section]} may not be dug")
        first = share if streets.duct[section] else 1
        fibre_eur += (
            area.graph.length_m[edge] * params.trench_eur_per_m * (first + share * (count - 1))
        )
    if abs(cabinets_eur + fibre_eur - cost_eur) > 1e-6 * max(cost_eur, 1):
        broken.append("the costs do not add up")
    return broken


def _check_roles(area: Any, roles: Any) -> tuple[list[str], float]:
    params, case, broken, cost_eur = area.params, area.case, [], 0.0
    server, extra_m = {}, {}
    for cabinet, (name, role) in enumerate(zip(area.cabinets.ids, roles, strict=True)):
        if name in (params.banned_cabinets if role == -1 else params.forced_cabinets):
            broken.append(f"{name} is not as the planner set it")
        if role == -1:
            server[cabinet], extra_m[cabinet] = cabinet, 0.0
            cost_eur += case.cost_eur[cabinet]
        elif role >= 0:
            server[cabinet], extra_m[cabinet] = case.parent[role], area.cascade_m[role]
            cost_eur += case.cascade_eur[role]
            if case.child[role] != cabinet or roles[case.parent[role]] != -1:
                broken.append(f"{name} is not cascaded to an active cabinet")
    covered, load, homes = 0, Counter[int](), area.streets.buildings.homes
    for cabinet in set(area.copper.cabinet[homes > 0].tolist()) - set(server):
        name = area.cabinets.ids[cabinet]
        if name not in params.banned_cabinets and area.office[cabinet] >= 0:
            broken.append(f"{name} is neither active nor cascaded")
    for count, cabinet, own_m in zip(homes, area.copper.cabinet, area.copper.length_m, strict=True):
        if cabinet in server:
            load[server[cabinet]] += count
            covered += count * (own_m + extra_m[cabinet] <= params.reach_m)
    if 100 * covered < params.coverage_pct * homes.sum() - 1e-6:
        broken.append("too few homes are within reach")
    for cabinet, members in Counter(server.values()).items():
        if members - 1 > params.max_cascades or (
            members > 1 and load[cabinet] > params.cabinet_capacity
        ):
            broken.append(f"{area.cabinets.ids[cabinet]} feeds too much")
    return broken, cost_eur
