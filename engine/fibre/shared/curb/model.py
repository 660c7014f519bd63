"""The location problem: which splices of each cabinet's copper tree get a node.

A home is served by the first node on its way to the cabinet, within reach or not.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.fibre.shared.curb.splices import Splices
from engine.networks.arrays import Flags, Floats, Ints

NO_LIMIT = 2**40


class Tree(NamedTuple):
    """One cabinet's copper. Splice 0 is the cabinet, and a parent comes before its children."""

    # Per splice:
    parent: Ints
    depth_m: Floats  # of copper from the cabinet
    site_eur: Floats  # of a node here, without ports; infinite where none may stand
    link_eur: Floats  # of fibre from the parent, paid once for all nodes here and beyond
    forced: Flags
    # Per drop, which is the last piece of copper to some homes:
    drop_splice: Ints
    drop_homes: Ints
    drop_end_m: Floats  # of copper from the cabinet to these homes

    @property
    def allowed(self) -> Flags:
        return np.isfinite(self.site_eur)


def tree_of(
    splices: Splices, copper_m: Floats, site_eur: Floats, link_eur: Floats, forced: Flags
) -> Tree:
    """`copper_m` is each building's line from its cabinet."""
    depth_m = np.array(splices.depth_m)
    splice, building, homes = np.array(splices.drops).T.copy()
    end_m = np.maximum(copper_m[building], depth_m[splice])
    return Tree(np.array(splices.parent), depth_m, site_eur, link_eur, forced, splice, homes, end_m)


class Rules(NamedTuple):
    reach_m: float
    port_eur: float
    small_ports: int  # the sizes of multiplexer; the large is a multiple of the small
    large_ports: int
    cable_pairs: int  # the most unserved homes on a cable; NO_LIMIT if cables may be split
    node_homes: int


@dataclass(frozen=True, eq=False)
class Location:
    """Homes beyond reach are `lost`. Each costs the fine, and the whole area may lose so many."""

    trees: list[Tree]
    rules: Rules
    fine_eur: float
    most_lost: int
