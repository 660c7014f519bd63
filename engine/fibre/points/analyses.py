"""Further runs of a scenario, for those who want to see its alternatives."""

import time
from collections.abc import Mapping
from typing import Any

import pandas as pd

from engine.fibre.points.params import FEEDERS, METHODS, PointsParams
from engine.fibre.points.pixels import Pixels, pixels_of
from engine.fibre.points.solve import solve_pixels
from engine.fibre.points.study import FIGURES, STUDY
from engine.networks.streets.model import Streets
from engine.study.progress import Progress
from engine.study.result import Outcome
from engine.study.runner import verified
from engine.study.words import count, money

_MOST_COUNTS = 12


def _compared(
    streets: Streets,
    pixels: Pixels,
    params: PointsParams,
    runs: Mapping[Any, Mapping[str, Any]],
    progress: Progress,
) -> pd.DataFrame:
    """A row for each set of changed parameters that has a plan, indexed by its key."""
    rows = {}
    for done, (key, changes) in enumerate(runs.items()):
        started, varied = time.perf_counter(), params.model_copy(update=changes)
        step = progress.part(done / len(runs), (done + 1) / len(runs))
        outcome = solve_pixels(streets, pixels, varied, step)
        time_s = time.perf_counter() - started
        if outcome.feasible:
            status = verified(STUDY, streets, varied, outcome, step.silent()).status
            figures = {name: outcome.kpis[name] for name in FIGURES}
            rows[key] = {**figures, "status": status, "time_s": time_s}
    return pd.DataFrame.from_dict(rows, orient="index")


def _no_plan() -> Outcome:
    return Outcome(status="none_found", verdict="No plan was found within the limits.")


def counts(streets: Streets, params: PointsParams, progress: Progress) -> Outcome:
    """The cheapest plan for each number of points around the best one."""
    pixels = pixels_of(streets, params, progress)
    own = _compared(streets, pixels, params, {0: {"point_count": None}}, progress.part(0, 0.2))
    if own.empty:
        return _no_plan()
    best = int(own.open_points.iloc[0])
    step = 1 + best // _MOST_COUNTS
    numbers = list(range(1 + (best - 1) % step, max(2 * best, 8) + 1, step))
    runs = {n: {"point_count": n, "restarts": 1, "max_nodes": 0} for n in numbers if n != best}
    table = pd.concat([own, _compared(streets, pixels, params, runs, progress.part(0.2, 1))])
    cheapest = table.sort_values("cost_eur").iloc[0]
    verdict = f"The cost is lowest with {count(cheapest.open_points, 'point')}."
    if len(table) > 1:
        second = table.sort_values("cost_eur").iloc[1]
        extra = money(second.cost_eur - cheapest.cost_eur)
        verdict += f" With {second.open_points} it is {extra} higher."
    table = table.sort_values("open_points").drop(columns="time_s")
    return Outcome(status="evaluated", verdict=verdict, tables={"counts": table})


def feeders(streets: Streets, params: PointsParams, progress: Progress) -> Outcome:
    runs = {shape: {"feeder": shape} for shape in FEEDERS}
    table = _compared(streets, pixels_of(streets, params, progress), params, runs, progress)
    if len(table) < len(runs):
        return _no_plan()
    extra = money(table.cost_eur["ring"] - table.cost_eur["tree"])
    table = table.drop(columns="time_s").rename_axis("feeder").reset_index()
    verdict = f"Rings cost {extra} more than a tree."
    return Outcome(status="evaluated", verdict=verdict, tables={"feeders": table})


def methods(streets: Streets, params: PointsParams, progress: Progress) -> Outcome:
    runs = {method: {"method": method} for method in METHODS if method != "exact"}
    table = _compared(streets, pixels_of(streets, params, progress), params, runs, progress)
    if len(table) < len(runs):
        return _no_plan()
    verdict = f"The default saves {money(table.cost_eur['jms'] - table.cost_eur['best'])} on JMS."
    table = table[["open_points", "cost_eur", "status", "time_s"]].rename_axis("method")
    return Outcome(status="evaluated", verdict=verdict, tables={"methods": table.reset_index()})
