"""The parameters of fibre for a town. Every default is our own assumption."""

from collections.abc import Iterator
from functools import partial
from typing import Literal

from engine.study.params import SEARCH_GROUP, Row, SearchParams, param

GOALS = {
    "value": "The best value",
    "coverage": "A coverage target",
    "cost_cap": "A cap on the cost per home",
}
METHODS = {"best": "Guided by the bound, then rerouted", "shortest_paths": "Shortest paths"}
TECHNOLOGIES = {
    "xgs_n1": "XGS-PON N1, 29 dB",
    "xgs_n2": "XGS-PON N2, 31 dB",
    "gpon_b_plus": "GPON B+, 28 dB",
    "gpon_c_plus": "GPON C+, 32 dB",
    "p2p": "Point-to-point, 15 dB",
}
SURFACES = {
    "soft": "Soft ground",
    "paving": "Paving",
    "asphalt": "Asphalt",
    "duct": "Existing duct",
    "drill": "Drilling",
}
BUDGET_DB = {"xgs_n1": 29, "xgs_n2": 31, "gpon_b_plus": 28, "gpon_c_plus": 32, "p2p": 15}
SPLITTER_DB = {1: 0.0, 8: 10.8, 16: 14.5, 32: 17.5, 64: 21.0}
CONNECTORS = SPLICES = 4  # on the way from the office to a home
LONGEST_M = 20_000  # the protocols allow no more, whatever the loss
SPARE_PCT = 10  # of fibres, in every cable

_PON = {"technology": tuple(name for name in TECHNOLOGIES if name != "p2p")}
_market = partial(param, group="Market", minimum=0)
_digging = partial(param, group="Digging", unit="EUR per m", minimum=0, maximum=10_000)
_equipment = partial(param, group="Equipment", unit="EUR", minimum=0, maximum=1e7)
_optics = partial(param, group="Optics", unit="dB", minimum=0)
_hybrid = partial(param, group="The Hybrid alternative", minimum=0)
_by_hand = partial(param, group="By hand")


class Cable(Row):
    fibres: int = param(..., "Fibres", minimum=1, maximum=10_000)
    cable_eur_per_m: float = param(..., "Cable", unit="EUR per m", minimum=0, maximum=10_000)
    duct_eur_per_m: float = param(0.0, "Its duct", unit="EUR per m", minimum=0, maximum=10_000)
    tubes: int = param(0, "Tubes in its duct", minimum=0, maximum=1000)


class TownParams(SearchParams):
    goal: Literal["value", "coverage", "cost_cap"] = param(
        "value",
        "Build for",
        help="For the best value, only what pays is built, which may be nothing.",
        choices=GOALS,
        main=True,
    )
    coverage_pct: float = param(
        95.0,
        "Homes to pass",
        help="The plan may pass a few more, since it builds whole streets.",
        unit="%",
        minimum=0,
        maximum=100,
        step=1,
        slider=(0, 100),
        main=True,
        only_if={"goal": ("coverage",)},
    )
    cap_eur_per_home: float = param(
        2000.0,
        "Cap per home",
        help="A branch is built only if it adds no more than this per home that it passes.",
        unit="EUR",
        minimum=0,
        maximum=1e6,
        step=100,
        slider=(0, 10_000),
        main=True,
        only_if={"goal": ("cost_cap",)},
    )
    take_up_pct: float = _market(
        50.0,
        "Take-up",
        help="The share of homes passed that subscribe in the end.",
        unit="%",
        maximum=100,
        step=1,
        slider=(10, 100),
        main=True,
    )
    revenue_eur_per_month: float = _market(
        22.0,
        "Revenue per subscriber",
        help="The default is a wholesale price.",
        unit="EUR a month",
        maximum=10_000,
        step=1,
        slider=(10, 60),
        main=True,
    )
    paving_eur_per_m: float = _digging(
        65.0,
        "Trench in paving",
        help="For residential and collector streets, unless the data gives their surface.",
        step=5,
        slider=(20, 150),
        main=True,
    )
    budget_eur_per_year: float | None = param(
        None,
        "Yearly budget",
        help="For passing homes. What is left carries over; drops and connections lie outside it.",
        unit="EUR a year",
        minimum=1000,
        maximum=1e11,
        step=50_000,
        main=True,
    )
    technology: Literal["xgs_n1", "xgs_n2", "gpon_b_plus", "gpon_c_plus", "p2p"] = param(
        "xgs_n1",
        "Technology",
        help="It sets the optical loss that a home's line may have.",
        group="Optics",
        choices=TECHNOLOGIES,
    )

    ramp_years: int = _market(
        5, "Years to full take-up", help="It rises evenly.", unit="years", minimum=1, maximum=50
    )
    running_eur_per_month: float = _market(
        4.0, "Running cost per subscriber", unit="EUR a month", maximum=10_000
    )
    upkeep_pct: float = _market(
        1.0, "Upkeep", help="Of the cost of passing the homes.", unit="% a year", maximum=20
    )
    discount_pct: float = _market(
        5.0, "Discount rate", help="Real: all prices are today's.", unit="%", maximum=30
    )
    years: int = _market(
        30,
        "Years of earning",
        help="From the year after a zone is built. Nothing is valued beyond them.",
        unit="years",
        minimum=1,
        maximum=100,
    )

    soft_eur_per_m: float = _digging(35.0, "Trench in soft ground", help="For paths.")
    asphalt_eur_per_m: float = _digging(100.0, "Trench in asphalt", help="For main roads.")
    duct_eur_per_m: float = _digging(
        5.0, "Using an existing duct", help="Only the ducts in the data count."
    )
    drill_eur_per_m: float = _digging(150.0, "Drilling", help="Where digging is not allowed.")
    crossing_eur: float = _digging(
        500.0,
        "Crossing a street",
        help="Each trench that ends at a junction pays half of this.",
        unit="EUR",
        maximum=1e6,
    )
    barrier_eur: float = _digging(
        10_000.0,
        "Crossing a railway, water or motorway",
        help="Unless the data gives its price.",
        unit="EUR",
        maximum=1e8,
    )

    point_eur: float = _equipment(3000.0, "A point", help="The cabinet that holds the splitters.")
    point_homes: int = _equipment(96, "Homes per point", unit="homes", minimum=1, maximum=576)
    splitter_eur: float = _equipment(80.0, "A splitter", only_if=_PON)
    port_eur: float = _equipment(1200.0, "An office port", help="One per splitter.", only_if=_PON)
    p2p_port_eur: float = _equipment(
        60.0, "An office port per home", only_if={"technology": ("p2p",)}
    )
    splice_eur: float = _equipment(10.0, "A splice", help="Two per home and two per feeder fibre.")
    office_eur: float = _equipment(50_000.0, "An office", help="Paid for each one that is used.")
    drop_eur: float = _equipment(
        900.0, "A drop", help="Built when a building gets its first subscriber."
    )
    drop_eur_per_m: float = _equipment(
        45.0, "A drop, by length", help="From street to wall.", unit="EUR per m", maximum=10_000
    )
    connect_eur: float = _equipment(350.0, "Connecting a subscriber")
    cables: tuple[Cable, ...] = param(
        tuple(
            dict(zip(("fibres", "cable_eur_per_m", "duct_eur_per_m", "tubes"), row, strict=True))
            for row in (
                (12, 1.5, 1.5, 2),
                (24, 2, 1.5, 2),
                (48, 2.5, 2.5, 7),
                (96, 3.5, 4, 12),
                (144, 5, 4, 12),
                (288, 8.5, 6, 24),
            )
        ),
        "Cable sizes",
        help="Each cable is the smallest that holds its fibres and a tenth more. A table `cables` "
        "in the data replaces this one.",
        group="Equipment",
    )

    split: Literal[8, 16, 32, 64] = param(
        32,
        "Split",
        help="Homes per splitter. A higher split saves ports, but loses more light.",
        group="Optics",
        choices={homes: f"1:{homes}" for homes in (8, 16, 32, 64)},
        only_if=_PON,
    )
    fibre_db_per_km: float = _optics(0.4, "Loss in fibre", unit="dB per km", minimum=0.1, maximum=5)
    connector_db: float = _optics(0.3, "Loss per connector", help="A line has four.", maximum=3)
    splice_db: float = _optics(0.1, "Loss per splice", help="A line has four.", maximum=3)
    margin_db: float = _optics(3.0, "Margin", help="For ageing and repairs.", maximum=20)

    hybrid_years: int = _hybrid(
        10, "Years until full fibre follows", unit="years", minimum=1, maximum=100
    )
    reach_m: float = _hybrid(
        200.0,
        "Reach of G.Fast",
        help="Only homes this near earn.",
        unit="m",
        minimum=10,
        maximum=5000,
    )
    manhole_eur: float = _hybrid(500.0, "A G.Fast manhole", unit="EUR", maximum=1e6)
    gfast_port_eur: float = _hybrid(25.0, "A G.Fast port", unit="EUR", maximum=10_000)
    modem_eur: float = _hybrid(100.0, "A G.Fast modem", unit="EUR", maximum=10_000)
    hybrid_extra_eur_per_month: float = _hybrid(
        2.0, "Extra running cost on copper", unit="EUR a month", maximum=1000
    )
    activation_eur: float | None = _hybrid(
        None,
        "Activating a cabinet",
        help="G.Fast needs no active cabinets. With a price, each that has a node gets fibre too.",
        unit="EUR",
        maximum=1e6,
        when_empty="Not activated",
    )

    forced_buildings: tuple[str, ...] = _by_hand(
        (), "Forced buildings", help="Passed, whether they pay or not."
    )
    banned_buildings: tuple[str, ...] = _by_hand((), "Banned buildings", help="Never passed.")
    office_at: tuple[str, ...] = _by_hand(
        (), "Offices at these buildings", help="They replace the offices in the data."
    )

    method: Literal["best", "shortest_paths"] = param(
        "best", "Method", help="How the routes are found.", group=SEARCH_GROUP, choices=METHODS
    )
    reroutings: int = param(
        6,
        "Rounds of rerouting",
        help="Each swaps stretches of trench for cheaper ones, and chooses homes and points anew. "
        "A city gets fewer.",
        group=SEARCH_GROUP,
        minimum=0,
        maximum=200,
        only_if={"method": ("best",)},
    )

    @property
    def homes_per_fibre(self) -> int:
        """Of the feeder. Point-to-point is a split of 1, without a splitter."""
        return 1 if self.technology == "p2p" else self.split

    def broken_rules(self) -> Iterator[str]:
        if not self.cables:
            yield "Cable sizes (cables): the table is empty. Add at least one size of cable."
        if both := sorted({*self.forced_buildings} & {*self.banned_buildings}):
            yield f"The building '{both[0]}' is both forced and banned."
