"""Following a plan's edges through the streets."""

from collections.abc import Iterable

from engine.networks.arrays import Ints

NOWHERE = -2


def walk(ends: Ints, node: int, edges: Iterable[int]) -> list[int]:
    """The nodes passed. Where the edges do not follow on, the walk ends in `NOWHERE`."""
    passed = [int(node)]
    for edge in edges:
        one, other = ends[edge].tolist()
        if passed[-1] not in (one, other):
            return [*passed, NOWHERE]
        passed.append(other if passed[-1] == one else one)
    return passed
