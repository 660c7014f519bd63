"""Runs the chosen method on every area, under each of several demands."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from engine.networks.arrays import Ints
from engine.networks.homes.model import Homes
from engine.power.coincidence import annealing, bounds, layouts, sizing, streets, subsets
from engine.power.coincidence.catalogue import catalogue
from engine.power.coincidence.inputs.area import Area, area_of, transformers
from engine.power.coincidence.load_bound import bound_by_loads
from engine.power.coincidence.model import Case, Design, Found, cheapest
from engine.power.coincidence.params import CoincidenceParams
from engine.power.coincidence.published.methods import by_publication
from engine.power.shared.demand import Demand
from engine.study.check import CheckFailed
from engine.study.parallel import in_parallel
from engine.study.progress import Progress
from engine.tolerance import is_crossed

_PULLS = (0.0, 0.3, 0.6, 1.0)  # from the spanning tree to the tree of shortest paths


@dataclass(frozen=True, eq=False)
class Plan:
    """What was found for one area under one demand."""

    case: Case
    found: Found

    @property
    def design(self) -> Design:
        assert self.found.design is not None
        return self.found.design


def plan_all(
    homes: Homes,
    params: CoincidenceParams,
    demands: Iterable[Demand],
    progress: Progress,
    reported: Demand | None = None,
) -> dict[Demand, list[Plan]]:
    """For each demand, a plan per area. The bound of the `reported` demand gets more work."""
    distinct = list(dict.fromkeys(demands))

    def plan(row: int, progress: Progress) -> list[Plan]:
        return plan_area(area_of(homes, row, params), params, distinct, progress, reported)

    progress.update(0, "Designing each area's networks")
    by_area = in_parallel(plan, transformers(homes).tolist(), progress)
    return {demand: [plans[at] for plans in by_area] for at, demand in enumerate(distinct)}


def plan_area(
    area: Area,
    params: CoincidenceParams,
    demands: Sequence[Demand],
    progress: Progress,
    reported: Demand | None = None,
) -> list[Plan]:
    """`best` solves the harshest demand first, and offers every design to all the others."""
    cables = catalogue(params, area.kv, 1 if area.ends is None else params.max_parallel)
    cases = [Case(area, cables, demand) for demand in demands]
    # These come before any search, so that a time limit leaves no demand without its own.
    starts = {case: first_layouts(case, progress) for case in cases if params.method == "best"}
    found: dict[Case, Found] = {}
    for done, case in enumerate(sorted(cases, key=lambda case: -case.flow_kw(area.peak_kw))):
        part = progress.part(done / len(cases), (done + 1) / len(cases))
        part.update(0)
        if params.method == "best":
            offers = [one.design.tree.parent for one in found.values() if one.design]
            found[case] = best(case, params, part, starts[case] + offers)
        else:
            found[case] = by_publication(case, params, part)
    plans = []
    for case in cases:
        design, bound = found[case].design, found[case].bound
        if params.method == "best":
            design = cheapest(design, *(case.adopt(one.design) for one in found.values()))
            if design and case.demand == reported and not Found(design, bound).proven:
                bound = max(bound, bound_by_loads(case, design, progress))
        # The result shows only a sum of bounds, in which one that is wrong could hide.
        if design and is_crossed(design.cost, bound):
            raise CheckFailed(
                f"In {area.ids[0]}, the bound {bound} is above the cost {design.cost}"
            )
        plans.append(Plan(case, Found(design, bound)))
    return plans


def best(
    case: Case, params: CoincidenceParams, progress: Progress, starts: Sequence[Ints] = ()
) -> Found:
    """A proof where one is within reach, and otherwise annealing and a lower bound."""
    starts = starts or first_layouts(case, progress)
    start = cheapest(*(sizing.ratio(case, parent) for parent in starts))
    found = Found(start, 0.0)
    if case.area.ends is not None:
        found = streets.by_intervals(case, start, progress)
    elif not start:
        return Found(None, math.inf)  # not even the star is feasible
    elif case.area.size <= subsets.MOST_VERTICES:
        quick = sizing.ratio(case, annealing.quick_search(case, start, params.seed, progress))
        found = subsets.by_subsets(case, cheapest(start, quick) or start, progress)
    if found.proven:
        return found
    design = found.design
    if design and not progress.out_of_time():
        layout = annealing.search(case, design, params.effort, params.seed, progress)
        design = cheapest(design, sizing.ratio(case, layout))
        if not progress.out_of_time():
            design = cheapest(design, sizing.exact(case, layout, progress))
    return Found(design, max(found.bound, bounds.lower_bound(case, progress)))


def first_layouts(case: Case, progress: Progress) -> list[Ints]:
    area = case.area
    if area.ends is None:
        return [layouts.spanning_tree(area), layouts.feasible_feeders(case, progress)]
    return _street_layouts(area)


@layouts.per_area
def _street_layouts(area: Area) -> list[Ints]:
    return [layouts.prim(area.length_m, pull) for pull in _PULLS]
