"""Whole generators: local search from the rounded relaxation, or enumeration if there are few."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations_with_replacement, product

import numpy as np

from engine.networks.arrays import Floats, Ints
from engine.power.generator_mix.flows import Dispatch, Flows, by_rule, repeating_rule
from engine.power.generator_mix.inputs.model import Model
from engine.power.generator_mix.relaxation import best_dispatch, scheduled
from engine.study.progress import Progress

Move = tuple[int, int, int]  # one home of a class, from one bundle to another
_PENALTY = 1e4  # per kWh beyond a limit, and once more for passing one at all
_SHORTLIST = 3
_BISECTIONS = 7
_MOST_ENUMERATED = 5_000
_MOST_ENUMERATED_STEPS = 15_000  # with a battery, each mix needs a programme of its own


@dataclass(frozen=True, eq=False)
class Mix:
    """Homes per class and bundle, with the flows that they cause."""

    model: Model
    counts: Ints
    net: Floats
    surplus: Floats
    load: Floats  # per phase and step; without rows if no cable is at risk

    @classmethod
    def of(cls, model: Model, counts: Ints) -> "Mix":
        load = np.empty((0, model.net.shape[2]))
        if model.cables_at_risk:
            load = model.on_phase @ np.einsum("cb,cbt->ct", counts, np.abs(model.net))
        return cls(
            model,
            counts,
            np.tensordot(counts, model.net),
            np.tensordot(counts, model.surplus),
            load,
        )

    @property
    def totals(self) -> Floats:
        return self.counts.sum(axis=0) @ self.model.bundles

    def moved(self, *moves: Move) -> "Mix":
        model, counts, load = self.model, self.counts.copy(), self.load.copy()
        net, surplus = self.net, self.surplus
        for home, old, new in moves:
            counts[home, old] -= 1
            counts[home, new] += 1
            net = net + model.net[home, new] - model.net[home, old]
            surplus = surplus + model.surplus[home, new] - model.surplus[home, old]
            if len(load):
                load[model.phase[home]] += np.abs(model.net[home, new]) - np.abs(
                    model.net[home, old]
                )
        return Mix(model, counts, net, surplus, load)

    def overload(self) -> float:
        over = self.load - self.model.cable_kwh
        return float(over[over > 1e-7].sum())

    def score(self, dispatch: Dispatch) -> float:
        """The loss, and a heavy penalty for whatever passes a limit."""
        flows = Flows.of(self.net, self.surplus, dispatch)
        beyond = flows.excess(self.model).sum() + self.overload()
        return sum(flows.losses(self.model)) + _PENALTY * (beyond + (beyond > 0))

    def keeps_limits(self, dispatch: Dispatch) -> bool:
        flows = Flows.of(self.net, self.surplus, dispatch)
        return not (flows.excess(self.model).any() or self.overload())

    def spill(self) -> float:
        """The surplus that no schedule of the battery can hold, and that may not be exported."""
        model = self.model
        exported = Flows.of(self.net, self.surplus, by_rule(model, self.net)).exported
        over = exported - model.transformer_kwh * model.export
        return float(over[over > 1e-7].sum())

    def single_moves(self, dispatch: Dispatch) -> dict[tuple[float, ...], list[tuple[float, Move]]]:
        """For each change in the totals, the moves with the most promising slopes, best first."""
        model, flows = self.model, Flows.of(self.net, self.surplus, dispatch)
        lp, lo, ld = model.coefficients
        per_net = 2 * lp * flows.imported - 2 * (lo * flows.exported - ld * flows.local) * (
            flows.exported > 0
        )
        slope = model.net @ per_net + model.surplus @ (2 * ld * flows.local)
        for phase in np.flatnonzero((self.load > model.cable_kwh + 1e-7).any(axis=1)):
            over, here = self.load[phase] > model.cable_kwh + 1e-7, model.phase == phase
            slope[here] += _PENALTY * np.abs(model.net[here][:, :, over]).sum(axis=2)
        found: dict[tuple[float, ...], list[tuple[float, Move]]] = {}
        for old, new in product(range(len(model.bundles)), repeat=2):
            homes = np.flatnonzero(self.counts[:, old])
            if old != new and len(homes):
                rise = slope[homes, new] - slope[homes, old]
                best = np.argsort(rise, kind="stable")[:_SHORTLIST]
                entries = found.setdefault(tuple(model.bundles[new] - model.bundles[old]), [])
                entries += [(rise[i], (int(homes[i]), old, new)) for i in best]
        return {step: sorted(entries) for step, entries in found.items()}


def rounded(model: Model, fractions: Floats, down: bool = False) -> Ints:
    """Whole homes near the fractions. What one class rounds away is carried to the next."""
    counts = np.floor(fractions + 1e-6).astype(np.int64)
    carried = np.zeros(fractions.shape[1])
    for home_class, homes in enumerate(model.homes):
        carried += fractions[home_class] - counts[home_class]
        for _ in range(homes - counts[home_class].sum()):
            bundle = 0 if down else carried.argmax()
            counts[home_class, bundle] += 1
            carried[bundle] -= 1
    return counts


def polish(mix: Mix, dispatch: Dispatch, keep_totals: bool, progress: Progress) -> Mix:
    """Move one home, or two, for as long as that lowers the score."""
    score = mix.score(dispatch)
    while not progress.out_of_time():
        trials = (mix.moved(*moves) for moves in _neighbours(mix, dispatch, keep_totals))
        scored = ((one.score(dispatch), one) for one in trials if one.counts.min() >= 0)
        least, best = min(scored, key=lambda pair: pair[0], default=(score, mix))
        if least >= score * (1 - 1e-7):
            break
        mix, score = best, least
    return mix


def _neighbours(mix: Mix, dispatch: Dispatch, keep_totals: bool) -> Iterator[tuple[Move, ...]]:
    singles = mix.single_moves(dispatch)
    if not keep_totals:
        yield from ((move,) for entries in singles.values() for _, move in entries)
    for one, other in combinations_with_replacement(singles, 2):
        if not np.add(one, other).any():
            pairs = product(singles[one][:_SHORTLIST], singles[other][:_SHORTLIST])
            yield from ((a, b) for (_, a), (_, b) in pairs)
        elif not keep_totals and np.abs(np.add(one, other)).max() == 1:
            yield singles[one][0][1], singles[other][0][1]


def around(mix: Mix, dispatch: Dispatch, reach: int) -> list[Mix]:
    """A mix for each nearby number of generators of each type.

    A ban on export is a slanting edge, along which no single move leads: it may take one
    micro-CHP less to make room for three solar roofs.
    """
    mixes = [mix]
    for axis in np.eye(len(mix.totals))[mix.model.bundles.any(axis=0)]:
        for start, step in product(list(mixes), (tuple(axis), tuple(0 - axis))):
            current = start
            for _ in range(reach):
                if entries := current.single_moves(dispatch).get(step):
                    mixes.append(current := current.moved(entries[0][1]))
    return mixes


def search(start: Mix, dispatch: Dispatch, progress: Progress) -> tuple[Mix, Dispatch]:
    """From the relaxation's rounded mix and its dispatch to the best whole mix nearby."""
    model = start.model
    if model.battery:
        return _search_with_battery(start, dispatch, progress)
    best = polish(start, dispatch, False, progress)
    for done in range(20):
        progress.update(done / 20, "Moving generators between homes")
        if progress.out_of_time():
            break
        nearby = around(best, dispatch, 4 if len(model.bundles) <= 4 else 2)
        nearby.sort(key=lambda mix: mix.score(dispatch))
        trial = min(
            (polish(mix, dispatch, False, progress) for mix in nearby[:2]),
            key=lambda mix: mix.score(dispatch),
        )
        if trial.score(dispatch) >= best.score(dispatch) * (1 - 1e-7):
            break
        best = trial
    return best, dispatch


def _search_with_battery(start: Mix, relaxed: Dispatch, progress: Progress) -> tuple[Mix, Dispatch]:
    """A schedule costs a programme, so only the nearest mixes that a battery can hold get one."""
    model, found = start.model, list[tuple[Mix, Dispatch]]()
    if progress.out_of_time():
        return start, Dispatch.resting(model)
    nearby = around(_without_spill(start, relaxed, progress), relaxed, 2)
    ranked = sorted(nearby, key=lambda mix: np.square(mix.net - start.net).sum())
    for mix in ranked:
        progress.update(len(found) / 2, "Scheduling the battery")
        if not mix.spill():
            mix = polish(mix, relaxed, True, progress) if mix.overload() else mix
            if not mix.overload() and (
                dispatch := best_dispatch(model, mix.net, mix.surplus, progress)
            ):
                found.append((polish(mix, dispatch, True, progress), dispatch))
        if len(found) == 2 or progress.out_of_time():
            break
    # Failing all those, the battery stays idle and the generators give way.
    idle = Dispatch.resting(model)
    found = found or [(polish(start, idle, False, progress), idle)]
    return min(found, key=lambda pair: pair[0].score(pair[1]))


def _without_spill(mix: Mix, dispatch: Dispatch, progress: Progress) -> Mix:
    """Fewer generators. The relaxation may burn surplus by charging and discharging at once."""
    while mix.spill() and not progress.out_of_time():
        moves = mix.single_moves(dispatch).items()
        fewer = [mix.moved(best[0][1]) for step, best in moves if min(step) == -1 == sum(step)]
        mix = min(fewer, key=Mix.spill)
    return mix


def scaled_back(model: Model, fractions: Floats, progress: Progress) -> tuple[Mix, Dispatch]:
    """A quick plan for when time has run out: as much of these fractions as keeps the limits.

    The share is found by bisection, and the battery works without foresight.
    """
    resting = Dispatch.resting(model)
    best = Mix.of(model, rounded(model, 0 * fractions, down=True)), resting
    low, high, share = 0.0, 1.0, 1.0
    for _ in range(_BISECTIONS):
        progress.check()
        mix = Mix.of(model, rounded(model, share * fractions, down=True))
        dispatch = repeating_rule(model, mix.net) or resting
        if mix.keeps_limits(dispatch):
            low = share
        else:
            high = share
        best = min(best, (mix, dispatch), key=lambda pair: pair[0].score(pair[1]))
        if low == high:
            break
        share = (low + high) / 2
    return best


def can_enumerate(model: Model) -> bool:
    bundles = len(model.bundles)
    mixes = math.prod(math.comb(int(homes) + bundles - 1, bundles - 1) for homes in model.homes)
    steps = model.demand.shape[1]
    return mixes <= _MOST_ENUMERATED and mixes * steps <= (
        _MOST_ENUMERATED_STEPS if model.battery else 2e7
    )


def enumerate_all(model: Model, progress: Progress) -> tuple[Mix, Dispatch, float]:
    """The best of all mixes, and the least loss that any can have within the limits.

    The two differ only if a battery's programme imports and exports at once, which a plan may not.
    """
    bundles = len(model.bundles)
    per_class = [
        [
            np.bincount(chosen, minlength=bundles)
            for chosen in combinations_with_replacement(range(bundles), homes)
        ]
        for homes in model.homes
    ]
    best, bound = None, math.inf
    for counts in product(*per_class):
        progress.check()
        mix, dispatch = Mix.of(model, np.array(counts)), Dispatch.resting(model)
        least = mix.score(dispatch) if mix.keeps_limits(dispatch) else math.inf
        if model.battery and not mix.overload():
            if progress.out_of_time():
                least = 0.0
            elif solved := scheduled(model, mix.net, mix.surplus, progress):
                least = max(solved.bound, 0.0)
                dispatch = solved.dispatch if solved.bound > -math.inf else dispatch
        bound = min(bound, least)
        if best is None or mix.score(dispatch) < best[0]:
            best = mix.score(dispatch), mix, dispatch
    assert best is not None
    return best[1], best[2], bound
