"""The same town through Hybrid FttH: G.Fast nodes first, and fibre to all homes later.

Every node gets its own fibre to the office, through the same streets and at the same prices as
the fibre design. So the two alternatives are comparable, and no trench is paid for twice.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from engine.fibre.shared.copper import Copper
from engine.fibre.shared.curb.kernels import serve
from engine.fibre.shared.curb.model import NO_LIMIT, Location, Rules, tree_of
from engine.fibre.shared.curb.recursion import cheapest
from engine.fibre.shared.curb.splices import site_names, splices_of
from engine.fibre.town import money
from engine.fibre.town.analyses import checked
from engine.fibre.town.design import Design
from engine.fibre.town.model import Town
from engine.fibre.town.params import TownParams
from engine.fibre.town.route_kernels import ROOT, in_order
from engine.fibre.town.search import PULLS_EUR_PER_M, Search
from engine.fibre.town.solve import refusal
from engine.fibre.town.tables import cable_items, civil_items
from engine.networks.arrays import Floats, Ints
from engine.networks.streets.model import Streets
from engine.solvers.trees import sum_below
from engine.study import bill
from engine.study.bill import Item
from engine.study.progress import Progress
from engine.study.result import Outcome
from engine.study.words import count, number
from engine.study.words import money as in_words

# As in the study `fttcurb`, by default.
_HOMES_PER_CABINET, _SPLICE_SPACING_M, _TARGET_SHARE = 150, 30.0, 0.99
_SMALL_PORTS, _LARGE_PORTS = 16, 48


@dataclass(frozen=True, eq=False)
class Nodes:
    # Per G.Fast node:
    xy_m: Floats
    homes: Ints
    ports: Ints
    cabinet_xy_m: Floats  # of the cabinets that have a node
    homes_in_reach: Floats  # per building with homes


@dataclass(frozen=True, eq=False)
class Fibre:
    """The trenches from the offices to the nodes."""

    node: Ints  # of the street graph, for each G.Fast node
    offices: Ints
    arcs: Ints
    bill: pd.DataFrame  # with the nodes


def hybrid(streets: Streets, params: TownParams, progress: Progress) -> Outcome:
    town = Town(streets, params.model_copy(update={"goal": "value"}))
    if refused := refusal(town):
        return refused
    search = Search(town)
    full = search.best(town.wish_for(town.allowed), progress.part(0, 0.4), params.reroutings).design
    if not checked(full).homes_passed:
        return Outcome(status="infeasible", verdict="Fibre can pass no home, now or later.")
    nodes = _nodes(streets, params, progress.part(0.4, 0.9))
    if nodes is None:
        verdict = "Some copper cables hold more homes than a multiplexer takes. Add their splices."
        return Outcome(status="infeasible", verdict=verdict)
    options = (_fibre(search, nodes, pull) for pull in PULLS_EUR_PER_M)
    fibre = min(options, key=lambda one: bill.total(one.bill))

    shared = np.intersect1d(full.edges, fibre.arcs // 2)
    offices = (full.via[fibre.offices] == ROOT).sum()
    upgrade_eur = full.passing_eur - town.civil_eur[shared].sum() - params.office_eur * offices
    drops_eur = money.drop_prices_eur(params, town.ground.drop_m) @ full.passed
    hybrid_eur, homes = bill.total(fibre.bill), town.homes.sum()
    kpis = {
        "hybrid_npv_eur": _npv_eur(full, nodes, hybrid_eur, upgrade_eur),
        "fibre_npv_eur": full.npv_eur,
        "hybrid_in_reach_pct": 100 * nodes.homes_in_reach.sum() / homes,
        "hybrid_eur_per_home": hybrid_eur / homes,
        "fibre_eur_per_home": (full.passing_eur + drops_eur) / full.homes_passed,
        "upgrade_eur_per_home": (upgrade_eur + drops_eur) / full.homes_passed,
        "trench_km": town.graph.length_m[fibre.arcs // 2].sum() / 1000,
        "homes": homes,
    }
    return Outcome(
        status="best_found",
        verdict=_verdict(params, len(nodes.homes), kpis),
        kpis=kpis,
        tables={"hybrid_bill": fibre.bill, **_map_tables(search, nodes, fibre)},
        warnings=_caveats(streets),
    )


def _nodes(streets: Streets, params: TownParams, progress: Progress) -> Nodes | None:
    """The nodes that `fttcurb` would choose, if its trenches cost this study's paving price."""
    copper, homes = Copper.of(streets, _HOMES_PER_CABINET), streets.buildings.homes
    rules = Rules(
        params.reach_m, params.gfast_port_eur, _SMALL_PORTS, _LARGE_PORTS, _LARGE_PORTS, NO_LIMIT
    )
    every, trees = splices_of(streets, copper, _SPLICE_SPACING_M, NO_LIMIT), []
    for splices in every:
        link_m = np.array([copper.graph.length_m[edges].sum() for edges in splices.edges])
        site_eur, unforced = np.full(len(link_m), params.manhole_eur), np.zeros(len(link_m), bool)
        link_eur = params.paving_eur_per_m * link_m
        trees.append(tree_of(splices, copper.length_m, site_eur, link_eur, unforced))
    fullest = [serve(tree, rules, tree.allowed) for tree in trees]
    if any(np.isinf(cost_eur) for cost_eur, *_ in fullest):
        return None
    most_lost = max(int(homes.sum() * (1 - _TARGET_SHARE)), sum(lost for _, lost, *_ in fullest))
    chosen = cheapest(Location(trees, rules, 0.0, most_lost), progress)[0]

    parts, in_reach = [], np.zeros(len(homes))
    for splices, tree, is_open in zip(every, trees, chosen, strict=True):
        _, _, server, load, ports, _ = serve(tree, rules, is_open)
        parts.append((np.array(splices.node)[is_open], load[is_open], ports[is_open]))
        near = tree.drop_end_m - tree.depth_m[server[tree.drop_splice]] <= params.reach_m + 1e-6
        np.add.at(in_reach, np.array(splices.drops)[:, 1], tree.drop_homes * near)
    node, load, ports = map(np.concatenate, zip(*parts, strict=True))
    xy_m, cabinets = copper.graph.xy_m, copper.cabinet_node[[one.cabinet for one in every]]
    return Nodes(xy_m[node], load, ports, xy_m[cabinets], in_reach[homes > 0])


def _fibre(search: Search, nodes: Nodes, pull_eur_per_m: float) -> Fibre:
    town, params = search.town, search.town.params
    # A cabinet or splice between two nodes of the town's graph is taken to stand at the nearer.
    nearest = KDTree(town.graph.xy_m).query
    node = nearest(nodes.xy_m)[1]
    cabinets = node[:0] if params.activation_eur is None else nearest(nodes.cabinet_xy_m)[1]
    ends = np.bincount(np.r_[node, cabinets], minlength=town.graph.nodes)
    via = search.joining(ends > 0, pull_eur_per_m)
    order = in_order(search.arcs, via)[0]
    parent = np.where(via >= 0, search.arcs.tail[via.clip(0)], -1)
    fibres = sum_below(parent, order, ends).astype(np.int64)
    dug, offices = order[via[order] >= 0], np.flatnonzero((via == ROOT) & (fibres > 0))
    items = [
        *civil_items(town, via[dug] // 2),
        *cable_items(town, "Feeder", fibres[dug], via[dug] // 2),
        Item("Offices", len(offices), "pieces", params.office_eur),
        Item("Office ports", ends.sum(), "pieces", town.port_eur),
        Item("Splices", 2 * ends.sum(), "pieces", params.splice_eur),
        Item("Manholes", len(node), "pieces", params.manhole_eur),
        Item("G.Fast ports", nodes.ports.sum(), "pieces", params.gfast_port_eur),
        Item("Activated cabinets", len(cabinets), "pieces", params.activation_eur or 0),
    ]
    return Fibre(node, offices, via[dug], bill.bill_of(item for item in items if item.amount))


def _npv_eur(full: Design, nodes: Nodes, hybrid_eur: float, upgrade_eur: float) -> float:
    """Over the same years as fibre now. Homes beyond G.Fast's reach start only with the upgrade."""
    town, params = full.town, full.town.params
    year, switch = np.arange(params.years + 1), params.hybrid_years
    early_homes = nodes.homes_in_reach * full.passed
    late_homes = town.homes * full.passed - early_homes
    early = money.take_up(params)
    late = early[np.maximum(year - switch, 0)]
    on_copper, upkeep = year <= switch, params.upkeep_pct / 100

    months = early_homes.sum() * money.billed_months(
        early
    ) + late_homes.sum() * money.billed_months(late)
    margin_eur = params.revenue_eur_per_month - params.running_eur_per_month
    cash_eur = months * (margin_eur - params.hybrid_extra_eur_per_month * on_copper)
    joined = early_homes.sum() * np.diff(early, prepend=0) + late_homes.sum() * np.diff(
        late, prepend=0
    )
    cash_eur -= joined * np.where(on_copper, params.modem_eur, params.connect_eur)
    cash_eur[0] -= hybrid_eur
    cash_eur[1:] -= upkeep * np.where(on_copper, hybrid_eur, full.passing_eur)[1:]
    if switch < params.years:
        cash_eur[switch] -= upgrade_eur + params.connect_eur * early_homes.sum() * early[switch]
        unwanted = (1 - early) ** early_homes[:, None] * (1 - late) ** late_homes[:, None]
        drops_eur = money.drop_prices_eur(params, town.ground.drop_m) @ (1 - unwanted)
        cash_eur -= np.diff(drops_eur * (year >= switch), prepend=0)
    return float(cash_eur @ money.discounts(params))


def _verdict(params: TownParams, nodes: int, kpis: dict[str, float]) -> str:
    lead_eur = kpis["hybrid_npv_eur"] - kpis["fibre_npv_eur"]
    later = f"after {count(params.hybrid_years, 'year')}"
    if params.hybrid_years >= params.years:
        later = "only beyond the years that are valued"
    return (
        f"Hybrid, with fibre to all {later}, is worth {in_words(abs(lead_eur))} "
        f"{'more' if lead_eur > 0 else 'less'} than fibre to all now: "
        f"{in_words(kpis['hybrid_npv_eur'])} against {in_words(kpis['fibre_npv_eur'])}. It needs "
        f"{count(nodes, 'node')} and {number(kpis['trench_km'])} km of trench, for "
        f"{in_words(kpis['hybrid_eur_per_home'])} per home, and reaches "
        f"{number(kpis['hybrid_in_reach_pct'])}% of homes."
    )


def _caveats(streets: Streets) -> list[str]:
    caveats = ["G.Fast is taken to win as many subscribers as fibre, at the same price."]
    if streets.cabinets is None or streets.splices is None:
        caveats.append("Cabinets or splices that the data does not give are synthetic.")
    return caveats


def _map_tables(search: Search, nodes: Nodes, fibre: Fibre) -> dict[str, pd.DataFrame]:
    graph, table = search.town.graph, search.town.streets.space.table
    sites = {"site": site_names(nodes.xy_m), "homes": nodes.homes, "ports": nodes.ports}
    trenches = {
        "from": search.arcs.tail[fibre.arcs],
        "to": search.arcs.head[fibre.arcs],
        "length_m": search.arcs.length_m[fibre.arcs],
    }
    return {
        "hybrid_nodes": table(sites | {"node": fibre.node}, shapely.points(nodes.xy_m)),
        "hybrid_trenches": table(trenches, graph.shapes[fibre.arcs // 2]),
    }
