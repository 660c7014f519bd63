"""The three decisions that lead the product. Home and the navigation group the studies by them."""

from dataclasses import dataclass
from pathlib import Path

from engine.catalogue import studies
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
        return _known(self.lead)

    @property
    def supporting(self) -> list[Study]:
        return _known(self.behind)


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


def _known(names: tuple[str, ...]) -> list[Study]:
    """Those that have both their engine and their page."""
    pages = Path(__file__).parents[1] / "pages"
    return [
        studies()[name]
        for name in names
        if name in studies() and (pages / f"{name.replace('-', '_')}.py").exists()
    ]
