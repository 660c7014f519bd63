"""The search that always holds a design which survives any one failure."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from engine.networks.arrays import Flags, Floats, Ints
from engine.power.meshed_design import kernels
from engine.power.meshed_design.design import cost
from engine.power.meshed_design.inputs import Case
from engine.study.parallel import in_parallel
from engine.study.progress import Progress

_WORK_PER_SLICE = 6000  # rebuilds times sites, between two looks at the clock
_STAGES = 12
_RESTARTED = 0.125  # the share of runs, after each stage
_REACH = kernels.Reach(torn=7, tested=16, pruned=1.7, grafted=0.05)
# Temperatures, as shares of the mean cost per site.
_HOT, _COLD = 0.3, 0.02


class NoDesign(Exception):
    """Even with all the cables that are allowed, a rule is broken around these sites."""

    def __init__(self, fault: int, inside: Flags) -> None:
        self.fault, self.inside = fault, inside


def _loaded(case: Case, design: Ints) -> kernels.Net:
    net = kernels.empty_net(case)
    kernels.load(case, net, design)
    return net


def find_fault(case: Case, design: Ints, first: int = 0) -> tuple[int, Flags]:
    net = _loaded(case, design)
    return kernels.fault(case, net, first, len(design)), net.inside


def with_forced(case: Case, design: Ints) -> Ints:
    design = design.copy()
    design[case.forced & ~design.any(axis=2), case.price[: case.types].argmin()] = 1
    return design


def made_safe(case: Case, design: Ints) -> Ints:
    """The design with cables added until all rules hold, and then the needless ones dropped."""
    net = _loaded(case, with_forced(case, design))
    kernels.reseed(0)
    if fault := kernels.repair(case, net, 0, len(design), 0.0, np.inf):
        raise NoDesign(fault, net.inside)
    net.touched.fill(True)
    kernels.prune(case, net, len(design))
    return net.design


@dataclass(eq=False)
class _Walker:
    """One annealing run: the design that it holds, and the cheapest that it has held."""

    net: kernels.Net
    best: Ints
    least: float
    seeds: np.random.Generator

    def walk(self, progress: Progress, case: Case, donors: Ints, heat: Floats) -> None:
        """One rebuild for each temperature."""
        step = max(_WORK_PER_SLICE // len(case.km), 1)
        for done in range(0, len(heat), step):
            if progress.out_of_time():
                return
            seed = int(self.seeds.integers(2**31))
            part = heat[done : done + step]
            self.least = kernels.rebuild(
                case, self.net, self.best, self.least, donors, _REACH, part, seed
            )


def search(
    case: Case, start: Ints, walkers: int, rebuilds: int, seed: int, progress: Progress
) -> Ints:
    """The best of several runs from a safe design, with this many rebuilds each.

    Short runs differ by several percent, so many of them beat one long one. Runs copy regions
    from each other, and after each stage of the cooling the dearest start again from the cheapest.
    """
    least = cost(case, start)
    heat = least / len(case.km) * np.geomspace(_HOT, _COLD, rebuilds)
    team = [
        _Walker(_loaded(case, start), start.copy(), least, np.random.default_rng([seed, number]))
        for number in range(walkers)
    ]
    for stage, part in enumerate(np.array_split(heat, _STAGES)):
        progress.update(stage / _STAGES, "Laying cables anew")
        if progress.out_of_time():
            break
        donors = np.array([walker.net.design for walker in team])
        in_parallel(
            partial(_Walker.walk, case=case, donors=donors, heat=part), team, progress.silent()
        )
        team.sort(key=lambda walker: cost(case, walker.net.design))
        for rank in range(int(_RESTARTED * walkers)):
            kernels.load(case, team[-1 - rank].net, team[rank].net.design)
    return min(team, key=lambda walker: walker.least).best


def growth_margin_pct(case: Case, design: Ints) -> float:
    """How far all demand may grow before some failure cuts any off.

    It starts from what production allows. Each group of sites that falls short then lowers the
    growth to what its cables carry without their largest, until no group does.
    """
    case = case._replace(two_neighbours=False, connected=False)
    if not case.demand_mva.any() or find_fault(case, design)[0] == kernels.SHORT:
        return np.nan
    cables, growth = design + case.existing, case.surplus_mva.sum() / case.demand_mva.sum()
    while True:
        grown = case._replace(surplus_mva=case.surplus_mva - growth * case.demand_mva)
        fault, inside = find_fault(grown, design)
        if fault == kernels.SAFE:
            return 100 * max(growth, 0.0)
        across = cables[inside][:, ~inside].sum(axis=(0, 1))
        left_mva = across @ case.capacity_mva - case.capacity_mva[across > 0].max(initial=0)
        room = (left_mva + case.surplus_mva[inside].sum()) / case.demand_mva[inside].sum()
        growth = min(room, growth - 1e-12)
