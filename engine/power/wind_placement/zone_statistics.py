"""What the wind samples say about each zone."""

import numpy as np
import pandas as pd
from scipy import stats
from scipy.cluster.hierarchy import fcluster, linkage

from engine.networks.arrays import Floats
from engine.networks.transmission.model import Transmission
from engine.power.wind_placement.inputs import RAYLEIGH_MEAN

_ALIKE_CORRELATION = 0.85


def zone_statistics(grid: Transmission, output: Floats) -> pd.DataFrame:
    """Groups of zones whose winds are alike and, from measured speeds, fitted distributions."""
    zones = output.shape[1]
    cluster = np.ones(zones, dtype=int)
    if zones > 1 and output.std(axis=0).all():
        unlike = 1 - np.atleast_2d(np.corrcoef(output.T))[np.triu_indices(zones, 1)]
        cluster = fcluster(linkage(unlike.clip(0), "average"), 1 - _ALIKE_CORRELATION, "distance")
    fits = np.full((zones, 3), np.nan)
    for zone, speeds in enumerate(grid.speed_series.values()):
        if np.unique(speeds[speeds > 0]).size > 2:
            shape, _, scale = stats.weibull_min.fit(speeds[speeds > 0], floc=0)
            fits[zone] = speeds.mean() / RAYLEIGH_MEAN, scale, shape
    table = pd.DataFrame(fits, columns=["rayleigh_scale", "weibull_scale", "weibull_shape"])
    return table.assign(cluster=cluster.astype(np.int64))
