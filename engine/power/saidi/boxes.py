"""Branch and bound over intervals of open-point positions.

A box is a set of today's open points to close, and an interval of positions on each of the chains
that are opened instead. Its bound opens both ends of every interval, which cuts the undecided
stretches off. The tree programme gives the least loss of what remains. To that comes the least
that the stations on each stretch lose to faults on their own paths, which no breaker prevents.

That is a lower bound, since the loss is a sum over pairs of a line and a station, and none is
negative. Undecided parts hang below decided ones, so a pair of decided ones costs what it would in
the full layout, and dropping the stretches' breakers keeps every limit. Once each interval is one
position, the box is a layout and its bound is exact.

A box's margin is its bound less the allowance of its closings, at the budget where that is least.
Only a box with a negative margin can hold a gain.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from engine.networks.arrays import Flags, Floats, Ints
from engine.power.saidi import kernels
from engine.power.saidi.chains import Chains, Closings, Loops
from engine.study.progress import Progress

_MOST_SLOTS = 2**16
_MOST_REMEMBERED_CELLS = 2**21
_LEAST_BATCH = 256
# A feeder's curve takes time in the square of its length. This is about a twentieth of a second.
_WORK_PER_CALL = 10**8


class TooMany(Exception):
    """There are more cases than the limits allow even to list."""


@dataclass(frozen=True, eq=False)
class Boxes:
    choice: Ints  # the index of each box's closings
    intervals: Ints  # by box and move, the first and last position; zeros beyond its own moves
    margin: Floats

    def __len__(self) -> int:
        return len(self.choice)

    def __getitem__(self, which: Ints | Flags) -> "Boxes":
        return Boxes(self.choice[which], self.intervals[which], self.margin[which])

    def __add__(self, other: "Boxes") -> "Boxes":
        return Boxes(
            np.concatenate([self.choice, other.choice]),
            np.concatenate([self.intervals, other.intervals]),
            np.concatenate([self.margin, other.margin]),
        )

    @property
    def lengths(self) -> Ints:
        return self.intervals[..., 1] - self.intervals[..., 0] + 1

    def halves(self) -> "Boxes":
        """Two boxes for each, split on its longest interval. They inherit its margin."""
        halves = self[np.arange(len(self)).repeat(2)]
        lower, longest = 2 * np.arange(len(self)), self.lengths.argmax(axis=1)
        middle = halves.intervals[lower, longest].sum(axis=1) // 2
        halves.intervals[lower, longest, 1] = middle
        halves.intervals[lower + 1, longest, 0] = middle + 1
        return halves


class BoxSearch:
    """The boxes that may still hold a gain, for some sets of closings."""

    def __init__(
        self,
        loops: Loops,
        net: kernels.Net,
        closings: Sequence[Closings],
        allowance: Floats,
        most_roots: int,
        progress: Progress,
    ) -> None:
        """`allowance` has a row for each set of closings, which must not rise with the budget."""
        self._progress = progress
        self._is_open = loops.case.grid.is_open.copy()
        self._net = net._replace(sites=np.empty_like(net.sites), pending=np.empty_like(net.pending))
        self._memory = empty_memory(net)
        longest = max(len(path) for paths in loops.paths.values() for path in paths)
        self._per_call = max(_WORK_PER_CALL // (2 * longest + 100) ** 2, 1)

        chains, moves = Chains(loops), max(map(len, closings))
        choice: list[int] = []
        intervals = []
        for index, ends in enumerate(closings):
            for root in islice(chains.ways_to_open(ends), most_roots + 1 - len(choice)):
                choice.append(index)
                intervals.append(root + ((0, 0),) * (moves - len(ends)))
            if len(choice) > most_roots or progress.out_of_time():
                raise TooMany
        self._choices = kernels.Choices(
            closings=_padded(closings),
            heads=_padded([sorted(loops.heads(ends)) for ends in closings]),
            allowance=allowance.copy(),
            positions=chains.positions(),
        )
        roots = Boxes(
            np.array(choice, np.int64),
            np.array(intervals, np.int64).reshape(-1, moves, 2),
            np.full(len(choice), -np.inf),
        )
        self.layouts = float(roots.lengths.prod(axis=1, dtype=float).sum())
        self.splits = 0
        self.open = self._bounded(roots)

    def advance(self, most_splits: int, most_layouts: int) -> Boxes:
        """Split the most promising boxes. Those that are layouts are handed over, best first."""
        batch = max(len(self.open) // 4, _LEAST_BATCH)
        first = np.argsort(self.open.margin, kind="stable")[:batch]
        is_layout = (self.open[first].lengths == 1).all(axis=1)
        layouts = first[is_layout][:most_layouts]
        split = np.sort(first[~is_layout][:most_splits])  # neighbours share remembered feeders
        stays = np.ones(len(self.open), bool)
        stays[layouts] = stays[split] = False
        handed_over = self.open[layouts]
        self.splits += len(split)
        self.open = self.open[stays] + self._bounded(self.open[split].halves())
        return handed_over

    def changed_ends(self, choice: int, intervals: Ints) -> frozenset[int]:
        """The line ends in which a box that is a layout differs from today."""
        closed = [end for end in self._choices.closings[choice].tolist() if end >= 0]
        opened = self._choices.positions["end"][intervals[: len(closed), 0]]
        return frozenset(closed + opened.tolist())

    def tighten(self, allowance: Floats) -> None:
        """Take a lower allowance. Each margin rises by at least the least fall in its row."""
        old = self._choices.allowance
        fall = np.full(old.shape, np.inf)
        np.subtract(old, allowance, out=fall, where=np.isfinite(allowance))
        margin = self.open.margin.copy()
        np.add(margin, fall.min(axis=1)[self.open.choice], out=margin, where=margin > -np.inf)
        self.open = Boxes(self.open.choice, self.open.intervals, margin)[margin < 0]
        self._choices = self._choices._replace(allowance=allowance.copy())

    def _bounded(self, boxes: Boxes) -> Boxes:
        """Those that may hold a gain. Once time is out, the rest keep the margin that they have."""
        for start in range(0, len(boxes), self._per_call):
            if self._progress.out_of_time():
                break
            some = slice(start, start + self._per_call)
            margins = kernels.box_margins(
                self._net,
                self._memory,
                self._is_open,
                self._choices,
                boxes.choice[some],
                boxes.intervals[some],
            )
            boxes.margin[some] = np.maximum(boxes.margin[some], margins)
        return boxes[boxes.margin < 0]


def empty_memory(net: kernels.Net) -> kernels.Memory:
    width = net.budget + 1
    slots = max(min(_MOST_SLOTS, _MOST_REMEMBERED_CELLS // width), 1)
    return kernels.Memory(
        end_keys=np.random.default_rng(0).integers(1, 2**63, len(net.end_station)),
        keys=np.zeros(slots, np.int64),
        lengths=np.zeros(slots, np.int64),
        curves=np.empty((slots, width)),
        path_minutes=np.zeros(len(net.customers)),
    )


def _padded(rows: Sequence[Sequence[int]]) -> Ints:
    width = max(map(len, rows))
    return np.array([[*row, *[-1] * (width - len(row))] for row in rows], np.int64)
