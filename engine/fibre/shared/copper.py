"""The copper network: which cabinet serves each building, and over how many metres."""

import warnings
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
from scipy.cluster.vq import kmeans2
from scipy.spatial import KDTree

from engine.networks.arrays import Floats, Ints
from engine.networks.streets.bridges import protected_parts
from engine.networks.streets.graph import StreetGraph
from engine.networks.streets.model import Cabinets, Streets
from engine.problems import InputError
from engine.solvers.street_paths import Paths

_DETOUR_FOR_A_RING_M = 200
_MOST_CABINETS = 5000
# Where cable routes are given, a street without one only bridges a gap in them.
_NO_CABLE_FACTOR = 100


def synthetic_cabinets(streets: Streets, homes_per_cabinet: int) -> Cabinets:
    """One at a junction amid each cluster of homes; on a mesh of streets, if one is near."""
    graph, buildings = streets.graph, streets.buildings
    xy_m, homes = buildings.xy_m[buildings.homes > 0], buildings.homes[buildings.homes > 0]
    count = int(np.clip(round(homes.sum() / homes_per_cabinet), 1, len(homes)))
    if count > _MOST_CABINETS:
        raise InputError(
            f"That makes {count:,} cabinets, and the limit is {_MOST_CABINETS:,}. Raise the homes "
            "per cabinet, or split the area."
        )
    first = np.random.default_rng(0).choice(len(homes), count, False, homes / homes.sum())
    with warnings.catch_warnings(action="ignore"):  # an empty cluster keeps its centre
        centres = kmeans2(xy_m, xy_m[first], iter=12, minit="matrix")[0]
    part = protected_parts(graph.nodes, graph.ends)
    meshed = np.flatnonzero(part == np.bincount(part).argmax())
    away_m, on_mesh = KDTree(graph.xy_m[meshed]).query(centres)
    anywhere = KDTree(graph.xy_m).query(centres)[1]
    node = np.unique(np.where(away_m <= _DETOUR_FOR_A_RING_M, meshed[on_mesh], anywhere))
    section, side = np.divmod(np.unique(graph.ends, return_index=True)[1][node], 2)
    return Cabinets(
        ids=np.array([f"C{row + 1}" for row in range(len(node))], dtype=object),
        xy_m=graph.xy_m[node],
        section=section,
        along_m=side * graph.length_m[section],
        drop_m=np.zeros(len(node)),
        cost_eur=np.full(len(node), np.nan),
        cascades=None,
        cascade_cost_eur=np.empty(0),
    )


@dataclass(frozen=True, eq=False)
class Copper:
    cabinets: Cabinets
    graph: StreetGraph  # with a node at each building and cabinet
    section: Ints  # per edge
    paths: Paths  # as the cables run
    cabinet_node: Ints
    splice_node: Ints | None  # of the splices that the data gives
    # Per building:
    node: Ints
    cabinet: Ints
    length_m: Floats  # from its cabinet, the drop included

    @classmethod
    def of(cls, streets: Streets, homes_per_cabinet: int) -> "Copper":
        """Traced once for a run, its variants and its check."""
        traced = _last_traced.get(streets)
        if traced is None or traced[0] != homes_per_cabinet:
            traced = _last_traced[streets] = (
                homes_per_cabinet,
                cls._trace(streets, homes_per_cabinet),
            )
        return traced[1]

    @classmethod
    def _trace(cls, streets: Streets, homes_per_cabinet: int) -> "Copper":
        buildings = streets.buildings
        cabinets = streets.cabinets or synthetic_cabinets(streets, homes_per_cabinet)
        splices = [] if streets.splices is None else [streets.splices]
        graph, section, (node, at, *given) = streets.with_nodes(buildings, cabinets, *splices)
        factor = np.where(streets.copper[section], 1, _NO_CABLE_FACTOR)
        paths = Paths(graph.nodes, graph.ends, graph.length_m * factor)
        _, before, row = paths.forest(at)
        cabinet = np.where(buildings.cabinet >= 0, buildings.cabinet, row[node])
        street_m = _metres_to_root(graph, paths, before)[node]
        for other in np.unique(cabinet[cabinet != row[node]]):
            own = _metres_to_root(graph, paths, paths.forest(at[[other]])[1])
            street_m[cabinet == other] = own[node[cabinet == other]]
        measured = buildings.copper_m
        length_m = np.where(np.isnan(measured), street_m + buildings.drop_m, measured)
        return cls(
            cabinets,
            graph,
            section,
            paths,
            at,
            given[0] if given else None,
            node,
            cabinet,
            length_m,
        )


_last_traced: WeakKeyDictionary[Streets, tuple[int, Copper]] = WeakKeyDictionary()


def _metres_to_root(graph: StreetGraph, paths: Paths, before: Ints) -> Floats:
    metres, above = np.zeros(graph.nodes), np.where(before < 0, np.arange(graph.nodes), before)
    inner = np.flatnonzero(before >= 0)
    metres[inner] = graph.length_m[list(map(paths.edge, inner.tolist(), before[inner].tolist()))]
    while (above != above[above]).any():  # each round doubles the steps that are summed
        metres, above = metres + metres[above], above[above]
    return metres
