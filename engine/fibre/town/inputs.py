"""The town as geometry: its edges with their surfaces and crossings, its drops and its cables."""

from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
import shapely

from engine.fibre.town.params import Cable, TownParams
from engine.networks.arrays import Floats, Ints, Texts
from engine.networks.space import Shapes
from engine.networks.streets import sections
from engine.networks.streets.graph import StreetGraph
from engine.networks.streets.model import Places, Streets

_ON_STREET_M = 0.5
_ONE_BORE_M = 30  # barriers this close, such as the tracks of one railway, are crossed together


@dataclass(frozen=True, eq=False)
class Ground:
    graph: StreetGraph  # with a node at each building and office, and where the surface changes
    # Per edge:
    section: Ints
    surface: Texts  # a key of SURFACES
    crossings: Floats  # of streets: half a one for each end at a junction
    priced_barriers_eur: Floats  # of the barriers whose price the data gives
    other_barriers: Floats  # their number
    # Per building with homes:
    ids: Texts
    homes: Ints
    foot: Ints  # its node
    xy_m: Floats
    drop_m: Floats
    drops: Shapes
    # Per office:
    office_ids: Texts
    office_nodes: Ints


_surveyed: WeakKeyDictionary[Streets, Ground] = WeakKeyDictionary()


def ground_of(streets: Streets, params: TownParams) -> Ground:
    if streets not in _surveyed:
        _surveyed[streets] = _survey(streets)
    ground = _surveyed[streets]
    if not params.office_at:
        return ground
    hosts = np.flatnonzero(pd.Index(ground.ids).isin(params.office_at))
    names = np.array([f"Office at {name}" for name in ground.ids[hosts]], dtype=object)
    return replace(ground, office_ids=names, office_nodes=ground.foot[hosts])


def cable_sizes(streets: Streets, params: TownParams) -> list[Cable]:
    """From small to large. Of two with as many fibres, the cheaper comes first."""
    sizes = list(params.cables)
    if streets.cables is not None:
        rows = streets.cables.fillna(0).to_dict("records")
        sizes = [Cable(**row) for row in rows]
    return sorted(sizes, key=lambda size: (size.fibres, size.cable_eur_per_m + size.duct_eur_per_m))


def _survey(streets: Streets) -> Ground:
    buildings, lived_in = streets.buildings, streets.buildings.homes > 0
    places = buildings, streets.offices, _changes_of_surface(streets)
    graph, section, (feet, offices, _) = streets.with_nodes(*places)
    surface = _surface_at(streets, sections.spots(graph, 0.5))
    surface[~streets.may_dig[section]] = "drill"
    in_duct = streets.duct[section] & ("ducts" not in streets.synthesised)
    surface[in_duct] = "duct"
    degree = np.bincount(graph.ends.ravel(), minlength=graph.nodes)
    barriers_eur, other_barriers = _barriers(streets, graph)
    drops = shapely.shortest_line(shapely.points(graph.xy_m[feet]), buildings.shapes)[lived_in]
    return Ground(
        graph=graph,
        section=section,
        surface=surface,
        # A duct that is there already passes under whatever it meets.
        crossings=(degree[graph.ends] >= 3).sum(axis=1) / 2 * ~in_duct,
        priced_barriers_eur=barriers_eur * ~in_duct,
        other_barriers=other_barriers * ~in_duct,
        ids=buildings.ids[lived_in],
        homes=buildings.homes[lived_in],
        foot=feet[lived_in],
        xy_m=buildings.xy_m[lived_in],
        drop_m=shapely.length(drops),
        drops=drops,
        office_ids=streets.offices.ids,
        office_nodes=offices,
    )


def _surface_at(streets: Streets, spots: Shapes) -> Texts:
    return streets.roadbed.surface[sections.nearest(streets.roadbed.lines, spots)]


def _changes_of_surface(streets: Streets) -> Places:
    """The spots inside sections at which one line ends and another surface begins."""
    graph, lines = streets.graph, shapely.get_parts(streets.roadbed.lines)
    tips = np.r_[shapely.get_point(lines, 0), shapely.get_point(lines, -1)]
    tip, section = shapely.STRtree(graph.shapes).query_nearest(
        tips[~shapely.is_missing(tips)], _ON_STREET_M, all_matches=False
    )
    along_m = shapely.line_locate_point(graph.shapes[section], tips[~shapely.is_missing(tips)][tip])
    inner = (along_m > _ON_STREET_M) & (along_m < graph.length_m[section] - _ON_STREET_M)
    section, along_m = section[inner], along_m[inner]
    before, after = (
        _surface_at(streets, shapely.line_interpolate_point(graph.shapes[section], along_m + step))
        for step in (-_ON_STREET_M, _ON_STREET_M)
    )
    section, along_m = section[before != after], along_m[before != after]
    nameless, nowhere = np.full(len(section), "", dtype=object), np.zeros((len(section), 2))
    return Places(nameless, nowhere, section, along_m, np.zeros(len(section)))


def _barriers(streets: Streets, graph: StreetGraph) -> tuple[Floats, Floats]:
    """Per edge: the given prices of the barriers that it crosses, and how many others there are."""
    roadbed, edges = streets.roadbed, len(graph.ends)
    edge, barrier = shapely.STRtree(roadbed.barriers).query(graph.shapes, "intersects")
    met = shapely.intersection(graph.shapes[edge], roadbed.barriers[barrier])
    spots, pair = shapely.get_parts(met, return_index=True)
    across = shapely.get_dimensions(spots) == 0  # a street that runs along a barrier crosses none
    spots, edge, barrier = spots[across], edge[pair[across]], barrier[pair[across]]
    along_m = shapely.line_locate_point(graph.shapes[edge], spots)
    at_node = np.minimum(along_m, shapely.length(graph.shapes[edge]) - along_m) < 0.01
    found = pd.DataFrame(
        {
            "edge": edge,
            "along_m": along_m,
            "share": np.where(at_node, 0.5, 1),  # the edge on the other side pays the rest
            "eur": roadbed.barrier_eur[barrier],
        }
    ).sort_values(["edge", "along_m"])
    bore = ((found.edge.diff() != 0) | (found.along_m.diff() > _ONE_BORE_M)).cumsum()
    bores = found.groupby(bore.to_numpy()).max()
    return (
        np.bincount(bores.edge, bores.share * bores.eur.fillna(0), edges).astype(float),
        np.bincount(bores.edge, bores.share * bores.eur.isna(), edges).astype(float),
    )
