"""Homes summed per square pixel, the candidate sites, and the distances between them."""

import re
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial.distance import cdist

from engine.fibre.points.params import PointsParams
from engine.networks.arrays import Flags, Floats, Ints, Texts
from engine.networks.streets.graph import StreetGraph
from engine.networks.streets.model import Streets
from engine.problems import InputError, Problem, listing
from engine.solvers.street_paths import Paths
from engine.study.progress import Progress
from engine.study.words import count

_MOST_PAIRS = 6_000_000
_SITES_AT_ONCE = 16


@dataclass(frozen=True, eq=False)
class Pixels:
    graph: StreetGraph  # with a node at each building and office
    paths: Paths
    office_nodes: Ints
    cells: Ints  # column and row, from the origin of the plane
    names: Texts
    homes: Floats
    forced: Flags
    banned: Flags
    sites: Ints  # the pixels that are candidates
    site_nodes: Ints
    site_xy_m: Floats
    fibre_m: Floats  # per pixel and site, for all of the pixel's homes
    between_m: Floats  # between sites; the nearest office has the last row and column


def pixels_of(streets: Streets, params: PointsParams, progress: Progress) -> Pixels:
    buildings, lived_in = streets.buildings, streets.buildings.homes > 0
    graph, _, (nodes, office_nodes) = streets.with_nodes(buildings, streets.offices)
    homes, nodes = buildings.homes[lived_in].astype(float), nodes[lived_in]
    xy_m = buildings.xy_m[lived_in]
    # Whole metres, so that a name which is made of them lies in its own pixel.
    spots = np.floor(xy_m).astype(np.int64)
    cells, pixel = np.unique(_cell(spots, params), axis=0, return_inverse=True)
    pixel, centres = pixel.ravel(), (cells.astype(np.float64) + 0.5) * params.pixel_m
    off_centre = np.hypot(*(xy_m - centres[pixel]).T)
    order = np.lexsort((off_centre, pixel))
    central = order[np.searchsorted(pixel[order], np.arange(len(cells)))]
    names = np.array([f"E{x}N{y}" for x, y in spots[central].tolist()], dtype=object)
    total = np.bincount(pixel, homes).astype(float)

    forced, banned = _steered(cells, names, params)
    sites = _thinned(cells, total, forced, banned, params.max_sites)
    if len(cells) * len(sites) > _MOST_PAIRS:
        raise InputError(
            f"{count(len(cells), 'pixel')} and {count(len(sites), 'candidate site')} are too many. "
            "Use larger pixels (pixel_m) or fewer sites (max_sites)."
        )
    site_nodes, paths = nodes[central[sites]], Paths(graph.nodes, graph.ends, graph.length_m)
    if params.distance == "streets":
        site_xy_m = graph.xy_m[site_nodes]
        weights = csr_array((homes, (pixel, nodes)), shape=(len(cells), graph.nodes))
        fibre_m, between_m = _street_metres(paths.matrix, weights, site_nodes, progress)
        office_m = paths.forest(office_nodes)[0][site_nodes]
    else:
        site_xy_m, offices = centres[sites], streets.offices.xy_m
        fibre_m = total[:, None] * cdist(centres, site_xy_m, "cityblock")
        between_m = cdist(site_xy_m, site_xy_m, "cityblock")
        office_m = cdist(offices, site_xy_m, "cityblock").min(axis=0)
    between_m = np.pad(between_m, (0, 1))
    between_m[-1, :-1] = between_m[:-1, -1] = office_m
    return Pixels(
        graph,
        paths,
        office_nodes,
        cells,
        names,
        total,
        forced,
        banned,
        sites,
        site_nodes,
        site_xy_m,
        fibre_m,
        between_m,
    )


def _cell(spots: Ints, params: PointsParams) -> Ints:
    return np.floor(spots / params.pixel_m).astype(np.int64)


def _steered(cells: Ints, names: Texts, params: PointsParams) -> tuple[Flags, Flags]:
    """The forced and the banned pixels."""
    marks, problems = np.zeros((2, len(cells)), bool), []
    for marked, noun, given in zip(
        marks, ("forced", "banned"), (params.forced_sites, params.banned_sites), strict=True
    ):
        unknown = []
        for name in given:
            spot = re.fullmatch(r"E(-?[0-9]{1,12})N(-?[0-9]{1,12})", name)
            here = spot and (cells == _cell(np.array([*map(int, spot.groups())]), params)).all(
                axis=1
            )
            if here is None or not here.any():
                unknown.append(f"'{name}'")
            else:
                marked |= here
        if unknown:
            problems.append(
                f"No pixel with homes lies at {listing(unknown)}, so none can be {noun} there. "
                f"Name a site as in {names[0]}."
            )
    if (both := marks.all(axis=0)).any():
        problems.append(f"The pixel at {listing(names[both])} is both forced and banned.")
    if problems:
        raise InputError(map(Problem, problems))
    return marks[0], marks[1]


def _thinned(cells: Ints, homes: Floats, forced: Flags, banned: Flags, most: int) -> Ints:
    """The fullest pixel of each block, with blocks just large enough, and all forced pixels."""
    fullest = np.argsort(-homes, kind="stable")
    kept = fullest = fullest[~banned[fullest]]
    block, shifted = 1.0, cells - cells.min(axis=0)
    while len(kept) > most:
        block *= 1.1
        kept = fullest[np.unique(shifted[fullest] // block, axis=0, return_index=True)[1]]
    return np.union1d(kept, np.flatnonzero(forced))


def _street_metres(
    matrix: csr_array, weights: csr_array, site_nodes: Ints, progress: Progress
) -> tuple[Floats, Floats]:
    sites = len(site_nodes)
    fibre_m, between_m = np.empty((weights.shape[0], sites)), np.empty((sites, sites))
    for start in range(0, sites, _SITES_AT_ONCE):
        progress.update(start / sites, "Measuring the streets")
        some = slice(start, start + _SITES_AT_ONCE)
        away = dijkstra(matrix, indices=site_nodes[some])
        fibre_m[:, some], between_m[some] = weights @ away.T, away[:, site_nodes]
    return fibre_m, between_m
