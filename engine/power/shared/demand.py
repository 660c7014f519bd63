"""Diversified demand: how the load on a cable follows from the homes and devices behind it.

Peaks seldom coincide, so the joint peak per home falls with the number of homes, toward a limit.
The ratio of the joint peak to the sum of own peaks is the coincidence factor.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from engine.networks.arrays import Floats

Form = Literal["rusck", "nickel_braunstein", "uniform"]
ONE_IN_TWENTY = 1.645  # standard deviations
_GROUPS_PER_SIZE = 40


@dataclass(frozen=True)
class Device:
    """A load that a share of the homes has on top of its peak.

    Nobody knows which homes will own one. A cable allows for the expected number of owners plus
    `deviations` standard deviations: by default for all but one case in twenty.
    """

    share: float = 0.0
    power_kw: float = 0.0
    limit: float = 1.0  # the coincidence factor of very many
    deviations: float = ONE_IN_TWENTY

    def owners(self, homes: Floats) -> Floats:
        spread = np.sqrt(homes * self.share * (1 - self.share))
        return np.minimum(homes, homes * self.share + self.deviations * spread)

    def joint_kw(self, owners: Floats) -> Floats:
        """By Rusck's curve. A fraction of an owner draws no more than that fraction."""
        together = self.limit * owners + (1 - self.limit) * np.sqrt(owners)
        return self.power_kw * np.minimum(owners, together)


@dataclass(frozen=True)
class Demand:
    """`limit` is the coincidence factor of very many homes, or of any number if uniform."""

    limit: float
    form: Form = "rusck"
    devices: tuple[Device, ...] = ()
    feed_in_kw: float = 0.0  # per home

    def factor(self, homes: Floats) -> Floats:
        if self.form == "nickel_braunstein":
            return 0.5 * (1 + 5 / (2 * homes + 3))
        if self.form == "uniform":
            return np.full(np.shape(homes), self.limit)
        return self.limit + (1 - self.limit) / np.sqrt(homes)

    def homes_kw(self, peak_sum: Floats, peak_squares: Floats) -> Floats:
        """The joint peak of homes without devices, from the sums of their peaks and of the squares.

        Unequal homes count as fewer equal ones, so that a further home never lowers the load.
        """
        equal_homes = peak_sum**2 / np.where(peak_squares > 0, peak_squares, 1)
        return peak_sum * self.factor(np.maximum(equal_homes, 1))

    def devices_kw(self, homes: Floats) -> Floats:
        return sum((device.joint_kw(device.owners(homes)) for device in self.devices), 0.0 * homes)

    def joint_kw(self, homes: Floats, peak_sum: Floats, peak_squares: Floats) -> Floats:
        """The load of a cable: demand or feed-in, whichever is larger."""
        demand = self.homes_kw(peak_sum, peak_squares) + self.devices_kw(homes)
        return np.maximum(demand, self.feed_in_kw * homes)

    def flow_kw(self, homes: Floats, peak_kw: float) -> Floats:
        """The load of a cable that feeds this many equal homes."""
        return self.joint_kw(homes, homes * peak_kw, homes * peak_kw**2)


def unequal_joint_kw(limit: float | Floats, total_kw: Floats, squares: Floats) -> Floats:
    """`Device.joint_kw` for any mix of powers, from their sum and the sum of their squares."""
    return np.minimum(total_kw, limit * total_kw + (1 - limit) * np.sqrt(squares))


def fitted_peak_kw(readings_kw: Floats) -> float:
    """The own peak of a typical home: the mean of the meters' highest readings."""
    return float(readings_kw.max(axis=1).mean())


def measured_factors(readings_kw: Floats) -> tuple[Floats, Floats]:
    """Group sizes, and each one's joint peak over the sum of own peaks, in random groups."""
    random, meters = np.random.default_rng(0), len(readings_kw)
    sizes = np.unique(np.geomspace(1, min(meters, 500), 14).round())
    peaks, factors = readings_kw.max(axis=1), []
    for size in sizes:
        groups = [random.choice(meters, int(size), replace=False) for _ in range(_GROUPS_PER_SIZE)]
        factors.append(np.mean([readings_kw[g].sum(axis=0).max() / peaks[g].sum() for g in groups]))
    return sizes, np.array(factors)


def fitted_limit(sizes: Floats, factors: Floats) -> float:
    """The limit of the Rusck curve that is nearest to the groups' joint peaks by least squares.

    A fit to the factors themselves would follow the small groups, and put a transformer's peak low.
    """
    independent = np.sqrt(sizes)
    rest = sizes - independent
    return float(np.clip(rest @ (sizes * factors - independent) / (rest @ rest), 0, 1))
