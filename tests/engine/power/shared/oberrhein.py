"""The Oberrhein grid in pandapower, as an independent load flow."""

from copy import deepcopy
from functools import cache

import pandapower
import pandapower.networks


@cache
def _original():
    return pandapower.networks.mv_oberrhein()


def pandapower_flow(closed=(), opened=()):
    """Voltages (pu), loadings (shares) and the line loss (kW), after switching these line ends."""
    net = deepcopy(_original())
    sources = {f"HV{number}": bus for number, bus in enumerate(net.trafo.lv_bus, 1)}
    for site in (*closed, *opened):
        line, station = site.split("@")
        bus = sources.get(station) or int(station[1:])
        switch = (net.switch.element == int(line[1:])) & (net.switch.bus == bus)
        assert switch.sum() == 1
        net.switch.loc[switch, "closed"] = site in closed
    pandapower.runpp(net, numba=False)
    voltage = net.res_bus.vm_pu[net.bus.vn_kv == 20].to_numpy()
    return voltage, net.res_line.loading_percent.to_numpy() / 100, 1000 * net.res_line.pl_mw.sum()
