"""Runs the FttCurb study."""

import math
from collections.abc import Iterator

import numpy as np

from engine.fibre.fttcurb import tables
from engine.fibre.fttcurb.area import Area, rules_of
from engine.fibre.fttcurb.params import TOPOLOGIES, FttCurbParams
from engine.fibre.fttcurb.planner import Plan, find_plan
from engine.fibre.shared.curb.kernels import after_moves, serve
from engine.fibre.shared.curb.model import Location, Tree
from engine.fibre.shared.curb.recursion import cheapest
from engine.fibre.shared.rings.model import compile_kernel
from engine.networks.streets.model import Streets
from engine.problems import listing
from engine.study.progress import Progress
from engine.study.result import Outcome
from engine.study.words import count, money

JMS_CAVEAT = "The JMS method ignores the coverage target, and covers every home that it can."


def solve(streets: Streets, params: FttCurbParams, progress: Progress) -> Outcome:
    progress.update(0, "Tracing the copper")
    return solve_area(Area(streets, params), progress.part(0.1, 1))


def solve_area(area: Area, progress: Progress) -> Outcome:
    streets, params = area.streets, area.params
    if refused := refusal(area):
        return refused
    plan = find_plan(area, progress)
    kpis = tables.kpis(area, plan)
    fines = ", fines included" if kpis["fines_eur"] else ""
    return Outcome(
        status="best_found",
        verdict=f"For {money(plan.cost_eur)}, or {money(kpis['cost_per_home_eur'])} per home"
        f"{fines}, fibre to {count(kpis['nodes'], 'node')} brings "
        f"{_share(kpis['coverage_pct'])} of {count(area.homes, 'home')} within "
        f"{params.reach_m:,.0f} m.",
        objective=plan.cost_eur,
        bound=plan.bound_eur,
        kpis=kpis,
        tables=tables.plan_tables(area, plan),
        warnings=[*_caveats(area, plan), *streets.left_out],
        notes=[
            f"Scenario {params.scenario} ({TOPOLOGIES[params.topology].lower()}), with "
            f"{count(len(area.node), 'splice')} behind {count(len(area.splices), 'cabinet')}.",
            *filter(None, [plan.note]),
        ],
    )


def _share(pct: float) -> str:
    """Rounded down, so that nearly all is not called all."""
    return f"{math.floor(10 * pct + 1e-9) / 10:g}%"


def least_lost(area: Area) -> int:
    return sum(serve(tree, area.case.rules, tree.allowed)[1] for tree in area.case.trees)


def refusal(area: Area) -> Outcome | None:
    """Why there is no plan. A node at every allowed splice is the best for every limit."""
    case, params = area.case, area.params
    for tree, first in zip(case.trees, area.first, strict=False):
        *_, load, _, broken = serve(tree, case.rules, tree.allowed)
        if broken >= 0:
            name = area.names[first + broken]
            verdict = f"The lines of {count(load[broken], 'home')} must reach the splice {name}, "
            why = _blockage(area, broken == 0, tree.allowed[broken], area.banned[first + broken])
            return Outcome(status="infeasible", verdict=verdict + why)
    if (lost := least_lost(area)) <= case.most_lost:
        return None
    highest_pct = 100 * (1 - lost / area.homes)
    return Outcome(
        status="infeasible",
        verdict=f"At most {_share(highest_pct)} of homes can be brought within "
        f"{params.reach_m:,.0f} m of a node, not {params.coverage_pct:g}%: for "
        f"{count(lost, 'home')} the last splice that may have one is further away.",
        kpis={"highest_coverage_pct": highest_pct},
        warnings=area.streets.left_out,
    )


def _blockage(area: Area, at_cabinet: bool, allowed: bool, banned: bool) -> str:
    cable_pairs, node_homes = area.case.rules.cable_pairs, area.case.rules.node_homes
    if allowed:
        return f"but a node may serve only {node_homes}. Allow a node beyond it, or larger nodes."
    if at_cabinet:
        return "which is their cabinet. Lift its ban."
    barred = "is banned" if banned else "no street that is open to fibre leads to"
    if node_homes < cable_pairs:
        return f"which {barred}, and a node may serve only {node_homes}."
    return (
        f"which {barred}, and a cable from there may carry only {cable_pairs}. Allow a node "
        "there, or let cables be split."
    )


def _caveats(area: Area, plan: Plan) -> list[str]:
    exposed = tables.exposed(area, plan) & (area.params.topology == "ring")
    caveats = list(_about_the_splices(area))
    if (area.params.method, area.params.coverage_rule) == ("jms", "target"):
        caveats.append(JMS_CAVEAT)
    if exposed.any():
        also = "" if area.params.ring_method == "disjoint" else ", or where a ring doubles back"
        caveats.append(
            f"Not protected against a cut: {count(exposed.sum(), 'node')} with "
            f"{count(plan.homes[exposed].sum(), 'home')}, on spurs into dead ends{also}."
        )
    return caveats


def _about_the_splices(area: Area) -> Iterator[str]:
    streets = area.streets
    made_up = ["cabinets", "copper"] if streets.cabinets is None else []
    if streets.splices is None:
        made_up.append("splices")
    if made_up:
        yield f"{listing(made_up).capitalize()} are synthetic, so check the sites before you build."
    if streets.splices is not None and area.copper.splice_node is not None:
        unused = streets.splices.ids[~np.isin(area.copper.splice_node, area.node)]
        if len(unused):
            yield f"No copper to a home passes these splices: {listing(unused, 3)}."


def warm_up() -> None:
    """Compile the kernels on a cabinet with one home."""
    zero, one = np.zeros(1), np.ones(1, np.int64)
    tree = Tree(-one, zero, zero, zero, one == 0, 0 * one, one, zero)
    rules = rules_of(FttCurbParams())
    is_open = cheapest(Location([tree], rules, 0.0, 0), Progress())[0][0]
    serve(tree, rules, is_open)
    after_moves(tree, rules, is_open, 0 * one, 0 * one)
    compile_kernel()
