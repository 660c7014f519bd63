"""The synthetic experiments of Schlüter (2021), on random areas of our own."""

import time
from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from engine.networks.homes.generator import scattered
from engine.networks.homes.model import Homes
from engine.networks.shipped import DATA_FOLDER
from engine.power.coincidence import subsets
from engine.power.coincidence.analyses import check_plans
from engine.power.coincidence.catalogue import catalogue
from engine.power.coincidence.inputs import scenarios
from engine.power.coincidence.inputs.area import Area
from engine.power.coincidence.model import Case, Design, Found, cost_of
from engine.power.coincidence.params import IMPROVERS, CoincidenceParams
from engine.power.coincidence.planner import Plan, best
from engine.power.coincidence.published.methods import STARTS, from_pruefer, heuristic
from engine.power.coincidence.published.sizers import SIZERS
from engine.power.shared.demand import Demand
from engine.study.parallel import in_parallel
from engine.study.progress import Progress
from engine.study.result import Outcome

_GRID = 51  # points from 0 to 5, a tenth apart
_PEAKS, _SIZES = (0.01, 0.02), range(5, 51, 5)
_SCENARIO_SIZES = range(20, 101, 20)
_UNITLESS = CoincidenceParams(convention="unitless")
_THESIS = CoincidenceParams(convention="thesis", method="tabu")
_BASE = Demand(0.1)


def published(name: str) -> pd.DataFrame:
    return pd.read_csv(DATA_FOLDER / "reference" / "coincidence" / f"{name}.csv")


def unit_case(vertices: int, peak: float, seed: int, curve: Demand = _BASE) -> Case:
    """An instance of chapter III: distinct grid points, of which the first is the source."""
    cells = np.random.default_rng([vertices, seed]).choice(_GRID**2, vertices, replace=False)
    area = Area.of_points(np.column_stack(np.divmod(cells, _GRID)) / 10, peak)
    return Case(area, catalogue(_UNITLESS, area.kv), curve)


def _checked_cost(
    case: Case, design: Design | None, params: CoincidenceParams = _UNITLESS
) -> float:
    check_plans([Plan(case, Found(design, 0.0))], params)
    return cost_of(design)


def layout_cost(case: Case, progress: Progress, **settings: Any) -> float:
    """By one of the publication's heuristics; infinite if it finds nothing feasible."""
    return _checked_cost(case, heuristic(case, _UNITLESS.model_copy(update=settings), progress))


def uniform_optimum(vertices: int, peak: float, seed: int, upper: bool) -> float:
    """The publication's bounds: the optimum with one coincidence factor on every cable."""
    factor = 1.0 if upper else float(_BASE.factor(np.array(vertices - 1.0)))
    case = unit_case(vertices, peak, seed, Demand(factor, "uniform"))
    return _checked_cost(case, best(case, _UNITLESS, Progress()).design)


def scenario_runs(
    vertices: int, per_km2: int, seed: int, progress: Progress
) -> dict[str, tuple[float, int]]:
    """An instance of chapter IV by Tabu search: each scenario's cost and branches."""
    xy_m = scattered(vertices - 1, per_km2, np.random.default_rng([vertices, per_km2, seed]))
    area, runs = Area.of_points(xy_m, _THESIS.peak_kw), {}
    for name in scenarios.PUBLISHED:
        case = Case(area, catalogue(_THESIS, area.kv), scenarios.published(name, _THESIS, _BASE))
        design = heuristic(case, _THESIS.model_copy(update={"seed": seed}), progress)
        runs[name] = (
            _checked_cost(case, design, _THESIS),
            int((design.tree.up < 0).sum()) if design else 0,
        )
    return runs


def _layout_rows(peak: float, vertices: int, seed: int, progress: Progress) -> Iterator[Any]:
    case = unit_case(vertices, peak, seed)
    for start, method in product(("mst", "greedy", "star"), IMPROVERS):
        if (start, method) != ("star", "inb"):
            started = time.perf_counter()
            cost = layout_cost(case, progress, start=start, method=method, seed=seed)
            yield peak, start, method, vertices, cost, time.perf_counter() - started
    for method in ("best", "lower", "upper") if vertices <= subsets.MOST_VERTICES else ():
        started = time.perf_counter()
        if method == "best":
            cost = _checked_cost(case, best(case, _UNITLESS, progress).design)
        else:
            cost = uniform_optimum(vertices, peak, seed, method == "upper")
        yield peak, "exact", method, vertices, cost, time.perf_counter() - started


def _sizing_rows(peak: float, vertices: int, seed: int) -> Iterator[Any]:
    case = unit_case(vertices, peak, seed)
    code = np.random.default_rng(seed).integers(vertices, size=vertices - 2).tolist()
    parents = {name: STARTS[name](case) for name in ("mst", "greedy")}
    for layout, parent in {**parents, "random": from_pruefer(code)}.items():
        for sizer, size in SIZERS.items():
            yield peak, layout, sizer, vertices, _checked_cost(case, size(case, parent))


def _means(rows: list[Any], keys: list[str], values: list[str]) -> pd.DataFrame:
    """Means over the feasible instances, as published."""
    runs = pd.DataFrame(rows, columns=[*keys, *values]).replace(np.inf, np.nan)
    runs["infeasible_pct"] = 100.0 * runs.cost.isna()
    return runs.groupby(keys, as_index=False).mean()


def _beside(ours: pd.DataFrame, theirs: pd.DataFrame, keys: list[str], *values: str) -> Any:
    return ours.merge(theirs[[*keys, "published_cost", *values]], "left", keys)


def _published_as(name: str) -> pd.DataFrame:
    names = {"peak_demand": "peak", "n_vertices": "vertices", "sizing": "sizer"}
    costs = dict.fromkeys(("mean_cost", "mean_cost_chf"), "published_cost")
    return published(name).rename(columns=names | costs)


def experiments(homes: Homes, params: CoincidenceParams, progress: Progress) -> Outcome:
    """Uses only `instances` and `seed`; all else is as published."""
    seeds = range(params.seed, params.seed + params.instances)
    third = list(product(_PEAKS, _SIZES, seeds))
    runs = in_parallel(
        lambda one, progress: (
            list(_layout_rows(*one, progress=progress)),
            list(_sizing_rows(*one)),
        ),
        third,
        progress.part(0, 0.7),
    )
    keys = ["peak", "start", "method", "vertices"]
    theirs = _published_as("chapter3_synthetic")
    theirs["published_infeasible_pct"] = 2 * theirs.infeasible_of_50
    theirs = theirs.replace({"start": {"bound": "exact"}, "method": {"none": "construction"}})
    ours = _means([row for rows, _ in runs for row in rows], keys, ["cost", "time_s"])
    layout = _beside(ours, theirs.replace("milp", "best"), keys, "published_infeasible_pct")

    keys = ["peak", "layout", "sizer", "vertices"]
    ours = _means([row for _, rows in runs for row in rows], keys, ["cost"])
    sizers = _beside(ours, _published_as("chapter3_sizing"), keys)
    return Outcome(
        status="evaluated",
        verdict=f"The publication's experiments, with {params.instances} random areas per case.",
        tables={
            "layout_experiment": layout,
            "sizing_experiment": sizers,
            "scenario_experiment": _scenario_experiment(seeds, progress.part(0.7, 1)),
        },
    )


def _scenario_experiment(seeds: range, progress: Progress) -> pd.DataFrame:
    cells = list(product(_SCENARIO_SIZES, (10, 100, 1000), seeds))
    runs = in_parallel(
        lambda one, progress: scenario_runs(*one, progress=progress), cells, progress
    )
    rows = [
        (per_km2, vertices, name, *figures)
        for (vertices, per_km2, _), run in zip(cells, runs, strict=True)
        for name, figures in run.items()
    ]
    keys, theirs = ["homes_per_km2", "vertices", "scenario"], _published_as("chapter4_synthetic")
    theirs["homes_per_km2"] = (100 * theirs.loads_per_ha).round().astype(int)
    table = _beside(_means(rows, keys, ["cost", "branches"]), theirs, keys)
    for cost, rise in (("cost", "cost"), ("published_cost", "published")):
        base = table[cost].where(table.scenario == "base")
        base = base.groupby([table.homes_per_km2, table.vertices]).transform("max")
        table[f"{rise}_increase_pct"] = 100 * (table[cost] / base - 1)
    return table.drop(columns="infeasible_pct")
