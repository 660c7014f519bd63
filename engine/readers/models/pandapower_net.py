"""pandapower's tables as a model. Each element follows pandapower's own definition."""

import numpy as np
import pandas as pd
import shapely

from engine.networks.arrays import Floats, flags, numbers
from engine.problems import InputError, listing
from engine.readers.geometry import checked_crs
from engine.readers.headings import aliases, simple
from engine.readers.models.model import ENDS, Model, drawn
from engine.readers.models.pandapower_files import Parts
from engine.readers.models.positions import geographic_or_scaled
from engine.readers.models.windings import Winding, short_circuit, three_winding, two_winding

_SIGNS = {"load": 1, "asymmetric_load": 1, "storage": 1, "sgen": -1, "asymmetric_sgen": -1}
_IGNORED = {
    "controller": "controllers (taps stay where the file has them)",
    **dict.fromkeys(("dcline", "line_dc", "vsc"), "direct-current links"),
    **dict.fromkeys(("svc", "ssc", "tcsc"), "static compensators"),
    "xward": "the voltage sources in extended wards",
}
_NO_DATA = r"std_types|dtypes|parameters|geodata|characteristic"
# pandapower's own columns of numbers; any other is the user's.
_OWN_COLUMNS = r".*(_bus|_km|_kv|_pu|_mw|_mvar|_mva|_percent|_ka|_celsius|_degree)$"
_OWN_COLUMNS += "|bus|df|parallel|scaling|zone|name|alpha|voltLvl"
_LINE_TYPES = {"cs": "cable", "ol": "overhead"}


def read_pandapower(name: str, parts: Parts, crs: str | None) -> Model:
    net = _Net(name, parts)
    buses = pd.DataFrame({"name": net.bus["name"], "voltage_kv": net.kv})
    buses["geometry"] = net.shapes("bus")
    lines = _lines(net)
    crs = checked_crs(crs) if crs else geographic_or_scaled(buses, lines)
    stars, legs = _three_winding(net)
    pieces = {
        "buses": [buses, stars],
        "lines": [lines],
        "couplers": [_couplers(net)],
        "transformers": [_two_winding(net), legs, _impedances(net)],
        "demand": _demand(net),
        "shunts": _shunts(net),
        "feeds": _feeds(net),
    }
    hz = np.nanmax(numbers(net.table("parameters"), "f_hz"), initial=0) or 50.0
    return Model.of(pieces, crs=crs, hz=hz, ignored=_ignored(net), unused=net.unused())


class _Net:
    def __init__(self, name: str, parts: Parts) -> None:
        self.parts, self.seen = parts, set[str]()
        self.own_columns = set[tuple[str, str]]()
        self.bus = self.table("bus", "name", "vn_kv")
        if self.bus.empty:
            raise InputError(f"{name} has no buses.")
        self.kv = self.bus["vn_kv"].astype(float)
        self.dead = set(self.bus.index[~flags(self.bus, "in_service", True)])
        self.switches = self.table("switch", "name", "bus", "element", "et", "type")
        self.switches["closed"] = flags(self.switches, "closed", True)

    def table(self, table: str, *needed: str) -> pd.DataFrame:
        self.seen.add(table)
        frame = self.parts.get(table, pd.DataFrame())
        return frame.reindex(columns=list(dict.fromkeys([*frame.columns, *needed])))

    def working(self, table: str, *needed: str) -> pd.DataFrame:
        frame = self.table(table, *needed)
        is_dead = frame[[c for c in needed if c.endswith("bus")]].isin(self.dead).any(axis=1)
        return frame[flags(frame, "in_service", True) & ~is_dead]

    def opened(self, element_type: str) -> pd.DataFrame:
        return self.switches[(self.switches["et"] == element_type) & ~self.switches["closed"]]

    def users(self, table: str, rows: pd.DataFrame, column: str) -> Floats:
        """A column that the user added, under any name that Netcase knows for it."""
        known = [column, *aliases("grid", "columns").get(column, ())]
        if column == "customers":
            known += ["number_households", "n_customers", *aliases("grid", "columns")["homes"]]
        for spelling in map(simple, known):
            for heading in rows:
                if simple(str(heading)) == spelling and "rate" not in spelling.split("_")[-1]:
                    self.own_columns.add((table, heading))
                    return numbers(rows, heading)
        return np.full(len(rows), np.nan)

    def unused(self) -> tuple[str, ...]:
        tables = pd.Series([t for t, rows in self.parts.items() if len(rows)], dtype=object)
        tables = tables[~tables.isin([*self.seen, *_IGNORED]) & ~tables.str.contains(_NO_DATA)]
        found = [f"the model's table {table}" for table in tables]
        for table in ("bus", "line", "load"):
            given = self.table(table).dropna(axis=1, how="all").infer_objects()
            columns = given.select_dtypes("number").columns.astype(str)
            extra = columns[~columns.str.fullmatch(_OWN_COLUMNS)]
            if names := [f"'{c}'" for c in extra if (table, c) not in self.own_columns]:
                found.append(f"{listing(names)} in the model's table {table}")
        return tuple(found)

    def shapes(self, table: str) -> pd.Series:
        """Version 3 has GeoJSON in a column; version 2 has coordinates in tables of their own."""
        rows = self.table(table)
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


def _lines(net: _Net) -> pd.DataFrame:
    rows = net.table("line", "name", "from_bus", "to_bus", "type", "std_type")
    km, parallel = numbers(rows, "length_km"), numbers(rows, "parallel", 1)
    ka = numbers(rows, "max_i_ka") * numbers(rows, "df", 1) * parallel
    failures = net.users("line", rows, "failures_per_year")
    by_length = km * parallel * net.users("line", rows, "failures_per_km_year")
    section = rows["std_type"].astype(str).str.extract(r"\dx(\d+)")[0]
    lines = pd.DataFrame(
        {
            "name": rows["name"],
            "from": rows["from_bus"],
            "to": rows["to_bus"],
            "in_service": flags(rows, "in_service", True),
            "line_type": rows["type"].map(_LINE_TYPES),
            "length_km": km,
            "circuits": parallel,
            "cross_section_mm2": section.astype(float),
            "r_ohm": numbers(rows, "r_ohm_per_km") * km / parallel,
            "x_ohm": numbers(rows, "x_ohm_per_km") * km / parallel,
            "c_nf": numbers(rows, "c_nf_per_km", 0) * km * parallel,
            "capacity_kva": np.sqrt(3) * 1000 * ka * rows["from_bus"].map(net.kv),
            "failures_per_year": np.where(np.isnan(failures), by_length, failures),
            "geometry": net.shapes("line"),
        }
    )
    for column in ("repair_hours", "switch_hours", "outage_minutes", "breaker_cost_eur"):
        if not np.isnan(values := net.users("line", rows, column)).all():
            lines[column] = values
    switches = net.switches[net.switches["et"] == "l"]
    for end in ENDS:
        here = switches[switches["bus"] == switches["element"].map(lines[end])]
        is_breaker = here["type"] == "CB"
        gear = {"open": ~here["closed"], "breaker": is_breaker, "switch": ~is_breaker}
        for flag, which in gear.items():
            lines[f"{flag}_{end}"] = lines.index.isin(here["element"][which])
        lines[f"open_{end}"] |= lines[end].isin(net.dead)
    return lines


def _couplers(net: _Net) -> pd.DataFrame:
    rows = net.switches[net.switches["et"] == "b"]
    rows = rows[~rows[["bus", "element"]].isin(net.dead).any(axis=1)]
    device = np.where(rows["type"] == "CB", "breaker", "switch")
    ends = {"from": rows["bus"], "to": rows["element"]}
    return pd.DataFrame({**rows[["name", "closed"]], **ends, "device": device})


def _winding(rows: pd.DataFrame, side: str) -> Winding:
    rated_kv = numbers(rows, f"vn_{side}_kv")
    for tap in ("tap", "tap2"):
        if f"{tap}_side" not in rows:
            continue
        steps = np.nan_to_num(numbers(rows, f"{tap}_pos") - numbers(rows, f"{tap}_neutral", 0))
        if f"{tap}_changer_type" in rows:  # from version 3, a tap without a changer does nothing
            steps *= rows[f"{tap}_changer_type"].isin(["Ratio", "Symmetrical"]).to_numpy()
        else:
            steps *= ~flags(rows, f"{tap}_phase_shifter")
        turn = np.exp(1j * np.radians(numbers(rows, f"{tap}_step_degree", 0)))
        factor = abs(1 + steps * numbers(rows, f"{tap}_step_percent", 0) / 100 * turn)
        rated_kv = rated_kv * np.where(rows[f"{tap}_side"] == side, factor, 1)
    return Winding(rows[f"{side}_bus"].to_numpy(), rated_kv)


def _two_winding(net: _Net) -> pd.DataFrame:
    rows = net.working("trafo", "hv_bus", "lv_bus", "name")
    rows = rows[~rows.index.isin(net.opened("t")["element"])]
    parallel = numbers(rows, "parallel", 1)
    mva = numbers(rows, "sn_mva") * parallel
    z_pu = short_circuit(numbers(rows, "vk_percent") / 100, numbers(rows, "vkr_percent") / 100, mva)
    core_kw, core_kva = (
        numbers(rows, "pfe_kw", 0) * parallel,
        10 * numbers(rows, "i0_percent", 0) * mva,
    )
    return two_winding(
        _winding(rows, "hv"),
        _winding(rows, "lv"),
        z_pu,
        net.kv,
        name=rows["name"].to_numpy(),
        rating_kva=1000 * mva * numbers(rows, "df", 1),
        no_load_kw=core_kw,
        no_load_kvar=np.sqrt(np.maximum(core_kva**2 - core_kw**2, 0)),
    )


def _three_winding(net: _Net) -> tuple[pd.DataFrame, pd.DataFrame]:
    sides = ("hv", "mv", "lv")
    rows = net.table("trafo3w", *(f"{side}_bus" for side in sides))
    rows = rows[flags(rows, "in_service", True)]
    mva = {side: numbers(rows, f"sn_{side}_mva") for side in sides}
    pairs_pu = [
        short_circuit(
            numbers(rows, f"vk_{named}_percent") / 100,
            numbers(rows, f"vkr_{named}_percent") / 100,
            np.minimum(mva[one], mva[other]),
        )
        for named, one, other in (("hv", "hv", "mv"), ("lv", "hv", "lv"), ("mv", "mv", "lv"))
    ]
    opened = set(net.opened("t3")[["element", "bus"]].itertuples(index=False, name=None))
    closed = [
        np.array([end not in opened and end[1] not in net.dead for end in ends.items()], bool)
        for ends in (rows[f"{side}_bus"] for side in sides)
    ]
    windings, kva = [_winding(rows, side) for side in sides], [1000 * mva[side] for side in sides]
    return three_winding(rows.index, windings, pairs_pu, closed, kva, net.kv)


def _impedances(net: _Net) -> pd.DataFrame:
    rows = net.working("impedance", "from_bus", "to_bus", "name")
    ends = (Winding(rows[f"{e}_bus"].to_numpy(), net.kv[rows[f"{e}_bus"]].to_numpy()) for e in ENDS)
    z_pu = (numbers(rows, "rft_pu") + 1j * numbers(rows, "xft_pu")) / numbers(rows, "sn_mva")
    return two_winding(next(ends), next(ends), z_pu, net.kv, name=rows["name"].to_numpy())


def _demand(net: _Net) -> list[pd.DataFrame]:
    parts = []
    at_buses = pd.Series(net.users("bus", net.bus, "customers"), net.bus.index).dropna()
    for table, sign in _SIGNS.items():
        rows = net.working(table, "bus")
        phases = ("_a", "_b", "_c") if table.startswith("asymmetric") else ("",)
        scale = 1000 * sign * numbers(rows, "scaling", 1)
        kw = scale * sum(numbers(rows, f"p{phase}_mw", 0) for phase in phases)
        kvar = scale * sum(numbers(rows, f"q{phase}_mvar", 0) for phase in phases)
        customers = net.users(table, rows, "customers")
        customers = np.where(rows["bus"].isin(at_buses.index), 0, customers)
        parts.append(drawn(kw, kvar, rows["bus"], customers=customers))
    parts.append(pd.DataFrame({"bus": at_buses.index, "customers": at_buses.to_numpy()}))

    rows = net.working("gen", "bus")
    rows = rows[~flags(rows, "slack")]
    kw = -1000 * numbers(rows, "p_mw", 0) * numbers(rows, "scaling", 1)
    parts.append(drawn(kw, 0 * kw, rows["bus"], held_pu=numbers(rows, "vm_pu", 1)))
    rows = net.working("motor", "bus")
    share = numbers(rows, "loading_percent", 100) / numbers(rows, "efficiency_percent", 100)
    kw = 1000 * numbers(rows, "pn_mech_mw", 0) * numbers(rows, "scaling", 1) * share
    parts.append(drawn(kw, kw * np.tan(np.arccos(numbers(rows, "cos_phi", 1))), rows["bus"]))
    for rows in (net.working(table, "bus") for table in ("ward", "xward")):
        kw, kvar = (1000 * numbers(rows, column, 0) for column in ("ps_mw", "qs_mvar"))
        parts.append(drawn(kw, kvar, rows["bus"]))
    return parts


def _shunts(net: _Net) -> list[pd.DataFrame]:
    parts = []
    for table, p, q in (("shunt", "p", "q"), ("ward", "pz", "qz"), ("xward", "pz", "qz")):
        rows = net.working(table, "bus")
        kv = rows["bus"].map(net.kv).to_numpy(float)
        scale = 1000 * numbers(rows, "step", 1) * (kv / numbers(rows, "vn_kv", kv)) ** 2
        kw, kvar = scale * numbers(rows, f"{p}_mw", 0), scale * numbers(rows, f"{q}_mvar", 0)
        parts.append(pd.DataFrame({"bus": rows["bus"], "kw": kw, "kvar": kvar}))
    return parts


def _feeds(net: _Net) -> list[pd.DataFrame]:
    grids, generators = net.working("ext_grid", "bus"), net.working("gen", "bus")
    # Between voltage levels, angles would need the transformers' vector groups.
    angle_deg = numbers(grids, "va_degree", 0) * (grids["bus"].map(net.kv) >= 60).all()
    return [
        pd.DataFrame({"bus": rows["bus"], "voltage_pu": numbers(rows, "vm_pu"), "angle_deg": angle})
        for rows, angle in ((grids, angle_deg), (generators[flags(generators, "slack")], 0.0))
    ]


def _ignored(net: _Net) -> tuple[str, ...]:
    found = [words for table, words in _IGNORED.items() if len(net.working(table))]
    loads = net.working("load")
    if any(numbers(loads, column, 0).any() for column in loads.filter(regex="^const_")):
        found.append("the loads' dependence on voltage")
    for rows in (net.working("trafo"), net.working("trafo3w")):
        if (
            flags(rows, "tap_dependency_table").any()
            or flags(rows, "tap_dependent_impedance").any()
        ):
            found.append("the tables of values by tap position")
        moved = numbers(rows, "tap_pos", 0) != numbers(rows, "tap_neutral", 0)
        turned = moved & (numbers(rows, "tap_step_degree", 0) % 180 != 0)
        if turned.any() or (numbers(rows, "shift_degree", 0) % 30 != 0).any():
            found.append("the phase shift of transformers and their taps")
    if numbers(net.switches, "z_ohm", 0).any():
        found.append("the impedance of switches")
    return tuple(dict.fromkeys(found))
