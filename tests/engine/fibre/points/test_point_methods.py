import math
from dataclasses import replace
from itertools import combinations, pairwise, permutations, product

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from engine.fibre.points.exact import exact
from engine.fibre.points.feeders import Feeders
from engine.fibre.points.jms import jms, stand_in_eur
from engine.fibre.points.model import Location
from engine.fibre.points.params import METHODS, PointsParams
from engine.fibre.points.planner import find_plan
from engine.study.progress import Progress
from tests.engine.fibre.points.instances import cflp, pmedcap
from tests.engine.fibre.points.plain import violations
from tests.paths import open_data


def solved(case, **values):
    found = find_plan(case, PointsParams(**values), Progress())
    assert violations(case, found.plan) == []
    return found


def random_case(seed, pixels=6, sites=4, shape="star", **changes):
    random = np.random.default_rng(seed)
    homes, xy = (
        random.integers(1, 60, pixels).astype(float),
        random.uniform(0, 900, (pixels + 1, 2)),
    )
    metres, at = np.abs(xy - xy[:, None]).sum(axis=2), [*range(sites), -1]
    case = Location.plain(
        homes, homes[:, None] * metres[:-1, :sites], random.uniform(2e3, 2e4, sites)
    )
    return replace(case, feeders=Feeders(shape, 5.0, metres[np.ix_(at, at)], 2), **changes)


def shortest_feeder(feeders, opened):
    metres = feeders.metres
    if feeders.shape == "star":
        return metres[-1, list(opened)].sum()
    if feeders.shape == "tree":
        whole = nx.Graph(
            (a, b, {"weight": metres[a, b]}) for a, b in combinations([-1, *opened], 2)
        )
        return nx.minimum_spanning_tree(whole).size("weight")
    return min(
        (
            sum(metres[link] for link in pairwise([-1, *ring, -1]))
            + shortest_feeder(feeders, set(opened) - set(ring))
            for size in range(1, feeders.per_ring + 1)
            for ring in permutations(opened, size)
        ),
        default=0,
    )


def enumerated(case):
    best = math.inf
    for size in [case.count] if case.count else range(1, case.sites + 1):
        for opened in combinations(range(case.sites), size):
            if not set(np.flatnonzero(case.forced)) <= set(opened):
                continue
            fixed = case.site_eur[list(opened)].sum() + 5 * shortest_feeder(case.feeders, opened)
            site_of = np.array(list(product(opened, repeat=len(case.homes))))
            load = np.stack([(site_of == site) @ case.homes for site in opened], axis=1)
            cost = case.connect_eur[np.arange(len(case.homes)), site_of].sum(axis=1)
            cost += case.module_eur * np.ceil(load / case.module_homes).sum(axis=1)
            best = min(best, fixed + cost[load.max(axis=1) <= case.capacity].min(initial=math.inf))
    return best


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("site_eur", "optimum"), [(500, 3000), (1500, 6500), (5000, 12_000)])
def test_nine_pixels(site_eur, optimum, method):
    """Every method finds the enumerated optimum of a grid of three by three."""
    homes, at = np.array([10.0, 0, 20, 5, 40, 5, 0, 10, 30]), np.array(list(np.ndindex(3, 3)))
    cost = 0.5 * 100 * homes[:, None] * np.abs(at - at[:, None]).sum(axis=2)
    case = Location.plain(homes[homes > 0], cost[homes > 0], np.full(9, float(site_eur)))
    assert solved(case, method=method).plan.cost_eur == pytest.approx(optimum)


@pytest.mark.parametrize("shape", ["star", "tree", "ring"])
@pytest.mark.parametrize(
    ("seed", "changes"),
    list(
        enumerate(
            [
                {},
                {"module_eur": 4000, "module_homes": 48},
                {"capacity": 85},
                {"count": 3},
                {"count": 2, "capacity": 170, "forced": np.arange(4) == 3},
                {"forced": np.arange(4) == 1, "module_eur": 9000, "module_homes": 70},
            ]
        )
    ),
)
def test_against_enumeration(seed, changes, shape):
    """The default is proven and matches enumeration; JMS and its bound lie on either side."""
    case = random_case(seed, shape=shape, **changes)
    optimum, found, greedy = enumerated(case), solved(case), solved(case, method="jms")
    assert found.proven and found.plan.cost_eur == pytest.approx(optimum)
    assert greedy.bound_eur - 1e-6 <= optimum <= greedy.plan.cost_eur + 1e-6


@pytest.mark.parametrize("seed", range(6))
def test_jms_follows_its_rule_and_keeps_its_guarantee(seed):
    """JMS opens what a plain simulation of rising budgets opens, within 1.61 of the optimum."""
    case = random_case(seed, 14, 14)
    price, cost = case.site_eur + 5 * case.feeders.metres[-1, :-1], case.connect_eur
    opened, paying, budget = [], np.full(14, np.nan), 0
    while np.isnan(paying).any():
        budget += 0.1
        for site in opened:
            paying = np.where(
                cost[:, site] <= case.homes * budget, np.fmin(paying, cost[:, site]), paying
            )
        offers = np.maximum(
            np.where(np.isnan(paying), case.homes * budget, paying)[:, None] - cost, 0
        )
        surplus = offers.sum(axis=0) - price
        surplus[opened] = -1
        if surplus.max() >= 0:
            opened.append(site := surplus.argmax())
            paying = np.where(offers[:, site] > 0, cost[:, site], paying)
    assert jms(case, Progress()).tolist() == sorted(opened)
    optimum = exact(case, Progress()).plan.cost_eur
    assert optimum - 1e-6 <= solved(case, method="jms").plan.cost_eur <= 1.61 * optimum


def test_orderings():
    """A tree is the shortest feeder, and the stand-in for modules is within a factor of two."""
    feeders, opened = random_case(0, 9, 9).feeders, np.arange(9)
    cost = {
        s: feeders.cost_eur(replace(feeders, shape=s).links(opened))
        for s in ("star", "tree", "ring")
    }
    assert cost["tree"] <= min(cost["star"], cost["ring"])
    for homes, size in product(range(1, 40), range(1, 12)):
        stepped = math.ceil(homes / size)
        assert stepped - 1e-9 <= stand_in_eur(1, size, homes) <= 2 * stepped


def test_checker_catches_faults():
    """A wrong cost, a closed site, a broken feeder and an overload are each named."""
    case = random_case(0)
    plan = solved(case).plan
    assert violations(case, replace(plan, cost_eur=1)) == ["the cost is wrong"]
    assert "a closed site serves homes" in violations(case, replace(plan, opened=plan.opened[1:]))
    assert "the feeder has the wrong shape" in violations(case, replace(plan, links=plan.links[1:]))
    assert violations(replace(case, capacity=1), plan) == ["a site serves too many homes"]


def test_cflp_optima():
    """The exact model, with demand split as in OR-Library, finds all ten optima."""
    folder = open_data("cflp")
    for name, optimum in pd.read_csv(folder / "optima.csv").itertuples(index=False):
        found = exact(cflp(folder / f"{name}.txt"), Progress(), split=True).solution
        assert found.status == "optimal" and found.objective == pytest.approx(optimum, abs=0.01)


@pytest.mark.parametrize("name", ["pmedcap01", "pmedcap02", "pmedcap04"])
def test_pmedcap_gaps(name):
    """The local search comes within 3% of the published optimum, and the bound stays below it."""
    case, optimum = pmedcap(open_data("pmedcap") / f"{name}.txt")
    found = solved(case, method="local_search")
    assert found.bound_eur <= optimum + 1e-6 and optimum <= found.plan.cost_eur <= 1.03 * optimum
