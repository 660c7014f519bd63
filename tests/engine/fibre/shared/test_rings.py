from dataclasses import replace
from itertools import combinations, permutations, product

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.fibre.fttcab.published.grids import grid
from engine.fibre.shared.rings import clustering, tours
from engine.fibre.shared.rings.best import best_rings
from engine.fibre.shared.rings.climbing import climb
from engine.fibre.shared.rings.cluster_first import by_deletion, cluster_first
from engine.fibre.shared.rings.exact import exact_ring
from engine.fibre.shared.rings.insertion import insertion, seeds
from engine.fibre.shared.rings.layout import Layout, by_mesh, lay_out
from engine.fibre.shared.rings.model import NO_EDGES, RingProblem, total
from engine.fibre.shared.rings.sharing import share_trenches
from engine.solvers.street_paths import Paths
from engine.study.progress import Progress
from tests.engine.fibre.shared.plain_rings import ring_violations

SEEDS = st.integers(0, 10**6)
SEED_RULES = ("most_spread", "random", "centroid", "centroid_with_office")
rng = np.random.default_rng


def problem_of(edges, stops, capacity=8):
    ends, weight = np.array(edges)[:, :2].astype(int), np.array(edges, float)[:, 2]
    xy, load = rng(0).random((ends.max() + 1, 2)), np.r_[0.0, np.ones(len(stops) - 1)]
    return RingProblem(xy, ends, weight, np.array(stops), load, capacity)


def small_mesh(seed, stops=3, capacity=8):
    """A cycle with chords, which may be loops or parallel. Stops may share a node."""
    draw = rng(seed)
    pairs = [*((n, (n + 1) % 6) for n in range(6)), *draw.integers(6, size=(4, 2))]
    edges = [(*pair, draw.integers(1, 20)) for pair in pairs]
    return problem_of(edges, draw.integers(6, size=stops + 1), capacity)


def cheapest_trail(problem, stops):
    """By trying every set of edges."""
    wanted, nodes = set(problem.node[[0, *stops]].tolist()), problem.ends.max() + 1
    sets = np.array(list(product((0, 1), repeat=len(problem.ends))))
    even = sets[(sets @ np.eye(nodes)[problem.ends].sum(axis=1) % 2 == 0).all(axis=1)]
    for used in even[np.argsort(even @ problem.weight)]:
        graph = nx.Graph(problem.ends[used > 0].tolist())
        graph.add_node(problem.node[0])
        if wanted <= nx.node_connected_component(graph, problem.node[0]):
            return used @ problem.weight
    return np.inf


def faults(problem, rings):
    layout = Layout(problem.node[0], [], rings, [[]] * len(problem.stops))
    sites = problem.node[1:], problem.load[1:], problem.capacity
    return ring_violations(problem.ends, layout, problem.node[0], *sites)


def every_method(problem):
    for rule, order in zip(
        SEED_RULES, ("non_disjoint", "disjoint", "random", "random"), strict=True
    ):
        yield insertion(problem, rng(0), Progress(), rule, order)
    for method in ("swaps", "no_swaps", "bradley"):
        yield cluster_first(problem, rng(0), Progress(), method)[0]
    yield best_rings(problem, rng(0), Progress(), 10)


def test_the_trap():
    """Deleting the shortest path leaves no second one, yet a ring of 8 exists."""
    trap = problem_of([(0, 1, 1), (1, 2, 1), (2, 3, 1), (0, 2, 3), (1, 3, 3)], [0, 3])
    assert by_deletion(trap, [1]) is None
    assert [total(rings) for rings in every_method(trap)] == [8] * 8


def test_the_theta():
    """No bridge, and yet no single ring passes all three stops. Two rings cost 8."""
    theta = problem_of([(end, mid, 1) for end in (0, 4) for mid in (1, 2, 3)], [0, 1, 2, 3])
    assert cheapest_trail(theta, [1, 2, 3]) == np.inf
    for rings in every_method(theta):
        assert (len(rings), total(rings), faults(theta, rings)) == (2, 8, [])
    assert cluster_first(theta, rng(0), Progress())[1] == 1


def test_a_ring_may_revisit_a_junction():
    """Two triangles that share one node make a figure of eight."""
    edges = [(0, 1, 1), (1, 2, 1), (2, 0, 1), (2, 3, 1), (3, 4, 1), (4, 2, 1)]
    assert problem_of(edges, [0, 3]).alone(1).cost == 6


@given(SEEDS, st.integers(0, 3))
def test_two_paths_are_a_cheapest_flow(seed, closed_count):
    """They cost what networkx's flow does, and no less than two shortest paths."""
    problem = small_mesh(seed, 2)
    closed, graph = rng(seed).choice(10, closed_count, replace=False), nx.MultiDiGraph()
    graph.add_nodes_from(range(6), demand=0)
    for edge in np.setdiff1d(range(10), closed):
        for pair in permutations(problem.ends[edge].tolist()):
            graph.add_edge(*pair, capacity=1, weight=int(problem.weight[edge]))
    for node, demand in zip(problem.node, (-1, -1, 2), strict=True):
        graph.nodes[node]["demand"] += demand
    try:
        expected = nx.min_cost_flow_cost(graph)
    except nx.NetworkXUnfeasible:
        expected = np.inf
    cost, one, other = problem.paths(0, 1, 2, closed)
    assert cost == expected >= problem.between[2, :2].sum()
    assert len({*one, *other, *closed}) == len(one) + len(other) + len(closed)


@given(SEEDS)
@settings(max_examples=25)
def test_the_exact_ring_equals_enumeration(seed):
    """Whatever ring it starts from; and three times the weights give three times the cost."""
    problem = small_mesh(seed)
    tripled = problem.only(problem.stops, 3 * problem.weight)
    for ring in insertion(problem, rng(0), Progress(), "random", "random"):
        exact, proven = exact_ring(problem, ring, Progress())
        assert proven and exact.cost == cheapest_trail(problem, ring.members) <= ring.cost
        assert set(faults(problem, [exact])) <= {"not every site is on exactly one ring"}
        scaled = exact_ring(tripled, tripled.ring(ring.stops, ring.legs), Progress())[0]
        assert scaled.cost == 3 * exact.cost


@given(SEEDS)
@settings(max_examples=20)
def test_no_method_beats_the_optimum_nor_that_the_bound(seed):
    """Four stops, two to a ring: the optimum is the best of all groupings."""
    problem, stops = small_mesh(seed, 4, 2), {1, 2, 3, 4}
    groups = [group for size in (1, 2) for group in combinations(stops, size)]
    cost = {group: cheapest_trail(problem, group) for group in groups}
    splits = (split for size in (2, 3, 4) for split in combinations(groups, size))
    optimum = min(sum(map(cost.get, s)) for s in splits if sorted(sum(s, ())) == [*stops])
    assert problem.bound() <= optimum + 1e-9
    for rings in every_method(problem):
        assert total(rings) >= optimum and faults(problem, rings) == []


@given(SEEDS, st.sampled_from([3, 900]), st.sampled_from([0, 4, -1]))
@settings(max_examples=12)
def test_rings_survive_every_cut_and_searches_only_save(seed, capacity, ducts):
    """On the publication's grids, for all kinds of demand and duct."""
    problem = grid(7, 11, capacity, ducts, 90, seed)
    plain, *others, best = every_method(problem)
    ways = product(("within", "consecutive", "combined"), ("dearest", "random"))
    climbed = [climb(problem, plain, rng(0), Progress(), *way) for way in ways]
    assert all(total(rings) <= total(plain) + 1e-6 for rings in (*climbed, best))
    for rings in (plain, *others, *climbed, best):
        assert faults(problem, rings) == []
        assert len(rings) >= np.ceil(problem.load.sum() / capacity)
        assert total(rings) == pytest.approx(sum(problem.weight[r.edges].sum() for r in rings))
    for ring in best:
        for cut in ring.edges:
            rest = nx.Graph(problem.ends[ring.edges[ring.edges != cut]].tolist())
            assert set(problem.node[list(ring.stops)]) <= nx.node_connected_component(
                rest, problem.node[0]
            )


def test_sharing_trenches_saves_digging():
    """With digging paid once, it never costs more, and over five grids it costs less."""
    saved = []
    for seed in range(5):
        problem = grid(10, 16, 4, 0, 0, seed)
        before = insertion(problem, rng(0), Progress())
        after = share_trenches(problem, before, 0.1 * problem.weight, rng(0), Progress())
        paid = [
            0.1 * total(rings) + 0.9 * problem.weight[[*{e for r in rings for e in r.edges}]].sum()
            for rings in (before, after)
        ]
        assert faults(problem, after) == [] and paid[1] <= total(after)
        saved.append(paid[0] - paid[1])
    assert min(saved) >= -1e-6 and max(saved) > 1


def test_a_seed_repeats_its_plan():
    """Edge for edge."""
    first, second = (best_rings(grid(9, 20, 4, 3, 50, 1), rng(5), Progress(), 50) for _ in range(2))
    assert [ring.edges.tolist() for ring in first] == [ring.edges.tolist() for ring in second]


def test_most_spread_seeds_and_extra_rings():
    """On a cycle of twelve, first the far side, and then halfway to it."""
    cycle = problem_of([(n, (n + 1) % 12, 1) for n in range(12)], [0, 1, 3, 5, 6])
    assert seeds(cycle, "most_spread", 2, rng(0), Progress()) == [4, 2]
    assert len(insertion(cycle, rng(0), Progress(), extra_rings_pct=14)) == 2


def test_the_checker_names_each_fault():
    """Out and back along one street, a loose end, too much load, and a site passed by."""
    square = problem_of([(0, 1, 1), (1, 2, 1), (2, 3, 1), (3, 0, 1), (0, 1, 1)], [0, 2])
    ring, edges = square.alone(1), np.array
    assert faults(square, [ring]) == []
    for legs, fault in (
        ((edges([0, 1]), edges([1, 0])), "uses a street twice"),
        ((edges([0, 1]), NO_EDGES), "is not closed"),
        ((edges([0]), edges([4])), "misses a site"),
    ):
        assert faults(square, [replace(ring, legs=legs)]) == [f"ring 1 {fault}"]
    assert faults(square, [ring, ring]) == ["not every site is on exactly one ring"]
    square.capacity = 0.5
    assert faults(square, [ring]) == ["ring 1 is over its capacity"]


def test_sites_beyond_a_bridge():
    """A site on the source's own mesh keeps its ring, though more sites lie beyond a bridge."""
    ends = np.array([(0, 1), (1, 2), (2, 0), (2, 3), (3, 4), (4, 5), (5, 3), (5, 6)])
    paths, sites = Paths(7, ends, np.ones(8)), np.array([1, 4, 5, 6])
    assert [rows.tolist() for rows in by_mesh(paths, 0, sites)] == [[0], [1, 2, 3]]
    layout = lay_out(
        np.zeros((7, 2)), paths, 0, sites[1:], np.ones(3), 8, lambda p: next(every_method(p))
    )
    assert (layout.hub, layout.lead, layout.spurs) == (3, [3, 2], [[], [], [7]])
    assert ring_violations(ends, layout, 0, sites[1:], np.ones(3), 8) == []


@pytest.mark.parametrize("method", ["swaps", "no_swaps", "bradley"])
def test_five_weights_of_four_need_three_clusters(method):
    """Though their sum would fit two clusters of ten."""
    xy = rng(0).random((5, 2))
    found = clustering.clusters(xy, np.full(5, 4.0), 10, 2, rng(0), Progress(), method)
    assert sorted(np.bincount(found)) == [1, 2, 2]


@given(SEEDS)
def test_swaps_leave_no_better_swap(seed):
    """The spread falls, loads hold, and recomputing every swap in full finds no gain."""
    draw = rng(seed)
    xy, weight = draw.uniform(0, 100, (10, 2)), draw.integers(1, 4, 10).astype(float)
    start = clustering.clusters(xy, weight, 8, 3, draw, Progress(), "no_swaps")
    found = clustering.swap(xy, weight, 8, start, start.max() + 1)
    spread = clustering.spread(xy, found)
    assert spread <= clustering.spread(xy, start) + 1e-6 and np.bincount(found, weight).max() <= 8
    for pair in combinations(range(10), 2):
        other = found.copy()
        other[[*pair]] = found[[*pair[::-1]]]
        assert np.bincount(other, weight).max() > 8 or clustering.spread(xy, other) > spread - 1e-5


@given(SEEDS)
@settings(max_examples=15)
def test_tours_against_enumeration(seed):
    """Six points: enumeration and PyVRP find the shortest tour, and the others a valid one."""
    xy, points, load = rng(seed).random((7, 2)), [*range(1, 7)], np.r_[0, np.ones(6)]
    between = np.hypot(*(xy[:, None] - xy).T)
    least = min(tours.length(between, [*order]) for order in permutations(points))
    (routed,) = tours.vehicle_tours(between, load, 6, 20, 0, Progress())
    for tour in (routed, tours.shortest_tour(between, points, rng(0))):
        assert tours.length(between, tour) == pytest.approx(least, rel=1e-4)
    assert sorted(tours.two_opt_tour(between, points, rng(0))) == points
    saved = tours.savings_tours(between, load, 4)
    assert sorted(np.concatenate(saved)) == points and max(map(len, saved)) <= 4
