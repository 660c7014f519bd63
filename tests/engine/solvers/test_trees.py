import networkx as nx
import numpy as np
import pytest

from engine.solvers import trees


@pytest.mark.parametrize("seed", range(5))
def test_sums_equal_those_over_ancestors_and_descendants(seed):
    """On a forest whose vertices are numbered at random, against networkx."""
    random = np.random.default_rng(seed)
    order, parent = random.permutation(20), np.full(20, -1)
    for place in range(3, 20):
        parent[order[place]] = order[random.integers(place)]
    values = random.normal(size=20)
    graph = nx.DiGraph([(above, v) for v, above in enumerate(parent.tolist())])
    below = [[v, *nx.descendants(graph, v)] for v in range(20)]
    above = [nx.shortest_path(graph, -1, v)[:0:-1] for v in range(20)]
    assert trees.sum_below(parent, order, values) == pytest.approx([sum(values[b]) for b in below])
    assert trees.sum_above(parent, order, values) == pytest.approx([sum(values[a]) for a in above])
    assert trees.most_below(parent, order, values).tolist() == [max(values[b]) for b in below]
    nearest = [next((v for v in path if values[v] > 0), -1) for path in above]
    assert trees.nearest_above(parent, order, values > 0).tolist() == nearest
