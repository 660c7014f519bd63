"""The CSV tables that ding0 and eDisGo write."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import shapely

from engine.networks.arrays import numbers
from engine.networks.space import LON_LAT
from engine.readers import files
from engine.readers.cells import as_numbers, as_text
from engine.readers.models.model import Model
from engine.readers.raw import RawTable

_NUMBERS = {"x", "y", "v_nom", "length", "r", "s_nom", "p_set", "number_households"}
# Assumed: the tables give active power only.
_POWER_FACTOR = 0.97


def is_ding0(raws: Sequence[RawTable]) -> bool:
    headings = {files.stem(raw.name): set(raw.headings) for raw in raws}
    return "mv_grid_id" in headings.get("buses", ()) and "bus0" in headings.get("lines", ())


def read_ding0(raws: Sequence[RawTable]) -> Model:
    tables = {files.stem(raw.name): _frame(raw) for raw in raws}
    buses, lines, loads = tables["buses"], tables["lines"], tables["loads"]
    # An open point is a twin of a bus, at which the open line ends.
    switches = tables.get("switches", pd.DataFrame(columns=["bus_open", "bus_closed"]))
    twin_of = dict(zip(switches["bus_open"], switches["bus_closed"], strict=True))
    buses = buses[~buses.index.isin(twin_of)]
    ends = {"from": lines["bus0"], "to": lines["bus1"]}
    down = tables["transformers"]
    # Households are customers; so is each business.
    customers = np.maximum(numbers(loads, "number_households", 1), 1)
    return Model(
        buses=pd.DataFrame(
            {
                "name": buses.index,
                "voltage_kv": buses["v_nom"],
                "geometry": np.where(
                    buses["x"].notna(), shapely.points(buses[["x", "y"]].to_numpy()), np.array(None)
                ),
            }
        ),
        lines=pd.DataFrame(
            {
                "name": lines.index,
                **{end: bus.map(lambda name: twin_of.get(name, name)) for end, bus in ends.items()},
                "length_km": lines["length"],
                "r_ohm": lines["r"],
                "x_ohm": lines["x"],
                "c_nf": 0.0,
                "capacity_kva": 1000 * lines["s_nom"],
                "geometry": shapely.from_wkt(
                    lines.get("geometry", pd.Series("", lines.index)).to_numpy(object),
                    on_invalid="ignore",
                ),
                **{f"open_{end}": bus.isin(twin_of) for end, bus in ends.items()},
                **dict.fromkeys(("breaker_from", "breaker_to", "switch_from", "switch_to"), False),
            }
        ),
        couplers=pd.DataFrame(columns=["name", "from", "to", "closed"]),
        transformers=pd.DataFrame(
            {"hv": down["bus0"], "lv": down["bus1"], "ratio": 1.0}
            | {
                f"{part}_ohm": down[part] * down["bus1"].map(buses["v_nom"]) ** 2 / down["s_nom"]
                for part in ("r", "x")
            }
        ),
        demand=pd.DataFrame(
            {
                "bus": loads["bus"],
                "load_kw": 1000 * loads["p_set"],
                "load_kvar": 1000 * loads["p_set"] * np.tan(np.arccos(_POWER_FACTOR)),
                "generation_kw": 0.0,
                "customers": customers,
            }
        ),
        feeds=pd.DataFrame(
            {
                "bus": tables["transformers_hvmv"]["bus1"],
                "voltage_pu": 1.0,
                "r_ohm": 0.0,
                "x_ohm": 0.0,
            }
        ),
        crs=LON_LAT,
        assumed={
            "stations.load_kw": "All loads are assumed to peak together, at a power factor of "
            f"{_POWER_FACTOR} and without feed-in."
        },
    )


def _frame(raw: RawTable) -> pd.DataFrame:
    columns = {
        heading: as_numbers(cells).with_point if heading in _NUMBERS else as_text(cells)
        for heading, cells in zip(raw.headings, raw.columns, strict=True)
    }
    return pd.DataFrame(columns).set_index("name").rename_axis(None)
