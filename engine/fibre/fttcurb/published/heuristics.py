"""The publication's ways to choose nodes. They take each cabinet apart, and ignore digging."""

import numpy as np

from engine.fibre.shared.curb.kernels import TINY, after_moves, serve
from engine.fibre.shared.curb.model import Location, Rules, Tree
from engine.networks.arrays import Flags, Ints
from engine.solvers.jms import greedy_sites
from engine.study.progress import Progress

_MOVES_AT_ONCE = 5000  # compiled code cannot see a cancellation


def heuristic(case: Location, method: str, progress: Progress) -> list[Flags]:
    """`method` is `jms`, `activation` or `activation_per_home`. Sites cost only their manholes."""
    plans = []
    for done, (tree, most_lost) in enumerate(zip(case.trees, _allowances(case), strict=True)):
        progress.update(done / len(case.trees), "Choosing the nodes")
        if method == "jms":
            is_fined = most_lost >= tree.drop_homes.sum()
            plans.append(jms(tree, case.rules, case.fine_eur if is_fined else None, progress))
        else:
            per_home = method == "activation_per_home"
            plans.append(activation(tree, case.rules, case.fine_eur, most_lost, per_home, progress))
    return plans


def _allowances(case: Location) -> Ints:
    """The homes that each cabinet may lose: those that it must, and its share of the rest."""
    least = np.array([serve(tree, case.rules, tree.allowed)[1] for tree in case.trees])
    others = np.array([tree.drop_homes.sum() for tree in case.trees]) - least
    spare = min(case.most_lost - least.sum(), others.sum())
    return least + np.diff(np.r_[0, spare * others.cumsum() // max(others.sum(), 1)])


def activation(
    tree: Tree, rules: Rules, fine_eur: float, most_lost: int, per_home: bool, progress: Progress
) -> Flags:
    """Algorithm 1 of Phillipson (2014): all splices start active; close some, then swap.

    The next to close has the largest saving B, or with `per_home` the largest B per lost home K.
    """
    is_open, swapping = tree.allowed, False
    while not progress.out_of_time():
        # Of equal moves the first wins, so that nodes close from the far end inwards.
        closing = opening = np.flatnonzero(is_open & ~tree.forced)[::-1].copy()
        if swapping:
            closed = np.flatnonzero(~is_open & tree.allowed)
            closing, opening = np.repeat(closing, len(closed)), np.tile(closed, len(closing))
        now_eur, now_lost = serve(tree, rules, is_open)[:2]
        cost_eur, lost = np.full(len(closing), np.inf), np.zeros(len(closing), np.int64)
        for start in range(0, len(closing), _MOVES_AT_ONCE):
            some = slice(start, start + _MOVES_AT_ONCE)
            if not progress.out_of_time():
                cost_eur[some], lost[some] = after_moves(
                    tree, rules, is_open, closing[some], opening[some]
                )
        saving_eur = now_eur - cost_eur - fine_eur * (lost - now_lost)
        good = np.flatnonzero((saving_eur > TINY) & (lost <= most_lost))
        if len(good):
            score = saving_eur / np.maximum(lost - now_lost, TINY) if per_home else saving_eur
            move = good[np.lexsort((lost[good], -score[good]))[0]]
            is_open[opening[move]], is_open[closing[move]] = True, False
        elif swapping:
            break
        swapping = not len(good)
    return is_open


def jms(tree: Tree, rules: Rules, fine_eur: float | None, progress: Progress) -> Flags:
    """Algorithm 8, which knows no limits on cables or nodes; more nodes then mend those.

    Without a fine, it brings every home within reach that can be.
    """
    sites, count = np.flatnonzero(tree.allowed), len(tree.parent)
    on_way = np.eye(count, dtype=bool)
    for splice in range(1, count):
        on_way[splice] |= on_way[tree.parent[splice]]
    # Every home takes a port anywhere; a site adds the ports that its last multiplexer may waste.
    price_eur = tree.site_eur[sites] + rules.port_eur * (rules.small_ports - 1)
    each_eur = 1 + price_eur.max() if fine_eur is None else fine_eur
    lost = tree.drop_end_m[:, None] - tree.depth_m[sites] > rules.reach_m + TINY
    never_eur = 2 * (each_eur + price_eur.max()) + 1
    home_eur = np.where(on_way[tree.drop_splice][:, sites], each_eur * lost, never_eur)
    homes, is_open = tree.drop_homes.astype(float), np.zeros(count, bool)
    connect_eur, forced = homes[:, None] * home_eur, tree.forced[sites]
    is_open[sites[greedy_sites(homes, connect_eur, lambda _: price_eur, forced, progress)]] = True
    while True:
        _, _, server, load, _, broken = serve(tree, rules, is_open)
        if broken < 0:
            return is_open & ((load > 0) | tree.forced)
        # The fullest place on the way into the overload takes a node.
        feeding = on_way[:, broken] & (server == server[broken]) & tree.allowed & ~is_open
        is_open[np.where(feeding, load, -1).argmax()] = True
