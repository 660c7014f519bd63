"""A bound on the net present value of any design, whatever its routes.

Without points and cable sizes, the town is a prize-collecting Steiner tree: each edge costs its
civil works and the least cable, and each building offers a prize. That becomes a plain Steiner
tree if each prize gets a terminal, which is joined either for free from its building's foot, or
from the root at the price of the prize that is forgone. Dual ascent bounds that tree's cost.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.fibre.shared.ascent import ascend
from engine.fibre.town.model import Town, Wish
from engine.networks.arrays import Flags, Floats
from engine.study.progress import Progress

_SLICE, _MOST_SLICES = 2_000_000, 400


@dataclass(frozen=True, eq=False)
class Bound:
    eur: float
    prize_eur: Floats  # per node; infinite where a building must be passed
    paid_up: Flags  # per edge and direction: whether the ascent has charged all of its cost


def bound_of(town: Town, wish: Wish, progress: Progress) -> Bound:
    graph, prizes_eur = town.graph, town.prizes_eur(wish)
    node_prize_eur = town.at_nodes(prizes_eur * ~wish.forced)
    node_prize_eur[town.foot[wish.forced]] = np.inf
    feet = np.flatnonzero(node_prize_eur > 0)
    root, terminals = graph.nodes, graph.nodes + 1 + np.arange(len(feet))
    optional = np.isfinite(node_prize_eur[feet])
    arcs: list[tuple[Any, Any, Any]] = [  # tails, heads and costs
        (graph.ends.ravel(), graph.ends[:, ::-1].ravel(), town.weight * town.least_eur.repeat(2)),
        (root, town.offices, 0.0),
        (feet, terminals, 0.0),
        (root, terminals[optional], node_prize_eur[feet[optional]]),
    ]
    tail, head, cost = map(
        np.concatenate, zip(*(np.broadcast_arrays(*a) for a in arcs), strict=True)
    )
    by_head, nodes = np.argsort(head, kind="stable"), root + 1 + len(feet)
    first_in = np.searchsorted(head[by_head], np.arange(nodes + 1))
    tail, reduced = tail[by_head], cost[by_head]
    active, width = np.arange(nodes) > root, np.zeros(nodes, np.int64)
    charged_eur = 0.0
    for _ in range(_MOST_SLICES):  # stopping early only leaves a weaker bound
        if not active.any() or progress.out_of_time():
            break
        charged_eur += ascend(first_in, tail, reduced, active, width, root, _SLICE)[0]
    cost[by_head] = reduced

    best_eur = float(prizes_eur.sum()) - charged_eur - town.weight * town.params.office_eur
    if not wish.forced.any():
        best_eur = max(best_eur, 0)  # building nothing needs no office
    return Bound(best_eur, node_prize_eur, cost[: graph.ends.size] == 0)
