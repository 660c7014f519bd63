"""The roll-out of the highest value.

Value and market share are linear in the homes built, so valuing one unit of each technology in
each year gives a linear programme. Stepwise network cost adds a binary per step and year.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from engine.fibre.dnpv import connections
from engine.fibre.dnpv.valuation import Model, Value
from engine.networks.arrays import Floats, Ints
from engine.solvers.highs import INF, Programme
from engine.study.progress import Progress
from engine.study.result import Status

NODE_LIMIT = 20_000


@dataclass(frozen=True, eq=False)
class Optimum:
    status: Status
    built: Floats
    npv: float
    bound: float
    worth_eur: Floats  # by year: of the capacity to pass one more home with Full FttH


class NoPlanError(Exception):
    """No roll-out was found that meets the floors. The message names the floor and the limit."""

    def __init__(self, message: str, status: Status = "infeasible") -> None:
        super().__init__(message)
        self.status = status


class _Linear:
    """The model's response to building: coefficients by technology and year, per home."""

    def __init__(self, model: Model) -> None:
        self.model, self.params = model, model.params
        years = self.params.build_years
        units = np.eye(2 * years, 2 * years + 1).reshape(2, years, -1)  # the last builds nothing
        repeated = Model(
            self.params, model.draws.but(rate=np.repeat(model.draws.rate, 2 * years + 1))
        )
        probe = repeated.value(units, with_steps=False)
        self.covering = np.array([[1], model.draws.in_reach]).repeat(years, axis=1)
        self.idle_npv, self.gain = self._split(probe.npv / self.params.homes)
        self.idle_share, self.share = self._split(probe.share[years - 1])
        self.customers = [self._split(year) for year in probe.subscribers.billed.sum(axis=0)]

    @staticmethod
    def _split(values: Floats) -> tuple[float, Floats]:
        return float(values[-1]), (values[:-1] - values[-1]).reshape(2, -1)

    def limits(
        self, gain: Floats, coverage_pct: float | None, share_pct: float | None
    ) -> tuple[Programme, Ints, Ints]:
        """The programme that maximises `gain`, its variables, and its rows of yearly capacity."""
        params, programme = self.params, Programme()
        years = np.arange(params.build_years)
        upper = [np.full(len(years), INF), np.where(years < params.upgrade_after, INF, 0)]
        built = programme.variables(-gain, 0, upper)
        weight = connections.hybrid_weight(params, self.model.draws, params.constraint)[0]
        capacity = programme.rows(
            len(years), years, built, [[1], [weight]], upper=params.build_rate_pct / 100
        )
        programme.row(built[1], upper=params.hybrid_suitable_pct / 100)
        opening = params.opening_full_pct / 100
        programme.row(built, upper=1 - opening)
        programme.row(built, self.covering, lower=(coverage_pct or 0) / 100 - opening)
        if share_pct is not None:
            programme.row(built, self.share, lower=share_pct / 100 - self.idle_share)
        return programme, built, capacity

    def add_steps(self, programme: Programme, built: Ints, fixed: Floats | None = None) -> Ints:
        """A variable for each year and step, which is 1 if the customers exceed its limit."""
        homes, weights = self.params.homes, self.model.weights[:, 0]
        passed: list[int] = []
        for year, (idle, extra) in enumerate(self.customers):
            most = idle + max(extra.max(), 0)
            for low, high in pairwise(self.params.network_steps):
                cost = weights[year] * (high.cost_eur_per_year - low.cost_eur_per_year) / homes
                least, top = (0, 1) if fixed is None else (fixed[len(passed)],) * 2
                (above,) = programme.variables([cost], least, top, integer=fixed is None)
                limit = (low.customers_up_to + 0.49) / homes
                programme.row(
                    [*built.ravel(), above],
                    [*extra.ravel(), -max(most - limit, 0)],
                    upper=limit - idle,
                )
                passed.append(above)
        return np.array(passed, dtype=np.int64)


def optimise(
    model: Model, coverage_pct: float | None, share_pct: float | None, progress: Progress
) -> Optimum:
    params, linear = model.params, _Linear(model)
    programme, built, capacity = linear.limits(linear.gain, coverage_pct, share_pct)
    steps = linear.add_steps(programme, built)
    found = priced = programme.solve(
        progress, node_limit=NODE_LIMIT, mip_feasibility_tolerance=1e-9
    )
    if found.status == "infeasible":
        raise NoPlanError(_out_of_reach(linear, coverage_pct, share_pct, progress))
    if len(steps) and len(found.x):
        # Only a linear programme has duals, so price capacity with the steps as they were chosen.
        programme, built, capacity = linear.limits(linear.gain, coverage_pct, share_pct)
        linear.add_steps(programme, built, found.x[steps].round())
        priced = programme.solve(progress)
    if not len(priced.x):
        raise NoPlanError("No roll-out was found within the search's limits.", "none_found")
    first_step = params.network_steps[0].cost_eur_per_year if params.network_steps else 0
    idle = linear.idle_npv * params.homes - first_step * model.weights.sum()
    return Optimum(
        found.status,
        priced.x[built].clip(0)[..., None],
        idle - priced.objective * params.homes,
        idle - found.bound * params.homes,
        0.0 - priced.row_duals[capacity],
    )


def _out_of_reach(
    linear: _Linear, coverage_pct: float | None, share_pct: float | None, progress: Progress
) -> str:
    params = linear.params
    widest = linear.limits(linear.covering, None, None)[0].solve(progress)
    most, floor, noun = (
        params.opening_full_pct - 100 * widest.objective,
        coverage_pct,
        "fibre coverage",
    )
    if coverage_pct is None or coverage_pct <= most:
        largest = linear.limits(linear.share, coverage_pct, None)[0].solve(progress)
        most, floor, noun = 100 * (linear.idle_share - largest.objective), share_pct, "market share"
    return (
        f"No roll-out reaches a {noun} of {floor:g}% by {params.last_build_year}: a capacity of "
        f"{params.build_rate_pct:g}% of homes a year allows at most {most:.1f}%."
    )


def chosen(model: Model, progress: Progress) -> tuple[Value, Optimum | None]:
    """The roll-out that the parameters ask for, or `NoPlanError` if it cannot meet its floors."""
    params = model.params
    if params.plan != "optimised":
        return model.named(params.plan), None
    optimum = optimise(model, params.min_coverage_pct, params.min_share_pct, progress)
    return model.value(optimum.built), optimum
