"""Random small grids, and every mix on them."""

import itertools
from random import Random

import numpy as np
import pandas as pd

import engine
from engine.networks.grid.works import with_plan
from engine.power.optimal_mix.evaluator import Evaluator
from engine.power.optimal_mix.params import MixParams
from engine.power.shared.reliability.crew import Crew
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


def with_switchgear(frames, seed):
    """Fuses, few disconnectors, backups, repair times, and impedances under which voltage binds."""
    random, lines, stations = np.random.default_rng(seed), frames["lines"], frames["stations"]
    lines[["switch_from", "switch_to"]] = random.random((len(lines), 2)) < 0.5
    lines[["fuse_from", "fuse_to"]] = random.random((len(lines), 2)) < 0.1
    lines["repair_hours"] = random.choice([0.2, 1.5, 6], len(lines))
    lines[["r_ohm", "x_ohm", "c_nf"]] = random.uniform(0, (6, 4, 300), (len(lines), 3))
    stations["backup"] = random.random(len(stations)) < 0.1
    return frames | {"stations": stations.assign(voltage_kv=10, source_x_ohm=2)}


def crew_settings(seed):
    return {
        "unreached": ("generator", "repair", "first")[seed // 3 % 3],
        "back_feed_test": ("loads", "sweep")[seed // 2 % 2],
        "min_voltage_pu": 0.95,
        "interruption_value_eur": 40 * (seed % 5 == 0),
    }


def evaluator_for(frames, **values):
    return Evaluator(engine.load(STUDY, frames).network, MixParams(**values), Progress())


def outages(evaluator, mix):
    crew = Crew(with_plan(evaluator.grid, evaluator.actions(mix)), evaluator.params.model("crew"))
    return [crew.outage(line) for line in range(evaluator.grid.lines)]


def every_mix(evaluator):
    devices = range(len(evaluator.devices))
    return [
        frozenset(some)
        for n in range(len(devices) + 1)
        for some in itertools.combinations(devices, n)
    ]


def oberrhein_as_in_the_prototype():
    """All cable, with a disconnector at every line end and no breaker sites on the ties."""
    frames = {
        name: engine.load(STUDY).tables.frames[name].drop(columns="geometry")
        for name in ("stations", "lines")
    }
    lines = frames["lines"] = frames["lines"].drop(
        columns=["line_type", "switch_from", "switch_to"]
    )
    ties = tuple(lines.id[lines.open_from + lines.open_to > 0] + "@")
    sites = [(d.kind, d.site) for d in evaluator_for(frames).devices if not d.site.startswith(ties)]
    return engine.load(
        STUDY, frames | {"candidates": pd.DataFrame(sites, columns=["device", "site"])}
    )
