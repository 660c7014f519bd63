"""A publication's figure beside ours. The tests and the Evidence page read the same cases."""

from dataclasses import dataclass
from typing import Literal

Standing = Literal["reproduced", "calibrated", "differs", "inputs unpublished"]


@dataclass(frozen=True)
class Evidence:
    """`ours` is computed on the spot, never typed in; None where it cannot be computed."""

    what: str
    where: str  # the table, example or section of the publication
    published: float
    ours: float | None
    standing: Standing
    unit: str = ""
    tolerance: float = 0.0  # absolute
    reason: str = ""

    @property
    def holds(self) -> bool:
        """Whether the figures bear out the standing that is claimed for them."""
        if self.standing == "inputs unpublished":
            return bool(self.reason)
        if self.ours is None:
            return False
        agrees = abs(self.ours - self.published) <= self.tolerance
        return bool(self.reason) and not agrees if self.standing == "differs" else agrees
