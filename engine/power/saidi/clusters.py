"""On a grid of many feeders: which sets of open points are worth closing at all.

A price on each step of budget stands in for the budget, which makes each feeder's best loss one
number. Open points are linked if their loops share a feeder. Any set of moves falls into linked
clusters, which change different feeders, so that their gains at that price add up. Each cluster is
therefore searched once, by itself, and only as far as it takes to show that it cannot gain enough.

By weak duality, a plan beats the best one known only if its clusters together gain more than a
threshold. The few sets of closings that might are left to the search at the true budget. Load
flows play no part here, which can only overstate a gain.
"""

import heapq
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar

from engine.networks.arrays import Floats
from engine.power.saidi import kernels
from engine.power.saidi.boxes import BoxSearch, TooMany
from engine.power.saidi.case import NOISE
from engine.power.saidi.chains import Closings, Loops
from engine.power.saidi.programme import Layout
from engine.study.parallel import in_parallel
from engine.study.progress import Progress

_SHARES = 8  # fixed, so that the result does not depend on the number of cores
_SPLITS_PER_ROUND = 20_000
# Limits, as multiples of `max_nodes`. A box is cheaper to bound at a price than for every budget.
_SPLITS_PER_CLUSTER = 0.01
_LEAST_SPLITS_PER_SHARE, _MOST_SPLITS_PER_SHARE = 0.1, 3
_MOST_CLUSTERS = 0.1
_MOST_KEPT = 0.01
_LEAST_NODES_FOR_LISTS = 40_000  # listing is quick, so a lower limit does not shorten the lists


@dataclass(frozen=True)
class Shortlist:
    closings: list[Closings]
    # Margins, as in `boxes`, that no layout lies below: of any closings, and of those not listed.
    least_margin: float
    least_margin_of_others: float


class _Cluster(NamedTuple):
    closings: Closings
    heads: frozenset[int]
    most_gain: float


def shortlist(today: Layout, loops: Loops, to_beat: Floats, progress: Progress) -> Shortlist:
    """`to_beat` has the minutes that a plan must get below, by moves and steps of budget."""
    programme, case = today.programme, today.programme.case
    nodes = max(case.params.max_nodes, _LEAST_NODES_FOR_LISTS)
    noise = NOISE * case.minutes_before
    levels = _linked_sets(loops, case.max_moves, len(loops.closable) + _MOST_CLUSTERS * nodes)
    price = _best_price(today.curves.feeders, to_beat[1:].max(axis=0))
    steps = programme.net.steps
    charge: Floats = np.where(steps >= 0, price * steps + programme.net.charge, 0.0)
    # A breaker that gains more than its price by splitting a zone counts as gained, bought or not.
    surplus, charge = -charge[charge < 0].sum(), np.maximum(charge, 0)
    net = programme.net._replace(steps=np.minimum(steps, 0), charge=charge, budget=0)
    losses = {
        head: kernels.feeder_curve(net, today.is_open, head)[0] for head in programme.heads.tolist()
    }
    # By the number of moves, the gain that a plan needs.
    least_today = sum(losses.values()) - surplus
    needed = least_today - (to_beat + price * np.arange(to_beat.shape[1])).max(axis=1)

    clusters: list[_Cluster] = []
    for size, level in enumerate(levels, 1):
        progress.update(0, f"Bounding the gain of {len(level):,} groups of open points")
        enough = max(_enough_gain(size, needed, clusters) - noise, 0) if size > 1 else 0.0
        part = progress.part(0, 1) if size == len(levels) else progress.silent()
        clusters += _bound_gains(partial(_Share, loops, net, losses, enough), level, part)
    return _combinations(clusters, needed, nodes)


def _linked_sets(loops: Loops, most_moves: int, most_sets: float) -> list[list[Closings]]:
    """The clusters of 1, 2, 3... open points."""
    on_feeder = defaultdict(set)
    for end in loops.closable:
        for head in loops.heads((end,)):
            on_feeder[head].add(end)
    levels: list[list[Closings]] = [[(end,) for end in loops.closable]]
    while len(levels) < most_moves:
        larger: set[Closings] = set()
        room = most_sets - sum(map(len, levels))
        for ends in levels[-1]:
            linked = set().union(*(on_feeder[head] for head in loops.heads(ends)))
            larger.update(tuple(sorted((*ends, end))) for end in linked.difference(ends))
            if len(larger) > room:
                raise TooMany
        if not larger:
            break
        levels.append(sorted(larger, key=lambda ends: (sorted(loops.heads(ends)), ends)))
    return levels


def _best_price(feeders: Sequence[Floats], to_beat: Floats) -> float:
    """The price of a step, in minutes, at which a plan needs the largest gain. Any is valid."""
    width = max(map(len, feeders))
    curves = np.array([np.pad(curve, (0, width - len(curve)), "edge") for curve in feeders])
    highest = float((curves[:, 0] - curves[:, -1]).max())
    if not highest or not np.isfinite(to_beat[0]):
        return highest

    def slack(price: float) -> float:
        priced = (curves + price * np.arange(width)).min(axis=1).sum()
        return (to_beat + price * np.arange(len(to_beat))).max() - priced

    return float(minimize_scalar(slack, bounds=(0, highest), options={"xatol": 1e-9 * highest}).x)


def _most_gains(clusters: Sequence[_Cluster], most_moves: int) -> Floats:
    """[i, k]: the most that the clusters from the i-th on gain in k moves, overlapping or not."""
    gains = np.zeros((len(clusters) + 1, most_moves + 1))
    for index in range(len(clusters) - 1, -1, -1):
        size, without = len(clusters[index].closings), gains[index + 1]
        gains[index] = without
        gains[index, size:] = np.maximum(
            without[size:], without[:-size] + clusters[index].most_gain
        )
    return gains


def _enough_gain(size: int, needed: Floats, smaller: Sequence[_Cluster]) -> float:
    """A gain so small that clusters of this size with no more cannot win, beside any smaller."""
    most_moves = len(needed) - 1
    beside = _most_gains(smaller, most_moves)[0]
    return min(
        (needed[moves] - beside[moves - count * size]) / count
        for moves in range(size, most_moves + 1)
        for count in range(1, moves // size + 1)
    )


class _Share:
    """The search of some clusters. Of a gain below `enough`, there is no need to know more."""

    def __init__(
        self,
        loops: Loops,
        net: kernels.Net,
        losses: dict[int, float],
        enough: float,
        closings: list[Closings],
        progress: Progress,
    ) -> None:
        self._closings = closings
        self._heads = [loops.heads(ends) for ends in closings]
        self._today = np.array([sum(losses[head] for head in sorted(own)) for own in self._heads])
        self._allowance = self._today - enough
        nodes = loops.case.params.max_nodes
        share = _SPLITS_PER_CLUSTER * len(closings)
        self._most_splits = int(
            nodes * np.clip(share, _LEAST_SPLITS_PER_SHARE, _MOST_SPLITS_PER_SHARE)
        )
        most_roots = max(nodes, _LEAST_NODES_FOR_LISTS)
        self._boxes = BoxSearch(
            loops, net, closings, self._allowance[:, None], most_roots, progress
        )

    @property
    def share_left(self) -> float:
        """Of the splits that it may make; 0 once it is done."""
        return bool(self._boxes.open) * (1 - self._boxes.splits / max(self._most_splits, 1))

    def advance(self, progress: Progress) -> None:
        boxes, allowance = self._boxes, self._allowance
        until = min(boxes.splits + _SPLITS_PER_ROUND, max(self._most_splits, 1))
        while boxes.open and boxes.splits < until and not progress.out_of_time():
            layouts = boxes.advance(until - boxes.splits, len(boxes.open))
            np.minimum.at(allowance, layouts.choice, allowance[layouts.choice] + layouts.margin)
            boxes.tighten(allowance[:, None])

    def clusters(self) -> list[_Cluster]:
        least_margin = np.zeros(len(self._closings))
        np.minimum.at(least_margin, self._boxes.open.choice, self._boxes.open.margin)
        if np.isinf(least_margin).any():  # time ran out before each had a first bound
            raise TooMany
        gains = (self._today - self._allowance - least_margin).tolist()
        return list(map(_Cluster, self._closings, self._heads, gains))


def _bound_gains(
    start: Callable[[list[Closings], Progress], _Share], level: list[Closings], progress: Progress
) -> list[_Cluster]:
    """In rounds, so that all bounds have been narrowed alike if time runs out."""
    length = -(-len(level) // _SHARES)
    pieces = [level[first : first + length] for first in range(0, len(level), length)]
    shares = in_parallel(start, pieces, progress.silent())
    while (going := [one for one in shares if one.share_left]) and not progress.out_of_time():
        progress.update(1 - sum(one.share_left for one in going) / len(shares))
        in_parallel(_Share.advance, going, progress.silent())
    return [cluster for share in shares for cluster in share.clusters()]


def _combinations(clusters: list[_Cluster], needed: Floats, nodes: int) -> Shortlist:
    """The sets of clusters on different feeders that may gain enough, most promising first."""
    clusters = sorted(clusters, key=lambda one: -one.most_gain / len(one.closings))
    most_gains = _most_gains(clusters, len(needed) - 1)
    needed = np.append(np.inf, needed[1:])  # today's layout is known
    complete = -1
    # Each entry: the least margin that it can lead to, what it holds, and the next cluster to try.
    queue: list[tuple[float, Closings, int, _Cluster]] = []

    def push(held: _Cluster, index: int) -> None:
        moves = len(held.closings)
        margin = (needed[moves:] - most_gains[index, : len(needed) - moves]).min()
        if index == complete:
            margin = needed[moves]
        if margin < held.most_gain and index < len(clusters):
            heapq.heappush(queue, (margin - held.most_gain, held.closings, index, held))

    push(_Cluster((), frozenset(), 0.0), 0)
    kept: list[Closings] = []
    least = 0.0
    for _ in range(nodes):
        if not queue or len(kept) > _MOST_KEPT * nodes:
            break
        margin, _, index, held = heapq.heappop(queue)
        if index == complete:
            kept.append(held.closings)
            least = min(least, margin)
            continue
        push(held, index + 1)
        more = clusters[index]
        closings = held.closings + more.closings
        if len(closings) < len(needed) and held.heads.isdisjoint(more.heads):
            both = _Cluster(closings, held.heads | more.heads, held.most_gain + more.most_gain)
            push(both, complete)
            push(both, index + 1)
    of_others = queue[0][0] if queue else 0.0
    return Shortlist(kept, min(least, of_others), of_others)
