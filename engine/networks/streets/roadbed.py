"""What a trench meets: the surface of each street line, and the barriers that cross the streets."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.networks.arrays import Floats, Texts, freeze, texts
from engine.networks.space import Shapes
from engine.problems import Findings, listing

# Our three surfaces, with OpenStreetMap's words for them.
_SURFACES = {
    "soft": ("unpaved", "compacted", "gravel", "fine_gravel", "ground", "dirt", "grass", "sand"),
    "paving": ("paved", "paving_stones", "sett", "cobblestone", "pebblestone", "bricks"),
    "asphalt": ("concrete",),
}
_SURFACE_OF = {word: name for name, words in _SURFACES.items() for word in (name, *words)}
_USUAL_SURFACE = {"path": "soft", "main": "asphalt"}


@dataclass(frozen=True, eq=False)
class Roadbed:
    """Surfaces go by the lines as they were given, since one can change within a section."""

    lines: Shapes
    surface: Texts  # per line: soft, paving or asphalt
    barriers: Shapes
    barrier_eur: Floats  # per barrier, to cross it; NaN where not given

    def __post_init__(self) -> None:
        freeze(self)


def surfaces(frame: pd.DataFrame, road_class: Texts, findings: Findings) -> Texts:
    given = [word.lower() for word in texts(frame, "surface")]
    if unknown := set(given) - set(_SURFACE_OF):
        odd = listing(sorted(f"'{word}'" for word in unknown - {""}), 3)
        findings.assume(
            "streets.surface",
            "Where no surface is given, paths count as soft ground, main roads as asphalt and "
            "other streets as paving." + (f" That goes for {odd} too." if odd else ""),
        )
    usual = [_USUAL_SURFACE.get(road, "paving") for road in road_class]
    # A pedestrian zone counts among the paths, but it is paved.
    for row in np.flatnonzero(texts(frame, "road_class") == "pedestrian"):
        usual[row] = "paving"
    pairs = zip(given, usual, strict=True)
    return np.array([_SURFACE_OF.get(word, other) for word, other in pairs], dtype=object)
