"""A lower bound by cut and column generation, and from it a proof by integer programming."""

from dataclasses import dataclass

import numpy as np

from engine.networks.arrays import Flags, Floats, Ints
from engine.power.meshed_design import kernels
from engine.power.meshed_design.design import cost, no_cables
from engine.power.meshed_design.inequalities import facets
from engine.power.meshed_design.inputs import Case
from engine.power.meshed_design.rebuild import find_fault, made_safe
from engine.solvers.highs import Programme, Solution
from engine.study.progress import Progress
from engine.tolerance import is_proven

_NEAREST = 5
_MOST_LP_ROUNDS, _MOST_MIP_ROUNDS = 18, 12
_VIOLATED = 1e-3


@dataclass(frozen=True, eq=False)
class Cut:
    """Over the links that leave `inside`: weights . (cables of each type, links in use) >= 1."""

    inside: Flags
    weights: Floats


class CutModel:
    """Integer cables per link and type, on some of the links, under the cuts found so far."""

    def __init__(self, case: Case, incumbent: Ints) -> None:
        self.case, self.best, self.bound = case, incumbent, 0.0
        present = case.existing.any(axis=2)
        self.first, self.second = np.nonzero(np.triu(case.allowed | present))
        links = self.first, self.second
        self.existing, self.forced = case.existing[links], case.forced[links]
        self.price = np.outer(case.km[links], case.price)
        self.most = case.most * np.outer(
            case.allowed[links], np.arange(len(case.price)) < case.types
        )
        rank = np.argsort(np.argsort(case.km, axis=1, kind="stable"), axis=1)
        near = np.minimum(rank, rank.T) <= _NEAREST
        self.active = (near | incumbent.any(axis=2) | present)[links]
        self.reduced = np.zeros(self.price.shape)  # the least that one more cable adds to the bound
        # Picks out the types that can occur at all, since fewer types give stronger cuts.
        occurs = np.flatnonzero(
            (np.arange(len(case.price)) < case.types) | self.existing.any(axis=0)
        )
        unit = np.eye(len(case.price) + 1)
        self._spread, self._sizes = unit[occurs], case.capacity_mva[occurs]
        self.cuts: list[Cut] = []
        self.exact: list[Flags] = []  # cuts whose condition is written out in full
        for site in np.eye(len(case.km), dtype=bool):
            self.cuts += [Cut(site, unit[-1] / 2)] * case.two_neighbours + self._cuts_at(site)

    def offer(self, design: Ints) -> None:
        """Keep a safe design if it is the cheapest so far."""
        if cost(self.case, design) < cost(self.case, self.best):
            self.best = design

    def _need(self, inside: Flags) -> float:
        return float(
            -min(self.case.surplus_mva[inside].sum(), self.case.surplus_mva[~inside].sum())
        )

    def _rows(self, need_mva: float) -> Floats:
        """The weights of each cut that a group with this need must keep."""
        if need_mva > 1e-7:
            return facets(self._sizes, need_mva) @ self._spread
        return np.eye(self._spread.shape[1])[-1:][: self.case.connected]

    def _cuts_at(self, inside: Flags) -> list[Cut]:
        return [Cut(inside, row) for row in self._rows(self._need(inside))]

    def _crossing(self, inside: Flags) -> Flags:
        return inside[..., self.first] != inside[..., self.second]

    def _cut_arrays(self) -> tuple[Flags, Floats]:
        """A row for each cut: the sites inside it, and its weights."""
        insides = np.array([cut.inside for cut in self.cuts], bool).reshape(-1, len(self.case.km))
        weights = np.array([cut.weights for cut in self.cuts]).reshape(-1, len(self.case.price) + 1)
        return insides, weights

    def _worth(self, duals: Floats) -> Floats:
        """What one more cable of each type on each link is worth to the cuts that it crosses."""
        insides, weights = self._cut_arrays()
        insides, weights = insides[duals > 0], (duals[:, None] * weights)[duals > 0]
        worth = np.zeros(self.price.shape)
        for kind in range(worth.shape[1]):
            # Summed over the cuts that have the first site inside and the second outside.
            leaving = (insides.T * (weights[:, kind] + weights[:, -1])) @ ~insides
            worth[:, kind] = (leaving + leaving.T)[self.first, self.second]
        return worth

    def _solve(self, progress: Progress, max_nodes: int = 0) -> tuple[Solution, Floats, Floats]:
        """The programme's solution, with the cables and the use of every link."""
        on, programme = self.active, Programme()
        cables = programme.variables(self.price[on], 0, self.most[on], integer=True)
        in_use = programme.variables(np.zeros(on.sum()), self.forced[on], 1, integer=True)
        both, (insides, weights) = np.column_stack([cables, in_use]), self._cut_arrays()
        cut, link = np.nonzero(insides[:, self.first[on]] != insides[:, self.second[on]])
        given = (self.existing[on][link] * weights[cut, :-1]).sum(axis=1)  # by existing cables
        lower = 1 - np.bincount(cut, given, len(insides)) - 1e-9
        entry, kind = np.nonzero(weights[cut] > 0)
        cut, link = cut[entry], link[entry]
        programme.rows(len(insides), cut, both[link, kind], weights[cut, kind], lower=lower)
        links, kinds = np.arange(on.sum())[:, None], cables.shape[1]
        today = self.existing[on].sum(axis=1)
        programme.rows(len(links), links, both, [-1] * kinds + [1], upper=today)
        programme.rows(len(links), links, cables, upper=self.case.most)
        for inside in self.exact:
            self._write_out(programme, cables, inside)
        if max_nodes:
            # The best design stays well within the limit, so the programme's bound is its own.
            limit = cost(self.case, self.best) * (1 + 1e-4) + 1e-4
            found = programme.solve(progress, node_limit=max_nodes, objective_bound=limit)
        else:
            found = programme.solve(progress, relax=True)
        values, use = np.zeros(self.price.shape), np.zeros(len(on))
        if len(found.x):
            values[on], use[on] = found.x[cables], found.x[in_use]
        return found, values, use

    def _write_out(self, programme: Programme, cables: Ints, inside: Flags) -> None:
        """For each type that crosses, the rest must carry the need without one of that type."""
        crossing, sizes = self._crossing(inside), self.case.capacity_mva
        today, across = self.existing[crossing].sum(axis=0), cables[crossing[self.active]]
        crosses = programme.variables(np.zeros(len(sizes)), today > 0, 1, integer=True)
        for kind, size in enumerate(sizes):
            for column in across[:, kind]:
                programme.row([column, crosses[kind]], [1, -self.case.most], upper=0)
            weights = np.append(np.broadcast_to(sizes, across.shape), -size)
            programme.row(
                np.append(across, crosses[kind]),
                weights,
                lower=self._need(inside) - today @ sizes - 1e-7,
            )

    def tighten(self, progress: Progress) -> None:
        """Solve the linear programme, adding violated cuts and links that would lower it."""
        for done in range(_MOST_LP_ROUNDS):
            progress.update(done / _MOST_LP_ROUNDS, "Bounding the cost")
            found, cables, use = self._solve(progress)
            if found.status != "optimal":
                return
            duals = found.row_duals[: len(self.cuts)].clip(0)
            reduced = np.where(self.most > 0, self.price - self._worth(duals), np.inf)
            wanted = ~self.active & (reduced.min(axis=1) < -1e-9)
            bound = found.objective + self.case.most * reduced.min(axis=1)[wanted].sum()
            if bound >= self.bound:
                self.bound, self.reduced = bound, reduced
            self.active |= wanted
            fresh = self._violated(cables, use, progress)
            if not (fresh or wanted.any()) or progress.out_of_time():
                return
            if len(self.cuts) > 12 * len(self.case.km):
                self.cuts = [
                    cut
                    for cut, dual in zip(self.cuts, duals, strict=True)
                    if dual > 0 or cut.inside.sum() == 1
                ]
            self.cuts += fresh

    def _violated(self, cables: Floats, use: Floats, progress: Progress) -> list[Cut]:
        """Grow a group from each site, always by the best-linked site, and keep its worst cuts."""
        case, n = self.case, len(self.case.km)
        counts = np.zeros((n, n, len(case.price) + 1))
        counts[self.first, self.second] = np.column_stack([cables + self.existing, use])
        counts += counts.transpose(1, 0, 2)
        ties, found = counts[:, :, :-1] @ case.capacity_mva, {}
        at_site = counts.sum(axis=1)
        for pull in (0.0, 1.0):  # 1: also prefer sites that add to the group's need
            inside, sites = np.eye(n, dtype=bool), np.arange(n)
            toward, across = counts.copy(), at_site.copy()
            worst: list[list[tuple[float, Cut]]] = [[] for _ in sites]
            for _ in range(n - 2):
                if progress.out_of_time():
                    return []
                linked = toward[:, :, :-1] @ case.capacity_mva
                score = (
                    2 * linked - ties.sum(axis=1) - pull * case.surplus_mva - 1e6 * (linked == 0)
                )
                joins = np.where(inside, -np.inf, score).argmax(axis=1)
                across += at_site[joins] - 2 * toward[sites, joins]
                inside[sites, joins] = True
                toward += counts[joins]
                needs = np.maximum(-(inside @ case.surplus_mva), -(~inside @ case.surplus_mva))
                # With the need and two of the largest cables across, no cut is worth adding.
                doubtful = (
                    across[:, :-1] @ case.capacity_mva < needs.clip(0) + 2 * case.capacity_mva[-1]
                )
                for seed in np.flatnonzero(np.where(needs > 1e-7, doubtful, across[:, -1] < 1)):
                    rows = self._rows(needs[seed])
                    slacks = rows @ across[seed] - 1
                    if slacks.min(initial=0) < -_VIOLATED:
                        row = rows[slacks.argmin()]
                        worst[seed].append((slacks.min(), Cut(inside[seed].copy(), row)))
            for some in worst:
                for slack, cut in sorted(some, key=lambda entry: entry[0])[:3]:
                    found[(cut.inside ^ cut.inside[0]).tobytes(), cut.weights.tobytes()] = (
                        slack,
                        cut,
                    )
        return [cut for _, cut in sorted(found.values(), key=lambda entry: entry[0])[: 3 * n]]

    def prove(self, max_nodes: int, progress: Progress) -> None:
        """Solve in whole cables, audit the answer, add the cuts that it breaks, and repeat."""
        case = self.case
        # A link that would lift the bound past the best design is in no cheaper one.
        self.active |= self.bound + self.reduced.min(axis=1) < cost(case, self.best)
        self.active |= self.best[self.first, self.second].any(axis=1)
        for done in range(_MOST_MIP_ROUNDS):
            if is_proven(cost(case, self.best), self.bound) or progress.out_of_time():
                return
            progress.update(done / _MOST_MIP_ROUNDS, "Trying for a proof")
            found, cables, use = self._solve(progress, max_nodes)
            self.bound = max(self.bound, found.bound)
            if not len(found.x):
                return
            design = no_cables(case)
            design[self.first, self.second] = design[self.second, self.first] = cables.round()
            self.offer(made_safe(case, design))
            faults = [find_fault(case, design, site) for site in range(len(case.km))]
            if faults[0][0] == kernels.SAFE or found.status != "optimal":
                return
            self.cuts += self._violated(cables, use, progress)
            for fault, inside in {inside.tobytes(): (f, inside) for f, inside in faults}.values():
                self.cuts += self._cuts_at(inside)
                self.exact += [inside] * (fault == kernels.SHORT)
