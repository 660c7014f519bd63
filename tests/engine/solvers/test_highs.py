import itertools

import numpy as np
import pytest

from engine.solvers.highs import Programme
from engine.study.progress import Cancelled, Progress


def knapsack(seed, items=10):
    random = np.random.default_rng(seed)
    worth, weight = random.integers(1, 50, (2, items))
    programme = Programme()
    programme.row(programme.binaries(-worth), weight, upper=weight.sum() // 2)
    return programme, worth, weight


@pytest.mark.parametrize("seed", range(5))
def test_a_knapsack_equals_brute_force(seed):
    """The optimum is right, and the relaxation bounds it."""
    programme, worth, weight = knapsack(seed)
    picks = np.array(list(itertools.product((0, 1), repeat=10)))
    best = (picks @ worth)[picks @ weight <= weight.sum() // 2].max()
    solution = programme.solve(Progress())
    assert (solution.status, solution.objective) == ("optimal", pytest.approx(-best))
    assert programme.solve(Progress(), relax=True).objective <= solution.objective + 1e-9


def test_a_programme_can_grow_until_it_is_infeasible():
    """Rows added after a solve count in the next."""
    programme = Programme()
    x = programme.variables([2.0, 3.0], upper=4)
    programme.row(x, lower=5)
    solution = programme.solve(Progress())
    assert (solution.objective, solution.row_duals[0]) == (11, 3)
    programme.rows(2, [0, 1], x, upper=2)
    assert programme.solve(Progress()).status == "infeasible"


def test_a_cancelled_solve_gives_no_answer():
    """An interrupted solution must not pass for a result."""
    progress = Progress()
    progress.cancel()
    with pytest.raises(Cancelled):
        knapsack(0, 200)[0].solve(progress)
