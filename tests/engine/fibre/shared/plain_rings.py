"""Checks rings from their lists of edges alone. It shares no code with the methods."""

from collections import Counter
from collections.abc import Sequence
from typing import Any


def _walk(ends: Any, node: int, edges: Sequence[int]) -> list[int] | None:
    nodes = [node]
    for edge in edges:
        one, other = ends[edge]
        if nodes[-1] not in (one, other):
            return None
        nodes.append(other if nodes[-1] == one else one)
    return nodes


def ring_violations(
    ends: Any, layout: Any, source: int, sites: Any, load: Any, capacity: float
) -> list[str]:
    broken = []
    served = Counter(stop - 1 for ring in layout.rings for stop in ring.members)
    if served != Counter(range(len(sites))):
        broken.append("not every site is on exactly one ring")
    if (_walk(ends, layout.hub, layout.lead) or [-1])[-1] != source:
        broken.append("the rings are not joined to their source")
    for number, ring in enumerate(layout.rings, 1):
        edges = ring.edges.tolist()
        nodes = _walk(ends, layout.hub, edges) or [-1]
        if nodes[-1] != layout.hub:
            broken.append(f"ring {number} is not closed")
        if len(set(edges)) < len(edges):
            broken.append(f"ring {number} uses a street twice")
        if sum(load[stop - 1] for stop in ring.members) > capacity + 1e-6:
            broken.append(f"ring {number} is over its capacity")
        for stop in ring.members:
            if (_walk(ends, sites[stop - 1], layout.spurs[stop - 1]) or [-1])[-1] not in nodes:
                broken.append(f"ring {number} misses a site")
    return broken
