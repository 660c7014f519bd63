"""A plan as tables."""

import numpy as np
import pandas as pd
import shapely

from engine.fibre.trenches.inputs.sections import Sections
from engine.fibre.trenches.params import TrenchParams
from engine.fibre.trenches.works import Works
from engine.networks.arrays import Ints
from engine.networks.space import Shapes
from engine.networks.streets.graph import straight_lines
from engine.study.bill import Item, bill_of

WAITING = "Income lost by waiting"
_VERBS = {"dig": "Digging", "drill": "Drilling", "co_lay": "Co-laying", "duct": "Existing duct"}
_DRAWN_OFF_M = 4.0  # from the middle of a street to a side, on the map


def bill(sections: Sections, works: Works, params: TrenchParams) -> pd.DataFrame:
    parts = works.parts
    where = np.where(parts.part.isin(["left", "right"]), " along streets", " across streets")
    sums = parts.groupby(parts.technique.map(_VERBS) + where)[["length_m", "direct_eur"]].sum()
    sums = sums[sums.length_m > 0].sort_values("direct_eur", ascending=False)
    rows = [Item.at_mean_price(item, metres, "m", cost) for item, metres, cost in sums.itertuples()]
    rows += [
        Item("Fibre", sections.fibre_m, "m", params.fibre_eur_per_m),
        Item("Drops", sections.buildings, "buildings", params.drop_eur),
    ]
    if works.home_years:
        rows.append(
            Item(WAITING, works.home_years, "home-years", params.delay_eur_per_home_year / 2)
        )
    return bill_of(rows)


def map_tables(
    sections: Sections, works: Works, cheapest: Works, params: TrenchParams
) -> dict[str, pd.DataFrame]:
    streets = sections.streets
    table, changes = streets.space.table, _changes(works.parts, cheapest.parts)
    banned = streets.sections_named(params.banned_streets) | ~streets.may_dig
    forced = streets.sections_named(params.forced_streets)
    drawn = {
        "street": streets.names,
        "street_name": streets.street_names,
        "homes": sections.homes.sum(axis=1),
        "state": np.select([banned, forced], ["banned", "forced"], "free"),
    }
    return {
        "trenches": table(works.parts, _shapes(sections, works.parts.index.to_numpy())),
        "cheapest_trenches": cheapest.parts[["street", "part", "technique", "year"]],
        "changes": table(changes, _shapes(sections, changes.index.to_numpy())),
        "streets": table(drawn, streets.graph.shapes),
        "offices": table({"office": streets.offices.ids}, shapely.points(streets.offices.xy_m)),
    }


def _changes(own: pd.DataFrame, cheapest: pd.DataFrame) -> pd.DataFrame:
    own, cheapest = own.align(cheapest, axis=0)
    names = ["street", "street_name", "part"]
    changes = (
        own[names]
        .where(own.street.notna(), cheapest[names], axis=0)
        .assign(
            cheapest_plan=cheapest.technique.fillna("none"),
            technique=own.technique.fillna("none"),
            extra_eur=own.direct_eur.fillna(0) - cheapest.direct_eur.fillna(0),
            avoided_eur=cheapest.social_eur.fillna(0) - own.social_eur.fillna(0),
        )
    )
    changes = changes[changes.technique != changes.cheapest_plan]
    return changes.sort_values("avoided_eur", ascending=False, kind="stable")


def _shapes(sections: Sections, parts: Ints) -> Shapes:
    """Sides run beside their street, and crossings over it just short of its end."""
    sides, shapes = sections.homes.size, np.empty(len(parts), object)
    along, lines, second = (
        parts < sides,
        sections.streets.graph.shapes[parts % sides // 2],
        parts % 2 == 1,
    )
    beside = shapely.offset_curve(lines[along], _DRAWN_OFF_M * (1 - 2 * second[along]), quad_segs=1)
    shapes[along] = np.where(shapely.is_empty(beside), lines[along], beside)

    lines, length = lines[~along], shapely.length(lines[~along])
    inset = np.minimum(_DRAWN_OFF_M, length / 3)
    at = np.where(second[~along], length - inset, inset)
    here, ahead = (
        shapely.get_coordinates(shapely.line_interpolate_point(lines, at + step))
        for step in (0, inset / 2)
    )
    across = (ahead - here)[:, ::-1] * [-1, 1]
    across *= _DRAWN_OFF_M / np.hypot(*across.T).clip(1e-9)[:, None]
    shapes[~along] = straight_lines(here - across, here + across)
    return shapes
