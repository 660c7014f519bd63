"""Street lines, buildings and the telephone network's tables to Streets."""

import numpy as np
import pandas as pd
import shapely

from engine.networks.arrays import Flags, Ints, Texts, flags, look_up, numbers, texts
from engine.networks.schema import Kind, Tables
from engine.networks.space import Shapes, Space
from engine.networks.streets import sections
from engine.networks.streets.bridges import protected_parts
from engine.networks.streets.dwellings import dwellings
from engine.networks.streets.graph import StreetGraph
from engine.networks.streets.model import BARE_M, Buildings, Cabinets, Places, Streets
from engine.networks.streets.roadbed import Roadbed, surfaces
from engine.networks.streets.tables import CLASS_OF, TABLES
from engine.problems import Findings, listing

FARTHEST_M = 150  # from a street, for a building or cabinet to be planned
# A map looks incomplete if this much of its residential streets has no buildings.
_MOST_BARE_SHARE, _MOST_BARE_M = 0.05, 500
_WIDEST_M = 1e6


class _Input:
    """The tables that say something, with their ids and their shapes in metres."""

    def __init__(self, tables: Tables, findings: Findings) -> None:
        self.findings, self.crs = findings, tables.crs
        self.frames = {name: frame for name, frame in tables.frames.items() if len(frame)}
        self.frames |= {
            spec.name: tables.frames[spec.name]
            for spec in TABLES
            if spec.empty_means_none and spec.name in tables.frames
        }
        self.space = Space.around(self.frames["streets"]["geometry"], tables.crs)
        self.left_out: list[str] = []

    def shapes(self, table: str) -> Shapes:
        frame = self.frames.get(table, pd.DataFrame())
        if "geometry" not in frame:
            return np.full(len(frame), None, dtype=object)
        shapes = self.space.take(frame["geometry"], self.crs).copy()
        if table == "buildings":  # one that was geocoded to another continent has no position
            shapes[~(abs(shapely.bounds(shapes)) < 1e9).all(axis=1)] = None
        return shapes

    def ids(self, table: str) -> Texts:
        given = texts(self.frames[table], "id")
        return np.array([name or str(row + 1) for row, name in enumerate(given)], dtype=object)

    def leave_out(self, key: str, sentence: str) -> None:
        self.left_out.append(sentence)
        self.findings.assume(key, sentence)


def build(tables: Tables, findings: Findings) -> Streets | None:
    data = _Input(tables, findings)
    frame, lines, outlines = (
        data.frames["streets"],
        data.shapes("streets"),
        data.shapes("buildings"),
    )
    road_class = _road_classes(frame, findings)
    drawn = (shapely.length(lines) >= 0.01) & (road_class != "")
    usable = drawn & ~flags(frame, "tunnel")
    homes = dwellings(data.frames["buildings"], outlines, findings).homes
    points = shapely.centroid(outlines)
    placed = ~shapely.is_missing(points) & ~shapely.is_empty(points)
    everything = np.concatenate([data.shapes(name) for name in data.frames if name != "buildings"])
    if not usable.any():
        findings.problem("No street has any length, motorways aside.", "streets")
    elif not np.ptp(shapely.get_coordinates(everything), axis=0).max() < _WIDEST_M:
        findings.problem("The positions span over 1,000 km. Check them and their CRS.", "streets")
    if not homes[placed].any():
        findings.problem("No building with a position has any homes.", "buildings", "homes")
    if findings.problems:
        return None
    if (shapeless := ~(shapely.length(lines) >= 0.01)).any():
        names = listing(data.ids("streets")[shapeless], 3)
        data.leave_out("streets.geometry", f"Streets without a line are left out: {names}.")

    may_dig = flags(frame, "may_dig", True)
    whole = StreetGraph.from_lines(lines[usable])
    graph = sections.part_with_most_homes(whole, points[placed], homes[placed])
    if (apart_m := whole.length_m.sum() - graph.length_m.sum()) > 1:
        findings.assume(
            "streets.parts", f"{apart_m:,.0f} m of street is not joined to the rest, and not used."
        )
    if (drawn & ~usable).any():
        _say_tunnels(lines[drawn], whole, graph, points[placed], homes[placed], findings)
    layers = [data.shapes(name) for name in ("ducts", "copper", "road_works")]
    named = pd.Index(data.ids("streets")).isin(
        texts(data.frames.get("road_works", pd.DataFrame()), "street")
    )
    graph = sections.cut_where_lines_end(graph, [*layers, lines[usable & (~may_dig | named)]])
    street = np.flatnonzero(usable)[sections.nearest(lines[usable], sections.spots(graph, 0.5))]
    ids = data.ids("streets")
    year, discount_pct, first_year = sections.road_works(
        graph, street, ids, data.frames.get("road_works"), layers[2], findings
    )
    cabinets = _cabinets(data, graph)
    buildings = _buildings(data, graph, outlines, homes, cabinets)
    if findings.problems:
        return None

    duct, copper = road_class[street] == "main", np.ones(len(street), bool)
    if "ducts" in data.frames:
        duct = sections.overlay(graph, layers[0], "ducts", findings)
    else:
        findings.assume("ducts", "Ducts are synthetic: main roads are assumed to have a free one.")
    if "copper" in data.frames:
        copper = sections.overlay(graph, layers[1], "copper", findings)
    else:
        findings.assume("copper", "Copper is synthetic: it takes the shortest way to a cabinet.")
    number = pd.Series(street).groupby(street).cumcount() + 1
    share = graph.length_m / np.bincount(street, graph.length_m + 1e-9)[street]
    streets = Streets(
        graph=graph,
        names=np.array([f"{a}/{b}" for a, b in zip(ids[street], number, strict=True)], object),
        street_ids=ids[street],
        street_names=texts(frame, "street_name")[street],
        road_class=road_class[street],
        may_dig=may_dig[street],
        duct=duct,
        copper=copper,
        vehicles_per_day=numbers(frame, "vehicles_per_day")[street],
        trees=numbers(frame, "trees", 0)[street] * share,
        works_year=year,
        works_discount_pct=discount_pct,
        roadbed=_roadbed(data, lines, road_class, usable),
        splices=_splices(data, graph),
        cables=data.frames.get("cables"),
        buildings=buildings,
        offices=_offices(data, graph, buildings),
        cabinets=cabinets,
        first_year=first_year,
        homes_are_estimated="buildings.homes" in findings.assumed,
        synthesised=frozenset({"offices", "copper", "ducts", "road_works"} - set(data.frames)),
        homes_left_out=int(homes.sum() - buildings.homes.sum()),
        left_out=tuple(data.left_out),
        space=data.space,
    )
    _doubt_coverage(streets, findings)
    return streets


def _road_classes(frame: pd.DataFrame, findings: Findings) -> Texts:
    """Each street's class; empty for a motorway."""
    known = CLASS_OF | {"motorway": "", "motorway_link": ""}
    given = [word.lower() for word in texts(frame, "road_class")]
    if set(given) - set(known):
        findings.assume("streets.road_class", "Streets of no known class count as residential.")
    return np.array([known.get(word, "residential") for word in given], dtype=object)


def _say_tunnels(
    lines: Shapes,
    surface: StreetGraph,
    planned: StreetGraph,
    points: Shapes,
    homes: Ints,
    findings: Findings,
) -> None:
    """`lines` include the tunnels; `planned` is the part of the `surface` streets that is used."""
    findings.assume("streets.tunnel", "Streets in tunnels are left out.")
    joined = sections.part_with_most_homes(StreetGraph.from_lines(lines), points, homes)
    own_m, with_m, without_m = (
        shapely.distance(points, graph.shapes[sections.nearest(graph.shapes, points)])
        for graph in (surface, joined, planned)
    )
    if cut_off := homes[(with_m < own_m + 1) & (without_m > own_m + 1)].sum():
        findings.warn(
            "streets.tunnel",
            f"{cut_off:,} homes lie on streets that only a tunnel joins to the rest, so they are "
            "served from another street or left out. If a cable may pass, clear `tunnel` there.",
        )


def _doubt_coverage(streets: Streets, findings: Findings) -> None:
    bare, length_m = streets.without_buildings, streets.graph.length_m
    bare_m, all_m = length_m[bare].sum(), length_m[streets.road_class == "residential"].sum()
    if bare_m > max(_MOST_BARE_SHARE * all_m, _MOST_BARE_M):
        names = listing(filter(None, dict.fromkeys(streets.street_names[bare])), 3)
        findings.warn(
            "buildings.coverage",
            f"{bare_m / 1000:,.1f} of {all_m / 1000:,.1f} km of residential street has no building "
            f"within {BARE_M} m{f' ({names})' if names else ''}. If the map lacks buildings there, "
            "homes are missing.",
        )


def _place(graph: StreetGraph, ids: Texts, shapes: Shapes, most_m: float) -> tuple[Places, Flags]:
    """The shapes that lie near enough to a street, and which those are."""
    points = shapely.centroid(shapes)
    kept = ~shapely.is_missing(points) & ~shapely.is_empty(points)
    section = np.zeros(len(ids), np.int64)
    section[kept] = sections.nearest(graph.shapes, points[kept])
    drop_m = shapely.distance(graph.shapes[section], points)
    kept &= drop_m <= most_m
    points, section = points[kept], section[kept]
    along_m = shapely.line_locate_point(graph.shapes[section], points)
    return Places(ids[kept], shapely.get_coordinates(points), section, along_m, drop_m[kept]), kept


def _buildings(
    data: _Input, graph: StreetGraph, outlines: Shapes, homes: Ints, cabinets: Cabinets | None
) -> Buildings:
    frame, ids = data.frames["buildings"], data.ids("buildings")
    places, kept = _place(graph, ids, outlines, FARTHEST_M)
    if not homes[kept].any():
        message = f"No home lies within {FARTHEST_M} m of a street. Check both tables' positions."
        data.findings.problem(message, "buildings")
    elif lost := homes[~kept].sum():
        data.leave_out(
            "buildings.geometry",
            f"Left out: {lost:,} of {homes.sum():,} homes, with no position within {FARTHEST_M} m "
            f"of the connected streets (building {listing(ids[~kept & (homes > 0)], 2)}).",
        )
    cabinet = np.full(len(frame), -1)
    if cabinets is not None:
        look_up(frame, "buildings", "cabinet", data.ids("cabinets"), "cabinet", data.findings)
        cabinet = pd.Index(cabinets.ids).get_indexer(texts(frame, "cabinet")).astype(np.int64)
    elif (texts(frame, "cabinet") != "").any() or (numbers(frame, "copper_m") >= 0).any():
        data.findings.note("buildings: cabinet and copper_m are not used without a table cabinets.")
    return Buildings(
        **vars(places),
        homes=homes[kept],
        shops=numbers(frame, "shops", 0)[kept].astype(np.int64),
        shapes=outlines[kept],
        cabinet=cabinet[kept],
        copper_m=numbers(frame, "copper_m")[kept] * (np.nan if cabinets is None else 1),
    )


def _cabinets(data: _Input, graph: StreetGraph) -> Cabinets | None:
    findings, allowed = data.findings, data.frames.get("cascades")
    if "cabinets" not in data.frames:
        findings.assume("cabinets", "Cabinets are synthetic: each stands amid a cluster of homes.")
        if allowed is not None:
            findings.problem("Cascades need the table cabinets.", "cascades")
        return None
    ids = data.ids("cabinets")
    places, kept = _place(graph, ids, data.shapes("cabinets"), FARTHEST_M)
    where = f"within {FARTHEST_M} m of the connected streets"
    if not kept.any():
        findings.problem(f"No cabinet lies {where}.", "cabinets")
    elif not kept.all():
        sentence = f"Cabinets that are not {where} are left out: {listing(ids[~kept], 3)}."
        data.leave_out("cabinets.geometry", sentence)
    pairs, cost_eur = None, np.empty(0)
    if allowed is not None:
        for side in ("from", "to"):
            look_up(allowed, "cascades", side, ids, "cabinet", findings)
        rows = [pd.Index(places.ids).get_indexer(texts(allowed, side)) for side in ("from", "to")]
        usable = (np.min(rows, axis=0) >= 0) & (rows[0] != rows[1])
        pairs, cost_eur = np.column_stack(rows)[usable], numbers(allowed, "cost_eur")[usable]
    return Cabinets(
        **vars(places),
        cost_eur=numbers(data.frames["cabinets"], "cost_eur")[kept],
        cascades=pairs,
        cascade_cost_eur=cost_eur,
    )


def _roadbed(data: _Input, lines: Shapes, road_class: Texts, usable: Flags) -> Roadbed:
    surface = surfaces(data.frames["streets"][usable], road_class[usable], data.findings)
    motorways = lines[road_class == ""]
    given_eur = numbers(data.frames.get("barriers", pd.DataFrame()), "cost_eur")
    barriers = np.r_[data.shapes("barriers"), motorways]
    if "barriers" not in data.frames:
        data.findings.assume("barriers", "No railways or waterways are given, so none is crossed.")
    barrier_eur = np.r_[given_eur, np.full(len(motorways), np.nan)]
    return Roadbed(lines[usable], surface, barriers, barrier_eur)


def _splices(data: _Input, graph: StreetGraph) -> Places | None:
    if "splices" not in data.frames:
        return None
    ids = data.ids("splices")
    places, kept = _place(graph, ids, data.shapes("splices"), FARTHEST_M)
    if not kept.all():
        where = f"within {FARTHEST_M} m of the connected streets"
        sentence = f"Splices that are not {where} are left out: {listing(ids[~kept], 3)}."
        data.leave_out("splices.geometry", sentence)
    return places


def _offices(data: _Input, graph: StreetGraph, buildings: Buildings) -> Places:
    if "offices" in data.frames:
        ids = data.ids("offices")
        places, kept = _place(graph, ids, data.shapes("offices"), np.inf)
        if not kept.all():
            data.findings.problem(f"There is no position for {listing(ids[~kept])}.", "offices")
        if (far := places.drop_m > FARTHEST_M).any():
            sentence = f"The way from {listing(places.ids[far], 3)} to the streets is not priced."
            data.leave_out("offices.geometry", sentence)
        return places
    data.findings.assume("offices", "The central office is synthetic: it stands amid the homes.")
    # On the largest mesh of streets, since no ring can leave a dead end.
    part = protected_parts(graph.nodes, graph.ends)
    sizes = np.bincount(part)
    xy_m = graph.xy_m[sizes[part] == sizes.max()]
    middle = np.average(buildings.xy_m, axis=0, weights=buildings.homes)
    spot = shapely.points(xy_m[[np.hypot(*(xy_m - middle).T).argmin()]])
    return _place(graph, np.array(["Office"], dtype=object), spot, np.inf)[0]


KIND = Kind("streets", "Streets and buildings", TABLES, build)
