"""A design is an array of sites by sites by types, symmetric, that counts new cables."""

from dataclasses import dataclass

import numpy as np

from engine.networks.arrays import Ints
from engine.power.meshed_design.inputs import Case


def cost(case: Case, design: Ints) -> float:
    return float((case.km * (design @ case.price)).sum() / 2)


def no_cables(case: Case) -> Ints:
    return np.zeros_like(case.existing)


def links_of(case: Case, design: Ints) -> tuple[Ints, Ints]:
    """The two sites of each link in use, and its cables of each type, old and new."""
    cables = design + case.existing
    ends = np.argwhere(np.triu(cables.any(axis=2)))
    return ends, cables[ends[:, 0], ends[:, 1]]


@dataclass(frozen=True, eq=False)
class Found:
    """A design, and a lower bound on the cost of any if one is known."""

    design: Ints
    bound: float | None
