"""A grid small enough to work by hand.

H ─s1─ A ─s2─ B ─s3─ C ─s4─ D
│             └─s5─ E       ┆ s7 is open at D
└─s6─ F ─────────s7─────────┘
"""

import pandas as pd

from engine.networks.grid.build import KIND
from engine.networks.grid.model import Grid
from engine.problems import Findings
from engine.readers.raw import RawTable, ReadOptions
from engine.readers.read import read_raw


def tables() -> dict[str, pd.DataFrame]:
    customers = [0, 100, 200, 300, 400, 50, 150]
    stations = {
        "id": list("HABCDEF"),
        "source": [1] + [0] * 6,
        "customers": customers,
        "load_kva": customers,
    }
    lines = {
        "id": [f"s{number}" for number in range(1, 8)],
        "from": list("HABCBHF"),
        "to": list("ABCDEFD"),
        "failures_per_year": [0.04, 0.06, 0.05, 0.03, 0.02, 0.01, 0.01],
        "capacity_kva": 2000,
        "open_to": [0] * 6 + [1],
    }
    sites = {
        "device": ["iss", "iss", "scg", "cb", "cb", "cb", "cb"],
        "site": ["B", "D", "H-C", "s2@A", "s3@B", "s4@C", "s5@B"],
    }
    return {
        "stations": pd.DataFrame(stations),
        "lines": pd.DataFrame(lines),
        "candidates": pd.DataFrame(sites),
    }


def worked_example() -> Grid:
    raws = [RawTable.from_frame(name, frame) for name, frame in tables().items()]
    grid: Grid = read_raw(KIND, "worked example", raws, ReadOptions(), Findings()).valid().network
    return grid
