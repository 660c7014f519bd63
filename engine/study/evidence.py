"""A publication's figure beside ours. The tests and the Evidence page read the same cases."""

from dataclasses import dataclass
from typing import Literal

import pandas as pd

from engine.networks.shipped import DATA_FOLDER

Standing = Literal["reproduced", "calibrated", "differs", "inputs unpublished"]


@dataclass(frozen=True)
class Evidence:
    """`ours` is computed on the spot, never typed in; None where it cannot be computed.

    "reproduced" is for code that serves a page, on inputs that were not read back from the
    figure; otherwise the case is "calibrated". A case that "differs" names the figure that we
    `expect` instead, so that it cannot drift unnoticed.
    """

    what: str
    where: str  # the table, example or section of the publication
    published: float
    ours: float | None
    standing: Standing
    unit: str = ""
    tolerance: float = 0.0  # absolute
    reason: str = ""
    expect: float | None = None

    @property
    def holds(self) -> bool:
        """Whether the figures bear out the standing that is claimed for them."""
        if self.standing == "inputs unpublished":
            return bool(self.reason)
        if self.ours is None:
            return False
        agrees = abs(self.ours - self.published) <= self.tolerance
        if self.standing != "differs":
            return agrees
        as_expected = self.expect is not None and abs(self.ours - self.expect) <= self.tolerance
        return bool(self.reason) and as_expected and not agrees


@dataclass(frozen=True)
class Recorded:
    """A figure of ours that takes too long to compute on the spot, so a script has recorded it."""

    what: str
    where: str
    published: float
    ours: float
    unit: str
    note: str


def recorded(study_name: str) -> list[Recorded]:
    path = DATA_FOLDER / "reference" / study_name / "recorded.csv"
    if not path.exists():
        return []
    return [Recorded(**row) for row in pd.read_csv(path, na_filter=False).to_dict("records")]
