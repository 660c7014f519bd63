"""The shipped year of SimBench profiles: 35,136 quarter-hours of 2016, per unit."""

from functools import cache

import pandas as pd

from engine.networks.arrays import Floats
from engine.networks.shipped import DATA_FOLDER

STEPS_PER_DAY = 96
WIND_PROFILES = tuple(f"WP{number}" for number in range(1, 13))


@cache
def _table() -> pd.DataFrame:
    # The time column is a wall clock with a missing and a doubled hour, so rows are the index.
    return pd.read_csv(DATA_FOLDER / "simbench-profiles" / "profiles_2016.csv.gz").drop(
        columns="time"
    )


def profile(name: str) -> Floats:
    return _table()[name].to_numpy(float, copy=True)
