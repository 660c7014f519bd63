"""The search that always holds a design which survives any one failure."""

import numpy as np

from engine.networks.arrays import Flags, Ints
from engine.power.meshed_design import kernels
from engine.power.meshed_design.design import cost, no_cables
from engine.power.meshed_design.inputs import Case
from engine.study.progress import Progress

_SLICE = 100
_NEARBY = 16  # sites around a change whose links are tested first
# Temperatures, as shares of the mean cost per site.
_HOT, _COLD = 0.5, 0.02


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
    if fault := kernels.repair(case, net, 0, len(design), 0.0):
        raise NoDesign(fault, net.inside)
    net.touched.fill(True)
    kernels.prune(case, net, len(design))
    return net.design


def search(case: Case, rebuilds: int, seed: int, progress: Progress) -> Ints:
    best = made_safe(case, no_cables(case))
    net, least = _loaded(case, best), cost(case, best)
    heat = least / len(case.km) * np.geomspace(_HOT, _COLD, rebuilds)
    seeds = np.random.default_rng(seed)
    for done in range(0, rebuilds, _SLICE):
        progress.update(done / rebuilds, "Laying cables anew")
        if progress.out_of_time():
            break
        part = heat[done : done + _SLICE]
        least = kernels.rebuild(case, net, best, least, _NEARBY, part, int(seeds.integers(2**31)))
    return best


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
