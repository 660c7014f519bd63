"""A few streets with homes, small enough to plan in an instant and to work by hand."""

import numpy as np
import pandas as pd
import shapely


def lines(*coordinates, **columns):
    return pd.DataFrame({"geometry": [shapely.LineString(c).wkt for c in coordinates], **columns})


def village(size=4, seed=0, houses=40):
    """A grid of blocks of 100 m with one dead end, every class of road, and two road works."""
    random, far = np.random.default_rng(seed), 100 * (size - 1)
    steps = range(0, far + 1, 100)
    streets = lines(
        *([(0, y), (far, y)] for y in steps),
        *([(x, 0), (x, far)] for x in steps),
        [(far, 0), (far + 80, 0)],
        id=[*(f"row{y}" for y in steps), *(f"col{x}" for x in steps), "close"],
        road_class=["residential", "main", "collector", *["residential"] * (2 * size - 2)],
        trees=6,
    )
    x, y = np.vstack([random.uniform(5, far - 5, (houses, 2)), [(far + 40, 9), (far + 40, -9)]]).T
    homes, shops = random.integers(1, 12, len(x)), random.integers(0, 2, len(x))
    return {
        "streets": streets,
        "buildings": pd.DataFrame({"x": x, "y": y, "homes": homes, "shops": shops}),
        "offices": pd.DataFrame({"x": [0.0], "y": [0.0]}),
        "road_works": pd.DataFrame({"street": ["col100", "row200"], "year": [2, 3]}),
    }


def damaged():
    """The village with a street apart, a street without a line, and 7 homes far from any street."""
    tables = village()
    extra = lines([(2000, 0), (2100, 0)], [(5, 5), (5, 5)], id=["island", "dot"])
    lost = pd.DataFrame({"x": [2050.0, 100.0], "y": [10.0, 900.0], "homes": [3, 4], "shops": 0})
    return tables | {
        "streets": pd.concat([tables["streets"], extra], ignore_index=True),
        "buildings": pd.concat([tables["buildings"], lost], ignore_index=True),
    }
