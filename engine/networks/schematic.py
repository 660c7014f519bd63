"""Positions for a grid that has none: each source at the centre of a disc of its feeders."""

import numpy as np

from engine.networks.arrays import Floats
from engine.networks.tree import Tree

_DISC_M = 2_000.0


def schematic_positions(tree: Tree, stations: int) -> Floats:
    """x and y in metres for every station."""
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
