"""The cheapest single ring through given stops, as a mixed-integer programme."""

import networkx as nx
import numpy as np

from engine.fibre.shared.rings.model import NO_EDGES, TINY, Ring, RingProblem
from engine.networks.arrays import Ints
from engine.solvers.highs import Programme, Watch

_NODE_LIMIT = 500


def exact_ring(problem: RingProblem, ring: Ring, watch: Watch) -> tuple[Ring, bool]:
    """A ring through the same stops that is no dearer, and whether it is proven cheapest."""
    hub, nodes = problem.node[0], problem.to_stop.shape[1]
    goals = np.setdiff1d(problem.node[list(ring.members)], hub)
    if not len(goals):
        return problem.ring(ring.stops, [NO_EDGES] * len(ring.legs)), True
    # No cheaper ring gets further than half this one's cost from any of its stops.
    near = problem.to_stop[list(ring.stops)].max(axis=0) <= ring.cost / 2 + TINY
    edges = problem.usable[near[problem.ends[problem.usable]].all(axis=1)]
    tail, head = np.r_[problem.ends[edges], problem.ends[edges, ::-1]].T
    model, arcs = Programme(), np.arange(len(tail))
    used = model.binaries(np.tile(problem.weight[edges], 2))
    model.rows(len(edges), arcs % len(edges), used, upper=1)
    model.rows(nodes, [tail, head], used, [[1], [-1]], 0, 0)
    for goal in goals:
        flow, supply = model.variables(np.zeros(len(tail))), np.zeros(nodes)
        supply[[hub, goal]] = 1, -1
        model.rows(nodes, [tail, head], flow, [[1], [-1]], supply, supply)
        model.rows(len(tail), arcs, [flow, used], [[1], [-1]], upper=0)
    found = model.solve(watch, node_limit=_NODE_LIMIT)
    if found.objective >= ring.cost - 1e-4:
        return ring, found.status == "optimal"

    graph = nx.MultiDiGraph()
    for arc in arcs[found.x[used] > 0.5]:
        graph.add_edge(tail[arc], head[arc], int(edges[arc % len(edges)]))
    graph = graph.subgraph(nx.descendants(graph, hub) | {hub})
    stops, legs, leg = [0], list[Ints](), NO_EDGES
    for _, node, edge in nx.eulerian_circuit(graph, hub, keys=True):
        leg = np.r_[leg, edge]
        for stop in ring.members:
            if problem.node[stop] == node and stop not in stops:
                stops, legs, leg = [*stops, stop], [*legs, leg], NO_EDGES
    return problem.ring([*stops, 0], [*legs, leg]), found.status == "optimal"
