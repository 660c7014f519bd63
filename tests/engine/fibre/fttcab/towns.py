"""Random towns of the sizes on which Phillipson (2014) tests activation. Their data is assumed."""

import math

import numpy as np
from scipy.spatial import KDTree

from engine.fibre.fttcab.activation import Activation

_PARTNERS = 7
_FARTHEST_M = 700


def town(cabinets: int, most_cascades: int, coverage_pct: float, seed: int) -> Activation:
    """A cabinet has about seven partners. Its homes lie evenly within 800 m of it."""
    draw, side_m = np.random.default_rng(seed), _FARTHEST_M * (cabinets * np.pi / _PARTNERS) ** 0.5
    xy_m, homes = draw.uniform(0, side_m, (cabinets, 2)), draw.integers(100, 401, cabinets)
    pairs = KDTree(xy_m).query_pairs(_FARTHEST_M, output_type="ndarray")
    child, parent = np.unique(np.r_[pairs, pairs[:, ::-1]], axis=0).T
    metres = np.hypot(*(xy_m[child] - xy_m[parent]).T)
    return Activation(
        homes=homes,
        own_reach=homes,
        cost_eur=np.full(cabinets, 20_700.0),
        may_open=np.ones(cabinets, bool),
        must_open=np.zeros(cabinets, bool),
        child=child,
        parent=parent,
        cascade_reach=(homes[child] * np.minimum(1, (1000 - metres) / 800)).astype(np.int64),
        cascade_eur=2000 + 25 * metres,
        most_cascades=most_cascades,
        most_homes=1000,
        target=math.ceil(homes.sum() * coverage_pct / 100),
    )
