"""Checks a work list against the grid and the parameters. It shares no code with the solvers."""

from collections.abc import Iterator

import numpy as np

from engine.networks.arrays import Floats
from engine.networks.grid.model import Grid
from engine.power.saidi.checker import limits
from engine.power.saidi.checker.outages import Broken, Supply, constant_minutes, switching_minutes
from engine.power.saidi.checker.works import Works
from engine.power.saidi.params import SaidiParams
from engine.power.shared.load_flow import lowest_voltages
from engine.study.check import Audit, wrong_columns
from engine.study.contract import ResultTables
from engine.study.progress import Progress
from engine.tolerance import agree

_MINUTES_A_YEAR = 60 * 8760
_ROUNDING = 1e-10  # a smaller share of today's minutes is no saving


def check(grid: Grid, params: SaidiParams, tables: ResultTables, progress: Progress) -> Audit:
    try:
        works = Works.read(grid, params, tables["actions"])
        supplies = {
            "before": Supply(grid, grid.breaker, grid.is_open, progress.part(0, 0.4)),
            "after": Supply(grid, works.breaker, works.is_open, progress.part(0.4, 0.8)),
        }
    except Broken as broken:
        return Audit(faults=[str(broken)])
    if faults := list(limits.broken(grid, params, works, supplies["after"])):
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
    # The search, the map and the work list always use equal waits.
    lost = {}
    for when, supply in supplies.items():
        progress.check()
        minutes = constant_minutes(supply, params)
        lost[when] = float(grid.customers @ minutes)
        faults += _wrong_drawings(tables, supply, minutes, when)
        if params.outage_model == "switching":
            minutes = switching_minutes(supply, params)
            by_station = _indices(supply.interruptions, minutes, minutes * grid.load_kw, when)
            faults += wrong_columns("indices", tables["indices"], **by_station)
        kpis |= _system_figures(supply, params, minutes, when)
    listed = tables["actions"].customer_minutes_saved.sum()
    if not agree(lost["after"] + listed, lost["before"]):
        faults.append("the savings of the work list do not add up to the plan's")

    saved = kpis["cml_before"] - kpis["cml_after"]
    yearly_eur = params.cml_value_eur * saved
    kpis["net_value_eur"] = params.present_value_factor * yearly_eur - kpis["cost_eur"]
    saves = saved > _ROUNDING * kpis["cml_before"]
    kpis["payback_months"] = 12 * kpis["cost_eur"] / yearly_eur if saves else np.nan
    return Audit(
        faults=faults,
        objective=_objective(grid, params, lost["before"], lost["after"], kpis["cost_eur"]),
        maximised=params.objective == "net_value",
        kpis=kpis,
        bill_total=kpis["cost_eur"],
    )


def _objective(
    grid: Grid, params: SaidiParams, before: float, after: float, cost_eur: float
) -> float | None:
    saved = before - after
    if params.objective == "saidi":
        return after / grid.customers.sum()
    if params.objective == "net_value":
        return params.present_value_factor * params.cml_value_eur * saved - cost_eur
    return cost_eur / saved if saved > _ROUNDING * before else None


def _wrong_drawings(
    tables: ResultTables, supply: Supply, minutes: Floats, when: str
) -> Iterator[str]:
    yield from wrong_columns("stations", tables["stations"], **{f"outage_{when}_min": minutes})
    cut_off = {f"customers_cut_off_{when}": supply.customers_cut_off}
    yield from wrong_columns("lines", tables["lines"], **cut_off)
    if not agree(tables["feeders"][f"cml_{when}"].sum(), float(supply.grid.customers @ minutes)):
        yield f"the feeders' minutes {when} do not add up to the grid's"


def _system_figures(
    supply: Supply, params: SaidiParams, minutes: Floats, when: str
) -> dict[str, float]:
    grid, customers = supply.grid, supply.grid.customers.sum()
    interruptions, lost = grid.customers @ supply.interruptions, grid.customers @ minutes
    figures = {f"interruptions_{when}": float(interruptions), f"cml_{when}": float(lost)}
    indices = _indices(interruptions / customers, lost / customers, grid.load_kw @ minutes, when)
    for name, value in indices.items():
        if params.outage_model == "switching" or name.startswith(("saidi", "saifi")):
            figures[name] = float(value)
    return figures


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
