"""Runs the chosen method on every area, under each of several demands."""

import math
import os
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from threading import Lock
from typing import TypeVar

from engine.networks.arrays import Ints
from engine.networks.homes.model import Homes
from engine.power.coincidence import bounds, checker, layouts, proofs, sizing
from engine.power.coincidence.annealing import anneal
from engine.power.coincidence.area import Area, area_of, transformers
from engine.power.coincidence.catalogue import catalogue
from engine.power.coincidence.demand import Demand
from engine.power.coincidence.model import Case, Design, Found, cheapest
from engine.power.coincidence.params import CoincidenceParams
from engine.power.coincidence.published import milp
from engine.power.coincidence.published.improvers import improve
from engine.problems import InputError
from engine.study.progress import Progress

Item = TypeVar("Item")
Value = TypeVar("Value")
_MOST_THREADS = 4
_PULLS = (0.0, 0.3, 0.6, 1.0)

_PROGRAMMES = {
    "milp": ("mixed-integer programme", milp.MOST_VERTICES, milp.by_milp),
    "cut_sets": ("cut-set programme", milp.MOST_FOR_CUT_SETS, milp.by_cut_sets),
}


@dataclass(frozen=True, eq=False)
class Plan:
    """What was found for one area under one demand."""

    case: Case
    found: Found

    @property
    def design(self) -> Design:
        assert self.found.design is not None
        return self.found.design


def in_threads(
    work: Callable[[Item], Value], items: Sequence[Item], progress: Progress, noun: str
) -> list[Value]:
    """The kernels release the interpreter, so threads use several cores."""
    done, lock = [0], Lock()

    def counted(item: Item) -> Value:
        progress.check()
        value = work(item)
        with lock:
            done[0] += 1
            progress.update(done[0] / len(items), f"{done[0]} of {len(items)} {noun} done")
        return value

    with ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS)) as pool:
        return list(pool.map(counted, items))


def plan_all(
    homes: Homes, params: CoincidenceParams, demands: Iterable[Demand], progress: Progress
) -> dict[Demand, list[Plan]]:
    """For each demand, a checked plan per area."""
    distinct, rows = list(dict.fromkeys(demands)), transformers(homes).tolist()

    def plan(row: int) -> list[Plan]:
        own = progress if len(rows) == 1 else None
        return plan_area(area_of(homes, row, params), params, distinct, progress, own)

    by_area = in_threads(plan, rows, progress, "areas")
    return {demand: [plans[at] for plans in by_area] for at, demand in enumerate(distinct)}


def plan_area(
    area: Area,
    params: CoincidenceParams,
    demands: Sequence[Demand],
    progress: Progress,
    shown: Progress | None = None,
) -> list[Plan]:
    """`best` solves the harshest demand first, and offers every design to all the others."""
    cables = catalogue(params, area.kv, 1 if area.ends is None else params.max_parallel)
    cases = [Case(area, cables, demand) for demand in demands]
    every = proofs.street_layouts(area) if area.ends is not None else None
    found: dict[Case, Found] = {}
    for case in sorted(cases, key=lambda case: -case.flow_kw(area.peak_kw)):
        if shown:
            shown.update(len(found) / len(cases), f"Network {len(found) + 1} of {len(cases)}")
        if params.method == "best":
            offers = [one.design for one in found.values() if one.design]
            found[case] = best(case, params, progress, offers, every)
        else:
            found[case] = by_publication(case, params, progress)
    plans = []
    for case in cases:
        design = found[case].design
        if params.method == "best":
            design = cheapest(design, *(case.adopt(one.design) for one in found.values()))
        if design:
            _check(case, design, params)
        plans.append(Plan(case, Found(design, min(found[case].bound, Found(design, 0).cost))))
    return plans


def best(
    case: Case,
    params: CoincidenceParams,
    progress: Progress,
    offers: Sequence[Design] = (),
    every_layout: Sequence[Ints] | None = None,
) -> Found:
    area = case.area
    if area.ends is None:
        starts = [layouts.ladder(case), layouts.STARTS["esau_williams"](case)]
    else:
        starts = [layouts.prim(area.length_m, pull) for pull in _PULLS]
    starts += [offer.tree.parent for offer in offers]
    design = cheapest(*(sizing.ratio(case, parent) for parent in starts))
    if design:
        annealed = anneal(case, design, params.effort, params.seed, progress)
        sized = sizing.exact(case, annealed) if every_layout is None else None
        design = cheapest(design, sized, sizing.ratio(case, annealed))
    elif area.ends is None:
        return Found(None, math.inf)  # the ladder ends in the star, which does if anything does

    found = Found(design, 0.0)
    if every_layout is not None:
        found = proofs.best_of_all(case, every_layout, design, progress)
    elif design and area.ends is None and area.size <= proofs.MOST_FOR_SUBSETS:
        found = proofs.by_subsets(case, design, progress)
    return (
        found if found.proven else Found(found.design, max(found.bound, bounds.lower_bound(case)))
    )


def by_publication(case: Case, params: CoincidenceParams, progress: Progress) -> Found:
    area = case.area
    if not case.feasible(layouts.star(area.size)):
        return Found(None, math.inf)
    if params.method in _PROGRAMMES:
        name, most, programme = _PROGRAMMES[params.method]
        _limit_size(area, most, name)
        if len(set(area.peak_kw[1:])) > 1:
            raise InputError(f"The {name} needs the same peak at every home.")
        found = programme(case, progress)
    elif params.method == "enumeration":
        _limit_size(area, proofs.MOST_FOR_ENUMERATION, "enumeration")
        found = proofs.by_enumeration(case, progress)
    else:
        found = Found(heuristic(case, params, progress), 0.0)
    return Found(found.design, max(found.bound, bounds.lower_bound(case)))


def heuristic(case: Case, params: CoincidenceParams, progress: Progress) -> Design | None:
    start, size = layouts.STARTS[params.start](case), sizing.SIZERS[params.sizer]
    improved = improve(case, start, params.method, params.seed, progress)
    # A layout that is better by PECA may be worse by another sizer.
    return cheapest(size(case, improved), size(case, start) if improved is not start else None)


def _limit_size(area: Area, most: int, method: str) -> None:
    if area.size > most:
        raise InputError(
            f"The {method} takes at most {most - 1} homes per transformer, and {area.ids[0]} has "
            f"{area.homes:,}. Use the method best."
        )


def _check(case: Case, design: Design, params: CoincidenceParams) -> None:
    vertex, cables = design.tree.vertex, case.catalogue
    laid = zip(
        design.tree.parent[vertex].tolist(),
        vertex.tolist(),
        cables.section_mm2[design.option].tolist(),
        cables.parallel[design.option].tolist(),
        strict=True,
    )
    if broken := checker.violations(case.area, params, case.demand, list(laid), design.cost):
        raise AssertionError(f"The design fails its check: {'; '.join(broken)}")
