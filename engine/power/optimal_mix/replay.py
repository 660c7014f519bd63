"""One fault step by step, and the AC check of the states in which faults end."""

import numpy as np
import pandas as pd

from engine.networks.grid.model import Grid
from engine.power.optimal_mix.ac_check import LOWEST_PU, ac_check, check_mix, costliest_first
from engine.power.optimal_mix.evaluator import Evaluator
from engine.power.optimal_mix.inputs import times_of
from engine.power.optimal_mix.methods import find_mix
from engine.power.optimal_mix.params import MixParams
from engine.power.optimal_mix.published.switch_planner import plan_switching
from engine.power.shared.crew import Graph, Outage, Step
from engine.power.shared.equipment import Device, Equipment
from engine.power.shared.load_flow import obstacle
from engine.study.progress import Progress
from engine.study.result import Outcome
from engine.study.words import count, large, number


def _devices(evaluator: Evaluator, progress: Progress) -> list[Device]:
    return [evaluator.devices[index] for index in find_mix(evaluator, progress.part(0, 0.7)).mix]


def _sentence(grid: Grid, step: Step) -> str:
    if step.action == "trip":
        return (
            f"The breaker {grid.end_name(step.sites[0])} trips; "
            f"{count(len(step.suspects), 'line')} under suspicion"
        )
    if step.action == "read":
        return (
            f"The crew reads the indicators at {grid.station_ids[step.sites[0]]}; "
            f"{count(len(step.suspects), 'line')} left"
        )
    if step.action == "switch":
        return f"{grid.end_name(step.sites[0])} is opened and {grid.end_name(step.sites[1])} closed"
    return "Generators feed the rest"


def feeder_loading(graph: Graph, opened: frozenset[int], terminal: int) -> float:
    """The highest loading, by added-up loads, on the feeder of a closed terminal."""
    reach = graph.flood(graph.line_of(terminal), opened.__contains__)
    (source,) = graph.sources.intersection(reach)
    head_terminal, head = reach[source]
    feeder = graph.flood(head, (opened | {head_terminal}).__contains__)
    flow = {vertex: graph.load[vertex] for vertex in feeder}
    for vertex, (_, above) in reversed(feeder.items()):
        if vertex != head:
            flow[above] += flow[vertex]
    return max(flow[vertex] / (graph.capacity[vertex] or 1) for vertex in feeder)


def replay(grid: Grid, params: MixParams, progress: Progress) -> Outcome:
    graph, evaluator = Graph(grid), Evaluator(grid, params, progress)
    equipment = Equipment.of(grid, _devices(evaluator, progress))
    fault = (
        grid.stations + list(grid.line_ids).index(params.replay_line)
        if params.replay_line
        else costliest_first(evaluator)[0]
    )
    outages = {
        case: Outage(graph, fitted, times_of(params), fault)
        for case, fitted in (("Today", Equipment.of(grid)), ("With the mix", equipment))
    }
    steps, states, ids = [], [], np.concatenate([grid.station_ids, grid.line_ids])
    for case, outage in outages.items():
        flipped: set[int] = set()
        for index, step in enumerate(outage.steps, 1):
            dark = sum(graph.customers[vertex] for vertex in step.dark)
            loading = np.nan
            if step.action in ("trip", "switch"):
                flipped ^= set(step.sites)
            if step.action == "switch":
                loading = feeder_loading(graph, graph.open ^ flipped, step.sites[1])
            steps.append((case, index, step.minute, _sentence(grid, step), dark, 100 * loading))
            states += [
                (case, index, "dark", ids[v]) for v in sorted(step.dark) if v >= grid.stations
            ]
            states += [(case, index, "suspect", ids[vertex]) for vertex in sorted(step.suspects)]
            acting = step.sites if step.action == "read" else grid.end_station[list(step.sites)]
            states += [(case, index, "acting", ids[station]) for station in acting]
            states.append((case, index, "fault", ids[fault]))

    today, then = outages.values()
    plan = plan_switching(graph, then.steps[0].sites[0], fault, progress)
    actions = [("Cut out", ids[fault])]
    notes = ["The Switch Planner finds no plan that feeds every station within capacity."]
    if plan:
        actions += [("Open", ids[line]) for line in plan.open] + [
            ("Close", grid.end_name(t)) for t in plan.close
        ]
        notes = ["The Switch Planner feeds every station with the switching below."]
    tables = {
        "steps": pd.DataFrame(
            steps,
            columns=["case", "step", "minute", "action", "customers_dark", "feed_loading_pct"],
        ),
        "step_states": pd.DataFrame(states, columns=["case", "step", "kind", "id"]),
        "switch_plan": pd.DataFrame(actions if plan else [], columns=["action", "site"]),
    }
    if not obstacle(grid):
        tables["back_feeds"] = ac_check(grid, [then], progress)
    verdict = (
        f"A fault on {ids[fault]} costs {large(today.customer_minutes)} customer minutes today, "
        f"and {large(then.customer_minutes)} with the mix."
    )
    if fault in equipment.guarded:
        verdict += f" A cable guard also prevents {params.guard_prevention_pct:g}% of such faults."
    return Outcome(status="evaluated", verdict=verdict, tables=tables, notes=notes)


def back_feeds(grid: Grid, params: MixParams, progress: Progress) -> Outcome:
    if reason := obstacle(grid):
        return Outcome(status="evaluated", verdict=f"No AC check is possible, as {reason}.")
    evaluator = Evaluator(grid, params, progress)
    table, which = check_mix(evaluator, _devices(evaluator, progress), progress.part(0.7, 1))
    verdict = (
        f"At peak load, {table.passes.sum():,} of the {len(table):,} {which} end with every line "
        f"within its rating and every station at {LOWEST_PU:.2f} pu or more; the lowest voltage "
        f"is {number(table.lowest_voltage_pu.min())} pu. The search itself tests only added-up "
        "loads."
    )
    return Outcome(status="evaluated", verdict=verdict, tables={"back_feeds": table})
