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
from engine.study.parallel import in_parallel
from engine.study.progress import Progress
from engine.study.result import Outcome
from engine.study.words import count, number
from engine.tolerance import is_proven

_SMALL_SITES = 16
_WALKERS_TIMES_SITES, _MOST_WALKERS = 600, 24
# From further off, the integer programme neither closes the gap nor finds a better design.
_PROVABLE_GAP = 0.05


def design_for(sites: Sites, case: Case, params: MeshParams, progress: Progress) -> Found | Outcome:
    """A design, or an outcome that says why there is none."""
    producer, published = sites.production_mva > 0, params.model == "reserve_demand"
    lack = -(with_reserve(case, producer) if published else case.surplus_mva).sum()
    if lack > 1e-7:
        made = sites.production_mva.sum()
        demand = "Demand with its reserve" if published else "Demand"
        return Outcome(
            status="infeasible",
            verdict=f"{demand} is {number(made + lack)} MVA, "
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
    if params.method == "best":
        return _best(case, params, progress)
    starts = annealed(case, producer, params, progress.part(0, 0.7)) or [no_cables(case)]
    fitting = (one * (case.allowed & (one.sum(axis=2) <= case.most))[:, :, None] for one in starts)
    design = min((rebuild.made_safe(case, one) for one in fitting), key=lambda d: cost(case, d))
    model = CutModel(case, design)
    model.tighten(progress.part(0.7, 1))
    return Found(design, model.bound)


def _best(case: Case, params: MeshParams, progress: Progress) -> Found:
    """A small case is tried for a proof after one run. Any other gets many runs first."""
    sites, start = len(case.km), rebuild.made_safe(case, no_cables(case))
    rebuilds = params.rebuilds_per_site * sites
    model, small = CutModel(case, start), sites <= _SMALL_SITES

    def many_runs(progress: Progress) -> None:
        walkers = min(max(_WALKERS_TIMES_SITES // sites, 2), _MOST_WALKERS)
        model.offer(rebuild.search(case, start, walkers, rebuilds, params.seed, progress))

    if small:
        model.offer(rebuild.search(case, start, 1, rebuilds, params.seed, progress.part(0, 0.1)))
        model.tighten(progress.part(0.1, 0.2))
    else:
        # The linear programme does not read the best design, so the two can run side by side.
        side_by_side = [model.tighten, many_runs]
        in_parallel(lambda work, part: work(part), side_by_side, progress.part(0, 0.8))
    within_reach = small or model.bound >= (1 - _PROVABLE_GAP) * cost(case, model.best)
    asked_for = params.max_nodes > MeshParams().max_nodes
    if sites <= params.exact_up_to and (within_reach or asked_for):
        model.prove(params.max_nodes, progress.part(0.2, 0.6) if small else progress.part(0.8, 1))
    if small and not is_proven(cost(case, model.best), model.bound):
        many_runs(progress.part(0.6, 1))
    return Found(model.best, model.bound)
