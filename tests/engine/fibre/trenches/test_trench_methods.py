import math
from dataclasses import replace
from itertools import combinations, product

import networkx as nx
import numpy as np
import pytest

from engine.fibre.trenches.model import Graph
from engine.fibre.trenches.planner import Search, find_plan
from engine.fibre.trenches.published.lattice import lattice
from engine.study.progress import Progress
from tests.engine.fibre.trenches.plain import violations

METHODS = ("best", "exact", "local_search", "h2", "kou")


def solved(graph, method="best", **search):
    found = find_plan(graph, Search(method, **search), Progress())
    assert violations(graph, found.plan) == []
    assert found.bound_eur <= found.plan.cost_eur + 1e-6
    return found


def as_networkx(graph):
    whole = nx.Graph()
    whole.add_weighted_edges_from(zip(*graph.ends.T.tolist(), graph.edge_eur[:, 0], strict=True))
    return whole


def by_vertex_sets(graph):
    whole, optional, best = as_networkx(graph), np.flatnonzero(~graph.mandatory), math.inf
    for size in range(len(optional) + 1):
        for dropped in combinations(optional, size):
            part = whole.subgraph(set(whole) - set(dropped))
            if nx.is_connected(part):
                tree = nx.minimum_spanning_tree(part).size("weight")
                best = min(best, tree + graph.vertex_eur[list(part), 0].sum())
    return best


def by_trees_and_years(graph):
    """Each vertex but the root picks the edge that feeds it and a period, or stays out."""
    others, best = [v for v in range(graph.vertices) if v != graph.root], math.inf
    feeds = [
        [(e, a + b - v) for e, (a, b) in enumerate(graph.ends.tolist()) if v in (a, b)]
        + [None] * (not graph.mandatory[v])
        for v in others
    ]
    for picks in product(*feeds):
        fed = {v: pick for v, pick in zip(others, picks, strict=True) if pick}
        tree = nx.DiGraph([(parent, v) for v, (_, parent) in fed.items()])
        if graph.root not in tree or not nx.is_arborescence(tree):
            continue
        for times in product(range(graph.periods), repeat=len(fed)):
            when = {graph.root: 0, **dict(zip(fed, times, strict=True))}
            if all(when[parent] <= when[v] for v, (_, parent) in fed.items()):
                cost = sum(graph.edge_eur[e, when[v]] for v, (e, _) in fed.items())
                best = min(best, cost + sum(graph.vertex_eur[v, t] for v, t in when.items()))
    return best


@pytest.mark.parametrize(("junction_eur", "optimum"), [(2, 5), (4, 7), (6, 8)])
def test_shared_junction(junction_eur, optimum):
    """A junction pays only when all three share it, which H2 cannot see."""
    ends = np.array([[0, 1], [1, 2], [0, 2], [0, 3], [1, 3], [2, 3]])
    edge_eur, vertex_eur = np.c_[[4.0, 4, 4, 1, 1, 1]], np.c_[[0.0, 0, 0, junction_eur]]
    graph = Graph(ends, edge_eur, vertex_eur, np.arange(4) < 3, 0)
    for method in METHODS[:3]:
        assert solved(graph, method).plan.cost_eur == pytest.approx(optimum)
    if junction_eur == 4:
        assert solved(graph, "h2").plan.cost_eur == pytest.approx(8)


@pytest.mark.parametrize("method", METHODS)
def test_no_discount_downstream_of_a_later_one(method):
    """Both discounts would give 3, but their years are in the wrong order."""
    edge_eur = np.array([[5.0, 5, 2], [5, 1, 5], [6, 6, 6]])
    graph = Graph(
        np.array([[0, 1], [1, 2], [0, 2]]), edge_eur, np.zeros((3, 3)), np.ones(3, bool), 0
    )
    assert solved(graph, method).plan.cost_eur == pytest.approx(6)


@pytest.mark.parametrize("seed", range(12))
def test_methods_against_enumeration(seed):
    """The exact methods match enumeration and bracket the heuristics, free edges included."""
    graph = lattice(4, seed, 0.45)
    if seed % 2:
        graph = replace(graph, edge_eur=graph.edge_eur * (graph.edge_eur > 3))
    optimum, found = by_vertex_sets(graph), [solved(graph, method) for method in METHODS]
    assert found[0].proven and found[1].proven
    costs = [one.plan.cost_eur for one in found]
    assert costs[:2] == pytest.approx([optimum] * 2)
    assert optimum - 1e-9 <= costs[2] <= costs[3] + 1e-9 <= costs[4] + 2e-9
    assert all(one.bound_eur <= optimum + 1e-6 for one in found)


@pytest.mark.parametrize("seed", range(15))
def test_years_against_enumeration(seed):
    """With discounts and a price on waiting, the plan matches every tree with every timing."""
    random = np.random.default_rng(seed)
    ends = np.array([[0, 1], [1, 2], [2, 3], [3, 4], [4, 0], [1, 3], [1, 3]])
    edge_eur = random.integers(0, 10, (7, 1)) * random.choice([1, 1, 0.2], (7, 3))
    vertex_eur = random.integers(0, 6, (5, 1)) * random.choice([1, 0.2], (5, 3))
    vertex_eur += random.uniform(0, 0.5, (5, 1)) * np.arange(3)
    graph = Graph(ends, edge_eur, vertex_eur, np.array([1, 0, 1, seed % 2, 1], bool), 0)
    optimum, found = by_trees_and_years(graph), solved(graph)
    assert found.proven and found.plan.cost_eur == pytest.approx(optimum)
    assert solved(graph, "h2").bound_eur <= optimum + 1e-6


def test_plain_cases():
    """No optional vertices give the spanning tree, and no discounts the plan without years."""
    full, graph = lattice(8, 1, 0), lattice(8, 1)
    spanning = nx.minimum_spanning_tree(as_networkx(full)).size("weight")
    assert [solved(full, m).plan.cost_eur for m in METHODS] == pytest.approx([spanning] * 5)
    costs = {name: np.tile(getattr(graph, name), 3) for name in ("edge_eur", "vertex_eur")}
    timed = solved(replace(graph, **costs)).plan
    assert timed.cost_eur == pytest.approx(solved(graph).plan.cost_eur) and timed.period.max() == 0


def test_a_thousand_vertices():
    """The plan lies within 0.5% of its bound, and is cheaper than networkx's Steiner tree."""
    graph = lattice(32, 0)
    found, terminals = solved(graph), np.flatnonzero(graph.mandatory).tolist()
    theirs = nx.approximation.steiner_tree(as_networkx(graph), terminals)
    assert found.plan.cost_eur <= 1.005 * found.bound_eur
    assert found.plan.cost_eur < theirs.size("weight") + graph.vertex_eur[list(theirs)].sum()


def test_checker_catches_faults():
    """A wrong cost, a missing vertex and a falling year are each named."""
    graph = lattice(3, 1, 0)
    graph = replace(graph, edge_eur=np.tile(graph.edge_eur, 2), vertex_eur=np.zeros((9, 2)))
    plan = solved(graph).plan
    inner = next(v for v in plan.parent if v > 0 and plan.parent[v] >= 0)
    assert violations(graph, replace(plan, cost_eur=1)) == ["the cost is wrong"]
    for period, fault in ((-1, "left out"), (1, "before the one")):
        wrong = replace(plan, period=np.where(np.arange(9) == inner, period, 0))
        assert any(fault in text for text in violations(graph, wrong))
