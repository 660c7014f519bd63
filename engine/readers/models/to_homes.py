"""An electrical model as the tables of a low-voltage area."""

import geopandas as gpd
import numpy as np
import pandas as pd

from engine.problems import Findings, InputError
from engine.readers.models.model import Model, ids_of

_ALUMINIUM_OHM_MM2_PER_KM = 31.0


def homes_tables(model: Model, findings: Findings) -> dict[str, pd.DataFrame]:
    model = model.fused()
    buses = model.buses[model.buses["voltage_kv"] < 1]
    lines = model.lines[model.lines["from"].isin(buses.index)]
    if lines.empty:
        raise InputError("The model has no lines below 1 kV.")
    if buses["geometry"].isna().any():
        raise InputError("Homes need positions, and the model lacks them for some of its buses.")
    names, sources = ids_of(buses), model.sources(buses.index)
    demand = model.demand.groupby("bus").sum().reindex(buses.index)
    is_source = buses.index.isin(sources.index)
    homes = {
        "id": names,
        "source": is_source,
        "junction": ~is_source & ~(demand["load_kw"] > 0),
        "load_kw": demand["load_kw"] - demand["generation_kw"],
        "load_kvar": demand["load_kvar"],
        "voltage_kv": buses["voltage_kv"].where(is_source),
        **sources.reindex(buses.index).add_prefix("source_"),
    }
    findings.assume(
        "cables.cross_section_mm2",
        "Cross-sections are assumed from the cables' resistance, as if they were of aluminium.",
    )
    section = _ALUMINIUM_OHM_MM2_PER_KM * lines["length_km"] / lines["r_ohm"]
    cables = {
        "id": ids_of(lines),
        **{end: lines[end].map(names) for end in ("from", "to")},
        "cross_section_mm2": section.fillna(np.inf).clip(1, 1000).round(),
        "length_m": 1000 * lines["length_km"],
        "open": lines["open_from"] | lines["open_to"],
        "ampacity_a": lines["capacity_kva"] / np.sqrt(3) / lines["from"].map(buses["voltage_kv"]),
        "r_ohm": lines["r_ohm"],
        "x_ohm": lines["x_ohm"],
    }
    return {
        name: gpd.GeoDataFrame(columns, geometry=list(rows["geometry"]), crs=model.crs)
        for name, columns, rows in (("homes", homes, buses), ("cables", cables, lines))
    }
