"""A design by each of Schlüter's methods: first layouts, heuristics, programmes and enumeration."""

import math
from collections.abc import Callable, Sequence
from itertools import product

import numpy as np

from engine.networks.arrays import Floats, Ints
from engine.power.coincidence import bounds, layouts, sizing
from engine.power.coincidence.inputs.area import Area
from engine.power.coincidence.layouts import star
from engine.power.coincidence.model import Case, Design, Found, cheapest, cost_of
from engine.power.coincidence.params import CoincidenceParams
from engine.power.coincidence.published import milp
from engine.power.coincidence.published.improvers import improve
from engine.power.coincidence.published.sizers import SIZERS
from engine.problems import InputError
from engine.study.progress import Progress

_MOST_FOR_ENUMERATION = 8  # vertices
_PROGRAMMES = {
    "milp": ("mixed-integer programme", milp.MOST_VERTICES, milp.by_milp),
    "cut_sets": ("cut-set programme", milp.MOST_FOR_CUT_SETS, milp.by_cut_sets),
}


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
        _limit_size(area, _MOST_FOR_ENUMERATION, "enumeration")
        found = by_enumeration(case, progress)
    else:
        found = Found(heuristic(case, params, progress), 0.0)
    return Found(found.design, max(found.bound, bounds.lower_bound(case, progress)))


def heuristic(case: Case, params: CoincidenceParams, progress: Progress) -> Design | None:
    start, size = STARTS[params.start](case), SIZERS[params.sizer]
    improved = improve(case, start, params.method, params.seed, progress)
    # A layout that is better by PECA may be worse by another sizer.
    return cheapest(size(case, improved), size(case, start) if improved is not start else None)


def _limit_size(area: Area, most: int, method: str) -> None:
    if area.size > most:
        raise InputError(
            f"The {method} takes at most {most - 1} homes per transformer, and {area.ids[0]} has "
            f"{area.homes:,}. Use the method best."
        )


def by_enumeration(case: Case, progress: Progress) -> Found:
    """Every labelled tree. It gets its best cables, unless its thinnest are already too dear."""
    best, bound = None, math.inf
    for code in product(range(case.area.size), repeat=case.area.size - 2):
        if progress.out_of_time():
            return Found(best, 0.0)
        parent = from_pruefer(code)
        thinnest = sizing.choice(case, case.tree(parent)).cost.min(axis=1).sum()
        found = Found(None, thinnest)
        if thinnest < cost_of(best):
            found = sizing.with_bound(case, parent)
        best, bound = cheapest(best, found.design), min(bound, found.bound)
    return Found(best, bound)


def from_pruefer(code: Sequence[int]) -> Ints:
    """The tree with this Prüfer code, taking the highest leaf first so that 0 stays the root."""
    parent = star(len(code) + 2)
    children = np.bincount(np.array(code, np.int64), minlength=len(parent)).tolist()
    for onto in code:
        leaf = max(v for v, count in enumerate(children) if count == 0)
        parent[leaf], children[leaf] = onto, -1
        children[onto] -= 1
    return parent


def greedy(length: Floats) -> Ints:
    """Homes by rising distance to the transformer, each joined to the nearest connected vertex."""
    parent, order = star(len(length)), np.r_[0, 1 + np.argsort(length[0, 1:], kind="stable")]
    for at in range(1, len(order)):
        parent[order[at]] = order[length[order[at], order[:at]].argmin()]
    return parent


def ladder(case: Case) -> Ints:
    """The spanning tree if it is feasible, else Esau-Williams with ever smaller feeders."""
    parent, most = layouts.spanning_tree(case.area), case.area.size
    while most > 1 and not case.feasible(parent):
        most = math.ceil(most / 2)
        parent = layouts.esau_williams(case.area.length_m, most)
    return parent


STARTS: dict[str, Callable[[Case], Ints]] = {
    "ladder": ladder,
    "mst": lambda case: layouts.spanning_tree(case.area),
    "star": lambda case: star(case.area.size),
    "greedy": lambda case: greedy(case.area.length_m),
    "esau_williams": lambda case: layouts.esau_williams(
        case.area.length_m, layouts.most_homes_on_a_feeder(case)
    ),
}
