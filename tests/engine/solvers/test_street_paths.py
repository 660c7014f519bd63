import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import engine
from engine.fibre.shared.copper import Copper
from engine.solvers.street_paths import Paths
from tests.engine.fibre.village import lines


@given(st.integers(0, 10**6))
def test_paths_and_trees_against_networkx(seed):
    """With parallel and closed edges. The tree costs at most the terminals' spanning tree."""
    draw = np.random.default_rng(seed)
    ends = np.r_[np.c_[:9, 1:10], draw.integers(10, size=(12, 2))]
    weight = np.r_[draw.uniform(1, 9, 18), [np.inf] * 3]
    paths, graph = Paths(10, ends, weight), nx.MultiGraph()
    graph.add_weighted_edges_from(zip(*ends[:18].T.tolist(), weight[:18], strict=True))
    apart = nx.floyd_warshall_numpy(graph, range(10))
    distance, before, row = paths.forest(np.array([0, 7]))
    assert distance == pytest.approx(apart[[0, 7]].min(axis=0))
    assert list(row) == list(apart[[0, 7]].argmin(axis=0))
    assert [weight[paths.to_root(before, n)].sum() for n in range(10)] == pytest.approx(distance)

    wanted = [0, 3, 5, 9]
    edges = paths.steiner_tree(np.array(wanted[:1]), np.array(wanted[1:]))
    tree, closure = nx.MultiGraph(ends[edges].tolist()), nx.Graph(apart[np.ix_(wanted, wanted)])
    assert nx.is_tree(tree) and set(wanted) <= set(tree)
    assert weight[edges].sum() <= nx.minimum_spanning_tree(closure).size("weight") + 1e-9


def test_copper_by_hand():
    """To the nearest cabinet or the one named, with the drop; a measured length wins."""
    data = {
        "streets": lines([(0, 0), (1000, 0)]),
        "cabinets": pd.DataFrame({"id": ["a", "b"], "x": [0, 1000], "y": 0}),
        "buildings": pd.DataFrame(
            {
                "x": [200, 200, 900],
                "y": 10,
                "homes": 1,
                "cabinet": [None, "b", None],
                "copper_m": [None, None, 333],
            }
        ),
    }
    copper = Copper.of(engine.load("fttcab", data).network, 150)
    assert list(copper.cabinet) == [0, 1, 1]
    assert copper.length_m == pytest.approx([210, 810, 333])
