"""Cables for a given layout. Every sizer returns None if no choice of cables does."""

import math

import numpy as np

from engine.networks.arrays import Ints
from engine.power.coincidence import kernels
from engine.power.coincidence.model import Case, Design, Found
from engine.power.shared.cable_sizing import Choice
from engine.power.shared.cable_tree import Tree
from engine.study.progress import Progress


def choice(case: Case, tree: Tree) -> Choice:
    net = case.net
    cost = np.where(
        net.capacity >= tree.flow_kw[:, None], np.outer(tree.length_m, net.price), np.inf
    )
    return Choice(tree, np.outer(tree.length_m * tree.flow_kw, 1 / net.area), cost, net.allowance)


def with_bound(case: Case, parent: Ints, progress: Progress | None = None) -> Found:
    """The tree programme's cables, and a bound on what any cables for this layout cost."""
    tree = case.tree(parent)
    option, bound = choice(case, tree).solve(progress)
    return Found(None if option is None else case.design(tree, option), float(bound))


def exact(case: Case, parent: Ints, progress: Progress | None = None) -> Design | None:
    return with_bound(case, parent, progress).design


def ratio(case: Case, parent: Ints) -> Design | None:
    """The quick sizing that the annealing uses, feeder by feeder."""
    tree = case.tree(parent)
    net, work, feeder = case.net, case.work, tree.feeders()
    option_at = np.zeros(len(parent), np.int64)  # by vertex
    for first in np.flatnonzero(tree.up < 0):
        members = tree.vertex[feeder == first]
        used = kernels.trace(net, parent, members, len(members), work)
        if kernels.estimate_cost(net, work, used) == math.inf:
            return None
        if kernels.size_by_ratio(net, work, used, math.inf) == math.inf:
            return None
        option_at[work.vertex[:used]] = work.option[:used]
    return case.design(tree, option_at[tree.vertex])
