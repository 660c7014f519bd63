"""The cable for a number of fibres, and a line that lies under all their prices."""

from collections.abc import Sequence

import numpy as np

from engine.fibre.town.params import SPARE_PCT, Cable
from engine.networks.arrays import Floats, Ints


class Catalogue:
    """Prices include the duct. `sizes` run from small to large."""

    def __init__(self, sizes: Sequence[Cable]) -> None:
        self.sizes = sizes
        self.fibres = np.array([size.fibres for size in sizes])
        self.eur_per_m = np.array([size.cable_eur_per_m + size.duct_eur_per_m for size in sizes])
        rise = (self.eur_per_m[-1] - self.eur_per_m[0]) / max(self.fibres[-1] - self.fibres[0], 1)
        # With neither term below zero, the line stays under several cables side by side too.
        slope = float(np.clip(rise, 0, (self.eur_per_m / self.fibres).min()))
        self.least_eur_per_m = float((self.eur_per_m - slope * self.fibres).min())
        self.eur_per_fibre_m = slope * (1 + SPARE_PCT / 100)  # of a fibre in use, with its spare

    def chosen(self, fibres: Ints) -> tuple[Ints, Ints]:
        """For these fibres in use: how many full cables of the largest size, and the row of one
        more for the rest, or -1."""
        needed = -(-fibres * (100 + SPARE_PCT) // 100)
        full, rest = np.divmod(needed, self.fibres[-1])
        return full, np.where(rest > 0, np.searchsorted(self.fibres, rest), -1)

    def price_eur_per_m(self, fibres: Ints) -> Floats:
        return self._total(fibres, self.eur_per_m)

    def fibres_laid(self, fibres: Ints) -> Ints:
        return self._total(fibres, self.fibres).astype(np.int64)

    def tubes(self, fibres: Ints) -> Ints:
        return self._total(fibres, np.array([size.tubes for size in self.sizes])).astype(np.int64)

    def metres_by_size(self, fibres: Ints, length_m: Floats) -> Floats:
        full, row = self.chosen(fibres)
        metres = np.bincount(row[row >= 0], length_m[row >= 0], len(self.sizes)).astype(float)
        metres[self._largest] += full @ length_m
        return metres

    @property
    def _largest(self) -> int:
        return int(np.searchsorted(self.fibres, self.fibres[-1]))

    def _total(self, fibres: Ints, per_size: Floats) -> Floats:
        full, row = self.chosen(fibres)
        return full * per_size[self._largest] + np.append(per_size, 0)[row]
