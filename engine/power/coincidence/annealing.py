"""Simulated annealing over layouts, with quick sizing inside."""

import math

import numpy as np

from engine.networks.arrays import Ints
from engine.power.coincidence import kernels
from engine.power.coincidence.area import Area
from engine.power.coincidence.model import Case, Design
from engine.study.progress import Progress

_NEIGHBOURS = 10
# Temperatures, as shares of the first layout's cost per vertex, by the share of moves done. Most
# moves go where homes still change feeders; the last ones freeze the details.
_DONE, _HEAT = (0, 0.85, 1), (0.3, 0.03, 0.003)
_STREET_MOVES = 0.06  # per direction of a route on a loop, for each unit of effort
_EFFORT_PER_ROUND = 10_000  # more effort goes into reheating, since one cooling can be unlucky
_WORK_PER_SLICE = 200_000  # moves times vertices


def anneal(case: Case, start: Design, effort: int, seed: int, progress: Progress) -> Ints:
    area, on_streets = case.area, case.area.ends is not None
    pairs = _pairs(area)
    moves = round(_STREET_MOVES * effort * len(pairs)) if on_streets else effort * area.homes
    best, least = start.tree.parent.copy(), start.cost
    scale, step = start.cost / area.size, max(_WORK_PER_SLICE // area.size, 1)
    seeds, rounds = np.random.default_rng(seed), math.ceil(effort / _EFFORT_PER_ROUND)
    moves //= rounds
    for _ in range(rounds):
        parent = best.copy()
        for first in range(0, moves, step):
            if progress.out_of_time():
                return best
            done = np.arange(first, min(first + step, moves)) / moves
            heat = scale * np.exp(np.interp(done, _DONE, np.log(_HEAT)))
            own_seed = int(seeds.integers(2**31))
            least = kernels.anneal(
                case.net, parent, best, least, pairs, heat, on_streets, own_seed, case.work
            )
    return best


def _pairs(area: Area) -> Ints:
    """Rows of a vertex and another that a move may join it to."""
    if area.ends is not None:
        pairs = np.vstack([area.loop_ends, area.loop_ends[:, ::-1]])
        return np.ascontiguousarray(pairs[pairs[:, 0] != 0])
    homes = np.arange(1, area.size)
    nearest = np.argsort(area.length_m[1:], axis=1, kind="stable")[:, : _NEIGHBOURS + 1]
    partners = np.column_stack([nearest, 0 * homes])
    pairs = np.column_stack([np.repeat(homes, partners.shape[1]), partners.ravel()])
    return pairs[pairs[:, 0] != pairs[:, 1]]
