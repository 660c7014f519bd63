"""Slips in drawn streets and address points, mended in the tables so that they stay mended."""

from dataclasses import replace

import numpy as np
import pandas as pd
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from engine.networks.arrays import flags, numbers, texts
from engine.networks.schema import Tables
from engine.networks.space import Space, reproject
from engine.networks.streets.dwellings import dwellings
from engine.networks.streets.graph import TOUCHING_M
from engine.problems import Findings

NEAR_MISS_M = 2.5
SAME_SPOT_M = 0.5


def repaired(tables: Tables, findings: Findings) -> Tables:
    frames = dict(tables.frames)
    if "geometry" not in frames.get("streets", ()):
        return tables
    space = Space.around(frames["streets"]["geometry"], tables.crs)
    frames["streets"] = _with_gaps_closed(frames["streets"], space, tables.crs, findings)
    if "buildings" in frames:
        frames["buildings"] = _one_per_spot(frames["buildings"], space, tables.crs, findings)
    return replace(tables, frames=frames)


def _with_gaps_closed(
    streets: pd.DataFrame, space: Space, crs: str | None, findings: Findings
) -> pd.DataFrame:
    """A loose end gets a straight link to each street that it only just misses."""
    given = streets["geometry"].to_numpy(copy=True)
    apart = flags(streets, "tunnel") | np.isin(
        texts(streets, "road_class"), ("motorway", "motorway_link")
    )
    parts, row = shapely.get_parts(np.where(apart, None, given), return_index=True)
    # Exports of directed graphs hold each street twice.
    once = ~pd.Index(shapely.to_wkb(shapely.normalize(parts))).duplicated()
    parts, row = parts[once], row[once]
    lines = space.take(parts, crs)
    if not np.isfinite(shapely.get_coordinates(lines)).all():
        return streets  # refused further on
    tips = np.r_[shapely.get_point(lines, 0), shapely.get_point(lines, -1)]
    tip, other = shapely.STRtree(lines).query(tips, "dwithin", NEAR_MISS_M)
    foreign = other != tip % max(len(lines), 1)
    tip, other = tip[foreign], other[foreign]
    touching = tip[shapely.dwithin(tips[tip], lines[other], TOUCHING_M)]
    crossings = shapely.intersection(lines[tip % max(len(lines), 1)], lines[other])
    missed = ~np.isin(tip, touching) & ~shapely.dwithin(tips[tip], crossings, 2 * NEAR_MISS_M)
    if not missed.any():
        return streets
    tip, other = tip[missed], other[missed]
    links = reproject(shapely.shortest_line(tips[tip], lines[other]), space.crs, crs)
    for owner, own in pd.Series(links).groupby(row[tip % len(lines)]):
        given[owner] = shapely.MultiLineString([*shapely.get_parts(given[owner]), *own])
    findings.assume(
        "streets.gaps",
        f"{len(set(tip)):,} street ends stop within {NEAR_MISS_M} m of another street, and are "
        "joined to it.",
    )
    return streets.assign(geometry=given)


def _one_per_spot(
    buildings: pd.DataFrame, space: Space, crs: str | None, findings: Findings
) -> pd.DataFrame:
    """Address registers have a point for each flat, but a building gets one connection."""
    shapes = space.take(buildings["geometry"], crs)
    is_point = (shapely.get_type_id(shapes) == 0) & np.isfinite(shapely.bounds(shapes)).all(axis=1)
    if not is_point.any():
        return buildings
    xy_m, spot = np.unique(shapely.get_coordinates(shapes[is_point]), axis=0, return_inverse=True)
    points = shapely.points(xy_m)
    pairs = shapely.STRtree(points).query(points, "dwithin", SAME_SPOT_M)
    near = coo_array((np.ones(pairs.shape[1]), tuple(pairs)))
    group = -1 - np.arange(len(buildings))
    group[is_point] = connected_components(near, directed=False)[1][spot.ravel()]
    # Flats on different copper lines stay apart, or all but the first would lose theirs.
    copper = [buildings[column] for column in buildings.filter(["cabinet", "copper_m"])]
    group = buildings.groupby([group, *copper], dropna=False).ngroup().to_numpy()
    repeated = pd.Index(group).duplicated()
    if not repeated.any():
        return buildings
    shared = np.isin(group, group[repeated])
    if np.isnan(numbers(buildings, "homes")[shared]).any():
        findings.assume("buildings.addresses", "An address point is assumed to be one home.")
    estimate = dwellings(buildings, shapes, Findings()).homes
    merged = buildings.assign(homes=np.where(shared, estimate, numbers(buildings, "homes")))
    for column in merged.filter(["homes", "shops"]):
        merged[column] = merged[column].groupby(group).transform("sum", min_count=1)
    findings.assume(
        "buildings.spots",
        f"{shared.sum():,} points that lie within {SAME_SPOT_M} m of each other count as "
        f"{(shared & ~repeated).sum():,} buildings, each under the id of its first.",
    )
    return merged[~repeated].reset_index(drop=True)
