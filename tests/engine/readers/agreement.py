"""Netcase's reading of a pandapower network, against pandapower's own load flow of all of it."""

from dataclasses import dataclass

import numpy as np
import pandapower as pp
import pandas as pd

from engine.api import read_files
from engine.power.shared.load_flow import LoadFlow
from engine.readers.raw import ReadOptions


def read(net, kind="grid", **options):
    files = {"net.json": pp.to_json(net).encode()}
    return read_files(kind, "net", files, ReadOptions(**options))


@dataclass(frozen=True)
class Agreement:
    voltage_pu: float  # the largest difference at any station
    missing_kw: float
    warnings: dict

    @property
    def holds(self):
        """The load is equal and the voltages agree, or else the result names the difference."""
        named = self.warnings.keys() & {"model.voltages", "model.ignored"}
        lost = f"{self.missing_kw:,.0f} kW of load" in self.warnings.get("reading.lost", "")
        return (self.voltage_pu <= 0.002 or bool(named)) and (abs(self.missing_kw) < 0.01 or lost)


def agreement(net):
    """None if the medium-voltage grid is meshed."""
    net.bus["name"] = [f"bus {key}" for key in net.bus.index]
    reading = read(net)
    if reading.openings:
        return None
    data = reading.valid()
    grid = data.network
    pp.runpp(net, numba=False)
    theirs = net.res_bus.vm_pu.set_axis(net.bus.name)
    ours = pd.Series(LoadFlow(grid).run(grid.is_open).voltage_pu[0], grid.station_ids)
    shared = ours.index.intersection(theirs.index)
    assert len(shared) >= 0.8 * len(ours)
    load_kw = 1000 * sum(
        rows.p_mw.clip(0).sum() for rows in (net.res_load, net.res_storage, net.res_motor)
    )
    load_kw += 1000 * sum(rows.ps_mw.clip(0).sum() for rows in (net.ward, net.xward))
    apart = np.abs(ours[shared] - theirs[shared]).to_numpy().max()
    return Agreement(apart, load_kw - grid.load_kw.sum(), data.warnings)
