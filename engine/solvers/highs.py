"""Linear and mixed-integer programmes, solved by HiGHS under a run's progress and time limit."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, Protocol

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import coo_array

from engine.networks.arrays import Floats, Ints
from engine.problems import InputError
from engine.tolerance import is_proven

INF = math.inf
Limits = Mapping[int, tuple[float, float]]  # the lower and upper limit, by index


class Watch(Protocol):
    """The part of a run's progress that a solver needs."""

    @property
    def cancelled(self) -> bool: ...
    def out_of_time(self) -> bool: ...
    def seconds_left(self) -> float: ...
    def check(self) -> None: ...


@dataclass(frozen=True, eq=False)
class Solution:
    """`x` is empty and `objective` infinite unless a solution was found."""

    status: Literal["optimal", "best_found", "infeasible", "none_found"]
    x: Floats
    objective: float
    bound: float
    row_duals: Floats  # of a linear programme: the change in objective per unit of a row's limit


class Programme:
    """A minimisation, built up in blocks of variables and rows. It may grow between solves."""

    def __init__(self) -> None:
        self._variables: list[Floats] = []  # blocks of cost, lower, upper, integer
        self._limits: list[Floats] = []  # blocks of lower, upper
        self._entries: list[Floats] = []  # blocks of row, column, value
        self.variable_count = 0
        self.row_count = 0

    def variables(
        self, cost: ArrayLike, lower: ArrayLike = 0, upper: ArrayLike = INF, integer: bool = False
    ) -> Ints:
        """Add a variable for each cost. Their indices come back in the shape of `cost`."""
        block = np.array(np.broadcast_arrays(cost, lower, upper, integer), dtype=float)
        indices = self.variable_count + np.arange(block[0].size).reshape(np.shape(block[0]))
        self._variables.append(block.reshape(4, -1))
        self.variable_count += indices.size
        return indices

    def binaries(self, cost: ArrayLike) -> Ints:
        return self.variables(cost, 0, 1, integer=True)

    def row(
        self, columns: ArrayLike, values: ArrayLike = 1, lower: float = -INF, upper: float = INF
    ) -> int:
        """Add lower <= sum of values * x[columns] <= upper."""
        return int(self.rows(1, 0, columns, values, lower, upper)[0])

    def rows(
        self,
        count: int,
        rows: ArrayLike,
        columns: ArrayLike,
        values: ArrayLike = 1,
        lower: ArrayLike = -INF,
        upper: ArrayLike = INF,
    ) -> Ints:
        """Add `count` rows from entries that broadcast together; `rows` counts from 0."""
        entries = np.array(np.broadcast_arrays(rows, columns, values), dtype=float).reshape(3, -1)
        entries[0] += self.row_count
        self._entries.append(entries)
        self._limits.append(np.array([np.broadcast_to(v, count) for v in (lower, upper)], float))
        self.row_count += count
        return np.arange(self.row_count - count, self.row_count)

    def solve(
        self,
        watch: Watch,
        *,
        start: Floats | None = None,
        node_limit: int | None = None,
        gap: float = 0.0,
        relax: bool = False,
        **options: Any,
    ) -> Solution:
        """Solve to the relative `gap`; the status is "optimal" only if the gap was closed.

        Limit the work by nodes, which repeats exactly. `options` go to HiGHS by their own names.
        """
        highs, is_mip = self._model(relax)
        settings = {"mip_rel_gap": gap, "time_limit": max(watch.seconds_left(), 0.01), **options}
        if node_limit is not None:
            settings["mip_max_nodes"] = node_limit
        for name, value in settings.items():
            if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
                raise ValueError(f"HiGHS refuses the option {name}={value!r}")
        if start is not None:
            highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)

        def stop_if_cancelled(event: Any) -> None:
            if watch.cancelled:
                event.interrupt()

        for callback in (highs.cbMipInterrupt, highs.cbSimplexInterrupt, highs.cbIpmInterrupt):
            callback.subscribe(stop_if_cancelled)
        highs.run()
        watch.check()
        if highs.getModelStatus() == highspy.HighsModelStatus.kTimeLimit:
            watch.out_of_time()
        return _solution(highs, is_mip)

    def _model(self, relax: bool) -> tuple[highspy.Highs, bool]:
        cost, lower, upper, integer = np.hstack([np.empty((4, 0)), *self._variables])
        rows, columns, values = np.hstack([np.empty((3, 0)), *self._entries])
        shape = (self.row_count, self.variable_count)
        matrix = coo_array((values, (rows.astype(int), columns.astype(int))), shape=shape).tocsc()
        model = highspy.HighsLp()
        model.num_row_, model.num_col_ = shape
        model.col_cost_, model.col_lower_, model.col_upper_ = cost, lower, upper
        model.row_lower_, model.row_upper_ = np.hstack([np.empty((2, 0)), *self._limits])
        model.a_matrix_.start_ = matrix.indptr
        model.a_matrix_.index_ = matrix.indices
        model.a_matrix_.value_ = matrix.data
        is_mip = bool(integer.any()) and not relax
        if is_mip:
            model.integrality_ = [highspy.HighsVarType(int(flag)) for flag in integer]
        highs = highspy.Highs()
        highs.silent()
        if highs.passModel(model) == highspy.HighsStatus.kError:
            # HiGHS would go on to solve an empty model, and call that optimal.
            raise InputError(
                "The solver cannot work with figures as extreme as these. Look for a price, a "
                "length or a load in the wrong unit."
            )
        return highs, is_mip


class Variants:
    """One linear programme, solved again and again with a few other limits.

    Each solve starts from the last one's basis, so it takes a few pivots instead of thousands.
    There is no time limit: this is for tables and checks, whose callers look out for Cancel.
    """

    def __init__(self, programme: Programme) -> None:
        self._highs, _ = programme._model(relax=True)
        self._variable_limits = np.hstack(programme._variables)[1:3].T
        self._row_limits = np.hstack(programme._limits).T

    def solve(
        self, variables: Limits | None = None, rows: Limits | None = None
    ) -> tuple[float, Floats] | None:
        """The least cost and its solution under these limits, or None if there is none."""
        highs, variables, rows = self._highs, variables or {}, rows or {}
        self._set(variables, rows)
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            highs.clearSolver()  # rounding errors may have piled up in the old basis
            highs.run()
        answer = None
        if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
            answer = highs.getObjectiveValue(), np.array(highs.getSolution().col_value)
        self._set(
            {index: self._variable_limits[index] for index in variables},
            {index: self._row_limits[index] for index in rows},
        )
        return answer

    def _set(self, variables: Limits, rows: Limits) -> None:
        for index, (lower, upper) in variables.items():
            self._highs.changeColBounds(index, lower, upper)
        for index, (lower, upper) in rows.items():
            self._highs.changeRowBounds(index, lower, upper)


class GrowingProgramme:
    """A linear programme for column and row generation: each solve starts from the last basis."""

    def __init__(self) -> None:
        self._highs, _ = Programme()._model(relax=True)

    def add_variables(self, columns: Any, cost: Floats) -> None:
        """Variables from zero upward, with their entries in all rows as a sparse matrix."""
        matrix, count = columns.tocsc().astype(float), len(cost)
        matrix.eliminate_zeros()
        entries = matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
        self._highs.addCols(count, cost, np.zeros(count), np.full(count, INF), *entries)

    def add_rows(self, rows: Any, lower: Floats | float, upper: Floats | float) -> None:
        matrix, count = rows.tocsr().astype(float), rows.shape[0]
        entries = matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
        self._highs.addRows(count, np.zeros(count) + lower, np.zeros(count) + upper, *entries)

    def solve(self, watch: Watch) -> Solution:
        """It is meant for solves so short that the caller can look at the clock between them."""
        watch.check()
        self._highs.run()
        return _solution(self._highs, is_mip=False)


def _solution(highs: highspy.Highs, is_mip: bool) -> Solution:
    states, nothing = highspy.HighsModelStatus, np.empty(0)
    state, info, found = highs.getModelStatus(), highs.getInfo(), highs.getSolution()
    if state == states.kModelEmpty:
        return Solution("optimal", nothing, 0.0, 0.0, nothing)
    if state in (states.kInfeasible, states.kUnboundedOrInfeasible):
        return Solution("infeasible", nothing, INF, INF, nothing)
    objective = info.objective_function_value
    bound = info.mip_dual_bound if is_mip else objective if state == states.kOptimal else -INF
    if info.primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
        return Solution("none_found", nothing, INF, bound, nothing)
    proven = is_proven(objective, bound)
    status: Literal["optimal", "best_found"] = "optimal" if proven else "best_found"
    return Solution(status, np.array(found.col_value), objective, bound, np.array(found.row_dual))
