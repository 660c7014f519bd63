"""Random small grids, and their optima by fault simulation over every possible plan."""

from itertools import combinations

import networkx as nx
import numpy as np
import pandas as pd

from tests.paths import FIXTURES

SIDES = ("from", "to")


def fixture(name):
    files = {"stations": "nodes", "lines": "edges"}
    return {
        key: pd.read_csv(FIXTURES / "saidi" / f"{name}_{end}.csv") for key, end in files.items()
    }


def random_grid(seed, stations=5, ties=0, prices=None):
    """One or two sources, lines in either direction, and perhaps a breaker and a fuse."""
    random = np.random.default_rng(seed)
    sources = 1 + int(ties > 0 and random.random() < 0.6)
    count = sources + stations
    pairs = [(int(random.integers(max(s - 3, 0), s)), s) for s in range(sources, count)]
    pairs += [tuple(random.choice(count, 2, replace=False)) for _ in range(ties)]
    pairs = [pair[:: random.choice([1, -1])] for pair in pairs]
    lines = pd.DataFrame([(f"S{a}", f"S{b}") for a, b in pairs], columns=list(SIDES))
    lines.insert(0, "id", [f"L{n}" for n in range(len(pairs))])
    lines["failures_per_year"] = random.integers(0, 10, len(pairs)) / 10
    lines["outage_minutes"] = random.choice([30, 75, 120], len(pairs))
    lines["open_to"] = (lines.index >= stations).astype(int)
    for device, chance in (("breaker", 0.5), ("fuse", 0.3)):
        ends = np.zeros(2 * len(pairs), int)
        ends[random.integers(len(ends))] = random.random() < chance
        lines[f"{device}_from"], lines[f"{device}_to"] = ends[::2], ends[1::2]
    customers = random.integers(0, 40, count) + (np.arange(count) == count - 1)
    about = {"source": (np.arange(count) < sources).astype(int), "customers": customers}
    tables = {"stations": pd.DataFrame({"id": [f"S{n}" for n in range(count)], **about})}
    if prices:
        sites = [
            f"{line['id']}@{line[side]}" for line in lines.to_dict("records") for side in SIDES
        ]
        offers = {"device": "cb", "site": sites, "cost_eur": random.choice(prices, len(sites))}
        tables["candidates"] = pd.DataFrame(offers)[random.random(len(sites)) < 0.85]
    return tables | {"lines": lines}


class Oracle:
    def __init__(self, tables):
        stations, lines = tables["stations"], tables["lines"].to_dict("records")
        self.sources = set(stations.id[stations.source == 1])
        self.customers = dict(zip(stations.id, stations.customers, strict=True))
        self.minutes = {n["id"]: n["failures_per_year"] * n["outage_minutes"] for n in lines}
        ends = {f"{n['id']}@{n[side]}": (n, side) for n in lines for side in SIDES}
        self.edges = {name: (line["id"], line[side]) for name, (line, side) in ends.items()}
        self.open, self.breakers, self.fuses = (
            {name for name, (line, side) in ends.items() if line.get(f"{kind}_{side}")}
            for kind in ("open", "breaker", "fuse")
        )
        self.breakers |= {name for name, edge in self.edges.items() if edge[1] in self.sources}
        self.prices = dict.fromkeys(ends, 14_000)
        if "candidates" in tables:
            self.prices = tables["candidates"].set_index("site").cost_eur.to_dict()
        self.before = self.loss(self.paths(self.open), ())

    def paths(self, opened):
        """The line ends on the way to each station and line; None unless the grid is radial."""
        graph = nx.Graph([("root", source) for source in self.sources])
        graph.add_nodes_from([*self.customers, *self.minutes])
        graph.add_edges_from((*e, {"end": n}) for n, e in self.edges.items() if n not in opened)
        if not nx.is_tree(graph):
            return None
        return {
            vertex: [graph.edges[edge]["end"] for edge in nx.utils.pairwise(path[1:])]
            for vertex, path in nx.shortest_path(graph, "root").items()
        }

    def loss(self, paths, added):
        protection, total = {*self.breakers, *self.fuses, *added}, 0
        for line, minutes in self.minutes.items():
            trips = next(end for end in reversed(paths[line]) if end in protection)
            total += minutes * sum(n for s, n in self.customers.items() if trips in paths[s])
        return total

    def layouts(self, most_moves):
        for opened in map(set, combinations(self.edges, len(self.open))):
            if len(opened - self.open) <= most_moves and (paths := self.paths(opened)):
                yield opened, paths

    def plans(self, breakers, moves, max_series, budget_eur, locked=(), banned=()):
        """The minutes lost and the cost of every plan within the limits."""
        for opened, paths in self.layouts(moves):
            if (opened - self.open) & {*locked, *banned}:
                continue
            free = sorted(set(self.prices) - self.breakers - opened - {*locked, *banned})
            for count in range(breakers - len(locked) + 1):
                for more in combinations(free, count):
                    added = {*more, *locked}
                    cost = 1000 * len(opened - self.open) + sum(map(self.prices.get, added))
                    standing = added | self.breakers
                    deepest = max(len(standing.intersection(path)) for path in paths.values())
                    if cost <= budget_eur and deepest <= max_series:
                        yield self.loss(paths, added), cost

    def best(self, plans, objective, minute_value_eur):
        """The objective as the study reports it; None if no plan has a ratio."""
        if objective == "saidi":
            return min(loss for loss, _ in plans) / sum(self.customers.values())
        if objective == "net_value":
            return max(minute_value_eur * (self.before - loss) - cost for loss, cost in plans)
        ratios = (cost / (self.before - loss) for loss, cost in plans if loss < self.before - 1e-6)
        return min(ratios, default=None)
