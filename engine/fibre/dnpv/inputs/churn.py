"""Yearly flows between xDSL, fibre and cable. Columns are "from", and sum to 1."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from engine.fibre.dnpv.market_params import AREAS, LIKE, OFFERED, SERVICES, Churn, MarketParams
from engine.networks.arrays import Floats

NEEDS_MBIT = np.arange(2001.0)
NEAREST_MBIT = 0.5  # the publication's attraction is infinite where speed equals need


def offered(area: str) -> list[int]:
    return [at for at, service in enumerate(SERVICES) if service in OFFERED[area]]


def matrices(params: MarketParams, years: int) -> Floats:
    """By year, area, to and from. A service that an area lacks keeps its zero subscribers."""
    by_area = {area: np.zeros((years, 3, 3)) for area in AREAS}
    for area, own in by_area.items():
        if area in LIKE:
            own[:] = by_area[LIKE[area]]
        if params.churn_model == "table":
            _fill_from_table(own, [row for row in params.churn if row.area == area])
        elif area not in LIKE:
            for year in range(years):
                shares = attraction(params, year, area, "shortfall")
                own[year][np.ix_(offered(area), offered(area))] = from_shares(
                    shares, params.switching_pct / 100
                )
    found = np.stack(list(by_area.values()), axis=1)
    return found + np.eye(3) * (1 - found.sum(axis=-2, keepdims=True))


def _fill_from_table(by_year: Floats, rows: list[Churn]) -> None:
    for first in sorted({row.after_years for row in rows}):
        by_year[first:] = 0
        for row in rows:
            if row.after_years == first:
                flows = row.from_xdsl, row.from_fibre, row.from_competition
                by_year[first:, list(SERVICES).index(row.to)] = flows


def mean_need_mbit(params: MarketParams, year: int) -> float:
    return params.need_mbit * (1 + params.need_growth_pct / 100) ** year


def attraction(params: MarketParams, year: int, area: str, variant: str) -> Floats:
    speeds = np.array([params.xdsl_mbit, params.fibre_mbit, params.cable_mbit])[offered(area)]
    mean = mean_need_mbit(params, year)
    return long_run_shares(speeds, mean, mean * params.need_spread_pct / 100, variant)


def long_run_shares(speeds: ArrayLike, mean: float, deviation: float, variant: str) -> Floats:
    """The shares that services tend to when the speed needed is normally distributed.

    As "published", a service attracts by its nearness to the need, which punishes it for being
    too fast. By "shortfall", only being too slow counts against it.
    """
    mass = np.diff(ndtr((NEEDS_MBIT[:-1] + 0.5 - mean) / deviation), prepend=0, append=1)
    gap = NEEDS_MBIT - np.asarray(speeds, float)[:, None]
    force = np.maximum(np.abs(gap) if variant == "published" else gap, NEAREST_MBIT) ** -2.0
    if variant == "shortfall":
        force /= force.sum(axis=0)
    pull = force @ mass
    return pull / pull.sum()


def from_shares(shares: Floats, readiness: float) -> Floats:
    """A matrix that settles at `shares`. `readiness` runs from no churn (0) to the most (1)."""
    if len(shares) == 1:
        return np.eye(1)
    moving = readiness / (1 - shares.min())
    return ((1 - moving) * np.eye(len(shares)) + moving * shares[:, None]).clip(0)


def equilibrium(matrix: Floats, opening: Floats) -> Floats:
    """Where the subscribers settle. It depends on `opening` only if some can never switch."""
    # Half steps have the same equilibrium, and cannot swing back and forth for ever.
    step = (matrix + np.eye(len(matrix))) / 2
    for _ in range(50):
        step = step @ step
        step /= step.sum(axis=0)
    return step @ opening
