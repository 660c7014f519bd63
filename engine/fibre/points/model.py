"""The facility location problem that every method solves, and the price of a plan."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.fibre.points.feeders import Feeders
from engine.networks.arrays import Flags, Floats, Ints

EPS = 1e-6


@dataclass(frozen=True, eq=False)
class Location:
    homes: Floats  # per pixel
    connect_eur: Floats  # per pixel and site, for all of the pixel's homes
    site_eur: Floats
    forced: Flags
    feeders: Feeders
    module_eur: float = 0.0
    module_homes: float = 1.0
    capacity: float = math.inf  # homes per site
    count: int | None = None  # of open sites, if it is prescribed

    @classmethod
    def plain(cls, homes: Floats, connect_eur: Floats, site_eur: Floats) -> "Location":
        """Without feeders or forced sites."""
        sites = len(site_eur)
        free = Feeders("star", 0.0, np.zeros((sites + 1, sites + 1)))
        return cls(homes, connect_eur, site_eur, np.zeros(sites, bool), free)

    @property
    def sites(self) -> int:
        return len(self.site_eur)

    @cached_property
    def fewest(self) -> int:
        needed = math.ceil(self.homes.sum() / self.capacity - EPS)
        return max(1, needed, int(self.forced.sum()))

    def modules(self, load: Floats) -> Floats:
        return np.ceil(load / self.module_homes - 1e-9)

    def loads(self, site_of: Ints) -> Floats:
        return np.bincount(site_of, self.homes, self.sites).astype(float)

    def priced(self, opened: Ints, site_of: Ints, links: Ints | None = None) -> "Plan":
        links = self.feeders.links(opened) if links is None else links
        load = self.loads(site_of)
        cost = self.site_eur[opened].sum() + self.feeders.cost_eur(links)
        cost += self.connect_eur[np.arange(len(site_of)), site_of].sum()
        cost += self.module_eur * self.modules(load).sum()
        excess = np.maximum(load - self.capacity, 0).sum()
        return Plan(opened, site_of, links, float(cost), float(excess))


@dataclass(frozen=True, eq=False)
class Plan:
    opened: Ints
    site_of: Ints  # per pixel
    links: Ints  # the feeder, as pairs of sites; -1 is the office
    cost_eur: float
    excess: float  # homes beyond capacity; only a plan without any is feasible
    # Where links are laid as true rings, and so not along the shortest ways:
    routes: Sequence[Ints] = ()  # per link, its edges
    detour_m: Floats | float = 0.0  # per link
    exposed: Sequence[int] = ()  # the sites that one cut can isolate

    def beats(self, other: "Plan") -> bool:
        return (self.excess, self.cost_eur + EPS) < (other.excess, other.cost_eur)
