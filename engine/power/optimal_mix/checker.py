"""Checks a mix with the plain simulator. It shares no code with the searches or their kernels."""

import math
from collections.abc import Sequence
from functools import lru_cache

from engine.networks.grid.model import Grid
from engine.power.optimal_mix.devices import Device
from engine.power.optimal_mix.params import MixParams
from engine.power.optimal_mix.simulator import Equipment, Graph, Outage, Times
from engine.study.progress import Progress


@lru_cache(maxsize=4)
def graph_of(grid: Grid) -> Graph:
    return Graph(grid)


def times_of(params: MixParams) -> Times:
    return Times(params.remote_min, params.arrival_min, params.visit_min, params.generator_min)


@lru_cache(maxsize=256)
def _minutes_per_fault(
    grid: Grid, head: int, mix: tuple[Device, ...], times: Times
) -> dict[int, float]:
    """For one route. Kept, so that changing one device checks only the routes beside it again."""
    graph = graph_of(grid)
    equipment = Equipment.of(graph, mix)
    lines = (
        vertex for vertex in graph.flood(head, graph.open.__contains__) if vertex >= grid.stations
    )
    return {line: Outage(graph, equipment, times, line).customer_minutes for line in lines}


def customer_minutes(
    grid: Grid, params: MixParams, mix: Sequence[Device], progress: Progress
) -> float:
    graph, total = graph_of(grid), 0.0
    guarded, at = Equipment.of(graph, mix).guarded, dict[int, list[Device]]()
    for device in mix:
        at.setdefault(device.vertices[0], []).append(device)
    for head in (
        line for source in graph.sources for end, line in graph.at[source] if end not in graph.open
    ):
        progress.check()
        route = [v for v in graph.flood(head, graph.open.__contains__) if v not in graph.sources]
        in_reach = sorted({*route, *(other for v in route for _, other in graph.at[v])})
        near = tuple(device for vertex in in_reach for device in at.get(vertex, ()))
        for line, minutes in _minutes_per_fault(grid, head, near, times_of(params)).items():
            kept = 1 - params.guard_prevention_pct / 100 * (line in guarded)
            total += grid.failures_per_year[line - grid.stations] * kept * minutes
    return total


def spared_indicators(grid: Grid, mix: Sequence[Device]) -> int:
    graph = graph_of(grid)
    now, then = Equipment.of(graph, ()), Equipment.of(graph, mix)

    def superfluous(terminal: int, equipment: Equipment) -> bool:
        return (
            graph.station_of[terminal] in equipment.remote
            or graph.line_of(terminal) in equipment.guarded
        )

    return sum(
        superfluous(terminal, then) and not superfluous(terminal, now) for terminal in graph.cfpi
    )


def most_in_series(grid: Grid, mix: Sequence[Device]) -> int:
    breakers, tree = Equipment.of(graph_of(grid), mix).breakers, grid.tree
    below = [vertex for vertex, end in enumerate(tree.end.tolist()) if end in breakers]
    return max(
        sum(tree.end[v] in breakers for v in tree.path_to_source(vertex)) for vertex in below
    )


def check(
    grid: Grid, params: MixParams, mix: Sequence[Device], profit_eur: float, progress: Progress
) -> None:
    saved = customer_minutes(grid, params, (), progress) - customer_minutes(
        grid, params, mix, progress
    )
    cost = sum(device.cost_eur for device in mix)
    profit = params.present_value_factor * params.cml_value_eur * saved - cost
    profit += params.cfpi_credit_eur * spared_indicators(grid, mix)
    limited = params.budget_eur is not None and params.method != "own"
    faults = {
        f"its profit is {profit}, not {profit_eur}": not math.isclose(
            profit, profit_eur, rel_tol=1e-9, abs_tol=0.01
        ),
        "too many breakers are in series": most_in_series(grid, mix) > params.max_series,
        "it is over budget": limited and cost > (params.budget_eur or 0) + 0.01,
    }
    if any(faults.values()):
        raise AssertionError(
            f"The mix fails its check: {[text for text, found in faults.items() if found]}"
        )
