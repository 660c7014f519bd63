"""The exact search for open points: for the best plan, or for the whole budget curve.

A goal says which minutes a plan must get below, by its moves and steps of budget, to be a gain.
That table is all that the search over boxes knows of the objective. Each layout that gets below it
and passes the load flow is offered to the goal, which lowers the table, until no box is left.
"""

import math
from itertools import combinations
from typing import Protocol

import numpy as np

from engine.networks.arrays import Floats
from engine.power.saidi import clusters, kernels
from engine.power.saidi.boxes import BoxSearch, TooMany
from engine.power.saidi.case import NOISE, Plan, Points
from engine.power.saidi.chains import Closings, Loops
from engine.power.saidi.labels import Labelling
from engine.power.saidi.milp import milp, solve_exactly
from engine.power.saidi.move_check import MoveCheck
from engine.power.saidi.programme import Layout, Programme
from engine.study.progress import Progress
from engine.tolerance import agree

_MOST_SETS_UNSIFTED = 100
_MOST_FEEDERS_UNSIFTED = 4  # among so few, nearly all moves are linked
_LAYOUTS_PER_ROUND = 32
# What other work counts for against the limit on nodes, by about the time that it takes.
_NODES_PER_LOAD_FLOW = 100
_NODES_PER_MILP = 3_000
_CURVE_NODES = 10  # a multiple of that limit, since each point of a curve needs its proof


class Goal(Protocol):
    nodes: int  # what its work so far counts for

    def to_beat(self) -> Floats: ...
    def offer(self, layout: Layout) -> None: ...


class BestPlan:
    """The best plan so far. Its programme's steps are exact, or else rounded down."""

    def __init__(self, today: Layout) -> None:
        self._programme, self._case = today.programme, today.programme.case
        self._labelling = Labelling(self._case, self._programme.progress)
        self.nodes = 0
        self.points: list[Points] = [today.points()]
        # The least score that a layout could have whose breakers were not proven optimal.
        self.unsettled = math.inf
        self.plan = self._best_breakers(today)

    @property
    def score(self) -> float:
        return self._case.score_of(self.plan)

    def to_beat(self) -> Floats:
        minutes = self._case.minutes_scoring(self.score, self._programme.costs_eur)
        # A tie goes to the plan with fewer moves.
        noise = np.where(np.arange(len(minutes)) < self.plan.moves, NOISE, -NOISE)
        return self._programme.within_budget(minutes + noise[:, None] * self._case.minutes_before)

    def offer(self, layout: Layout) -> None:
        plan = self._best_breakers(layout)
        score = self._case.score_of(plan)
        is_tie = score <= self.score * (1 + NOISE)
        if score < self.score * (1 - NOISE) or (is_tie and plan.moves < self.plan.moves):
            self.plan = plan
            self.points.append(layout.points())
        elif self._programme.is_exact:
            self.points.append(layout.points())

    def bound(self, margin: float) -> float:
        """The least score among layouts whose margin on the present `to_beat` is at least this."""
        if margin >= 0:
            return self.score
        if math.isinf(margin):
            return -math.inf
        to_beat, costs_eur = self.to_beat()[1:], self._programme.costs_eur[1:]
        allowed = np.isfinite(to_beat)
        return float(self._case.score(to_beat[allowed] + margin, costs_eur[allowed]).min())

    def _best_breakers(self, layout: Layout) -> Plan:
        if self._programme.is_exact:
            return layout.plan()
        if self._case.splits_zones:
            plan, proven = self._with_split_zones(layout)
        else:
            self.nodes += _NODES_PER_MILP
            plan, proven = solve_exactly(milp, self._case, layout.is_open, self._programme.progress)
        if not proven:
            self.unsettled = min(self.unsettled, layout.score)
        return plan

    def _with_split_zones(self, layout: Layout) -> tuple[Plan, bool]:
        """The programme's own plan if it meets the programme's bound; or else the labels' best."""
        case = self._case
        # Where steps are rounded down, the programme's breakers may not fit the limits.
        bare = case.plan(layout.is_open, np.zeros(0, np.int64), 0)
        plan = case.revalued(layout.plan() if self._programme.steps.exact else bare)
        if agree(case.score_of(plan), layout.score):
            return plan, True
        front = self._labelling.front(layout.is_open)
        self.nodes = self._labelling.nodes
        if front is None:
            return plan, False
        self.points.append(front.points)
        if front.is_exact:
            return front.plan, True
        return min(front.plan, plan, key=case.score_of), False


class WholeCurve:
    """The fewest minutes so far for each amount of money. The steps must be exact."""

    def __init__(self, programme: Programme, points: list[Points]) -> None:
        self._programme, self.nodes = programme, 0
        self.points = list(points)
        self._least = np.full(programme.costs_eur.shape, np.inf)
        for some in points:
            self._lower(*some)

    def to_beat(self) -> Floats:
        noise = NOISE * self._programme.case.minutes_before
        return self._programme.within_budget(self._least - noise)

    def offer(self, layout: Layout) -> None:
        self.points.append(layout.points())
        self._lower(*self.points[-1])

    def _lower(self, costs_eur: Floats, minutes: Floats) -> None:
        """Take in a curve whose minutes fall as its cost rises."""
        affordable = np.searchsorted(costs_eur, self._programme.costs_eur + 1e-6)
        self._least = np.minimum(self._least, np.append(np.inf, minutes)[affordable])


def prove_plan(today: Layout, best: BestPlan, check: MoveCheck, progress: Progress) -> float:
    """Improve the plan as far as the limits allow, and return a bound on the score."""
    case = today.programme.case
    if not case.max_moves or np.isneginf(best.to_beat()).all():
        return min(best.score, best.unsettled)
    loops = Loops(case)
    at_a_price, of_others = -math.inf, math.inf
    try:
        closings = _every_set(loops)
        if not closings or len(loops.heads(tuple(loops.closable))) > _MOST_FEEDERS_UNSIFTED:
            sifted = clusters.shortlist(today, loops, best.to_beat(), progress.part(0, 0.8))
            closings = sifted.closings
            at_a_price = best.bound(sifted.least_margin)
            of_others = best.bound(sifted.least_margin_of_others)
            progress = progress.part(0.8, 1)
        margin = _search(today, loops, closings, best, check, case.params.max_nodes, progress)
    except (TooMany, kernels.FeederTooLarge):
        return min(at_a_price, best.unsettled)
    return min(max(at_a_price, min(best.bound(margin), of_others)), best.unsettled)


def prove_curve(today: Layout, curve: WholeCurve, check: MoveCheck, progress: Progress) -> bool:
    """Improve the curve as far as the limits allow, and say whether all of it is then proven.

    No one price fits every budget, so this is tried only where there are few open points.
    """
    case = today.programme.case
    if not case.max_moves:
        return True
    loops, nodes = Loops(case), _CURVE_NODES * case.params.max_nodes
    closings = _every_set(loops)
    try:
        return (
            bool(closings) and _search(today, loops, closings, curve, check, nodes, progress) >= 0
        )
    except (TooMany, kernels.FeederTooLarge):
        return False


def _every_set(loops: Loops) -> list[Closings]:
    """All sets of open points that may close; none if there are too many to search each."""
    sizes = range(1, loops.case.max_moves + 1)
    if sum(math.comb(len(loops.closable), size) for size in sizes) > _MOST_SETS_UNSIFTED:
        return []
    return [ends for size in sizes for ends in combinations(loops.closable, size)]


def _search(
    today: Layout,
    loops: Loops,
    closings: list[Closings],
    goal: Goal,
    check: MoveCheck,
    nodes: int,
    progress: Progress,
) -> float:
    """Offer the goal each layout that gains. Returns the least margin left open, or else 0."""
    if not closings:
        return 0.0
    programme, params = today.programme, today.programme.case.params
    feeders = [programme.feeders_at(loops.heads(ends)) for ends in closings]
    untouched = [today.curves.without(own) for own in feeders]
    if programme.case.splits_zones:
        # A box leaves out the breakers of its undecided stretches, and those may split zones too.
        undecided = -programme.most_split_gains()
        untouched = [kernels.convolve(rest, undecided, programme.net.budget) for rest in untouched]

    def allowance(to_beat: Floats) -> Floats:
        """For each budget of the touched feeders, the best that the others can do with the rest."""
        rows = [
            -kernels.convolve(rest, -to_beat[len(ends), ::-1], programme.net.budget)[::-1]
            for ends, rest in zip(closings, untouched, strict=True)
        ]
        return np.array(rows)

    to_beat = goal.to_beat()
    most_roots = max(nodes, params.exact_up_to)
    boxes = BoxSearch(loops, programme.net, closings, allowance(to_beat), most_roots, progress)
    other_work = -goal.nodes
    if boxes.layouts <= params.exact_up_to and programme.steps.exact:
        nodes = params.exact_up_to * (_NODES_PER_LOAD_FLOW + 2)
    while len(boxes.open) and (left := nodes - boxes.splits - other_work - goal.nodes) > 0:
        if progress.out_of_time():
            break
        progress.update(1 - left / nodes, f"Proving the open points: {boxes.splits:,} nodes")
        layouts = boxes.advance(left, _LAYOUTS_PER_ROUND if programme.is_exact else 1)
        earlier = to_beat
        for choice, intervals in zip(layouts.choice.tolist(), layouts.intervals, strict=True):
            layout = today.changing(boxes.changed_ends(choice, intervals), feeders[choice])
            minutes = layout.curves.total
            if not (minutes < to_beat[layout.moves, : len(minutes)]).any():
                continue  # a layout before it in this round was better
            other_work += _NODES_PER_LOAD_FLOW
            if check.passes(layout.changed):
                goal.offer(layout)
                to_beat = goal.to_beat()
        if to_beat is not earlier:
            boxes.tighten(allowance(to_beat))
    return float(boxes.open.margin.min(initial=0))
