"""From a roll-out to its yearly cash and net present value, for many draws at once."""

from dataclasses import dataclass

import numpy as np

from engine.fibre.dnpv import connections
from engine.fibre.dnpv.draws import Draws
from engine.fibre.dnpv.operating_cost import operating_cost, stepwise_cost
from engine.fibre.dnpv.params import DnpvParams
from engine.fibre.dnpv.revenue import revenue
from engine.fibre.dnpv.subscribers import Subscribers, follow, market_share, of_rollout
from engine.networks.arrays import Floats
from engine.solvers.discounting import annuity, discount
from engine.study.progress import Progress

_CELLS_AT_ONCE = 100_000  # of year, cohort and draw: keeps the arrays small enough for the cache


@dataclass(frozen=True, eq=False)
class Value:
    """One roll-out. Series are by year and draw, and money is in EUR."""

    built: Floats
    served: Floats  # as `built`, without the Hybrid homes that are beyond reach
    subscribers: Subscribers
    share: Floats
    revenue: Floats
    running: Floats
    investment: Floats
    npv: Floats

    @property
    def cash(self) -> Floats:
        return self.revenue - self.running - self.investment


class Model:
    """The market under some draws, in which any roll-out can be valued."""

    def __init__(self, params: DnpvParams, draws: Draws | None = None) -> None:
        self.params = params
        self.draws = draws = Draws.central(params) if draws is None else draws
        self.cohorts = follow(params, draws)
        self.hybrid_cohorts = (
            follow(params, draws, hybrid=True) if params.hybrid_has_own_churn else self.cohorts
        )
        years = np.arange(int(draws.horizon_years.max()))[:, None]
        self.discounts = discount(draws.rate, years) * (years < draws.horizon_years)
        beyond = discount(draws.rate, draws.horizon_years) * annuity(
            draws.rate, params.terminal_years
        )
        # What a euro of a year's cash before investment counts for, with the terminal value.
        self.weights = self.discounts + beyond * (years == draws.horizon_years - 1)

    def value(self, built: Floats, *, with_steps: bool = True) -> Value:
        params, draws = self.params, self.draws
        served = np.array(np.broadcast_arrays(built[0], built[1] * draws.in_reach))
        subscribers = of_rollout(params, self.cohorts, self.hybrid_cohorts, served)
        income = revenue(params, draws, subscribers)
        running = operating_cost(params, draws, subscribers)
        if with_steps:
            running += stepwise_cost(
                params.network_steps, params.homes * subscribers.billed.sum(axis=0)
            )
        investment = np.zeros_like(income)
        investment[: params.build_years] = params.homes * (
            built[0] * draws.full_eur + built[1] * draws.hybrid_eur
        )
        if params.upgrade_after < len(investment):
            investment[int(params.upgrade_after)] += (
                params.homes * served[1].sum(axis=0) * draws.upgrade_eur
            )
        npv = (self.weights * (income - running) - self.discounts * investment).sum(axis=0)
        return Value(
            built,
            served,
            subscribers,
            market_share(params, draws, subscribers),
            income,
            running,
            investment,
            npv,
        )

    def named(self, name: str) -> Value:
        return self.value(connections.named(self.params, self.draws, name, self.params.custom_plan))

    def baseline(self) -> Value:
        params = self.params
        return self.value(
            connections.named(params, self.draws, params.baseline, params.custom_baseline)
        )


def dnpv_of_draws(params: DnpvParams, draws: Draws, built: Floats, progress: Progress) -> Floats:
    """A rule follows each draw's costs. An optimised plan, `built`, stays as it was decided."""
    size = max(int(_CELLS_AT_ONCE / draws.horizon_years.max() / (params.build_years + 2)), 1)
    found = []
    for start in range(0, len(draws), size):
        progress.update(start / len(draws))
        model = Model(params, draws[start : start + size])
        plan = model.value(built) if params.plan == "optimised" else model.named(params.plan)
        found.append(plan.npv - model.baseline().npv)
    return np.concatenate(found)
