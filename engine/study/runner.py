"""Runs one scenario, checks the finished result, and holds its study to what it declared."""

import math
import threading
import time
from collections import defaultdict
from dataclasses import replace
from typing import Any

from engine.study.check import CheckFailed, discrepancies, finite
from engine.study.contract import Study
from engine.study.params import Params
from engine.study.progress import Progress
from engine.study.result import Outcome, Result
from engine.study.scenario import VERSION, Scenario
from engine.tolerance import is_proven

_SOLVING_SHARE = 0.95  # of the progress bar; the check takes the rest
_warm: set[str] = set()
_warming: defaultdict[str, threading.Lock] = defaultdict(threading.Lock)


def warm_up(study: Study) -> None:
    """Load a study's solvers and compile its kernels, once per process."""
    with _warming[study.name]:
        if study.name not in _warm:
            study.implementation().warm_up()
            _warm.add(study.name)


def solve(scenario: Scenario, progress: Progress | None = None) -> Result:
    study, data = scenario.study, scenario.data
    progress = progress or Progress()
    progress.update(0, "Preparing the solver (slow only the first time)")
    warm_up(study)

    progress.update(0, "Solving")
    network = data.network if data else None
    limit_s = progress.start_clock(getattr(scenario.params, "time_limit_s", math.inf))
    started = time.perf_counter()
    if scenario.analysis:
        outcome = study.analysis(scenario.analysis)(network, scenario.params, progress)
        _check_declared(study, outcome)
    else:
        outcome = checked_outcome(study, network, scenario.params, progress)
    seconds = time.perf_counter() - started

    doubts = data.warnings_for(study.ignores) if data else []
    warnings = [*(text for text in doubts if text not in outcome.warnings), *outcome.warnings]
    if progress.hit_time_limit:
        warnings.append(
            f"The search stopped at its time limit of {limit_s:g} s, so another run may differ."
        )
    assumptions = study.stand_ins(network, scenario.params) if study.stand_ins else []
    assumptions += data.assumptions_for(study.ignores) if data else []
    return Result(
        study=study.name,
        version=VERSION,
        data=scenario.about_data,
        params=scenario.values,
        analysis=scenario.analysis,
        seconds=seconds,
        hit_time_limit=progress.hit_time_limit,
        assumptions=assumptions,
        status=outcome.status,
        verdict=outcome.verdict,
        objective=finite(outcome.objective),
        bound=finite(outcome.bound),
        kpis={name: float(v) for name, v in outcome.kpis.items() if finite(v) is not None},
        tables={name: table.reset_index(drop=True) for name, table in outcome.tables.items()},
        warnings=warnings,
        notes=list(outcome.notes),
        units=dict(outcome.units),
    )


def checked_outcome(study: Study, network: Any, params: Params, progress: Progress) -> Outcome:
    """A study's answer, once its checker agrees. Analyses solve their variants through this."""
    outcome = study.implementation().solve(network, params, progress.part(0, _SOLVING_SHARE))
    return verified(study, network, params, outcome, progress.part(_SOLVING_SHARE, 1))


def verified(
    study: Study, network: Any, params: Params, outcome: Outcome, progress: Progress
) -> Outcome:
    """The outcome with its true status, or `CheckFailed`.

    A plan is "optimal" exactly if its bound has reached its objective, whatever the solver says.
    """
    implementation = study.implementation()
    _check_declared(study, outcome)
    if not outcome.feasible:
        return outcome
    progress.update(0, "Checking the plan")
    audit = implementation.check(network, params, outcome.tables, progress)
    if faults := list(discrepancies(outcome, audit, study.headline)):
        raise CheckFailed(f"The result of {study.name} fails its check: {'; '.join(faults[:8])}")
    if outcome.status == "evaluated":
        return outcome
    proven = is_proven(outcome.objective, outcome.bound)
    return replace(outcome, status="optimal" if proven else "best_found")


def _check_declared(study: Study, outcome: Outcome) -> None:
    """`describe` and the reference pages are true only if results match the declaration."""
    columns = {table.name: set(table.columns) for table in study.tables}
    faults = sorted(set(outcome.kpis) - {kpi.name for kpi in study.kpis})
    for name, table in outcome.tables.items():
        odd = set(table.columns) ^ columns.get(name, set())
        faults += [f"{name}.{column}" for column in sorted(odd)]
    if faults:
        raise CheckFailed(f"{study.name} does not match its declaration: {', '.join(faults)}")
