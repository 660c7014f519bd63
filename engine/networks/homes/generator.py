"""Homes scattered evenly over a square, with the transformer in the middle."""

import math

import numpy as np
import pandas as pd

from engine.networks.arrays import Floats


def scattered(homes: int, per_km2: float, random: np.random.Generator) -> Floats:
    """Positions in metres, the transformer first. It counts toward the density, as published."""
    side_m = 1000 * math.sqrt((homes + 1) / per_km2)
    return np.vstack([[side_m / 2, side_m / 2], random.uniform(0, side_m, (homes, 2))])


def generate(homes: int, density: int, areas: int, seed: int) -> dict[str, pd.DataFrame]:
    """`areas` squares of `homes` homes each, at `density` homes per km², side by side."""
    random, columns = np.random.default_rng(seed), math.ceil(math.sqrt(areas))
    frames = []
    for area in range(areas):
        xy = scattered(homes, density, random)
        xy += 2.2 * xy[0] * divmod(area, columns)[::-1]
        ids = [f"T{area + 1}", *(f"H{area * homes + n + 1}" for n in range(homes))]
        source = [1] + [0] * homes
        frames.append(pd.DataFrame({"id": ids, "source": source, "x": xy[:, 0], "y": xy[:, 1]}))
    return {"homes": pd.concat(frames, ignore_index=True).round(2)}
