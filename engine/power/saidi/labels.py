"""The best breakers under the switching model, where a new one may split a zone.

A zone costs its faults times its waiting customers, which couples sibling branches. So each subtree
gets labels, one for each set of breakers in it that could be part of an optimum. A label holds what
is settled, and what is still open at its top: the faults that no breaker has caught, and the open
zone's faults and waiting customers. Joining branches adds labels. Switchgear settles the zone, and
protection the faults too. A label goes if another is no dearer and no worse, whatever lies above.

Where a tie joins a feeder to itself, it is not yet known whether a piece below the open zone will
wait. Labels are compared only if they have the same such pieces, and a flood settles those.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import njit

from engine.networks.arrays import Flags, Floats, Ints
from engine.networks.grid.tree import Tree
from engine.power.saidi.case import Case, Plan, Points, first_best
from engine.study.progress import Progress

_PIECES, _COST, _COUNT, _IN_SERIES, _SETTLED, _UNCAUGHT, _REPAIRS, _WAITING = range(8)
MOST_LABELS = 30_000  # at a vertex, over all budgets
_LABELS_ONCE_THINNED = 300  # without a proof to keep, more would only take time
_MOST_PAIRS = 2_000_000
_ROUNDING = 1e-13  # of today's minutes
_LABELS_PER_NODE = 100  # what labels count for against the limit on search nodes


class _Labels(NamedTuple):
    rows: Floats
    breakers: np.ndarray  # a frozenset of line ends for each row

    def only(self, which: Flags | Ints) -> "_Labels":
        return _Labels(self.rows[which], self.breakers[which])


class _Outlook(NamedTuple):
    """The range of what lies above a vertex."""

    least_cut_off: float = 0.0  # by the protection that catches its faults
    most_cut_off: float = 0.0
    most_waiting: float = 0.0  # in the rest of its zone
    most_repairs: float = 0.0


@njit(cache=True, nogil=True)
def undominated(rows: Floats, least: Floats, spans: Floats, most: int) -> Flags:
    """Rows come by their pieces, and then by `least`: their loss with the kindest outlook.

    `spans` has what each unit of the three open columns may add to that. Once more than `most` rows
    are kept, the others are not examined.
    """
    keeps = np.ones(len(rows), np.bool_)
    kept = np.empty(most + 1, np.int64)
    count = first = 0
    for index in range(len(rows)):
        if index and rows[index, _PIECES] != rows[index - 1, _PIECES]:
            first = count
        for place in range(count - 1, first - 1, -1):
            other = kept[place]
            if (
                rows[other, _COST] > rows[index, _COST]
                or rows[other, _COUNT] > rows[index, _COUNT]
                or rows[other, _IN_SERIES] > rows[index, _IN_SERIES]
            ):
                continue
            worst = least[other]
            for column in range(_UNCAUGHT, _WAITING + 1):
                worst += spans[column - _UNCAUGHT] * max(
                    rows[other, column] - rows[index, column], 0
                )
            if worst <= least[index]:
                keeps[index] = False
                break
        if keeps[index]:
            kept[count] = index
            count += 1
            if count > most:
                break
    return keeps


def warm_up() -> None:
    undominated(np.zeros((1, _WAITING + 1)), np.zeros(1), np.zeros(3), 1)


def _no_breakers() -> _Labels:
    return _Labels(np.zeros((1, _WAITING + 1)), np.array([frozenset()], object))


class Front(NamedTuple):
    """The best plan for a layout, and the fewest minutes at each cost."""

    plan: Plan
    points: Points
    is_exact: bool


class Labelling:
    """Remembers the labels of each feeder, since layouts share most."""

    def __init__(self, case: Case, progress: Progress) -> None:
        self.case, self.progress = case, progress
        self.nodes = 0
        self.is_exact = True
        self._money, self.most_breakers = case.room(0)
        # Pieces go by their top vertices, and sets of them by their place in this list.
        self.pieces: list[frozenset[int]] = [frozenset()]
        self._numbers = {frozenset[int](): 0}
        self._known: dict[frozenset[int], _Labels] = {}

    def front(self, is_open: Flags) -> Front | None:
        """None if time runs out. The standing breakers must keep the series limit."""
        case, moves = self.case, self.case.moves(is_open)
        walk, whole = _Walk(self, case.grid.tree_with(is_open), is_open), _no_breakers()
        for vertices in walk.feeders():
            if self.progress.out_of_time():
                return None
            key = frozenset(walk.tree.end[vertices].tolist())
            if key not in self._known:
                self._known[key] = walk.labels(vertices)
            whole = self.joined(whole, self._known[key], _Outlook())
        money, count = case.room(moves)
        whole = whole.only((whole.rows[:, _COST] <= money) & (whole.rows[:, _COUNT] <= count))
        whole = whole.only(np.argsort(whole.rows[:, _COST], kind="stable"))
        costs_eur = case.fixed_eur(moves) + whole.rows[:, _COST]
        minutes = whole.rows[:, _SETTLED] - case.waiting_minutes
        best = first_best(case.score(minutes, costs_eur))
        plan = case.plan(is_open, np.array(sorted(whole.breakers[best]), np.int64), minutes[best])
        return Front(plan, (costs_eur, minutes), self.is_exact)

    def number_of(self, pieces: frozenset[int]) -> int:
        if pieces not in self._numbers:
            self._numbers[pieces] = len(self.pieces)
            self.pieces.append(pieces)
        return self._numbers[pieces]

    def affordable(self, rows: Floats) -> Flags:
        return (rows[..., _COST] <= self._money) & (rows[..., _COUNT] <= self.most_breakers)

    def joined(self, one: _Labels, other: _Labels, outlook: _Outlook) -> _Labels:
        if len(one.rows) * len(other.rows) > _MOST_PAIRS:
            one, other = (part.only(self._thinned(part.rows, outlook)) for part in (one, other))
        limits = slice(_COUNT + 1)
        left, right = np.nonzero(self.affordable(one.rows[:, None, limits] + other.rows[:, limits]))
        first, second = one.rows[left], other.rows[right]
        rows = first + second
        rows[:, _IN_SERIES] = np.maximum(first[:, _IN_SERIES], second[:, _IN_SERIES])
        if first[:, _PIECES].any() and second[:, _PIECES].any():
            known = len(self.pieces)
            pairs, pair = np.unique(
                first[:, _PIECES] * known + second[:, _PIECES], return_inverse=True
            )
            both = (divmod(int(code), known) for code in pairs)
            numbers = [self.number_of(self.pieces[a] | self.pieces[b]) for a, b in both]
            rows[:, _PIECES] = np.array(numbers)[pair]
        kept = self.useful(rows, outlook)
        return _Labels(rows[kept], one.breakers[left[kept]] | other.breakers[right[kept]])

    def useful(self, rows: Floats, outlook: _Outlook) -> Ints:
        self.nodes += 1 + len(rows) // _LABELS_PER_NODE
        # Whole units of rounding, so that no breaker is bought for the last digit.
        unit = _ROUNDING * (self.case.minutes_before + self.case.waiting_minutes) or 1.0
        least = np.round(_loss(rows, outlook.least_cut_off) / unit)
        cut_off_span = outlook.most_cut_off - outlook.least_cut_off
        spans = np.array([cut_off_span, outlook.most_waiting, outlook.most_repairs]) / unit
        order = np.lexsort((*rows.T[_IN_SERIES:_PIECES:-1], least, rows[:, _PIECES]))
        kept = order[undominated(rows[order], least[order], spans, MOST_LABELS)]
        if len(kept) > (MOST_LABELS if self.is_exact else _LABELS_ONCE_THINNED):
            kept = kept[self._thinned(rows[kept], outlook)]
        return kept

    def _thinned(self, rows: Floats, outlook: _Outlook) -> Ints:
        """The most promising at each cost, and always the cheapest."""
        if len(rows) <= _LABELS_ONCE_THINNED:
            return np.arange(len(rows))
        self.is_exact = False
        likely = _loss(rows, (outlook.least_cut_off + outlook.most_cut_off) / 2)
        order = np.lexsort((likely, rows[:, _COUNT], rows[:, _COST]))
        place = np.arange(len(rows)) - np.searchsorted(rows[order, _COST], rows[order, _COST])
        return np.union1d(
            order[:1], order[np.lexsort((likely[order], place))[:_LABELS_ONCE_THINNED]]
        )


def _loss(rows: Floats, cut_off: float) -> Floats:
    return rows[:, _SETTLED] + rows[:, _UNCAUGHT] * cut_off + rows[:, _REPAIRS] * rows[:, _WAITING]


class _Walk:
    """The walk up the feeders of one layout."""

    def __init__(self, labelling: Labelling, tree: Tree, is_open: Flags) -> None:
        case, grid = labelling.case, labelling.case.grid
        self.tree, self._labelling, self._case = tree, labelling, case
        self._rank, self._size = tree.depth_first()
        self._customers = np.pad(grid.customers, (0, grid.lines + 1))
        self._below = tree.sum_below(self._customers)
        self._uncaught, self._repairs = (
            np.pad(per_line, (grid.stations, 1))
            for per_line in (case.line_minutes, case.repair_minutes)
        )

        def above(ends: Flags) -> Flags:
            """For each vertex, whether the line end above it is one of these."""
            return (tree.end >= 0) & ends[tree.end]

        self._has_breaker, self._is_free = above(case.breaker), above(case.free)
        self._protects = above(case.breaker | grid.fuse)
        self._isolates = self._protects | above(grid.switchgear)
        self._trips, self._zone = map(tree.nearest_above, (self._protects, self._isolates))
        self._zone_repairs = np.bincount(self._zone + 1, self._repairs, tree.root + 2)[1:]
        self._in_series = tree.sum_above(self._has_breaker.astype(float))
        free_above = tree.sum_above(self._is_free.astype(float))
        self._most_in_series = self._in_series + np.minimum(free_above, labelling.most_breakers)
        self._head = tree.nearest_above((tree.end >= 0) & (tree.end[tree.parent] < 0))

        # Per vertex: whether its subtree has supply from outside the feeder, and where the ties
        # end that lead from it to elsewhere on the feeder.
        outside = np.pad(grid.backup, (0, grid.lines + 1)).astype(float)
        self._ties_to: dict[int, list[int]] = {}
        for end in np.flatnonzero(is_open).tolist():
            sides = [int(grid.end_station[end]), grid.stations + end // 2]
            if self._head[sides[0]] != self._head[sides[1]]:
                outside[sides] = 1
                continue
            for near, far in (sides, sides[::-1]):
                for vertex in set(tree.path_to_source(near)) - set(tree.path_to_source(far)):
                    self._ties_to.setdefault(vertex, []).append(far)
        self._has_supply = tree.sum_below(outside) > 0

    def feeders(self) -> list[Ints]:
        """The vertices of each, depth first."""
        order = np.argsort(self._rank)
        heads = np.unique(self._head[self._head >= 0])
        return [order[self._rank[head] :][: self._size[head]] for head in heads]

    def labels(self, vertices: Ints) -> _Labels:
        """Of a whole feeder, with all settled."""
        labelling = self._labelling
        branches: dict[int, list[_Labels]] = {}
        for vertex in vertices[::-1].tolist():
            labelling.progress.check()
            zone = self._zone[vertex]
            outlook = _Outlook(
                self._below[vertex],
                self._below[self._trips[vertex]],
                self._below[zone],
                self._zone_repairs[zone],
            )
            own, *others = (
                branch.only(labelling.useful(branch.rows, outlook))
                for branch in branches.pop(vertex, [_no_breakers()])
            )
            for other in others:
                own = labelling.joined(own, other, outlook)
            adds = self._uncaught[vertex], self._repairs[vertex], self._customers[vertex]
            own.rows[:, _UNCAUGHT:] += adds
            own = self._past_line_end(own, vertex)
            branches.setdefault(int(self.tree.parent[vertex]), []).append(own)
        own.rows[:, _IN_SERIES] = own.rows[:, _WAITING] = 0
        return own.only(labelling.useful(own.rows, _Outlook()))

    def _past_line_end(self, labels: _Labels, vertex: int) -> _Labels:
        """With what stands at the line end above a vertex, and with a new breaker there."""
        case, rows, breakers = self._case, labels.rows, labels.breakers
        if self._isolates[vertex]:
            self._settle_zone(rows, vertex)
        if self._protects[vertex]:
            self._catch_faults(rows, vertex)
        rows[:, _IN_SERIES] += self._has_breaker[vertex]
        parent = self.tree.parent[vertex]
        if self._is_free[vertex]:
            end, new = int(self.tree.end[vertex]), rows.copy()
            new[:, _COST] += case.price_eur[end]
            new[:, _COUNT] += (
                case.params.max_new_breakers is not None or case.params.crew_hours is not None
            )
            new[:, _IN_SERIES] += 1
            fits = new[:, _IN_SERIES] + self._in_series[parent] <= case.params.max_series
            fits &= self._labelling.affordable(new)
            new = new[fits]
            if not self._isolates[vertex]:
                self._settle_zone(new, vertex)
            self._catch_faults(new, vertex)
            rows = np.vstack([rows, new])
            breakers = np.concatenate(
                [breakers, breakers[fits] | np.array([frozenset([end])], object)]
            )
        # Places in series that no breaker above could take make no difference.
        rows[:, _IN_SERIES] = rows[:, _IN_SERIES].clip(
            case.params.max_series - self._most_in_series[parent]
        )
        return _Labels(rows, breakers)

    def _catch_faults(self, rows: Floats, vertex: int) -> None:
        rows[:, _SETTLED] += rows[:, _UNCAUGHT] * self._below[vertex]
        rows[:, _UNCAUGHT] = 0

    def _settle_zone(self, rows: Floats, top: int) -> None:
        """The subtree of `top` becomes a piece that hangs on the next zone."""
        if rows[:, _PIECES].any():
            numbers, which = np.unique(rows[:, _PIECES].astype(int), return_inverse=True)
            stranded = [self._stranded(self._labelling.pieces[number], top) for number in numbers]
            rows[:, _WAITING] += np.array(stranded)[which]
        rows[:, _SETTLED] += rows[:, _REPAIRS] * rows[:, _WAITING]
        is_undecided = top in self._ties_to
        rows[:, _PIECES] = self._labelling.number_of(frozenset([top] if is_undecided else []))
        rows[:, _REPAIRS] = 0
        rows[:, _WAITING] = 0 if is_undecided or self._has_supply[top] else self._below[top]

    def _stranded(self, pieces: frozenset[int], top: int) -> float:
        """The customers of those pieces that no tie feeds while the zone of `top` is out."""

        def lies_in(subtree: int, vertex: int) -> bool:
            return bool(0 <= self._rank[vertex] - self._rank[subtree] < self._size[subtree])

        fed = [
            piece
            for piece in pieces
            if self._has_supply[piece] or not all(lies_in(top, far) for far in self._ties_to[piece])
        ]
        for piece in fed:
            ends = self._ties_to[piece]
            fed += [one for one in pieces.difference(fed) if any(lies_in(one, far) for far in ends)]
        return math.fsum(self._below[piece] for piece in pieces.difference(fed))
