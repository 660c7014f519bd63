"""The CSV tables that ding0 and eDisGo write."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import shapely

from engine.networks.arrays import numbers, texts
from engine.networks.space import LON_LAT
from engine.readers import files
from engine.readers.cells import as_numbers, as_text
from engine.readers.models.model import Model, drawn
from engine.readers.raw import RawTable

_NUMBERS = {"x", "y", "v_nom", "length", "r", "s_nom", "num_parallel"}
_NUMBERS |= {"p_set", "peak_load", "number_households"}
_READ = ("buses", "lines", "loads", "switches", "transformers", "transformers_hvmv")
# Assumed: the tables give active power only.
_POWER_FACTOR = 0.97


def is_ding0(raws: Sequence[RawTable]) -> bool:
    headings = {files.stem(raw.name): set(raw.headings) for raw in raws}
    return "mv_grid_id" in headings.get("buses", ()) and "bus0" in headings.get("lines", ())


def read_ding0(raws: Sequence[RawTable]) -> Model:
    tables = {files.stem(raw.name): _frame(raw) for raw in raws if files.stem(raw.name) in _READ}
    # An open point is a twin of a bus, at which the open line ends.
    switches = tables.get("switches", pd.DataFrame(columns=["bus_open", "bus_closed"]))
    twin_of = dict(zip(switches["bus_open"], switches["bus_closed"], strict=True))
    buses = tables["buses"][~tables["buses"].index.isin(twin_of)]
    points = np.where(buses["x"].notna(), shapely.points(buses[["x", "y"]].to_numpy()), None)
    upper = tables["transformers_hvmv"]
    pieces = {
        "buses": [
            pd.DataFrame({"name": buses.index, "voltage_kv": buses["v_nom"], "geometry": points})
        ],
        "lines": [_lines(tables["lines"], twin_of)],
        "transformers": [_transformers(tables["transformers"], buses["v_nom"])],
        "demand": [_loads(tables["loads"])],
        "feeds": [pd.DataFrame({"bus": _low_side_last(upper, buses["v_nom"])["bus1"]})],
    }
    sentence = f"All loads are assumed to peak together, at a power factor of {_POWER_FACTOR}"
    return Model.of(
        pieces,
        crs=LON_LAT,
        assumed={"stations.load_kw": f"{sentence} and without feed-in."},
        unused=tuple(f"'{raw.name}'" for raw in raws if files.stem(raw.name) not in _READ),
    )


def _lines(rows: pd.DataFrame, twin_of: dict[str, str]) -> pd.DataFrame:
    ends = {"from": rows["bus0"], "to": rows["bus1"]}
    types = pd.Series(texts(rows, "type_info"), rows.index)
    return pd.DataFrame(
        {
            "name": rows.index,
            **{end: bus.map(lambda name: twin_of.get(name, name)) for end, bus in ends.items()},
            **{f"open_{end}": bus.isin(twin_of) for end, bus in ends.items()},
            "line_type": pd.Series(texts(rows, "kind"), rows.index).replace("line", "overhead"),
            "length_km": rows["length"],
            "circuits": numbers(rows, "num_parallel", 1),
            "cross_section_mm2": types.str.extract(r"\dx(?:1x)?(\d+)")[0].astype(float),
            "r_ohm": rows["r"],
            "x_ohm": rows["x"],
            "capacity_kva": 1000 * rows["s_nom"],
            "geometry": shapely.from_wkt(texts(rows, "geometry"), on_invalid="ignore"),
        }
    )


def _low_side_last(rows: pd.DataFrame, kv: pd.Series) -> pd.DataFrame:
    """The high-voltage bus of the main transformer is not among the buses."""
    turned = rows["bus0"].map(kv).fillna(np.inf) < rows["bus1"].map(kv).fillna(np.inf)
    return rows.assign(
        bus0=rows["bus0"].mask(turned, rows["bus1"]), bus1=rows["bus1"].mask(turned, rows["bus0"])
    )


def _transformers(rows: pd.DataFrame, kv: pd.Series) -> pd.DataFrame:
    rows = _low_side_last(rows, kv)
    base_ohm = rows["bus1"].map(kv) ** 2 / rows["s_nom"]
    ends = {"name": rows.index, "from": rows["bus0"], "to": rows["bus1"]}
    ohms = {f"{part}_ohm": rows[part] * base_ohm for part in ("r", "x")}
    return pd.DataFrame(ends | ohms | {"rating_kva": 1000 * rows["s_nom"]})


def _loads(rows: pd.DataFrame) -> pd.DataFrame:
    kw = 1000 * rows["p_set" if "p_set" in rows else "peak_load"].to_numpy()
    return drawn(
        kw,
        kw * np.tan(np.arccos(_POWER_FACTOR)),
        rows["bus"],
        # Households are customers; so is each business.
        customers=np.maximum(numbers(rows, "number_households", 1), 1),
        is_own_peak=~np.isin(texts(rows, "sector"), ("residential", "")),
    )


def _frame(raw: RawTable) -> pd.DataFrame:
    columns = {
        heading: as_numbers(cells).with_point if heading in _NUMBERS else as_text(cells)
        for heading, cells in zip(raw.headings, raw.columns, strict=True)
    }
    return pd.DataFrame(columns).set_index("name").rename_axis(None)
