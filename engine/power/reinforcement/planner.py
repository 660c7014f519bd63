"""Plans one area under each policy: the bound, the chosen method, and the repair by AC."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.networks.arrays import Floats
from engine.power.reinforcement import exact, search
from engine.power.reinforcement.ac_check import Confirmed, confirmed, repaired
from engine.power.reinforcement.bound import Bound, bound_of
from engine.power.reinforcement.inputs.areas import Area
from engine.power.reinforcement.inputs.flows import flows_of
from engine.power.reinforcement.model import Model, Plan, model_of
from engine.power.reinforcement.params import BACKLOG, HARSHER, ReinforcementParams
from engine.power.reinforcement.states import states_of
from engine.problems import InputError
from engine.study.progress import Progress

_SMALL_AREA = 20_000  # joint states, up to which `best` is exact
_MOST_REPAIRS = 8


@dataclass(frozen=True, eq=False)
class Planned:
    """One area under one policy. The bound is that of the linear limits, before any repair."""

    model: Model
    least_eur: Floats  # per period
    bound_eur: float
    found: Confirmed | None

    @property
    def plan(self) -> Plan:
        assert self.found is not None
        return self.found.plan

    @property
    def present_value_eur(self) -> float:
        return self.model.present_value(self.found.plan if self.found else None)

    @property
    def investment_eur(self) -> Floats:
        """Per year."""
        cables, station = self.model.investments_eur(self.plan)
        by_year = np.zeros(len(self.model.period_of))
        by_year[self.model.first_years - self.model.params.first_year] = cables.sum(1) + station
        return by_year

    @property
    def needs_station_year(self) -> float:
        """The first year in which no state holds; NaN if there is none."""
        hopeless = np.isinf(self.least_eur)
        return float(self.model.first_years[hopeless.argmax()]) if hopeless.any() else np.nan


def plan_area(area: Area, params: ReinforcementParams, progress: Progress) -> dict[str, Planned]:
    """By policy, and the backlog too if the chosen policy has a plan."""
    states, plans = states_of(area, params), dict[str, Planned]()
    for control in params.policies:
        model = model_of(area, params, states, flows_of(area, params, control))
        harsher = [plans[other] for other in HARSHER[control]]
        alike = (other for other in harsher if _same_flows(other.model, model))
        offers = [_in_periods(other, model) for other in harsher if other.found]
        plans[control] = next(alike, None) or _planned(model, offers, progress)
    if (own := plans[params.control]).found:
        model = model_of(area, params, states, flows_of(area, params, BACKLOG))
        plans[BACKLOG] = _planned(model, [_in_periods(own, model)], progress)
    return plans


def _planned(model: Model, offers: Sequence[Plan], progress: Progress) -> Planned:
    method, states = model.params.method, exact.joint_states(model)
    if method == "exact" and states > exact.MOST_STATES:
        raise InputError(
            f"The area of {model.area.name} has {len(model.area.length_m):,} cables, which is too "
            "many for the exact method. Use the method best: it also gives a bound."
        )
    progress.check()
    bound = bound_of(model)
    if np.isinf(bound.least_eur).any():
        return Planned(model.without_caches(), bound.least_eur, np.inf, None)
    is_exact = method == "exact" or (method == "best" and states <= _SMALL_AREA)
    bound_eur, tight, found, repairs = bound.present_value_eur, model, None, 0
    while repairs <= _MOST_REPAIRS and (plan := _by_method(tight, is_exact, bound, progress)):
        if is_exact and not repairs:
            bound_eur = model.present_value(plan)
        if (checked := confirmed(model, plan)).holds:
            found = checked
            break
        tight = repaired(model, tight, checked)
        repairs += 1

    # A plan for more load does here too, so the worth of control is never negative.
    for offer in offers if method != "yearly" or model.periods == 1 else ():
        if model.present_value(offer) < model.present_value(found.plan if found else None):
            tried = (confirmed(model, p) for p in (search.improved(tight, offer, progress), offer))
            found = next((checked for checked in tried if checked.holds), found)
    return Planned(model.without_caches(), bound.least_eur, bound_eur, found)


def _by_method(model: Model, is_exact: bool, bound: Bound, progress: Progress) -> Plan | None:
    if is_exact:
        return exact.optimal_plan(model, progress)
    if model.params.method == "yearly":
        return search.year_by_year(model)
    return search.with_foresight(model, bound, progress)


def _same_flows(one: Model, other: Model) -> bool:
    return (
        np.array_equal(one.period_of, other.period_of)
        and np.array_equal(one.flows.load_kva, other.flows.load_kva)
        and np.array_equal(one.flows.feed_in_kw, other.flows.feed_in_kw)
    )


def _in_periods(planned: Planned, model: Model) -> Plan:
    """Another policy's plan, as it stands in the first year of each of the model's periods."""
    periods = planned.model.period_of[model.first_years - model.params.first_year]
    return Plan(planned.plan.settings[periods], planned.plan.cables[periods])
