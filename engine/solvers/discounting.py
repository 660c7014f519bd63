"""Present values, payback and internal rate of return. The first year is not discounted."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import brentq

from engine.networks.arrays import Floats


def discount(rate: Any, years: Any) -> Any:
    """What one euro after `years` is worth today. Arguments broadcast."""
    return (1.0 + rate) ** -np.asarray(years, dtype=float)


def annuity(rate: Any, years: Any) -> Any:
    """What one euro a year is worth today, paid from now on for `years`."""
    flat = np.abs(rate) < 1e-9
    safe = np.where(flat, 1.0, rate)
    return np.where(flat, years, (1 - discount(safe, years)) * (1 + safe) / safe)


def payback(discounted: Floats) -> int | None:
    """The year, from 0, from which the running total stays out of the red."""
    behind = np.flatnonzero(np.cumsum(discounted) < -1e-9 * np.abs(discounted).sum())
    year = int(behind[-1]) + 1 if len(behind) else 0
    return year if year < len(discounted) and discounted.any() else None


def internal_rate(cash: Floats) -> float | None:
    """The one rate at which an investment breaks even; None if it has none, or several."""
    moving = cash[np.abs(cash) > 1e-9 * np.abs(cash).sum()]
    if not len(moving) or moving[0] > 0:
        return None
    years = np.arange(len(cash))
    rates = roots(lambda r: discount(r[:, None], years) @ cash, np.geomspace(0.3, 11, 200) - 1)
    return rates[0] if len(rates) == 1 else None


def roots(function: Callable[[Floats], Floats], grid: Floats) -> list[float]:
    """Every point at which a function of an array changes sign, as far as `grid` shows."""
    values = function(grid)
    grid, signs = grid[values != 0], np.sign(values[values != 0])
    return [
        float(brentq(lambda x: function(np.array([x]))[0], grid[at], grid[at + 1], xtol=1e-9))
        for at in np.flatnonzero(signs[:-1] != signs[1:])
    ]
