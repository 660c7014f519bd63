"""The plain evaluator: what each fault costs, and each station suffers, under any of the models."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.networks.arrays import Floats, Ints
from engine.networks.grid.model import Grid
from engine.power.shared.reliability.crew import Crew
from engine.power.shared.reliability.model import Model
from engine.power.shared.reliability.zones import Zones
from engine.study.progress import Progress


@dataclass(frozen=True, eq=False)
class Outages:
    grid: Grid
    # Per line
    rate: Floats  # faults a year
    fault_customers: Floats  # cut off by one fault
    fault_cml: Floats  # the customer minutes lost by one fault
    switched: Sequence[frozenset[int]]  # the line ends that a crew leaves switched over
    # Per station, a year
    station_interruptions: Floats
    station_min: Floats

    @property
    def line_cml(self) -> Floats:
        return self.rate * self.fault_cml

    @property
    def cml(self) -> float:
        """Customer minutes lost a year."""
        return float(self.rate @ self.fault_cml)

    @property
    def interruptions(self) -> float:
        return float(self.rate @ self.fault_customers)

    @property
    def saidi_min(self) -> float:
        return self.cml / float(self.grid.customers.sum())


def evaluate(grid: Grid, model: Model, progress: Progress, lines: Ints | None = None) -> Outages:
    """With `lines`, no other line ever fails."""
    progress.check()
    tree, rate, trips = grid.tree, model.rates(grid), _tripped(grid)
    if lines is not None:
        rate = rate * np.isin(np.arange(grid.lines), lines)
    cut_off = tree.sum_below(np.pad(grid.customers, (0, grid.lines + 1)))[trips]

    def suffered(per_line: Floats) -> Floats:
        at_top = np.bincount(trips, per_line, tree.root + 1).astype(float)
        return tree.sum_above(at_top)[: grid.stations]

    switched: list[frozenset[int]] = []
    if model.name == "crew":
        faults = range(grid.lines) if lines is None else lines.tolist()
        fault_cml, station_min, switched = _by_crew(grid, model, rate, faults, progress)
    else:
        first, longer = model.waits(grid)
        fault_cml, station_min = first * cut_off, suffered(rate * first)
        if longer.any():
            zones = Zones(grid)
            fault_cml = fault_cml + longer * zones.waiting()
            station_min = station_min + zones.suffered(rate * longer)
    return Outages(grid, rate, cut_off, fault_cml, switched, suffered(rate), station_min)


def crew_effort(grid: Grid) -> float:
    """The vertices that all faults together darken, to which the crew model's time is in step."""
    return float(grid.tree.sum_below(np.ones(grid.tree.root + 1))[_tripped(grid)].sum())


def _tripped(grid: Grid) -> Ints:
    """For each line, the vertex below the breaker or fuse that its faults trip."""
    tree = grid.tree
    protected = (tree.end >= 0) & (grid.breaker | grid.fuse)[tree.end]
    return tree.nearest_above(protected)[grid.stations : -1]


def _by_crew(
    grid: Grid, model: Model, rate: Floats, faults: Sequence[int], progress: Progress
) -> tuple[Floats, Floats, list[frozenset[int]]]:
    crew, rates = Crew(grid, model), rate.tolist()
    fault_cml = np.zeros(grid.lines)
    vertex_min = [0.0] * (grid.stations + grid.lines)
    switched = [frozenset[int]()] * grid.lines
    for done, line in enumerate(faults):
        progress.update(done / len(faults))
        outage = crew.outage(line)
        fault_cml[line] = outage.customer_minutes
        switched[line] = frozenset(outage.flipped)
        for vertex, minutes in outage.minutes.items():
            vertex_min[vertex] += rates[line] * minutes
    factor = model.duration_factor
    return factor * fault_cml, factor * np.array(vertex_min[: grid.stations]), switched
