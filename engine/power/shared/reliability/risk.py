"""How SAIDI varies from year to year, if faults come at random and each takes its usual time.

A year's SAIDI is then a compound Poisson sum. With each fault's share binned by its rate, the
Fourier transform of that sum is exp(transform of the bins - total rate). A normal curve would not
do, since it gives negative minutes.
"""

import math

import numpy as np
from scipy import fft

from engine.networks.arrays import Floats

_LEAST_BINS = 10_000


class Spread:
    """`minutes` has what one fault adds to SAIDI, and `rate` how often a year that fault comes."""

    def __init__(self, rate: Floats, minutes: Floats) -> None:
        rate, minutes = rate[rate > 0], minutes[rate > 0]
        self.mean = float(rate @ minutes)
        self.deviation = math.sqrt(rate @ minutes**2)
        # Well past the tail, which would otherwise wrap round to zero.
        reach = self.mean + 12 * self.deviation + 8 * minutes.max(initial=0) or 1.0
        # A round step puts round durations on a bin. Any other is shared by the two beside it.
        self.step = 10.0 ** math.floor(math.log10(reach / _LEAST_BINS))
        bins = fft.next_fast_len(int(reach / self.step) + 2, real=True)
        lower, upper_share = np.divmod(np.round(minutes / self.step, 6), 1)
        binned = np.bincount(lower.astype(int), rate * (1 - upper_share), bins)
        binned = binned + np.bincount(lower.astype(int) + 1, rate * upper_share, bins)
        self.chances: Floats = fft.irfft(np.exp(fft.rfft(binned) - rate.sum()), bins)
        self._up_to = np.maximum.accumulate(np.cumsum(self.chances)).clip(0, 1)

    def quantile(self, share: float) -> float:
        return self.step * int(np.searchsorted(self._up_to, share - 1e-9))

    def chance_above(self, minutes: float) -> float:
        last = min(int(minutes / self.step + 1e-6), len(self._up_to) - 1)
        return round(1 - float(self._up_to[last]), 9)
