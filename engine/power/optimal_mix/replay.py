"""One fault step by step, and the AC check of the states in which faults end."""

from dataclasses import replace

import numpy as np
import pandas as pd

from engine.networks.grid.model import Action, Grid
from engine.networks.grid.works import guarded_lines, with_plan
from engine.power.optimal_mix.evaluator import Evaluator
from engine.power.optimal_mix.methods import find_mix
from engine.power.optimal_mix.params import MixParams
from engine.power.optimal_mix.published.switch_planner import plan_switching
from engine.power.shared.load_flow import obstacle
from engine.power.shared.reliability.back_feeds import ac_check, costliest_first, faults_to_check
from engine.power.shared.reliability.crew import Crew, Graph, Step
from engine.study.progress import Progress
from engine.study.result import Outcome
from engine.study.words import count, large, number


def _plan(evaluator: Evaluator, progress: Progress) -> list[Action]:
    return evaluator.actions(find_mix(evaluator, progress.part(0, 0.7)).mix)


def _ac_limits(params: MixParams) -> tuple[float, bool]:
    return params.min_voltage_pu, params.back_feed_test == "sweep"


def _sentence(graph: Graph, step: Step) -> str:
    grid = graph.grid
    if step.action == "trip":
        site = grid.end_name(step.sites[0])
        trip = (
            f"The fuse {site} blows"
            if step.sites[0] in graph.fuses
            else f"The breaker {site} trips"
        )
        return f"{trip}; {count(len(step.suspects), 'line')} under suspicion"
    if step.action == "read":
        return (
            f"The crew reads the indicators at {grid.station_ids[step.sites[0]]}; "
            f"{count(len(step.suspects), 'line')} left"
        )
    if step.action == "switch":
        cut, close = step.sites
        backup = f"the backup at {grid.station_ids[graph.station_of[close]]}"
        closed = grid.end_name(close) if close < 2 * grid.lines else backup
        return f"{grid.end_name(cut)} is opened and {closed} closed"
    return "Generators feed the rest" if step.action == "generator" else "The repair is done"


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


def replay(given: Grid, params: MixParams, progress: Progress) -> Outcome:
    evaluator = Evaluator(given, params, progress)
    basis, grid, mix = evaluator.basis, evaluator.grid, _plan(evaluator, progress)
    model, planned = basis.model("crew"), with_plan(grid, mix)
    line = (
        list(grid.line_ids).index(params.replay_line)
        if params.replay_line
        else int(costliest_first(basis.outages([], "crew", progress.silent()))[0])
    )
    fault, factor = grid.stations + line, model.duration_factor
    outages = {
        case: Crew(fitted, model).outage(line)
        for case, fitted in (("Today", grid), ("With the mix", planned))
    }
    steps, states, ids = [], [], np.concatenate([grid.station_ids, grid.line_ids])
    for case, outage in outages.items():
        graph, flipped = outage.graph, set[int]()
        for index, step in enumerate(outage.steps, 1):
            dark = sum(graph.customers[vertex] for vertex in step.dark)
            loading = np.nan
            if step.action in ("trip", "switch"):
                flipped ^= set(step.sites)
            if step.action == "switch":
                loading = feeder_loading(graph, graph.open ^ flipped, step.sites[1])
            minute = step.minute if factor == 1 else round(factor * step.minute, 1)
            steps.append((case, index, minute, _sentence(graph, step), dark, 100 * loading))
            states += [
                (case, index, "dark", ids[v]) for v in sorted(step.dark) if v >= grid.stations
            ]
            states += [(case, index, "suspect", ids[vertex]) for vertex in sorted(step.suspects)]
            acting = (
                step.sites if step.action == "read" else [graph.station_of[t] for t in step.sites]
            )
            states += [(case, index, "acting", ids[station]) for station in acting]
            states.append((case, index, "fault", ids[fault]))

    today, then = outages.values()
    without_backups = Graph(replace(grid, backup=np.zeros(grid.stations, bool)))
    plan = plan_switching(without_backups, then.steps[0].sites[0], fault, progress)
    actions = [("Cut out", ids[fault])]
    notes = ["The Switch Planner finds no plan that feeds every station within capacity."]
    if plan:
        actions += [("Open", ids[line]) for line in plan.open] + [
            ("Close", grid.end_name(t)) for t in plan.close
        ]
        notes = ["The Switch Planner feeds every station with the switching below."]
        if not grid.switchgear.all():
            notes.append("It assumes a disconnector at every line end, and this grid lacks some.")
    tables = {
        "steps": pd.DataFrame(
            steps,
            columns=["case", "step", "minute", "action", "customers_dark", "feed_loading_pct"],
        ),
        "step_states": pd.DataFrame(states, columns=["case", "step", "kind", "id"]),
        "switch_plan": pd.DataFrame(actions if plan else [], columns=["action", "site"]),
    }
    if not obstacle(grid):
        lines = np.array([line])
        played = basis.outages_on(lines, mix, "crew")
        tables["back_feeds"] = ac_check(played, lines, *_ac_limits(params), progress)
    verdict = (
        f"A fault on {ids[fault]} costs {large(factor * today.customer_minutes)} customer minutes "
        f"today, and {large(factor * then.customer_minutes)} with the mix."
    )
    if guarded_lines(planned)[line]:
        verdict += f" A cable guard also prevents {params.guard_prevention_pct:g}% of such faults."
    return Outcome(status="evaluated", verdict=verdict, tables=tables, notes=notes)


def back_feeds(grid: Grid, params: MixParams, progress: Progress) -> Outcome:
    if reason := obstacle(grid):
        return Outcome(status="evaluated", verdict=f"No AC check is possible, as {reason}.")
    evaluator = Evaluator(grid, params, progress)
    basis, mix = evaluator.basis, _plan(evaluator, progress)
    lines, which = faults_to_check(basis.outages([], "crew", progress.silent()))
    played = basis.outages(mix, "crew", progress.silent())
    table = ac_check(played, lines, *_ac_limits(params), progress.part(0.7, 1))
    is_swept = params.back_feed_test == "sweep"
    verdict = (
        f"At peak load, {table.passes.sum():,} of the {len(table):,} {which} end with every line "
        f"within its rating and every station at {params.min_voltage_pu:.2f} pu or more"
        f"{', or no worse than today' if is_swept else ''}; the lowest voltage is "
        f"{number(table.lowest_voltage_pu.min())} pu. The search itself tests "
        f"{'each back-feed by a sweep' if is_swept else 'only added-up loads'}."
    )
    return Outcome(status="evaluated", verdict=verdict, tables={"back_feeds": table})
