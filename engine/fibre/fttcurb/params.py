"""The parameters of the FttCurb study."""

from collections.abc import Iterator
from functools import partial
from typing import Literal

from engine.problems import listing
from engine.study.params import SEARCH_GROUP, SearchParams, param

METHODS = {
    "best": "Exact recursion on the copper tree",
    "activation": "Activation by saving (B)",
    "activation_per_home": "Activation by saving per home lost (B/K)",
    "jms": "JMS",
}
RULES = {"target": "A share of the homes", "all": "Every home, or a fine"}
TOPOLOGIES = {"star": "Star", "tree": "Tree", "ring": "Rings"}

_limit = partial(param, group="Limits", origin="published")
_design = partial(param, group="Network design", origin="published")
_price = partial(param, group="Prices", origin="published", unit="EUR", minimum=0, maximum=1e5)
_by_hand = partial(param, (), group="Forced and banned")
_search = partial(param, group=SEARCH_GROUP, origin="published")


class FttCurbParams(SearchParams):
    coverage_rule: Literal["target", "all"] = _limit(
        "target",
        "Bring within reach",
        help="A home beyond reach keeps its line and takes a port, but its line is not fast.",
        choices=RULES,
        main=True,
    )
    coverage_pct: float = _limit(
        99.0,
        "Homes within reach",
        help="The share of the whole area's homes that must get a fast line.",
        unit="%",
        minimum=0,
        maximum=100,
        step=1,
        slider=(50, 100),
        main=True,
        only_if={"coverage_rule": ("target",)},
    )
    fine_eur: float = _price(
        500.0,
        "Fine per home beyond reach",
        help="To allow no home beyond reach, ask for a share of 100% instead.",
        origin="assumed",
        step=50,
        slider=(0, 3000),
        main=True,
        only_if={"coverage_rule": ("all",)},
    )
    reach_m: float = _limit(
        200.0,
        "Reach over copper",
        help="The longest copper line from a node on which G.Fast is still fast.",
        unit="m",
        minimum=10,
        maximum=2000,
        step=10,
        slider=(50, 400),
        main=True,
    )
    capacitated: bool = _limit(
        False,
        "Nodes have a capacity",
        help="Otherwise a manhole holds any number of multiplexers.",
        main=True,
    )
    topology: Literal["star", "tree", "ring"] = _design(
        "tree",
        "Fibre to the nodes",
        help="In a star each node has its own trench to a cabinet. A ring survives a cut.",
        choices=TOPOLOGIES,
        main=True,
    )
    node_capacity: int = _limit(
        48,
        "Homes per node",
        help="The capacity, in the scenarios where nodes have one.",
        unit="homes",
        minimum=8,
        maximum=1000,
    )
    ring_capacity: int = _limit(
        10,
        "Nodes per ring",
        help="The most on one ring, in the scenarios with rings.",
        unit="nodes",
        minimum=1,
        maximum=50,
    )

    trench_eur_per_m: float = _price(
        25.0,
        "Trench with cable",
        help="Digging a metre and laying the fibre.",
        unit="EUR per m",
        minimum=0.1,
        maximum=1000,
    )
    port_eur: float = _price(25.0, "A port", help="Paid for each installed port, used or not.")
    manhole_eur: float = _price(500.0, "A manhole", help="One per node, also at a cabinet.")
    duct_cost_pct: float = _price(
        10.0,
        "Cable in a duct",
        help="As a share of a trench with cable. Only ducts that the data gives are used.",
        unit="%",
        minimum=1,
        maximum=100,
    )

    multiplexers: Literal["16_and_48", "16", "48"] = _design(
        "16_and_48",
        "Multiplexers",
        help="The sizes that a node may hold.",
        choices={"16_and_48": "16 and 48 ports", "16": "16 ports", "48": "48 ports"},
    )
    split_cables: bool = _design(
        False,
        "Cables may be split",
        help="Otherwise all homes on a cable that arrives at a node go to one multiplexer.",
    )
    trench_route: Literal["streets", "copper"] = _design(
        "streets",
        "A tree's trench follows",
        help="Along the copper a plan can be proven optimal. Along any street it is never dearer.",
        origin="assumed",
        choices={"streets": "Any street", "copper": "The copper"},
        only_if={"topology": ("tree",)},
    )
    splice_spacing_m: float = _design(
        30.0,
        "Splice spacing",
        help="Only for data without splices. One is assumed where cables branch, and at most "
        "this often between.",
        origin="assumed",
        unit="m",
        minimum=0,
        maximum=500,
    )
    homes_per_cabinet: int = _design(
        150,
        "Homes per synthetic cabinet",
        help="Only for data without cabinets. The publication's Amsterdam has about 180.",
        origin="assumed",
        unit="homes",
        minimum=50,
        maximum=5000,
    )

    forced_sites: tuple[str, ...] = _by_hand(
        "Forced sites", help="Splices that must get a node, named as in E497350N6710250."
    )
    banned_sites: tuple[str, ...] = _by_hand("Banned sites", help="Splices that may not get one.")
    banned_streets: tuple[str, ...] = _by_hand(
        "Streets without fibre", help="Sections as named on the map, or whole streets by their ids."
    )

    method: Literal["best", "activation", "activation_per_home", "jms"] = _search(
        "best",
        "Method",
        help="The last three are the publication's, which choose nodes before pricing the trench.",
        choices=METHODS,
    )
    ring_method: Literal["disjoint", "clarke_wright"] = _search(
        "disjoint",
        "Method for rings",
        help="Clarke and Wright's rings may use a street twice, so they need not survive a cut.",
        choices={"disjoint": "No street twice", "clarke_wright": "Clarke and Wright"},
        only_if={"topology": ("ring",)},
    )

    def broken_rules(self) -> Iterator[str]:
        if both := sorted(set(self.forced_sites) & set(self.banned_sites)):
            yield f"A site cannot be both forced and banned: {listing(both)}."

    @property
    def scenario(self) -> str:
        """The publication's three letters."""
        first = self.coverage_rule == "all", self.capacitated, self.topology != "ring"
        return "".join("A" if answer else "B" for answer in first)
