"""Tables to Homes: which transformer serves whom, what is filled in, and what is refused."""

import numpy as np
import pandas as pd
import shapely
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from engine.networks.arrays import Flags, Floats, Ints, Texts, flags, look_up, numbers, texts
from engine.networks.homes.model import (
    COPPER_OHM_MM2_PER_M,
    NOMINAL_KV,
    REACTANCE_OHM_PER_M,
    Cables,
    Homes,
    Routes,
)
from engine.networks.homes.readings import read_readings
from engine.networks.homes.schematic import fanned_out
from engine.networks.homes.tables import CABLES, HOMES, READINGS, STREETS
from engine.networks.schema import Kind, Tables
from engine.networks.space import Space
from engine.networks.streets.graph import StreetGraph, lightest_edges, straight_lines, weight_matrix
from engine.problems import Findings, listing

_STREET_MARGIN_M = 100


def build(tables: Tables, findings: Findings) -> Homes | None:
    frame = tables.frames["homes"]
    ids, source = texts(frame, "id"), flags(frame, "source")
    junction = flags(frame, "junction") & ~source
    built = tables.frames.get("cables", pd.DataFrame())
    ends = _cable_ends(built, ids, findings)
    space = Space()
    if "geometry" in frame:
        space = Space.around(frame["geometry"], tables.crs)
        points = space.take(frame["geometry"], tables.crs)
        xy_m = np.column_stack([shapely.get_x(points), shapely.get_y(points)])
    else:
        built = built.drop(columns="geometry", errors="ignore")
        xy_m = _schematic(tables, source, ends, findings)
    _check_rows(frame, source, junction, xy_m, findings)
    readings = read_readings(tables.frames.get("readings"), findings)
    if findings.problems:
        return None

    sources = np.flatnonzero(source)
    area, cables, routes = np.full(len(ids), -1), None, None
    if len(built):
        cables, area = _cables(built, ends, xy_m, source, space, tables.crs, findings)
        if (unfed := (area < 0) & ~junction).any():
            message = f"No closed cable reaches {listing(ids[unfed])}: left out of today's network."
            findings.assume("cables.unfed", message)
        _note_loops(cables, area, ids, findings)
        if "junction" not in frame:
            _note_possible_junctions(ends, source, ids, findings)
    if "streets" in tables.frames:
        lines = space.take(tables.frames["streets"]["geometry"], tables.crs)
        routes = _street_routes(lines, xy_m, source, junction, findings)
    elif cables is not None:
        graph = StreetGraph(xy_m, cables.ends, cables.length_m, cables.shapes)
        graph = _joined(graph, findings)
        area = np.where(area < 0, _nearest(graph, sources), area)
        routes = Routes(graph, np.arange(len(ids)), area)
    nearest = sources[KDTree(xy_m[sources]).query(xy_m)[1]]
    if routes is not None:
        nearest = np.where(routes.node < 0, nearest, routes.area[routes.node])
    if len(sources) > 1 and ((area < 0) & ~junction & ~source).any():
        findings.assume("homes.area", "Homes without a cable go to the nearest transformer.")
    area = np.where(area < 0, nearest, area)
    area[sources] = sources
    is_home = ~source & ~junction
    if np.isnan(numbers(frame, "rating_kva")[source]).any():
        sentence = "A transformer without a rating is never taken to be overloaded."
        findings.assume("homes.rating_kva", sentence)

    return Homes(
        ids=ids,
        source=source,
        junction=junction,
        xy_m=xy_m,
        area=area,
        peak_kw=numbers(frame, "peak_kw"),
        rating_kva=numbers(frame, "rating_kva"),
        regulated=flags(frame, "regulated"),
        charger_kw=_device_kw(frame, "charger_kw", is_home, findings),
        heat_pump_kw=_device_kw(frame, "heat_pump_kw", is_home, findings),
        solar_kw=_device_kw(frame, "solar_kw", is_home, findings),
        load_kw=numbers(frame, "load_kw", 0),
        load_kvar=numbers(frame, "load_kvar", 0),
        voltage_kv=numbers(frame, "voltage_kv", NOMINAL_KV)[area],
        source_voltage_pu=numbers(frame, "source_voltage_pu", 1),
        source_r_ohm=numbers(frame, "source_r_ohm", 0),
        source_x_ohm=numbers(frame, "source_x_ohm", 0),
        cables=cables,
        routes=routes,
        readings_kw=readings,
        space=space,
    )


def _schematic(tables: Tables, source: Flags, ends: Ints, findings: Findings) -> Floats:
    length_m = numbers(tables.frames.get("cables", pd.DataFrame()), "length_m")
    if not len(length_m) or np.isnan(length_m).any() or "streets" in tables.frames:
        findings.problem(
            "Positions are needed: give lon and lat, or x and y. Without them, give no streets, "
            "and every cable with its length.",
            "homes",
        )
    if findings.problems or not source.any():
        return np.zeros((len(source), 2))
    findings.warn(
        "homes.position",
        "The homes have no positions, so the map is a schematic. Lengths along today's cables "
        "are true; straight lines across the schematic are not.",
    )
    return fanned_out(source, ends, length_m)


def _check_rows(
    frame: pd.DataFrame, source: Flags, junction: Flags, xy_m: Floats, findings: Findings
) -> None:
    ids = texts(frame, "id")
    if not source.any():
        findings.problem("There is no transformer. Mark one row with source 1.", "homes", "source")
    if (source | junction).all():
        findings.problem("There is no home: every row is a transformer or a junction.", "homes")
    reported = {name for p in findings.problems if p.table == "homes" for name in p.ids}
    if lost := [name for name in ids[np.isnan(xy_m).any(axis=1)] if name not in reported]:
        findings.problem(f"There is no position for {listing(lost)}.", "homes", ids=lost)
    if (remote := (np.abs(xy_m) > 1e9).any(axis=1)).any():
        message = f"The position of {listing(ids[remote])} is too large to be in metres."
        findings.problem(message, "homes", ids=ids[remote])
    if (loaded := junction & (numbers(frame, "peak_kw") > 0)).any():
        message = f"A junction has no load, but a peak is given for {listing(ids[loaded])}."
        findings.problem(message, "homes", "peak_kw", ids[loaded])


def _device_kw(frame: pd.DataFrame, column: str, is_home: Flags, findings: Findings) -> Floats:
    power_kw = numbers(frame, column, 0)
    if names := listing(texts(frame, "id")[~is_home & (power_kw > 0)]):
        sentence = f"Only a home has devices, so the {column} of {names} is left out."
        findings.warn(f"homes.{column}", sentence)
    return power_kw * is_home


def _cable_ends(built: pd.DataFrame, ids: Texts, findings: Findings) -> Ints:
    known = pd.unique(ids)  # repeated ids are reported by the reader
    ends = np.column_stack(
        [look_up(built, "cables", side, known, "home", findings) for side in ("from", "to")]
    )
    if (circular := (ends[:, 0] == ends[:, 1]) & (ends[:, 0] >= 0)).any():
        names = listing(known[ends[circular, 0]])
        findings.problem(f"A cable starts and ends at the same place: {names}.", "cables")
    return ends


def _cables(
    built: pd.DataFrame,
    ends: Ints,
    xy_m: Floats,
    source: Flags,
    space: Space,
    crs: str | None,
    findings: Findings,
) -> tuple[Cables, Ints]:
    """The cables, and the transformer that feeds each row through them (-1 if none does)."""
    shapes = straight_lines(xy_m[ends[:, 0]], xy_m[ends[:, 1]])
    if "geometry" in built:
        given = shapely.line_merge(space.take(built["geometry"], crs))
        shapes = np.where(shapely.is_missing(given) | shapely.is_empty(given), shapes, given)
    length_m = numbers(built, "length_m", shapely.length(shapes))
    section = numbers(built, "cross_section_mm2")
    r_ohm = numbers(built, "r_ohm", COPPER_OHM_MM2_PER_M * length_m / section)
    for column, sentence in (
        ("length_m", "Cables without a length are as long as their route or the straight line."),
        ("r_ohm", "Cables without a resistance are assumed to be copper."),
        ("ampacity_a", "Cables without a rated current get that of the catalogue."),
    ):
        if np.isnan(numbers(built, column)).any():
            findings.assume(f"cables.{column}", sentence)

    is_open = flags(built, "open")
    closed = np.flatnonzero(~is_open)
    closed = closed[lightest_edges(ends[closed], r_ohm[closed])]
    _, before, area = dijkstra(
        weight_matrix(len(xy_m), ends[closed], r_ohm[closed]),
        indices=np.flatnonzero(source),
        return_predecessors=True,
        min_only=True,
    )
    feeding = np.full(len(xy_m), -1)
    feeds = np.full(len(ends), -1)
    for near, far in (ends.T, ends.T[::-1]):
        feeds = np.where((before[far] == near) & ~is_open, far, feeds)
    leading = closed[feeds[closed] >= 0]
    feeding[feeds[leading]] = leading
    x_ohm = numbers(built, "x_ohm", REACTANCE_OHM_PER_M * length_m)
    ampacity = numbers(built, "ampacity_a")
    cables = Cables(
        ends, section, length_m, is_open, ampacity, r_ohm, x_ohm, shapes, feeding, feeds
    )
    return cables, np.maximum(area, -1).astype(np.int64)


def _note_possible_junctions(ends: Ints, source: Flags, ids: Texts, findings: Findings) -> None:
    passed_through = ~source & (np.bincount(ends.ravel(), minlength=len(ids)) > 1)
    if passed_through.any():
        findings.assume(
            "homes.junction",
            f"No row is marked as a junction, so {listing(ids[passed_through], 3)} count as homes, "
            "although cables run on from there.",
        )


def _note_loops(cables: Cables, area: Ints, ids: Texts, findings: Findings) -> None:
    spare = ~cables.is_open & (area[cables.ends[:, 0]] >= 0) & (cables.feeds < 0)
    if spare.any():
        names = listing(f"{first} to {last}" for first, last in ids[cables.ends[spare]])
        findings.assume("cables.open", f"Today's loops are taken to be open at {names}.")
    fed = cables.feeds[cables.feeds >= 0]
    if (doubled := np.bincount(fed, minlength=len(ids)) > 1).any():
        sentence = f"Cables with the same ends run in parallel, to {listing(ids[doubled])}."
        findings.assume("cables.parallel", sentence)


def _street_routes(
    lines: Texts, xy_m: Floats, source: Flags, junction: Flags, findings: Findings
) -> Routes | None:
    streets = StreetGraph.from_lines(lines)
    if not len(streets.ends):
        findings.problem("No street has any length.", "streets")
        return None
    node = np.full(len(xy_m), -1)
    graph, node[~junction] = _joined(streets, findings).attach(xy_m[~junction])
    row_of = np.full(graph.nodes, -1)
    row_of[node[source]] = np.flatnonzero(source)
    return Routes(graph, node, row_of[_nearest(graph, node[source])])


def _joined(graph: StreetGraph, findings: Findings) -> StreetGraph:
    whole = graph.joined()
    if gaps := len(whole.ends) - len(graph.ends):
        findings.assume("routes.gaps", f"Straight links close the gaps in the routes ({gaps:,}).")
    return whole


def _nearest(graph: StreetGraph, nodes: Ints) -> Ints:
    found = dijkstra(graph.matrix(), indices=nodes, return_predecessors=True, min_only=True)
    return found[2].astype(np.int64)


def split(tables: Tables, homes: Homes) -> dict[str, Tables]:
    """The tables of each transformer's area. Cables between two areas belong to neither."""
    streets = tables.frames.get("streets")
    lines = None if streets is None else homes.space.take(streets["geometry"], tables.crs)
    parts = {}
    for transformer in np.unique(homes.area[homes.is_home]):
        inside = homes.area == transformer
        frames = {**tables.frames, "homes": tables.frames["homes"][inside]}
        if homes.cables is not None:
            frames["cables"] = frames["cables"][inside[homes.cables.ends].all(axis=1)]
        if streets is not None:
            hull = shapely.convex_hull(shapely.multipoints(homes.xy_m[inside]))
            frames["streets"] = streets[shapely.dwithin(lines, hull, _STREET_MARGIN_M)]
        kept = {name: frame.reset_index(drop=True) for name, frame in frames.items() if len(frame)}
        parts[homes.ids[transformer]] = Tables(kept, tables.crs)
    return parts


KIND = Kind("homes", "Homes and transformers", (HOMES, CABLES, STREETS, READINGS), build, split)
