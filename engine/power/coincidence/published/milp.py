"""The publication's two mixed-integer programmes. Both are for equal peaks."""

import math
from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from engine.networks.arrays import Ints
from engine.power.coincidence import layouts, sizing
from engine.power.coincidence.model import Case, Found
from engine.solvers.highs import INF, Programme
from engine.study.progress import Progress

MOST_VERTICES = 15
MOST_FOR_CUT_SETS = 8
_MOST_NODES = 200_000


def by_milp(case: Case, progress: Progress) -> Found:
    """The linearised form, III-12 to III-24. Flows are in peaks of a home, drops in allowances.

    Its flow balance (III-19) says that a cable into j carries the joint peak of j's homes. We
    state that directly, by the same products of arc and size, which needs no second set of them.
    """
    net, size, programme = case.net, case.area.size, Programme()
    first, last = _arcs(size)
    arcs, homes, counts = np.arange(len(first)), size - 1, np.arange(1, size)
    length, joint = net.length[first, last], case.least_flows_kw()[1:]
    unit = joint[0] or 1.0
    joint, most_flow = joint / unit, joint[-1] / unit

    def each(*terms: tuple[Ints, ArrayLike], lower: float = -INF, upper: float = INF) -> None:
        """A row for each element of the terms (variables, factor), which broadcast together."""
        shape = np.broadcast_shapes(*(variables.shape for variables, _ in terms))
        columns = [np.broadcast_to(variables, shape).ravel() for variables, _ in terms]
        values = [np.broadcast_to(factor, shape).ravel() for _, factor in terms]
        rows = math.prod(shape)
        programme.rows(rows, np.arange(rows), columns, values, lower, upper)

    laid = programme.binaries(np.outer(length, net.price))
    has_size = programme.binaries(np.zeros((homes, homes)))
    both = programme.variables(np.zeros((*laid.shape, homes)), 0, 1)
    behind = programme.variables(np.zeros(homes), 1, homes)
    passed = programme.variables(np.zeros(laid.shape), 0, homes)
    flow = programme.variables(np.zeros(len(arcs)), 0, most_flow)
    drop = programme.variables(np.zeros(size), 0, np.arange(size) > 0)

    # One cable into each home, and one size for its subtree (III-12 to III-14).
    programme.rows(homes, last[:, None] - 1, laid, 1, 1, 1)
    each(*((column, 1) for column in has_size.T), lower=1, upper=1)
    each((behind, -1), *zip(has_size.T, counts, strict=True), lower=0, upper=0)
    # Products of a cable and a size (III-15), and the flows that follow.
    cable, sized = laid[:, :, None], has_size[last - 1][:, None, :]
    each((both, 1), (cable, -1), upper=0)
    each((both, 1), (sized, -1), upper=0)
    each((both, 1), (cable, -1), (sized, -1), lower=-1)
    products = zip(both.reshape(len(arcs), -1).T, np.tile(joint, len(net.price)), strict=True)
    each((flow, -1), *products, lower=0, upper=0)
    each((flow, -1), *zip(laid.T, net.capacity / unit, strict=True), lower=0)
    # A subtree holds its own home and those passed on to its children (III-22, III-24).
    child = behind[last - 1][:, None]
    each((passed, 1), (laid, -homes), upper=0)
    each((passed, 1), (child, -1), upper=0)
    each((passed, 1), (child, -1), (laid, -homes), lower=-homes)
    for v in range(1, size):
        out = passed[first == v].ravel()
        programme.row([behind[v - 1], *out], [1, *[-1] * len(out)], 1, 1)
    programme.row(passed[first == 0].ravel(), 1, homes, homes)
    # Ohm's law where a cable is laid (III-20, III-21).
    ohm = np.outer(length, unit / net.area / net.allowance)
    big = 1 + float(ohm.max()) * most_flow
    law = ((drop[last, None], 1), (drop[first, None], -1), (flow[:, None], -ohm))
    each(*law, (laid, big), upper=big)
    each(*law, (laid, -big), lower=-big)
    return _solved(case, programme, laid, progress)


def by_cut_sets(case: Case, progress: Progress) -> Found:
    """The form with rows for every set of homes, III-8 to III-11. Drops are in allowances.

    As printed, III-11a also binds sets that are no subtree, which forbids sound designs. Here a
    cable that is the only one into a set drops at least what that set's joint peak makes it drop.
    """
    net, size, programme = case.net, case.area.size, Programme()
    (first, last), joint = _arcs(size), case.least_flows_kw()
    length = net.length[first, last]
    laid = programme.binaries(np.outer(length, net.price))
    drop = programme.variables(np.zeros(size), 0, np.arange(size) > 0)
    programme.rows(size - 1, last[:, None] - 1, laid, 1, 1, 1)
    for homes in filter(any, product((False, True), repeat=size - 1)):
        inside, flow = np.array([False, *homes]), joint[sum(homes)]
        into = np.flatnonzero(~inside[first] & inside[last])
        cut = laid[into].ravel()
        # The cables into the set carry its joint peak (III-9), and there is one even without load.
        programme.row(cut, np.tile(net.capacity, len(into)), lower=flow)
        others = programme.variables([0])[0]
        programme.row([*cut, others], [*np.ones(len(cut)), -1], 1, 1)
        for arc in into:
            own = length[arc] * flow / net.area / net.allowance
            # Slack by 1 if this cable is not laid, and by the largest drop if others are.
            columns = [drop[last[arc]], drop[first[arc]], others, *laid[arc]]
            programme.row(columns, [1, -1, own.max(), *(-1 - own)], lower=-1)
    return _solved(case, programme, laid, progress)


def _arcs(size: int) -> tuple[Ints, Ints]:
    """The two ends of every cable that may be laid. None leads into the transformer."""
    first, last = np.nonzero(~np.eye(size, dtype=bool) & (np.arange(size) > 0))
    return first, last


def _solved(case: Case, programme: Programme, laid: Ints, progress: Progress) -> Found:
    size = case.area.size
    first, last = _arcs(size)
    solution = programme.solve(progress, node_limit=_MOST_NODES)
    if not len(solution.x):
        return Found(None, max(solution.bound, 0.0))
    used, parent = solution.x[laid].sum(axis=1) > 0.5, layouts.star(size)
    parent[last[used]] = first[used]
    # Sized again, since the solver accepts limits that are broken within its tolerance.
    return Found(sizing.exact(case, parent), max(solution.bound, 0.0))
