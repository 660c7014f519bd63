"""The homes behind one transformer, with their profiles."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from engine.networks.arrays import Floats, Ints, Texts, freeze
from engine.networks.space import Space


@dataclass(frozen=True, eq=False)
class District:
    """A row for each listed home or, if `share` is given, for each house type."""

    names: Texts
    types: Texts
    annual_kwh: Floats
    share: Floats | None
    phase: Ints | None
    xy_m: Floats | None
    space: Space
    # The user's own profiles, over whole days; empty if there are none.
    profiles: Mapping[str, Floats]
    first_day: pd.Timestamp
    step_minutes: int

    def __post_init__(self) -> None:
        freeze(self)
