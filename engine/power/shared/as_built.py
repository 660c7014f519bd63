"""A transformer's cables as they lie in the ground: a tree, with parallel cables joined."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.sparse.csgraph import breadth_first_order

from engine.networks.arrays import Floats, Ints
from engine.networks.homes.model import Cables, Homes
from engine.networks.streets.graph import weight_matrix
from engine.power.shared.cable_tree import Tree

_LEAST_OHM = 1e-9


def trees_as_built(homes: Homes, transformers: Ints) -> Iterator[Tree | None]:
    """For each transformer, its trenches that lead to a home; None if there are none.

    Vertices are rows of the homes. The trenches of one feeder stand together.
    """
    assert homes.cables is not None
    cables = homes.cables
    ends = cables.ends[cables.feeding[cables.feeding >= 0]]
    links = weight_matrix(len(homes.ids), ends, np.ones(len(ends)))
    for transformer in transformers:
        order, parent = breadth_first_order(links, transformer)
        inward, leads_home = order[:0:-1], homes.is_home
        for row in inward:
            leads_home[parent[row]] |= leads_home[row]
        rows = inward[leads_home[inward]].astype(np.int64)
        if len(rows):
            by_feeder = np.argsort(_tree(cables, parent, rows).feeders(), kind="stable")
            yield _tree(cables, parent, rows[by_feeder])
        else:
            yield None


def _tree(cables: Cables, parent: Ints, rows: Ints) -> Tree:
    place = np.full(len(parent), -1)
    place[rows] = np.arange(len(rows))
    length_m = cables.length_m[cables.feeding[rows]]
    return Tree(parent, rows, place[parent[rows]], length_m, np.zeros(len(rows)))


def joined(cables: Cables, impedance_ohm: Any, capacity: Floats) -> tuple[Any, Floats]:
    """Per row of the homes, the impedance and capacity of all the cables that feed it.

    Parallel cables share the current by admittance, so the first to fill sets the capacity.
    """
    used = np.flatnonzero(cables.feeds >= 0)
    row, own_ohm = cables.feeds[used], impedance_ohm[used] + _LEAST_OHM * (impedance_ohm[used] == 0)
    admittance = np.zeros(len(cables.feeding), impedance_ohm.dtype)
    np.add.at(admittance, row, 1 / own_ohm)
    joint_capacity = np.full(len(cables.feeding), np.inf)
    np.minimum.at(joint_capacity, row, capacity[used] * np.abs(own_ohm * admittance[row]))
    return 1 / np.where(admittance == 0, np.inf, admittance), joint_capacity
