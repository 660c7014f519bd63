"""The publication's integer programme: one cable type, directed cables and a reserve demand."""

import networkx as nx
import numpy as np

from engine.networks.arrays import Flags, Floats, Ints
from engine.power.meshed_design.design import no_cables
from engine.power.meshed_design.inputs import Case
from engine.solvers.highs import Programme, Solution
from engine.study.progress import Progress


def reserve_mva(demand_mva: Floats, capacity_mva: float) -> Floats:
    """Equation (9): what is short when one of the cables that a demand needs has failed."""
    rest = np.round(demand_mva, 9) % capacity_mva
    return np.where(rest > 0, rest, capacity_mva)


def with_reserve(case: Case, producer: Flags) -> Floats:
    """Each site's surplus once sites without production ask for their reserve too."""
    return case.surplus_mva - ~producer * reserve_mva(-case.surplus_mva, case.capacity_mva[0])


def solve_reserve_model(
    case: Case, producer: Flags, max_nodes: int, progress: Progress, relax: bool = False
) -> tuple[Solution, Ints]:
    n, size = len(case.km), case.capacity_mva[0]
    today = case.existing.sum(axis=2)
    tail, head = np.nonzero(case.allowed | (today > 0))
    arc = np.full((n, n), -1)
    arc[tail, head] = np.arange(len(tail))
    first, second = tail[tail < head], head[tail < head]

    programme = Programme()
    directed = programme.variables(
        np.zeros(len(tail)), 0, case.most + today[tail, head], integer=True
    )
    flow = programme.variables(np.zeros(len(tail)))
    most = case.most * case.allowed[first, second]
    bought = programme.variables(
        case.km[first, second] * case.price[0], case.forced[first, second], most
    )
    per_link = np.column_stack([directed[arc[first, second]], directed[arc[second, first]], bought])
    programme.rows(
        len(first), np.arange(len(first))[:, None], per_link, [1, 1, -1], upper=today[first, second]
    )
    programme.rows(
        len(tail),
        np.arange(len(tail))[:, None],
        np.column_stack([flow, directed]),
        [1, -size],
        upper=0,
    )
    surplus = with_reserve(case, producer)
    ends, lowest = np.column_stack([tail, head]), np.where(producer, -np.inf, surplus)
    programme.rows(n, ends, flow[:, None], [1, -1], lowest, surplus)
    for site in range(n):  # equations (10) and (11)
        counted = (head == site) | (producer[site] & (tail == site))
        for other in range(n):
            programme.row(
                directed[counted & ((tail != other) & (head != other) | (other == site))], lower=1
            )

    while True:
        found = programme.solve(progress, node_limit=max_nodes, relax=relax)
        design = no_cables(case)
        if relax or not len(found.x):
            return found, design
        design[first, second, 0] = design[second, first, 0] = found.x[bought].round()
        groups = list(nx.connected_components(nx.Graph(design[:, :, 0] + today)))
        if len(groups) == 1:
            return found, design
        for group in groups:  # as the publication has it, connectivity is added on demand
            inside = np.isin(np.arange(n), list(group))
            programme.row(directed[inside[tail] != inside[head]], lower=1)
