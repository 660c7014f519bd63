"""Seeded grids of any size, shaped like Dutch medium-voltage grids.

Each feeder is a trunk with up to two branches. Trunks are tied in pairs into rings, and some
branches are tied to the next ring. No tie joins two substations, so each is a grid of its own.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.networks.arrays import Floats, Ints

STATIONS_PER_SUBSTATION = 130
STATIONS_PER_RING = 22
KVA_PER_CUSTOMER = 1.2
_SPACING_M = 450.0
_DISC_M = 10_500.0


@dataclass(frozen=True)
class _Feeders:
    """Per feeder; `lanes` and `forks` have a column each for trunk, left and right branch."""

    substation: Ints
    number: Ints  # within its substation
    siblings: Ints  # the feeders of its substation
    lanes: Ints  # stations on each
    forks: Ints  # trunk stations before each lane starts


def generate(stations: int, seed: int) -> dict[str, pd.DataFrame]:
    """The tables of a grid with this many stations, substations included."""
    random = np.random.default_rng(seed)
    sources = max(round(stations / STATIONS_PER_SUBSTATION), 1)
    feeders = _feeders(stations - sources, sources, random)

    lane, place = _spread(feeders.lanes.ravel())
    feeder, fork = lane // 3, feeders.forks.ravel()[lane]
    lane_end = sources + np.cumsum(feeders.lanes).reshape(-1, 3) - 1
    trunk_start = lane_end[:, 0] - feeders.lanes[:, 0] + 1
    own = sources + np.arange(len(lane))
    first_parent = np.where(fork == 0, feeders.substation[feeder], trunk_start[feeder] + fork - 1)
    parent = np.where(place == 0, first_parent, own - 1)

    xy_m = _positions(feeders, lane, fork + place, sources, random)
    customers = np.concatenate([np.zeros(sources, int), random.integers(20, 251, len(own))])
    load_kva = (customers * KVA_PER_CUSTOMER * random.uniform(0.85, 1.15, stations)).round()
    names = np.array(
        [f"HV{n + 1}" for n in range(sources)] + [f"S{n + 1}" for n in range(len(own))], object
    )
    ends = np.vstack([np.column_stack([parent, own]), _ties(feeders, lane_end, random)])
    carried_kva = np.zeros(len(ends))
    carried_kva[: len(own)] = np.bincount(feeder, load_kva[own])[feeder]
    station_table = {
        "id": names,
        "source": (np.arange(stations) < sources).astype(int),
        "customers": customers,
        "load_kva": load_kva,
        "iss_cost": 1000 * random.integers(72, 88, stations),
        "voltage_kv": 10.5,
        "source_voltage_pu": np.where(np.arange(stations) < sources, 1.02, np.nan),
        "x": xy_m[:, 0].round(),
        "y": xy_m[:, 1].round(),
    }
    length_km = (np.hypot(*(xy_m[ends[:, 0]] - xy_m[ends[:, 1]]).T) / 1000).round(3)
    drawn_kva = 500 * random.integers(5, 10, len(ends))
    line_table = {
        "id": [f"L{n + 1}" for n in range(len(ends))],
        "from": names[ends[:, 0]],
        "to": names[ends[:, 1]],
        "failures_per_year": random.uniform(0.002, 0.010, len(ends)).round(4),
        "length_km": length_km,
        "breaker_from": (ends[:, 0] < sources).astype(int),
        "open_to": (np.arange(len(ends)) >= len(own)).astype(int),
        "cfpi_from": (random.random(len(ends)) < 0.06).astype(int),
        "capacity_kva": np.maximum(drawn_kva, 500 * np.ceil(1.1 * carried_kva / 500)),
        "r_ohm": (0.2 * length_km).round(4),
        "x_ohm": (0.1 * length_km).round(4),
    }
    return {"stations": pd.DataFrame(station_table), "lines": pd.DataFrame(line_table)}


def generate_fault_prone(stations: int, seed: int) -> dict[str, pd.DataFrame]:
    """Four times the customers, eight times the faults, room to back-feed, remote sources."""
    tables = generate(stations, seed)
    tables["stations"][["customers", "load_kva"]] *= 4
    tables["stations"]["remote"] = tables["stations"]["source"]
    tables["lines"][["failures_per_year", "capacity_kva"]] *= 8
    return tables


def _spread(counts: Ints) -> tuple[Ints, Ints]:
    """For groups of these sizes: each member's group, and its place in that group."""
    group = np.repeat(np.arange(len(counts)), counts)
    return group, np.arange(len(group)) - (np.cumsum(counts) - counts)[group]


def _feeders(stations: int, sources: int, random: np.random.Generator) -> _Feeders:
    each = 2 * max(round(stations / sources / STATIONS_PER_RING), 1)
    substation, number = _spread(np.full(sources, each))
    count = len(substation)
    shares = np.cumsum(random.uniform(0.65, 1.35, count))
    sizes = np.diff(np.round(stations * shares / shares[-1]).astype(int), prepend=0)
    trunk = np.ceil(sizes * random.uniform(0.5, 0.68, count)).astype(int)
    left = random.binomial(sizes - trunk, 0.5)
    lanes = np.column_stack([trunk, left, sizes - trunk - left])
    # Branches leave late enough to have room beside the trunk, and end before it does.
    latest = np.maximum(trunk[:, None] - lanes - 1, 1)
    forks = random.integers(np.minimum(2, latest), latest + 1)
    forks[:, 0] = 0
    return _Feeders(substation, number, np.full(count, each), lanes, forks)


def _ties(feeders: _Feeders, lane_end: Ints, random: np.random.Generator) -> Ints:
    even, odd = (np.flatnonzero(feeders.number % 2 == rest) for rest in (0, 1))
    rings = np.column_stack([lane_end[even, 0], lane_end[odd, 0]])
    beside = odd - feeders.number[odd] + (feeders.number[odd] + 1) % feeders.siblings[odd]
    tied = (feeders.lanes[odd, 2] > 0) & (feeders.lanes[beside, 1] > 0)
    tied &= random.random(len(odd)) < 0.75
    return np.vstack([rings, np.column_stack([lane_end[odd, 2], lane_end[beside, 1]])[tied]])


def _positions(
    feeders: _Feeders, lane: Ints, step: Ints, sources: int, random: np.random.Generator
) -> Floats:
    """Substations on a honeycomb, each feeder in a wedge of its own around one."""
    across = int(np.ceil(np.sqrt(1.6 * sources)))
    row, column = np.divmod(np.arange(sources), across)
    centres = _DISC_M * np.column_stack([column + row % 2 / 2, -0.87 * row])

    feeder = lane // 3
    home = feeders.substation[feeder]
    side = np.array([0, -0.33, 0.33])[lane % 3] + random.uniform(-0.06, 0.06, len(lane))
    wedge = 2 * np.pi / np.maximum(feeders.siblings[feeder], 6)
    radius = _SPACING_M * (step + 1.8 + random.uniform(-0.2, 0.2, len(lane)))
    radius = np.minimum(radius, (radius + 3 * 0.42 * _DISC_M) / 4)  # keep clear of the neighbours
    angle = wedge * (feeders.number[feeder] + side) + random.uniform(0, 2 * np.pi, sources)[home]
    offset = radius[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])
    return np.vstack([centres, centres[home] + offset])
