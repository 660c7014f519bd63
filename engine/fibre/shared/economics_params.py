"""The parameters and figures that both FttH economics studies declare: design and unit costs."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from typing import Any, Literal

from engine.study.contract import Kpi
from engine.study.params import Params, Row, param
from engine.study.words import money

PUBLICATION = (
    "Phillipson (2014), Efficient Algorithms for Infrastructure Networks: "
    "Planning Issues and Economic Impact"
)
Layout = Literal["star_single", "star_double", "snake_single", "snake_double"]
LAYOUTS = {
    "star_single": "Star, single sided",
    "star_double": "Star, double sided",
    "snake_single": "Snake, single sided",
    "snake_double": "Snake, double sided",
}
Item = Literal[
    "digging",
    "paving",
    "fibre",
    "duct",
    "blowing",
    "cabinet",
    "node",
    "removal",
    "installation",
    "modem",
    "vdsl_modem",
    "garden_drop",
    "overbuild",
]
# Label, price as used, price as printed.
_PRICES: dict[str, tuple[str, float, float]] = {
    "digging": ("Digging, per metre", 15, 15),
    "paving": ("Paving, per metre (inferred)", 8, 10),
    "fibre": ("Buried fibre, per metre", 0.3, 0.3),
    "duct": ("Duct, per metre", 2, 2),
    "blowing": ("Blowing fibre, per duct", 500, 500),
    "cabinet": ("Cabinet (inferred)", 10_000, 11_000),
    "node": ("G.Fast node (inferred)", 1600, 2500),
    "removal": ("Removing equipment, per site", 250, 250),
    "installation": ("Installing fibre, per home", 250, 250),
    "modem": ("G.Fast or fibre modem, per home", 100, 100),
    "vdsl_modem": ("VDSL modem, per home (inferred)", 50, 50),
    "garden_drop": ("Garden drop, per home (calibrated)", 270, 270),
    "overbuild": ("Surcharge for a later upgrade, per home (calibrated)", 85.33, 0),
}
FEWEST_POINTS = 4  # below this the formulas for a square give no cable, or a negative trench

_design = partial(param, group="Network design", origin="published")
_cost = partial(param, group="Unit costs")
_planned = partial(
    _cost, unit="EUR per home", minimum=0, maximum=100_000, when_empty="Geometric estimate"
)


class UnitCost(Row):
    item: Item = param(..., "Item", choices={item: row[0] for item, row in _PRICES.items()})
    as_used_eur: float = param(..., "As used", unit="EUR", minimum=0, maximum=1e6)
    as_printed_eur: float = param(..., "As printed", unit="EUR", minimum=0, maximum=1e6)


def density(*, main: bool) -> Any:
    return _design(
        6000.0,
        "Density",
        help="Homes per km² of built-up land. It sets every trench's length.",
        unit="homes per km²",
        minimum=1,
        maximum=200_000,
        step=100,
        slider=(500, 20_000),
        main=main,
    )


def wacc() -> Any:
    return param(
        7.38,
        "Cost of capital",
        help="The WACC. Cash is discounted at this rate less inflation.",
        origin="published",
        unit="%",
        group="Money",
        minimum=0,
        maximum=50,
        step=0.01,
        slider=(2, 15),
        main=True,
    )


def inflation() -> Any:
    return param(
        2.0,
        "Inflation",
        help="Prices are today's, so inflation lowers the discount rate.",
        origin="published",
        unit="% a year",
        group="Money",
        minimum=-5,
        maximum=20,
        step=0.1,
    )


def ports(*, main: bool) -> Any:
    return _design(
        48,
        "Ports per G.Fast node",
        help="Larger nodes cost less per home, but leave longer copper.",
        unit="ports",
        minimum=FEWEST_POINTS,
        maximum=400,
        slider=(4, 96),
        main=main,
    )


def repeated(table: str, keys: Iterable[object]) -> Iterator[str]:
    """A sentence for each key that a table lists more than once."""
    for key, times in Counter(keys).items():
        if times > 1:
            yield f"{table}: {key} is listed {times} times, but may have only one row."


class AreaParams(Params):
    """An area of evenly spread homes, and the prices of building there."""

    density_per_km2: float = density(main=False)
    node_ports: int = ports(main=False)
    cabinets: int = _design(
        6,
        "Cabinets per ring",
        help="Cabinets on one fibre ring from the central office.",
        unit="cabinets",
        minimum=FEWEST_POINTS,
        maximum=100,
    )
    homes_per_cabinet: int = _design(
        384,
        "Homes per cabinet",
        help="Stays the same when the size of a node changes.",
        unit="homes",
        minimum=16,
        maximum=5000,
    )
    port_use_pct: float = _design(
        100.0,
        "Ports in use",
        help="A street plan for Amsterdam used 38 of 48 ports, or 79%.",
        unit="%",
        minimum=10,
        maximum=100,
        step=1,
    )
    pairs_per_home: int = _design(
        1,
        "Copper pairs per home",
        help="Bonding pairs raises speed, and divides a node's capacity.",
        unit="pairs",
        minimum=1,
        maximum=4,
    )
    node_layout: Layout = _design(
        "star_single", "From cabinet to nodes", help="The pattern of the trenches.", choices=LAYOUTS
    )
    home_layout: Layout = _design(
        "snake_double",
        "From node to homes",
        help="The pattern of today's copper, which fibre will follow.",
        choices=LAYOUTS,
    )
    reach_m: float = param(
        200.0,
        "Reach of G.Fast",
        help="The longest copper line that still gives its full speed.",
        origin="published",
        unit="m",
        group="Network design",
        minimum=10,
        maximum=5000,
        step=10,
    )
    prices: Literal["as_used", "as_printed"] = _cost(
        "as_used",
        "Price list",
        help="The publication's printed prices do not give its results; those 'as used' do.",
        origin="inferred",
        choices={"as_used": "As used in the publication", "as_printed": "As printed"},
    )
    unit_costs: tuple[UnitCost, ...] = _cost(
        tuple(
            {"item": item, "as_used_eur": used, "as_printed_eur": printed}
            for item, (_, used, printed) in _PRICES.items()
        ),
        "Unit costs",
        help="Both price lists. The chosen list's column counts.",
        origin="calibrated",
    )
    planned_cabinet_eur_per_home: float | None = _planned(
        None,
        "Planned cost of fibre to the cabinets",
        help="Rings, cabinets and cascades, without the modem, as a street plan gives it.",
    )
    planned_hybrid_eur_per_home: float | None = _planned(
        None,
        "Planned cost of the G.Fast step",
        help="From cabinets to G.Fast nodes, without the modem, as a street plan gives it.",
    )
    planned_full_eur_per_home: float | None = _planned(
        None,
        "Planned cost of Full FttH",
        help="The network per home passed, without work in the home, as a street plan gives it.",
    )
    planned_upgrade_eur_per_home: float | None = _planned(
        None,
        "Planned cost of Full FttH after Hybrid",
        help="As the cost of Full FttH, less the trenches that Hybrid has dug already.",
    )
    planned_in_reach_pct: float | None = _planned(
        None,
        "Planned share of homes in G.Fast's reach",
        help="As a street plan gives it.",
        unit="%",
        maximum=100,
    )

    @property
    def homes_per_node(self) -> float:
        return self.node_ports * self.port_use_pct / 100 / self.pairs_per_home

    def design(self) -> dict[str, Any]:
        """The arguments of the cost model's `Area`."""
        return {
            "cabinets": self.cabinets,
            "homes_per_cabinet": self.homes_per_cabinet,
            "homes_per_node": self.homes_per_node,
            "node_layout": self.node_layout,
            "home_layout": self.home_layout,
            "price": {row.item: getattr(row, f"{self.prices}_eur") for row in self.unit_costs},
            "planned_cabinet_eur": self.planned_cabinet_eur_per_home,
            "planned_hybrid_eur": self.planned_hybrid_eur_per_home,
            "planned_full_eur": self.planned_full_eur_per_home,
            "planned_upgrade_eur": self.planned_upgrade_eur_per_home,
            "planned_in_reach_pct": self.planned_in_reach_pct,
        }

    def broken_rules(self) -> Iterator[str]:
        if self.homes_per_node < FEWEST_POINTS:
            yield (
                f"Ports per G.Fast node (node_ports): {self.node_ports} ports, "
                f"{self.port_use_pct:g}% in use and {self.pairs_per_home} per home, serve "
                f"{self.homes_per_node:.3g} homes, but a node needs at least 4 homes."
            )
        if (nodes := self.homes_per_cabinet / self.homes_per_node) < FEWEST_POINTS:
            yield (
                f"Homes per cabinet (homes_per_cabinet): {self.homes_per_cabinet} homes fill "
                f"{nodes:.3g} nodes, but a cabinet needs at least 4 nodes."
            )
        listed = [row.item for row in self.unit_costs]
        yield from repeated("Unit costs (unit_costs)", listed)
        for item, (label, _, _) in _PRICES.items():
            if item not in listed:
                yield f"Unit costs (unit_costs): the row '{label}' ({item}) is missing."


_STEPS = {"cabinet": "fibre to the cabinets", "hybrid": "the G.Fast step", "full": "Full FttH"}
ESTIMATE_KPIS = tuple(
    Kpi(
        f"{source}_{step}_eur_per_home",
        f"Network for {noun}, {source}",
        "EUR per home",
        "Without equipment and work in the home.",
        "lower",
        f"geometric_{step}_eur_per_home" if source == "planned" else "",
    )
    for step, noun in _STEPS.items()
    for source in ("geometric", "planned")
)


def planned_sentences(kpis: Mapping[str, float]) -> list[str]:
    """Each planned cost beside the estimate that it replaces."""
    return [
        f"For {noun}, a planned {money(kpis[f'planned_{step}_eur_per_home'])} per home replaces "
        f"the geometric estimate of {money(kpis[f'geometric_{step}_eur_per_home'])}."
        for step, noun in _STEPS.items()
        if f"planned_{step}_eur_per_home" in kpis
    ]
