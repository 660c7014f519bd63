"""One mix for each route, such that routes agree on the substations that they share."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from engine.power.optimal_mix.evaluator import NOTHING, Evaluator, Mix
from engine.solvers.highs import Programme, Solution
from engine.study.progress import Progress

Columns = Sequence[Mapping[Mix, float]]  # per route: the burden of some mixes
_MOST_NODES = 2_000


def shared_devices(evaluator: Evaluator, route: int) -> Mix:
    return frozenset(d for d in evaluator.bearing[route] if len(evaluator.routes_of[d]) > 1)


def all_tried(evaluator: Evaluator) -> Columns:
    return [{mix: known[0] for mix, known in tried.items()} for tried in evaluator.tried]


def choose(
    evaluator: Evaluator, columns: Columns, budget_eur: float = math.inf, relax: bool = False
) -> tuple[Mix, Solution]:
    """The choice of least burden. The budget's row is the last."""
    programme, mixes, variables, costs = Programme(), [], [], []
    bought: dict[int, int] = {}
    for route, burdens in enumerate(columns):
        if not burdens:
            continue
        shared, owned = shared_devices(evaluator, route), evaluator.routes[route].owned
        useful = _undominated(evaluator, burdens, shared, owned, budget_eur < math.inf)
        chosen = programme.binaries([burdens[mix] for mix in useful])
        programme.row(chosen, lower=1, upper=1)
        for device in sorted(shared):
            if device not in bought:
                bought[device] = int(programme.binaries(0.0))
            having = chosen[[device in mix for mix in useful]]
            programme.row([*having, bought[device]], [1] * len(having) + [-1], lower=0, upper=0)
        mixes += useful
        variables += chosen.tolist()
        costs += [evaluator.cost(mix & owned) for mix in useful]
    programme.row(variables, costs, upper=budget_eur)
    # Without the run's clock: a search that is out of time still needs its pieces joined.
    found = programme.solve(Progress(), node_limit=_MOST_NODES, relax=relax)
    taken = np.flatnonzero(found.x[variables] > 0.5) if len(found.x) else ()
    return NOTHING.union(*(mixes[index] for index in taken)), found


def _undominated(
    evaluator: Evaluator, burdens: Mapping[Mix, float], shared: Mix, owned: Mix, by_cost: bool
) -> list[Mix]:
    """For each pattern of shared substations, the best mix, and the best at each lower price."""
    cheapest: dict[Mix, float] = {}
    useful = []
    for mix in sorted(burdens, key=burdens.__getitem__):
        cost = evaluator.cost(mix & owned) if by_cost else 0.0
        if burdens[mix] < math.inf and cost < cheapest.get(mix & shared, math.inf):
            cheapest[mix & shared] = cost
            useful.append(mix)
    return useful
