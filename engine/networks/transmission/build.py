"""Tables to a Transmission grid."""

import networkx as nx
import numpy as np
import pandas as pd

from engine.networks.arrays import Floats, Ints, Texts, flags, look_up, numbers, texts
from engine.networks.profiles import WIND_PROFILES, profile
from engine.networks.schema import Kind, Tables
from engine.networks.space import Space, positions_m
from engine.networks.transmission.model import Transmission
from engine.networks.transmission.tables import BRANCHES, BUSES, WIND, ZONES
from engine.problems import Findings, listing

_ONE_ZONE = "All"


def build(tables: Tables, findings: Findings) -> Transmission | None:
    buses, branches = tables.frames["buses"], tables.frames["branches"]
    ids = texts(buses, "id")
    ends = np.column_stack(
        [look_up(branches, "branches", e, ids, "bus", findings) for e in ("from", "to")]
    )
    branches, ends = branches[(ends >= 0).all(axis=1)], ends[(ends >= 0).all(axis=1)]
    graph = nx.Graph(ends.tolist())
    graph.add_nodes_from(range(len(ids)))
    _check_branches(branches, ends, ids, graph, findings)
    zone, zone_names = pd.factorize(
        np.where(texts(buses, "zone") == "", _ONE_ZONE, texts(buses, "zone")).astype(object)
    )
    outputs, speeds = _series(tables.frames.get("wind"), zone_names, findings)
    plant_mw = _balanced_plants(buses, findings)
    if not flags(buses, "candidate", True).any():
        findings.problem("No bus is a candidate.", "buses", "candidate")
    space, xy_m = positions_m(buses, "buses", tables.crs, findings)
    if findings.problems:
        return None

    means = tables.frames.get("zones", pd.DataFrame({"id": [], "mean_speed": []}))
    mean_speed = means.set_index("id")["mean_speed"].reindex(zone_names).to_numpy(float)
    if not outputs and not speeds:
        findings.assume(
            "wind.series",
            "There is no wind series, so speeds are assumed to be Rayleigh-distributed"
            + (
                ", at the assumed mean where no zone has one."
                if np.isnan(mean_speed).any()
                else "."
            ),
        )
    if "voltage_pu" not in buses:
        findings.assume("buses.voltage_pu", "The AC check assumes that every bus is held at 1 pu.")
    return Transmission(
        bus_ids=ids,
        load_mw=numbers(buses, "load_mw"),
        plant_mw=plant_mw,
        res_mw=numbers(buses, "res_mw", 0),
        zone=zone.astype(np.int64),
        candidate=flags(buses, "candidate", True),
        slack=flags(buses, "slack"),
        load_mvar=numbers(buses, "load_mvar", 0),
        shunt_mvar=numbers(buses, "shunt_mvar", 0),
        voltage_pu=numbers(buses, "voltage_pu", np.nan if "voltage_pu" in buses else 1),
        xy_m=_drawing(graph) if xy_m is None else xy_m,
        ends=ends,
        r_pu=numbers(branches, "r_pu"),
        x_pu=numbers(branches, "x_pu"),
        b_pu=numbers(branches, "b_pu", 0),
        tap_ratio=numbers(branches, "tap_ratio", 1),
        shift_deg=numbers(branches, "shift_deg", 0),
        rate_mva=np.where(
            numbers(branches, "rate_mva", 0) > 0, numbers(branches, "rate_mva"), np.inf
        ),
        zone_names=zone_names,
        mean_speed_m_s=mean_speed,
        output_series=outputs,
        speed_series=speeds,
        space=space if xy_m is not None else Space(),
    )


def _check_branches(
    branches: pd.DataFrame, ends: Ints, ids: Texts, graph: nx.Graph, findings: Findings
) -> None:
    for bad, column, rule in (
        (numbers(branches, "x_pu") <= 0, "x_pu", "A DC load flow needs a reactance above zero"),
        (ends[:, 0] == ends[:, 1], "", "A branch must join two different buses"),
    ):
        if bad.any():
            names = listing(f"{ids[a]} to {ids[b]}" for a, b in ends[bad])
            advice = " Merge buses that a coupler joins." if column == "x_pu" else ""
            findings.problem(f"{rule}; see {names}.{advice}", "branches", column)
    if islanded := sorted(set(graph) - max(nx.connected_components(graph), key=len)):
        message = f"No branch joins {listing(ids[islanded])} to the rest of the grid."
        findings.problem(message, "buses", ids=ids[islanded])


def _balanced_plants(buses: pd.DataFrame, findings: Findings) -> Floats:
    plants = numbers(buses, "plant_mw", 0)
    needed = (numbers(buses, "load_mw", 0) - numbers(buses, "res_mw", 0)).sum()
    if plants.sum() <= 0 or needed <= 0:
        findings.problem(
            f"Plants give {plants.sum():,.0f} MW and the load less other generation is "
            f"{needed:,.0f} MW. Both must be above zero, since plants make room for the wind.",
            "buses",
        )
        return plants
    if abs(needed / plants.sum() - 1) > 1e-4:
        findings.assume(
            "buses.balance",
            f"Plants give {plants.sum():,.0f} MW where the load needs {needed:,.0f} MW, "
            "so all are assumed to run in proportion to close the difference.",
        )
    return plants * needed / plants.sum()


def _series(
    wind: pd.DataFrame | None, zones: Texts, findings: Findings
) -> tuple[dict[str, Floats], dict[str, Floats]]:
    """Output series and speed series by zone; at most one of the two is filled."""
    if wind is None or wind.empty:
        return (
            {name: profile(name) for name in zones} if set(zones) <= set(WIND_PROFILES) else {}
        ), {}
    column = "output_pu" if "output_pu" in wind else "speed"
    if column not in wind:
        findings.problem("A column output_pu or speed is needed.", "wind")
        return {}, {}
    # A wall clock repeats an hour in autumn, so a repeated label is one more step.
    again = wind.groupby(["zone", "time"]).cumcount()
    table = wind.assign(again=again).pivot(index=["time", "again"], columns="zone", values=column)
    table = table.reindex(columns=zones)
    for name in zones:
        if len(gaps := table.index.get_level_values("time")[table[name].isna()]):
            when = "any time" if len(gaps) == len(table) else listing(gaps, 4)
            findings.problem(f"The zone {name} has no value for {when}.", "wind", column)
    series = {name: table[name].to_numpy(float) for name in zones}
    return (series, {}) if column == "output_pu" else ({}, series)


def _drawing(graph: nx.Graph) -> Floats:
    layout = nx.kamada_kawai_layout(graph) if len(graph) <= 300 else nx.spectral_layout(graph)
    return 1000 * np.array([layout[bus] for bus in range(len(graph))])


KIND = Kind("transmission", "Transmission grid", (BUSES, BRANCHES, ZONES, WIND), build)
