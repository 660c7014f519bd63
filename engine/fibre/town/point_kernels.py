"""Compiled: which buildings to pass on a given tree, and where the points stand.

It is a dynamic programme from the leaves up. A building is a leaf of its own. For each node it
keeps the best value of its subtree by two things that matter further up: how many homes still
need a point, and whether a point lies below, so that a feeder cable must come. Nothing else about
a subtree affects the rest, so the programme is exact. The feeder is priced by a line: a fixed
price per metre of trench, and a price per fibre and metre that each point pays all the way.
"""

from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from engine.networks.arrays import Flags, Floats, Ints

UNFED, FED = 0, 1
_NO_POINT = -1


class Tree(NamedTuple):
    """Per node, with parents first. Money is in euros of passing cost."""

    parent: Ints  # -1 at an office
    civil_eur: Floats  # of the edge from the parent, or of the office
    length_m: Floats
    route_m: Floats
    # Zero except for a building:
    homes: Ints  # that need a shared point
    gain_eur: Floats  # from passing it, after its splices and its own points
    has_own_points: Flags
    forced: Flags


class Prices(NamedTuple):
    point_eur: Floats  # by load
    point_fibre_eur_per_m: Floats  # by load: its fibres in the feeder
    distribution_eur_per_m: Floats  # by load
    feeder_eur_per_m: float


class _Trace(NamedTuple):
    """How each state of a parent came about when a node was merged into it; and each point."""

    child_homes: NDArray[np.int16]  # by node, the parent's homes and whether the parent is fed
    child_fed: NDArray[np.int8]
    was_fed: NDArray[np.int8]
    point_homes: Ints  # by node: the load of the point that gives its state (0, FED), if one does
    point_was_fed: Ints


@njit(cache=True, nogil=True)
def choose(tree: Tree, prices: Prices) -> tuple[Flags, Flags]:
    """Per node: whether it is a building that is passed, and whether a point stands there."""
    nodes, loads = len(tree.parent), len(prices.point_eur)
    best = np.full((nodes, loads, 2), -np.inf)
    trace = _Trace(
        np.zeros((nodes, loads, 2), np.int16),
        np.zeros((nodes, loads, 2), np.int8),
        np.zeros((nodes, loads, 2), np.int8),
        np.full(nodes, _NO_POINT),
        np.zeros(nodes, np.int64),
    )
    for node in range(nodes):
        if tree.homes[node]:
            best[node, tree.homes[node], int(tree.has_own_points[node])] = tree.gain_eur[node]
        if not tree.forced[node]:
            best[node, 0, UNFED] = 0.0
    merged = np.empty((loads, 2))
    for node in range(nodes - 1, -1, -1):
        _open_point(tree, prices, node, best[node], trace)
        _go_up(tree, prices, node, best[node])
        if tree.parent[node] >= 0:
            _merge(node, best[node], best[tree.parent[node]], merged, trace)
    return _traced_back(tree, best, trace)


@njit(cache=True, nogil=True)
def _open_point(tree: Tree, prices: Prices, node: int, own: Floats, trace: _Trace) -> None:
    for homes in range(1, len(own)):
        cost_eur = (
            prices.point_eur[homes] + prices.point_fibre_eur_per_m[homes] * tree.route_m[node]
        )
        for fed in (UNFED, FED):
            if own[homes, fed] - cost_eur > own[0, FED]:
                own[0, FED] = own[homes, fed] - cost_eur
                trace.point_homes[node] = homes
                trace.point_was_fed[node] = fed


@njit(cache=True, nogil=True)
def _go_up(tree: Tree, prices: Prices, node: int, own: Floats) -> None:
    """Pays for the edge above, and drops each state that one with fewer homes to serve beats."""
    for fed in (UNFED, FED):
        highest = -np.inf
        for homes in range(len(own)):
            if homes or fed:
                cables = prices.distribution_eur_per_m[homes] + fed * prices.feeder_eur_per_m
                own[homes, fed] -= tree.civil_eur[node] + cables * tree.length_m[node]
            if own[homes, fed] > highest:
                highest = own[homes, fed]
            else:
                own[homes, fed] = -np.inf


@njit(cache=True, nogil=True)
def _merge(node: int, own: Floats, parent: Floats, merged: Floats, trace: _Trace) -> None:
    merged.fill(-np.inf)
    for homes in range(len(own)):
        for was_fed in (UNFED, FED):
            if parent[homes, was_fed] == -np.inf:
                continue
            for added in range(len(own) - homes):
                for child_fed in (UNFED, FED):
                    value = parent[homes, was_fed] + own[added, child_fed]
                    total, fed = homes + added, was_fed | child_fed
                    if value > merged[total, fed]:
                        merged[total, fed] = value
                        trace.child_homes[node, total, fed] = added
                        trace.child_fed[node, total, fed] = child_fed
                        trace.was_fed[node, total, fed] = was_fed
    for homes in range(len(own)):
        for fed in (UNFED, FED):
            parent[homes, fed] = merged[homes, fed]


@njit(cache=True, nogil=True)
def _traced_back(tree: Tree, best: Floats, trace: _Trace) -> tuple[Flags, Flags]:
    """Undoes the merges in the opposite order. `homes` and `fed` are each node's state so far."""
    nodes = len(tree.parent)
    homes, fed = np.zeros(nodes, np.int64), np.zeros(nodes, np.int64)
    passed, has_point = np.zeros(nodes, np.bool_), np.zeros(nodes, np.bool_)
    for node in range(nodes):
        parent = tree.parent[node]
        if parent < 0:
            fed[node] = best[node, 0, FED] > best[node, 0, UNFED]
        else:
            state = node, homes[parent], fed[parent]
            homes[node] = trace.child_homes[state]
            fed[node] = trace.child_fed[state]
            homes[parent] -= homes[node]
            fed[parent] = trace.was_fed[state]
        if homes[node] == 0 and fed[node] and trace.point_homes[node] != _NO_POINT:
            has_point[node] = True
            homes[node] = trace.point_homes[node]
            fed[node] = trace.point_was_fed[node]
        passed[node] = tree.homes[node] > 0 and homes[node] > 0
    return passed, has_point
