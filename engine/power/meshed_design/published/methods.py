"""Designs by the methods of Ravn, Rygaard and Wibbels."""

import numpy as np

from engine.networks.arrays import Flags, Ints
from engine.power.meshed_design import kernels, rebuild
from engine.power.meshed_design.design import Found, cost, links_of
from engine.power.meshed_design.inputs import TOLERANCE_MVA, Case
from engine.power.meshed_design.outages import INTACT, SteeredFlow
from engine.power.meshed_design.params import MeshParams
from engine.power.meshed_design.published import annealing
from engine.power.meshed_design.published.reserve_model import solve_reserve_model, with_reserve
from engine.study.progress import Progress
from engine.study.result import Outcome


def annealed(case: Case, producer: Flags, params: MeshParams, progress: Progress) -> list[Ints]:
    if len(producer) < 3 or not producer.any():
        return []
    downhill = params.method == "downhill"
    return annealing.designs(case, producer, downhill, params.starts, params.seed, progress)


def under_reserve_model(
    case: Case, producer: Flags, params: MeshParams, progress: Progress
) -> Found | Outcome:
    if params.method == "best" and len(producer) <= params.exact_up_to:
        progress.update(0, "Solving the publication's integer programme")
        found, design = solve_reserve_model(case, producer, params.max_nodes, progress)
        if len(found.x):
            return Found(design, found.bound)
        if found.status == "infeasible":
            verdict = "No layout of the allowed links and cables keeps the publication's rules."
            return Outcome(status="infeasible", verdict=verdict)
    designs = [rebuild.with_forced(case, one) for one in annealed(case, producer, params, progress)]
    if valid := [one for one in designs if _keeps_rules(case, producer, one)]:
        return Found(valid[int(np.argmin([cost(case, one) for one in valid]))], None)
    verdict = "The search found no layout within the allowed links and cables. Allow more of them."
    return Outcome(status="none_found", verdict=verdict)


def _keeps_rules(case: Case, producer: Flags, design: Ints) -> bool:
    """The annealing only puts a high price on forbidden links and on too many cables."""
    bought = design.sum(axis=2)
    if bought[~case.allowed].any() or bought.max() > case.most:
        return False
    without_demand = case._replace(surplus_mva=np.zeros(len(producer)))
    if rebuild.find_fault(without_demand, design)[0] != kernels.SAFE:
        return False
    reserved = case._replace(surplus_mva=with_reserve(case, producer))
    _, _, short = SteeredFlow(reserved, *links_of(case, design)).without(*INTACT)
    return bool(short.sum() <= TOLERANCE_MVA)
