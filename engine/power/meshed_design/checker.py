"""Audits a design under each failure by linear programming. It shares no code with the methods."""

from dataclasses import dataclass

import networkx as nx
import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from engine.networks.arrays import Floats, Ints
from engine.power.meshed_design.case import Case
from engine.study.progress import Progress

TOLERANCE_MVA = 1e-5


@dataclass(frozen=True, eq=False)
class Outage:
    """The network with one cable of `kind` out on `link`; both are -1 for the intact network."""

    link: int
    kind: int
    capacity_mva: Floats  # per link
    flow_mva: Floats
    shortfall_mva: Floats  # per site
    dc_loading_pct: float  # NaN if demand is cut off anyway


def links_of(case: Case, design: Ints) -> tuple[Ints, Ints]:
    """The two sites of each link in use, and its cables of each type, old and new."""
    cables = design + case.existing
    ends = np.argwhere(np.triu(cables.any(axis=2)))
    return ends, cables[ends[:, 0], ends[:, 1]]


def audit(case: Case, design: Ints, progress: Progress) -> list[Outage]:
    ends, cables = links_of(case, design)
    km = np.maximum(case.km[ends[:, 0], ends[:, 1]], 1e-3)
    places = ends.ravel(), np.arange(len(ends)).repeat(2)
    leaves = sparse.csr_array(
        (np.tile([1.0, -1.0], len(ends)), places), shape=(len(case.km), len(ends))
    )
    outages, failures = [], [(-1, -1), *np.argwhere(cables).tolist()]
    for done, (link, kind) in enumerate(failures):
        progress.update(done / len(failures), "Failing each cable in turn")
        working = cables.copy()
        if link >= 0:
            working[link, kind] -= 1
        capacity = working @ case.capacity_mva
        flow, short = _max_flow(leaves, capacity, km, case.surplus_mva)
        served = short.sum() <= TOLERANCE_MVA and len(ends)
        dc = _dc_loading_pct(leaves, working, km, case) if served else np.nan
        outages.append(Outage(link, kind, capacity, flow, short, dc))
    return outages


def _max_flow(
    leaves: sparse.csr_array, capacity: Floats, km: Floats, surplus: Floats
) -> tuple[Floats, Floats]:
    """As much demand as can be met, by the shortest routes."""
    sites, links = leaves.shape
    found = linprog(
        np.concatenate([km, km, np.full(sites, km.sum() + 1)]),
        A_ub=sparse.hstack([leaves, -leaves, -sparse.eye_array(sites)]),
        b_ub=surplus,
        bounds=[(0, most) for most in (*capacity, *capacity, *(-surplus).clip(0))],
    )
    return found.x[:links] - found.x[links : 2 * links], found.x[2 * links :]


def _dc_loading_pct(leaves: sparse.csr_array, cables: Ints, km: Floats, case: Case) -> float:
    """The least that the worst loading can be, with reactance in proportion to length."""
    sites = leaves.shape[0]
    per_cable = sparse.diags_array(km.mean() / km) @ leaves.T
    sent = leaves @ sparse.diags_array(cables.sum(axis=1).astype(float)) @ per_cable
    live = np.flatnonzero(cables.any(axis=1))
    weakest = case.capacity_mva[(cables[live] > 0).argmax(axis=1)][:, None]
    found = linprog(
        np.append(np.zeros(sites), 1),
        A_ub=sparse.block_array(
            [[per_cable[live], -weakest], [-per_cable[live], -weakest], [sent, None], [-sent, None]]
        ),
        b_ub=np.concatenate(
            [np.zeros(2 * len(live)), case.surplus_mva + TOLERANCE_MVA, case.demand_mva]
        ),
        bounds=[(None, None)] * sites + [(0, None)],
    )
    return 100 * found.fun if found.success else np.nan


def broken_rules(case: Case, design: Ints) -> list[str]:
    """The rules on layout; whether failures are survived is for `audit` to say."""
    graph, bought = nx.Graph((design + case.existing).any(axis=2)), design.sum(axis=2)
    rules = {
        "a site has fewer than two neighbours": case.two_neighbours
        and min(dict(graph.degree).values()) < 2,
        "the network is not connected": case.connected and not nx.is_connected(graph),
        "a forced link is missing": (case.forced & (bought == 0)).any(),
        "a forbidden link or type is used": bought[~case.allowed].any()
        or design[:, :, case.types :].any(),
        "a link has too many cables": bought.max() > case.most or design.min() < 0,
    }
    return [rule for rule, broken in rules.items() if broken]
