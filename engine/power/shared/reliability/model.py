"""The settings of the outage model.

Every fault runs alike: protection trips, the fault's zone is isolated, others are fed back, and the
rest wait. The three models differ only in how long that takes, and in whether capacity counts.
"""

import math
from typing import NamedTuple

import numpy as np

from engine.networks.arrays import Floats
from engine.networks.grid.model import Grid
from engine.networks.grid.works import guarded_lines

MODELS = {
    "constant": "All wait equally long",
    "switching": "Switching and repair times",
    "crew": "A crew finds the fault",
}


class Times(NamedTuple):
    """The crew's, in minutes."""

    remote: float
    arrival: float
    visit: float
    generator: float  # infinite if none comes


class Model(NamedTuple):
    """Times for lines stand in where the data has none."""

    name: str
    outage_minutes: float
    switch_hours: float
    repair_hours: float
    times: Times
    waits_for_repair: bool  # whether the crew's repair can end an outage
    sweep_limit_pu: float | None  # the lowest voltage of a back-feed; None to test loads only
    unprevented: float  # the share of faults that a cable guard lets happen
    duration_factor: float = 1.0  # on all times, from calibration

    def rates(self, grid: Grid) -> Floats:
        """Faults a year on each line."""
        return grid.failures_per_year * np.where(guarded_lines(grid), self.unprevented, 1)

    def repair_minutes(self, grid: Grid) -> Floats:
        """Per line, without the duration factor."""
        if self.name == "crew" and not self.waits_for_repair:
            return np.full(grid.lines, math.inf)
        return 60 * np.nan_to_num(grid.repair_hours, nan=self.repair_hours)

    def waits(self, grid: Grid) -> tuple[Floats, Floats]:
        """Per line: the minutes that all wait who are cut off, and what the unreached add to them.

        For the models without a crew.
        """
        if self.name == "constant":
            first = repair = np.nan_to_num(grid.outage_minutes, nan=self.outage_minutes)
        else:
            repair = self.repair_minutes(grid)
            first = np.minimum(60 * np.nan_to_num(grid.switch_hours, nan=self.switch_hours), repair)
        return self.duration_factor * first, self.duration_factor * (repair - first)
