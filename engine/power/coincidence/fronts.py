"""Compiled dynamic programmes over Pareto fronts of voltage drop and cost.

A front is a run of rows in a pool, rising in drop and falling in cost. Each row names the one or
two rows that it was made from and the choice that made it. Row 0 is the empty network.
"""

import numpy as np
from numba import njit

from engine.networks.arrays import Floats, Ints

DROP, COST, FIRST, SECOND, CHOICE = range(5)
WIDTH = 5


@njit(cache=True, nogil=True)
def _put(rows: Floats, at: int, drop: float, cost: float, a: float, b: float, c: float) -> None:
    rows[at, DROP], rows[at, COST] = drop, cost
    rows[at, FIRST], rows[at, SECOND], rows[at, CHOICE] = a, b, c


@njit(cache=True, nogil=True)
def _copy(source: Floats, row: int, target: Floats, at: int) -> None:
    for column in range(WIDTH):
        target[at, column] = source[row, column]


@njit(cache=True, nogil=True)
def _in_series(
    pool: Floats, span: Ints, step: tuple[float, float, int], most: tuple[float, ...], out: Floats
) -> int:
    """A front behind one more trench (drop, cost, choice).

    `most` is the most drop, the most cost, and a price at which drop counts as cost.
    """
    count = 0
    for row in range(span[0], span[1]):
        drop, cost = pool[row, DROP] + step[0], pool[row, COST] + step[1]
        if drop > most[0]:
            break
        if cost + most[2] * drop <= most[1]:
            _put(out, count, drop, cost, float(row), 0.0, float(step[2]))
            count += 1
    return count


@njit(cache=True, nogil=True)
def _side_by_side(pool: Floats, left: Ints, right: Ints, most_cost: float, out: Floats) -> int:
    """Two fronts on one vertex: the worse drop counts, and costs add."""
    a, b, count = left[0], right[0], 0
    while a < left[1] and b < right[1]:
        drop = max(pool[a, DROP], pool[b, DROP])
        while a + 1 < left[1] and pool[a + 1, DROP] <= drop:
            a += 1
        while b + 1 < right[1] and pool[b + 1, DROP] <= drop:
            b += 1
        if pool[a, COST] + pool[b, COST] <= most_cost:
            _put(out, count, drop, pool[a, COST] + pool[b, COST], float(a), float(b), -1.0)
            count += 1
        if b + 1 < right[1] and (a + 1 == left[1] or pool[b + 1, DROP] < pool[a + 1, DROP]):
            b += 1
        else:
            a += 1
    return count


@njit(cache=True, nogil=True)
def _merge(old: Floats, olds: int, new: Floats, news: int, safe: float, out: Floats) -> int:
    """The front of two fronts. Of drops up to `safe`, which all do, only the cheapest stays."""
    a = b = count = 0
    while a < olds or b < news:
        take_old = b == news or (a < olds and old[a, DROP] <= new[b, DROP])
        drop, cost = (old[a, DROP], old[a, COST]) if take_old else (new[b, DROP], new[b, COST])
        if count == 0 or cost < out[count - 1, COST]:
            if count and (drop <= safe or drop == out[count - 1, DROP]):
                count -= 1
            if take_old:
                _copy(old, a, out, count)
            else:
                _copy(new, b, out, count)
            count += 1
        a, b = a + take_old, b + (not take_old)
    return count


@njit(cache=True, nogil=True)
def _thin(rows: Floats, count: int, most: int) -> int:
    """Keep about `most` rows of a front, evenly spaced in cost, and both its ends."""
    step, kept, level = (rows[0, COST] - rows[count - 1, COST]) / most, 1, rows[0, COST]
    for row in range(1, count):
        if rows[row, COST] <= level - step or row == count - 1:
            level = rows[row, COST]
            _copy(rows, row, rows, kept)
            kept += 1
    return kept


@njit(cache=True, nogil=True)
def _store(rows: Floats, count: int, pool: Floats, filled: int, span: Ints) -> int:
    for row in range(count):
        _copy(rows, row, pool, filled + row)
    span[0], span[1] = filled, filled + count
    return filled + count


@njit(cache=True, nogil=True)
def choices_of(pool: Floats, row: int, most: int) -> Ints:
    """The choices, at most `most`, that a row was built from."""
    choices, stack = np.empty(most, np.int64), np.empty(2 * most + 2, np.int64)
    stack[0], depth, count = row, 1, 0
    while depth:
        depth -= 1
        row = stack[depth]
        if row:
            if pool[row, CHOICE] >= 0:
                choices[count] = pool[row, CHOICE]
                count += 1
            stack[depth], stack[depth + 1] = pool[row, SECOND], pool[row, FIRST]
            depth += 2
    return choices[:count]


@njit(cache=True, nogil=True)
def size_tree(
    up: Ints, drop: Floats, cost: Floats, limits: Floats, most: int
) -> tuple[Floats, int, bool]:
    """The cheapest option for each trench of a tree, listed leaves first.

    `limits` has four rows. From a trench's near end, drops above `room` can never do and those
    up to `safe` always will; cost plus `weight` times drop must stay below `ceiling`.
    Returns the pool, the answer's row (-1 if there is none; choices are trench * options +
    option), and whether no front had to be thinned.
    """
    trenches, options = cost.shape
    room, safe, weight, ceiling = limits[0], limits[1], limits[2], limits[3]
    pool = np.empty((2 * trenches * (most + 3) + 1, WIDTH))
    front, new = np.empty((5 * most + 20, WIDTH)), np.empty((5 * most + 20, WIDTH))
    spare = np.empty((5 * most + 20, WIDTH))
    behind = np.zeros((trenches + 2, 2), np.int64)  # the last, index -1, is the transformer's
    own = behind[trenches]
    for e in range(trenches + 2):
        behind[e, 1] = 1
    _put(pool, 0, 0.0, 0.0, 0.0, 0.0, -1.0)
    filled, exact = 1, True
    for e in range(trenches):
        count = 0
        for k in range(options):
            if cost[e, k] < np.inf:
                step = (drop[e, k], cost[e, k], e * options + k)
                news = _in_series(pool, behind[e], step, (room[e], ceiling[e], weight[e]), new)
                if news:
                    count = _merge(front, count, new, news, safe[e], spare)
                    front, spare = spare, front
                if count > 3 * most:
                    count, exact = _thin(front, count, 2 * most), False
        if count == 0:
            return pool, -1, exact
        if count > most:
            count, exact = _thin(front, count, most), False
        filled = _store(front, count, pool, filled, own)
        count = _side_by_side(pool, own, behind[up[e]], np.inf, front)
        if count > most:
            count, exact = _thin(front, count, most), False
        filled = _store(front, count, pool, filled, behind[up[e]])
    return pool, behind[-1, 1] - 1, exact


@njit(cache=True, nogil=True)
def spanning_lengths(length: Floats) -> Floats:
    """The length of the minimum spanning tree of every set of vertices, as a bit mask."""
    size = len(length)
    spanning = np.zeros(1 << size)
    for members in range(1, 1 << size):
        least = np.inf
        for leaf in range(size):
            if members >> leaf & 1:
                rest, link = members ^ 1 << leaf, np.inf
                for other in range(size):
                    if rest >> other & 1:
                        link = min(link, length[leaf, other])
                least = min(least, spanning[rest] + link if rest else 0.0)
        spanning[members] = least
    return spanning


@njit(cache=True, nogil=True)
def design_subsets(
    sets: Ints,
    length: Floats,
    flow: Floats,
    spanning: Floats,
    options: Floats,
    limits: tuple[float, float],
    spans: Ints,
    pool: Floats,
    filled: int,
    scratch: Floats,
) -> int:
    """For each set of homes (bit v - 1 for vertex v), all ways to hang it on each other vertex.

    `spans[0]` gets the fronts with one trench at that vertex, and `spans[1]` those with any
    number. `options` has rows of price, area and capacity; `limits` are the allowance and the
    cost of a known network. Choices are parent * size + child. Returns the rows filled, or -1 if
    the pool or the scratch fronts are too small.
    """
    size, (allowance, ceiling) = len(length), limits
    price, area, capacity = options[0], options[1], options[2]
    front, new, spare = scratch[0], scratch[1], scratch[2]
    longest, thickest = len(front) // 4, 0.0
    for k in range(len(area)):
        thickest = max(thickest, area[k])
    for homes in sets:
        fitting = 0
        while fitting < len(price) - 1 and capacity[fitting] < flow[homes]:
            fitting += 1
        outside = price[0] * spanning[((1 << size) - 1) ^ homes << 1]
        for p in range(size):
            if homes << 1 >> p & 1:
                continue
            # The rest must be spanned, and the way to p must carry these homes too.
            most_cost = ceiling - outside - (price[fitting] - price[0]) * length[0, p]
            room = allowance - length[0, p] * flow[homes] / thickest
            if price[0] * spanning[homes << 1 | 1 << p] > most_cost:
                continue
            safe, count = allowance if p == 0 else -1.0, 0
            for v in range(1, size):
                if not homes << 1 >> v & 1:
                    continue
                span = spans[1, v, homes ^ 1 << (v - 1)]
                for k in range(fitting, len(price) if span[1] > span[0] else 0):
                    if capacity[k] >= flow[homes]:
                        drop = length[p, v] * flow[homes] / area[k]
                        step = (drop, length[p, v] * price[k], p * size + v)
                        news = _in_series(pool, span, step, (room, most_cost, 0.0), new)
                        if news:
                            count = _merge(front, count, new, news, safe, spare)
                            front, spare = spare, front
                        if count > longest:
                            return -1
            if filled + 2 * longest > len(pool):
                return -1
            filled = _store(front, count, pool, filled, spans[0, p, homes])
            others = rest = homes & (homes - 1)  # the lowest home stays in the first branch
            while rest:
                if spans[1, p, rest, 1] > spans[1, p, rest, 0]:
                    branch = homes ^ rest
                    if spans[0, p, branch, 1] > spans[0, p, branch, 0]:
                        left, right = spans[0, p, branch], spans[1, p, rest]
                        news = _side_by_side(pool, left, right, most_cost, new)
                        while news and new[news - 1, DROP] > room:
                            news -= 1
                        if news:
                            count = _merge(front, count, new, news, safe, spare)
                            front, spare = spare, front
                        if count > longest:
                            return -1
                rest = (rest - 1) & others
            filled = _store(front, count, pool, filled, spans[1, p, homes])
    return filled
