"""Which cabinets are active, and which are cascaded over copper to an active one."""

from dataclasses import dataclass

import numpy as np

from engine.networks.arrays import Flags, Floats, Ints

ACTIVE, UNSERVED = -1, -2  # a plan holds one of these per cabinet, or the row of its cascade


@dataclass(frozen=True, eq=False)
class Activation:
    # Per cabinet:
    homes: Ints
    own_reach: Ints  # its homes within reach when it is active
    cost_eur: Floats
    may_open: Flags
    must_open: Flags
    # Per permitted cascade:
    child: Ints
    parent: Ints
    cascade_reach: Ints
    cascade_eur: Floats

    most_cascades: int
    most_homes: int
    target: int

    def cost(self, plan: Ints) -> float:
        return float(self.cost_eur[plan == ACTIVE].sum() + self.cascade_eur[plan[plan >= 0]].sum())

    def covered(self, plan: Ints) -> int:
        return int(self.own_reach[plan == ACTIVE].sum() + self.cascade_reach[plan[plan >= 0]].sum())

    @property
    def must_serve(self) -> Flags:
        """Not a cabinet without homes, nor one that may not be active."""
        return self.must_open | (self.may_open & (self.homes > 0))

    def all_active(self) -> Ints:
        return np.where(self.must_serve, ACTIVE, UNSERVED)

    def served_by(self, plan: Ints) -> Ints:
        """Each cabinet's active cabinet; -1 if it has none."""
        server = np.where(plan == ACTIVE, np.arange(len(plan)), -1)
        server[plan >= 0] = self.parent[plan[plan >= 0]]
        return server
