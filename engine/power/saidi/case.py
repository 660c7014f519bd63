"""A grid and parameters as one optimisation problem: its sites, its limits and its objective."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from engine.networks.arrays import Flags, Floats, Ints
from engine.networks.grid.model import Action, Grid
from engine.networks.grid.works import with_plan
from engine.power.saidi.params import SaidiParams
from engine.power.saidi.segments import Segments
from engine.power.saidi.splits import split_gains
from engine.power.shared.reliability.basis import basis_of
from engine.power.shared.reliability.outages import Outages, evaluate
from engine.power.shared.reliability.zones import Zones
from engine.study.progress import Progress

# Relative differences below this are rounding, and no reason to spend money.
NOISE = 1e-10


@dataclass(frozen=True, eq=False)
class Plan:
    is_open: Flags
    new_breakers: Ints  # line ends, the locked ones included
    minutes: float  # lost a year, as `Case` counts them
    cost_eur: float
    moves: int


Points = tuple[Floats, Floats]  # the cost and the minutes lost of some plans within the limits


@dataclass(frozen=True, eq=False)
class Found:
    """What a method answers."""

    plan: Plan
    bound: float | None  # on the score
    points: list[Points]  # for the budget curve
    note: str = ""


class Case:
    """Locked breakers count as standing already, with their price and hours spent.

    The search's minutes are customer minutes a year, less `waiting_minutes`: what customers await
    repairs with no further breaker. For the highest net value, an interruption counts as the
    minutes that are worth as much.
    """

    def __init__(self, given: Grid, params: SaidiParams) -> None:
        self._given, self.basis = given, basis_of(given, params)
        self.grid = grid = self.basis.grid
        self.params = params = params.with_total_budget()
        self.model = self.basis.model(params.searched_model)
        self.counts_only_minutes = (
            params.outage_model != "crew" and not params.interruption_value_eur
        )
        self._interruption_min = 0.0
        if params.objective == "net_value":
            self._interruption_min = params.interruption_value_eur / params.cml_value_eur
        rates, (first, longer) = self.model.rates(grid), self.model.waits(grid)
        # Per line, a year: for each customer cut off, and further for each who awaits repair.
        self.trip_minutes: Floats = rates * first
        self.repair_minutes: Floats = rates * longer
        self.line_minutes: Floats = self.trip_minutes + self._interruption_min * rates
        self.minute_value_eur = params.cml_value_eur * params.present_value_factor

        # Per line end
        self.price_eur = np.nan_to_num(grid.breaker_cost_eur, nan=params.breaker_cost_eur).repeat(2)
        self.listed = np.full(2 * grid.lines, grid.candidates is None)
        for site in grid.candidates or ():
            if site.device == "cb":
                self.listed[site.at[0]] = True
                if not math.isnan(site.cost_eur):
                    self.price_eur[site.at[0]] = site.cost_eur
        pinned, self.banned = self._marked(params.locked_sites), self._marked(params.banned_sites)
        self.locked = pinned & ~grid.is_open & ~grid.breaker
        self.breaker = grid.breaker | self.locked
        self.free = self.listed & ~self.breaker & ~grid.fuse & ~self.banned
        anywhere = not grid.switch.any() and not (
            grid.knows_switches and self.model.name == "switching"
        )
        switchable = grid.switch | grid.breaker | anywhere
        self.may_open = (switchable & ~self.banned & ~pinned) | grid.is_open
        self.may_close = ~(pinned & grid.is_open)

        with_locks = replace(grid, breaker=self.breaker) if self.locked.any() else grid
        self.waiting_minutes = self._waiting(with_locks)
        self.split_gains: Floats = self.free * split_gains(with_locks, self.repair_minutes)
        self.splits_zones = bool(self.split_gains.any())

        self.locked_count = int(self.locked.sum())
        self.locked_eur = float(self.price_eur[self.locked].sum())
        self.max_moves = min(params.max_moved_openings, int((grid.is_open & self.may_close).sum()))
        while self.max_moves and min(self.room(self.max_moves)) < 0:
            self.max_moves -= 1

    def varied(self, **changes: Any) -> "Case":
        return Case(self._given, self.params.model_copy(update=changes))

    def _waiting(self, grid: Grid) -> float:
        return (
            float(self.repair_minutes @ Zones(grid).waiting()) if self.repair_minutes.any() else 0.0
        )

    @cached_property
    def most_split_gain(self) -> float:
        """With a breaker at every free site."""
        if not self.splits_zones:
            return 0.0
        return self.waiting_minutes - self._waiting(
            replace(self.grid, breaker=self.breaker | self.free)
        )

    def outages(self, actions: Sequence[Action]) -> Outages:
        return evaluate(with_plan(self.grid, actions), self.model, Progress())

    def revalued(self, plan: Plan) -> Plan:
        """With its true minutes, which a search that ignores or overrates split zones lacks."""
        if not self.splits_zones:
            return plan
        actions = [Action("cb", (end,)) for end in plan.new_breakers.tolist()]
        for end in self.changed_ends(plan.is_open):
            actions.append(Action("open" if plan.is_open[end] else "close", (end,)))
        outages = self.outages(actions)
        minutes = outages.cml + self._interruption_min * outages.interruptions
        return replace(plan, minutes=minutes - self.waiting_minutes)

    def _marked(self, sites: tuple[str, ...]) -> Flags:
        marked = np.zeros(2 * self.grid.lines, bool)
        marked[[self.grid.end_by_name[site] for site in sites]] = True
        return marked

    @cached_property
    def today(self) -> Segments:
        return Segments(self.grid, self.grid.tree, self.grid.breaker, self.line_minutes)

    @cached_property
    def minutes_before(self) -> float:
        spared_by_locks = (
            self._waiting(self.grid) - self.waiting_minutes if self.locked_count else 0
        )
        return self.today.customer_minutes() + spared_by_locks

    def segments(self, is_open: Flags) -> Segments:
        """Fresh segments for these open points, with the locked breakers in place."""
        if not self.locked_count and not self.moves(is_open):
            return self.today.copy()
        return Segments(self.grid, self.grid.tree_with(is_open), self.breaker, self.line_minutes)

    def worthwhile_sites(self, segments: Segments) -> Ints:
        """The ranks of the free sites, less each far end whose near end does as much for less."""
        sites = segments.ranks_of(self.free)
        ends = segments.end[sites]
        near = ends ^ 1
        is_far: Flags = segments.end[segments.parent[sites]] == near
        matched = self.free[near] & (self.price_eur[near] <= self.price_eur[ends])
        return sites[~(is_far & matched) & (segments.benefits(sites) > 0)]

    def moves(self, is_open: Flags) -> int:
        return int(np.count_nonzero(is_open & ~self.grid.is_open))

    def changed_ends(self, is_open: Flags) -> frozenset[int]:
        return frozenset(np.flatnonzero(is_open != self.grid.is_open).tolist())

    def fixed_eur(self, moves: Any) -> Any:
        return self.locked_eur + moves * self.params.move_cost_eur

    def hours(self, breakers: int, moves: int) -> float:
        return breakers * self.params.breaker_hours + moves * self.params.move_hours

    def room(self, moves: int) -> tuple[float, int]:
        """The money, and the number of further breakers, left after locks and so many moves."""
        params, count = self.params, 2 * self.grid.lines
        if params.max_new_breakers is not None:
            count = min(count, params.max_new_breakers - self.locked_count)
        if params.crew_hours is not None:
            spare = params.crew_hours - self.hours(self.locked_count, moves) + 1e-9
            if spare < count * params.breaker_hours:
                count = -1 if spare < 0 else int(spare / params.breaker_hours)
        return params.budget_eur - self.fixed_eur(moves) + 1e-6, count

    def plan(self, is_open: Flags, chosen: Ints, minutes: float) -> Plan:
        moves = self.moves(is_open)
        cost_eur = self.fixed_eur(moves) + float(self.price_eur[chosen].sum())
        ends = np.concatenate([np.flatnonzero(self.locked), chosen]).astype(np.int64)
        return Plan(is_open, ends, float(minutes), cost_eur, moves)

    def score(self, minutes: Any, cost_eur: Any) -> Any:
        """The objective, for numbers or arrays; lower is better."""
        if self.params.objective == "saidi":
            return minutes + self.waiting_minutes
        if self.params.objective == "net_value":
            return self.minute_value_eur * (minutes + self.waiting_minutes) + cost_eur
        saved = self.minutes_before - minutes
        saves = saved > NOISE * self.minutes_before
        return np.where(saves, cost_eur / np.where(saves, saved, 1), np.inf)

    def minutes_scoring(self, score: float, cost_eur: Floats) -> Floats:
        """The minutes below which a plan of each of these costs has a lower score than this."""
        if self.params.objective == "saidi":
            return np.full(cost_eur.shape, score - self.waiting_minutes)
        if self.params.objective == "net_value":
            return (score - cost_eur) / self.minute_value_eur - self.waiting_minutes
        if not score:
            return np.full(cost_eur.shape, -np.inf)
        return self.minutes_before - cost_eur / score

    def score_of(self, plan: Plan) -> float:
        return float(self.score(plan.minutes, plan.cost_eur))

    def net_value_eur(self, minutes: Any, cost_eur: Any) -> Any:
        return self.minute_value_eur * (self.minutes_before - minutes) - cost_eur


def first_best(scores: Floats) -> int:
    """The first of the lowest scores. Callers list the cheaper plans first."""
    least = scores.min()
    return int(np.argmax(scores <= least + NOISE * abs(least)))
