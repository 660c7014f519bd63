"""Sums along a forest that is given by each vertex's parent, which is -1 at a root.

`order` lists the vertices that take part, each after its parent. Any other keeps its own value.
The loops run over lists, which is several times as fast as indexing arrays one item at a time.
Each list has one more slot at its end, which stands for the parent -1.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.networks.arrays import Flags, Floats, Ints

Order = Ints | Sequence[int]


def sum_below(parent: Ints, order: Order, values: NDArray[Any]) -> Floats:
    """For each vertex, the total over it and all its descendants."""
    total, above = [*values.tolist(), 0], parent.tolist()
    for vertex in reversed(_listed(order)):
        total[above[vertex]] += total[vertex]
    return np.array(total[:-1])


def sum_above(parent: Ints, order: Order, values: NDArray[Any]) -> Floats:
    """For each vertex, the total over it and all its ancestors."""
    total, above = [*values.tolist(), 0], parent.tolist()
    for vertex in _listed(order):
        total[vertex] += total[above[vertex]]
    return np.array(total[:-1])


def most_below(parent: Ints, order: Order, values: NDArray[Any]) -> Floats:
    """For each vertex, the largest value among it and all its descendants."""
    most, above = [*values.tolist(), 0], parent.tolist()
    for vertex in reversed(_listed(order)):
        if most[vertex] > most[above[vertex]]:
            most[above[vertex]] = most[vertex]
    return np.array(most[:-1])


def nearest_above(parent: Ints, order: Order, marked: Flags) -> Ints:
    """For each vertex, the first marked vertex from it upward, itself included; else -1."""
    nearest = [*np.where(marked, np.arange(len(marked)), -1).tolist(), -1]
    above = parent.tolist()
    for vertex in _listed(order):
        if nearest[vertex] < 0:
            nearest[vertex] = nearest[above[vertex]]
    return np.array(nearest[:-1], dtype=np.int64)


def _listed(order: Order) -> Sequence[int]:
    return order.tolist() if isinstance(order, np.ndarray) else order
