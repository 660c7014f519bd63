"""The streets of an area with its buildings, and what is known of its telephone network."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from engine.networks.arrays import Flags, Floats, Ints, Texts, freeze
from engine.networks.space import Shapes, Space
from engine.networks.streets.graph import StreetGraph
from engine.networks.streets.roadbed import Roadbed
from engine.problems import Problem, listing

ROAD_CLASSES = ("path", "residential", "collector", "main")
BARE_M = 100  # a residential street this far from any building may not be mapped in full

DENSITY_CELL_M = 250


@dataclass(frozen=True, eq=False)
class Places:
    """Things beside the streets, each tied to the nearest spot on a section."""

    ids: Texts
    xy_m: Floats
    section: Ints
    along_m: Floats  # from the section's first node
    drop_m: Floats  # from that spot to the thing itself

    def __post_init__(self) -> None:
        freeze(self)


@dataclass(frozen=True, eq=False)
class Buildings(Places):
    homes: Ints  # may be zero
    shops: Ints
    shapes: Shapes  # points or outlines
    cabinet: Ints  # the row of its cabinet; -1 where not given
    copper_m: Floats  # to its cabinet; NaN where not given


@dataclass(frozen=True, eq=False)
class Cabinets(Places):
    cost_eur: Floats  # of activation; NaN where not given
    cascades: Ints | None  # the pairs that may be cascaded, either way; None if any may
    cascade_cost_eur: Floats  # per pair; NaN where not given


@dataclass(frozen=True, eq=False)
class Streets:
    """One connected graph. Its edges are the sections, which run from junction to junction, or
    to where a duct, a cable, road works or a ban on digging ends.
    """

    graph: StreetGraph
    # Per section:
    names: Texts  # the street's id, a slash and a number
    street_ids: Texts
    street_names: Texts  # for display; may be empty
    road_class: Texts  # one of ROAD_CLASSES
    may_dig: Flags
    duct: Flags  # whether a duct has room
    copper: Flags  # whether a copper cable may lie here
    vehicles_per_day: Floats  # NaN where not given
    trees: Floats
    works_year: Ints  # 1 for the first year of the plan, and so on; 0 without road works
    works_discount_pct: Floats  # NaN where not given

    roadbed: Roadbed
    buildings: Buildings
    offices: Places  # at least one
    cabinets: Cabinets | None
    splices: Places | None
    cables: pd.DataFrame | None  # the user's own sizes of fibre cable
    first_year: int  # what the user calls year 1
    synthesised: frozenset[str]  # of "offices", "copper", "ducts" and "road_works"
    homes_are_estimated: bool
    homes_left_out: int
    left_out: tuple[str, ...]  # what no plan covers, as sentences for its warnings
    space: Space

    def __post_init__(self) -> None:
        freeze(self)

    def with_nodes(self, *places: Places) -> tuple[StreetGraph, Ints, list[Ints]]:
        """The graph with a node at each place, each edge's section, and each group's nodes."""
        graph, nodes = self.graph.split(
            np.concatenate([group.section for group in places]),
            np.concatenate([group.along_m for group in places]),
        )
        # A section's pieces come in order, and only its first starts at an old node.
        section = np.cumsum(graph.ends[:, 0] < self.graph.nodes) - 1
        return graph, section, np.split(nodes, np.cumsum([len(g.ids) for g in places])[:-1])

    @property
    def density_per_km2(self) -> float:
        """Of the land that is built on, as one figure that gives the same trench per home."""
        homes = self.buildings.homes
        cell = np.unique(self.buildings.xy_m // DENSITY_CELL_M, axis=0, return_inverse=True)[1]
        in_cell = np.bincount(cell.ravel(), homes)
        in_cell = in_cell[in_cell > 0]
        # Trench per home goes with one over the root of the density.
        return float(np.average(in_cell**-0.5, weights=in_cell) ** -2 * 1e6 / DENSITY_CELL_M**2)

    @property
    def without_buildings(self) -> Flags:
        """The residential sections that have no building near."""
        buildings = shapely.STRtree(shapely.points(self.buildings.xy_m))
        bare = self.road_class == "residential"
        bare[buildings.query_nearest(self.graph.shapes, BARE_M, all_matches=False)[0]] = False
        return bare

    def sections_named(self, names: Iterable[str]) -> Flags:
        """The sections that a planner means, by their own names or by their streets' ids."""
        wanted = list(names)
        return pd.Index(self.names).isin(wanted) | pd.Index(self.street_ids).isin(wanted)

    def unknown_streets(self, names: Iterable[str]) -> list[Problem]:
        known = {*self.names, *self.street_ids}
        unknown = [f"'{name}'" for name in names if name not in known]
        hint = "One that runs on into another without a junction goes by that one's id."
        return [Problem(f"There is no street {listing(unknown)}. {hint}")] if unknown else []
