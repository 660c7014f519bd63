"""The parameters of the study of concentration points."""

from collections.abc import Iterator
from functools import partial
from typing import Literal

from engine.problems import listing
from engine.study.params import SEARCH_GROUP, SearchParams, param

OFFICE_NAME = "Central office"  # as an end of a link of the feeder
METHODS = {
    "best": "Local search, then a proof if it is quick",
    "jms": "JMS, from event to event",
    "jms_steps": "JMS, in fixed steps",
    "local_search": "JMS, then local search",
    "exact": "Mixed-integer programme",
}
FEEDERS = {"star": "Star", "tree": "Tree", "ring": "Rings"}

_price = partial(param, group="Prices", unit="EUR", minimum=0)
_design = partial(param, group="Network design")
_search = partial(param, group=SEARCH_GROUP)


class PointsParams(SearchParams):
    site_cost_eur: float = _price(
        50_000.0,
        "Price of a site",
        help="The building, its power and its cooling, without equipment.",
        maximum=1e8,
        step=5000,
        slider=(5000, 200_000),
        main=True,
    )
    fibre_eur_per_m: float = _price(
        0.3,
        "Price of fibre",
        help="Each home has a fibre of its own to its concentration point.",
        unit="EUR per m",
        maximum=100,
        step=0.05,
        slider=(0.1, 1.5),
        main=True,
    )
    feeder: Literal["star", "tree", "ring"] = _design(
        "star",
        "Feeder",
        help="How the points are joined to the central office.",
        origin="published",
        choices=FEEDERS,
        main=True,
    )
    equipment: Literal["modular", "linear", "fixed"] = _design(
        "modular",
        "Equipment is paid",
        help="In whole modules, per home at a full module's rate, or as part of the site's price.",
        origin="published",
        choices={"modular": "Per module", "linear": "Per home", "fixed": "With the site"},
        main=True,
    )
    pixel_m: float = _design(
        100.0,
        "Pixel size",
        help="The homes in one square share a concentration point. A square holds one site.",
        unit="m",
        minimum=10,
        maximum=5000,
        step=10,
        slider=(50, 400),
        main=True,
    )
    module_cost_eur: float = _price(
        5000.0,
        "Price of a module",
        help="One unit of equipment in a concentration point.",
        maximum=1e7,
        only_if={"equipment": ("modular", "linear")},
    )
    feeder_eur_per_m: float = _price(
        25.0, "Price of the feeder", help="Trench and cable.", unit="EUR per m", maximum=10_000
    )
    module_homes: int = _design(
        480,
        "Homes per module",
        help="The ports of one module.",
        unit="homes",
        minimum=1,
        maximum=100_000,
        only_if={"equipment": ("modular", "linear")},
    )
    distance: Literal["streets", "manhattan"] = _design(
        "streets",
        "Distances",
        help="The publication measures between pixels, which ignores water and railways.",
        choices={"streets": "Along the streets", "manhattan": "Manhattan, between pixels"},
    )
    ring_capacity: int = _design(
        10,
        "Points per ring",
        help="The most on one feeder ring.",
        unit="points",
        minimum=1,
        maximum=100,
        only_if={"feeder": ("ring",)},
    )
    max_homes_per_point: int | None = _design(
        None,
        "Most homes per point",
        help="What one site has room for, or what one fire may cut off.",
        unit="homes",
        minimum=1,
        maximum=1_000_000,
    )
    point_count: int | None = _design(
        None,
        "Number of points",
        help="Open exactly this many.",
        unit="points",
        minimum=1,
        maximum=500,
        when_empty="The cheapest number",
    )
    forced_sites: tuple[str, ...] = _design(
        (), "Forced sites", help="Open a point in the pixel of each, named as in E497350N6710250."
    )
    banned_sites: tuple[str, ...] = _design(
        (), "Banned sites", help="Open no point in the pixel of any of these."
    )
    method: Literal["best", "jms", "jms_steps", "local_search", "exact"] = _search(
        "best", "Method", help="JMS is the publication's.", origin="published", choices=METHODS
    )
    max_sites: int = _search(
        300,
        "Candidate sites",
        help="Where more pixels have homes, only the fullest of each block of pixels is a site.",
        unit="sites",
        minimum=1,
        maximum=2000,
    )
    budget_step_eur: float = _search(
        1.0,
        "Budget step",
        help="By how much each home's budget rises at a time.",
        unit="EUR",
        minimum=0.001,
        maximum=10_000,
        only_if={"method": ("jms_steps",)},
    )
    restarts: int = _search(
        8,
        "Restarts",
        help="How often the search replaces two sites at random and tries again.",
        minimum=0,
        maximum=10_000,
        only_if={"method": ("local_search", "best", "exact")},
    )
    max_nodes: int = _search(
        500,
        "Search nodes",
        help="The mixed-integer programme stops after this many, unproven.",
        minimum=0,
        maximum=1_000_000_000,
        only_if={"method": ("exact", "best")},
    )

    def broken_rules(self) -> Iterator[str]:
        if both := sorted(set(self.forced_sites) & set(self.banned_sites)):
            yield f"A site cannot be both forced and banned: {listing(both)}."
