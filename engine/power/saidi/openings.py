"""The search for open points, which scores each layout by its own best breakers.

Choosing open points is NP-hard, so only small cases are enumerated. The others get a steepest
descent over single moves, restarted from random moves.
"""

import math

import numpy as np

from engine.networks.arrays import Flags, Floats, Ints
from engine.power.saidi.bounds import count_layouts, price_of_a_step, priced
from engine.power.saidi.case import NOISE, Case, Points
from engine.power.saidi.move_check import MoveCheck
from engine.power.saidi.programme import Layout, Loop, Programme
from engine.study.progress import Progress

_MOVES_PER_SHAKE = 3
_TRIES_PER_MOVE = 5


class Search:
    """Keeps the best layout met, and the curves of all that passed the load flow."""

    def __init__(self, today: Layout, check: MoveCheck, progress: Progress) -> None:
        self._today, self._check, self._progress = today, check, progress
        self._programme, self._case = today.programme, today.programme.case
        self._descended: set[frozenset[int]] = set()
        # Scoring a loop takes time in the square of the budget, so large cases score only some.
        self._shortlist = max(8, min(200, 4_000_000 // len(today.curves.total) ** 2))
        self.best = today
        self.curves: dict[frozenset[int], Floats] = {today.changed: today.curves.total}

    def points(self) -> list[Points]:
        return [
            self._programme.points(curve, len(changed) // 2)
            for changed, curve in self.curves.items()
        ]

    def is_small(self) -> bool:
        loops = [self._today.loop(end) for end in self._closable(self._today)]
        if self._case.max_moves == 1 and len(loops) <= self._shortlist:
            return True
        limit = self._case.params.exact_up_to
        # Each layout picks some of today's loops, and an opening on each of them.
        ways = [1] + [0] * self._case.max_moves
        for loop in loops:
            for moves in range(len(ways) - 1, 0, -1):
                ways[moves] = min(ways[moves] + ways[moves - 1] * len(loop.openings), limit + 1)
        # Only a grid with few loops can have few layouts in all.
        return sum(ways) <= limit or (len(loops) < 20 and count_layouts(self._case.grid) <= limit)

    def try_all(self) -> bool:
        """Score every layout within the limit of moves. Says whether it got to the end."""
        level, seen = [self._today], {self._today.changed}
        for moves in range(1, self._case.max_moves + 1):
            further = []
            for done, layout in enumerate(level):
                if self._progress.out_of_time():
                    return False
                self._progress.update(done / len(level), f"Trying every layout of {moves} moves")
                options = [
                    (layout.loop(end), len(layout.loop(end).openings))
                    for end in self._closable(layout)
                    if end not in layout.changed
                ]
                self._best_move(layout, options, self.best.score)
                if moves == self._case.max_moves:
                    continue
                # A layout that fails a check may still lead to one that passes.
                for loop, _ in options:
                    for opening in loop.openings.tolist():
                        changed = layout.changed ^ {loop.closing, opening}
                        if len(changed) == 2 * moves and changed not in seen:
                            seen.add(changed)
                            further.append((layout, loop.closing, opening))
            level = [parent.moved(closing, opening) for parent, closing, opening in further]
        return True

    def descend(self, layout: Layout) -> None:
        """Take the best single move until none gains."""
        found: Layout | None = self._note(layout)
        while found and found.changed not in self._descended and not self._progress.out_of_time():
            self._descended.add(found.changed)
            found = self._best_move(found, self._promising(found), found.score)

    def restart(self, times: int, seed: int) -> None:
        random = np.random.default_rng(seed)
        for done in range(times):
            if self._progress.out_of_time():
                return
            self._progress.update(done / times, f"Moving open points: round {done + 1} of {times}")
            layout = self.best
            for _ in range(random.integers(1, _MOVES_PER_SHAKE + 1)):
                layout = self._random_move(layout, random)
            self.descend(layout)

    def _note(self, layout: Layout) -> Layout:
        self.curves[layout.changed] = layout.curves.total
        as_good = layout.score <= self.best.score * (1 + NOISE)
        if layout.score < self.best.score * (1 - NOISE) or (
            as_good and layout.moves < self.best.moves
        ):
            self.best = layout
        return layout

    def _closable(self, layout: Layout) -> list[int]:
        return np.flatnonzero(layout.is_open & self._case.may_close).tolist()

    def _options(self, layout: Layout) -> list[tuple[Loop, int]]:
        """Each loop, with how many of its first openings keep within the limit of moves."""
        options, at_limit = [], layout.moves == self._case.max_moves
        for end in self._closable(layout):
            loop = layout.loop(end)
            count = len(loop.openings)
            if at_limit and end not in layout.changed:
                count = int(self._case.grid.is_open[loop.openings].sum())
            if count:
                options.append((loop, count))
        return options

    def _promising(self, layout: Layout) -> list[tuple[Loop, int]]:
        """The options that gain most when breakers are bought at the going price."""
        options = self._options(layout)
        if len(options) <= self._shortlist:
            return options
        price, feeders = price_of_a_step(layout), layout.curves.feeders
        losses = [
            priced(layout.loop_curves(loop, count), price)
            - sum(priced(feeders[feeder], price) for feeder in loop.feeders)
            for loop, count in options
        ]
        return [options[index] for index in np.argsort(losses, kind="stable")[: self._shortlist]]

    def _moves_after(self, layout: Layout, closing: int, openings: Ints) -> Ints:
        return layout.moves - (closing in layout.changed) + ~self._case.grid.is_open[openings]

    def _best_move(
        self, layout: Layout, options: list[tuple[Loop, int]], to_beat: float
    ) -> Layout | None:
        """The best move that scores below `to_beat` and passes the load flow."""
        better: list[tuple[float, int, int]] = []
        for loop, count in options:
            self._progress.check()
            openings = loop.openings[:count]
            moves = self._moves_after(layout, loop.closing, openings)
            scores = self._programme.scores(layout.curves_after(loop, count), moves).min(axis=1)
            gains = np.flatnonzero(scores < to_beat * (1 - NOISE))
            better += [(scores[at], loop.closing, int(openings[at])) for at in gains]
        for _, closing, opening in sorted(better):
            self._progress.check()
            if self._check.passes(layout.changed ^ {closing, opening}):
                return self._note(layout.moved(closing, opening))
        return None

    def _random_move(self, layout: Layout, random: np.random.Generator) -> Layout:
        """Half of the time, and always at the limit, it takes back a move to make room."""
        undo = layout.moves == self._case.max_moves or (layout.moves and random.random() < 0.5)
        closable = [end for end in self._closable(layout) if not undo or end in layout.changed]
        for closing in random.choice(closable, _TRIES_PER_MOVE).tolist():
            openings = layout.loop(closing).openings
            openings = openings[self._case.grid.is_open[openings]] if undo else openings
            if not len(openings):
                continue
            opening = int(random.choice(openings))
            if self._check.passes(layout.changed ^ {closing, opening}):
                moved = layout.moved(closing, opening)
                if math.isfinite(moved.curves.total[0]):
                    return moved
        return layout


def openings_alone(case: Case, check: MoveCheck, progress: Progress) -> tuple[Flags, list[Points]]:
    """Open points moved one after another, each where it gains most without new breakers."""
    if not case.max_moves:
        return case.grid.is_open, []
    bare = Case(case.grid, case.params.model_copy(update={"max_new_breakers": case.locked_count}))
    today = Programme(bare, progress).layout(case.grid.is_open)
    search = Search(today, check, progress)
    search.descend(today)
    return search.best.is_open, search.points()
