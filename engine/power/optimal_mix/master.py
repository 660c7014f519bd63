"""One mix for each route, such that routes agree on the substations that they share."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from engine.power.optimal_mix.evaluator import NOTHING, Evaluator, Mix
from engine.solvers.highs import Programme
from engine.study.progress import Progress

Columns = Sequence[Mapping[Mix, float]]  # per route: the total of some mixes; none to leave it out
_MOST_NODES = 2_000


def choose(
    evaluator: Evaluator, columns: Columns, budget_eur: float = math.inf
) -> tuple[Mix, float]:
    """The choice with the least total, by a mixed-integer programme, and a bound on that total."""
    if not any(columns):
        return NOTHING, 0.0
    programme = Programme()
    mixes, variables, costs = [], [], []
    bought: dict[int, int] = {}
    for route, totals in enumerate(columns):
        if not totals:
            continue
        useful = undominated(evaluator, route, totals, by_cost=budget_eur < math.inf)
        chosen = programme.binaries([totals[mix] for mix in useful])
        programme.row(chosen, lower=1, upper=1)
        for device in sorted(evaluator.shared[route]):
            if device not in bought:
                bought[device] = int(programme.binaries(0.0))
            having = chosen[[device in mix for mix in useful]]
            programme.row([*having, bought[device]], [1] * len(having) + [-1], lower=0, upper=0)
        mixes += useful
        variables += chosen.tolist()
        costs += [evaluator.cost(mix & evaluator.routes[route].owned) for mix in useful]
    programme.row(variables, costs, upper=budget_eur)
    # Without the run's clock: a search that is out of time still needs its pieces joined.
    found = programme.solve(
        Progress(), node_limit=_MOST_NODES, mip_heuristic_run_feasibility_jump=False
    )
    taken = np.flatnonzero(found.x[variables] > 0.5) if len(found.x) else ()
    return NOTHING.union(*(mixes[index] for index in taken)), found.bound


def undominated(
    evaluator: Evaluator, route: int, totals: Mapping[Mix, float], by_cost: bool
) -> list[Mix]:
    """The best mix for each pattern of shared substations; if `by_cost`, for each cost too."""
    shared, owned = evaluator.shared[route], evaluator.routes[route].owned
    cheapest: dict[Mix, float] = {}
    useful = []
    for mix in sorted(totals, key=totals.__getitem__):
        cost = evaluator.cost(mix & owned) if by_cost else 0.0
        if totals[mix] < math.inf and cost < cheapest.get(mix & shared, math.inf):
            cheapest[mix & shared] = cost
            useful.append(mix)
    return useful
