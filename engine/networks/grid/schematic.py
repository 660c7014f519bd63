"""Positions for a grid that has none.

Stations are placed so that distances in the drawing follow the number of lines between them,
ties included. That takes too long for large grids, whose sources get a disc of feeders each.
"""

import numpy as np
from scipy.sparse import coo_array, csr_array, eye_array
from scipy.sparse.csgraph import connected_components, dijkstra

from engine.networks.arrays import Floats, Ints
from engine.networks.grid.tree import Tree

_DISC_M = 2_000.0
_LINE_M = 300.0
_MOST_FITTED = 5_000  # stations
_LANDMARKS = 50
_MOST_NEAR_PAIRS = 120  # per station
_ROUNDS = 60


def schematic_positions(tree: Tree, stations: int, end_station: Ints) -> Floats:
    """x and y in metres for every station."""
    if stations > _MOST_FITTED:
        return _discs(tree, stations)
    ends = (end_station, end_station.reshape(-1, 2)[:, ::-1].ravel())
    graph = coo_array((np.ones(len(end_station)), ends), shape=(stations, stations)).tocsr().sign()
    count, part = connected_components(graph, directed=False)
    parts = [np.flatnonzero(part == number) for number in range(count)]
    drawings = [_fitted(graph[own][:, own]) if len(own) > 1 else np.zeros((1, 2)) for own in parts]
    cell = np.max([np.ptp(drawing, axis=0) for drawing in drawings], axis=0) + 2
    across, xy = int(np.ceil(np.sqrt(count))), np.zeros((stations, 2))
    for number, (own, drawing) in enumerate(zip(parts, drawings, strict=True)):
        xy[own] = drawing - drawing.min(axis=0) + cell * (number % across, -(number // across))
    return _LINE_M * xy


def _fitted(graph: csr_array) -> Floats:
    """Sparse stress majorisation: each station keeps its distance to near ones and landmarks."""
    count = graph.shape[0]
    landmarks, rows, nearest = [0], [], np.full(count, np.inf)
    for _ in range(min(count, _LANDMARKS)):
        rows.append(dijkstra(graph, indices=landmarks[-1], unweighted=True))
        nearest = np.minimum(nearest, rows[-1])
        landmarks.append(int(nearest.argmax()))
    hops = np.array(rows).T

    # Classical scaling gives the rough shape; a little noise parts stations that it cannot.
    squares = hops**2 - (hops**2).mean(axis=0)
    left, sizes, _ = np.linalg.svd(squares - squares.mean(axis=1)[:, None], full_matrices=False)
    place = (left[:, :2] * np.sqrt(sizes[:2])) @ np.array([1, 1j])
    place *= hops.mean() / np.abs(place[:, None] - place[landmarks[:-1]]).mean()
    place += np.random.default_rng(0).normal(0, 0.3, (count, 2)) @ np.array([1, 1j])

    own, other, apart = _near_pairs(graph)
    station, landmark = np.nonzero(hops)
    # A landmark stands in for all the stations around it.
    weight = np.append(apart**-2.0, count / len(rows) / 4 * (hops[station, landmark] + 4) ** -2)
    own, other = np.append(own, station), np.append(other, np.array(landmarks)[landmark])
    apart = np.append(apart, hops[station, landmark])
    mean = csr_array((weight / np.bincount(own, weight)[own], (own, np.arange(len(own)))))
    for _ in range(_ROUNDS):
        away = place[own] - place[other]
        place = 0.2 * place + 0.8 * (mean @ (place[other] + away * (apart / (np.abs(away) + 1e-9))))
    return np.column_stack([place.real, place.imag])


def _near_pairs(graph: csr_array) -> tuple[Ints, Ints, Floats]:
    """Pairs of stations a few lines apart, with that number of lines."""
    reached = (graph + eye_array(graph.shape[0])).sign()
    apart, degree = graph, graph.sum(axis=1)
    for hops in range(2, 12):
        if (reached @ degree).sum() > _MOST_NEAR_PAIRS * graph.shape[0]:
            break
        wider = (reached + reached @ graph).sign()
        apart, reached = apart + hops * (wider - reached), wider
    pairs = apart.tocoo()
    return pairs.row.astype(np.int64), pairs.col.astype(np.int64), pairs.data


def _discs(tree: Tree, stations: int) -> Floats:
    vertices = len(tree.parent)
    is_leaf = np.bincount(tree.parent[tree.order[1:]], minlength=vertices) == 0
    leaves = tree.sum_below(is_leaf.astype(float))
    depth = tree.sum_above((tree.end >= 0).astype(float))

    # Each vertex takes a slice of its parent's arc, in proportion to its leaves.
    start, used = [0.0] * vertices, [0.0] * vertices
    parent, width = tree.parent.tolist(), leaves.tolist()
    for vertex in tree.order[1:].tolist():
        above = parent[vertex]
        if above != tree.root:
            start[vertex] = start[above] + used[above]
            used[above] += width[vertex]

    source = np.maximum(tree.sources(), 0)[:stations]
    sources, disc = np.unique(source, return_inverse=True)
    reach = np.ones(len(sources))
    np.maximum.at(reach, disc, depth[:stations])
    size = np.sqrt(np.bincount(disc) / np.bincount(disc).max())
    angle = 2 * np.pi * (np.array(start) + leaves / 2)[:stations] / np.maximum(leaves[source], 1)
    radius = 0.47 * _DISC_M * (0.4 + 0.6 * size[disc]) * (depth[:stations] / reach[disc]) ** 0.7
    across = int(np.ceil(np.sqrt(2 * len(sources))))
    return np.column_stack(
        [
            _DISC_M * (disc % across) + radius * np.cos(angle),
            -_DISC_M * (disc // across) + radius * np.sin(angle),
        ]
    )
