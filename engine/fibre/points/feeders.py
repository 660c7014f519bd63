"""The feeder from the central office to the open sites: a star, a tree or rings."""

from dataclasses import dataclass
from itertools import combinations, pairwise

import numpy as np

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
        """Clarke and Wright's savings: join the ends of rings, largest saving first."""
        ring_of, out = {site: [site] for site in opened.tolist()}, self.metres[OFFICE]
        pairs = combinations(ring_of, 2)
        for one, other in sorted(pairs, key=lambda p: self.metres[p] - out[p[0]] - out[p[1]]):
            first, second = ring_of[one], ring_of[other]
            at_ends = one in (first[0], first[-1]) and other in (second[0], second[-1])
            if at_ends and first is not second and len(first) + len(second) <= self.per_ring:
                head = first if first[-1] == one else first[::-1]
                joined = head + (second if second[0] == other else second[::-1])
                ring_of.update(dict.fromkeys(joined, joined))
        rings = [ring for site, ring in ring_of.items() if ring[0] == site]
        return [link for ring in rings for link in pairwise([OFFICE, *ring, OFFICE])]
