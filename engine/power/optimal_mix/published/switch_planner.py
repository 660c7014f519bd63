"""The publication's Switch Planner, repaired: the fewest switchings that feed every dark station.

It serves the replay and the tests. In a search it would take days, as it did for its authors.
"""

from dataclasses import dataclass

import numpy as np

from engine.power.optimal_mix.devices import carried_kva
from engine.power.optimal_mix.simulator import Graph
from engine.solvers.highs import Programme
from engine.study.progress import Progress


@dataclass(frozen=True)
class SwitchPlan:
    close: list[int]  # terminals
    open: list[int]  # lines, besides the faulty one
    spare_kva: float  # the least, on the way to the stations beside the fault


def plan_switching(graph: Graph, breaker: int, fault: int, progress: Progress) -> SwitchPlan | None:
    """With the faulty line cut out at both ends. None if no plan feeds all within capacity."""
    tree, stations, isolated = graph.grid.tree, graph.grid.stations, dict(graph.at[fault])

    def is_open(terminal: int) -> bool:
        return terminal in graph.open or terminal == breaker

    dark = graph.flood(fault, is_open)
    dark_load = sum(graph.load[vertex] for vertex in dark)
    spare = np.array(graph.capacity) - carried_kva(graph.grid)[:-1]
    spare[list(dark)] = [graph.capacity[vertex] for vertex in dark]
    spare[[v for v in tree.path_to_source(fault) if v not in dark]] += dark_load
    large = float(max(spare[np.isfinite(spare)].max(initial=0), dark_load) + 1)

    programme = Programme()
    least_spare = int(programme.variables(-1.0, 0, large))
    closes, keeps = dict[int, int](), dict[int, int]()
    carries: dict[int, list[tuple[int, float]]] = {}
    to_nearest: dict[int, list[int]] = {}
    for end, nearest in isolated.items():
        if is_open(end):
            continue
        island = graph.flood(nearest, lambda t: is_open(t) or t in isolated)
        inner = [v for v in island if v >= stations and not any(is_open(t) for t, _ in graph.at[v])]
        ways_in = [(t, v, live) for v in island for t, live in graph.at[v] if live not in dark]
        keeps |= {line: int(programme.binaries(-1000 * large)) for line in inner}
        closes |= {terminal: int(programme.binaries(1000 * large)) for terminal, _, _ in ways_in}
        closed = [
            *(keeps[line] for line in inner),
            *(closes[terminal] for terminal, _, _ in ways_in),
        ]
        programme.row(closed, lower=len(inner) + 1, upper=len(inner) + 1)  # A

        feeds: dict[int, list[int]] = {v: [] for v in island if v < stations}
        for terminal, start, live in ways_in:
            back = graph.flood(start, lambda t: is_open(t) or t in isolated)
            for station, options in feeds.items():
                path = [station]
                while path[-1] != start:
                    path.append(back[path[-1]][1])
                on_path = [closes[terminal], *(keeps[v] for v in path if v in keeps)]
                options.append(fed := int(programme.binaries(0.0)))
                for switch in on_path:  # B
                    programme.row([fed, switch], [1, -1], upper=0)
                programme.row([*on_path, fed], [1] * len(on_path) + [-1], upper=len(on_path) - 1)
                for line in (v for v in path + tree.path_to_source(live) if np.isfinite(spare[v])):
                    carries.setdefault(line, []).append((fed, graph.load[station]))
                    if station == nearest:
                        to_nearest.setdefault(line, []).append(fed)
        if not ways_in:
            return None
        for options in feeds.values():  # C
            programme.row(options, lower=1, upper=1)

    for line, loads in carries.items():
        columns, kva = zip(*loads, strict=True)
        programme.row(columns, kva, upper=spare[line])  # D and E
        for fed in to_nearest.get(line, ()):  # F
            programme.row([least_spare, *columns, fed], [1, *kva, large], upper=spare[line] + large)
    found = programme.solve(progress, node_limit=10_000)
    if not len(found.x):
        return None
    return SwitchPlan(
        [terminal for terminal, column in closes.items() if found.x[column] > 0.5],
        [line for line, column in keeps.items() if found.x[column] < 0.5],
        found.x[least_spare] if to_nearest else np.inf,
    )
