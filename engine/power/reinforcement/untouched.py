"""What goes over its limit, and when, if nothing is built."""

from dataclasses import dataclass

import numpy as np

from engine.networks.arrays import Flags, Floats, Ints
from engine.power.reinforcement.model import SLACK, TAPS, Model


@dataclass(frozen=True, eq=False)
class Untouched:
    """First years are NaN for what never fails."""

    cable_year: Floats  # per trench: overloaded
    voltage_year: Floats  # per trench: the home at its far end is outside the band
    station_year: float
    first_year: float
    homes_outside: Ints  # per year: outside the band, or behind something overloaded


def untouched(model: Model) -> Untouched:
    """Each year has the tap that leaves the fewest homes outside the band."""
    area, hot, off, outside = model.area, [], [], []
    station_hot = model.station_loading[:, 0] > 1 + SLACK
    for period in range(model.periods):
        drop, rise, loading = model.along(period, model.today.cables)
        too_low = drop > model.drop_allowance[period, : len(TAPS), None] + SLACK
        too_high = rise > model.rise_allowance[period, : len(TAPS), None] + SLACK
        hot.append(loading > 1 + SLACK)
        off.append(min((too_low | too_high) & area.is_home, key=np.count_nonzero))
        behind_hot = (area.tree.from_source(hot[-1]) > 0) | station_hot[period]
        outside.append(np.count_nonzero(off[-1] | (behind_hot & area.is_home)))

    def first_year(failing: Flags) -> Floats:
        return np.where(failing.any(axis=0), model.first_years[failing.argmax(axis=0)], np.nan)

    return Untouched(
        first_year(np.array(hot)),
        first_year(np.array(off)),
        float(first_year(station_hot)),
        float(first_year(np.array(outside) > 0)),
        np.array(outside)[model.period_of],
    )
