"""A grid and parameters as one optimisation problem: its sites, its limits and its objective."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from engine.networks.arrays import Flags, Floats, Ints
from engine.networks.grid.model import Grid
from engine.power.saidi.params import SaidiParams
from engine.power.saidi.segments import Segments

# Relative differences below this are rounding, and no reason to spend money.
NOISE = 1e-10


@dataclass(frozen=True, eq=False)
class Plan:
    is_open: Flags
    new_breakers: Ints  # line ends, the locked ones included
    minutes: float  # customer minutes lost a year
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
    """Locked breakers count as standing already, with their price and hours spent."""

    def __init__(self, grid: Grid, params: SaidiParams) -> None:
        self.grid, self.params = grid, params
        duration = np.nan_to_num(grid.outage_minutes, nan=params.outage_minutes)
        self.line_minutes: Floats = grid.failures_per_year * duration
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
        switchable = grid.switch | grid.breaker | ~grid.switch.any()
        self.may_open = (switchable & ~self.banned & ~pinned) | grid.is_open
        self.may_close = ~(pinned & grid.is_open)

        self.locked_count = int(self.locked.sum())
        self.locked_eur = float(self.price_eur[self.locked].sum())
        self.max_moves = min(params.max_moved_openings, int((grid.is_open & self.may_close).sum()))
        while self.max_moves and min(self.room(self.max_moves)) < 0:
            self.max_moves -= 1

    def _marked(self, sites: tuple[str, ...]) -> Flags:
        marked = np.zeros(2 * self.grid.lines, bool)
        marked[[self.grid.end_by_name[site] for site in sites]] = True
        return marked

    @cached_property
    def today(self) -> Segments:
        return Segments(self.grid, self.grid.tree, self.grid.breaker, self.line_minutes)

    @cached_property
    def minutes_before(self) -> float:
        return self.today.customer_minutes()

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
            return minutes
        if self.params.objective == "net_value":
            return self.minute_value_eur * minutes + cost_eur
        saved = self.minutes_before - minutes
        saves = saved > NOISE * self.minutes_before
        return np.where(saves, cost_eur / np.where(saves, saved, 1), np.inf)

    def minutes_scoring(self, score: float, cost_eur: Floats) -> Floats:
        """The minutes below which a plan of each of these costs has a lower score than this."""
        if self.params.objective == "saidi":
            return np.full(cost_eur.shape, score)
        if self.params.objective == "net_value":
            return (score - cost_eur) / self.minute_value_eur
        if not score:
            return np.full(cost_eur.shape, -np.inf)
        return self.minutes_before - cost_eur / score

    def score_of(self, plan: Plan) -> float:
        return float(self.score(plan.minutes, plan.cost_eur))

    def net_value_eur(self, minutes: Any, cost_eur: Any) -> Any:
        return self.minute_value_eur * (self.minutes_before - minutes) - cost_eur


def first_best(scores: Floats) -> int:
    """The first of the lowest scores. Callers list the cheaper plans first."""
    return int(np.argmax(scores <= scores.min() * (1 + NOISE)))
