"""Joint output of one unit in each zone, as equally likely samples."""

import numpy as np
from scipy import stats

from engine.networks.arrays import Floats
from engine.networks.transmission.model import Transmission
from engine.power.wind_placement.params import WindParams

RAYLEIGH_MEAN = np.sqrt(np.pi / 2)  # in units of its scale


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
    return means / RAYLEIGH_MEAN * np.sqrt(-2 * stats.norm.logsf(normal))


def power(speeds: Floats, params: WindParams) -> Floats:
    """Output as a share of rated power."""
    at_hub, exponent = speeds * params.height_gain, 1 if params.power_curve == "linear" else 3
    start, full = params.cut_in**exponent, params.rated_speed**exponent
    return np.clip((at_hub**exponent - start) / (full - start), 0, 1) * (at_hub <= params.cut_out)
