"""The three decisions that lead the product. Home and the navigation group the studies by them."""

from dataclasses import dataclass

from engine.catalogue import study_named
from engine.study.contract import Study


@dataclass(frozen=True)
class Decision:
    name: str
    menu: str
    title: str
    lead: tuple[str, ...]
    behind: tuple[str, ...]

    @property
    def leading(self) -> list[Study]:
        return [study_named(name) for name in self.lead]

    @property
    def supporting(self) -> list[Study]:
        return [study_named(name) for name in self.behind]


DECISIONS = (
    Decision(
        "outages",
        "Fewer outages",
        "Fewer outages for the money",
        ("saidi", "optimal-mix"),
        ("meshed-design",),
    ),
    Decision(
        "electrification",
        "Electrification",
        "What electrification costs the low-voltage network",
        ("reinforcement", "coincidence"),
        ("generator-mix", "wind-placement"),
    ),
    Decision(
        "fibre",
        "Where fibre pays",
        "Where fibre pays, and by which path",
        ("ftth-town", "ftth-dnpv"),
        ("ftth-migration", "fttcab", "fttcurb", "ftth-points", "ftth-trenches"),
    ),
)


def ranked_studies() -> list[Study]:
    """Those that lead a decision first."""
    leading = [study for decision in DECISIONS for study in decision.leading]
    return leading + [study for decision in DECISIONS for study in decision.supporting]
