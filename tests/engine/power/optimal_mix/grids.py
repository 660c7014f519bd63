"""Random small grids, and every mix on them."""

import itertools
from random import Random

import numpy as np
import pandas as pd

import engine
from engine.power.optimal_mix.evaluator import Evaluator
from engine.power.optimal_mix.inputs import times_of
from engine.power.optimal_mix.params import MixParams
from engine.power.shared.crew import Graph, Outage
from engine.power.shared.equipment import Equipment
from engine.study.progress import Progress

STUDY = "optimal-mix"


def random_tables(seed, size=11, ties=3, devices=None):
    """Two sources, with ties anywhere, tight cables, and all kinds of existing equipment."""
    random = np.random.default_rng(seed)
    parents = [0, 1, 0] + [int(random.integers(max(2, s - 4), s)) for s in range(5, size)]
    load = np.append(
        [0, 0], random.choice([0, 50, 50, 100, 200], size - 2) + np.eye(size - 2, dtype=int)[0]
    )
    carried = load.copy()
    for station in range(size - 1, 1, -1):
        carried[parents[station - 2]] += carried[station]
    pairs = [
        *zip(parents, range(2, size), strict=True),
        *(random.choice(range(2, size), 2, replace=False) for _ in range(ties)),
    ]
    lines = pd.DataFrame(pairs, columns=["from", "to"]).assign(
        id=[f"L{n}" for n in range(len(pairs))]
    )
    lines["open_to"] = lines.index >= size - 2
    lines["failures_per_year"] = random.uniform(0.02, 0.6, len(lines))
    lines["capacity_kva"] = np.append(carried[2:], [0] * ties) + random.choice(
        [50, 150, 300, 900], len(lines)
    )
    lines[["cfpi_from", "cfpi_to"]] = random.random((len(lines), 2)) < 0.1
    lines["breaker_to"] = lines.index == random.integers(2 * len(lines))
    stations = pd.DataFrame(
        {"id": range(size), "source": np.arange(size) < 2, "customers": load, "load_kva": load}
    )
    frames = {"stations": stations.assign(remote=random.random(size) < 0.15), "lines": lines}
    if seed % 4 == 0:
        frames["guards"] = lines.loc[[4], ["from", "to"]]
    if devices:
        every = evaluator_for(frames, guard_sections=2).devices
        picked = Random(seed).sample(every, min(devices, len(every)))
        frames["candidates"] = pd.DataFrame(
            [(d.kind, d.site) for d in picked], columns=["device", "site"]
        )
    return frames


def evaluator_for(frames, **values):
    return Evaluator(engine.load(STUDY, frames).network, MixParams(**values), Progress())


def outages(evaluator, mix):
    graph, times = Graph(evaluator.grid), times_of(evaluator.params)
    equipment = Equipment.of(evaluator.grid, [evaluator.devices[index] for index in mix])
    return [
        Outage(graph, equipment, times, evaluator.grid.stations + line)
        for line in range(evaluator.grid.lines)
    ]


def every_mix(evaluator):
    devices = range(len(evaluator.devices))
    return [
        frozenset(some)
        for n in range(len(devices) + 1)
        for some in itertools.combinations(devices, n)
    ]
