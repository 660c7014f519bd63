"""An electrical model as the tables of a medium-voltage grid."""

import geopandas as gpd
import numpy as np
import pandas as pd

from engine.problems import Findings, InputError
from engine.readers.models.model import Model, first_of_group, ids_of

_MEDIUM_VOLTAGE_KV = (1, 60)
# About that of a 150 mm² aluminium cable.
_OHM_PER_KM = 0.2


def grid_tables(model: Model, findings: Findings) -> dict[str, pd.DataFrame]:
    model = model.fused()
    kv = _level_kv(model)
    buses = model.buses[np.isclose(model.buses["voltage_kv"], kv, rtol=0.1)]
    if len(buses) < len(model.buses):
        findings.note(
            f"The {kv:g} kV level was read. Transformers from above are its sources; demand "
            "below it counts at the station that feeds it, without the losses on the way."
        )
    lines = _with_open_couplers(model, buses.index)
    sources, demand = model.sources(buses.index), _demand(model, buses.index)
    in_use = [*lines["from"], *lines["to"], *demand.index]
    buses = buses[buses.index.isin(in_use)]
    names = ids_of(buses)

    demand = demand.reindex(buses.index, fill_value=0.0)
    stations = pd.DataFrame(
        {
            "id": names,
            "source": buses.index.isin(sources.index),
            "voltage_kv": buses["voltage_kv"],
            **demand,
            **sources.reindex(buses.index).add_prefix("source_"),
        }
    )
    lines = lines.assign(id=ids_of(lines), **{end: lines[end].map(names) for end in ("from", "to")})
    if lines["length_km"].isna().any():
        lines["length_km"] = lines["length_km"].fillna(lines["r_ohm"] / _OHM_PER_KM)
        findings.assume("lines.length_km", f"Lengths are assumed from {_OHM_PER_KM} ohm per km.")
    tables = {"stations": stations, "lines": lines.drop(columns=["name", "geometry"])}
    if buses["geometry"].notna().all():
        for name, shapes in (("stations", buses["geometry"]), ("lines", lines["geometry"])):
            tables[name] = gpd.GeoDataFrame(tables[name], geometry=list(shapes), crs=model.crs)
    elif buses["geometry"].notna().any():
        findings.note("Some buses have no position, so the grid is drawn as a schematic.")
    return {name: table.reset_index(drop=True) for name, table in tables.items()}


def _level_kv(model: Model) -> float:
    """The medium voltage with the most lines; failing that, any voltage with the most."""
    kv = model.lines["from"].map(model.buses["voltage_kv"])
    if kv.empty:
        raise InputError("The model has no lines.")
    medium = kv[kv.between(*_MEDIUM_VOLTAGE_KV, inclusive="left")]
    return float((medium if len(medium) else kv).mode()[0])


def _with_open_couplers(model: Model, level: pd.Index) -> pd.DataFrame:
    """An open coupler is an open point on a line of no length."""
    lines, ties = (table[table["from"].isin(level)] for table in (model.lines, model.couplers))
    if ties.empty:
        return lines
    ties = ties.drop(columns="closed").rename(index=lambda key: f"coupler {key}")
    nothing = dict.fromkeys(("length_km", "r_ohm", "x_ohm", "c_nf"), 0.0)
    flags = {name: name in ("open_to", "switch_to") for name in lines.select_dtypes(bool)}
    return pd.concat([lines, ties.assign(**nothing, **flags).dropna(axis=1, how="all")])


def _demand(model: Model, level: pd.Index) -> pd.DataFrame:
    """Demand by station, with that of each lower-voltage island at its transformer."""
    lines = model.lines[~model.lines["from"].isin(level)]
    closed = lines[~(lines["open_from"] | lines["open_to"])]
    island = first_of_group(model.buses.index, closed, "from", "to")
    down = model.transformers[model.transformers["hv"].isin(level)]
    feeder = down["hv"].groupby(down["lv"].map(island)).first()
    bus = model.demand["bus"]
    station = [
        b if own else feeder.get(island[b]) for b, own in zip(bus, bus.isin(level), strict=True)
    ]
    return (
        model.demand.drop(columns="bus").groupby(pd.Index(station, dtype=object).to_numpy()).sum()
    )
