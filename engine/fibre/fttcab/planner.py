"""Activation first, and then the rings of each office."""

from dataclasses import dataclass, field
from functools import partial

import numpy as np

from engine.fibre.fttcab import exact
from engine.fibre.fttcab.activation import ACTIVE, Activation
from engine.fibre.fttcab.area import Area
from engine.fibre.fttcab.greedy import greedy
from engine.fibre.fttcab.params import FttCabParams
from engine.fibre.fttcab.published.random_cascades import random_plans
from engine.fibre.shared.rings.best import best_rings
from engine.fibre.shared.rings.climbing import climb
from engine.fibre.shared.rings.cluster_first import cluster_first
from engine.fibre.shared.rings.exact import exact_ring
from engine.fibre.shared.rings.insertion import insertion
from engine.fibre.shared.rings.layout import Layout, by_mesh, lay_out
from engine.fibre.shared.rings.model import Ring, RingProblem, total
from engine.fibre.shared.rings.sharing import share_trenches
from engine.networks.arrays import Floats, Ints
from engine.problems import InputError
from engine.study.progress import Progress

RANDOM_DRAWS = 1000
PLAIN_INSERTION = {
    "method": "insertion",
    "seed_rule": "most_spread",
    "insertion_order": "non_disjoint",
    "extra_rings_pct": 0,
    "local_search": "none",
    "search_order": "dearest",
    "exact_rings": False,
}


@dataclass(eq=False)
class Plan:
    roles: Ints
    load: Floats  # per cabinet, what it takes of its ring's capacity
    # An office's row, active cabinets that it serves, and their fibre.
    offices: list[tuple[int, Ints, Layout]] = field(default_factory=list)
    ring_bound_eur: float = 0.0
    rings_proven: int = 0
    clusters_split: int = 0
    activation_alone_eur: float = 0.0  # before cabinets were weighed against fibre
    saved_by_weighing_eur: float = 0.0

    @property
    def rings_alone_eur(self) -> float:
        return sum(total(layout.rings) for _, _, layout in self.offices)

    def cables(self) -> Ints:
        """An edge for each cable that lies in it."""
        found: list[int] = []
        for _, _, layout in self.offices:
            found += [edge for ring in layout.rings for edge in (*ring.edges, *layout.lead)]
            found += [edge for spur in layout.spurs for edge in spur]
        return np.array(found, np.int64)


def activate(
    case: Activation, start: Ints, params: FttCabParams, progress: Progress
) -> tuple[Ints, float | None]:
    """From the widest plan: each cabinet's role, and a bound on the cost if the method has one."""
    method, seed = params.activation, params.seed
    if method == "all":
        return start, None
    if method == "random":
        plans = random_plans(case, start, RANDOM_DRAWS, seed, progress)
        return min(plans, key=case.cost), None
    if method != "exact":
        return greedy(case, start, per_home=method == "greedy_per_home"), None
    first = min((greedy(case, start, flag) for flag in (False, True)), key=case.cost)
    return exact.cheapest(case, first, progress, params.max_nodes)


def fibre_metres(area: Area, cables: Ints) -> tuple[float, float]:
    """Of new trench, dug once however many cables share it, and of cable."""
    dug = np.unique(cables[~area.duct[cables]])
    return float(area.graph.length_m[dug].sum()), float(area.graph.length_m[cables].sum())


def fibre_eur(area: Area, cables: Ints) -> float:
    trench_m, cable_m = fibre_metres(area, cables)
    return trench_m * area.dig_eur_per_m + cable_m * area.cable_eur_per_m


def connect(area: Area, roles: Ints, progress: Progress) -> Plan:
    params, server = area.params, area.case.served_by(roles)
    load = np.ones(len(roles))
    if params.ring_capacity_in == "homes":
        load[:] = np.bincount(server[server >= 0], area.case.homes[server >= 0], len(roles))
    if load.max() > params.ring_capacity:
        raise InputError(
            f"Cabinet {area.cabinets.ids[load.argmax()]} serves {load.max():,.0f} homes, but a "
            f"ring takes {params.ring_capacity:,}. Raise the ring capacity, or count cabinets."
        )
    plan, done, active = Plan(roles, load), 0, roles == ACTIVE
    for office in np.unique(area.office[active]).tolist():
        source, served = area.office_node[office], np.flatnonzero(active & (area.office == office))
        for rows in by_mesh(area.paths, source, area.node[served]):
            own = served[rows]
            step = progress.part(done / active.sum(), (done + len(own)) / active.sum())
            step.update(0, "Laying the rings")
            sites = area.node[own], load[own], params.ring_capacity
            find = partial(_rings, area, plan, step)
            layout = lay_out(area.graph.xy_m, area.paths, source, *sites, find)
            plan.offices.append((office, own, layout))
            done += len(own)
    if params.method == "best" and (
        len(plan.offices) > 1 or any(one[2].lead for one in plan.offices)
    ):
        # The search sees neither the trenches that layouts share, nor each ring's cable in a lead.
        plain = connect(area.but(**PLAIN_INSERTION), roles, progress.part(1, 1))
        return min(plan, plain, key=lambda one: fibre_eur(area, one.cables()))
    return plan


def _rings(area: Area, plan: Plan, progress: Progress, problem: RingProblem) -> list[Ring]:
    params, draw = area.params, np.random.default_rng(area.params.seed)
    plan.ring_bound_eur += problem.bound()
    if params.method == "best":
        return _best_rings(area, problem, draw, progress)
    if params.method == "insertion":
        rules = params.seed_rule, params.insertion_order, params.extra_rings_pct
        rings = insertion(problem, draw, progress, *rules)
    else:
        rings, splits = cluster_first(problem, draw, progress, params.clustering)
        plan.clusters_split += splits
    if params.local_search != "none":
        rings = climb(problem, rings, draw, progress, params.local_search, params.search_order)
    if params.exact_rings:
        for at, ring in enumerate(rings):
            progress.update(at / len(rings), "Routing each ring exactly")
            rings[at], proven = exact_ring(problem, ring, progress)
            plan.rings_proven += proven
    return rings


def _best_rings(
    area: Area, problem: RingProblem, draw: np.random.Generator, progress: Progress
) -> list[Ring]:
    def price(rings: list[Ring]) -> float:
        return fibre_eur(area, np.concatenate([ring.edges for ring in rings]))

    rings = best_rings(problem, draw, progress.part(0, 0.7), area.params.iterations, price)
    if not area.params.share_trenches:
        return rings
    cable_eur = area.graph.length_m * area.cable_eur_per_m
    return share_trenches(problem, rings, cable_eur, draw, progress.part(0.7, 1))
