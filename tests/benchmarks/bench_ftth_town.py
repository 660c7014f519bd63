"""Fibre for a town: time, the gap to the bound, and the gain over a library's Steiner tree."""

import networkx as nx
import numpy as np
from networkx.algorithms.approximation import steiner_tree

import engine
from engine.fibre.town.analyses import checked
from engine.fibre.town.design import design_on
from engine.fibre.town.model import Town
from engine.fibre.town.params import TownParams
from engine.fibre.town.route_kernels import ROOT
from engine.fibre.town.search import Search
from tests.benchmarks.harness import measure
from tests.paths import OPEN_DATA

TITLE = "fibre for a town"
KREMS = OPEN_DATA / "krems" / "krems.osm.gz"


def gap_pct(result):
    return 100 * (result.bound - result.objective) / result.kpis["passing_eur"]


def on_steiner_tree(data):
    """networkx's tree to all homes, with our own choice of homes and points on it, checked."""
    town = Town(data.network, TownParams())
    search, graph = Search(town), nx.Graph()
    for edge in np.argsort(-town.least_eur):  # of parallel streets, the cheapest stays
        graph.add_edge(*town.graph.ends[edge].tolist(), weight=town.least_eur[edge], edge=edge)
    office = int(town.offices[0])
    tree = steiner_tree(graph, [office, *np.unique(town.foot).tolist()], method="mehlhorn")
    via = search.offices_alone()
    for parent, node in nx.bfs_edges(tree, office):
        edge = graph.edges[parent, node]["edge"]
        via[node] = 2 * edge + (town.graph.ends[edge, 0] != parent)
    assert via[office] == ROOT
    return checked(design_on(town, search.arcs, via, town.wish()))


def town(report, name, source):
    data = engine.load("ftth-town", source)
    run = measure(lambda: engine.run("ftth-town", data), 3)
    result, about = run.value, f"{name}, {run.value.kpis['homes']:,.0f} homes"
    report.figure(f"{about}: the plan, checked", f"{run.seconds:.2f} s")
    plain = engine.run("ftth-town", data, reroutings=0)
    report.figure(
        f"{name}: gap to the bound",
        f"{gap_pct(result):.1f}%; without rerouting {gap_pct(plain):.1f}%",
    )
    others = {
        "networkx's Steiner tree": on_steiner_tree(data).npv_eur,
        "shortest paths": engine.run("ftth-town", data, method="shortest_paths").objective,
    }
    for other, npv_eur in others.items():
        gain_eur = result.objective - npv_eur
        report.figure(
            f"{name}: NPV gained over {other}",
            f"EUR {gain_eur:,.0f}, or {100 * gain_eur / result.kpis['passing_eur']:.1f}%",
        )
    steiner_gain_eur = result.objective - others["networkx's Steiner tree"]
    report.lead(
        f"In {name}, the plan gains {steiner_gain_eur / result.kpis['passing_eur']:.1%} over "
        f"networkx's Steiner tree, and no plan gains over {gap_pct(result):.1f}% more."
    )
    curve = measure(lambda: engine.run("ftth-town", data, analysis="curve"))
    report.figure(f"{name}: the curve of 25 caps", f"{curve.seconds:.1f} s")
    target = measure(lambda: engine.run("ftth-town", data, goal="coverage"))
    report.figure(
        f"{name}: a target of 95%", f"{target.seconds:.1f} s, gap {gap_pct(target.value):.1f}%"
    )


def run(report):
    engine.run("ftth-town", analysis="hybrid")
    town(report, "Coquimbo's southern edge", "coquimbo-south")
    if KREMS.exists():
        town(report, "Krems", KREMS)
    city = engine.load("ftth-town", "coquimbo")
    whole = measure(lambda: engine.run("ftth-town", city))
    report.figure(
        f"Coquimbo, {whole.value.kpis['homes']:,.0f} synthetic homes",
        f"{whole.seconds:.0f} s, {whole.peak_mb:,.0f} MB, gap {gap_pct(whole.value):.1f}%",
    )
    report.lead("Gains and gaps are shares of the cost of passing the homes.")
    report.note(
        "The other trees get our own choice of homes and points, and our checker values them. "
        "Times leave out reading and compiling."
    )
    report.limit("No plan for a town is proven optimal, and the gap widens for a whole city.")
