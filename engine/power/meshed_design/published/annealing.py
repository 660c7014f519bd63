"""The publication's simulated annealing, and its downhill variant."""

import math
from random import Random

from engine.networks.arrays import Flags, Ints
from engine.power.meshed_design.inputs import Case
from engine.power.meshed_design.published.arcs import Change, Layout
from engine.study.progress import Progress

_FIRST_ACCEPTANCE, _COOLING = 0.9, 0.9
_TRIES_PER_SITE, _SUCCESSES_PER_SITE = 100, 10
_SAMPLE_MOVES = 100  # assumed
_MOST_SUBRUNS = 300


def designs(
    case: Case, producer: Flags, downhill: bool, starts: int, seed: int, progress: Progress
) -> list[Ints]:
    """The best design of each start."""
    random, found = Random(seed), list[Ints]()
    for start in range(starts):
        if found and progress.out_of_time():
            break
        progress.update(start / starts, "Searching downhill" if downhill else "Annealing")
        layout = Layout(case, producer, random)
        _anneal(layout, 0.0 if downhill else _first_temperature(layout), progress)
        while any(
            layout.rise(one) < -1e-9 and layout.try_change(one) for one in layout.triangles()
        ):
            pass
        layout.repair_reserve()
        found.append(layout.design())
    return found


def _move(layout: Layout) -> Change:
    return layout.x_change() if layout.random.random() < 0.5 else layout.flow_swap()


def _first_temperature(layout: Layout) -> float:
    rises = [layout.rise(_move(layout)) for _ in range(_SAMPLE_MOVES)]
    worse = [rise for rise in rises if 0 < rise < layout.cost()]
    return sum(worse) / max(len(worse), 1) / math.log(1 / _FIRST_ACCEPTANCE)


def _anneal(layout: Layout, temperature: float, progress: Progress) -> None:
    """Leaves the layout at the cheapest that it passed."""
    sites, best, least = len(layout.km), dict(layout.flow), layout.cost()
    for _ in range(_MOST_SUBRUNS):
        successes, cost = 0, layout.cost()
        for _ in range(_TRIES_PER_SITE * sites):
            change = _move(layout)
            rise = layout.rise(change)
            if rise <= -temperature * math.log(1 - layout.random.random()) and layout.try_change(
                change
            ):
                # A move that leaves the cost as it is would keep the search alive for ever.
                successes, cost = successes + (abs(rise) > 1e-9), cost + rise
                if cost < least - 1e-9:
                    best, least = dict(layout.flow), cost
                if successes == _SUCCESSES_PER_SITE * sites:
                    break
        layout.repair_reserve()
        temperature *= _COOLING
        if not successes or progress.out_of_time():
            break
    layout.apply(dict.fromkeys(layout.flow) | best)
