"""The publication's second decision, without a grid: turbines over six Dutch wind zones."""

from functools import cache
from itertools import combinations

import numpy as np
import pandas as pd

from engine.networks.arrays import Floats, Ints
from engine.networks.shipped import DATA_FOLDER
from engine.power.wind_placement.inputs import draw_speeds, power
from engine.power.wind_placement.params import WindParams

REFERENCE = DATA_FOLDER / "reference" / "wind-placement"
TURBINES = 20
ZONES = ("Coast", "Zuiderzee", "Inland", "Limburg", "West Brabant", "Groningen and Friesland")
GRONINGEN = 5


@cache
def moments() -> tuple[Floats, Floats]:
    """Means and covariances as printed, which we infer to be wind speeds in 0.1 m/s."""
    table = pd.read_csv(REFERENCE / "wind_zones_nl.csv", index_col="zone").to_numpy()
    return table[:, 0], table[:, 1:]


@cache
def _splits() -> tuple[Ints, Floats, Floats]:
    """All 53,130 ways to split the turbines, with the mean and variance of each."""
    places = TURBINES + len(ZONES) - 1
    bars = np.array(list(combinations(range(places), len(ZONES) - 1)))
    splits = np.diff(bars, prepend=-1, append=places) - 1
    mean, covariance = moments()
    return splits, splits @ mean, ((splits @ covariance) * splits).sum(axis=1)


def best_split(risk_aversion: float) -> tuple[Ints, float, float]:
    """The split of the highest mean less `risk_aversion` times variance, and those two."""
    splits, mean, variance = _splits()
    best = (mean - risk_aversion * variance).argmax()
    return splits[best], float(mean[best]), float(variance[best])


def output(params: WindParams) -> Floats:
    """Draws of one turbine's output in each zone, as a share of its rated power."""
    mean, covariance = moments()
    spread = np.sqrt(covariance.diagonal())
    return power(draw_speeds(mean / 10, covariance / np.outer(spread, spread), params), params)
