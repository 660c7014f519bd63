"""The parameters of the coincidence study."""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, Literal

from engine.study.params import SEARCH_GROUP, Row, SearchParams, param

SCENARIOS = {
    "base": "Base: today's habits",
    "pv": "Solar on every roof",
    "increased": "Electric heating or cooling",
    "ev": "EV: all peak together",
    "custom": "Own coincidence factor",
}
METHODS = {
    "best": "Proof or annealing",
    "construction": "The first layout alone",
    "reconfiguration": "Randomized reconfiguration",
    "inb": "Increased branching",
    "dnb": "Decreased branching",
    "vns": "Variable neighbourhood search",
    "tabu": "Tabu search",
    "milp": "Mixed-integer programme",
    "cut_sets": "Cut-set programme",
    "enumeration": "Complete enumeration",
}
IMPROVERS = ("construction", "reconfiguration", "inb", "dnb", "vns", "tabu")
STARTS = {
    "ladder": "Spanning tree, else Esau-Williams",
    "mst": "Minimum spanning tree",
    "star": "Star",
    "greedy": "Greedy",
    "esau_williams": "Esau-Williams",
}
SIZERS = {
    "peca": "Pairwise adjustment (PECA)",
    "exact": "Exact",
    "reinforcement": "Greedy reinforcement",
    "reduction": "Greedy reduction",
}
_DEMAND, _DEVICES, _CABLES = "Demand", "Chargers, heat pumps and solar", "Cables and limits"
_REAL_UNITS = {"convention": ("physical", "thesis", "swiss3")}
_PUBLISHED_CABLES = {
    50: 185, 70: 228, 95: 274, 120: 313, 150: 352, 185: 398, 240: 464, 400: 510, 800: 671,
}  # fmt: skip


class CableType(Row):
    cross_section_mm2: float = param(..., "Cross-section", unit="mm²", minimum=1, maximum=10_000)
    ampacity_a: float = param(..., "Rated current", unit="A", minimum=1, maximum=100_000)
    price_per_m: float | None = param(
        None,
        "Own price",
        help="Per metre, without the trench. If empty, it follows from the cross-section.",
        minimum=0,
        maximum=1e6,
        when_empty="By cross-section",
    )


def _share(label: str, help: str, default: float = 0.0, main: bool = True) -> Any:
    return param(
        default,
        label,
        help=help,
        unit="%",
        group=_DEVICES,
        minimum=0,
        maximum=100,
        step=5,
        slider=(0, 100),
        main=main,
    )


def _factor(default: float, label: str, help: str, **more: Any) -> Any:
    return param(default, label, help=help, group=_DEMAND, minimum=0, maximum=1, step=0.05, **more)


class CoincidenceParams(SearchParams):
    scenario: Literal["base", "pv", "increased", "ev", "custom"] = param(
        "ev",
        "Scenario",
        help="How far homes peak together. As published, a scenario leaves each home's own peak "
        "unchanged; the sliders below add load on top of it.",
        origin="published",
        choices=SCENARIOS,
        main=True,
    )
    ev_share_pct: float = _share(
        "Homes with an extra charger", "Chargers whose load comes on top of the home's peak."
    )
    charger_kw: float = param(
        11.0,
        "Charger power",
        help="The power of each extra charger. The stress test uses it too.",
        unit="kW",
        group=_DEVICES,
        minimum=0,
        maximum=350,
        step=0.1,
        slider=(3.7, 22),
        main=True,
    )
    smart_charging_pct: float = _share(
        "Smart charging",
        "At 0% all cars charge at once. At 100% they coincide no more than homes do today.",
    )
    heat_pump_share_pct: float = _share(
        "Homes with a heat pump", "Heat pumps whose load comes on top of the home's peak."
    )
    pv_kw: float = param(
        0.0,
        "Solar per home",
        help="All roofs feed in together. A cable is sized for demand or feed-in, whichever is "
        "larger.",
        unit="kW",
        group=_DEVICES,
        minimum=0,
        maximum=1000,
        step=1,
        slider=(0, 30),
        main=True,
    )
    feed_in_cap_pct: float = _share(
        "Feed-in cap", "The share of its solar power that a home may feed in.", 100.0, main=False
    )
    heat_pump_kw: float = param(
        4.0,
        "Heat pump power",
        help="Electric power. Heat pumps coincide as in the heating scenario.",
        unit="kW",
        group=_DEVICES,
        minimum=0,
        maximum=100,
    )
    peak_kw: float = param(
        21.0,
        "Peak per home",
        help="A home's own highest load, where the data gives none. With a fitted curve, the "
        "meters' mean peak takes its place.",
        origin="published",
        unit="kW",
        group=_DEMAND,
        minimum=0.001,
        maximum=1000,
    )
    curve: Literal["rusck", "nickel_braunstein", "fitted"] = param(
        "rusck",
        "Today's coincidence curve",
        help="How the joint peak per home falls with the number of homes in the base scenario.",
        origin="published",
        group=_DEMAND,
        choices={
            "rusck": "Rusck",
            "nickel_braunstein": "Nickel-Braunstein",
            "fitted": "Rusck, fitted to the meter readings",
        },
    )
    base_coincidence: float = _factor(
        0.1,
        "Coincidence today",
        "The joint peak of very many homes as a share of the sum of their own peaks.",
        origin="published",
        only_if={"curve": ("rusck",)},
    )
    increased_coincidence: float = _factor(
        0.7, "Coincidence with electric heating", "The same share.", origin="published"
    )
    custom_coincidence: float = _factor(
        0.4, "Own coincidence factor", "The same share.", only_if={"scenario": ("custom",)}
    )
    pv_scenario_kw: float = param(
        10.0,
        "Solar per home in the solar scenario",
        help="The slider takes over where it is larger.",
        origin="published",
        unit="kW",
        group=_DEMAND,
        minimum=0,
        maximum=1000,
    )
    routing: Literal["auto", "streets", "straight"] = param(
        "auto",
        "Routes",
        help="Along streets or existing routes, cables branch at junctions and share trenches. "
        "Straight lines run from home to home, as in the publication and all its methods.",
        group=_CABLES,
        choices={"auto": "Streets where known", "streets": "Streets", "straight": "Straight lines"},
    )
    convention: Literal["physical", "thesis", "swiss3", "unitless"] = param(
        "physical",
        "Electrical formulas",
        help="The publication's currents and voltage drops are √3 times those of a three-phase "
        "cable. Its unitless model has its own cables, prices and limit, for peaks near 0.01.",
        group=_CABLES,
        choices={
            "physical": "Three-phase physics",
            "thesis": "Publication, chapter IV",
            "swiss3": "Publication, Swiss cases of chapter III",
            "unitless": "Publication, unitless",
        },
    )
    max_drop_pct: float = param(
        3.0,
        "Voltage drop allowed",
        help="From the transformer to any home, in a new network. A tap changer allows more.",
        origin="published",
        unit="%",
        group=_CABLES,
        minimum=0.1,
        maximum=30,
        step=0.5,
        only_if=_REAL_UNITS,
    )
    built_drop_pct: float = param(
        10.0,
        "Voltage drop allowed as built",
        help="The limit in the stress test of existing cables.",
        unit="%",
        group=_CABLES,
        minimum=0.1,
        maximum=30,
        step=0.5,
        only_if=_REAL_UNITS,
    )
    cable_types: tuple[CableType, ...] = param(
        tuple(CableType(cross_section_mm2=a, ampacity_a=i) for a, i in _PUBLISHED_CABLES.items()),
        "Cable catalogue",
        help="The cables that may be laid.",
        origin="published",
        group=_CABLES,
        only_if=_REAL_UNITS,
    )
    resistivity_ohm_mm2_per_m: float = param(
        0.0181,
        "Resistivity",
        help="Of the catalogue's cables. The default is copper's.",
        origin="published",
        unit="Ω·mm²/m",
        group=_CABLES,
        minimum=0.001,
        maximum=0.1,
        step=0.0001,
        only_if=_REAL_UNITS,
    )
    max_parallel: int = param(
        12,
        "Cables in one trench",
        help="Along streets, this many cables of one type may run in parallel.",
        group=_CABLES,
        minimum=1,
        maximum=24,
    )
    detour_factor: float = param(
        1.0,
        "Detour factor",
        help="A cable's length as a multiple of the straight line.",
        group=_CABLES,
        minimum=1,
        maximum=1.5,
        step=0.05,
    )
    currency: str = param(
        "CHF",
        "Currency",
        help="The three-letter code of the prices below. Changing it converts nothing.",
        origin="published",
        group="Prices",
    )
    trench_cost_per_m: float = param(
        34.62,
        "Trench",
        help="Digging and laying, paid once however many cables share the trench.",
        origin="published",
        unit="{currency} per m",
        group="Prices",
        minimum=0.01,
        maximum=1e6,
        only_if=_REAL_UNITS,
    )
    material_cost_per_m_mm2: float = param(
        0.1882,
        "Cable",
        help="The price of a metre of cable for each mm² of its cross-section.",
        origin="published",
        unit="{currency} per m and mm²",
        group="Prices",
        minimum=0,
        maximum=1e4,
        step=0.0001,
        only_if=_REAL_UNITS,
    )
    extra_cable_cost_per_m: float = param(
        10.0,
        "Laying a further cable",
        help="For each cable after the first in a trench, besides its price.",
        unit="{currency} per m",
        group="Prices",
        minimum=0,
        maximum=1e6,
        only_if=_REAL_UNITS,
    )
    lifetime_years: int = param(
        40,
        "Lifetime",
        help="The years over which the cost is spread.",
        unit="years",
        group="Prices",
        minimum=1,
        maximum=100,
    )
    interest_pct: float = param(
        4.0,
        "Interest",
        help="For the yearly cost per home, as an annuity.",
        unit="%",
        group="Prices",
        minimum=0,
        maximum=30,
        step=0.5,
    )
    method: Literal[
        "best",
        "construction",
        "reconfiguration",
        "inb",
        "dnb",
        "vns",
        "tabu",
        "milp",
        "cut_sets",
        "enumeration",
    ] = param(
        "best",
        "Method",
        help="All but the first are the publication's, and use straight lines.",
        group=SEARCH_GROUP,
        choices=METHODS,
    )
    start: Literal["ladder", "mst", "star", "greedy", "esau_williams"] = param(
        "ladder",
        "First layout",
        help="The layout that the method improves.",
        origin="published",
        group=SEARCH_GROUP,
        choices=STARTS,
        only_if={"method": IMPROVERS},
    )
    sizer: Literal["peca", "exact", "reinforcement", "reduction"] = param(
        "peca",
        "Cable sizing",
        help="How the final layout gets its cables. The search itself always uses PECA.",
        origin="published",
        group=SEARCH_GROUP,
        choices=SIZERS,
        only_if={"method": IMPROVERS},
    )
    effort: int = param(
        400,
        "Search effort",
        help="The annealing's moves grow in proportion. More take longer and tend to find cheaper "
        "networks, unless the design is already proven.",
        group=SEARCH_GROUP,
        minimum=1,
        maximum=100_000,
        only_if={"method": ("best",)},
    )
    instances: int = param(
        3,
        "Random areas per case",
        help="For the heat map and the publication's experiments, which used 50.",
        group=SEARCH_GROUP,
        minimum=2,
        maximum=100,
    )

    def broken_rules(self) -> Iterator[str]:
        if not re.fullmatch("[A-Z]{3}", self.currency):
            yield "The currency is a code of three capitals, such as EUR."
        if not 1 <= len(self.cable_types) <= 30:
            yield "The cable catalogue needs from 1 to 30 cables."
        for thin, thick in pairwise(sorted(self.cable_types, key=lambda c: c.cross_section_mm2)):
            size = f"{thick.cross_section_mm2:g} mm²"
            if thin.cross_section_mm2 == thick.cross_section_mm2:
                yield f"The cable catalogue lists {size} twice."
            elif thick.ampacity_a < thin.ampacity_a:
                yield f"In the cable catalogue, {size} carries less current than a thinner cable."
        if self.routing == "streets" and self.method != "best":
            yield "The publication's methods use straight lines. For streets, use the method best."
