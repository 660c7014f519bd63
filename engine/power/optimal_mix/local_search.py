"""Add, drop and swap devices route by route, and thin a mix out for smaller budgets."""

from collections.abc import Iterable, Iterator
from itertools import combinations
from random import Random

from engine.power.optimal_mix.evaluator import CENT, Current, Evaluator, Mix
from engine.study.progress import Progress

# On a long route, a device is swapped only for one of the nearest, and pairs of substations are
# tried only with one of them at an open point.
_SWAP_PARTNERS = 16
_MOST_SITES_FOR_ALL_PAIRS = 16


def singles(current: Current, route: int) -> Iterator[Mix]:
    return (frozenset([device]) for device in sorted(current.evaluator.bearing[route]))


def swaps(current: Current, route: int) -> Iterator[Mix]:
    evaluator, on = current.evaluator, current.on[route]
    place = {
        vertex: index for index, vertex in enumerate(evaluator.routes[route].vertices.tolist())
    }
    where = {
        d: place.get(evaluator.devices[d].vertices[0], len(place)) for d in evaluator.bearing[route]
    }
    others = sorted(evaluator.bearing[route] - on)
    for old in sorted(on):
        kind = evaluator.devices[old].kind
        apart = {
            d: abs(where[d] - where[old]) * (1 if evaluator.devices[d].kind == kind else 4)
            for d in others
        }
        yield from (
            frozenset([old, new]) for new in sorted(others, key=apart.__getitem__)[:_SWAP_PARTNERS]
        )


def _substation_pairs(current: Current, route: int) -> Iterator[Mix]:
    """A remote move needs both a cut and a closure, so a pair can pay where one does not."""
    evaluator, grid = current.evaluator, current.evaluator.grid
    sites = sorted(
        d
        for d in evaluator.bearing[route] - current.on[route]
        if evaluator.devices[d].kind == "iss"
    )
    if len(sites) <= _MOST_SITES_FOR_ALL_PAIRS:
        return map(frozenset, combinations(sites, 2))
    open_at = set(grid.end_station[grid.is_open].tolist())
    ends = [d for d in sites if evaluator.devices[d].vertices[0] in open_at]
    return (frozenset([end, other]) for end in ends for other in sites if other != end)


def improve(current: Current, routes: Iterable[int], progress: Progress) -> None:
    """Until no add or drop, no swap and no pair of substations gains on any route."""
    waiting = set(routes)
    while waiting and not progress.out_of_time():
        route = min(waiting)
        waiting.remove(route)
        for moves in (singles, swaps, _substation_pairs):
            gains = {
                flips: gain
                for flips in moves(current, route)
                if (gain := current.gain(flips)) > CENT
            }
            # Best first. The others often still gain, which saves a round for each.
            for flips in sorted(gains, key=gains.__getitem__, reverse=True):
                if current.gain(flips) > max(CENT, gains[flips] / 2):
                    current.flip(flips)
                    waiting |= current.touched(flips)
            if route in waiting:
                break


def restart(current: Current, route: int, random: Random, progress: Progress) -> Current:
    """Drop half of a route's devices and improve again; the better of the two."""
    evaluator, own = current.evaluator, sorted(current.on[route])
    trial = Current(evaluator, current.mix, current.budget_eur)
    dropped = frozenset(random.sample(own, (len(own) + 1) // 2))
    trial.flip(dropped)
    improve(trial, trial.touched(dropped), progress)
    return trial if evaluator.profit(trial.mix) > evaluator.profit(current.mix) + CENT else current


def thinned(evaluator: Evaluator, mix: Mix) -> Iterator[tuple[int, float, float]]:
    """Drop the device that earns least for its price, again and again.

    Yields each dropped device, with the change in profit and in customer minutes.
    """
    current = Current(evaluator, mix)

    def rate(device: int) -> float:
        return current.gain(frozenset([device])) / max(evaluator.devices[device].cost_eur, 1)

    def minutes(routes: set[int]) -> float:
        return sum(evaluator.minutes(route, current.on[route]) for route in routes)

    rates = {device: rate(device) for device in sorted(mix)}
    while rates:
        device = max(rates, key=rates.__getitem__)
        routes, flips = current.touched([device]), frozenset([device])
        gain, before = current.gain(flips), minutes(routes)
        current.flip(flips)
        del rates[device]
        rates |= {other: rate(other) for route in routes for other in current.on[route]}
        yield device, gain, minutes(routes) - before
