"""Checks a plan against the problem, in plain loops that share nothing with the methods."""

import math

import networkx as nx

from engine.fibre.trenches.model import Graph, Plan


def violations(graph: Graph, plan: Plan) -> list[str]:
    period, ends, mandatory = plan.period.tolist(), graph.ends.tolist(), graph.mandatory.tolist()
    tree, faults = nx.DiGraph(), set()
    tree.add_nodes_from(vertex for vertex, time in enumerate(period) if time >= 0)
    cost = sum(graph.vertex_eur[vertex, period[vertex]] for vertex in tree)
    for vertex in set(tree) - {graph.root}:
        parent, edge = int(plan.parent[vertex]), int(plan.edge[vertex])
        if edge < 0 or sorted(ends[edge]) != sorted([parent, vertex]):
            faults.add("a vertex is fed by an edge that is not there")
        if not 0 <= period[parent] <= period[vertex]:
            faults.add("a vertex is laid before the one that feeds it")
        tree.add_edge(parent, vertex)
        cost += graph.edge_eur[edge, period[vertex]]
    if period[graph.root] != 0 or not nx.is_arborescence(tree):
        faults.add("the plan is no tree from the root")
    if any(needed and period[vertex] < 0 for vertex, needed in enumerate(mandatory)):
        faults.add("a mandatory vertex is left out")
    if any(not mandatory[vertex] and not feeds for vertex, feeds in tree.out_degree):
        faults.add("an optional vertex leads nowhere")
    if not math.isclose(cost, plan.cost_eur, rel_tol=1e-9, abs_tol=1e-6):
        faults.add("the cost is wrong")
    return sorted(faults)
