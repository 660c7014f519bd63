"""Colours that colour-blind readers can tell apart, on a light page and on a dark one."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

# After Okabe and Ito.
TEAL, ORANGE, BLUE, PINK = "#17948d", "#e69f00", "#2f7fd1", "#cc79a7"
RED, SKY, VIOLET, OLIVE = "#d55e00", "#56b4e9", "#8a63d2", "#9a9a2e"
GREY = "#8a94a0"
FAINT = "#8a94a055"  # streets, buildings and other context

BASELINE, PLAN = GREY, TEAL
SERIES = (TEAL, ORANGE, BLUE, PINK, RED, SKY, VIOLET, OLIVE)  # scenarios take these in order
HEAT = ("#ecc869", "#ee9a3a", "#dc5a3c", "#b8306a", "#8f2fb0")  # little to much
DIVERGING = (RED, "#e9b48a", "#c3c8cd", "#86c3bf", TEAL)  # worse to better


def rgba(colour: str) -> list[int]:
    return list(bytes.fromhex(colour[1:].ljust(8, "f")))


@dataclass(frozen=True)
class Scale:
    """A range of values as a range of colours. The title carries the unit."""

    title: str
    low: float
    high: float
    stops: tuple[str, ...] = HEAT
    is_years: bool = False  # which are written without a thousands mark

    def colours(self, values: ArrayLike) -> list[str]:
        share = (np.asarray(values, dtype=float) - self.low) / ((self.high - self.low) or 1)
        stops = np.array([rgba(stop)[:3] for stop in self.stops])
        at = np.linspace(0, 1, len(stops))
        mixed = np.column_stack([np.interp(np.nan_to_num(share), at, part) for part in stops.T])
        texts = [f"#{bytes(row).hex()}" for row in mixed.round().astype(int).tolist()]
        return [GREY if gap else text for text, gap in zip(texts, np.isnan(share), strict=True)]
