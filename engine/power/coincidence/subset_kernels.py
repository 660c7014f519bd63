"""Compiled: the cheapest network on straight lines, by a dynamic programme over sets of homes.

For a set of homes and a vertex outside it, two Pareto fronts of drop and cost say how the set can
hang on the vertex: by one trench (a branch), or by any number (a forest). A branch is a trench to
one of the homes, with a forest of the others on it. A forest is the branch that holds the set's
lowest home, beside a forest of the rest. The answer is the forest of all homes on the transformer.

A set is a mask with bit v - 1 for vertex v; shifted left once, it is a mask of vertices.
numba does not notice a change in the kernels that these call: delete this file's cache after one.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from engine.networks.arrays import Floats, Ints
from engine.power.shared.fronts import (
    END,
    START,
    Cutoff,
    Trench,
    copy_row,
    in_place,
    in_series,
    merge,
    side_by_side,
    store,
)

FULL = -1  # in place of a number of rows: the pool or a scratch front is too small


class Problem(NamedTuple):
    length: Floats  # between any two vertices
    flow: Floats  # per set of homes
    spanning: Floats  # per mask of vertices, the length of its minimum spanning tree
    price: Floats  # per option, rising
    area: Floats
    capacity: Floats
    thickest: float
    allowance: float
    ceiling: float  # the cost of a known network


class Tables(NamedTuple):
    pool: Floats
    branch: Ints  # spans, by vertex and set
    forest: Ints
    # Scratch fronts:
    front: Floats
    added: Floats
    spare: Floats


@njit(cache=True, nogil=True)
def spanning_lengths(length: Floats) -> Floats:
    """For every mask of vertices: its tree is a smaller one, plus the shortest link to a leaf."""
    size = len(length)
    spanning = np.zeros(1 << size)
    for members in range(1, 1 << size):
        least = np.inf
        for leaf in range(size):
            if members >> leaf & 1:
                rest = members ^ 1 << leaf
                link = np.inf
                for other in range(size):
                    if rest >> other & 1:
                        link = min(link, length[leaf, other])
                least = min(least, spanning[rest] + link if rest else 0.0)
        spanning[members] = least
    return spanning


@in_place
def _add_branch(
    problem: Problem, tables: Tables, homes: int, onto: int, cutoff: Cutoff, filled: int
) -> int:
    """Store the set's branch on a vertex. A choice is parent * vertices + child."""
    size, flow = len(problem.length), problem.flow[homes]
    front, spare = tables.front, tables.spare
    safe = problem.allowance if onto == 0 else -1.0
    count = 0
    for head in range(1, size):
        if not homes >> (head - 1) & 1:
            continue
        others = tables.forest[head, homes ^ 1 << (head - 1)]
        if others[END] == others[START]:
            continue
        length = problem.length[onto, head]
        for option in range(len(problem.price)):
            if problem.capacity[option] < flow:
                continue
            drop = length * flow / problem.area[option]
            trench = Trench(drop, length * problem.price[option], onto * size + head)
            added = in_series(tables.pool, others, trench, cutoff, tables.added)
            if added:
                count = merge(front, count, tables.added, added, safe, spare)
                front, spare = spare, front
            if count > len(front) // 4:
                return FULL
    return store(front, count, tables.pool, filled, tables.branch[onto, homes])


@in_place
def _add_forest(
    problem: Problem, tables: Tables, homes: int, onto: int, cutoff: Cutoff, filled: int
) -> int:
    """Store the set's forest on a vertex, once its branch is stored."""
    front, spare = tables.front, tables.spare
    safe = problem.allowance if onto == 0 else -1.0
    whole = tables.branch[onto, homes]
    count = whole[END] - whole[START]
    for row in range(count):
        copy_row(tables.pool, whole[START] + row, front, row)
    all_but_lowest = homes & (homes - 1)
    rest = all_but_lowest
    while rest:
        forest = tables.forest[onto, rest]
        if forest[END] > forest[START]:
            branch = tables.branch[onto, homes ^ rest]
            added = side_by_side(tables.pool, branch, forest, cutoff, tables.added)
            if added:
                count = merge(front, count, tables.added, added, safe, spare)
                front, spare = spare, front
            if count > len(front) // 4:
                return FULL
        rest = (rest - 1) & all_but_lowest  # the next smaller subset
    return store(front, count, tables.pool, filled, tables.forest[onto, homes])


@in_place
def design_subsets(problem: Problem, tables: Tables, sets: Ints, filled: int) -> int:
    """Store the fronts of these sets, after those of all smaller masks. Returns the rows filled."""
    size, price = len(problem.length), problem.price
    for homes in sets:
        flow, vertices = problem.flow[homes], homes << 1
        fitting = 0
        while fitting < len(price) - 1 and problem.capacity[fitting] < flow:
            fitting += 1
        cost_outside = price[0] * problem.spanning[((1 << size) - 1) ^ vertices]
        for onto in range(size):
            if vertices >> onto & 1:
                continue
            # The rest must be spanned, and the way to this vertex must carry these homes too.
            way = problem.length[0, onto]
            most_cost = problem.ceiling - cost_outside - (price[fitting] - price[0]) * way
            if price[0] * problem.spanning[vertices | 1 << onto] > most_cost:
                continue
            if filled + len(tables.front) // 2 > len(tables.pool):
                return FULL
            cutoff = Cutoff(problem.allowance - way * flow / problem.thickest, most_cost, 0.0)
            filled = _add_branch(problem, tables, homes, onto, cutoff, filled)
            if filled != FULL:
                filled = _add_forest(problem, tables, homes, onto, cutoff, filled)
            if filled == FULL:
                return FULL
    return filled
