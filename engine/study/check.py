"""Holds a finished result to what the study's checker works out from the input and the tables.

The checker never sees the figures that the solver claims, so it cannot agree by copying them.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from engine.study import bill
from engine.study.result import Outcome
from engine.tolerance import TOLERANCE, agree, is_crossed


class CheckFailed(AssertionError):
    """A result is not what its input and its own tables imply. That is a bug in Netcase."""


@dataclass(frozen=True, kw_only=True)
class Audit:
    """What a checker found.

    `faults` names each broken limit, and each cell of a table that is wrong. `kpis` must hold
    every headline KPI, and may hold others. `bill_total` is what the plan costs at the given
    prices, for a study with a table `bill`.
    """

    faults: Sequence[str] = ()
    objective: float | None = None
    maximised: bool = False
    kpis: Mapping[str, float] = field(default_factory=dict)
    bill_total: float | None = None


def wrong_columns(name: str, table: pd.DataFrame, **expected: ArrayLike) -> list[str]:
    """For a checker: a fault for each column that differs from its own figures, row by row."""
    faults = []
    for column, figures in expected.items():
        given, found = table[column].to_numpy(float), np.asarray(figures, float)
        if given.shape != found.shape:
            return [f"the table {name} has {len(given)} rows, not {len(found)}"]
        if not np.allclose(given, found, rtol=TOLERANCE, atol=TOLERANCE, equal_nan=True):
            faults.append(f"the column {name}.{column} is wrong")
    return faults


def discrepancies(outcome: Outcome, audit: Audit, headline: Sequence[str]) -> Iterator[str]:
    """Every way in which an outcome and its audit disagree."""
    if audit.faults:
        # The figures of a broken plan mean nothing, and its checker may have stopped early.
        yield from audit.faults
        return
    yield from _compared("the objective", outcome.objective, audit.objective)
    for name in dict.fromkeys([*headline, *audit.kpis]):
        yield from _compared(name, outcome.kpis.get(name), audit.kpis.get(name))
    if "bill" in outcome.tables:
        yield from bill.wrong_lines(outcome.tables["bill"])
        yield from _compared("the bill", bill.total(outcome.tables["bill"]), audit.bill_total)
    yield from crossed_bound(outcome, audit.maximised)


def crossed_bound(outcome: Outcome, maximised: bool) -> Iterator[str]:
    objective, bound = outcome.objective, outcome.bound
    if objective is None or bound is None:
        return
    if is_crossed(objective, bound, maximised=maximised):
        yield f"the bound of {bound:.10g} lies beyond the objective of {objective:.10g}"


def finite(value: float | None) -> float | None:
    """None for a figure that does not exist, such as a payback that never comes."""
    return float(value) if value is not None and math.isfinite(value) else None


def _compared(name: str, claimed: float | None, found: float | None) -> Iterator[str]:
    claimed, found = finite(claimed), finite(found)
    if claimed is None or found is None:
        if claimed != found:
            yield f"{name} is {claimed}, but the checker finds {found}"
    elif not agree(claimed, found):
        yield f"{name} is {claimed:.10g}, but the checker finds {found:.10g}"
