"""Runs one scenario, and holds its study to what it declared."""

import math
import threading
import time
from collections import defaultdict

from engine.study.contract import Study
from engine.study.progress import Progress
from engine.study.result import Outcome, Result
from engine.study.scenario import VERSION, Scenario

_warm: set[str] = set()
_warming: defaultdict[str, threading.Lock] = defaultdict(threading.Lock)


def warm_up(study: Study) -> None:
    """Load a study's solvers and compile its kernels, once per process."""
    with _warming[study.name]:
        if study.name not in _warm:
            getattr(study.module("solve"), "warm_up", lambda: None)()
            _warm.add(study.name)


def solve(scenario: Scenario, progress: Progress | None = None) -> Result:
    study, data, progress = scenario.study, scenario.data, progress or Progress()
    progress.update(0, "Preparing the solver (slow only the first time)")
    warm_up(study)
    modules = {analysis.name: analysis.module for analysis in study.analyses}
    entry = scenario.analysis or "solve"
    work = getattr(study.module(modules.get(entry, "solve")), entry)

    progress.update(0, "Solving")
    limit_s = progress.start_clock(getattr(scenario.params, "time_limit_s", math.inf))
    started = time.perf_counter()
    outcome: Outcome = work(data.network if data else None, scenario.params, progress)
    seconds = time.perf_counter() - started
    _check_declared(study, outcome)

    warnings = list(outcome.warnings)
    if progress.hit_time_limit:
        warnings.append(
            f"The search stopped at its time limit of {limit_s:g} s, so another run may differ."
        )
    assumed = data.assumed if data else {}
    return Result(
        study=study.name,
        version=VERSION,
        data=scenario.about_data,
        params=scenario.values,
        analysis=scenario.analysis,
        seconds=seconds,
        hit_time_limit=progress.hit_time_limit,
        assumptions=[text for key, text in assumed.items() if key not in study.ignores],
        status=outcome.status,
        verdict=outcome.verdict,
        objective=_finite(outcome.objective),
        bound=_finite(outcome.bound),
        # A figure that does not exist, such as a payback that never comes, is left out.
        kpis={name: float(v) for name, v in outcome.kpis.items() if _finite(v) is not None},
        tables={name: table.reset_index(drop=True) for name, table in outcome.tables.items()},
        warnings=warnings,
        notes=list(outcome.notes),
        units=dict(outcome.units),
    )


def _finite(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None


def _check_declared(study: Study, outcome: Outcome) -> None:
    """`describe` and the reference pages are true only if results match the declaration."""
    columns = {table.name: set(table.columns) for table in study.tables}
    faults = sorted(set(outcome.kpis) - {kpi.name for kpi in study.kpis})
    for name, table in outcome.tables.items():
        odd = set(table.columns) ^ columns.get(name, set())
        faults += [f"{name}.{column}" for column in sorted(odd)]
    if faults:
        raise AssertionError(f"{study.name} does not match its declaration: {', '.join(faults)}")
