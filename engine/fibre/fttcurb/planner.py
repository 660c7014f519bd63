"""Nodes first, then their fibre; and what it all costs."""

from dataclasses import dataclass

import numpy as np

from engine.fibre.fttcurb import fibre
from engine.fibre.fttcurb.area import Area
from engine.fibre.fttcurb.params import FttCurbParams
from engine.fibre.fttcurb.published.heuristics import heuristic
from engine.fibre.fttcurb.rings import rings
from engine.fibre.shared.curb.kernels import serve
from engine.fibre.shared.curb.recursion import cheapest
from engine.networks.arrays import Flags, Ints
from engine.study.progress import Progress
from engine.study.words import money


@dataclass(frozen=True, eq=False)
class Plan:
    # Per site:
    is_open: Flags
    server: Ints
    homes: Ints
    small: Ints  # multiplexers of the smaller size, if there are two
    large: Ints

    lost: int
    fibre: fibre.Fibre
    cost_eur: float  # with any fines
    bound_eur: float | None  # on every plan that the parameters allow
    note: str


def investment_eur(params: FttCurbParams, nodes: int, ports: int, trench_m: float) -> float:
    return params.manhole_eur * nodes + params.port_eur * ports + params.trench_eur_per_m * trench_m


def find_plan(area: Area, progress: Progress) -> Plan:
    """Some plan must meet the limits."""
    params, case, rules = area.params, area.case, area.case.rules
    share = 0.3 if params.topology == "ring" else 0.9
    if params.method == "best":
        chosen, bound_eur = cheapest(case, progress.part(0, share))
    else:
        chosen, bound_eur = heuristic(case, params.method, progress.part(0, share)), None
    served = [serve(tree, rules, one) for tree, one in zip(case.trees, chosen, strict=True)]
    model_eur, lost, server, load, ports, _ = zip(*served, strict=True)
    is_open, all_ports = np.concatenate(chosen), np.concatenate(ports)
    laid = _connect(area, is_open, progress.part(share, 1))
    fines_eur = case.fine_eur * sum(lost)
    trench_m = area.paths.weight[laid.edges].sum() / params.trench_eur_per_m  # or its worth in duct
    cost_eur = investment_eur(params, is_open.sum(), all_ports.sum(), trench_m) + fines_eur
    note = ""
    if bound_eur is not None and not _model_is_exact(area):
        note, bound_eur = _what_is_proven(sum(model_eur) + fines_eur, bound_eur), None
    # Three small multiplexers cost what a large one does, which holds all that they do.
    large, rest = np.divmod(all_ports, rules.large_ports)
    return Plan(
        is_open,
        np.concatenate([one + first for one, first in zip(server, area.first, strict=False)]),
        np.concatenate(load) * is_open,
        rest // rules.small_ports,
        large,
        sum(lost),
        laid,
        float(cost_eur),
        bound_eur,
        note,
    )


def _connect(area: Area, is_open: Flags, progress: Progress) -> fibre.Fibre:
    progress.update(0, "Laying the fibre")
    if area.params.topology == "ring":
        return rings(area, is_open, progress)
    if area.params.topology == "star":
        return fibre.star(area, is_open)
    if area.along_copper:
        return fibre.along_copper(area, is_open)
    return (fibre.shortest_tree if area.params.method == "best" else fibre.spanning_tree)(
        area, is_open
    )


def _model_is_exact(area: Area) -> bool:
    """Whether the recursion priced the fibre as it is laid: in no street of two trees."""
    if area.along_copper:
        edges = [edge for splices in area.splices for link in splices.edges for edge in link]
        return len(set(edges)) == len(edges)
    return area.params.topology == "star"


def _what_is_proven(model_eur: float, bound_eur: float) -> str:
    shortfall = f"within {money(model_eur - bound_eur)} of " if model_eur > bound_eur + 0.01 else ""
    return (
        f"The nodes are proven {shortfall}the cheapest for a tree of trenches along the copper, "
        f"at {money(model_eur)}. The fibre was then laid anew, so the plan itself has no proof."
    )
