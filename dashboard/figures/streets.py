"""The streets and buildings beneath a fibre plan."""

from typing import Any

from dashboard.figures.colours import FAINT
from dashboard.figures.maps import Layer

MOST_DRAWN = 25_000  # shapes in a layer; browsers stall on many more


def thinned(table: Any) -> Any:
    """Every nth row, so that a city still draws."""
    return table.iloc[:: len(table) // MOST_DRAWN + 1]


def street_titles(streets: Any) -> list[str]:
    """From the columns `street`, a section's name, and `name`, which may be empty."""
    pairs = zip(streets["street"], streets["name"], strict=True)
    return [f"{name} ({street})" if name else f"Street {street}" for street, name in pairs]


def street_layer(streets: Any, colour: str = FAINT, size: float = 1.5, legend: str = "") -> Layer:
    """Streets that can be clicked. The layer's name starts with `streets`."""
    drawn = streets.head(MOST_DRAWN)
    tips, keys = street_titles(drawn), list(drawn["street"])
    return Layer(f"streets{legend}", drawn, colour, size, legend, tips, keys, is_context=True)


def building_layer(buildings: Any, colour: str = FAINT, legend: str = "") -> Layer:
    size = 2.0 if len(buildings) < 5000 else 1.0
    return Layer(f"buildings{legend}", thinned(buildings), colour, size, legend)
