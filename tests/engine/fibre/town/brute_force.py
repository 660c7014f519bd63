"""The best design of a tiny town, by trying every tree, set of buildings and assignment."""

from itertools import combinations, product

import networkx as nx
import pandas as pd

from engine.fibre.town.checker import Rules


def best_npv_eur(streets, params, least_homes=0):
    """Each design is valued by the checker, which shares no code with the search."""
    rules = Rules(streets, params)
    ground, (office,) = rules.ground, rules.ground.office_nodes
    graph = nx.Graph((*ends, {"edge": e}) for e, ends in enumerate(ground.graph.ends.tolist()))
    assert graph.number_of_edges() == len(ground.graph.ends)
    best, seen = (0.0 if not least_homes else -float("inf")), set()
    for tree in nx.SpanningTreeIterator(graph):
        ways = nx.shortest_path(tree, office)
        for size in range(1, len(ground.ids) + 1):
            for rows in combinations(range(len(ground.ids)), size):
                own = tuple(tuple(ways[ground.foot[row]]) for row in rows)
                if ground.homes[list(rows)].sum() >= least_homes and (rows, own) not in seen:
                    seen.add((rows, own))
                    best = max([best, *_values(rules, graph, rows, own)])
    return best


def _values(rules, graph, rows, ways):
    steps = {(way[at - 1], way[at]) for way in ways for at in range(1, len(way))}
    trenches = pd.DataFrame([(graph.edges[s]["edge"], s[1]) for s in steps], columns=["edge", "to"])
    ids = rules.ground.ids[list(rows)]
    # A building uses a point of its own, or the first shared one on its way.
    nodes = sorted({node for way in ways for node in way})
    tried = set()
    for size in range(len(rows) + 1):
        for shared, alone in product(combinations(nodes, size), product((0, 1), repeat=len(rows))):
            first = [next((n for n in way[::-1] if n in shared), None) for way in ways]
            zones = tuple(-1 - at if alone[at] else first[at] for at in range(len(rows)))
            if None in zones or zones in tried:
                continue
            tried.add(zones)
            sites = [way[-1] if zone < 0 else zone for zone, way in zip(zones, ways, strict=True)]
            rules.faults.clear()
            design = rules.rebuilt(
                trenches, pd.DataFrame({"id": ids, "zone": zones, "node": sites})
            )
            if not rules.faults:
                yield rules.npv_at_once(design)
