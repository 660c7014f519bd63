"""The feeder from the central office to the open sites: a star, a tree or rings."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from engine.fibre.shared.rings.tours import savings_tours
from engine.networks.arrays import Floats, Ints

OFFICE = -1


@dataclass(frozen=True, eq=False)
class Feeders:
    shape: str
    eur_per_m: float
    metres: Floats  # between sites; the office has the last row and column
    per_ring: int = 10

    def cost_eur(self, links: Ints) -> float:
        return float(self.eur_per_m * self.metres[links[:, 0], links[:, 1]].sum())

    def next_eur(self, opened: Ints) -> Floats:
        """What feeding each site would cost, given those that are open; for rings, an estimate."""
        feeding = [OFFICE] if self.shape == "star" else [OFFICE, *opened]
        legs = 2 if self.shape == "ring" else 1
        return legs * self.eur_per_m * self.metres[feeding, :-1].min(axis=0)

    def least_eur(self) -> Floats:
        """What feeding each site costs at the least, whichever others are open."""
        if self.shape == "star":
            return self.eur_per_m * self.metres[OFFICE, :-1]
        apart = self.metres + np.diag(np.full(len(self.metres), np.inf))
        return self.eur_per_m * apart[:, :-1].min(axis=0)

    def links(self, opened: Ints) -> Ints:
        if self.shape == "star":
            return np.column_stack([np.full(len(opened), OFFICE), opened])
        return np.array(self._tree(opened) if self.shape == "tree" else self._rings(opened))

    def _tree(self, opened: Ints) -> list[tuple[int, int]]:
        """Prim's algorithm."""
        feeding, away = np.full(len(opened), OFFICE), self.metres[OFFICE, opened]
        waiting, links = np.ones(len(opened), bool), []
        for _ in opened:
            nearest = np.where(waiting, away, np.inf).argmin()
            links.append((feeding[nearest], opened[nearest]))
            waiting[nearest] = False
            through = self.metres[opened[nearest], opened]
            feeding = np.where(through < away, opened[nearest], feeding)
            away = np.minimum(away, through)
        return links

    def _rings(self, opened: Ints) -> list[tuple[int, int]]:
        stops = np.r_[OFFICE, opened]
        load = (stops != OFFICE).astype(float)
        tours = savings_tours(self.metres[np.ix_(stops, stops)], load, self.per_ring)
        return [link for tour in tours for link in pairwise(stops[[0, *tour, 0]].tolist())]
