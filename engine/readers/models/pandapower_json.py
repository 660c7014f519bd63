"""pandapower's JSON, of versions 2 and 3.

The file names a Python class for each of its parts. Those names are never followed: the tables
are read as plain data.
"""

from typing import Any

import numpy as np
import pandas as pd
import shapely
from pyproj import Geod

from engine.networks.arrays import numbers
from engine.networks.space import LON_LAT
from engine.problems import InputError, listing
from engine.readers.geometry import checked_crs
from engine.readers.json_text import parse_json
from engine.readers.models.model import Model

_NOT_MODELLED = ("trafo3w", "impedance", "dcline", "shunt", "ward", "xward", "motor", "svc", "tcsc")


def is_pandapower(content: dict[str, Any]) -> bool:
    return content.get("_class") == "pandapowerNet" or {"bus", "line", "ext_grid"} <= set(content)


def read_pandapower(name: str, content: dict[str, Any], crs: str | None) -> Model:
    net = _Net(name, content)
    buses = pd.DataFrame(
        {"name": net.bus["name"], "voltage_kv": net.bus["vn_kv"], "geometry": net.shapes("bus")}
    )
    switches = net.table("switch", "name", "bus", "element", "et", "type", "closed")
    switches["closed"] = switches["closed"].astype(bool)
    couplers = net.on_live_buses(switches[switches["et"] == "b"], "bus", "element")
    lines = _lines(net, switches[switches["et"] == "l"])
    feeds = net.working("ext_grid", "bus", "vm_pu")
    assumed = {}
    if left_out := [table for table in _NOT_MODELLED if len(net.table(table))]:
        assumed["model.left_out"] = f"These parts of the model are left out: {listing(left_out)}."
    if len(net.working("gen", "bus")):
        assumed["model.gen"] = "Generators that hold their voltage are taken as fixed feed-in."
    crs = checked_crs(crs) if crs else _geographic_or_scaled(buses, lines)
    return Model(
        buses=buses,
        lines=lines,
        couplers=couplers.rename(columns={"bus": "from", "element": "to"})[
            ["name", "from", "to", "closed"]
        ],
        transformers=_transformers(net, switches[(switches["et"] == "t") & ~switches["closed"]]),
        demand=_demand(net),
        feeds=pd.DataFrame(
            {"bus": feeds["bus"], "voltage_pu": feeds["vm_pu"], "r_ohm": 0.0, "x_ohm": 0.0}
        ),
        crs=crs,
        assumed=assumed,
    )


class _Net:
    def __init__(self, name: str, content: dict[str, Any]) -> None:
        self.name, self.parts = name, self._opened(content.get("_object", content), name)
        every = self.table("bus", "name", "vn_kv", "in_service")
        if every.empty:
            raise InputError(f"{name} has no buses.")
        self.bus = every[every["in_service"].astype(bool)]
        self.dead_buses = every.index.difference(self.bus.index)

    @staticmethod
    def _opened(part: Any, name: str) -> Any:
        return parse_json(name, part) if isinstance(part, str) else part

    def table(self, table: str, *needed: str) -> pd.DataFrame:
        if table not in self.parts:
            return pd.DataFrame(columns=list(needed))
        split = self._opened(self.parts[table]["_object"], self.name)
        frame = pd.DataFrame(split["data"], index=split["index"], columns=split["columns"])
        return frame.reindex(columns=list(dict.fromkeys([*frame.columns, *needed])))

    def on_live_buses(self, frame: pd.DataFrame, *columns: str) -> pd.DataFrame:
        return frame[~frame[list(columns)].isin(list(self.dead_buses)).any(axis=1)]

    def working(self, table: str, *needed: str) -> pd.DataFrame:
        frame = self.table(table, "in_service", *needed)
        at = [column for column in needed if column.endswith("bus")]
        return self.on_live_buses(frame[frame["in_service"].astype(bool)], *at)

    def shapes(self, table: str) -> pd.Series:
        """Version 3 has GeoJSON in a column; version 2 has coordinates in tables of their own."""
        rows = self.bus if table == "bus" else self.table(table)
        found = pd.Series(None, index=rows.index, dtype=object)
        old = self.table(f"{table}_geodata", "x", "y", "coords")
        if "geo" in rows and rows["geo"].notna().any():
            texts = rows["geo"].dropna()
            shapes = shapely.from_geojson(texts.to_numpy(object), on_invalid="ignore")
            # A busbar may be drawn as a line.
            found[texts.index] = shapely.centroid(shapes) if table == "bus" else shapes
        elif table == "bus":
            old = old[old.index.isin(rows.index)].dropna(subset=["x", "y"])
            found[old.index] = shapely.points(old[["x", "y"]].to_numpy(float))
        else:
            for key, coords in old["coords"].dropna().items():
                if key in rows.index and len(coords) > 1:
                    found[key] = shapely.LineString(coords)
        return found.where(found.notna(), None)


def _lines(net: _Net, switches: pd.DataFrame) -> pd.DataFrame:
    every = net.table("line", "name", "from_bus", "to_bus", "in_service", "length_km")
    rows = net.on_live_buses(every, "from_bus", "to_bus")
    km, parallel = numbers(rows, "length_km"), numbers(rows, "parallel", 1)
    ka = numbers(rows, "max_i_ka") * numbers(rows, "df", 1) * parallel
    spare = ~rows["in_service"].astype(bool)
    lines = pd.DataFrame(
        {
            "name": rows["name"],
            "from": rows["from_bus"],
            "to": rows["to_bus"],
            "length_km": km,
            "r_ohm": numbers(rows, "r_ohm_per_km") * km / parallel,
            "x_ohm": numbers(rows, "x_ohm_per_km") * km / parallel,
            "c_nf": numbers(rows, "c_nf_per_km", 0) * km * parallel * ~spare,
            "capacity_kva": np.sqrt(3) * 1000 * ka * rows["from_bus"].map(net.bus["vn_kv"]),
            "geometry": net.shapes("line")[rows.index],
        }
    )
    for end in ("from", "to"):
        here = switches[switches["bus"] == switches["element"].map(lines[end])]
        is_breaker = here["type"] == "CB"
        for flag, which in (
            ("open", ~here["closed"]),
            ("breaker", is_breaker),
            ("switch", ~is_breaker),
        ):
            lines[f"{flag}_{end}"] = lines.index.isin(here["element"][which])
    # Test networks mark their open points by taking the line out of service.
    lines["open_to"] |= spare & ~lines["open_from"]
    return lines


def _transformers(net: _Net, opened: pd.DataFrame) -> pd.DataFrame:
    rows = net.working("trafo", "hv_bus", "lv_bus", "tap_side")
    rows = rows[~rows.index.isin(opened["element"])]
    steps = np.nan_to_num(numbers(rows, "tap_pos") - numbers(rows, "tap_neutral", 0))
    if "tap_changer_type" in rows:  # from version 3, a tap without a changer does nothing
        steps *= rows["tap_changer_type"].isin(["Ratio", "Symmetrical"]).to_numpy()
    tap = 1 + steps * numbers(rows, "tap_step_percent", 0) / 100
    rated = {
        side: numbers(rows, f"vn_{side}_kv") * np.where(rows["tap_side"] == side, tap, 1)
        for side in ("hv", "lv")
    }
    per_unit = {side: kv / rows[f"{side}_bus"].map(net.bus["vn_kv"]) for side, kv in rated.items()}
    base_ohm = rated["lv"] ** 2 / numbers(rows, "sn_mva") / numbers(rows, "parallel", 1)
    z_ohm, r_ohm = (base_ohm * numbers(rows, name) / 100 for name in ("vk_percent", "vkr_percent"))
    return pd.DataFrame(
        {
            "hv": rows["hv_bus"],
            "lv": rows["lv_bus"],
            "ratio": per_unit["lv"] / per_unit["hv"],
            "r_ohm": r_ohm,
            "x_ohm": np.sqrt(np.maximum(z_ohm**2 - r_ohm**2, 0)),
        }
    )


def _demand(net: _Net) -> pd.DataFrame:
    parts = []
    for table, draws in (
        ("load", 1),
        ("asymmetric_load", 1),
        ("storage", 1),
        ("sgen", -1),
        ("asymmetric_sgen", -1),
        ("gen", -1),
    ):
        rows = net.working(table, "bus")
        phases = ("_a", "_b", "_c") if table.startswith("asymmetric") else ("",)
        scale = 1000 * draws * numbers(rows, "scaling", 1)
        kw = scale * sum(numbers(rows, f"p{phase}_mw", 0) for phase in phases)
        kvar = scale * sum(numbers(rows, f"q{phase}_mvar", 0) for phase in phases)
        columns = {"load_kw": kw.clip(0), "load_kvar": kvar, "generation_kw": (-kw).clip(0)}
        if len(rows) or table == "load":
            parts.append(pd.DataFrame({"bus": rows["bus"], **columns}))
    return pd.concat([part for part in parts if len(part)] or parts, ignore_index=True)


def _geographic_or_scaled(buses: pd.DataFrame, lines: pd.DataFrame) -> str | None:
    """The file states no CRS. Positions are lon/lat if, read so, they bear out the line lengths.

    Otherwise they are a schematic, and are scaled in place to about the lines' true size.
    """
    start, end = (lines[side].map(buses["geometry"]).to_numpy(object) for side in ("from", "to"))
    known = shapely.is_geometry(start) & shapely.is_geometry(end)
    if not known.any():
        return None
    start, end = (shapely.get_coordinates(points[known]) for points in (start, end))
    true_m = 1000 * lines["length_km"].to_numpy()[known].sum()
    if (np.abs([start, end]) <= (180, 90)).all():
        drawn_m = sum(Geod(ellps="WGS84").inv(*start.T.tolist(), *end.T.tolist())[2])
        if 0.5 * true_m <= drawn_m <= 1.5 * true_m:
            return LON_LAT
    scale = true_m / (np.hypot(*(end - start).T).sum() or 1) or 1
    for table in (buses, lines):
        table["geometry"] = shapely.transform(table["geometry"].to_numpy(), lambda xy: xy * scale)
    return None
