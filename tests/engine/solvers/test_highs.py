import itertools

import highspy
import numpy as np
import pytest

from engine.problems import InputError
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


def test_a_model_that_highs_refuses_is_not_called_optimal():
    """HiGHS takes no coefficient above 1e15."""
    programme = Programme()
    programme.row(programme.variables([1.0]), 2e15, lower=2e15)
    with pytest.raises(InputError, match="extreme"):
        programme.solve(Progress())


def test_cancel_stops_a_linear_programme(monkeypatch):
    """HiGHS itself is interrupted; the run does not merely fail after it has ended."""
    random, programme, ended_as = np.random.default_rng(0), Programme(), []
    amounts = programme.variables(random.random(200))
    programme.rows(200, np.arange(200)[:, None], amounts, random.random((200, 200)), lower=1)
    run = highspy.Highs.run
    monkeypatch.setattr(
        highspy.Highs, "run", lambda self: (run(self), ended_as.append(self.getModelStatus()))
    )
    progress = Progress()
    progress.cancel()
    with pytest.raises(Cancelled):
        programme.solve(progress)
    assert ended_as == [highspy.HighsModelStatus.kInterrupt]
