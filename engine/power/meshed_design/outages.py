"""A design's flows, shortfalls and DC loading under each failure, for the result's tables."""

from dataclasses import dataclass

import numpy as np

from engine.networks.arrays import Floats, Ints
from engine.power.meshed_design.design import links_of
from engine.power.meshed_design.inputs import LEAST_KM, LOADING_WEIGHT, TOLERANCE_MVA, Case
from engine.solvers.highs import INF, Programme, Variants
from engine.study.parallel import in_parallel
from engine.study.progress import Progress

INTACT = (-1, -1)  # in place of the link and the type of a failed cable


@dataclass(frozen=True, eq=False)
class Outage:
    capacity_mva: Floats  # per link
    flow_mva: Floats
    shortfall_mva: Floats  # per site
    dc_loading_pct: float  # NaN if demand is cut off anyway


def outages_of(case: Case, design: Ints, progress: Progress) -> list[Outage]:
    """The intact network first, and then one cable out for each link and type in use."""
    ends, cables = links_of(case, design)
    if not len(ends):
        return [Outage(np.empty(0), np.empty(0), (-case.surplus_mva).clip(0), np.nan)]
    failures = [INTACT, *((link, kind) for link, kind in np.argwhere(cables).tolist())]

    def some_outages(some: list[tuple[int, int]], progress: Progress) -> list[Outage]:
        steered, dc_flow = SteeredFlow(case, ends, cables), _DcFlow(case, ends, cables)
        outages = []
        for done, (link, kind) in enumerate(some):
            progress.update(done / len(some), "Failing each cable in turn")
            capacity, flow, short = steered.without(link, kind)
            served = short.sum() <= TOLERANCE_MVA
            loading_pct = dc_flow.loading_pct(link, kind) if served else np.nan
            outages.append(Outage(capacity, flow, short, loading_pct))
        return outages

    half = len(failures) // 2
    first, second = in_parallel(some_outages, [failures[:half], failures[half:]], progress)
    return first + second


class SteeredFlow:
    """As much demand as can be met, by the shortest routes."""

    def __init__(self, case: Case, ends: Ints, cables: Ints) -> None:
        self._sizes, self._capacity = case.capacity_mva, cables @ case.capacity_mva
        km, sites = np.maximum(case.km[ends[:, 0], ends[:, 1]], LEAST_KM), len(case.km)
        programme = Programme()
        self._forward = programme.variables(km, 0, self._capacity)
        self._backward = programme.variables(km, 0, self._capacity)
        # A shortfall costs more than the longest route.
        need = (-case.surplus_mva).clip(0)
        self._short = programme.variables(np.full(sites, km.sum() + 1), 0, need)
        programme.rows(
            sites,
            np.r_[ends.T.ravel(), ends.T.ravel(), np.arange(sites)],
            np.r_[np.tile(self._forward, 2), np.tile(self._backward, 2), self._short],
            np.r_[np.repeat([1, -1, -1, 1], len(ends)), -np.ones(sites)],
            upper=case.surplus_mva,
        )
        self._variants = Variants(programme)

    def without(self, link: int, kind: int) -> tuple[Floats, Floats, Floats]:
        """Each link's capacity and flow, and each site's shortfall."""
        capacity, limits = self._capacity.copy(), {}
        if (link, kind) != INTACT:
            capacity[link] -= self._sizes[kind]
            ways = self._forward[link], self._backward[link]
            limits = dict.fromkeys(ways, (0, capacity[link]))
        solved = self._variants.solve(limits)
        assert solved is not None  # to serve nobody is always possible
        x = solved[1]
        return capacity, x[self._forward] - x[self._backward], x[self._short]


class _DcFlow:
    """The least that the worst loading can be, with reactance in proportion to length.

    The variables are the sites' angles. A failure leaves the rows as they are: a further flow on
    its link, zero otherwise, takes back exactly what the failed cable would carry.
    """

    def __init__(self, case: Case, ends: Ints, cables: Ints) -> None:
        km = np.maximum(case.km[ends[:, 0], ends[:, 1]], LEAST_KM)
        links, sites = len(ends), len(case.km)
        programme = Programme()
        angles = programme.variables(np.zeros(sites), -INF, INF)[ends]  # at both ends of each link
        worst = programme.variables([LOADING_WEIGHT])[0]
        self._taken_back = programme.variables(np.zeros(links), 0, 0)
        per_cable = np.outer(km.mean() / km, [1, -1])  # its flow, from the two angles
        columns = np.column_stack([angles, self._taken_back])
        on_link = np.column_stack([cables.sum(axis=1)[:, None] * per_cable, -np.ones(links)])
        programme.rows(
            sites,
            ends.T[:, :, None],
            columns,
            np.array([on_link, -on_link]),
            -case.demand_mva,
            case.surplus_mva + TOLERANCE_MVA,
        )
        one_cable = np.column_stack([per_cable, -np.ones(links)])
        self._takes_one = programme.rows(links, np.arange(links)[:, None], columns, one_cable)

        link, kind = np.nonzero(cables)
        self._cables, self._ratings = cables, np.zeros((*cables.shape, 2), np.int64)
        for way, sign in enumerate((1, -1)):
            self._ratings[link, kind, way] = programme.rows(
                len(link),
                np.arange(len(link))[:, None],
                np.column_stack([angles[link], np.full(len(link), worst)]),
                np.column_stack([sign * per_cable[link], -case.capacity_mva[kind]]),
                upper=0,
            )
        self._variants = Variants(programme)

    def loading_pct(self, link: int, kind: int) -> float:
        variables: dict[int, tuple[float, float]] = {}
        rows: dict[int, tuple[float, float]] = {}
        if (link, kind) != INTACT:
            variables[self._taken_back[link]] = (-INF, INF)
            rows[self._takes_one[link]] = (0, 0)
            if self._cables[link, kind] == 1:  # no cable of this type is left to overload
                rows |= dict.fromkeys(self._ratings[link, kind], (-INF, INF))
        solved = self._variants.solve(variables, rows)
        return 100 * solved[0] / LOADING_WEIGHT if solved else np.nan
