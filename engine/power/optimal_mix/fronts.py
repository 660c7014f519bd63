"""The best mix at each cost, from the mixes that were tried on each route.

Routes are joined one at a time. A label is a choice for the routes so far. Labels are compared only
if they have the same pattern: the shared substations built, of those that a later route still has
to agree on. One that costs no less than another of its pattern, for no lower total, is dropped.
That is exact. Where too many remain, those are kept that do best if money has the price at which
the routes would spend about the amount of interest.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import reverse_cuthill_mckee

from engine.networks.arrays import Floats, Ints
from engine.power.optimal_mix import master
from engine.power.optimal_mix.evaluator import NOTHING, Evaluator, Mix
from engine.study.progress import Progress

_MOST_PATTERNS = 32
_MOST_LABELS_PER_PATTERN = 128
_HIGHEST_PRICE = 1e6


class Point(NamedTuple):
    cost_eur: float
    total_eur: float
    mix: Mix


class _Options(NamedTuple):
    """A route's mixes that may be worth having."""

    mixes: list[Mix]
    cost_eur: Floats
    total_eur: Floats


class _Labels(NamedTuple):
    cost_eur: Floats
    total_eur: Floats
    pattern: Ints
    option: Ints  # of the latest route
    earlier: Ints  # the label that it extends

    def only(self, which: Ints) -> "_Labels":
        return _Labels._make(column[which] for column in self)


def front(evaluator: Evaluator, low_eur: float, high_eur: float, progress: Progress) -> list[Point]:
    """The best mixes that cost less than `high_eur`, from the last one below `low_eur` upward."""
    options = [_options(evaluator, route) for route in range(len(evaluator.routes))]
    price = _price(options, (low_eur + high_eur) / 2)
    order = _neighbours_together(evaluator)
    joined: set[int] = set()
    labels = _Labels(np.zeros(1), np.zeros(1), *np.zeros((3, 1), np.int64))
    patterns, history = [NOTHING], []
    for route in order:
        progress.check()
        own = options[route]
        following, patterns = _following_patterns(evaluator, route, own, patterns, joined)
        joined.add(route)
        cost_eur = labels.cost_eur[:, None] + own.cost_eur
        earlier, option = np.nonzero((following[labels.pattern] >= 0) & (cost_eur < high_eur))
        labels = _undominated(
            _Labels(
                cost_eur=cost_eur[earlier, option],
                total_eur=labels.total_eur[earlier] + own.total_eur[option],
                pattern=following[labels.pattern[earlier], option],
                option=option,
                earlier=earlier,
            )
        )
        if len(joined) < len(order):
            labels, patterns = _most_promising(labels, patterns, price)
        history.append(labels)

    points = []
    for last in range(
        max(int(np.searchsorted(labels.cost_eur, low_eur)) - 1, 0), len(labels.option)
    ):
        parts, label = [], last
        for route, stage in zip(order[::-1], history[::-1], strict=True):
            parts.append(options[route].mixes[stage.option[label]])
            label = stage.earlier[label]
        points.append(Point(labels.cost_eur[last], labels.total_eur[last], NOTHING.union(*parts)))
    return points


def _options(evaluator: Evaluator, route: int) -> _Options:
    totals, owned = evaluator.totals_eur[route], evaluator.routes[route].owned
    mixes = master.undominated(evaluator, route, totals, by_cost=True)
    costs = [evaluator.cost(mix & owned) for mix in mixes]
    return _Options(mixes, np.array(costs, float), np.array([totals[mix] for mix in mixes]))


def _price(options: list[_Options], spend_eur: float) -> float:
    """The surcharge on each euro at which the routes, each by itself, would spend this much."""
    low, high = 1.0, _HIGHEST_PRICE
    for _ in range(16):
        weight = (low * high) ** 0.5
        spent = sum(
            own.cost_eur[(own.total_eur + (weight - 1) * own.cost_eur).argmin()] for own in options
        )
        low, high = (weight, high) if spent > spend_eur else (low, weight)
    return high - 1


def _neighbours_together(evaluator: Evaluator) -> list[int]:
    """An order of the routes in which few shared substations wait for agreement at a time."""
    pairs = np.array([(own[0], other) for own in evaluator.routes_of for other in own[1:]], int)
    ends, count = pairs.reshape(-1, 2).T, len(evaluator.routes)
    links = coo_array((np.ones(len(pairs)), (ends[0], ends[1])), (count, count)).tocsr()
    return reverse_cuthill_mckee(links).tolist()


def _following_patterns(
    evaluator: Evaluator, route: int, own: _Options, patterns: list[Mix], joined: set[int]
) -> tuple[Ints, list[Mix]]:
    """By pattern and option, the index of the pattern that follows, or -1; and those patterns."""
    shared, routes_of = evaluator.shared[route], evaluator.routes_of
    decided = {device for device in shared if not joined.isdisjoint(routes_of[device])}
    done = {device for device in shared if set(routes_of[device]) - joined == {route}}
    indices: dict[Mix, int] = {}
    following = np.full((len(patterns), len(own.mixes)), -1)
    for option, built in enumerate(mix & shared for mix in own.mixes):
        for index, pattern in enumerate(patterns):
            if pattern & decided == built & decided:
                following[index, option] = indices.setdefault(
                    (pattern | built) - done, len(indices)
                )
    return following, list(indices)


def _undominated(labels: _Labels) -> _Labels:
    """In order of pattern, and then of cost."""
    labels = labels.only(np.lexsort((labels.total_eur, labels.cost_eur, labels.pattern)))
    # Ranks in which each pattern lies below all before it, so that one running minimum serves all.
    ranks = np.argsort(np.argsort(labels.total_eur, kind="stable"))
    ranks -= labels.pattern * len(ranks)
    return labels.only(np.flatnonzero(ranks == np.minimum.accumulate(ranks)))


def _most_promising(
    labels: _Labels, patterns: list[Mix], price: float
) -> tuple[_Labels, list[Mix]]:
    """Fewer labels, with their patterns numbered afresh. The empty pattern suits any neighbour."""
    best_first = labels.only(np.argsort(labels.total_eur + price * labels.cost_eur, kind="stable"))
    met = list(dict.fromkeys(best_first.pattern.tolist()))
    kept = met[:_MOST_PATTERNS] + [index for index in met[_MOST_PATTERNS:] if not patterns[index]]
    groups = [
        np.flatnonzero(best_first.pattern == index)[:_MOST_LABELS_PER_PATTERN] for index in kept
    ]
    fewer = best_first.only(np.concatenate([np.zeros(0, np.int64), *groups]))
    numbers = np.repeat(np.arange(len(kept)), [len(group) for group in groups] or 0)
    return fewer._replace(pattern=numbers), [patterns[index] for index in kept]
