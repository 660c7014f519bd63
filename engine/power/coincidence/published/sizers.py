"""Schlüter's ways to choose cables for a layout. Each returns None if no choice does."""

import math
from collections.abc import Callable

import numpy as np

from engine.networks.arrays import Ints
from engine.power.coincidence.model import SLACK, Case, Design
from engine.power.coincidence.published.kernels import size_by_peca
from engine.power.coincidence.sizing import exact


def peca(case: Case, parent: Ints) -> Design | None:
    """Pairwise edge capacity adjustment."""
    tree = case.tree(parent)
    if size_by_peca(case.net, case.work, len(tree.up)) == math.inf:
        return None
    return case.design(tree, case.work.option[: len(tree.up)].copy())


def reinforcement(case: Case, parent: Ints) -> Design | None:
    """From the thermal minimum, thicken the trench with the largest drop on a violating path."""
    if not case.feasible(parent):
        return None
    tree, net = case.tree(parent), case.net
    option = (net.capacity >= tree.flow_kw[:, None]).argmax(axis=1)
    while True:
        worst = tree.worst_behind(case.drops_pct(tree, option))
        open_ = (worst > SLACK * case.catalogue.max_drop_pct) & (option < len(net.area) - 1)
        if not open_.any():
            return case.design(tree, option)
        own = tree.length_m * tree.flow_kw / net.area[option]
        option[np.where(open_, own, -1).argmax()] += 1


def reduction(case: Case, parent: Ints) -> Design | None:
    """From the thickest cable, thin the trench with the smallest drop until none can be."""
    if not case.feasible(parent):
        return None
    tree = case.tree(parent)
    option = case.strongest(tree)
    open_ = option > 0
    while open_.any():
        own = tree.length_m * tree.flow_kw / case.net.area[option]
        trench = np.where(open_, own, np.inf).argmin()
        option[trench] -= 1
        fits = case.holds(tree, option)
        option[trench] += not fits
        open_[trench] = fits and option[trench] > 0
    return case.design(tree, option)


SIZERS: dict[str, Callable[[Case, Ints], Design | None]] = {
    "peca": peca,
    "exact": exact,
    "reinforcement": reinforcement,
    "reduction": reduction,
}
