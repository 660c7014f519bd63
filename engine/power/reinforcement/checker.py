"""Builds each plan again from its list of measures, and holds every year to the limits.

It works in volts and amperes, and checks the plans of the other policies and of the backlog too,
since the worth of control and the backlog rest on them.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import combinations_with_replacement
from typing import Any

import numpy as np
import pandas as pd

from engine.networks.arrays import Floats
from engine.networks.homes.model import Homes
from engine.power.reinforcement.inputs.areas import Area, Station, areas_of
from engine.power.reinforcement.inputs.flows import Flows, flows_of
from engine.power.reinforcement.params import BACKLOG, LOWEST_PU, CableType, ReinforcementParams
from engine.power.shared.ladders import ladder_flow
from engine.study.check import Audit, wrong_columns
from engine.study.contract import ResultTables
from engine.study.progress import Progress
from engine.tolerance import agree

_MARGIN = 1e-7
_FIGURES = [f"{way}{what}_pct" for way in ("", "ac_") for what in ("drop", "rise", "loading")]
_ROOT_3 = math.sqrt(3)


class Fault(Exception):
    """The tables describe no plan that holds."""


@dataclass
class Network:
    """One area, as far as it has been built."""

    area: Area
    params: ReinforcementParams
    added: dict[int, list[CableType]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.station = self.area.stations[0]
        self.ohm, self.rated_a = self.area.impedance_ohm.copy(), self.area.ampacity_a.copy()
        self.trench_to = {name: trench for trench, name in enumerate(self.area.to_ids)}

    def build(self, measure: dict[str, Any]) -> float:
        """Carry out a row of the table `measures`, and return its price."""
        area, params = self.area, self.params
        if measure["measure"] == "transformer":
            new = next((s for s in area.stations[1:] if s.name == measure["equipment"]), None)
            if new is None or new.rating_kva < self.station.rating_kva:
                raise Fault(f"the transformer {measure['equipment']} cannot be installed")
            self.station = new
            return new.price_eur
        trench = self.trench_to.get(measure["to"], -1)
        kinds = {f"{kind.cross_section_mm2:g}": kind for kind in params.cable_types}
        sections = measure["equipment"].removesuffix(" mm²").split(" + ")
        if trench < 0 or area.from_ids[trench] != measure["from"] or set(sections) - set(kinds):
            raise Fault(f"there is no such cable or trench as that to {measure['to']}")
        laid, parallel = [kinds[section] for section in sections], area.takes_parallels[trench]
        self.added[trench] = new_cables = laid + (self.added.get(trench, []) if parallel else [])
        allowed = "parallel" if parallel else "replace"
        if measure["measure"] != allowed or not self.may_lie(trench, new_cables):
            raise Fault(f"the cables to {measure['to']} may not be laid")
        self.ohm[trench], self.rated_a[trench] = self.together(trench, new_cables)
        per_m = params.trench_cost_per_m + sum(kind.price_per_m for kind in laid)
        return area.length_m[trench] * per_m * params.price_index_pct / 100

    def may_lie(self, trench: int, new_cables: Sequence[CableType]) -> bool:
        if not self.area.takes_parallels[trench]:
            return len(new_cables) <= 1
        most = self.params.most_added_cables
        return len(new_cables) <= most and all(new_cables.count(k) <= k.most for k in new_cables)

    def together(self, trench: int, new_cables: Sequence[CableType]) -> tuple[complex, float]:
        """The impedance and rated current of a trench with these new cables in it."""
        km, reactance = self.area.length_m[trench] / 1000, self.params.new_cable_x_ohm_per_km
        cables = [(km * complex(k.r_ohm_per_km, reactance), k.ampacity_a) for k in new_cables]
        if self.area.takes_parallels[trench] or not cables:
            cables.append((self.area.impedance_ohm[trench], self.area.ampacity_a[trench]))
        joint_ohm = 1 / sum(1 / ohm for ohm, _ in cables)
        return joint_ohm, min(rated_a * abs(ohm / joint_ohm) for ohm, rated_a in cables)

    def figures(self, flows: Flows, year: int, tap_pct: float, by_ac: bool) -> list[float]:
        """The worst drop, rise and loading in percent."""
        area, load_kva, feed_in_kw = self.area, flows.load_kva[year], flows.feed_in_kw[year]
        low_pct, high_pct, station_ohm = _source(self.station, tap_pct, self.params)
        ohm = np.append(self.ohm, station_ohm)
        rated_a = np.append(self.rated_a, _rated_a(self.station, area.kv))
        if by_ac:
            up = area.up_to_source
            low_pu, load_a = ladder_flow(up, ohm, load_kva, area.kv, 1 - low_pct / 100)
            high_pu, feed_in_a = ladder_flow(up, ohm, -feed_in_kw, area.kv, 1 + high_pct / 100)
            drop_pct, rise_pct = 100 - 100 * low_pu.min(), 100 * high_pu.max() - 100
        else:
            drop, rise, load_a, feed_in_a = _linear(ohm, load_kva, feed_in_kw, area.kv)
            drop_pct, rise_pct = low_pct + _worst(area, drop), high_pct + _worst(area, rise)
        return [drop_pct, rise_pct, 100 * (np.maximum(load_a, feed_in_a) / rated_a).max()]

    def holds(self, figures: Sequence[float]) -> bool:
        limits = (self.params.voltage_band_pct, self.params.voltage_band_pct, 100)
        return all(
            figure <= limit * (1 + _MARGIN) for figure, limit in zip(figures, limits, strict=True)
        )


def _source(station: Station, tap_pct: float, params: ReinforcementParams) -> tuple[Any, ...]:
    """The drop and the rise before the transformer, and the impedance that counts in it."""
    if station.regulated:
        return params.regulated_band_pct, params.regulated_band_pct, 0j
    ends = params.upstream_drop_pct - tap_pct, params.upstream_rise_pct + tap_pct
    return *ends, station.impedance_ohm


def _rated_a(station: Station, kv: float) -> float:
    return station.rating_kva / (_ROOT_3 * kv) if station.rating_kva > 0 else math.inf


def _taps(station: Station, params: ReinforcementParams) -> tuple[float, ...]:
    return (0,) if station.regulated else (0, params.tap_step_pct, -params.tap_step_pct)


def _linear(ohm: Any, load_kva: Any, feed_in_kw: Any, kv: float) -> tuple[Any, ...]:
    """Each cable's drop and rise in percent, and its current in both cases."""
    load_a, feed_in_a = load_kva / (_ROOT_3 * kv * LOWEST_PU), feed_in_kw / (_ROOT_3 * kv)
    drop_v = _ROOT_3 * (ohm.real * load_a.real + ohm.imag * load_a.imag)
    rise_v = _ROOT_3 * ohm.real * feed_in_a
    return drop_v / (10 * kv), rise_v / (10 * kv), abs(load_a), feed_in_a


def _worst(area: Area, per_cable: Floats) -> float:
    return per_cable[-1] + area.tree.from_source(per_cable[:-1]).max()


def _investments(
    network: Network, flows: Flows, measures: list[dict[str, Any]], rows: list[dict[str, Any]]
) -> Floats:
    """Per year, of one area's plan that holds."""
    params, years = network.params, network.params.years[: len(flows.load_kva)]
    if [row["year"] for row in rows] != list(years) or any(
        m["year"] not in years for m in measures
    ):
        raise Fault("the years are not those that were asked for")
    spent_eur = np.zeros(len(params.years))
    for at, row in enumerate(rows):
        for measure in (one for one in measures if one["year"] == row["year"]):
            price_eur = network.build(measure)
            if not agree(price_eur, measure["cost_eur"]):
                raise Fault(f"a measure costs {price_eur:.2f}, not {measure['cost_eur']:.2f}")
            spent_eur[at] += price_eur
        station, tap_pct = network.station, row["tap_pct"]
        if row["station"] != station.name or tap_pct not in _taps(station, params):
            raise Fault(f"the transformer or its tap is not as listed in {row['year']}")
        linear, ac = (network.figures(flows, at, tap_pct, by_ac) for by_ac in (False, True))
        if not network.holds(linear) or not network.holds(ac):
            raise Fault(f"a limit is broken in {row['year']}")
        if not all(map(agree, linear + ac, (row[name] for name in _FIGURES))):
            raise Fault(f"the voltages or loadings of {row['year']} are wrong")
    return spent_eur


def _first_overload_year(area: Area, params: ReinforcementParams, flows: Flows) -> float:
    today = Network(area, params)
    for at, year in enumerate(params.years):
        taps = _taps(today.station, params)
        if not any(today.holds(today.figures(flows, at, tap, by_ac=False)) for tap in taps):
            return year
    return math.nan


def _might_be_saved(area: Area, params: ReinforcementParams, flows: Flows, year: int) -> bool:
    """Whether some station holds in a year if each trench is at its best for each limit."""
    network, least = Network(area, params), np.zeros((2, len(area.length_m) + 1))
    load_kva, feed_in_kw = flows.load_kva[year], flows.feed_in_kw[year]
    bundles = [
        bundle
        for size in range(params.most_added_cables + 1)
        for bundle in combinations_with_replacement(params.cable_types, size)
    ]
    for trench in range(len(area.length_m)):
        options = [network.together(trench, b) for b in bundles if network.may_lie(trench, b)]
        ohm, rated_a = map(np.array, zip(*options, strict=True))
        drop, rise, *currents_a = _linear(ohm, load_kva[trench], feed_in_kw[trench], area.kv)
        carries = max(currents_a) <= rated_a
        least[:, trench] = np.where(carries, [drop, rise], np.inf).min(axis=1)
    for station in area.stations:
        for tap_pct in _taps(station, params):
            low_pct, high_pct, ohm = _source(station, tap_pct, params)
            *least[:, -1], load_a, feed_in_a = _linear(ohm, load_kva[-1], feed_in_kw[-1], area.kv)
            worst_pct = max(low_pct + _worst(area, least[0]), high_pct + _worst(area, least[1]))
            cool = max(load_a, feed_in_a) <= _rated_a(station, area.kv)
            smaller = station.rating_kva < area.stations[0].rating_kva
            if cool and not smaller and worst_pct <= params.voltage_band_pct - _MARGIN:
                return True
    return False


def _by_plan_and_area(table: pd.DataFrame) -> dict[tuple[str, str], list[dict[str, Any]]]:
    groups: dict[tuple[str, str], list[dict[str, Any]]] = {}
    for row in pd.DataFrame(table).drop(columns="geometry", errors="ignore").to_dict("records"):
        groups.setdefault((row["plan"], row["area"]), []).append(row)
    return groups


def check(
    homes: Homes, params: ReinforcementParams, tables: ResultTables, progress: Progress
) -> Audit:
    areas, listed = areas_of(homes, params), tables["areas"]
    if list(listed["area"]) != [area.name for area in areas]:
        return Audit(faults=["the areas are not those of the data"])
    measures = _by_plan_and_area(tables["other_measures"])
    measures |= _by_plan_and_area(tables["measures"].assign(plan=params.control))
    rows = _by_plan_and_area(tables["area_years"])
    # Per plan, area and year; NaN for an area without that plan.
    shape = len(areas), len(params.years)
    spent = {plan: np.full(shape, np.nan) for plan in (*params.policies, BACKLOG)}
    overload_years = []
    for at, (area, told) in enumerate(zip(areas, listed.itertuples(), strict=True)):
        progress.update(at / len(areas))
        flows = flows_of(area, params, params.control)
        overload_years.append(_first_overload_year(area, params, flows))
        if told.outcome == "needs_station":
            year = int(told.needs_station_year) - params.first_year
            if _might_be_saved(area, params, flows, year):
                return Audit(faults=[f"{area.name} is said to need a new station, but may not"])
        for plan in spent if told.outcome == "planned" else ():
            key = plan, area.name
            if key not in rows and plan not in (params.control, BACKLOG):
                continue
            work, network = (measures.pop(key, []), rows.get(key, [])), Network(area, params)
            try:
                spent[plan][at] = _investments(network, flows_of(area, params, plan), *work)
            except Fault as fault:
                return Audit(faults=[f"in {area.name}, in the plan for '{plan}', {fault}"])
    if measures:
        return Audit(faults=["some measures belong to no area that has a plan"])
    return _audit(np.array([a.homes for a in areas]), params, tables, spent, overload_years)


def _audit(
    homes: Floats,
    params: ReinforcementParams,
    tables: ResultTables,
    spent: dict[str, Floats],
    overload_years: Sequence[float],
) -> Audit:
    factor = 1 / (1 + params.discount_pct / 100)
    payment = 1 / sum(factor**year for year in range(params.life_years))
    discounts = factor ** np.arange(len(params.years))
    value = {plan: payment * by_year.cumsum(axis=1) @ discounts for plan, by_year in spent.items()}
    own, counted = spent[params.control], ~np.isnan(value[params.control])
    by_year, served = own[counted].sum(axis=0), homes[counted].sum()
    worth = {c: pd.Series(value["none"] - value[c]).sum(min_count=1) for c in params.policies}

    faults = wrong_columns(
        "areas",
        tables["areas"],
        homes=homes,
        first_overload_year=overload_years,
        invested_eur=own.sum(axis=1),
        present_value_eur=value[params.control],
        control_worth_eur=value["none"] - value[params.control],
        backlog_eur=spent[BACKLOG].sum(axis=1),
    )
    faults += wrong_columns(
        "years",
        tables["years"],
        investment_eur=by_year,
        invested_eur=by_year.cumsum(),
        cost_per_home_eur=payment * by_year.cumsum() / served,
    )
    totals = np.array([spent[control][counted].sum(axis=0) for control in params.policies])
    faults += wrong_columns(
        "policies",
        tables["policies"],
        invested_eur=totals.sum(axis=1),
        present_value_eur=[value[control][counted].sum() for control in params.policies],
        worth_eur=list(worth.values()),
    )
    whole = totals[~np.isnan(totals).any(axis=1)]
    faults += wrong_columns(
        "policy_years",
        tables["policy_years"],
        investment_eur=whole.ravel(),
        invested_eur=whole.cumsum(axis=1).ravel(),
    )
    present_value = value[params.control][counted].sum()
    kpis = {
        "invested_eur": by_year.sum(),
        "present_value_eur": present_value,
        "cost_per_home_year_eur": present_value / (served * discounts.sum()),
        "control_worth_eur": worth[params.control],
        "most_control_worth_eur": worth.get("both", math.nan),
        "backlog_eur": spent[BACKLOG][counted].sum(),
        "first_overload_year": pd.Series(overload_years, dtype=float).min(),
        "homes": served,
    }
    return Audit(faults=faults, objective=present_value, kpis=kpis, bill_total=by_year.sum())
