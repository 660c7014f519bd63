"""The rules that a grid's shape must keep."""

import numpy as np

from engine.networks.grid.model import Grid
from engine.networks.grid.tree import loops
from engine.problems import Findings, Problem, listing

_MOST_LISTED = 50


def check_radial(grid: Grid, findings: Findings) -> None:
    """Report each station without supply and each loop."""
    if not grid.source.any():
        findings.problem(
            "No station is a source. Mark each station that the high-voltage grid feeds.",
            "stations",
            "source",
        )
        return
    dark = grid.station_ids[grid.tree.parent[: grid.stations] < 0]
    if len(dark):
        findings.problem(
            f"No closed line leads from a source to {listing(dark)}. "
            "Add a line or close an open point.",
            "stations",
            ids=dark,
        )
    found = loops(grid.tree, grid.end_station, grid.is_open, _MOST_LISTED + 1)
    for loop in found[:_MOST_LISTED]:
        lines = [grid.line_ids[v - grid.stations] for v in loop if v >= grid.stations]
        sources = [grid.station_ids[v] for v in loop if v < grid.stations and grid.source[v]]
        shape = f"loop between the sources {listing(sources)}" if len(sources) > 1 else "loop"
        findings.problem(
            f"A closed {shape} runs through {listing(lines, 12)}. Open one of its line ends.",
            "lines",
            ids=lines,
        )
    if len(found) > _MOST_LISTED:
        findings.problem(f"There are more loops than these {_MOST_LISTED}.", "lines")


def series_problems(grid: Grid, max_series: int) -> list[Problem]:
    """One problem for each path on which today's breakers exceed the series limit."""
    tree = grid.tree
    has_breaker = (tree.end >= 0) & grid.breaker[tree.end]
    in_series = tree.sum_above(has_breaker.astype(float))
    problems = []
    for vertex in np.flatnonzero(has_breaker & (in_series == max_series + 1))[:_MOST_LISTED]:
        ends = [tree.end[v] for v in tree.path_to_source(int(vertex))[::-1] if has_breaker[v]]
        problems.append(
            Problem(
                f"{len(ends)} breakers stand in series, and the limit is {max_series}: "
                f"{listing(map(grid.end_name, ends))}. Remove one, or raise the limit.",
                "lines",
                ids=tuple(grid.line_ids[end // 2] for end in ends),
            )
        )
    return problems
