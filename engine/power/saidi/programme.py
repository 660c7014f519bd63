"""The tree programme: the best breakers for given open points, for every budget at once."""

from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from engine.networks.arrays import Flags, Floats, Ints
from engine.networks.grid.tree import Tree
from engine.power.saidi import kernels
from engine.power.saidi.case import Case, Plan, Points, first_best
from engine.power.saidi.curves import Curves
from engine.study.progress import Progress

# Tables grow with the steps that a breaker costs, so odd prices are rounded to this many.
_STEPS_PER_BREAKER = 16
_SAMPLED_BUDGETS = 40


@dataclass(frozen=True, eq=False)
class Steps:
    """The limits as one whole-numbered budget. Unless `exact`, it only approximates them."""

    of_site: Ints  # per line end; -1 where no breaker may come
    eur: float  # the price of a step
    budget: Ints  # by the number of moves
    exact: bool
    is_optimistic: bool  # whether every plan within the limits fits, at no more than its price

    @classmethod
    def of(cls, case: Case, round_down: bool = False) -> "Steps":
        """With `round_down`, curves are lower bounds even where the steps are not exact."""
        money, count = np.array([case.room(moves) for moves in range(case.max_moves + 1)]).T
        free = case.free & (case.price_eur <= money[0]) & (count[0] > 0)
        prices = case.price_eur[free] if free.any() else np.ones(1)
        usual = float(np.median(prices))
        exact = prices.min() == prices.max()
        if exact or count[0] * usual < money[0]:  # a step is a breaker
            of_site = np.ones(len(free))
            eur = float(prices.min()) if round_down else usual
            budget = np.minimum(count, money / eur) if eur else count
        else:
            cents = np.round(100 * prices).astype(np.int64)
            eur = max(max(np.gcd.reduce(cents), 1) / 100, usual / _STEPS_PER_BREAKER)
            shares = case.price_eur / eur
            of_site = np.floor(shares + 1e-9) if round_down else np.ceil(shares - 1e-9)
            budget = money / eur
            count_binds = (count < len(prices)) & ((count + 1) * prices.min() <= money)
            exact = np.allclose(of_site[free] * eur, prices, 1e-13, 0) and not count_binds.any()
        steps = np.where(free, of_site, -1).astype(np.int64)
        budget = np.minimum(budget, steps[free].sum()).astype(np.int64)
        return cls(steps, eur, budget, bool(exact), bool(exact) or round_down)


class Programme:
    """What all layouts of one case share. Only if `is_exact` are its curves of real plans."""

    def __init__(self, case: Case, progress: Progress, round_down: bool = False) -> None:
        grid = case.grid
        self.case, self.progress = case, progress
        self.steps = Steps.of(case, round_down)
        self.is_exact = self.steps.exact and not case.splits_zones
        self.heads: Ints = np.flatnonzero(grid.source[grid.end_station])
        ends_at = np.bincount(grid.end_station, minlength=grid.stations)
        self.net = kernels.Net(
            first_end=np.concatenate([[0], np.cumsum(ends_at)]),
            ends_by_station=np.argsort(grid.end_station, kind="stable"),
            end_station=grid.end_station.copy(),
            customers=grid.customers.copy(),
            line_minutes=case.line_minutes,
            device=np.where(case.breaker, kernels.BREAKER, kernels.FUSE * grid.fuse),
            steps=self.steps.of_site,
            max_series=case.params.max_series,
            budget=int(self.steps.budget[0]),
            charge=-case.split_gains,
            sites=np.empty(2 * grid.lines, kernels.SITE),
            pending=np.empty(2 * grid.lines, kernels.PENDING),
        )

    @cached_property
    def costs_eur(self) -> Floats:
        """By the number of moves and the steps spent."""
        moves = np.arange(len(self.steps.budget))[:, None]
        return self.case.fixed_eur(moves) + self.steps.eur * np.arange(self.net.budget + 1)

    def within_budget(self, minutes: Floats) -> Floats:
        """A table of minutes to beat, like `costs_eur`, that no plan over budget can beat."""
        fits = np.arange(self.net.budget + 1) <= self.steps.budget[:, None]
        return np.where(fits, minutes, -np.inf)

    def most_split_gains(self) -> Floats:
        """By the steps spent: the most that breakers could gain by splitting zones."""
        case = self.case
        sites = (case.split_gains > 0) & (self.steps.of_site >= 0)
        bought = np.searchsorted(
            np.sort(self.steps.of_site[sites]).cumsum(), np.arange(self.net.budget + 1), "right"
        )
        largest = np.append(0, np.sort(case.split_gains[sites])[::-1].cumsum())
        return np.minimum(largest[bought], case.most_split_gain)

    def feeders_at(self, heads: Collection[int]) -> tuple[int, ...]:
        return tuple(np.searchsorted(self.heads, sorted(heads)).tolist())

    def feeder_curve(self, is_open: Flags, feeder: int) -> Floats:
        self.progress.check()
        return kernels.feeder_curve(self.net, is_open, self.heads[feeder])

    def layout(self, is_open: Flags) -> "Layout":
        is_open = is_open.copy()
        feeders = [self.feeder_curve(is_open, feeder) for feeder in range(len(self.heads))]
        curves = Curves.of(feeders, self.net.budget, self.progress)
        return Layout(self, is_open, self.case.changed_ends(is_open), curves)

    def points(self, curve: Floats, moves: int) -> Points:
        """The cost and the minutes of a curve within the budget. The steps must be exact."""
        minutes = curve[: self.steps.budget[moves] + 1]
        return self.case.fixed_eur(moves) + self.steps.eur * np.arange(len(minutes)), minutes

    def scores(self, curves: Floats, moves: Ints) -> Floats:
        """The objective at each point of each curve; infinite beyond the budget."""
        spend, moves = np.arange(curves.shape[1]), moves[:, None]
        scores = self.case.score(curves, self.case.fixed_eur(moves) + self.steps.eur * spend)
        return np.where(spend <= self.steps.budget[moves], scores, np.inf)


@dataclass(eq=False)
class Loop:
    """The loop that closing an open point would make, and so where that point can move."""

    closing: int
    openings: Ints
    feeders: tuple[int, ...]
    # The joint curves of these feeders for the first so many openings; filled when needed.
    curves: Floats = field(default_factory=lambda: np.empty((0, 1)))


@dataclass(frozen=True, eq=False)
class Layout:
    """One set of open points, with the curve of its best breakers."""

    programme: Programme
    is_open: Flags
    changed: frozenset[int]  # the line ends that are not as they are today
    curves: Curves
    known_loops: dict[int, Loop] = field(default_factory=dict)

    @property
    def moves(self) -> int:
        return len(self.changed) // 2

    @cached_property
    def scores(self) -> Floats:
        return self.programme.scores(self.curves.total[None], np.array([self.moves]))[0]

    @property
    def score(self) -> float:
        return float(self.scores.min())

    def plan(self, spend: int | None = None) -> Plan:
        """The best breakers for so many steps of budget, or else for the objective."""
        spend = first_best(self.scores) if spend is None else spend
        programme, chosen = self.programme, np.zeros(len(self.is_open), bool)
        shares = dict(self.curves.shares(spend))
        has_free_of_charge = (programme.steps.of_site == 0).any()
        for feeder in range(len(programme.heads)) if has_free_of_charge else shares:
            head, share = programme.heads[feeder], shares.get(feeder, 0)
            kernels.mark_breakers(programme.net, self.is_open, head, share, chosen)
        return programme.case.plan(self.is_open, np.flatnonzero(chosen), self.curves.total[spend])

    def points(self) -> Points:
        """Its curve; or, where that is not exact, some plans with their true figures."""
        if self.programme.is_exact:
            return self.programme.points(self.curves.total, self.moves)
        case, last = self.programme.case, len(self.curves.total) - 1
        spends = np.unique(np.linspace(0, last, _SAMPLED_BUDGETS).astype(int))
        most = case.locked_count + case.room(self.moves)[1]
        plans = [
            case.revalued(plan)
            for plan in map(self.plan, spends.tolist())
            if plan.cost_eur <= case.params.budget_eur and len(plan.new_breakers) <= most
        ]
        return np.array([one.cost_eur for one in plans]), np.array([one.minutes for one in plans])

    @cached_property
    def _tree(self) -> Tree:
        return self.programme.case.grid.tree_with(self.is_open)

    def loop(self, closing: int) -> Loop:
        """The loop of an open point. Its openings start with those that are open today."""
        if closing not in self.known_loops:
            case, tree = self.programme.case, self._tree
            sides = (int(case.grid.end_station[closing]), case.grid.stations + closing // 2)
            paths = [tree.end[tree.path_to_source(side)[:-1]].tolist() for side in sides]
            ends = np.array(sorted(set(paths[0]) ^ set(paths[1])), np.int64)
            ends = ends[case.may_open[ends]]
            ends = ends[np.argsort(~case.grid.is_open[ends], kind="stable")]
            feeders = self.programme.feeders_at({path[-1] if path else closing for path in paths})
            self.known_loops[closing] = Loop(closing, ends, feeders)
        return self.known_loops[closing]

    def loop_curves(self, loop: Loop, count: int) -> Floats:
        """The joint curve of a loop's feeders for each of its first `count` openings."""
        if len(loop.curves) < count:
            self.programme.progress.check()
            net, heads = self.programme.net, self.programme.heads[list(loop.feeders)]
            openings = loop.openings[:count]
            loop.curves = kernels.move_curves(net, self.is_open, loop.closing, openings, heads)
        return loop.curves[:count]

    def curves_after(self, loop: Loop, count: int) -> Floats:
        """The same for the whole grid."""
        rest = self.curves.without(loop.feeders)
        return kernels.convolve_rows(self.loop_curves(loop, count), rest, self.curves.budget)

    def moved(self, closing: int, opening: int) -> "Layout":
        return self.changing(frozenset([closing, opening]), self.loop(closing).feeders)

    def changing(self, ends: frozenset[int], feeders: Collection[int]) -> "Layout":
        """With these line ends switched over. All that is known of other feeders carries over."""
        is_open = self.is_open.copy()
        is_open[list(ends)] ^= True
        curves = {feeder: self.programme.feeder_curve(is_open, feeder) for feeder in feeders}
        touched = set(feeders)
        kept = {
            end: loop for end, loop in self.known_loops.items() if touched.isdisjoint(loop.feeders)
        }
        return Layout(
            self.programme, is_open, self.changed ^ ends, self.curves.replaced(curves), kept
        )
