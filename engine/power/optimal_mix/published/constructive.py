"""The publication's constructive searches: Greedy, BSIA, COPIA and Remove."""

from collections import Counter
from dataclasses import dataclass
from itertools import combinations

from engine.power.optimal_mix.evaluator import CENT, Current, Evaluator, Mix
from engine.power.optimal_mix.params import MixParams
from engine.power.shared.reliability.equipment import KINDS
from engine.study.progress import Progress


@dataclass(frozen=True)
class Addition:
    """One device, or two of a type on one route."""

    profit: float
    devices: Mix
    kind: str
    route: int


def additions(evaluator: Evaluator, params: MixParams, kind: str) -> dict[Mix, int]:
    """Each addition of a type, with its route."""
    size = {"iss": params.iss_at_once, "scg": params.guards_at_once, "cb": params.breakers_at_once}
    found: dict[Mix, int] = {}
    for route, bearing in enumerate(evaluator.bearing):
        devices = sorted(device for device in bearing if evaluator.devices[device].kind == kind)
        found |= {frozenset([device]): evaluator.routes_of[device][0] for device in devices}
        found |= dict.fromkeys(
            map(frozenset, combinations(devices, 2) if size[kind] > 1 else ()), route
        )
    return found


def ranked(
    current: Current, params: MixParams, kinds: tuple[str, ...], progress: Progress
) -> list[Addition]:
    """The additions by what each alone adds to the mix, best first, after the filters."""
    found, kept, places = [], [], Counter[tuple[int, str]]()
    for kind in kinds:
        for devices, route in additions(current.evaluator, params, kind).items():
            if progress.out_of_time():
                break
            least = (
                params.least_pair_profit_eur
                if kind == "iss" and len(devices) > 1
                else params.least_profit_eur
            )
            if _could_pay(current, params, devices):
                profit = current.gain(devices)
                if profit > -float("inf") and (least is None or profit >= least):
                    found.append(Addition(profit, devices, kind, route))
    for addition in sorted(found, key=lambda one: (-round(one.profit, 6), sorted(one.devices))):
        places[addition.route, addition.kind] += 1
        if places[addition.route, addition.kind] <= (params.top_per_route or len(found)):
            kept.append(addition)
    return kept


def _could_pay(current: Current, params: MixParams, devices: Mix) -> bool:
    """The CML boundary: even sparing the routes all their outage must cover the price."""
    evaluator, at_stake = current.evaluator, 0.0
    if not params.cml_boundary:
        return True
    for route in current.touched(devices):
        at_stake += evaluator.most_outage_eur(route, current.on[route])
        at_stake += evaluator.most_credit_eur(route)
    return at_stake >= evaluator.cost(devices)


def _gain(current: Current, params: MixParams, addition: Addition) -> float:
    new = current.missing(addition.devices)
    return current.gain(new) if new and _could_pay(current, params, new) else 0.0


def greedy(
    current: Current, params: MixParams, waiting: list[Addition], progress: Progress
) -> None:
    for addition in waiting:
        if progress.out_of_time():
            return
        if _gain(current, params, addition) > CENT:
            current.flip(current.missing(addition.devices))


def beam_search(
    current: Current, params: MixParams, waiting: list[Addition], progress: Progress
) -> None:
    """Try the top few on the best one's route; take their best, and drop what does not pay."""
    while waiting and not progress.out_of_time():
        on_route = [one for one in waiting if one.route == waiting[0].route]
        beam = on_route[: params.beam]
        kinds = {one.kind for one in beam}
        if params.other_types == "always" or (params.other_types == "if_alike" and len(kinds) == 1):
            firsts = {one.kind: one for one in reversed(on_route)}
            beam += [firsts[kind] for kind in KINDS if kind in firsts and kind not in kinds]
        gains = {one: _gain(current, params, one) for one in beam}
        best = max(beam, key=gains.__getitem__)
        if gains[best] > CENT:
            current.flip(current.missing(best.devices))
        done = {one.devices for one in beam if one is best or gains[one] <= CENT}
        waiting = [one for one in waiting if one.devices not in done]


def copia(current: Current, params: MixParams, progress: Progress) -> Mix:
    """Take out each type in turn and rebuild it. A round can lose, so the best one is returned."""
    evaluator, order, rounds = current.evaluator, params.type_order.split("_"), []
    lists = (
        {}
        if params.rank_afresh
        else {kind: ranked(current, params, (kind,), progress) for kind in order}
    )
    for _ in range(params.rounds):
        for kind in order:
            current.flip(frozenset(d for d in current.mix if evaluator.devices[d].kind == kind))
            waiting = (
                ranked(current, params, (kind,), progress) if params.rank_afresh else lists[kind]
            )
            (beam_search if params.beam > 1 else greedy)(current, params, waiting, progress)
        rounds.append(current.mix)
    return max(rounds, key=evaluator.profit)


def remove(current: Current) -> None:
    """Drop the device whose removal gains most, for as long as one does."""
    gains = {device: current.gain(frozenset([device])) for device in sorted(current.mix)}
    while gains and gains[worst := max(gains, key=gains.__getitem__)] > CENT:
        current.flip(frozenset([worst]))
        del gains[worst]
        for route in current.touched([worst]):
            gains |= {device: current.gain(frozenset([device])) for device in current.on[route]}


def construct(evaluator: Evaluator, progress: Progress) -> Mix:
    params, current = evaluator.params, Current(evaluator)
    if params.method == "copia":
        current = Current(evaluator, copia(current, params, progress))
    else:
        search = beam_search if params.method == "bsia" else greedy
        search(current, params, ranked(current, params, KINDS, progress), progress)
    if params.then_remove:
        remove(current)
    return current.mix
