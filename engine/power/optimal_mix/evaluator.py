"""The profit of mixes, route by route. Each route keeps its results by the devices on it.

A route's total is what it costs in euros: outage and devices, less the indicators spared. A mix's
profit is by how much it lowers the sum of the totals.
"""

import math
from collections.abc import Iterable
from copy import copy
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from engine.networks.arrays import Floats, Ints
from engine.networks.grid.model import Action, Grid
from engine.power.optimal_mix import kernels
from engine.power.optimal_mix.inputs import candidates
from engine.power.optimal_mix.params import MixParams
from engine.power.optimal_mix.routes import cut_into_routes
from engine.power.shared.reliability.basis import basis_of
from engine.study.progress import Progress

Mix = frozenset[int]  # indices of devices
NOTHING: Mix = frozenset()
CENT = 0.005


@dataclass(frozen=True)
class Found:
    """What a method answers."""

    mix: Mix
    bound: float | None = None  # on the profit
    proven: frozenset[int] = frozenset()  # routes


def subsets(devices: Mix) -> list[Mix]:
    ordered = sorted(devices)
    sizes = range(len(ordered) + 1)
    return [frozenset(some) for size in sizes for some in combinations(ordered, size)]


class Evaluator:
    """Threads may share it as long as each keeps to routes of its own."""

    def __init__(self, grid: Grid, params: MixParams, progress: Progress) -> None:
        self.basis = basis_of(grid, params)
        self.grid, self.params, self.progress = (
            self.basis.grid,
            params.with_total_budget(),
            progress,
        )
        model = self.basis.model("crew", progress.silent())
        self.devices = candidates(self.grid, params)
        self.routes = cut_into_routes(self.grid, self.devices, model)
        self.work = [kernels.work_for(route.arrays) for route in self.routes]
        times, factor = model.times, model.duration_factor
        self.terms = kernels.Terms(
            remote=factor * times.remote,
            arrival=factor * times.arrival,
            visit=factor * times.visit,
            generator=factor * times.generator,
            minute_eur=float(params.cml_value_eur * params.present_value_factor),
            interruption_eur=float(params.interruption_value_eur * params.present_value_factor),
            unprevented=model.unprevented,
            credit_eur=float(params.cfpi_credit_eur),
            cost_weight=1.0,
            max_series=params.max_series,
        )
        self.budget_eur = math.inf if self.params.budget_eur is None else self.params.budget_eur

        # Per route: the devices that bear on it, and those of them that bear on another too.
        self.bearing = [frozenset(route.devices.tolist()) for route in self.routes]
        self.routes_of: list[list[int]] = [[] for _ in self.devices]  # the owner first
        for number, route in enumerate(self.routes):
            for device in self.bearing[number]:
                self.routes_of[device].insert(0 if device in route.owned else 1, number)
        self.shared = [
            frozenset(device for device in bearing if len(self.routes_of[device]) > 1)
            for bearing in self.bearing
        ]
        self._place = [
            {d: i for i, d in enumerate(route.devices.tolist())} for route in self.routes
        ]
        # Per route, for every mix tried on it
        self.totals_eur: list[dict[Mix, float]] = [{} for _ in self.routes]
        self._minutes: list[dict[Mix, float]] = [{} for _ in self.routes]
        self.today_eur = sum(self.total_eur(number, NOTHING) for number in range(len(self.routes)))

    @property
    def simulations(self) -> int:
        return int(sum(work.counts[kernels.SIMULATIONS] for work in self.work))

    def fork(self) -> "Evaluator":
        """A copy that knows all that was tried so far, and then goes its own way."""
        twin = copy(self)
        twin.work = [kernels.work_for(route.arrays) for route in self.routes]
        twin.totals_eur = [own.copy() for own in self.totals_eur]
        twin._minutes = [own.copy() for own in self._minutes]
        return twin

    def count_simulations_of(self, fork: "Evaluator") -> None:
        self.work[0].counts[kernels.SIMULATIONS] += fork.simulations

    def state(self, route: int, mix: Mix) -> Ints:
        state = np.zeros(len(self._place[route]), np.int64)
        for device in mix:
            state[self._place[route][device]] = kernels.ON
        return state

    def _simulate(self, route: int, mix: Mix) -> float:
        self.progress.check()
        arrays, work = self.routes[route].arrays, self.work[route]
        total, minutes = kernels.evaluate(
            arrays, work, self.terms, self.state(route, mix), math.inf
        )
        self.totals_eur[route][mix] = total
        self._minutes[route][mix] = minutes
        return total

    def total_eur(self, route: int, mix: Mix) -> float:
        """Infinite with too many breakers in series."""
        known = self.totals_eur[route].get(mix)
        return self._simulate(route, mix) if known is None else known

    def minutes(self, route: int, mix: Mix) -> float:
        self.total_eur(route, mix)
        return self._minutes[route][mix]

    def details(self, route: int, mix: Mix) -> tuple[Floats, Floats]:
        """Per vertex of the route: the customer minutes that its faults cause, and its outage."""
        self._simulate(route, mix)
        return self.work[route].fault_cml.copy(), self.work[route].outage.copy()

    def spared_indicators(self, mix: Mix) -> int:
        """The communicating fault indicators that the mix makes superfluous."""
        for route, bearing in enumerate(self.bearing):
            self._simulate(route, mix & bearing)
        return int(sum(work.counts[kernels.SPARED_INDICATORS] for work in self.work))

    def most_outage_eur(self, route: int, mix: Mix) -> float:
        """No less than what the route's outage costs under this mix."""
        arrays = self.routes[route].arrays
        interruptions = arrays.rate[: arrays.own].sum() * arrays.customers[: arrays.own].sum()
        minutes_eur = self.terms.minute_eur * self.minutes(route, mix)
        return float(minutes_eur + self.terms.interruption_eur * interruptions)

    def actions(self, mix: Iterable[int]) -> list[Action]:
        return [self.devices[device].action for device in sorted(mix)]

    def most_credit_eur(self, route: int) -> float:
        """What sparing every fault indicator of the route would save."""
        arrays = self.routes[route].arrays
        return float(self.terms.credit_eur * (arrays.sparable[: arrays.own].sum() + arrays.cfpi[0]))

    def cost(self, mix: Iterable[int]) -> float:
        return sum(self.devices[device].cost_eur for device in mix)

    def profit(self, mix: Mix) -> float:
        return self.today_eur - sum(
            self.total_eur(r, mix & own) for r, own in enumerate(self.bearing)
        )


class Valuer(Evaluator):
    """Values mixes under the chosen model without a crew, which no search uses."""

    def _simulate(self, route: int, mix: Mix) -> float:
        arrays, work, terms = self.routes[route].arrays, self.work[route], self.terms
        # The kernel gives up at once, having counted the breakers in series and the indicators.
        total, minutes = kernels.evaluate(arrays, work, terms, self.state(route, mix), -math.inf)
        if total < math.inf:
            vertices, stations = self.routes[route].vertices, self.grid.stations
            lines = vertices[vertices >= stations] - stations
            outages = self.basis.outages_on(lines, self.actions(mix), self.params.outage_model)
            work.fault_cml[:] = np.pad(outages.line_cml, (stations, 0))[vertices]
            work.outage[:] = np.pad(outages.station_min, (0, self.grid.lines))[vertices]
            minutes = outages.cml
            total = terms.minute_eur * minutes + terms.interruption_eur * outages.interruptions
            total += self.cost(mix & self.routes[route].owned)
            total -= terms.credit_eur * work.counts[kernels.SPARED_INDICATORS]
        self.totals_eur[route][mix], self._minutes[route][mix] = total, minutes
        return total


class Current:
    """A mix that a search changes a few devices at a time."""

    def __init__(
        self, evaluator: Evaluator, mix: Mix = NOTHING, budget_eur: float | None = None
    ) -> None:
        self.evaluator = evaluator
        self.on = [mix & own for own in evaluator.bearing]  # per route
        self.cost_eur = evaluator.cost(mix)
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
        extra = self._extra_eur(flips) if self.budget_eur < math.inf else 0.0
        if extra > 0 and self.cost_eur + extra > self.budget_eur + CENT:
            return -math.inf
        return sum(
            evaluator.total_eur(r, self.on[r])
            - evaluator.total_eur(r, self.on[r] ^ (flips & evaluator.bearing[r]))
            for r in self.touched(flips)
        )

    def flip(self, flips: Mix) -> None:
        self.cost_eur += self._extra_eur(flips)
        for route in self.touched(flips):
            self.on[route] ^= flips & self.evaluator.bearing[route]

    def missing(self, devices: Mix) -> Mix:
        return frozenset(device for device in devices if not self.has(device))
