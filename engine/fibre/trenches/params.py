"""The parameters of the study of trenches."""

from functools import partial
from typing import Literal

from engine.study.params import SEARCH_GROUP, SearchParams, param

# The length of a crossing by class of road, as a multiple of `crossing_m`.
CROSSING_WIDTHS = {"path": 0.5, "residential": 1.0, "collector": 1.5, "main": 2.0}
METHODS = {
    "best": "Local search, then a proof if it is quick",
    "kou": "Kou, Markowsky and Berman",
    "h2": "H2",
    "local_search": "Vertex local search",
    "exact": "Exact cuts",
}

_price = partial(param, group="Direct costs", unit="EUR per m", minimum=0, maximum=10_000)
_social = partial(param, group="Social costs", minimum=0)
_timing = partial(param, group="Co-laying", minimum=0)
_search = partial(param, group=SEARCH_GROUP)
_traffic = partial(
    _social, help="Where the data gives no count.", unit="vehicles a day", maximum=200_000
)


class TrenchParams(SearchParams):
    alpha: float = param(
        0.5,
        "Weight of direct cost",
        help="At 1 only the operator's bill counts, at 0 only the nuisance to others, and at 0.5 "
        "their sum.",
        minimum=0,
        maximum=1,
        step=0.05,
        slider=(0, 1),
        main=True,
    )
    drill_eur_per_m: float = _price(
        150.0,
        "Price of drilling",
        help="Under a street, or along a side where no home is connected.",
        step=10,
        slider=(50, 400),
        main=True,
    )
    closure_days: float = _social(
        1.0,
        "Street closure",
        help="How long a dug crossing closes its street, and an open trench blocks a shop.",
        unit="days",
        maximum=365,
        step=0.25,
        slider=(0, 5),
        main=True,
    )
    horizon_years: int = _timing(
        5,
        "Wait for road works up to",
        help="Road works that start later are not used.",
        unit="years",
        maximum=20,
        slider=(0, 10),
        main=True,
    )
    dig_eur_per_m: float = _price(
        25.0, "Digging along a street", help="With the cable.", origin="published"
    )
    crossing_eur_per_m: float = _price(60.0, "Digging across a street", help="With resurfacing.")
    duct_eur_per_m: float = _price(
        5.0, "Using an existing duct", help="Along one side of a street that has a duct."
    )
    fibre_eur_per_m: float = _price(
        0.3,
        "Fibre",
        help="One fibre for each home, by the shortest street route to an office. It counts in the "
        "cost per home, and does not steer the plan.",
        maximum=100,
    )
    drop_eur: float = _price(
        270.0,
        "Drop to a building",
        help="From the pavement to the wall. It counts in the cost per home only.",
        unit="EUR",
        maximum=100_000,
    )
    crossing_m: float = _price(
        8.0,
        "Width of a street",
        help="Of a residential street. A collector is 1.5 times as wide, and a main road twice.",
        unit="m",
        minimum=1,
        maximum=100,
    )
    time_eur_per_hour: float = _social(
        15.0,
        "Value of travel time",
        help="Per vehicle on a detour.",
        origin="published",
        unit="EUR an hour",
        maximum=1000,
    )
    residential_vehicles: float = _traffic(250.0, "Traffic on a residential street")
    collector_vehicles: float = _traffic(2500.0, "Traffic on a collector")
    main_vehicles: float = _traffic(10_000.0, "Traffic on a main road")
    detour_km_per_hour: float = _social(
        30.0,
        "Speed on a detour",
        help="A detour is the shortest way round a closed street, less the street's own length.",
        unit="km/h",
        minimum=1,
        maximum=130,
    )
    longest_detour_min: float = _social(
        10.0,
        "Longest detour",
        help="Also the time lost where there is no way round, as in a dead end.",
        unit="min",
        maximum=120,
    )
    shop_eur_per_day: float = _social(
        300.0,
        "Lost turnover",
        help="Per shop behind an open trench.",
        unit="EUR a day",
        maximum=1e6,
    )
    greenery_eur_per_m: float = _social(
        5.0, "Damage to greenery", help="Along an open trench.", unit="EUR per m", maximum=10_000
    )
    tree_eur: float = _social(
        50.0,
        "Damage to a tree",
        help="Per tree beside an open trench. Half of a street's trees stand on each side.",
        unit="EUR",
        maximum=1e6,
    )
    drill_nuisance_pct: float = _social(
        10.0, "Nuisance of drilling", help="As a share of that of digging.", unit="%", maximum=100
    )
    discount_pct: float = _timing(
        50.0,
        "Co-laying discount",
        help="Off the price of digging, for road works that state none. The street is open "
        "anyway, so co-laying adds no nuisance.",
        unit="%",
        maximum=100,
    )
    delay_eur_per_home_year: float = _timing(
        50.0,
        "Cost of waiting",
        help="Half counts as direct cost, for lost income, and half as social cost.",
        unit="EUR per home a year",
        maximum=100_000,
    )
    empty_ducts: bool = param(
        False,
        "Lay empty ducts early",
        help="Lets a trench be laid before the one that feeds it.",
        group="Co-laying",
    )
    forced_streets: tuple[str, ...] = param(
        (),
        "Forced streets",
        help="These get a trench along one side, even without homes.",
        group="Streets",
    )
    banned_streets: tuple[str, ...] = param(
        (),
        "Streets not to dig",
        help="Here the plan may drill, co-lay or use a duct, but not dig.",
        group="Streets",
    )
    method: Literal["best", "kou", "h2", "local_search", "exact"] = _search(
        "best", "Method", help="H2 is the publication's.", origin="published", choices=METHODS
    )
    restarts: int = _search(
        2,
        "Restarts",
        help="Further starting trees, grown under slightly changed prices.",
        minimum=0,
        maximum=1000,
        only_if={"method": ("best", "exact")},
    )
    max_rounds: int = _search(
        20,
        "Rounds of cuts",
        help="The search for a proof stops after this many.",
        minimum=0,
        maximum=10_000,
        only_if={"method": ("best", "exact")},
    )
