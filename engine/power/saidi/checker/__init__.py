"""Checks a work list against the grid and the parameters. It shares no code with the solvers."""

from collections.abc import Iterator

import numpy as np

from engine.networks.arrays import Floats
from engine.networks.grid.model import Grid
from engine.power.saidi.checker import limits
from engine.power.saidi.checker.outages import Broken, Supply, station_minutes
from engine.power.saidi.checker.works import Works
from engine.power.saidi.params import SaidiParams
from engine.power.shared.load_flow import lowest_voltages
from engine.power.shared.reliability.basis import basis_of
from engine.study.check import Audit, wrong_columns
from engine.study.contract import ResultTables
from engine.study.progress import Progress
from engine.tolerance import agree

_MINUTES_A_YEAR = 60 * 8760
_ROUNDING = 1e-10  # a smaller share of today's minutes is no saving


def check(given: Grid, params: SaidiParams, tables: ResultTables, progress: Progress) -> Audit:
    basis, params = basis_of(given, params), params.with_total_budget()
    grid, model = basis.grid, basis.model(params.outage_model)
    try:
        works = Works.read(grid, params, tables["actions"])
        supplies = {
            "before": Supply(grid, grid.breaker, grid.is_open, progress.part(0, 0.4)),
            "after": Supply(grid, works.breaker, works.is_open, progress.part(0.4, 0.8)),
        }
        faults = [
            *limits.broken(grid, params, works, supplies["after"]),
            *limits.broken_on_the_way(grid, params, tables["actions"], progress.silent()),
        ]
    except Broken as broken:
        return Audit(faults=[str(broken)])
    if faults:
        return Audit(faults=faults)

    kpis = {
        "cost_eur": works.cost_eur.sum(),
        "crew_hours": works.crew_hours.sum(),
        "new_breakers": len(works.added),
        "moved_openings": len(works.opened),
        **lowest_voltages(grid, works.is_open),
    }
    faults += wrong_columns(
        "actions", tables["actions"], cost_eur=works.cost_eur, crew_hours=works.crew_hours
    )
    for (when, supply), plan in zip(supplies.items(), ([], works.actions), strict=True):
        progress.check()
        interruptions = supply.suffered(model.rates(grid))
        # The result's figures come from the shared evaluator, so take another way if there is one.
        if model.name == "crew":
            minutes = basis.outages(plan, "crew", progress.silent()).station_min
        else:
            minutes = station_minutes(supply, model)
        faults += _wrong_drawings(tables, supply, minutes, when)
        by_station = _indices(interruptions, minutes, minutes * grid.load_kw, when)
        faults += wrong_columns("indices", tables["indices"], **by_station)
        kpis |= _system_figures(grid, interruptions, minutes, when)
    if not agree(
        kpis["cml_after"] + tables["actions"].customer_minutes_saved.sum(), kpis["cml_before"]
    ):
        faults.append("the savings of the work list do not add up to the plan's")

    before_eur, after_eur = (
        params.yearly_value_eur(kpis[f"cml_{when}"], kpis[f"interruptions_{when}"])
        for when in supplies
    )
    yearly_eur = before_eur - after_eur
    kpis["net_value_eur"] = params.present_value_factor * yearly_eur - kpis["cost_eur"]
    saves = yearly_eur > _ROUNDING * before_eur
    kpis["payback_months"] = 12 * kpis["cost_eur"] / yearly_eur if saves else np.nan
    return Audit(
        faults=faults,
        objective=_objective(params, kpis),
        maximised=params.objective == "net_value",
        kpis=kpis,
        bill_total=kpis["cost_eur"],
    )


def _objective(params: SaidiParams, kpis: dict[str, float]) -> float | None:
    if params.objective == "saidi":
        return kpis["saidi_after_min"]
    if params.objective == "net_value":
        return kpis["net_value_eur"]
    saved = kpis["cml_before"] - kpis["cml_after"]
    return kpis["cost_eur"] / saved if saved > _ROUNDING * kpis["cml_before"] else None


def _wrong_drawings(
    tables: ResultTables, supply: Supply, minutes: Floats, when: str
) -> Iterator[str]:
    yield from wrong_columns("stations", tables["stations"], **{f"outage_{when}_min": minutes})
    cut_off = {f"customers_cut_off_{when}": supply.customers_cut_off}
    yield from wrong_columns("lines", tables["lines"], **cut_off)
    if not agree(tables["feeders"][f"cml_{when}"].sum(), float(supply.grid.customers @ minutes)):
        yield f"the feeders' minutes {when} do not add up to the grid's"


def _system_figures(grid: Grid, by_station: Floats, minutes: Floats, when: str) -> dict[str, float]:
    customers = grid.customers.sum()
    interruptions, lost = grid.customers @ by_station, grid.customers @ minutes
    figures = {f"interruptions_{when}": float(interruptions), f"cml_{when}": float(lost)}
    indices = _indices(interruptions / customers, lost / customers, grid.load_kw @ minutes, when)
    return figures | {name: float(value) for name, value in indices.items()}


def _indices(
    interruptions: Floats, minutes: Floats, kw_minutes: Floats, when: str
) -> dict[str, Floats]:
    return {
        f"saifi_{when}": interruptions,
        f"saidi_{when}_min": minutes,
        f"caidi_{when}_min": minutes / np.where(interruptions > 0, interruptions, np.nan),
        f"asai_{when}_pct": 100 - 100 * minutes / _MINUTES_A_YEAR,
        f"ens_{when}_mwh": kw_minutes / 60_000,
    }
