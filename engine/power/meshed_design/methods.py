"""A design by each model and method."""

from dataclasses import dataclass

import numpy as np

from engine.networks.arrays import Flags, Ints
from engine.networks.sites.model import Sites
from engine.power.meshed_design import checker, kernels, rebuild
from engine.power.meshed_design.case import Case, cost, no_cables
from engine.power.meshed_design.cuts import CutModel
from engine.power.meshed_design.params import MeshParams
from engine.power.meshed_design.published import annealing
from engine.power.meshed_design.published.reserve_model import solve_reserve_model, with_reserve
from engine.problems import listing
from engine.study.progress import Progress
from engine.study.result import Outcome
from engine.study.words import count, number


@dataclass(frozen=True, eq=False)
class Found:
    design: Ints
    bound: float | None


def design_for(sites: Sites, case: Case, params: MeshParams, progress: Progress) -> Found | Outcome:
    """A design, or an outcome that says why there is none."""
    producer, published = sites.production_mva > 0, params.model == "reserve_demand"
    lack = -(with_reserve(case, producer) if published else case.surplus_mva).sum()
    if lack > 1e-7:
        made = sites.production_mva.sum()
        return Outcome(
            status="infeasible",
            verdict=f"Demand{' with its reserve' * published} is {number(made + lack)} MVA, "
            f"but the sites can produce only {number(made)} MVA.",
        )
    try:
        if published:
            return _under_reserve_model(case, producer, params, progress)
        return _under_n1(case, producer, params, progress)
    except rebuild.NoDesign as error:
        return Outcome(status="infeasible", verdict=_why_none(sites, case, error))


def _why_none(sites: Sites, case: Case, error: rebuild.NoDesign) -> str:
    names = listing(sites.ids[error.inside], 5)
    if error.fault == kernels.LONELY:
        return f"The links that are allowed give {names} no two neighbours."
    if error.fault == kernels.APART:
        return f"No link that is allowed joins {names} to the other sites."
    return (
        f"After a failure, the links that are allowed cannot bring {names} the "
        f"{number(-case.surplus_mva[error.inside].sum())} MVA needed, "
        f"with at most {count(case.most, 'new cable')} each."
    )


def _searched(case: Case, producer: Flags, params: MeshParams, progress: Progress) -> list[Ints]:
    if len(producer) < 3 or not producer.any():
        return []
    downhill = params.method == "downhill"
    return annealing.designs(case, producer, downhill, params.starts, params.seed, progress)


def _under_n1(case: Case, producer: Flags, params: MeshParams, progress: Progress) -> Found:
    searching, sites = progress.part(0, 0.5), len(producer)
    if params.method == "best":
        design = rebuild.search(case, params.rebuilds_per_site * sites, params.seed, searching)
    else:
        starts = _searched(case, producer, params, searching) or [no_cables(case)]
        fitting = (
            one * (case.allowed & (one.sum(axis=2) <= case.most))[:, :, None] for one in starts
        )
        design = min((rebuild.made_safe(case, one) for one in fitting), key=lambda d: cost(case, d))
    model = CutModel(case, design)
    model.tighten(progress.part(0.5, 0.75))
    if params.method == "best" and sites <= params.exact_up_to:
        model.prove(params.max_nodes, progress.part(0.75, 1))
    return Found(model.best, min(model.bound, cost(case, model.best)))


def _under_reserve_model(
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
    designs = [
        rebuild.with_forced(case, one) for one in _searched(case, producer, params, progress)
    ]
    if valid := [one for one in designs if not checker.broken_rules(case, one)]:
        return Found(valid[int(np.argmin([cost(case, one) for one in valid]))], None)
    verdict = "The search found no layout within the allowed links and cables. Allow more of them."
    return Outcome(status="none_found", verdict=verdict)
