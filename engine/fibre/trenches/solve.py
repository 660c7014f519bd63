"""Runs the study of trenches."""

import numpy as np

from engine.fibre.trenches import tables
from engine.fibre.trenches.inputs.sections import Sections, sections_of, ways_round
from engine.fibre.trenches.model import Graph
from engine.fibre.trenches.params import TrenchParams
from engine.fibre.trenches.planner import Search, find_plan
from engine.fibre.trenches.tree_kernels import switch
from engine.fibre.trenches.works import Works, planned
from engine.networks.streets.model import Streets
from engine.problems import listing
from engine.study.progress import Progress
from engine.study.result import Outcome
from engine.study.words import count, money


def solve(streets: Streets, params: TrenchParams, progress: Progress) -> Outcome:
    sections = sections_of(streets, progress.part(0, 0.1))
    cheapest = works = planned(sections, params, progress.part(0.1, 0.6))
    if params.alpha < 1:
        other = planned(
            sections, params.model_copy(update={"alpha": 1.0}), progress.part(0.6, 0.95)
        )
        cheapest = min(other, works, key=lambda one: one.direct_eur)
    return outcome_of(sections, params, works, cheapest)


def outcome_of(sections: Sections, params: TrenchParams, works: Works, cheapest: Works) -> Outcome:
    streets = sections.streets
    bill, parts = tables.bill(sections, works, params), works.parts
    homes, objective = sections.homes.sum(), works.weighted_eur(params.alpha)
    network_eur = bill.total_eur[bill.item != tables.WAITING].sum()
    return Outcome(
        status="best_found",
        verdict=_verdict(homes, works, cheapest),
        objective=objective,
        bound=works.bound_eur,
        kpis={
            "direct_cost_eur": works.direct_eur,
            "social_cost_eur": works.social_eur,
            "cheapest_direct_cost_eur": cheapest.direct_eur,
            "cheapest_social_cost_eur": cheapest.social_eur,
            "cost_per_home_eur": network_eur / homes,
            "trench_km": parts.length_m.sum() / 1000,
            "drillings": (parts.technique == "drill").sum(),
            "co_laid_km": parts.length_m[parts.technique == "co_lay"].sum() / 1000,
            "homes": homes,
            "homes_waiting": works.homes_waiting,
        },
        tables={"bill": bill, **tables.map_tables(sections, works, cheapest, params)},
        warnings=[*streets.left_out, *_caveats(streets, works)],
    )


def _verdict(homes: float, works: Works, cheapest: Works) -> str:
    start = f"Trenches to {count(homes, 'home')} cost {money(works.direct_eur)}"
    extra, avoided = works.direct_eur - cheapest.direct_eur, cheapest.social_eur - works.social_eur
    if extra < 0.5 or avoided < 0.5:
        return f"{start}, and cause {money(works.social_eur)} of nuisance."
    return (
        f"{start}; paying {money(extra)} more than the cheapest plan avoids {money(avoided)} "
        "of nuisance."
    )


def _caveats(streets: Streets, works: Works) -> list[str]:
    used, caveats = set(works.parts.technique), []
    kinds = (("ducts", "duct"), ("road_works", "co_lay"))
    if made_up := [table for table, way in kinds if way in used and table in streets.synthesised]:
        caveats.append(f"The plan relies on synthetic {listing(made_up).replace('_', ' ')}.")
    if waiting := works.homes_waiting:
        years = works.home_years / waiting
        caveats.append(
            f"Road works hold up {count(waiting, 'home')}, by {years:.1f} years on average."
        )
    return caveats


def warm_up() -> None:
    """Compile the kernels on a few vertices."""
    ends = np.array([(0, 1), (1, 2), (2, 3), (3, 0), (0, 4), (1, 4), (2, 4), (3, 4)])
    edge_eur = np.array([[3.0], [4], [5], [6], [2], [2], [2], [2]])
    graph = Graph(ends, edge_eur, np.full((5, 1), 3.0), np.arange(5) < 4, 0)
    find_plan(graph, Search(rounds=0), Progress())
    costs = graph.edge_eur[:, 0].copy(), graph.vertex_eur[:, 0].copy()
    switch(graph.ends, *costs, graph.mandatory, np.ones(graph.vertices, bool), np.arange(0))
    ways_round(np.arange(3), np.arange(2), np.arange(2), np.ones(1), np.arange(1))
