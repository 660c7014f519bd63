"""A quick search for open points, which scores each layout by its own best breakers.

It is a steepest descent over single moves. It gives the exact search a good plan to beat, and is
restarted from random moves where that search ends without a proof.
"""

import math

import numpy as np

from engine.networks.arrays import Flags, Floats, Ints
from engine.power.saidi.bounds import price_of_a_step, priced
from engine.power.saidi.case import NOISE, Case, Points
from engine.power.saidi.move_check import MoveCheck
from engine.power.saidi.programme import Layout, Loop, Programme
from engine.study.progress import Progress

_MOVES_PER_SHAKE = 3
_TRIES_PER_MOVE = 5


class Search:
    """Keeps the best layout met, and the curves of all that passed the load flow."""

    def __init__(self, today: Layout, check: MoveCheck, progress: Progress) -> None:
        self._check, self._progress = check, progress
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

    def descend(self, layout: Layout) -> None:
        """Take the best single move until none gains."""
        found: Layout | None = self._note(layout)
        while found and found.changed not in self._descended and not self._progress.out_of_time():
            self._descended.add(found.changed)
            found = self._best_move(found, self._promising(found), found.score)

    def restart(self, times: int, seed: int, progress: Progress) -> None:
        random = np.random.default_rng(seed)
        for done in range(times):
            if progress.out_of_time():
                return
            progress.update(done / times, f"Moving open points: round {done + 1} of {times}")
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
    bare = case.varied(max_new_breakers=case.locked_count)
    today = Programme(bare, progress).layout(case.grid.is_open)
    search = Search(today, check, progress)
    search.descend(today)
    return search.best.is_open, search.points()
