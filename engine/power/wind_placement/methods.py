"""A plan by each method. All are scored on the true loss."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.networks.arrays import Floats, Ints
from engine.networks.transmission.model import Transmission
from engine.power.wind_placement.bound import branch_and_bound
from engine.power.wind_placement.inputs import zone_output
from engine.power.wind_placement.model import Loss, Network
from engine.power.wind_placement.params import WindParams
from engine.power.wind_placement.published.surrogates import SURROGATES, surrogate_loss
from engine.power.wind_placement.search import can_enumerate, enumerate_all, fill, local_search
from engine.study.progress import Progress


@dataclass(eq=False)
class Case:
    grid: Transmission
    params: WindParams

    @cached_property
    def network(self) -> Network:
        return Network(self.grid)

    @cached_property
    def output_mw(self) -> Floats:
        return zone_output(self.grid, self.params)

    @cached_property
    def loss(self) -> Loss:
        return self.network.loss(self.output_mw)

    @property
    def caps(self) -> Ints:
        most = self.params.max_units_per_bus or self.params.units
        return np.full(len(self.network.sites), min(most, self.params.units), np.int64)

    def by_bus(self, plan: Ints) -> Ints:
        units = np.zeros(self.grid.buses, np.int64)
        units[self.network.sites] = plan
        return units

    def search(self, loss: Loss, progress: Progress, caps: Ints | None = None) -> Ints:
        caps, params = self.caps if caps is None else caps, self.params
        return local_search(loss, params.units, caps, params.restarts, params.seed, progress)


def best(case: Case, progress: Progress) -> tuple[Ints, float]:
    """The best plan, and a bound on the loss of any."""
    if can_enumerate(len(case.caps), case.params.units):
        return enumerate_all(case.loss, case.params.units, case.caps, progress)
    plan = case.search(case.loss, progress.part(0, 0.5))
    return branch_and_bound(
        case.loss, plan, case.caps, case.params.max_nodes, progress.part(0.5, 1)
    )


def other(case: Case, method: str, progress: Progress) -> Ints:
    if method in SURROGATES:
        return case.search(surrogate_loss(method, case.network, case.output_mw), progress)
    if method == "mean_wind":
        mean_mw = case.output_mw.mean(axis=0, keepdims=True)
        return case.search(case.network.loss(mean_mw), progress)
    if method == "own":
        site = {name: index for index, name in enumerate(case.grid.bus_ids[case.network.sites])}
        rows = [site[row.bus] for row in case.params.own_plan for _ in range(row.units)]
        return np.bincount(np.array(rows, np.int64), minlength=len(site))
    return _by_zone(case, method, progress)


def _by_zone(case: Case, method: str, progress: Progress) -> Ints:
    """Rules of thumb choose the zones. Within a zone they are given its best buses."""
    zone, units = case.grid.zone[case.network.sites], case.params.units
    ranked = [z for z in np.argsort(-case.output_mw.mean(axis=0), kind="stable") if z in zone]
    if method == "windiest":
        room = np.cumsum([case.caps[zone == z].sum() for z in ranked])
        needed = ranked[: np.searchsorted(room, units) + 1]
        return case.search(case.loss, progress, case.caps * np.isin(zone, needed))
    plan = np.zeros(len(zone), np.int64)
    while plan.sum() < units:
        for caps in (case.caps * (zone == z) for z in ranked):
            if plan.sum() < units and (plan < caps).any():
                plan = fill(case.loss, plan, plan.sum() + 1, caps)
    return plan
