import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from engine.networks.streets.graph import StreetGraph


def lines(*paths):
    return [shapely.LineString(path) for path in paths]


def test_crossings_and_near_misses_become_junctions():
    """A crossing gets a node, and a street that stops 20 cm short of another joins it."""
    graph = StreetGraph.from_lines(
        lines([(0, 0), (100, 0)], [(50, -50), (50, 50)], [(80, 0.2), (80, 40)])
    )
    assert not graph.parts().any()
    assert sorted(np.bincount(graph.ends.ravel()))[-2:] == [3, 4]
    assert graph.length_m.sum() == pytest.approx(240)


def test_separate_parts_are_joined():
    """Three streets on one line need their two gaps closed."""
    graph = StreetGraph.from_lines(lines([(0, 0), (10, 0)], [(15, 0), (45, 0)], [(52, 0), (60, 0)]))
    assert sorted(graph.joined().length_m[3:]) == [5, 7]


@given(st.lists(st.tuples(st.integers(-20, 120), st.integers(-20, 120)), min_size=1, max_size=12))
def test_attached_points_add_only_their_distance(points):
    """Streets keep their length, each link is the shortest, and shapes end at their nodes."""
    streets = lines([(0, 0), (100, 0), (100, 100), (0, 100), (0, 0)], [(50, 0), (60, 50), (50, 70)])
    before, xy = StreetGraph.from_lines(streets), np.array(points, float)
    graph, nodes = before.attach(xy)
    reach = shapely.distance(shapely.points(xy), shapely.union_all(streets))
    assert graph.length_m.sum() == pytest.approx(before.length_m.sum() + reach.sum(), abs=0.02)
    assert (graph.xy_m[nodes] == xy).all() and not graph.parts().any()
    for side, at in enumerate((0, -1)):
        tips = shapely.get_coordinates(shapely.get_point(graph.shapes, at))
        assert tips == pytest.approx(graph.xy_m[graph.ends[:, side]])
