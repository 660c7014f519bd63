"""Tables to a Grid: what is filled in where a column is missing, and what is refused."""

from dataclasses import replace

import numpy as np
import pandas as pd

from engine.networks.arrays import Flags, Floats, Ints, flags, look_up, numbers, texts
from engine.networks.grid.checks import check_radial
from engine.networks.grid.log import read_log
from engine.networks.grid.model import Grid
from engine.networks.grid.schematic import schematic_positions
from engine.networks.grid.sites import read_candidates, read_guards, read_works
from engine.networks.grid.split import by_substation
from engine.networks.grid.tables import CANDIDATES, GUARDS, LINES, OUTAGES, RECENT_WORKS, STATIONS
from engine.networks.grid.tree import orient
from engine.networks.schema import Kind, Tables
from engine.networks.space import positions_m
from engine.problems import Findings, listing, share

FAILURES_PER_KM_YEAR = 0.02
KVA_PER_CUSTOMER = 1.2
POWER_FACTOR = 0.95
_LONGEST_LIKELY_KM = 100
_MOST_LIKELY_FAULTS_PER_KM = 1
_OVERHEAD = ("overhead", "overhead line", "ohl", "ol", "freileitung", "bovengronds", "luchtlijn")


def build(tables: Tables, findings: Findings) -> Grid | None:
    stations = tables.frames["stations"]
    station_ids, source = texts(stations, "id"), flags(stations, "source")
    lines, end_station = _usable_lines(tables.frames["lines"], stations, findings)
    if lines.empty:
        findings.problem("No line joins two stations.", "lines")
        return None
    is_open = _per_end(lines, "open")
    customers, load_kva = _customers_and_load(stations, source, findings)
    load_kw, load_kvar = _active_and_reactive(stations, load_kva, findings)

    space, xy_m = positions_m(stations, "stations", tables.crs, findings)
    routes = np.full(len(lines), None)
    if xy_m is not None and "geometry" in lines:
        routes = space.take(lines["geometry"], tables.crs)
    if xy_m is not None and tables.crs:
        _doubt_lengths(lines, xy_m[end_station], findings)
    _doubt_magnitudes(lines, findings)
    if xy_m is None:
        xy_m = schematic_positions(orient(source, end_station, is_open), len(stations), end_station)

    overhead = np.array([kind.lower() in _OVERHEAD for kind in texts(lines, "line_type")])
    grid = Grid(
        station_ids=station_ids,
        source=source,
        customers=customers,
        load_kva=load_kva,
        load_kw=load_kw,
        load_kvar=load_kvar,
        generation_kw=numbers(stations, "generation_kw", 0),
        remote=flags(stations, "remote"),
        backup=flags(stations, "backup"),
        iss_cost=numbers(stations, "iss_cost"),
        voltage_kv=numbers(stations, "voltage_kv"),
        source_voltage_pu=numbers(stations, "source_voltage_pu", 1),
        source_r_ohm=numbers(stations, "source_r_ohm", 0),
        source_x_ohm=numbers(stations, "source_x_ohm", 0),
        source_capacity_kva=numbers(stations, "source_capacity_kva"),
        xy_m=xy_m,
        line_ids=texts(lines, "id"),
        line_type=texts(lines, "line_type"),
        failures_per_year=_failure_rates(lines, findings),
        length_km=numbers(lines, "length_km"),
        capacity_kva=_capacities(lines, numbers(stations, "voltage_kv")[end_station], findings),
        r_ohm=numbers(lines, "r_ohm"),
        x_ohm=numbers(lines, "x_ohm"),
        c_nf=numbers(lines, "c_nf", 0),
        repair_hours=numbers(lines, "repair_hours"),
        switch_hours=numbers(lines, "switch_hours"),
        outage_minutes=numbers(lines, "outage_minutes"),
        breaker_cost_eur=numbers(lines, "breaker_cost_eur"),
        scg_allowed=numbers(lines, "scg_allowed", ~overhead) != 0,
        scg_installed=flags(lines, "scg_installed"),
        given_routes=routes,
        end_station=end_station,
        breaker=_breakers(lines, source[end_station], findings),
        is_open=is_open,
        fuse=_per_end(lines, "fuse"),
        switch=_per_end(lines, "switch"),
        cfpi=_per_end(lines, "cfpi"),
        knows_switches="switch_from" in lines or "switch_to" in lines,
        guards=(),
        candidates=None,
        log=None,
        recent_works=(),
        space=space,
    )
    if "guards" in tables.frames:
        grid = replace(grid, guards=read_guards(tables.frames["guards"], grid, findings))
    if "candidates" in tables.frames:
        sites = read_candidates(tables.frames["candidates"], grid, findings)
        grid = replace(grid, candidates=sites)
    check_radial(grid, findings)
    return _with_log(grid, tables, findings) if "outages" in tables.frames else grid


def _with_log(grid: Grid, tables: Tables, findings: Findings) -> Grid:
    frame = tables.frames["outages"]
    rows = tables.row_numbers.get("outages", 2 + np.arange(len(frame)))
    leaves_source = grid.source[grid.end_station[::2]] | grid.source[grid.end_station[1::2]]
    log = read_log(frame, rows, grid.line_ids, leaves_source, grid.voltage_kv, findings)
    works = read_works(tables.frames.get("recent_works", pd.DataFrame()), grid, findings)
    return replace(grid, log=log, recent_works=works)


def _doubt_lengths(lines: pd.DataFrame, ends_m: Floats, findings: Findings) -> None:
    apart_km = np.hypot(*(ends_m[::2] - ends_m[1::2]).T) / 1000
    if (odd := numbers(lines, "length_km") > np.maximum(100 * apart_km, 5)).any():
        findings.assume(
            "lines.length_km",
            f"Lengths are taken for kilometres, though for {listing(texts(lines, 'id')[odd])} "
            "that is over a hundred times the distance between the stations. Are they metres?",
        )


def _doubt_magnitudes(lines: pd.DataFrame, findings: Findings) -> None:
    """A slip of the unit gives a verdict that is a hundred or a thousand times too large."""
    ids = texts(lines, "id")
    if (long := numbers(lines, "length_km") > _LONGEST_LIKELY_KM).any():
        findings.warn(
            "lines.length_km",
            f"{listing(ids[long])} would be over {_LONGEST_LIKELY_KM} km long. If the lengths are "
            "in metres, head the column length_m.",
        )
    if (frail := numbers(lines, "failures_per_km_year") > _MOST_LIKELY_FAULTS_PER_KM).any():
        findings.warn(
            "lines.failures_per_km_year",
            f"Each km of {listing(ids[frail])} would fail more than once a year. If the rates are "
            "per 100 km, head the column 'faults per 100 km'.",
        )


def _per_end(lines: pd.DataFrame, name: str) -> Flags:
    return np.column_stack([flags(lines, f"{name}_from"), flags(lines, f"{name}_to")]).ravel()


def _usable_lines(
    lines: pd.DataFrame, stations: pd.DataFrame, findings: Findings
) -> tuple[pd.DataFrame, Ints]:
    """The lines in service that join two known stations, and the station at each of their ends."""
    ids, known = texts(lines, "id"), texts(stations, "id")
    ends = np.column_stack(
        [look_up(lines, "lines", side, known, "station", findings) for side in ("from", "to")]
    )
    joined = (ends >= 0).all(axis=1)
    circular = joined & (ends[:, 0] == ends[:, 1])
    if circular.any():
        message = f"From and to are the same station for {listing(ids[circular])}."
        findings.problem(message, "lines", ids=ids[circular])
    dead = flags(lines, "open_from") & flags(lines, "open_to")
    if dead.any():
        findings.assume(
            "lines.open_from",
            f"Left out as out of service, being open at both ends: {listing(ids[dead])}.",
        )
    usable = joined & ~circular & ~dead
    return lines[usable], ends[usable].ravel()


def _breakers(lines: pd.DataFrame, at_source: Flags, findings: Findings) -> Flags:
    breaker = _per_end(lines, "breaker")
    added = at_source & ~breaker
    if added.any():
        findings.assume(
            "lines.breaker_from",
            f"A breaker is assumed wherever a line leaves a source ({added.sum():,} not listed).",
        )
    return breaker | at_source


def _failure_rates(lines: pd.DataFrame, findings: Findings) -> Floats:
    km = numbers(lines, "length_km")
    given = numbers(lines, "failures_per_year", km * numbers(lines, "failures_per_km_year"))
    missing = np.isnan(given)
    rates = np.where(missing, FAILURES_PER_KM_YEAR * km, given)
    ids = texts(lines, "id")
    reported = {name for p in findings.problems if p.table == "lines" for name in p.ids}
    unknown = [name for name in ids[np.isnan(rates)] if name not in reported]
    if unknown:
        message = f"Give failures_per_year or length_km for {listing(unknown)}."
        findings.problem(message, "lines", ids=unknown)
    elif missing.any():
        findings.assume(
            "lines.failures_per_year",
            f"Faults are assumed at {FAILURES_PER_KM_YEAR} per km a year "
            f"on {share(missing, 'lines')}.",
        )
    return np.nan_to_num(rates)


def _capacities(lines: pd.DataFrame, end_kv: Floats, findings: Findings) -> Floats:
    current_a = numbers(lines, "ampacity_a")
    rated_kva = 3**0.5 * np.fmin(*end_kv.reshape(-1, 2).T) * current_a
    capacity = numbers(lines, "capacity_kva", np.where(np.isnan(rated_kva), np.inf, rated_kva))
    if (unused := np.isinf(capacity) & ~np.isnan(current_a)).any():
        findings.warn(
            "lines.ampacity_a",
            f"The rated current of {share(unused, 'lines')} is not used, since their stations "
            "have no voltage_kv.",
        )
    if np.isinf(capacity).any():
        findings.assume(
            "lines.capacity_kva",
            f"Capacity is assumed to be no limit on {share(np.isinf(capacity), 'lines')}.",
        )
    return capacity


def _customers_and_load(
    stations: pd.DataFrame, source: Flags, findings: Findings
) -> tuple[Floats, Floats]:
    """Each is estimated from the other. A station with neither is a junction."""
    kw = numbers(stations, "load_kw")
    kvar = numbers(stations, "load_kvar", kw * np.tan(np.arccos(POWER_FACTOR)))
    load, customers = (
        numbers(stations, "load_kva", np.hypot(kw, kvar)),
        numbers(stations, "customers"),
    )
    if np.isnan(customers).all() and np.isnan(load).all():
        findings.assume("stations.customers", "Every station is assumed to have one customer.")
        customers = (~source).astype(float)
    neither = np.isnan(customers) & np.isnan(load) & ~source
    if neither.any():
        findings.assume(
            "stations.junctions",
            f"No customers and no load are assumed at {listing(texts(stations, 'id')[neither])}.",
        )
    for key, noun, missing in (
        ("customers", "Customers are", np.isnan(customers) & (load > 0)),
        ("load_kva", "Load is", np.isnan(load) & (customers > 0)),
    ):
        if missing.any():
            findings.assume(
                f"stations.{key}",
                f"{noun} assumed from {KVA_PER_CUSTOMER} kVA per customer "
                f"at {share(missing, 'stations')}.",
            )
    customers = np.where(np.isnan(customers), np.round(load / KVA_PER_CUSTOMER), customers)
    load = np.where(np.isnan(load), customers * KVA_PER_CUSTOMER, load)
    return np.nan_to_num(customers), np.nan_to_num(load)


def _active_and_reactive(
    stations: pd.DataFrame, load_kva: Floats, findings: Findings
) -> tuple[Floats, Floats]:
    given = ~np.isnan(numbers(stations, "load_kw"))
    if "voltage_kv" in stations and (~given & (load_kva > 0)).any():
        findings.assume("stations.load_kw", f"The power factor is assumed to be {POWER_FACTOR}.")
    kw = numbers(stations, "load_kw", POWER_FACTOR * load_kva)
    return kw, numbers(stations, "load_kvar", np.sqrt(np.maximum(load_kva**2 - kw**2, 0)))


KIND = Kind(
    "grid",
    "Medium-voltage grid",
    (STATIONS, LINES, CANDIDATES, GUARDS, OUTAGES, RECENT_WORKS),
    build,
    by_substation,
)
