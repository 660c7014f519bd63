from itertools import pairwise

import numpy as np
import pytest
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import cdist

from engine.fibre.fttcurb.evidence import cases
from engine.fibre.fttcurb.published.heuristics import heuristic
from engine.fibre.fttcurb.published.simulation import break_even_nodes, mean_lengths, prim_length
from engine.fibre.shared.curb import recursion
from engine.fibre.shared.curb.kernels import near_best_plans, ports_for, serve
from engine.fibre.shared.curb.model import NO_LIMIT, Location
from engine.study.progress import Progress
from tests.engine.fibre.fttcurb import plain
from tests.engine.fibre.fttcurb.plain import random_tree, rules

FORK = plain.tree([-1, 0, 1, 2, 2], [0, 150, 80, 40, 60], [0, 5, 0, 14, 9], 20)
HEURISTICS = ("activation", "activation_per_home", "jms")


def priced(case, plans):
    """The cost with fines, and the lost homes, by the plain pricing."""
    pairs = zip(case.trees, plans, strict=True)
    cost, lost = np.sum([plain.price(tree, case.rules, plan) for tree, plan in pairs], axis=0)
    return cost + case.fine_eur * lost, lost


def optimum(trees, limits, most_lost=0, fine_eur=0.0):
    case = Location(trees, limits, fine_eur, most_lost)
    plans, bound = recursion.cheapest(case, Progress())
    cost, lost = priced(case, plans)
    assert lost <= most_lost and cost == pytest.approx(bound)
    return cost


def random_rules(random):
    sizes = [(16, 48), (16, 48), (16, 16), (48, 48)][random.integers(4)]
    capacity = int(random.choice([NO_LIMIT, NO_LIMIT, 30, 48, 70]))
    return rules(random.uniform(30, 160), sizes, random.random() < 0.3, capacity)


@pytest.mark.parametrize(("reach_m", "eur"), [(50, 10_950), (100, 7950), (200, 5050), (350, 1300)])
def test_the_forked_tree(reach_m, eur):
    """Five splices, small enough to work by hand."""
    assert optimum([FORK], rules(reach_m, split=True)) == pytest.approx(eur)


def test_a_cable_is_not_split():
    """Figure 3.6: cables of 14 and 9 fit two small multiplexers, but not once they are joined."""
    assert optimum([FORK], rules(350, (16, 16))) == 500 + 32 * 25 + 230 * 25 + 500 + 16 * 25
    assert optimum([FORK], rules(350)) == 500 + 48 * 25


def test_packing_matches_trying_everything():
    """The fewest ports for up to five cables and some loose homes."""
    random = np.random.default_rng(0)
    for _ in range(150):
        cables = random.integers(1, random.choice([12, 30, 49]), random.integers(0, 6))
        homes = int(cables.sum() + random.integers(0, 20))
        assert ports_for(cables, homes, rules()) == plain.packed(tuple(cables), homes, 16, 48)


@pytest.mark.parametrize("seed", range(40))
def test_the_recursion_matches_enumeration(seed):
    """Three trees under every kind of limit, for several targets and for a fine."""
    random = np.random.default_rng(seed)
    limits = random_rules(random)
    trees = [random_tree(random, 7, random.choice([3, 9]), steered=seed % 2) for _ in range(3)]
    tables = [plain.by_enumeration(tree, limits) for tree in trees]
    for tree, table in zip(trees, tables, strict=True):
        assert plain.by_recursion(tree, limits) == pytest.approx(table)
        assert serve(tree, limits, tree.allowed)[0] == pytest.approx(
            plain.price(tree, limits, tree.allowed)[0]
        )
    trees, tables = zip(
        *((tree, t) for tree, t in zip(trees, tables, strict=True) if t), strict=True
    )
    for spare in (0, 1, 4, 11, 30):
        most_lost = spare + sum(map(min, tables))
        assert optimum(trees, limits, most_lost) == pytest.approx(plain.knapsack(tables, most_lost))
    fined = sum(min(eur + 150 * lost for lost, eur in table.items()) for table in tables)
    assert optimum(trees, limits, NO_LIMIT, 150.0) == pytest.approx(fined)


@pytest.mark.parametrize("seed", range(8))
def test_the_kernel_matches_the_plain_recursion(seed):
    """On trees too large to enumerate, pruning loses no optimum, for one tree or for six."""
    random = np.random.default_rng(100 + seed)
    trees, limits = [random_tree(random, 16, 4) for _ in range(6)], random_rules(random)
    tables = [plain.by_recursion(tree, limits) for tree in trees]
    cost, lost, _ = near_best_plans(trees[0], limits, 0.0, 1e9, NO_LIMIT, 2**62)
    for most_lost in tables[0]:
        assert cost[lost <= most_lost].min() == pytest.approx(plain.knapsack(tables[:1], most_lost))
    for spare in (3, 20, 75):
        most_lost = spare + sum(map(min, tables))
        assert optimum(trees, limits, most_lost) == pytest.approx(plain.knapsack(tables, most_lost))


@pytest.mark.parametrize("seed", range(6))
def test_looser_limits_never_cost_more(seed):
    """More reach, more capacity, less coverage and split cables."""
    trees = [random_tree(np.random.default_rng([seed, n]), 40, 3) for n in range(4)]
    for costs in (
        [optimum(trees, rules(reach_m), 5) for reach_m in (40, 80, 120, 200, 400)],
        [optimum(trees, rules(capacity=homes), 5) for homes in (16, 30, 48, 96, NO_LIMIT)],
        [optimum(trees, rules(), most_lost) for most_lost in (0, 1, 10, 50, 400)],
        [optimum(trees, rules(split=split), 5) for split in (False, True)],
    ):
        assert all(tight >= loose - 1e-6 for tight, loose in pairwise(costs))


def test_work_cut_short_keeps_a_plan_and_a_true_bound(monkeypatch):
    """Without steps for the knapsack's tables, the optimum lies between bound and plan."""
    trees = [random_tree(np.random.default_rng(n), 30, 3) for n in range(3)]
    case, best = Location(trees, rules(120), 0.0, 17), optimum(trees, rules(120), 17)
    monkeypatch.setattr(recursion, "_MOST_STEPS", 5)
    plans, bound = recursion.cheapest(case, Progress())
    cost, lost = priced(case, plans)
    assert lost <= 17 and bound < best <= cost + 1e-6


@pytest.mark.parametrize("method", HEURISTICS)
def test_heuristics_keep_the_limits(method):
    """Each gives a feasible plan, between the optimum and 1.61 times it, on equipment alone."""
    for seed in range(12):
        random = np.random.default_rng(seed)
        trees = [random_tree(random, 25, 2, steered=True) for _ in range(3)]
        trees = [tree._replace(link_eur=0 * tree.link_eur) for tree in trees]
        limits = random_rules(random)._replace(reach_m=150.0)
        for fine_eur, most_lost in ((0.0, 2), (500.0, NO_LIMIT)):
            case = Location(trees, limits, fine_eur, most_lost)
            cost, lost = priced(case, heuristic(case, method, Progress()))
            assert lost <= most_lost
            assert 1 - 1e-9 <= cost / optimum(trees, limits, most_lost, fine_eur) <= 1.61


def test_the_two_orders_of_activation():
    """Ten homes may be lost. B closes the node that saves most, B/K two that lose five each."""
    tree = plain.tree([-1, 0, 0, 0], [0, 300, 300, 300], [1, 10, 5, 5], 10)
    tree = tree._replace(link_eur=np.zeros(4), site_eur=np.array([500.0, 700, 500, 500]))
    case = Location([tree], rules(), 0.0, 10)
    assert list(heuristic(case, "activation", Progress())[0]) == [True, False, True, True]
    assert list(heuristic(case, "activation_per_home", Progress())[0]) == [True, True, False, False]


@pytest.mark.parametrize(
    ("nodes", "draws", "lengths"),
    [(5, 1000, (188, 138, 215)), (10, 500, (381, 214, 298)), (20, 150, (770, 310, 405))],
)
def test_simulated_lengths(nodes, draws, lengths):
    """Star, tree and ring, against means that a separate program computed."""
    found = mean_lengths(nodes, draws, 10, seed=0)
    assert [found[shape] for shape in ("star", "tree", "ring")] == pytest.approx(lengths, rel=0.03)
    assert found["capped_rings"] > found["ring" if nodes > 10 else "tree"]


def test_prim_and_the_break_even():
    """Against SciPy's spanning tree, and the publication's closed form."""
    xy = np.random.default_rng(0).random((30, 2))
    assert prim_length(cdist(xy, xy)) == pytest.approx(minimum_spanning_tree(cdist(xy, xy)).sum())
    assert break_even_nodes() == pytest.approx(np.pi + 1 + np.sqrt(np.pi**2 + 1))


def test_evidence_holds():
    """Each published figure has the standing that is claimed for it."""
    assert all(case.holds for case in cases())
