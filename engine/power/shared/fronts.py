"""Compiled: Pareto fronts of voltage drop and cost, and the exact sizing of a tree by them.

The front of a subtree lists its ways to be cabled in which no other way has both less drop and less
cost. A trench before it shifts the front once for each option. Two subtrees on one vertex add their
costs, and the worse drop counts. Only fronts matter to the rest of the tree, so this is exact.

A front is a run of rows in a pool, rising in drop and falling in cost; a span is its first row and
the one after its last. Each row names the one or two rows that it was made from and the choice that
made it, so that the choices can be traced back. Row 0 is the empty network.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from engine.networks.arrays import Floats, Ints

DROP, COST, FIRST, SECOND, CHOICE = range(5)  # the columns of a row
WIDTH = 5
START, END = 0, 1  # of a span
_NO_CHOICE = -1
# For kernels that allocate nothing, and so need not count references to their arrays.
in_place = njit(cache=True, nogil=True, _nrt=False)  # type: ignore[call-overload]


class Trench(NamedTuple):
    """One way to cable one trench."""

    drop: float
    cost: float
    choice: int


class Cutoff(NamedTuple):
    """A row is of no use beyond `drop`, or if its cost, with drop at a price, is beyond `cost`."""

    drop: float
    cost: float
    drop_price: float


@in_place
def _put(rows: Floats, at: int, made: Trench, first: int, second: int) -> None:
    rows[at, DROP] = made.drop
    rows[at, COST] = made.cost
    rows[at, FIRST] = first
    rows[at, SECOND] = second
    rows[at, CHOICE] = made.choice


@in_place
def copy_row(source: Floats, row: int, target: Floats, at: int) -> None:
    for column in range(WIDTH):
        target[at, column] = source[row, column]


@in_place
def in_series(pool: Floats, span: Ints, trench: Trench, cutoff: Cutoff, out: Floats) -> int:
    """Write to `out` a front behind one more trench, and return its number of rows."""
    count = 0
    for row in range(span[START], span[END]):
        drop = pool[row, DROP] + trench.drop
        cost = pool[row, COST] + trench.cost
        if drop > cutoff.drop:
            break
        if cost + cutoff.drop_price * drop <= cutoff.cost:
            _put(out, count, Trench(drop, cost, trench.choice), row, 0)
            count += 1
    return count


@in_place
def side_by_side(pool: Floats, left: Ints, right: Ints, cutoff: Cutoff, out: Floats) -> int:
    """Write to `out` the front of two subtrees on one vertex, and return its number of rows."""
    one, other = left[START], right[START]
    count = 0
    while one < left[END] and other < right[END]:
        drop = max(pool[one, DROP], pool[other, DROP])
        if drop > cutoff.drop:
            break
        # Each side takes its cheapest row within that drop.
        while one + 1 < left[END] and pool[one + 1, DROP] <= drop:
            one += 1
        while other + 1 < right[END] and pool[other + 1, DROP] <= drop:
            other += 1
        cost = pool[one, COST] + pool[other, COST]
        if cost <= cutoff.cost:
            _put(out, count, Trench(drop, cost, _NO_CHOICE), one, other)
            count += 1
        next_left = pool[one + 1, DROP] if one + 1 < left[END] else np.inf
        if other + 1 < right[END] and pool[other + 1, DROP] < next_left:
            other += 1
        else:
            one += 1
    return count


@in_place
def merge(old: Floats, olds: int, new: Floats, news: int, safe: float, out: Floats) -> int:
    """Write to `out` the front of two fronts, and return its number of rows.

    Any drop up to `safe` will do, so of those rows only the cheapest stays.
    """
    at_old = at_new = count = 0
    while at_old < olds or at_new < news:
        if at_new == news or (at_old < olds and old[at_old, DROP] <= new[at_new, DROP]):
            source, row = old, at_old
            at_old += 1
        else:
            source, row = new, at_new
            at_new += 1
        if count == 0 or source[row, COST] < out[count - 1, COST]:
            drop = source[row, DROP]
            if count and (drop <= safe or drop == out[count - 1, DROP]):
                count -= 1
            copy_row(source, row, out, count)
            count += 1
    return count


@in_place
def _thin(rows: Floats, count: int, most: int) -> int:
    """Keep about `most` rows of a front, evenly spaced in cost, and both its ends."""
    step = (rows[0, COST] - rows[count - 1, COST]) / most
    level = rows[0, COST]
    kept = 1
    for row in range(1, count):
        if rows[row, COST] <= level - step or row == count - 1:
            level = rows[row, COST]
            copy_row(rows, row, rows, kept)
            kept += 1
    return kept


@in_place
def store(rows: Floats, count: int, pool: Floats, filled: int, span: Ints) -> int:
    """Append a front to the pool, set its span, and return the pool's new number of rows."""
    for row in range(count):
        copy_row(rows, row, pool, filled + row)
    span[START] = filled
    span[END] = filled + count
    return filled + count


@njit(cache=True, nogil=True)
def choices_of(pool: Floats, row: int, most: int) -> Ints:
    """The choices, at most `most`, that a row was built from."""
    choices = np.empty(most, np.int64)
    count = 0
    stack = np.empty(2 * most + 2, np.int64)
    stack[0] = row
    depth = 1
    while depth:
        depth -= 1
        row = stack[depth]
        if row:
            if pool[row, CHOICE] != _NO_CHOICE:
                choices[count] = pool[row, CHOICE]
                count += 1
            stack[depth] = pool[row, SECOND]
            stack[depth + 1] = pool[row, FIRST]
            depth += 2
    return choices[:count]


class Pruning(NamedTuple):
    """Per trench, for the subtree from its near end on."""

    room: Floats  # a larger drop can never do
    safe: Floats  # a drop up to this always will
    drop_price: Floats
    ceiling: Floats  # on its cost with drop at that price


@njit(cache=True, nogil=True)
def size_tree(
    up: Ints, drop: Floats, cost: Floats, pruning: Pruning, most: int
) -> tuple[Floats, int, bool]:
    """The cheapest option for each trench of a tree, listed leaves first.

    Returns the pool, the answer's row or -1, and whether the answer is exact, which it is unless a
    front outgrew `most` rows and was thinned. A choice is trench * options + option.
    """
    trenches, options = cost.shape
    pool = np.empty((2 * trenches * (most + 3) + 1, WIDTH))
    front = np.empty((5 * most + 20, WIDTH))
    shifted = np.empty((5 * most + 20, WIDTH))
    spare = np.empty((5 * most + 20, WIDTH))
    _put(pool, 0, Trench(0.0, 0.0, _NO_CHOICE), 0, 0)
    filled = 1
    # The span of all that lies behind each trench. The last, at index -1, is the transformer's.
    behind = np.zeros((trenches + 1, 2), np.int64)
    for trench in range(trenches + 1):
        behind[trench, END] = 1
    own = np.zeros(2, np.int64)
    exact = True
    for trench in range(trenches):
        cutoff = Cutoff(pruning.room[trench], pruning.ceiling[trench], pruning.drop_price[trench])
        count = 0
        for option in range(options):
            if cost[trench, option] == np.inf:
                continue
            cabled = Trench(drop[trench, option], cost[trench, option], trench * options + option)
            added = in_series(pool, behind[trench], cabled, cutoff, shifted)
            if added:
                count = merge(front, count, shifted, added, pruning.safe[trench], spare)
                front, spare = spare, front
            if count > 3 * most:
                count = _thin(front, count, 2 * most)
                exact = False
        if count == 0:
            return pool, -1, exact
        if count > most:
            count = _thin(front, count, most)
            exact = False
        filled = store(front, count, pool, filled, own)
        count = side_by_side(pool, own, behind[up[trench]], Cutoff(np.inf, np.inf, 0.0), front)
        if count > most:
            count = _thin(front, count, most)
            exact = False
        filled = store(front, count, pool, filled, behind[up[trench]])
    return pool, behind[-1, END] - 1, exact
