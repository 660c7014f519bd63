from dataclasses import replace

import numpy as np
import pytest

import engine
from engine.power.shared.load_flow import LoadFlow, obstacle
from tests.engine.power.shared.oberrhein import pandapower_flow


@pytest.fixture(scope="module")
def grid():
    return engine.load("saidi", "oberrhein").network


def test_batch_matches_pandapower(grid):
    """Today and after a move, every voltage and loading agrees with pandapower's."""
    moves = [([], []), (["L8@S129", "L31@S190", "L66@S147"], ["L10@S167", "L169@S56", "L51@S136"])]
    is_open = np.tile(grid.is_open, (len(moves), 1))
    for row, (closed, opened) in zip(is_open, moves, strict=True):
        row[[grid.end_by_name[site] for site in (*closed, *opened)]] ^= True
    flows = LoadFlow(grid).run(is_open)
    assert flows.loss_kw[0] == pytest.approx(876.0, abs=0.05)
    assert flows.voltage_pu[0].min() == pytest.approx(0.9756, abs=5e-5)
    for row, move in enumerate(moves):
        voltage, loading, loss_kw = pandapower_flow(*move)
        assert flows.voltage_pu[row] == pytest.approx(voltage, abs=1e-4)
        assert flows.loading[row] == pytest.approx(loading, abs=1e-4)
        assert flows.loss_kw[row] == pytest.approx(loss_kw, abs=0.2)


def test_part_matches_the_whole(grid):
    """One substation's area gives the same voltages alone as within the grid."""
    source = grid.tree.sources()[: grid.stations]
    part = LoadFlow(grid, source == source[0])
    whole = LoadFlow(grid).run(grid.is_open).voltage_pu[:, part.stations]
    assert part.run(grid.is_open).voltage_pu == pytest.approx(whole, abs=1e-6)


def test_collapse_is_no_exception(grid):
    """A load that cannot be carried gives NaN."""
    flows = LoadFlow(replace(grid, load_kw=100 * grid.load_kw)).run(grid.is_open)
    assert np.isnan(flows.voltage_pu).all() and np.isnan(flows.loss_kw).all()


def test_obstacles_are_named(grid):
    """Missing impedances and mixed voltages are found before a model is built."""
    assert obstacle(grid) == ""
    assert "L0" in obstacle(replace(grid, r_ohm=np.append(np.nan, grid.r_ohm[1:])))
    assert "differs" in obstacle(replace(grid, voltage_kv=np.append(10, grid.voltage_kv[1:])))
    assert "voltage is missing" in obstacle(replace(grid, voltage_kv=grid.voltage_kv * np.nan))
