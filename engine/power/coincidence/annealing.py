"""The search for a layout: several runs of simulated annealing, and the best of their feeders.

One cooling can be unlucky in one part of the area and lucky in another. So a set partitioning
programme picks, from the feeders that any run passed, the cheapest that serve each home once.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from engine.networks.arrays import Floats, Ints
from engine.power.coincidence import kernels
from engine.power.coincidence.inputs.area import Area
from engine.power.coincidence.layouts import per_area
from engine.power.coincidence.model import Case, Design
from engine.solvers.highs import Programme
from engine.study.parallel import in_parallel
from engine.study.progress import Progress

_NEIGHBOURS = 10
# Temperatures, as shares of the first layout's cost per vertex, by the share of moves done. Most
# moves go where homes still change feeders; the last ones freeze the details.
_DONE = (0, 0.85, 1)
_HEAT = (0.3, 0.045, 0.005)
_POLISHING_HEAT = (0.04, 0.01, 0.002)
# A large area gets fewer runs, down to one: there, luck evens out within a run.
_RUNS_TIMES_VERTICES, _MOST_RUNS = 420, 8
_MOVES = 3.0  # per run, home and unit of effort
_STREET_MOVES = 0.06  # per run, direction of a route on a loop and unit of effort
_QUICK_MOVES = 400  # per home
_CABLE_HOPE, _ESTIMATE_HOPE = 0.15, 0.2  # see `kernels.Step`
_STEPS = 150  # of temperature, at the least
_WORK_PER_STEP = 2_000_000  # moves times vertices, between two looks at the clock
_MOST_FEEDERS, _MOST_NODES = 400, 20  # of the set partitioning programme


@dataclass(eq=False)
class _Run:
    """Its cheapest layout, and the cheapest feeder that it passed for each set of vertices."""

    best: Ints
    cost: float
    feeders: dict[bytes, tuple[float, Ints, Ints]] = field(default_factory=dict)

    def note(self, walk: kernels.Walk) -> None:
        """A feeder is its cost, its vertices and their parents."""
        for first in np.flatnonzero(walk.parent == 0).tolist():
            vertices = np.flatnonzero(walk.feeder == first)
            self.offer((walk.paid[vertices].sum(), vertices, walk.parent[vertices]))

    def offer(self, feeder: tuple[float, Ints, Ints]) -> None:
        key = feeder[1].tobytes()
        if key not in self.feeders or feeder[0] < self.feeders[key][0]:
            self.feeders[key] = feeder


def search(case: Case, start: Design, effort: int, seed: int, progress: Progress) -> Ints:
    area, on_streets = case.area, case.area.ends is not None
    per_effort = _STREET_MOVES * len(_pairs(area)) if on_streets else _MOVES * area.homes
    moves = round(effort * per_effort)
    runs = min(max(_RUNS_TIMES_VERTICES // area.size, 1), _MOST_RUNS)
    recombine = runs > 1 and not on_streets

    def run(number: int, progress: Progress) -> _Run:
        return _anneal(case, start.tree.parent, moves, _HEAT, [seed, number], progress, recombine)

    done = in_parallel(run, range(runs), progress.part(0, 0.9))
    best = min(done, key=lambda one: one.cost)
    if not recombine or progress.out_of_time():
        return best.best
    for other in done:
        for feeder in list(other.feeders.values()):
            best.offer(feeder)
    layout = _recombined(best, progress)
    return _anneal(case, layout, moves // 4, _POLISHING_HEAT, [seed], progress.part(0.9, 1)).best


def quick_search(case: Case, start: Design, seed: int, progress: Progress) -> Ints:
    """One short run, for a design by which a proof can prune."""
    moves = _QUICK_MOVES * case.area.homes
    return _anneal(case, start.tree.parent, moves, _HEAT, [seed], progress, steps=20).best


def _walk(case: Case, parent: Ints, work: kernels.Work) -> kernels.Walk:
    walk = kernels.Walk(
        parent=parent.copy(),
        trial=parent.copy(),
        best=parent.copy(),
        feeder=np.zeros_like(parent),
        paid=np.zeros(len(parent)),
        estimate=np.zeros(len(parent)),
        members=np.zeros_like(parent),
    )
    kernels.start_walk(case.net, walk, work)
    return walk


def _anneal(
    case: Case,
    parent: Ints,
    moves: int,
    heat: tuple[float, ...],
    seed: list[int],
    progress: Progress,
    keep_feeders: bool = False,
    steps: int = _STEPS,
) -> _Run:
    size, on_streets, pairs = case.area.size, case.area.ends is not None, _pairs(case.area)
    work = kernels.workspace(size)
    walk = _walk(case, parent, work)
    run = _Run(walk.best, float(walk.paid.sum()))
    steps = min(max(steps, moves * size // _WORK_PER_STEP), moves)
    shares: Floats = np.exp(np.interp(np.linspace(0, 1, steps), _DONE, np.log(heat)))
    temperatures = (run.cost / size * shares).tolist()
    seeds = np.random.default_rng(seed).integers(2**31, size=steps).tolist()
    for done, (temperature, own_seed) in enumerate(zip(temperatures, seeds, strict=True)):
        progress.update(done / steps)
        if progress.out_of_time():
            break
        step = kernels.Step(
            math.ceil(moves / steps), temperature, own_seed, on_streets, _CABLE_HOPE, _ESTIMATE_HOPE
        )
        run.cost = kernels.anneal(case.net, walk, work, pairs, step, run.cost)
        if keep_feeders and done % math.ceil(steps / _STEPS) == 0:
            run.note(walk)
    if keep_feeders:
        run.note(_walk(case, run.best, work))
    return run


def _recombined(run: _Run, progress: Progress) -> Ints:
    """The cheapest layout that is made of known feeders, or else the run's own best."""
    feeders, size = list(run.feeders.values()), len(run.best)
    prices = _partition(feeders, size).solve(progress, relax=True).row_duals
    if not len(prices):
        return run.best
    # A feeder whose reduced cost passes the gap to the relaxation is in no cheaper layout.
    reduced = np.array([cost - prices[vertices - 1].sum() for cost, vertices, _ in feeders])
    ranked = np.argsort(reduced, kind="stable")[:_MOST_FEEDERS]
    feeders = [feeders[at] for at in ranked if reduced[at] < run.cost - prices.sum()]
    if not feeders:
        return run.best
    solution = _partition(feeders, size).solve(
        progress, node_limit=_MOST_NODES, objective_bound=run.cost
    )
    layout = run.best.copy()
    if len(solution.x) and solution.objective < run.cost:
        for at in np.flatnonzero(solution.x > 0.5):
            _, vertices, parents = feeders[at]
            layout[vertices] = parents
    return layout


def _partition(feeders: list[tuple[float, Ints, Ints]], size: int) -> Programme:
    costs, vertices, _ = zip(*feeders, strict=True)
    programme = Programme()
    taken = programme.variables(costs, integer=True)
    columns = taken.repeat([len(own) for own in vertices])
    programme.rows(size - 1, np.concatenate(vertices) - 1, columns, 1, 1, 1)
    return programme


@per_area
def _pairs(area: Area) -> Ints:
    """Rows of a vertex and another that a move may join it to."""
    if area.ends is not None:
        pairs = np.vstack([area.loop_ends, area.loop_ends[:, ::-1]])
        return np.ascontiguousarray(pairs[pairs[:, 0] != 0])
    homes, last = np.arange(1, area.size), min(_NEIGHBOURS, area.size - 1)
    nearest = [np.argpartition(lengths, last)[: last + 1] for lengths in area.length_m[1:]]
    partners = np.column_stack([np.sort(nearest), 0 * homes])
    pairs = np.column_stack([np.repeat(homes, partners.shape[1]), partners.ravel()])
    return pairs[pairs[:, 0] != pairs[:, 1]]
