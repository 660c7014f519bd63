"""Checks a mix by playing out every fault with the plain evaluator, today and with the mix."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from engine.networks.grid.checks import series_problems
from engine.networks.grid.model import Grid
from engine.networks.grid.works import guarded_lines, with_plan
from engine.power.optimal_mix.inputs import candidates, own_names
from engine.power.optimal_mix.params import MixParams
from engine.power.shared.reliability.basis import basis_of
from engine.power.shared.reliability.equipment import Device
from engine.power.shared.reliability.phasing import overspending
from engine.study.check import Audit, wrong_columns
from engine.study.contract import ResultTables
from engine.study.progress import Progress
from engine.tolerance import agree


def check(given: Grid, params: MixParams, tables: ResultTables, progress: Progress) -> Audit:
    progress.check()
    basis, params = basis_of(given, params), params.with_total_budget()
    grid, rows = basis.grid, tables["devices"]
    offered = {device.name: device for device in candidates(grid, params)}
    names = [f"{kind}:{site}" for kind, site in zip(rows.device, rows.site, strict=True)]
    if unknown := [name for name in names if name not in offered]:
        return Audit(faults=[f"{name} is no candidate" for name in unknown])
    mix = [offered[name] for name in names]
    plan, prices = [one.action for one in mix], np.array([one.cost_eur for one in mix])
    planned = with_plan(grid, plan)
    faults = [
        *_broken_limits(planned, params, mix),
        *overspending(rows.year.to_numpy(), prices, params),
    ]
    if faults:
        return Audit(faults=faults)

    before = basis.outages([], params.outage_model, progress.part(0, 0.6))
    after = basis.outages(plan, params.outage_model, progress.part(0.6, 1))
    cml_before, cml_after = before.cml, after.cml
    cost_eur = sum(device.cost_eur for device in mix)
    yearly_eur = params.yearly_value_eur(
        cml_before - cml_after, before.interruptions - after.interruptions
    )
    spared = _superfluous(planned) - _superfluous(grid)
    profit_eur = params.present_value_factor * yearly_eur + params.cfpi_credit_eur * spared
    profit_eur -= cost_eur
    kinds = Counter(device.kind for device in mix)
    kpis = {
        "profit_eur": profit_eur,
        "cost_eur": cost_eur,
        "cml_before": cml_before,
        "cml_after": cml_after,
        "saidi_before_min": cml_before / grid.customers.sum(),
        "saidi_after_min": cml_after / grid.customers.sum(),
        "payback_months": 12 * cost_eur / yearly_eur if yearly_eur > 1e-6 else np.nan,
        "devices": len(mix),
        "breakers": kinds["cb"],
        "guards": kinds["scg"],
        "substations": kinds["iss"],
    }
    faults = [
        *wrong_columns("devices", rows, cost_eur=[device.cost_eur for device in mix]),
        *wrong_columns(
            "lines", tables["lines"], cml_before=before.line_cml, cml_after=after.line_cml
        ),
        *wrong_columns(
            "stations",
            tables["stations"],
            outage_before_min=before.station_min,
            outage_after_min=after.station_min,
        ),
        *_wrong_totals(tables, kpis),
    ]
    return Audit(
        faults=faults, objective=profit_eur, maximised=True, kpis=kpis, bill_total=cost_eur
    )


def _broken_limits(planned: Grid, params: MixParams, mix: list[Device]) -> Iterator[str]:
    names = {device.name for device in mix}
    if len(names) < len(mix):
        yield "a device is bought twice"
    if series_problems(planned, params.max_series):
        yield "too many breakers are in series"
    cost_eur = sum(device.cost_eur for device in mix)
    if params.method == "own":
        if names != set(own_names(params)):
            yield "the mix is not the user's own"
    elif params.budget_eur is not None and cost_eur > params.budget_eur + 0.01:
        yield "the mix is over budget"


def _superfluous(grid: Grid) -> int:
    """The communicating fault indicators at remote stations and on guarded lines."""
    return int((grid.cfpi & (grid.remote[grid.end_station] | guarded_lines(grid).repeat(2))).sum())


def _wrong_totals(tables: ResultTables, kpis: dict[str, float]) -> Iterator[str]:
    routes, curve = tables["routes"], tables["budget_curve"].tail(1)
    for what, column, kpi in (
        ("the routes' minutes today", routes.cml_before, "cml_before"),
        ("the routes' minutes with the mix", routes.cml_after, "cml_after"),
        ("the routes' devices", routes.devices, "devices"),
        ("the sources of profit", tables["value"].amount_eur, "profit_eur"),
        ("the last cost of the curve", curve.cost_eur, "cost_eur"),
        ("the last profit of the curve", curve.net_value_eur, "profit_eur"),
    ):
        if not agree(column.sum(), kpis[kpi]):
            yield f"{what}: {column.sum():.10g}, but {kpi} is {kpis[kpi]:.10g}"
