"""Whole units for the least loss: local search, and enumeration where that is small enough."""

import math
from itertools import combinations_with_replacement

import numpy as np

from engine.networks.arrays import Floats, Ints
from engine.power.wind_placement.model import Loss
from engine.study.progress import Progress

_GAIN = 1e-9  # MW; less is rounding noise
_PAIR_SHORTLIST = 40
_MOST_PAIR_SITES = 60
_MOST_PLANS, _MOST_PREFIXES = 4e7, 12_000


def local_search(
    loss: Loss, units: int, caps: Ints, restarts: int, seed: int, progress: Progress
) -> Ints:
    """Add units greedily, move them singly and in pairs, and start again from parts of the best."""
    random = np.random.default_rng(seed)
    best = improve(loss, fill(loss, np.zeros(len(caps), np.int64), units, caps), caps, progress)
    for done in range(restarts if units else 0):
        progress.update(done / restarts, "Placing the units")
        if progress.out_of_time():
            break
        # Without a bar, the lifted units would go straight back.
        lifted = (best > 0) & (random.random(len(best)) < max(0.25, 1.5 / np.count_nonzero(best)))
        elsewhere = np.where(lifted, 0, caps)
        if elsewhere.sum() >= units:
            trial = improve(loss, fill(loss, best * ~lifted, units, elsewhere), caps, progress)
            best = trial if loss.of(trial) < loss.of(best) - _GAIN else best
    return best


def fill(loss: Loss, start: Ints, units: int, caps: Ints) -> Ints:
    plan, half, own = start.copy(), loss.half_gradient(start), loss.square.diagonal()
    for _ in range(units - plan.sum()):
        site = np.where(plan < caps, 2 * half + own, np.inf).argmin()
        plan[site] += 1
        half += loss.square[site]
    return plan


def improve(loss: Loss, start: Ints, caps: Ints, progress: Progress) -> Ints:
    plan = start.copy()
    while plan.any() and not progress.out_of_time():
        if not (_move_one(loss, plan, caps) or _move_two(loss, plan, caps)):
            break
    return plan


def _move_one(loss: Loss, plan: Ints, caps: Ints) -> bool:
    half, own, used = loss.half_gradient(plan), loss.square.diagonal(), np.flatnonzero(plan)
    put = np.where(plan < caps, 2 * half + own, np.inf)
    change = put + (own - 2 * half)[used, None] - 2 * loss.square[used]
    source, target = np.unravel_index(change.argmin(), change.shape)
    if change[source, target] >= -_GAIN:
        return False
    plan[used[source]] -= 1
    plan[target] += 1
    return True


def _move_two(loss: Loss, plan: Ints, caps: Ints) -> bool:
    """Lift two units that interact, and put them on the best pair of promising buses."""
    used, own, half = np.flatnonzero(plan), loss.square.diagonal(), loss.half_gradient(plan)
    firsts, seconds = np.triu_indices(len(used))
    spread = np.sqrt(own[used]) + 1e-12
    likeness = loss.square[used[firsts], used[seconds]] / spread[firsts] / spread[seconds]
    for pair in np.argsort(-likeness, kind="stable")[: len(used) + _MOST_PAIR_SITES]:
        a, b = used[firsts[pair]], used[seconds[pair]]
        rest = plan.copy()
        np.subtract.at(rest, [a, b], 1)
        if rest[a] < 0:
            continue
        put = 2 * (half - loss.square[a] - loss.square[b]) + own
        sites = np.argsort(np.where(rest < caps, put, np.inf))[:_PAIR_SHORTLIST]
        value, c, d = _best_pair(
            put[sites], loss.square[np.ix_(sites, sites)], (caps - rest)[sites]
        )
        if value < put[a] + put[b] + 2 * loss.square[a, b] - _GAIN:
            np.add.at(rest, sites[[c, d]], 1)
            plan[:] = rest
            return True
    return False


def _best_pair(put: Floats, square: Floats, room: Ints) -> tuple[float, int, int]:
    half_put = np.where(room > 0, put / 2, np.inf)
    halves = square + half_put
    halves += half_put[:, None]
    halves[room < 2, room < 2] = np.inf
    first, second = np.unravel_index(halves.argmin(), halves.shape)
    return 2 * float(halves[first, second]), int(first), int(second)


def can_enumerate(sites: int, units: int) -> bool:
    return units < 2 or (
        math.comb(sites + units - 1, units) <= _MOST_PLANS
        and math.comb(sites + units - 3, units - 2) * units <= 2 * _MOST_PREFIXES
    )


def enumerate_all(loss: Loss, units: int, caps: Ints, progress: Progress) -> tuple[Ints, float]:
    """The optimum and the least loss of all plans.

    Plans are listed in order of bus, and the last two units are tried at once.
    """
    sites, own = len(caps), loss.square.diagonal()
    best = fill(loss, np.zeros(sites, np.int64), units, caps)
    if units < 2:
        return best, loss.constant + units * float((2 * loss.slope + own).min())
    least = math.inf
    for prefix in combinations_with_replacement(range(sites), units - 2):
        progress.check()
        plan, start = (
            np.bincount(np.array(prefix, np.int64), minlength=sites),
            max(prefix, default=0),
        )
        if (plan <= caps).all():
            put = 2 * loss.half_gradient(plan) + own
            value, *pair = _best_pair(
                put[start:], loss.square[start:, start:], (caps - plan)[start:]
            )
            if loss.of(plan) + value < least:
                least = loss.of(plan) + value
                best = plan + np.bincount(start + np.array(pair), minlength=sites)
    return best, least
