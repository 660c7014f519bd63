"""Writes this folder's tables from pandapower's `lv_schutterwald`, without heat pumps."""

from pathlib import Path
from typing import Any

import numpy as np
import pandapower.networks
import pandas as pd
import shapely


def homes(net: Any, names: pd.Series) -> pd.DataFrame:
    # Each transformer becomes a voltage behind an impedance, seen from the 0.4 kV side.
    trafo, load = net.trafo.set_index("lv_bus"), net.load.set_index("bus")
    base_ohm = trafo.vn_lv_kv**2 / trafo.sn_mva
    supply_pu = trafo.hv_bus.map(net.ext_grid.set_index("bus").vm_pu)
    points = shapely.from_geojson(net.bus.geo[names.index])
    return pd.DataFrame(
        {
            "id": names,
            "source": names.index.isin(trafo.index).astype(int),
            "junction": (~names.index.isin([*trafo.index, *load.index])).astype(int),
            "rating_kva": 1000 * trafo.sn_mva,
            "load_kw": 1000 * load.p_mw * load.scaling,
            "load_kvar": 1000 * load.q_mvar * load.scaling,
            "source_voltage_pu": supply_pu / (1 + trafo.tap_pos * trafo.tap_step_percent / 100),
            "source_r_ohm": trafo.vkr_percent / 100 * base_ohm,
            "source_x_ohm": np.sqrt(trafo.vk_percent**2 - trafo.vkr_percent**2) / 100 * base_ohm,
            "lon": shapely.get_x(points),
            "lat": shapely.get_y(points),
        },
        index=names.index,
    ).round(6)


def cables(net: Any, names: pd.Series) -> pd.DataFrame:
    line = net.line
    return pd.DataFrame(
        {
            "from": line.from_bus.map(names),
            "to": line.to_bus.map(names),
            "cross_section_mm2": line.std_type.str.extract(r"4x(\d+)")[0],
            "length_m": (1000 * line.length_km).round(2),
            "open": line.index.isin(net.switch.element[~net.switch.closed]).astype(int),
            "ampacity_a": (1000 * line.max_i_ka).round(),
            "r_ohm": line.r_ohm_per_km * line.length_km,
            "x_ohm": line.x_ohm_per_km * line.length_km,
            "geometry": shapely.to_wkt(shapely.from_geojson(line.geo), rounding_precision=6),
            "crs": "EPSG:4326",
        }
    ).round(6)


if __name__ == "__main__":
    net = pandapower.networks.lv_schutterwald()
    buses = net.bus.index[net.bus.vn_kv < 1]
    named = {bus: f"H{bus}" for bus in net.load.bus}
    named |= {bus: f"T{number}" for number, bus in enumerate(net.trafo.lv_bus, 1)}
    names = pd.Series([named.get(bus, f"J{bus}") for bus in buses], index=buses)
    for table in (homes, cables):
        path = Path(__file__).with_name(f"{table.__name__}.csv.gz")
        table(net, names).to_csv(path, index=False, compression={"method": "gzip", "mtime": 0})
