"""A plan as jobs in an order that a crew can follow, with what each of them saves.

Moves come first, since a breaker may rely on them. Each closes one switch and then opens another,
so nobody loses supply, and each leaves the grid within its limits. Breakers follow by their saving
per euro. Under yearly budgets that order holds within each year.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pandas as pd

from engine.networks.arrays import Flags, Floats
from engine.networks.grid.checks import series_problems
from engine.networks.grid.model import Action
from engine.networks.grid.works import with_plan
from engine.power.saidi.case import Case, Plan
from engine.power.saidi.move_check import MoveCheck
from engine.power.saidi.segments import Segments
from engine.power.shared.reliability.phasing import Job, years_of
from engine.study.progress import Progress

Move = tuple[int, int]  # the line end to close, and the one to open
_MOST_DEAD_ENDS = 200


@dataclass(frozen=True, eq=False)
class WorkList:
    jobs: list[Job]
    minutes_saved: Floats  # customer minutes a year, after the jobs before it
    yearly_eur: Floats  # the value to customers of each
    is_safe: bool  # whether the grid is within its limits after each move

    @property
    def actions(self) -> list[Action]:
        return [action for job in self.jobs for action in job.actions]

    def table(self, case: Case) -> pd.DataFrame:
        """A move's cost, work and saving stand in the row that completes it."""
        grid, params, rows = case.grid, case.params, []
        for job, saved in zip(self.jobs, self.minutes_saved, strict=True):
            last = job.actions[-1]
            if last.kind == "cb":
                rows.append(
                    ("add_breaker", last.at[0], job.cost_eur, params.breaker_hours, saved, job.year)
                )
            else:
                rows.append(("close", job.actions[0].at[0], 0.0, 0.0, 0.0, job.year))
                rows.append(("open", last.at[0], job.cost_eur, params.move_hours, saved, job.year))
        figures = dict.fromkeys(["cost_eur", "crew_hours", "customer_minutes_saved"], float)
        table = pd.DataFrame(rows, columns=["action", "end", *figures, "year"])
        ends = table.pop("end").to_numpy(np.int64)
        table.insert(0, "step", 1 + np.arange(len(table)))
        table.insert(2, "line", grid.line_ids[ends // 2])
        table.insert(3, "station", grid.station_ids[grid.end_station[ends]])
        return grid.space.table(table.astype(figures | {"year": int}), grid.end_points(ends))


def work_list(case: Case, plan: Plan, progress: Progress) -> WorkList:
    grid, params = case.grid, case.params
    check = MoveCheck(grid, params)

    def keeps_limits(is_open: Flags, breaker: Flags = grid.breaker) -> bool:
        progress.check()
        state = replace(grid, is_open=is_open, breaker=breaker)
        return not series_problems(state, params.max_series) and check.passes(
            case.changed_ends(is_open)
        )

    safe = _moves_in_order(case, plan, keeps_limits)
    moves = safe or _moves_in_order(case, plan, lambda _: True) or []
    jobs = [
        Job((Action("close", (closing,)), Action("open", (opening,))), params.move_cost_eur)
        for closing, opening in moves
    ]
    breakers, benefits = _breakers_in_order(case, plan, progress)
    jobs += [Job((Action("cb", (end,)),), float(case.price_eur[end])) for end in breakers]

    is_phased = len(params.budgets_eur) > 1
    if is_phased:
        value = _yearly_value(case, jobs, len(moves), keeps_limits)
        years = years_of([job.cost_eur for job in jobs], value, params, progress).tolist()
        phased = (replace(job, year=year) for job, year in zip(jobs, years, strict=True))
        jobs = sorted(phased, key=lambda job: job.year)
    if is_phased or case.splits_zones or not case.counts_only_minutes:
        minutes, eur = _savings(case, jobs, progress)
    else:
        minutes = np.append(_savings(case, jobs[: len(moves)], progress)[0], benefits)
        eur = params.cml_value_eur * minutes
    return WorkList(jobs, minutes, eur, safe is not None)


def _moves_in_order(
    case: Case, plan: Plan, is_allowed: Callable[[Flags], bool]
) -> list[Move] | None:
    """Depth first. None if no order was found in which each layout on the way is allowed."""
    seen: set[frozenset[int]] = set()

    def onward(is_open: Flags) -> list[Move] | None:
        if (is_open == plan.is_open).all():
            return []
        for move in _next_moves(case, is_open, plan.is_open):
            after = is_open.copy()
            after[list(move)] ^= True
            if (changed := case.changed_ends(after)) in seen or len(
                seen
            ) > plan.moves + _MOST_DEAD_ENDS:
                continue
            seen.add(changed)
            if is_allowed(after) and (rest := onward(after)) is not None:
                return [move, *rest]
        return None

    return onward(case.grid.is_open)


def _next_moves(case: Case, is_open: Flags, target: Flags) -> Iterator[Move]:
    grid, tree = case.grid, case.grid.tree_with(is_open)
    for closing in np.flatnonzero(is_open & ~target).tolist():
        sides = int(grid.end_station[closing]), grid.stations + closing // 2
        one, other = (set(tree.end[tree.path_to_source(side)[:-1]].tolist()) for side in sides)
        yield from ((closing, opening) for opening in sorted(one ^ other) if target[opening])


def _breakers_in_order(case: Case, plan: Plan, progress: Progress) -> tuple[list[int], list[float]]:
    """Their line ends, and what each saves by cutting off fewer customers."""
    grid = case.grid
    segments = case.today.copy()
    if plan.moves:
        segments = Segments(grid, grid.tree_with(plan.is_open), grid.breaker, case.line_minutes)
    sites = np.flatnonzero(np.isin(segments.end, plan.new_breakers))
    ends, savings = [], []
    while len(sites):
        progress.check()
        benefits, at = segments.benefits(sites), segments.end[sites]
        best = int(
            ((benefits + case.split_gains[at]) / np.maximum(case.price_eur[at], 1e-6)).argmax()
        )
        ends.append(int(at[best]))
        savings.append(float(benefits[best]))
        segments.add_breaker(sites[best])
        sites = np.delete(sites, best)
    return ends, savings


def _savings(case: Case, jobs: Sequence[Job], progress: Progress) -> tuple[Floats, Floats]:
    """Under the chosen model. A job changes only the faults of its own feeders."""
    if not jobs:
        return np.zeros(0), np.zeros(0)
    basis, model = case.basis, case.params.outage_model
    today = basis.outages([], model, progress.silent())
    lost = np.array([today.line_cml, today.rate * today.fault_customers])
    grid, done, saved = case.grid, list[Action](), []
    for job in jobs:
        progress.check()
        ends = np.array([action.at[0] for action in job.actions])
        lines = np.flatnonzero(grid.feeder_of_line == grid.feeder_of_line[ends[0] // 2])
        if len(ends) > 1:  # a move also changes what neighbouring feeders can feed back
            lines, grid = np.arange(grid.lines), with_plan(grid, job.actions)
        done += job.actions
        after = basis.outages_on(lines, done, model)
        now = np.array([after.line_cml, after.rate * after.fault_customers])[:, lines]
        saved.append((lost[:, lines] - now).sum(axis=1))
        lost[:, lines] = now
    eur = [case.params.yearly_value_eur(*both) for both in saved]
    return np.array(saved)[:, 0], np.array(eur)


def _yearly_value(
    case: Case, jobs: Sequence[Job], moves: int, keeps_limits: Callable[[Flags, Flags], bool]
) -> Callable[[frozenset[int]], float]:
    """Up to a constant, under the model of the search. Moves keep their order."""

    @cache
    def feeders_after(moved: int) -> tuple[list[int], set[int]]:
        """The feeder of each job, and all feeders."""
        grid = with_plan(case.grid, [action for job in jobs[:moved] for action in job.actions])
        feeder = grid.feeder_of_line
        of_job = [int(feeder[job.actions[0].at[0] // 2]) for job in jobs]
        return of_job, set(of_job[moves:])

    @cache
    def value_eur(moved: int, breakers: frozenset[int]) -> float:
        plan = [action for job in (*range(moved), *breakers) for action in jobs[job].actions]
        outages = case.outages(plan)
        if not keeps_limits(outages.grid.is_open, outages.grid.breaker):
            return -math.inf
        return -case.params.yearly_value_eur(outages.cml, outages.interruptions)

    def value(done: frozenset[int]) -> float:
        moved = sum(job < moves for job in done)
        if (
            not done.issuperset(range(moved))
            or (bare := value_eur(moved, frozenset())) == -math.inf
        ):
            return -math.inf
        of_job, feeders = feeders_after(moved)
        groups = (frozenset(j for j in done if j >= moves and of_job[j] == one) for one in feeders)
        return bare + sum(value_eur(moved, group) - bare for group in groups)

    return value
