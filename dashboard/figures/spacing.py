"""How large to draw points, so that they stay apart at the scale at which a map opens."""

import numpy as np
import shapely
from scipy.spatial import KDTree

from dashboard.figures.maps import Layer, Map
from engine.networks.arrays import Floats

# From this radius in pixels a point is a mark, such as a breaker, and no dot in a crowd of homes.
MARK_PX = 4.0
_LEAST_MARK_SHARE = 0.8


def is_mark(layer: Layer) -> bool:
    return bool(np.median(layer.sizes()) >= MARK_PX)


def shrinkage(spec: Map, units_per_pixel: float) -> dict[str, float]:
    """For each layer of points, the share of its radius that leaves room between neighbours.

    Dots make room for the dots of all layers, and shrink alike so that sizes stay comparable.
    Marks make room for their own kind only, and stay large enough to be found and clicked.
    """
    layers = [layer for layer in spec.drawn if layer.form == "point"]
    dots = [layer for layer in layers if not is_mark(layer)]
    shares: dict[str, float] = {}
    for group in filter(None, [dots, *([layer] for layer in layers if is_mark(layer))]):
        points = np.concatenate([shapely.get_coordinates(one.table.geometry) for one in group])
        radius = float(np.median(np.concatenate([one.sizes() for one in group]))) or 1
        room = _spacing(points * (spec.squeeze, 1) / units_per_pixel) / 2
        least_dot_px = float(np.interp(len(points), (500, 2000), (2.5, 1.2)))
        least = least_dot_px / radius if group is dots else _LEAST_MARK_SHARE
        shares |= {one.name: min(max(room / radius, least), 1) for one in group}
    return shares


def _spacing(points: Floats) -> float:
    """Three in four points are at least this far from their nearest neighbour."""
    points = np.unique(points, axis=0)
    if len(points) < 2:
        return np.inf
    return float(np.quantile(KDTree(points).query(points, 2)[0][:, 1], 0.25))
