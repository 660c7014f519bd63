"""From street lines to sections, and what lies in or along each."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import shapely

from engine.networks.arrays import Flags, Floats, Ints, Texts, look_up, numbers, texts
from engine.networks.space import Shapes
from engine.networks.streets.graph import StreetGraph
from engine.problems import Findings

ALONG_M = 10  # a duct or cable this near a centre line lies in that street
_SYNTHETIC_WORKS_SHARE, _SYNTHETIC_WORKS_YEARS = 0.1, 5
_FIRST_CALENDAR_YEAR = 1900


def nearest(shapes: Shapes, points: Any) -> Ints:
    return shapely.STRtree(shapes).query_nearest(points, all_matches=False)[1]


def part_with_most_homes(graph: StreetGraph, points: Shapes, homes: Ints) -> StreetGraph:
    part = graph.parts()[graph.ends[:, 0]]
    kept = part == np.bincount(part[nearest(graph.shapes, points)], homes).argmax()
    nodes, ends = np.unique(graph.ends[kept], return_inverse=True)
    return StreetGraph(
        graph.xy_m[nodes], ends.reshape(-1, 2), graph.length_m[kept], graph.shapes[kept]
    )


def cut_where_lines_end(graph: StreetGraph, layers: Sequence[Shapes]) -> StreetGraph:
    """So that a section lies wholly along one of the lines, or not at all."""
    lines = shapely.get_parts(np.concatenate(layers))
    tips = np.r_[shapely.get_point(lines, 0), shapely.get_point(lines, -1)]
    tips = tips[~shapely.is_missing(tips)]
    edge = nearest(graph.shapes, tips)
    along_m = shapely.line_locate_point(graph.shapes[edge], tips)
    inner = (along_m > ALONG_M) & (along_m < graph.length_m[edge] - ALONG_M)
    inner &= shapely.dwithin(graph.shapes[edge], tips, ALONG_M)
    return graph.split(edge[inner], along_m[inner])[0]


def spots(graph: StreetGraph, share: float) -> Shapes:
    return shapely.line_interpolate_point(graph.shapes, share, normalized=True)


def line_along(graph: StreetGraph, lines: Shapes) -> Ints:
    """For each section, the row of a line that runs along it; -1 if none does."""
    tree = shapely.STRtree(lines)
    found = np.full((3, len(graph.ends)), -1)
    for rows, share in zip(found, (0.2, 0.5, 0.8), strict=True):
        section, row = tree.query_nearest(spots(graph, share), ALONG_M, all_matches=False)
        rows[section] = row
    return np.where((found >= 0).all(axis=0), found[1], -1)


def overlay(graph: StreetGraph, lines: Shapes, table: str, findings: Findings) -> Flags:
    along = line_along(graph, lines) >= 0
    if graph.length_m[along].sum() < 0.5 * np.nansum(shapely.length(lines)):
        findings.assume(
            f"{table}.geometry",
            f"Of the table {table}, only lines within {ALONG_M} m of a street's centre count: "
            f"{graph.length_m[along].sum() / 1000:,.1f} km of street.",
        )
    return along


def road_works(
    graph: StreetGraph,
    street: Ints,
    ids: Texts,
    works: pd.DataFrame | None,
    lines: Shapes,
    findings: Findings,
) -> tuple[Ints, Floats, int]:
    """Each section's year and discount, and what the user calls year 1."""
    if works is None:
        findings.assume(
            "road_works", "Road works are synthetic: a tenth of the streets, at random."
        )
        draw = np.random.default_rng(0)
        year = draw.integers(1, _SYNTHETIC_WORKS_YEARS + 1, len(ids))
        year *= draw.random(len(ids)) < _SYNTHETIC_WORKS_SHARE
        return year[street], np.full(len(street), np.nan), 1
    if works.empty:
        return np.zeros(len(street), np.int64), np.full(len(street), np.nan), 1
    named = look_up(works, "road_works", "street", ids, "street", findings)
    if ((texts(works, "street") == "") & shapely.is_missing(lines)).any():
        findings.problem("Each row needs a line or a street's id.", "road_works", "street")
    row_of_street = np.full(len(ids), -1)
    row_of_street[named[named >= 0]] = np.flatnonzero(named >= 0)
    row = np.maximum(line_along(graph, lines), row_of_street[street])
    given = numbers(works, "year", 1).astype(np.int64)
    calendar = given >= _FIRST_CALENDAR_YEAR
    if calendar.any() and not calendar.all():
        findings.problem("Use calendar years or 1, 2, 3, not both.", "road_works", "year")
    first_year = int(given.min()) if calendar.any() else 1
    year, discount_pct = given - first_year + 1, numbers(works, "discount_pct")
    return np.r_[year, 0][row], np.r_[discount_pct, np.nan][row], first_year
