"""A design by each model and method."""

from engine.networks.arrays import Flags
from engine.networks.sites.model import Sites
from engine.power.meshed_design import kernels, rebuild
from engine.power.meshed_design.cuts import CutModel
from engine.power.meshed_design.design import Found, cost, no_cables
from engine.power.meshed_design.inputs import Case
from engine.power.meshed_design.params import MeshParams
from engine.power.meshed_design.published.methods import annealed, under_reserve_model
from engine.power.meshed_design.published.reserve_model import with_reserve
from engine.problems import listing
from engine.study.progress import Progress
from engine.study.result import Outcome
from engine.study.words import count, number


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
            return under_reserve_model(case, producer, params, progress)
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


def _under_n1(case: Case, producer: Flags, params: MeshParams, progress: Progress) -> Found:
    searching, sites = progress.part(0, 0.5), len(producer)
    if params.method == "best":
        design = rebuild.search(case, params.rebuilds_per_site * sites, params.seed, searching)
    else:
        starts = annealed(case, producer, params, searching) or [no_cables(case)]
        fitting = (
            one * (case.allowed & (one.sum(axis=2) <= case.most))[:, :, None] for one in starts
        )
        design = min((rebuild.made_safe(case, one) for one in fitting), key=lambda d: cost(case, d))
    model = CutModel(case, design)
    model.tighten(progress.part(0.5, 0.75))
    if params.method == "best" and sites <= params.exact_up_to:
        model.prove(params.max_nodes, progress.part(0.75, 1))
    return Found(model.best, model.bound)
