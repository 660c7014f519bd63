"""Puts the methods together."""

from dataclasses import dataclass

import numpy as np

from engine.fibre.trenches import heuristics
from engine.fibre.trenches.cuts import exact_cuts, may_stop
from engine.fibre.trenches.layers import Ascent, Layers
from engine.fibre.trenches.model import Graph, Plan
from engine.fibre.trenches.reduction import reduced
from engine.study.progress import Progress

# Arcs up to which `best` takes these steps; beyond them, each takes more than seconds.
_QUICK_PROOF, _QUICK_LAYERS, _QUICK_RESTARTS = 4000, 150_000, 20_000
_QUICK_SLICES = 40  # of local search, which takes a minute to finish a city


@dataclass(frozen=True)
class Search:
    method: str = "best"
    rounds: int = 20
    restarts: int = 4
    seed: int = 0


@dataclass(frozen=True)
class Found:
    plan: Plan
    bound_eur: float

    @property
    def proven(self) -> bool:
        return may_stop(self.plan, self.bound_eur)


def find_plan(graph: Graph, search: Search, progress: Progress) -> Found:
    """The tree for every discount at once, which bounds the cost, and the tree for none.

    Each gets its best periods; `best` and `exact` then search the graph of all periods.
    """
    hopeful = graph.cheapest_by(graph.periods - 1)
    if graph.periods == 1:
        return _timeless(graph, hopeful, search, progress)
    first = _timeless(graph, hopeful, search, progress.part(0, 0.3))
    if first.proven:
        return first
    second = _timeless(graph, graph.cheapest_by(0), search, progress.part(0.3, 0.6))
    plan = min(first.plan, second.plan, key=lambda one: one.cost_eur)
    quick = 2 * len(graph.ends) * graph.periods <= _QUICK_LAYERS
    if search.method != "exact" and not (search.method == "best" and quick):
        return Found(plan, first.bound_eur)
    progress.update(0.6, "Choosing years")
    layers = Layers(graph)
    ascent = layers.ascent(layers.cost, progress)
    trials = [plan, *_guided(layers, ascent, search, progress)]
    plan = min(trials, key=lambda one: one.cost_eur)
    found = _proof(layers, ascent, plan, search, progress.part(0.7, 1))
    return Found(found.plan, max(found.bound_eur, first.bound_eur))


def _timeless(graph: Graph, flat: Graph, search: Search, progress: Progress) -> Found:
    """A plan for `graph` from the tree that suits `flat`, with the bound of `flat`."""
    progress.update(0, "Joining the streets")
    reduction = reduced(flat)
    small, layers = reduction.graph, Layers(reduction.graph)
    ascent = layers.ascent(layers.cost, progress)
    plan = heuristics.kou(small) if search.method == "kou" else heuristics.h2(small)
    if search.method not in ("kou", "h2"):
        starts = [plan, heuristics.tree_on(small, np.ones(small.vertices, bool))]
        if search.method != "local_search":
            starts += _guided(layers, ascent, search, progress)
        starts.sort(key=lambda one: one.cost_eur)
        plan, slices = starts[0], _QUICK_SLICES if search.method == "best" else np.inf
        for start in starts[: None if len(layers.cost) <= _QUICK_RESTARTS else 1]:
            if not may_stop(plan, ascent.eur):
                trial = heuristics.local_search(small, start.period >= 0, progress, slices)
                plan = trial if trial.cost_eur < plan.cost_eur else plan
    found = _proof(layers, ascent, plan, search, progress.part(0.5, 1))

    # Among equal edges, those at a discount come last: nothing then has to wait behind it.
    gain = graph.vertex_eur[:, 0] - graph.vertex_eur.min(axis=1)
    weight = flat.edge_eur[:, 0] + 1e-12 * gain[graph.ends].sum(axis=1)
    if search.method == "kou":  # it has no step that swaps edges
        weight = np.where(reduction.joins(graph.ends, found.plan.edges), weight, weight.max() + 1)
    on = reduction.vertices_of(found.plan.edges)
    edges = heuristics.spanning(graph.ends, weight, graph.mandatory, on)
    return Found(graph.scheduled(edges), found.bound_eur)


def _guided(layers: Layers, ascent: Ascent, search: Search, progress: Progress) -> list[Plan]:
    """Trees along the arcs that an ascent has paid for in full; restarts jitter the costs."""
    random, plans = np.random.default_rng(search.seed), [layers.guided(ascent.reduced == 0)]
    for _ in range(search.restarts):
        if may_stop(plans[-1], ascent.eur) or progress.out_of_time():
            break
        jittered = layers.cost * random.uniform(0.9, 1.1, len(layers.cost))
        plans.append(layers.grown(0.2 * jittered + ascent.reduced))
    return plans


def _proof(layers: Layers, ascent: Ascent, plan: Plan, search: Search, progress: Progress) -> Found:
    if search.method in ("best", "exact") and not may_stop(plan, ascent.eur):
        allowed = layers.within(ascent, plan.cost_eur)
        if search.method == "exact" or allowed.sum() <= _QUICK_PROOF:
            return Found(*exact_cuts(layers, ascent, allowed, plan, search.rounds, progress))
    return Found(plan, ascent.eur)
