"""Writes this folder's tables from pandapower's `mv_oberrhein`, in its high-load case."""

from pathlib import Path
from typing import Any

import numpy as np
import pandapower.networks
import pandas as pd
import shapely


def stations(net: Any, names: pd.Series) -> pd.DataFrame:
    def total_kilo(table: pd.DataFrame, column: str) -> pd.Series:
        scaled = 1000 * table[column] * table.scaling
        return scaled.groupby(table.bus).sum().reindex(names.index, fill_value=0).round(3)

    # Each transformer becomes its source's voltage and impedance, seen from the 20 kV side.
    trafo = net.trafo.set_index("lv_bus")
    base_ohm = trafo.vn_lv_kv**2 / trafo.sn_mva
    reactance_pct = np.sqrt(trafo.vk_percent**2 - trafo.vkr_percent**2)
    points = shapely.from_geojson(net.bus.geo[names.index])
    return pd.DataFrame(
        {
            "id": names,
            "source": names.index.isin(trafo.index).astype(int),
            "load_kw": total_kilo(net.load, "p_mw"),
            "load_kvar": total_kilo(net.load, "q_mvar"),
            "generation_kw": total_kilo(net.sgen, "p_mw"),
            "voltage_kv": net.bus.vn_kv,
            "source_voltage_pu": 1 / (1 + trafo.tap_pos * trafo.tap_step_percent / 100),
            "source_r_ohm": trafo.vkr_percent / 100 * base_ohm,
            "source_x_ohm": reactance_pct / 100 * base_ohm,
            "source_capacity_kva": 1000 * trafo.sn_mva,
            "lon": shapely.get_x(points),
            "lat": shapely.get_y(points),
        },
        index=names.index,
    ).round(6)


def lines(net: Any, names: pd.Series) -> pd.DataFrame:
    line, switch = net.line, net.switch
    table = pd.DataFrame({"id": [f"L{index}" for index in line.index]}, index=line.index)
    for side in ("from", "to"):
        table[side] = line[f"{side}_bus"].map(names)
    table["length_km"] = line.length_km
    table["line_type"] = line.type.map({"cs": "cable", "ol": "overhead"})
    for column in ("r_ohm", "x_ohm", "c_nf"):
        table[column] = line[f"{column}_per_km"] * line.length_km
    table["capacity_kva"] = (
        3**0.5 * line.max_i_ka * line.from_bus.map(net.bus.vn_kv) * 1e3
    ).round()
    kinds = {"breaker": switch.type == "CB", "open": ~switch.closed, "switch": switch.type != "CB"}
    for kind, chosen in kinds.items():
        ends = set(zip(switch.element[chosen], switch.bus[chosen], strict=True))
        for side in ("from", "to"):
            table[f"{kind}_{side}"] = [int(end in ends) for end in line[f"{side}_bus"].items()]
    table["geometry"] = shapely.to_wkt(shapely.from_geojson(line.geo), rounding_precision=6)
    return table.assign(crs="EPSG:4326").round(6)


if __name__ == "__main__":
    net = pandapower.networks.mv_oberrhein()
    buses = net.bus.index[net.bus.vn_kv == 20]
    sources = {bus: f"HV{number}" for number, bus in enumerate(net.trafo.lv_bus, 1)}
    names = pd.Series([sources.get(bus, f"S{bus}") for bus in buses], index=buses)
    for table in (stations, lines):
        table(net, names).to_csv(Path(__file__).with_name(f"{table.__name__}.csv"), index=False)
