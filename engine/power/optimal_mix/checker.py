"""Checks a mix by playing out every fault with the plain simulator, today and with the mix."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from engine.networks.arrays import Floats
from engine.networks.grid.model import Grid
from engine.power.optimal_mix.inputs import candidates, own_names, times_of
from engine.power.optimal_mix.params import MixParams
from engine.power.shared.crew import Graph, Outage
from engine.power.shared.equipment import Device, Equipment
from engine.study.check import Audit, wrong_columns
from engine.study.contract import ResultTables
from engine.study.progress import Progress
from engine.tolerance import agree


class Losses(NamedTuple):
    """A year's expected outage."""

    line_cml: Floats  # the customer minutes lost by the faults on each line
    station_min: Floats


# With the settings that they hold for. A click on the map then checks only the new mix.
_LAST_LOSSES_TODAY: WeakKeyDictionary[Grid, tuple[object, Losses]] = WeakKeyDictionary()


def check(grid: Grid, params: MixParams, tables: ResultTables, progress: Progress) -> Audit:
    offered = {device.name: device for device in candidates(grid, params)}
    rows = tables["devices"]
    names = [f"{kind}:{site}" for kind, site in zip(rows.device, rows.site, strict=True)]
    if unknown := [name for name in names if name not in offered]:
        return Audit(faults=[f"{name} is no candidate" for name in unknown])
    mix = [offered[name] for name in names]
    today, planned = Equipment.of(grid), Equipment.of(grid, mix)
    if faults := list(_broken_limits(grid, params, mix, planned)):
        return Audit(faults=faults)

    graph = Graph(grid)
    before = _losses_today(graph, params, progress.part(0, 0.6))
    after = losses(graph, params, planned, progress.part(0.6, 1)) if mix else before
    cml_before, cml_after = before.line_cml.sum(), after.line_cml.sum()
    cost_eur = sum(device.cost_eur for device in mix)
    yearly_eur = params.cml_value_eur * (cml_before - cml_after)
    spared = _superfluous(graph, planned) - _superfluous(graph, today)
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


def losses(graph: Graph, params: MixParams, equipment: Equipment, progress: Progress) -> Losses:
    grid, times = graph.grid, times_of(params)
    line_cml = np.zeros(grid.lines)
    vertex_min = [0.0] * (grid.stations + grid.lines)
    for line, rate in enumerate(grid.failures_per_year.tolist()):
        progress.update(line / grid.lines)
        if grid.stations + line in equipment.guarded:
            rate *= 1 - params.guard_prevention_pct / 100
        outage = Outage(graph, equipment, times, grid.stations + line)
        line_cml[line] = rate * outage.customer_minutes
        for vertex, minutes in outage.minutes.items():
            vertex_min[vertex] += rate * minutes
    return Losses(line_cml, np.array(vertex_min[: grid.stations]))


def _losses_today(graph: Graph, params: MixParams, progress: Progress) -> Losses:
    settings = times_of(params), params.guard_prevention_pct
    known = _LAST_LOSSES_TODAY.get(graph.grid)
    if known is None or known[0] != settings:
        known = settings, losses(graph, params, Equipment.of(graph.grid), progress)
        _LAST_LOSSES_TODAY[graph.grid] = known
    return known[1]


def _broken_limits(
    grid: Grid, params: MixParams, mix: list[Device], planned: Equipment
) -> Iterator[str]:
    names = {device.name for device in mix}
    if len(names) < len(mix):
        yield "a device is bought twice"
    has_breaker = np.isin(grid.tree.end, list(planned.breakers))
    if grid.tree.sum_above(has_breaker.astype(float)).max() > params.max_series:
        yield "too many breakers are in series"
    cost_eur = sum(device.cost_eur for device in mix)
    if params.method == "own":
        if names != set(own_names(params)):
            yield "the mix is not the user's own"
    elif params.budget_eur is not None and cost_eur > params.budget_eur + 0.01:
        yield "the mix is over budget"


def _superfluous(graph: Graph, equipment: Equipment) -> int:
    """The communicating fault indicators at remote stations and on guarded lines."""
    return sum(
        graph.station_of[terminal] in equipment.remote
        or graph.line_of(terminal) in equipment.guarded
        for terminal in graph.cfpi
    )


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
