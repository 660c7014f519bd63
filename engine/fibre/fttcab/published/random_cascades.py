"""The random cascades with which Phillipson (2014) compares Algorithm 1."""

import numpy as np

from engine.fibre.fttcab.activation import Activation
from engine.fibre.fttcab.greedy import Cascading
from engine.networks.arrays import Ints
from engine.study.progress import Progress


def random_plans(
    case: Activation, start: Ints, draws: int, seed: int, progress: Progress
) -> list[Ints]:
    """Plans of cascades that save money and lose no home, each in a random order."""
    lossless = case.cascade_reach >= case.own_reach[case.child]
    rows = np.flatnonzero(lossless & (case.cascade_eur < case.cost_eur[case.child]))
    draw, plans = np.random.default_rng(seed), list[Ints]()
    while len(plans) < draws and not (plans and progress.out_of_time()):
        state = Cascading(case, start)
        state.take_in_order(draw.permutation(rows))
        plans.append(state.plan)
    return plans
