"""Compiled: grows a forest of trenches from the offices, and swaps stretches for cheaper ones.

Arc 2e runs along edge e from its first node to its second, and arc 2e + 1 runs back. A forest is
the arc by which each node is entered, with two special values.
"""

import heapq
from typing import NamedTuple

import numpy as np
from numba import njit

from engine.networks.arrays import Flags, Floats, Ints

ROOT, OUTSIDE = -1, -2


class Arcs(NamedTuple):
    first_out: Ints  # per node, where its arcs start in `by_tail`
    by_tail: Ints
    tail: Ints
    head: Ints
    length_m: Floats


@njit(cache=True, nogil=True)
def in_order(arcs: Arcs, via: Ints) -> tuple[Ints, Floats]:
    """The forest's nodes depth first, so that a subtree is a run of them; and each one's route."""
    order, route_m, found = np.empty(len(via), np.int64), np.zeros(len(via)), 0
    waiting = [node for node in range(len(via)) if via[node] == ROOT]
    while len(waiting):
        node = waiting.pop()
        order[found] = node
        found += 1
        for slot in range(arcs.first_out[node], arcs.first_out[node + 1]):
            arc = arcs.by_tail[slot]
            if via[arcs.head[arc]] == arc:
                route_m[arcs.head[arc]] = route_m[node] + arcs.length_m[arc]
                waiting.append(arcs.head[arc])
    return order[:found], route_m


@njit(cache=True, nogil=True)
def grow(arcs: Arcs, cost_eur: Floats, wanted: Flags, pull_eur_per_m: float, via: Ints) -> None:
    """Joins the nearest wanted node to the forest `via`, until none can be reached.

    Besides its new trench, a node pays the pull for each metre of its whole way to an office.
    That keeps the forest from wandering beyond optical reach.
    """
    order, route_m = in_order(arcs, via)
    away_eur, best_arc = np.full(len(via), np.inf), np.full(len(via), OUTSIDE)
    queue = [(pull_eur_per_m * route_m[node], node) for node in order]
    for start_eur, node in queue:
        away_eur[node] = start_eur
    heapq.heapify(queue)
    while len(queue):
        distance_eur, node = heapq.heappop(queue)
        if distance_eur > away_eur[node]:
            continue
        if wanted[node] and via[node] == OUTSIDE:
            path = [node]
            while via[arcs.tail[best_arc[path[-1]]]] == OUTSIDE:
                path.append(arcs.tail[best_arc[path[-1]]])
            while len(path):
                joined = path.pop()
                via[joined] = best_arc[joined]
                route_m[joined] = route_m[arcs.tail[via[joined]]] + arcs.length_m[via[joined]]
                away_eur[joined] = pull_eur_per_m * route_m[joined]
                heapq.heappush(queue, (away_eur[joined], joined))
            continue
        for slot in range(arcs.first_out[node], arcs.first_out[node + 1]):
            arc = arcs.by_tail[slot]
            other = arcs.head[arc]
            onward_eur = distance_eur + cost_eur[arc] + pull_eur_per_m * arcs.length_m[arc]
            if via[other] == OUTSIDE and onward_eur < away_eur[other]:
                away_eur[other] = onward_eur
                best_arc[other] = arc
                heapq.heappush(queue, (onward_eur, other))


@njit(cache=True, nogil=True)
def prune(arcs: Arcs, cost_eur: Floats, prize_eur: Floats, via: Ints) -> None:
    """Cuts each branch whose prizes do not cover it."""
    order, _ = in_order(arcs, via)
    worth_eur = prize_eur.copy()
    for node in order[::-1]:
        if via[node] != ROOT:
            worth_eur[node] -= cost_eur[via[node]]
            worth_eur[arcs.tail[via[node]]] += max(worth_eur[node], 0.0)
    for node in order:
        if via[node] != ROOT and (worth_eur[node] <= 0 or via[arcs.tail[via[node]]] == OUTSIDE):
            via[node] = OUTSIDE


@njit(cache=True, nogil=True)
def shorten(arcs: Arcs, shortest_via: Ints, longest_m: Floats, via: Ints) -> None:
    """Brings each node of the forest within its longest route, the furthest beyond it first.

    Its shortest path is laid from the node upward, until it meets the forest near enough to an
    office. That only shortens the routes of the nodes on it.
    """
    for _ in range(len(via)):
        route_m = in_order(arcs, via)[1]
        node = (route_m - longest_m).argmax()
        spare_m = longest_m[node]
        if route_m[node] <= spare_m:
            return
        while via[node] == OUTSIDE or route_m[node] > spare_m:
            via[node] = shortest_via[node]
            if via[node] == ROOT:
                break
            spare_m -= arcs.length_m[via[node]]
            node = arcs.tail[via[node]]


class _Branches(NamedTuple):
    """Per node of a forest. Its subtree is `order[place : place + size]`."""

    order: Ints
    place: Ints  # -1 outside the forest
    size: Ints
    children: Ints
    homes_behind: Floats
    route_m: Floats


@njit(cache=True, nogil=True)
def _branches(arcs: Arcs, via: Ints, homes: Floats) -> _Branches:
    order, route_m = in_order(arcs, via)
    place, size = np.full(len(via), -1), np.ones(len(via), np.int64)
    children, homes_behind = np.zeros(len(via), np.int64), homes.copy()
    for at in range(len(order) - 1, -1, -1):
        node = order[at]
        place[node] = at
        if via[node] != ROOT:
            parent = arcs.tail[via[node]]
            size[parent] += size[node]
            children[parent] += 1
            homes_behind[parent] += homes_behind[node]
    return _Branches(order, place, size, children, homes_behind, route_m)


@njit(cache=True, nogil=True)
def reroute(
    arcs: Arcs, cost_eur: Floats, homes: Floats, eur_per_home_m: float, tops: Ints, via: Ints
) -> None:
    """Swaps the bare stretch of trench above each of `tops` for a cheaper way to its subtree.

    A bare stretch has no homes and no fork. Without it, the subtree may be joined to the rest from
    any of its nodes, and is then fed from there. Longer routes are charged per home and metre.
    """
    branches = _branches(arcs, via, homes)
    away_eur, came_by = np.full(len(via), np.inf), np.full(len(via), OUTSIDE)
    for top in tops:
        if via[top] < 0 or (homes[top] == 0 and branches.children[top] == 1):
            continue
        stretch, saved_eur = [top], cost_eur[via[top]]
        above = arcs.tail[via[top]]
        while via[above] != ROOT and homes[above] == 0 and branches.children[above] == 1:
            stretch.append(above)
            saved_eur += cost_eur[via[above]]
            above = arcs.tail[via[above]]
        anchor = _cheaper_way(
            arcs, cost_eur, branches, top, stretch[-1], saved_eur, eur_per_home_m, away_eur, came_by
        )
        if anchor >= 0:
            for node in stretch:
                via[node] = OUTSIDE
            _feed_from(arcs, branches, top, anchor, came_by, via)
            branches = _branches(arcs, via, homes)


@njit(cache=True, nogil=True)
def _cheaper_way(
    arcs: Arcs,
    cost_eur: Floats,
    branches: _Branches,
    top: int,
    first_bare: int,
    saved_eur: float,
    eur_per_home_m: float,
    away_eur: Floats,
    came_by: Ints,
) -> int:
    """The node of the remaining forest to which the subtree is joined most cheaply, or -1.

    It searches outward from the whole subtree. `came_by` then leads back from that node.
    """
    start, end = branches.place[top], branches.place[top] + branches.size[top]
    eur_per_m = eur_per_home_m * branches.homes_behind[top]
    queue = [(0.0, top)]
    for node in branches.order[start + 1 : end]:
        detour_eur = eur_per_m * (branches.route_m[node] - branches.route_m[top])
        queue.append((detour_eur, node))
    touched = [node for _, node in queue]
    for start_eur, node in queue:
        away_eur[node] = start_eur
    heapq.heapify(queue)
    now_eur = saved_eur + eur_per_m * branches.route_m[top]
    anchor, best_eur = -1, now_eur - 1e-6
    while len(queue):
        distance_eur, node = heapq.heappop(queue)
        if distance_eur > away_eur[node]:
            continue
        place = branches.place[node]
        if place >= 0 and not branches.place[first_bare] <= place < end:
            if distance_eur + eur_per_m * branches.route_m[node] < best_eur:
                anchor, best_eur = node, distance_eur + eur_per_m * branches.route_m[node]
            continue
        for slot in range(arcs.first_out[node], arcs.first_out[node + 1]):
            arc = arcs.by_tail[slot]
            other = arcs.head[arc]
            onward_eur = distance_eur + cost_eur[arc] + eur_per_m * arcs.length_m[arc]
            in_subtree = start <= branches.place[other] < end
            if not in_subtree and onward_eur < min(away_eur[other], best_eur):
                away_eur[other] = onward_eur
                came_by[other] = arc
                touched.append(other)
                heapq.heappush(queue, (onward_eur, other))
    for node in touched:
        away_eur[node] = np.inf
    return anchor


@njit(cache=True, nogil=True)
def _feed_from(
    arcs: Arcs, branches: _Branches, top: int, anchor: int, came_by: Ints, via: Ints
) -> None:
    """Lays the new way from `anchor`, and turns round the arcs from where it arrives to `top`."""
    start, end = branches.place[top], branches.place[top] + branches.size[top]
    entering = came_by[anchor] ^ 1
    node = arcs.head[entering]
    while not start <= branches.place[node] < end:
        via[node] = entering
        entering = came_by[node] ^ 1
        node = arcs.head[entering]
    while node != top:
        upward = via[node] ^ 1
        via[node] = entering
        entering = upward
        node = arcs.head[upward]
    via[top] = entering
