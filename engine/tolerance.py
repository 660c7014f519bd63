"""The one tolerance by which figures agree, and by which a bound proves a plan optimal."""

import math

TOLERANCE = 1e-6  # relative; absolute for figures below 1


def agree(one: float, other: float) -> bool:
    return math.isclose(one, other, rel_tol=TOLERANCE, abs_tol=TOLERANCE)


def is_proven(objective: float | None, bound: float | None) -> bool:
    """Whether the bound has reached the objective."""
    if objective is None or bound is None:
        return False
    return math.isfinite(objective) and agree(objective, bound)


def is_crossed(objective: float, bound: float, *, maximised: bool = False) -> bool:
    """Whether the plan is better than the bound allows, which only a bug can bring about."""
    beyond = bound < objective if maximised else bound > objective
    return beyond and not agree(objective, bound)
