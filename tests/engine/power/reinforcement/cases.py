"""The worked example, and small areas like it."""

import json

import numpy as np
import pandas as pd

import engine
from engine.power.reinforcement.params import ReinforcementParams
from tests.paths import FIXTURES

FOLDER = FIXTURES / "reinforcement"
EXAMPLE = json.loads((FOLDER / "example.json").read_text("utf-8"))["params"]


def example_tables():
    return {name: pd.read_csv(FOLDER / "example" / f"{name}.csv") for name in ("homes", "cables")}


def run(data=None, **values):
    return engine.run("reinforcement", data or example_tables(), **{**EXAMPLE, **values})


def settings(**values):
    """The example's, with the expected number of owners and one policy."""
    plain = {"owner_confidence_pct": 50, "all_policies": False}
    return ReinforcementParams(**{**EXAMPLE, **plain, **values})


def random_layout(seed, homes):
    """Each home's parent, and the length of its cable."""
    random = np.random.default_rng(seed)
    parents = [int(random.integers(max(home - 2, -1), home)) for home in range(homes)]
    return parents, (random.integers(40, 260, homes) * (6 / homes) ** 1.3).round().tolist()


def area_tables(parents, lengths_m, name="T"):
    ids, km = [f"{name}{home}" for home in range(len(parents))], np.array(lengths_m) / 1000
    station = {"id": name, "source": 1, "rating_kva": 100}
    station |= {"source_r_ohm": 0.028, "source_x_ohm": 0.058}
    homes = pd.DataFrame([station, *({"id": one, "source": 0} for one in ids)])
    ends = {"from": [[*ids, name][parent] for parent in parents], "to": ids}
    metal = {"cross_section_mm2": 50, "ampacity_a": 142, "r_ohm": 0.642 * km, "x_ohm": 0.08 * km}
    cables = pd.DataFrame({**ends, "length_m": lengths_m, **metal})
    return {"homes": homes.assign(x=homes.index * 10.0, y=0.0), "cables": cables}


def joined(*areas):
    return {name: pd.concat([area[name] for area in areas], ignore_index=True) for name in areas[0]}
