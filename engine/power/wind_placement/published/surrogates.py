"""Phillipson's stand-ins for the true loss: one cost for routing and loss, and few scenarios."""

import numpy as np
import pandas as pd
from scipy import stats

from engine.networks.arrays import Floats
from engine.power.wind_placement.model import Loss, Network

SURROGATES = ("heuristic_x", "heuristic_r", "heuristic_mean", "cells", "bins")
# A branch without resistance would take any flow if that were its cost.
_LEAST_COST_PU = 1e-7


def surrogate_loss(method: str, network: Network, output_mw: Floats) -> Loss:
    """What one of `SURROGATES` minimises."""
    if method == "cells":
        return network.loss(by_cells(output_mw))
    if method == "bins":
        return network.loss(by_bins(output_mw))
    grid = network.grid
    cost = {
        "heuristic_x": grid.dc_x_pu,
        "heuristic_r": grid.r_pu,
        "heuristic_mean": (grid.r_pu + grid.dc_x_pu) / 2,
    }[method]
    return Network(grid, np.maximum(cost, _LEAST_COST_PU)).loss(output_mw)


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
