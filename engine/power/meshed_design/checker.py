"""Checks a design from its table of cables, under the failure of each.

The table of flows serves as a certificate. A flow within the capacities is the largest possible if
no path with room on it leads from spare production to a shortfall, so its shortfall is the true
one. Room for growth and DC loading come from linear programmes with a flow for every cable.
"""

from dataclasses import dataclass
from functools import cached_property

import networkx as nx
import numpy as np
import pandas as pd

from engine.networks.arrays import Flags, Floats, Ints
from engine.networks.sites.model import Sites
from engine.power.meshed_design.inputs import (
    LEAST_KM,
    LOADING_WEIGHT,
    TOLERANCE_MVA,
    Case,
    make_case,
)
from engine.power.meshed_design.params import MeshParams
from engine.solvers.highs import INF, Programme, Variants
from engine.study.check import Audit, wrong_columns
from engine.study.contract import ResultTables
from engine.study.parallel import in_parallel
from engine.study.progress import Progress

_NOISE_MVA = 1e-6


@dataclass(frozen=True, eq=False)
class Cables:
    """The rows of the table `links`: some cables of one type between two sites."""

    case: Case
    first: Ints
    second: Ints
    kind: Ints
    count: Ints

    @cached_property
    def km(self) -> Floats:
        return self.case.km[self.first, self.second]

    @cached_property
    def size_mva(self) -> Floats:
        return self.case.capacity_mva[self.kind]

    @cached_property
    def existing(self) -> Ints:
        return self.case.existing[self.first, self.second, self.kind]


def check(sites: Sites, params: MeshParams, tables: ResultTables, progress: Progress) -> Audit:
    case, links = make_case(sites, params), tables["links"]
    first, second = _ends(sites, links)
    kind = pd.Index(sites.type_names).get_indexer(links["type"])
    if (np.r_[first, second, kind] < 0).any() or (first >= second).any():
        return Audit(faults=["a cable has an unknown end or type"])
    cables = Cables(case, first, second, kind, links["count"].to_numpy(np.int64))
    if faults := broken_rules(cables):
        return Audit(faults=faults)
    shortfalls = _certified_shortfalls(sites, cables, tables["flows"], progress.part(0, 0.1))
    if shortfalls is None:
        return Audit(faults=["the flows are not the largest that the cables can carry"])
    served = shortfalls <= TOLERANCE_MVA
    if params.model == "n1" and not served.all():
        return Audit(faults=["demand is cut off when a cable fails, or even before"])
    if params.model == "reserve_demand" and not _carries_reserve(sites, cables):
        return Audit(faults=["the cables do not carry the reserve demand"])

    margin_pct, loading_pct = _margin_and_loadings(cables, served, progress.part(0.1, 1))
    new_km = (cables.count - cables.existing) * cables.km
    cost = new_km * case.price[kind]
    per_link = {
        "existing": cables.existing,
        "capacity_mva": cables.count * cables.size_mva,
        "length_km": cables.km,
        "cost": cost,
    }
    per_failure = {"shortfall_mva": shortfalls[1:], "dc_loading_pct": loading_pct}
    faults += wrong_columns("links", links, **per_link)
    faults += wrong_columns("failures", tables["failures"], **per_failure)
    kpis = {
        "cost": cost.sum(),
        "failing_outages": cables.count[~served[1:]].sum(),
        "growth_margin_pct": margin_pct,
        "worst_dc_loading_pct": pd.Series(loading_pct).max(),
        "length_km": new_km.sum(),
        "cables": (cables.count - cables.existing).sum(),
    }
    return Audit(faults=faults, objective=cost.sum(), kpis=kpis, bill_total=cost.sum())


def _ends(sites: Sites, table: pd.DataFrame) -> tuple[Ints, Ints]:
    ids = pd.Index(sites.ids)
    return ids.get_indexer(table["from"]), ids.get_indexer(table["to"])


def broken_rules(cables: Cables) -> list[str]:
    """The rules on layout, which hold whatever the demand."""
    case = cables.case
    laid = np.zeros_like(case.existing)
    np.add.at(laid, (cables.first, cables.second, cables.kind), cables.count)
    new = laid + laid.transpose(1, 0, 2) - case.existing
    bought = new.sum(axis=2)
    graph = nx.empty_graph(len(case.km))
    graph.add_edges_from(zip(cables.first.tolist(), cables.second.tolist(), strict=True))
    rules = {
        "a row of cables is empty or repeated": (laid > 0).sum() != len(cables.count),
        "an existing cable is missing": new.min() < 0,
        "a site has fewer than two neighbours": case.two_neighbours
        and min(dict(graph.degree).values()) < 2,
        "the network is not connected": case.connected and not nx.is_connected(graph),
        "a forced link is missing": (case.forced & (bought == 0)).any(),
        "a forbidden link is used": bought[~case.allowed].any(),
        "a type is used that may not be bought": new[:, :, case.types :].any(),
        "a link has too many cables": bought.max() > case.most,
    }
    return [rule for rule, broken in rules.items() if broken]


def _certified_shortfalls(
    sites: Sites, cables: Cables, flows: pd.DataFrame, progress: Progress
) -> Floats | None:
    """Of the intact network, and then with a cable of each row out. None if a flow is wrong."""
    case, size, states = cables.case, len(sites.ids), len(cables.count) + 1
    pairs, link = np.unique(cables.first * size + cables.second, return_inverse=True)
    first, second = np.divmod(pairs, size)
    listed = np.array([flows["failure"], *_ends(sites, flows)])
    expected = [
        np.arange(states).repeat(len(pairs)),
        np.tile(first, states),
        np.tile(second, states),
    ]
    if not np.array_equal(listed, expected):
        return None
    intact_mva = np.bincount(link, cables.count * cables.size_mva)
    need = (-case.surplus_mva).clip(0)
    shortfalls = []
    for state, flow in enumerate(flows["flow_mva"].to_numpy().reshape(states, len(pairs))):
        progress.update(state / states)
        capacity = intact_mva.copy()
        if state:
            capacity[link[state - 1]] -= cables.size_mva[state - 1]
        spare = case.surplus_mva - np.bincount(first, flow, size) + np.bincount(second, flow, size)
        if not (
            (np.abs(flow) <= capacity + _NOISE_MVA).all() and (-spare <= need + _NOISE_MVA).all()
        ):
            return None
        if (short := spare < -_NOISE_MVA).any():
            room = nx.DiGraph([("production", site) for site in np.flatnonzero(spare > _NOISE_MVA)])
            room.add_node("production")
            room.add_edges_from(np.column_stack([first, second])[capacity - flow > _NOISE_MVA])
            room.add_edges_from(np.column_stack([second, first])[capacity + flow > _NOISE_MVA])
            if short[list(nx.descendants(room, "production"))].any():
                return None
        shortfalls.append(-spare[short].sum())
    return np.array(shortfalls)


def _margin_and_loadings(cables: Cables, served: Flags, progress: Progress) -> tuple[float, Floats]:
    """The room for growth, and the DC loading with a cable of each row out, in percent."""
    failures = np.arange(len(cables.count))
    can_grow = served.all() and cables.case.demand_mva.any()

    def some_failures(rows: Ints, progress: Progress) -> tuple[float, list[float]]:
        growth, dc_flow = _Growth(cables, cables.case.surplus_mva), _DcFlow(cables)
        margin, loadings = growth.most() if can_grow else np.nan, []
        for done, row in enumerate(rows):
            progress.update(done / len(rows))
            loadings.append(dc_flow.worst(row) if served[row + 1] else np.nan)
            if can_grow:
                margin = growth.most(row, margin)
        return margin, loadings

    margins, loadings = zip(
        *in_parallel(some_failures, np.array_split(failures, 2), progress), strict=True
    )
    return 100 * float(np.min(margins)), 100 * np.concatenate(loadings)


def _carries_reserve(sites: Sites, cables: Cables) -> bool:
    """Ravn's equation (9): each site without production asks for a reserve as well."""
    case = cables.case
    rest_mva = np.round(case.demand_mva, 9) % case.capacity_mva[0]
    reserve_mva = np.where(rest_mva > 0, rest_mva, case.capacity_mva[0]) * (
        sites.production_mva == 0
    )
    return _Growth(cables, case.surplus_mva - reserve_mva + TOLERANCE_MVA).most(known=0.0) >= 0


class _Growth:
    """The largest share by which all demand can grow, with flows that can be steered."""

    def __init__(self, cables: Cables, surplus_mva: Floats) -> None:
        self._cables, sites = cables, len(surplus_mva)
        capacity, programme = cables.count * cables.size_mva, Programme()
        self._flow = programme.variables(np.zeros(len(capacity)), -capacity, capacity)
        self._share = programme.variables([-1.0], -1, INF)[0]
        programme.rows(
            sites,
            np.r_[cables.first, cables.second, np.arange(sites)],
            np.r_[self._flow, self._flow, np.full(sites, self._share)],
            np.r_[np.repeat([1, -1], len(capacity)), cables.case.demand_mva],
            upper=surplus_mva,
        )
        self._variants = Variants(programme)

    def most(self, row: int | None = None, known: float = INF) -> float:
        """With one cable of a row out, if any. There is no need to look beyond a `known` limit."""
        limits = {self._share: (-1.0, known)}
        if row is not None:
            left_mva = (self._cables.count[row] - 1) * self._cables.size_mva[row]
            limits[self._flow[row]] = (-left_mva, left_mva)
        solved = self._variants.solve(limits)
        return -solved[0] if solved else np.nan


class _DcFlow:
    """The least worst loading under Ohm's law, over all ways to set production.

    Each row of cables has two flows: that of the cable which may fail, and that of each other one.
    """

    def __init__(self, cables: Cables) -> None:
        case, programme = cables.case, Programme()
        row = np.r_[np.arange(len(cables.count)), np.flatnonzero(cables.count > 1)]
        alike = np.r_[np.ones(len(cables.count)), cables.count[cables.count > 1] - 1]
        first, second, each = cables.first[row], cables.second[row], np.arange(len(row))
        angle = programme.variables(np.zeros(len(case.km)), -INF, INF)
        self._flow = programme.variables(np.zeros(len(row)), -INF, INF)
        worst = np.full(len(row), programme.variables([LOADING_WEIGHT])[0])
        one, reactance = np.ones(len(row)), np.maximum(cables.km[row], LEAST_KM)
        self._ohm = programme.rows(
            len(row), each, [angle[first], angle[second], self._flow], [one, -one, -reactance], 0, 0
        )
        for sign in (one, -one):
            programme.rows(
                len(row), each, [self._flow, worst], [sign, -cables.size_mva[row]], upper=0
            )
        most_mva = case.surplus_mva + TOLERANCE_MVA
        programme.rows(
            len(angle), [first, second], self._flow, [alike, -alike], -case.demand_mva, most_mva
        )
        self._variants = Variants(programme)

    def worst(self, row: int) -> float:
        solved = self._variants.solve({self._flow[row]: (0, 0)}, {self._ohm[row]: (-INF, INF)})
        return solved[0] / LOADING_WEIGHT if solved else np.nan
