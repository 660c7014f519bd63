"""The parameters of the FttCab study."""

from collections.abc import Iterator
from functools import partial
from typing import Literal

from engine.problems import listing
from engine.study.params import SEARCH_GROUP, SearchParams, param

METHODS = {
    "best": "Vehicle routing, rebuilt as rings",
    "insertion": "Insertion heuristic",
    "cfrs": "Cluster first, route second",
}
ACTIVATIONS = {
    "exact": "Integer programme",
    "greedy": "Greedy savings and swaps",
    "greedy_per_home": "Greedy savings per home lost",
    "random": "Best of 1,000 random cascades",
    "all": "Activate all",
}

_limit = partial(param, group="Limits", origin="published")
_price = partial(param, group="Prices", unit="EUR", minimum=0, maximum=1e6)
_by_hand = partial(param, (), group="Forced and banned")
_search = partial(param, group=SEARCH_GROUP, origin="published")
_insertion = partial(_search, only_if={"method": ("insertion",)})


class FttCabParams(SearchParams):
    coverage_pct: float = _limit(
        90.0,
        "Homes within reach",
        help="The share of homes that must get a fast line.",
        unit="%",
        minimum=0,
        maximum=100,
        step=1,
        slider=(50, 100),
        main=True,
    )
    reach_m: float = _limit(
        1000.0,
        "Reach over copper",
        help="The longest copper line from an active cabinet that is still fast.",
        unit="m",
        minimum=10,
        maximum=10_000,
        step=50,
        slider=(400, 2000),
        main=True,
    )
    ring_capacity: int = _limit(
        8,
        "Ring capacity",
        help="The most active cabinets, or homes, on one ring.",
        minimum=1,
        maximum=100_000,
        main=True,
    )
    ring_capacity_in: Literal["cabinets", "homes"] = _limit(
        "cabinets",
        "Ring capacity counts",
        help="The publication uses 8 cabinets or 2,500 homes.",
        choices={"cabinets": "Active cabinets", "homes": "Homes"},
    )
    max_cascades: int = _limit(
        4,
        "Cascades per cabinet",
        help="The most cabinets that one active cabinet feeds over copper.",
        minimum=0,
        maximum=20,
    )
    cabinet_capacity: int = _limit(
        1000,
        "Homes per active cabinet",
        help="Cascades may not take a cabinet over this, its own homes included.",
        origin="assumed",
        minimum=1,
        maximum=100_000,
    )
    homes_per_cabinet: int = _limit(
        150,
        "Homes per synthetic cabinet",
        help="Only for data without cabinets. The publication's cities have 134 to 314.",
        origin="assumed",
        minimum=50,
        maximum=5000,
    )

    activation_eur: float = _price(
        20_700.0,
        "Activating a cabinet",
        help="Equipment and installation, where the data gives no cost.",
        origin="inferred",
        step=100,
        slider=(5000, 40_000),
        main=True,
    )
    trench_eur_per_m: float = _price(
        25.0,
        "Trench with cable",
        help="Digging a metre and laying one cable.",
        origin="published",
        unit="EUR per m",
        minimum=0.1,
        maximum=1000,
        step=1,
        slider=(5, 100),
        main=True,
    )
    duct_cost_pct: float = _price(
        10.0,
        "Cable in a duct",
        help="As a share of a trench with cable. A second cable in a new trench costs this too.",
        origin="published",
        unit="%",
        minimum=1,
        maximum=100,
    )
    cascade_eur: float = _price(
        2000.0, "A cascade", help="The fixed part of feeding a cabinet over copper."
    )
    cascade_eur_per_m: float = _price(
        25.0,
        "A cascade's cable",
        help="Per metre of street between the two cabinets.",
        unit="EUR per m",
        maximum=1000,
    )

    forced_cabinets: tuple[str, ...] = _by_hand(
        "Cabinets to activate", help="Ids of cabinets that must be active."
    )
    banned_cabinets: tuple[str, ...] = _by_hand(
        "Cabinets not to activate",
        help="These are cascaded where that is possible, and else left without service.",
    )
    banned_streets: tuple[str, ...] = _by_hand(
        "Streets without fibre", help="Sections as named on the map, or whole streets by their ids."
    )

    method: Literal["best", "insertion", "cfrs"] = _search(
        "best", "Method for rings", help="The last two are the publication's.", choices=METHODS
    )
    activation: Literal["exact", "greedy", "greedy_per_home", "random", "all"] = _search(
        "exact",
        "Method for activation",
        help="The integer programme starts from the greedy plans, and stops within 0.1%.",
        choices=ACTIVATIONS,
    )
    max_nodes: int = _search(
        100,
        "Search nodes",
        help="The integer programme for activation stops after this many, and gives its gap.",
        origin="assumed",
        minimum=1,
        maximum=1_000_000_000,
        only_if={"activation": ("exact",)},
    )
    weigh_fibre: bool = _search(
        True,
        "Weigh cabinets against fibre",
        help="Takes dearer cabinets where they save more on the rings. Up to 60 cabinets.",
        origin="assumed",
        only_if={"method": ("best",), "activation": ("exact",)},
    )
    share_trenches: bool = _search(
        True,
        "Seek shared trenches",
        help="Routes rings through each other's trenches where that saves digging.",
        origin="assumed",
        only_if={"method": ("best",)},
    )
    iterations: int = _search(
        2000,
        "Routing iterations",
        help="The most that the vehicle routing takes; at most 30 per active cabinet.",
        origin="assumed",
        minimum=1,
        maximum=100_000,
        only_if={"method": ("best",)},
    )
    seed_rule: Literal["most_spread", "random", "centroid", "centroid_with_office"] = _insertion(
        "most_spread",
        "First cabinet of each ring",
        help="How the insertion heuristic starts its rings.",
        choices={
            "most_spread": "Most spread",
            "random": "Random",
            "centroid": "Middle of a cluster",
            "centroid_with_office": "Middle of a cluster with the office",
        },
    )
    insertion_order: Literal["non_disjoint", "disjoint", "random"] = _insertion(
        "non_disjoint",
        "Order of insertion",
        help="Which cabinet joins a ring next.",
        choices={
            "non_disjoint": "Least detour",
            "disjoint": "Least cost as a true ring",
            "random": "Random",
        },
    )
    extra_rings_pct: float = _insertion(
        0.0,
        "Extra starting rings",
        help="Above the fewest that the capacity allows.",
        unit="%",
        minimum=0,
        maximum=100,
    )
    clustering: Literal["swaps", "no_swaps", "bradley"] = _search(
        "swaps",
        "Clustering",
        help="How cabinets are grouped before they are routed.",
        choices={
            "swaps": "Lloyd, repair and swaps",
            "no_swaps": "Lloyd and repair",
            "bradley": "Bradley",
        },
        only_if={"method": ("cfrs",)},
    )
    local_search: Literal["none", "within", "consecutive", "combined"] = _search(
        "none",
        "Hill climbing",
        help="Moves within rings, or also relocations and exchanges between them.",
        choices={
            "none": "None",
            "within": "Within rings",
            "consecutive": "Relocations, then exchanges",
            "combined": "Relocations and exchanges together",
        },
        only_if={"method": ("insertion", "cfrs")},
    )
    search_order: Literal["dearest", "random"] = _search(
        "dearest",
        "Order of hill climbing",
        help="Which cabinet is tried first.",
        choices={"dearest": "Dearest legs first", "random": "Random"},
        only_if={"method": ("insertion", "cfrs"), "local_search": ("combined", "consecutive")},
    )
    exact_rings: bool = _search(
        False,
        "Route each ring exactly",
        help="An integer programme per ring, for the same cabinets. Slow on large areas.",
        only_if={"method": ("insertion", "cfrs")},
    )

    def broken_rules(self) -> Iterator[str]:
        if both := sorted(set(self.forced_cabinets) & set(self.banned_cabinets)):
            yield f"A cabinet cannot be both forced and banned: {listing(both)}."
