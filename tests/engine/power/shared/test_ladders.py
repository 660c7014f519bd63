import numpy as np
import pytest

from engine.power.shared.ladders import ladder_flow
from tests.cable_flow import cable_flow

OHM = np.array([0.2 + 0.03j, 0.1 + 0.02j, 0.05 + 0.02j])
FLOW_KVA = np.array([30 + 9j, 30 + 9j, 45 + 14j])
FORK = np.array([2, 2, -1])


def test_each_path_agrees_with_power_grid_model():
    """Two branches of 30 kW peak at 45 kW together, so the fork draws 15 kW in each ladder."""
    voltage_pu, current_a = ladder_flow(FORK, OHM, FLOW_KVA, 0.4)
    for end in (0, 1):
        load_kva, ends = np.array([0, 15 + 5j, 30 + 9j]), np.array([[0, 1], [1, 2]])
        theirs = cable_flow(np.full(3, 0.4), load_kva, ends, OHM[[2, end]], np.array([0]))
        assert voltage_pu[end] == pytest.approx(theirs.voltage_pu[2], rel=1e-5)
        assert current_a[end] == pytest.approx(theirs.current_a[1], rel=1e-5)


def test_one_load_flow_of_the_whole_tree_overstates_the_drop():
    """It needs a generator of 15 kW at the fork, and has the losses of both peaks at once."""
    load_kva, ends = np.array([30 + 9j, 30 + 9j, -15 - 4j, 0]), np.array([[2, 0], [2, 1], [3, 2]])
    whole = cable_flow(np.full(4, 0.4), load_kva, ends, OHM, np.array([3]))
    voltage_pu, current_a = ladder_flow(FORK, OHM, FLOW_KVA, 0.4)
    assert whole.voltage_pu.min() < voltage_pu.min() and whole.current_a[2] > current_a[2]


def test_a_load_beyond_collapse_has_no_solution():
    """All figures are then NaN."""
    assert all(np.isnan(part).all() for part in ladder_flow(FORK, OHM, 100 * FLOW_KVA, 0.4))
