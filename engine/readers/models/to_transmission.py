"""An electrical model as the tables of a transmission grid: all of it, per unit."""

import geopandas as gpd
import numpy as np
import pandas as pd

from engine.networks.transmission.model import BASE_MVA
from engine.problems import Findings
from engine.readers.models import supply
from engine.readers.models.flow import charging_pu, impedance_pu
from engine.readers.models.model import ENDS, Model, ids_of

_LEAST_X_PU = 1e-5


def transmission_tables(model: Model, findings: Findings) -> dict[str, pd.DataFrame]:
    model = supply.energised(model, findings)
    model = model.without_closed_couplers()
    names = ids_of(model.buses)
    buses = _buses(model, findings).assign(id=names)
    if model.buses["geometry"].notna().all():
        buses = gpd.GeoDataFrame(buses, geometry=list(model.buses["geometry"]), crs=model.crs)

    lines, others = model.closed_lines, model.transformers
    if opened := len(model.lines) - len(lines):
        findings.unused(f"{opened:,} open lines")
    z_pu = BASE_MVA * np.r_[impedance_pu(model, lines), impedance_pu(model, others)]
    if (odd := (z_pu.imag < _LEAST_X_PU) | (z_pu.real < 0)).any():
        findings.warn(
            "branches.x_pu",
            f"{odd.sum():,} branches have a resistance or a reactance that is negative or next to "
            "none, which a DC load flow cannot take. It is raised to about zero.",
        )
    branches = pd.DataFrame(
        {
            **{end: [*names[lines[end]], *names[others[end]]] for end in ENDS},
            "r_pu": z_pu.real.clip(0),
            "x_pu": z_pu.imag.clip(_LEAST_X_PU),
            "b_pu": np.r_[charging_pu(model, lines) / BASE_MVA, np.zeros(len(others))],
            "rate_mva": np.r_[lines["capacity_kva"], others["rating_kva"]] / 1000,
            "tap_ratio": np.r_[np.ones(len(lines)), 1 / others["ratio"]],
        }
    )
    return {"buses": buses, "branches": branches[branches["from"] != branches["to"]]}


def _buses(model: Model, findings: Findings) -> pd.DataFrame:
    def by_bus(table: pd.DataFrame, kilo: pd.Series) -> pd.Series:
        total = kilo.groupby(table["bus"], sort=False).sum()
        return total.reindex(model.buses.index, fill_value=0.0) / 1000

    demand, feeds = model.demand, model.feeds.drop_duplicates("bus").set_index("bus")
    is_plant = demand["held_pu"].notna()
    is_slack = model.buses.index.isin(feeds.index)
    imported_mw = (demand["load_kw"] - demand["generation_kw"]).sum() / 1000
    each_mw = is_slack * imported_mw / len(feeds)
    findings.assume(
        "buses.plant_mw",
        "Generators that hold their voltage make room for wind, and other feed-in does not. The "
        f"slack buses share the remaining {imported_mw:,.0f} MW equally.",
    )
    held_pu = demand["held_pu"].groupby(demand["bus"], sort=False).first()
    return pd.DataFrame(
        {
            "load_mw": by_bus(demand, demand["load_kw"]) - each_mw.clip(max=0),
            "plant_mw": by_bus(demand, demand["generation_kw"] * is_plant) + each_mw.clip(0),
            "res_mw": by_bus(demand, demand["generation_kw"] * ~is_plant),
            "slack": is_slack,
            "candidate": ~model.buses.index.map(str).str.startswith("star point"),
            "load_mvar": by_bus(demand, demand["load_kvar"] - demand["generation_kvar"]),
            "shunt_mvar": -by_bus(model.shunts, model.shunts["kvar"]),
            "voltage_pu": feeds["voltage_pu"]
            .reindex(model.buses.index)
            .fillna(held_pu.reindex(model.buses.index)),
        }
    )
