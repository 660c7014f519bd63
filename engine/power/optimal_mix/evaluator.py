"""The profit of mixes, route by route. Each route keeps its results by the devices on it."""

import math
from collections.abc import Iterable

import numpy as np

from engine.networks.arrays import Floats, Ints
from engine.networks.grid.model import Grid
from engine.power.optimal_mix import kernels
from engine.power.optimal_mix.inputs import candidates
from engine.power.optimal_mix.params import MixParams
from engine.power.optimal_mix.routes import cut_into_routes
from engine.study.progress import Progress

Mix = frozenset[int]  # indices of devices
NOTHING: Mix = frozenset()
CENT = 0.005


class Evaluator:
    def __init__(self, grid: Grid, params: MixParams, progress: Progress) -> None:
        self.grid, self.params, self.progress = grid, params, progress
        self.devices = candidates(grid, params)
        self.routes = cut_into_routes(grid, self.devices)
        self.work = [kernels.work_for(route.arrays) for route in self.routes]
        minutes = (params.remote_min, params.arrival_min, params.visit_min, params.generator_min)
        minute_eur = params.cml_value_eur * params.present_value_factor
        prices = (minute_eur, 1 - params.guard_prevention_pct / 100, params.cfpi_credit_eur, 1)
        self.terms = kernels.Terms._make([*map(float, minutes + prices), params.max_series])
        self.budget_eur = math.inf if params.budget_eur is None else params.budget_eur

        self.bearing = [frozenset(route.devices.tolist()) for route in self.routes]
        self.routes_of: list[list[int]] = [[] for _ in self.devices]  # the owner first
        for number, route in enumerate(self.routes):
            for device in self.bearing[number]:
                self.routes_of[device].insert(0 if device in route.owned else 1, number)
        self._place = [
            {d: i for i, d in enumerate(route.devices.tolist())} for route in self.routes
        ]
        # Per route: the burden in euros and the customer minutes of every mix tried on it.
        self.tried: list[dict[Mix, tuple[float, float]]] = [{} for _ in self.routes]
        self.today_eur = sum(self.burden(number, NOTHING) for number in range(len(self.routes)))

    @property
    def simulations(self) -> int:
        return int(sum(work.totals[0] for work in self.work))

    def state(self, route: int, mix: Mix) -> Ints:
        state = np.zeros(len(self._place[route]), np.int64)
        for device in mix:
            state[self._place[route][device]] = kernels.ON
        return state

    def _simulate(self, route: int, mix: Mix) -> float:
        self.progress.check()
        arrays, work = self.routes[route].arrays, self.work[route]
        burden: float = kernels.evaluate(arrays, work, self.terms, self.state(route, mix), math.inf)
        self.tried[route][mix] = burden, work.totals[1]
        return burden

    def burden(self, route: int, mix: Mix) -> float:
        """Outage and devices, less spared indicators; infinite with too many breakers in series."""
        known = self.tried[route].get(mix)
        return known[0] if known else self._simulate(route, mix)

    def minutes(self, route: int, mix: Mix) -> float:
        self.burden(route, mix)
        return self.tried[route][mix][1]

    def details(self, route: int, mix: Mix) -> tuple[Floats, Floats]:
        """Per vertex of the route: the customer minutes that its faults cause, and its outage."""
        self._simulate(route, mix)
        return self.work[route].fault_cml.copy(), self.work[route].outage.copy()

    def spared_indicators(self, mix: Mix) -> int:
        """The communicating fault indicators that the mix makes superfluous."""
        for route, bearing in enumerate(self.bearing):
            self._simulate(route, mix & bearing)
        return int(sum(work.totals[2] for work in self.work))

    def most_credit_eur(self, route: int) -> float:
        """What sparing every fault indicator of the route would save."""
        arrays = self.routes[route].arrays
        return float(self.terms.credit_eur * (arrays.sparable[: arrays.own].sum() + arrays.cfpi[0]))

    def cost(self, mix: Iterable[int]) -> float:
        return sum(self.devices[device].cost_eur for device in mix)

    def profit(self, mix: Mix) -> float:
        return self.today_eur - sum(self.burden(r, mix & own) for r, own in enumerate(self.bearing))


class Current:
    """A mix that a search changes a few devices at a time.

    `price` is a surcharge on each euro spent, which stands in for a budget.
    """

    def __init__(
        self,
        evaluator: Evaluator,
        mix: Mix = NOTHING,
        budget_eur: float | None = None,
        price: float = 0.0,
    ) -> None:
        self.evaluator, self.on = evaluator, [mix & own for own in evaluator.bearing]
        self.cost_eur, self.price = evaluator.cost(mix), price
        self.budget_eur = evaluator.budget_eur if budget_eur is None else budget_eur

    @property
    def mix(self) -> Mix:
        return NOTHING.union(*self.on)

    def has(self, device: int) -> bool:
        return device in self.on[self.evaluator.routes_of[device][0]]

    def touched(self, devices: Iterable[int]) -> set[int]:
        return {route for device in devices for route in self.evaluator.routes_of[device]}

    def _extra_eur(self, flips: Mix) -> float:
        return sum(self.evaluator.devices[d].cost_eur * (-1 if self.has(d) else 1) for d in flips)

    def gain(self, flips: Mix) -> float:
        """The profit of switching these devices on or off; minus infinity if a rule forbids it."""
        evaluator = self.evaluator
        extra = self._extra_eur(flips) if self.price or self.budget_eur < math.inf else 0.0
        if extra > 0 and self.cost_eur + extra > self.budget_eur + CENT:
            return -math.inf
        return -self.price * extra + sum(
            evaluator.burden(r, self.on[r])
            - evaluator.burden(r, self.on[r] ^ (flips & evaluator.bearing[r]))
            for r in self.touched(flips)
        )

    def flip(self, flips: Mix) -> None:
        self.cost_eur += self._extra_eur(flips)
        for route in self.touched(flips):
            self.on[route] ^= flips & self.evaluator.bearing[route]

    def missing(self, devices: Mix) -> Mix:
        return frozenset(device for device in devices if not self.has(device))
