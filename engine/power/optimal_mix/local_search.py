"""Add, drop and swap devices route by route, and thin a mix out for smaller budgets."""

import heapq
from collections.abc import Iterable, Iterator
from itertools import chain, combinations
from typing import NamedTuple

from engine.power.optimal_mix.evaluator import CENT, NOTHING, Current, Evaluator, Mix
from engine.study.progress import Progress

# On a long route, a device is swapped only for one of the nearest, and pairs of substations are
# tried only with one of them at an open point.
_SWAP_PARTNERS = 16
_OTHER_KIND_DISTANCE = 4  # a device of another kind counts as so many times as far away
_MOST_SITES_FOR_ALL_PAIRS = 16


def _singles(evaluator: Evaluator, route: int, on: Mix) -> Iterator[Mix]:
    return (frozenset([device]) for device in sorted(evaluator.bearing[route]))


def _swaps(evaluator: Evaluator, route: int, on: Mix) -> Iterator[Mix]:
    own, arrays = evaluator.routes[route].devices.tolist(), evaluator.routes[route].arrays
    places = arrays.vertices[arrays.first_vertex[:-1]].clip(max=arrays.own)
    place = dict(zip(own, places.tolist(), strict=True))
    kind = dict(zip(own, arrays.kind.tolist(), strict=True))
    others = sorted(evaluator.bearing[route] - on)
    for old in sorted(on):
        apart = {
            new: abs(place[new] - place[old])
            * (1 if kind[new] == kind[old] else _OTHER_KIND_DISTANCE)
            for new in others
        }
        for new in sorted(others, key=apart.__getitem__)[:_SWAP_PARTNERS]:
            yield frozenset([old, new])


def _substation_pairs(evaluator: Evaluator, route: int, on: Mix) -> Iterator[Mix]:
    """A remote move needs both a cut and a closure, so a pair can pay where one does not."""
    grid, devices = evaluator.grid, evaluator.devices
    sites = sorted(d for d in evaluator.bearing[route] - on if devices[d].kind == "iss")
    if len(sites) <= _MOST_SITES_FOR_ALL_PAIRS:
        return map(frozenset, combinations(sites, 2))
    open_at = set(grid.end_station[grid.is_open].tolist())
    ends = [site for site in sites if devices[site].vertices[0] in open_at]
    return (frozenset([end, other]) for end in ends for other in sites if other != end)


def adds_drops_and_swaps(evaluator: Evaluator, route: int, on: Mix) -> Iterator[Mix]:
    """The devices to switch on or off for each small change to a route's mix."""
    return chain(_singles(evaluator, route, on), _swaps(evaluator, route, on))


def improve(
    current: Current, routes: Iterable[int], progress: Progress, fixed: Mix = NOTHING
) -> None:
    """Until no add or drop, no swap and no pair of substations gains on any route."""
    waiting = set(routes)
    while waiting and not progress.out_of_time():
        route = min(waiting)
        waiting.remove(route)
        for moves in (_singles, _swaps, _substation_pairs):
            gains = {}
            for flips in moves(current.evaluator, route, current.on[route]):
                if progress.out_of_time():
                    break
                if fixed.isdisjoint(flips) and (gain := current.gain(flips)) > CENT:
                    gains[flips] = gain
            # Best first. The others often still gain, which saves a round for each.
            for flips in sorted(gains, key=gains.__getitem__, reverse=True):
                if current.gain(flips) > max(CENT, gains[flips] / 2):
                    current.flip(flips)
                    waiting |= current.touched(flips)
                if progress.out_of_time():
                    return
            if route in waiting:
                break


class Thinner(NamedTuple):
    mix: Mix
    gain_eur: float  # against the mix before it
    more_minutes: float


def thinned(evaluator: Evaluator, mix: Mix) -> Iterator[Thinner]:
    """Drop the device that earns least for its price, again and again.

    What a device earns mostly rises as others go, so only the least is valued again, until it
    stays the least. That spares a simulation for every device at every step. Once time is out,
    the order stays as it is.
    """
    current = Current(evaluator, mix)

    def earning(device: int) -> tuple[float, int]:
        price = max(evaluator.devices[device].cost_eur, 1)
        return -current.gain(frozenset([device])) / price, device

    def minutes(routes: set[int]) -> float:
        return sum(evaluator.minutes(route, current.on[route]) for route in routes)

    queue = sorted(map(earning, mix))
    while queue:
        _, device = heapq.heappop(queue)
        if queue and not evaluator.progress.out_of_time() and earning(device) > queue[0]:
            heapq.heappush(queue, earning(device))
            continue
        flips = frozenset([device])
        routes = current.touched(flips)
        gain, before = current.gain(flips), minutes(routes)
        current.flip(flips)
        mix -= flips
        yield Thinner(mix, gain, minutes(routes) - before)
