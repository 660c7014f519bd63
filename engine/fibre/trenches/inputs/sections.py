"""Streets as sides and corners, with what decides their social cost."""

import heapq
from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely
from numba import njit
from scipy.sparse.csgraph import dijkstra

from engine.networks.arrays import Floats, Ints
from engine.networks.streets.bridges import protected_parts
from engine.networks.streets.graph import StreetGraph
from engine.networks.streets.model import ROAD_CLASSES, Places, Streets
from engine.study.progress import Progress

_SLICE = 500  # detours between two looks at the clock
_AT_CORNER_M = 1.0


@dataclass(frozen=True, eq=False)
class Sections:
    streets: Streets
    road_class: Ints
    detour_m: Floats  # infinite where there is no way round
    homes: Floats  # per section and side: left, then right
    shops: Floats
    corners: Ints  # per section, end and side; numbered on from the last side
    offices: Ints  # the side or corner at which each stands
    fibre_m: float  # over all homes, by the shortest street route to an office
    buildings: int


def sections_of(streets: Streets, progress: Progress) -> Sections:
    graph, buildings, offices = streets.graph, streets.buildings, streets.offices
    side, sides = _sides(graph, buildings), 2 * len(graph.ends)
    homes, shops = (
        np.bincount(side, amount, sides).astype(float).reshape(-1, 2)
        for amount in (buildings.homes, buildings.shops)
    )
    corners, office_side = sides + _corners(graph), _sides(graph, offices)
    to_ends = np.column_stack([offices.along_m, graph.length_m[offices.section] - offices.along_m])
    nearest = corners[offices.section, to_ends.argmin(axis=1), office_side % 2]
    split, _, (building_nodes, office_nodes) = streets.with_nodes(buildings, offices)
    away_m = dijkstra(split.matrix(), indices=office_nodes, min_only=True)[building_nodes]
    return Sections(
        streets,
        pd.Index(ROAD_CLASSES).get_indexer(streets.road_class).astype(np.int64),
        _detours_m(streets, progress),
        homes,
        shops,
        corners,
        np.where(to_ends.min(axis=1) <= _AT_CORNER_M, nearest, office_side),
        float(buildings.homes @ away_m),
        int((buildings.homes > 0).sum()),
    )


def _spots(graph: StreetGraph, section: Ints, along_m: Floats) -> Floats:
    # Shapely counts a negative distance from the far end.
    points = shapely.line_interpolate_point(graph.shapes[section], along_m.clip(0))
    return shapely.get_coordinates(points)


def _sides(graph: StreetGraph, places: Places) -> Ints:
    behind, ahead = (_spots(graph, places.section, places.along_m + step) for step in (-0.5, 0.5))
    along, off = (ahead - behind).T, (places.xy_m - behind).T
    return 2 * places.section + (along[0] * off[1] < along[1] * off[0])


def _corners(graph: StreetGraph) -> Ints:
    """At a junction, a corner lies between each street and the next one anticlockwise."""
    node, tips = graph.ends.ravel(), np.arange(graph.ends.size)
    inset = np.minimum(graph.length_m / 3, 1)
    along_m = np.column_stack([inset, graph.length_m - inset]).ravel()
    east, north = (_spots(graph, tips // 2, along_m) - graph.xy_m[node]).T
    order = np.lexsort((np.arctan2(north, east), node))
    first, past = (np.searchsorted(node[order], node[order], side) for side in ("left", "right"))
    # Looking out of the junction, a tip has its own corner on the left.
    right = np.empty_like(tips)
    right[order] = order[np.where(tips == first, past, tips) - 1]
    dead_end = right == tips
    right[dead_end] = len(tips) + np.arange(dead_end.sum())
    return np.column_stack([tips[::2], right[::2], right[1::2], tips[1::2]]).reshape(-1, 2, 2)


def _detours_m(streets: Streets, progress: Progress) -> Floats:
    """The shortest way round each road, by road, less its own length."""
    graph, roads = streets.graph, np.flatnonzero(streets.road_class != "path")
    detour_m, ends, length_m = (
        np.full(len(graph.ends), np.inf),
        graph.ends[roads],
        graph.length_m[roads],
    )
    part = protected_parts(graph.nodes, ends)
    meshed = np.flatnonzero(part[ends[:, 0]] == part[ends[:, 1]])
    by_node = np.argsort(ends.ravel(), kind="stable")
    first = np.searchsorted(ends.ravel()[by_node], np.arange(graph.nodes + 1))
    for start in range(0, len(meshed), _SLICE):
        progress.update(start / len(meshed), "Measuring detours")
        some = meshed[start : start + _SLICE]
        detour_m[roads[some]] = (
            ways_round(first, by_node, ends.ravel(), length_m, some) - length_m[some]
        )
    return detour_m.clip(0)


@njit(cache=True, nogil=True)
def ways_round(first: Ints, by_node: Ints, tips: Ints, length_m: Floats, closed: Ints) -> Floats:
    """For each closed edge, Dijkstra's distance between its ends without it."""
    found, settled = np.full(len(closed), np.inf), np.full(len(first), -1)
    for at, edge in enumerate(closed):
        queue = [(0.0, tips[2 * edge])]
        while len(queue):
            distance, node = heapq.heappop(queue)
            if node == tips[2 * edge + 1]:
                found[at] = distance
                break
            if settled[node] != at:
                settled[node] = at
                for tip in by_node[first[node] : first[node + 1]]:
                    if tip // 2 != edge:
                        heapq.heappush(queue, (distance + length_m[tip // 2], tips[tip ^ 1]))
    return found
