"""Our load flow of a town as it was read, to set beside pandapower's."""

import numpy as np

from tests.cable_flow import CableFlows, cable_flow


def as_built_flow(homes):
    """Today's cables, loops included, under the data's `load_kw` and `load_kvar`."""
    cables = homes.cables
    closed, sources = ~cables.is_open, np.flatnonzero(homes.source)
    flows = cable_flow(
        homes.voltage_kv,
        homes.load_kw + 1j * homes.load_kvar,
        cables.ends[closed],
        (cables.r_ohm + 1j * cables.x_ohm)[closed],
        sources,
        homes.source_voltage_pu[sources],
        (homes.source_r_ohm + 1j * homes.source_x_ohm)[sources],
    )
    current_a = np.zeros(len(closed))
    current_a[closed] = flows.current_a
    return CableFlows(flows.voltage_pu, current_a, flows.loss_kw)
