import numpy as np
import pandapower
import pandapower.networks
import pytest

from engine.readers.examples import examples, load_example
from tests.as_built import as_built_flow


def test_schutterwald_agrees_with_pandapower():
    """Every voltage and current of the town as built is that of pandapower."""
    net = pandapower.networks.lv_schutterwald()
    pandapower.runpp(net, numba=False)
    flows = as_built_flow(load_example(examples()["schutterwald"], "schutterwald").network)
    assert flows.voltage_pu == pytest.approx(net.res_bus.vm_pu[net.bus.vn_kv < 1].values, abs=3e-4)
    assert flows.current_a == pytest.approx(1000 * np.nan_to_num(net.res_line.i_ka), abs=0.3)
    assert flows.loss_kw == pytest.approx(1000 * net.res_line.pl_mw.sum(), rel=2e-3)
