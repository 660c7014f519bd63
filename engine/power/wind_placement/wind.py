"""Joint output of one unit in each zone, as equally likely samples, and scenarios made of them."""

import numpy as np
import pandas as pd
from scipy import stats
from scipy.cluster.hierarchy import fcluster, linkage

from engine.networks.arrays import Floats
from engine.networks.transmission.model import Transmission
from engine.power.wind_placement.params import WindParams

_RAYLEIGH_MEAN = np.sqrt(np.pi / 2)  # in units of its scale
_ALIKE_CORRELATION = 0.85


def zone_output(grid: Transmission, params: WindParams) -> Floats:
    """MW of one unit: a row per sample, a column per zone."""
    zones = len(grid.zone_names)
    if params.output != "wind":
        levels = [1.0] if params.output == "steady" else [0.0, 1.0, 2.0]
        return params.unit_mw * np.outer(levels, np.ones(zones))
    if grid.output_series:
        return params.unit_mw * np.column_stack(list(grid.output_series.values()))
    if grid.speed_series:
        speeds = np.column_stack(list(grid.speed_series.values()))
    else:
        means = np.where(np.isnan(grid.mean_speed_m_s), params.mean_speed, grid.mean_speed_m_s)
        correlation = np.where(np.eye(zones), 1, params.zone_correlation)
        speeds = draw_speeds(means, correlation, params)
    return params.unit_mw * power(speeds, params)


def draw_speeds(means: Floats, correlation: Floats, params: WindParams) -> Floats:
    """Rayleigh speeds, joined by a Gaussian copula."""
    independent = np.random.default_rng(params.seed).standard_normal((params.draws, len(means)))
    normal = independent @ np.linalg.cholesky(correlation).T
    return means / _RAYLEIGH_MEAN * np.sqrt(-2 * stats.norm.logsf(normal))


def power(speeds: Floats, params: WindParams) -> Floats:
    """Output as a share of rated power."""
    at_hub, exponent = speeds * params.height_gain, 1 if params.power_curve == "linear" else 3
    start, full = params.cut_in**exponent, params.rated_speed**exponent
    return np.clip((at_hub**exponent - start) / (full - start), 0, 1) * (at_hub <= params.cut_out)


def by_cells(output: Floats) -> Floats:
    """Each sample replaced by the mean of its cell, of 3 ** zones about equally likely ones.

    The publication cuts its independent uniforms in thirds. A measured series has none, so they
    are recovered by undoing the copula.
    """
    normal = stats.norm.ppf(stats.rankdata(output, axis=0) / (len(output) + 1))
    covariance = np.atleast_2d(normal.T @ normal / len(normal)) + 1e-9 * np.eye(output.shape[1])
    independent = np.linalg.solve(np.linalg.cholesky(covariance), normal.T).T
    return _cell_means(output, np.digitize(independent, stats.norm.ppf([1 / 3, 2 / 3])))


def by_bins(output: Floats) -> Floats:
    """Each sample replaced by the mean of those with each zone in the same third of its range."""
    return _cell_means(output, np.digitize(output, output.max() * np.array([1 / 3, 2 / 3])))


def _cell_means(output: Floats, cell: np.ndarray) -> Floats:
    return pd.DataFrame(output).groupby(list(cell.T)).transform("mean").to_numpy()


def statistics(grid: Transmission, output: Floats) -> pd.DataFrame:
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
            fits[zone] = speeds.mean() / _RAYLEIGH_MEAN, scale, shape
    table = pd.DataFrame(fits, columns=["rayleigh_scale", "weibull_scale", "weibull_shape"])
    return table.assign(cluster=cluster.astype(np.int64))
