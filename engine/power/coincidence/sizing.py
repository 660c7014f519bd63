"""Cables for a given layout. Every sizer returns None if no choice of cables does."""

import math
from collections.abc import Callable

import numpy as np

from engine.networks.arrays import Floats, Ints
from engine.power.coincidence import kernels
from engine.power.coincidence.model import SLACK, Case, Design, Found, Tree
from engine.power.coincidence.tree_programme import Choice


def choice(case: Case, tree: Tree) -> Choice:
    net = case.net
    cost = np.where(
        net.capacity >= tree.flow_kw[:, None], np.outer(tree.length_m, net.price), np.inf
    )
    return Choice(tree, np.outer(tree.length_m * tree.flow_kw, 1 / net.area), cost, net.allowance)


def with_bound(case: Case, parent: Ints, prices: Floats | None = None) -> Found:
    """The tree programme's cables, and a bound on what any cables for this layout cost."""
    tree = case.tree(parent)
    option, bound = choice(case, tree).solve(prices)
    return Found(None if option is None else case.design(tree, option), float(bound))


def exact(case: Case, parent: Ints) -> Design | None:
    return with_bound(case, parent).design


def ratio(case: Case, parent: Ints) -> Design | None:
    tree = case.tree(parent)
    cost = kernels.size_by_ratio(case.net, case.work, len(tree.up), math.inf)
    return _from_work(case, tree, cost)


def peca(case: Case, parent: Ints) -> Design | None:
    tree = case.tree(parent)
    return _from_work(case, tree, kernels.size_by_peca(case.net, case.work, len(tree.up)))


def _from_work(case: Case, tree: Tree, cost: float) -> Design | None:
    return case.design(tree, case.work.option[: len(tree.up)].copy()) if cost < math.inf else None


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
