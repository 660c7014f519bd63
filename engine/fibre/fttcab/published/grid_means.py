"""Every mean of Phillipson's (2014) Tables 2.7 to 2.17, beside ours on random grids of our own.

All of them take minutes, so `data/reference/fttcab/record.py` records them for the Evidence page.
"""

from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from engine.fibre.fttcab.published.grids import TO_EVERY_CABINET, describe, grid
from engine.fibre.shared.rings.climbing import climb
from engine.fibre.shared.rings.cluster_first import cluster_first
from engine.fibre.shared.rings.insertion import insertion
from engine.fibre.shared.rings.model import RingProblem, total
from engine.networks.shipped import DATA_FOLDER
from engine.study.evidence import Recorded
from engine.study.progress import Progress

Shape = tuple[int, int, int, int, int]  # the arguments of `grid`, without the seed

INSERTION = "insertion_initial"
# The tables have three names for insertion at its defaults.
_PLAIN = (INSERTION, "seed_most_spread", "order_non_disjoint")
_DRAWS_BY_SIDE = {10: 200, 20: 50, 25: 30, 30: 30, 50: 30, 70: 5, 75: 5, 100: 4}
_VARIANT_DRAWS, _VARIANT_LARGEST_SIDE = 10, 50
_VARIANTS = {
    "seed_random": "Insertion from random first cabinets",
    "seed_centroid_with_co": "Insertion from the centres of clusters, with the office",
    "seed_centroid_without_co": "Insertion from the centres of clusters, without the office",
    "order_random": "Insertion in random order",
    "order_disjoint": "Insertion in the order of disjoint paths",
    "insertion_local_search": "Insertion and hill climbing",
    "cfrs_initial": "Cluster first, route second",
    "cfrs_local_search": "Cluster first, route second, and hill climbing",
}


def published() -> pd.DataFrame:
    return pd.read_csv(DATA_FOLDER / "reference/fttcab/grid_means.csv", dtype={"table": str})


def recompute(rows: pd.DataFrame) -> Iterator[Recorded]:
    """Our figures for whole tables of `published()`."""
    for _, table in rows.groupby("table", sort=False):
        plain = table[table.variant.isin(_PLAIN)]
        yield from map(_plain_mean, plain.itertuples())
        if table.grid_side.max() <= _VARIANT_LARGEST_SIDE:
            for _, variant in table.drop(plain.index).groupby("variant", sort=False):
                yield _against_plain(variant, plain)


@cache
def costs_of(variant: str, shape: Shape, draws: int) -> NDArray[np.float64]:
    return np.array([_cost(variant, grid(*shape, seed)) for seed in range(draws)])


def _cost(variant: str, problem: RingProblem) -> float:
    random = np.random.default_rng(0)
    kind, _, choice = variant.partition("_")
    if kind == "seed":
        rule = choice.replace("_without_co", "").replace("_co", "_office")
        rings = insertion(problem, random, Progress(), seed_rule=rule)
    elif kind == "order":
        rings = insertion(problem, random, Progress(), order=choice)
    elif kind == "cfrs":
        rings = cluster_first(problem, random, Progress())[0]
    else:
        rings = insertion(problem, random, Progress())
    if choice == "local_search":
        rings = climb(problem, rings, random, Progress())
    return total(rings)


def _shape(row: Any) -> Shape:
    ducts = TO_EVERY_CABINET if row.duct_paths == "co_tree" else int(row.duct_paths)
    return row.grid_side, row.cabinets, row.ring_capacity, ducts, row.duct_reduction_pct


def _plain_mean(row: Any) -> Recorded:
    shape, draws = _shape(row), _DRAWS_BY_SIDE[row.grid_side]
    side, points, capacity, ducts, discount_pct = shape

    def off(shape: Shape, draws: int) -> str:
        return f"{costs_of(INSERTION, shape, draws).mean() / row.mean_cost - 1:+z.1%}"

    note = f"{off(shape, draws)} over {draws} grids."
    if row.table == "2.11":
        larger = (side, points, 3000, ducts, discount_pct)
        note += f" With a capacity of 3,000, {off(larger, draws)}."
    elif (row.table, ducts) == ("2.7", TO_EVERY_CABINET):
        note += f" With a discount of 50%, {off((side, points, capacity, ducts, 50), draws)}."
    elif (row.table, ducts) == ("2.13", 75):
        note += " Table 2.10 has the same case, and agrees with ours."
    elif (row.table, ducts) == ("2.17", 25):
        note += f" Over 30 grids, {off(shape, 30)}."
    ours = round(costs_of(INSERTION, shape, draws).mean())
    what = f"Mean cost of insertion: {describe(*shape)}"
    return Recorded(what, f"Table {row.table}", row.mean_cost, ours, "", note)


def _against_plain(rows: pd.DataFrame, plain: pd.DataFrame) -> Recorded:
    """A variant's cost above that of plain insertion, as the mean over the patterns of ducts."""
    variant, table = rows.iloc[0][["variant", "table"]]
    costs, plain_costs = (one.set_index("duct_paths").mean_cost for one in (rows, plain))
    theirs = (costs / plain_costs).mean()
    ours = np.mean(
        [
            costs_of(variant, shape, _VARIANT_DRAWS).mean()
            / costs_of(INSERTION, shape, _VARIANT_DRAWS).mean()
            for shape in map(_shape, rows.itertuples())
        ]
    )
    return Recorded(
        f"{_VARIANTS[variant]}: cost above plain insertion",
        f"Table {table}",
        round(100 * (theirs - 1), 1),
        round(100 * (ours - 1), 1),
        "%",
        f"The mean over the table's patterns of ducts, with {_VARIANT_DRAWS} grids of each.",
    )
