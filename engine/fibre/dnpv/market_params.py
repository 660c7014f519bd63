"""The parameters of the market: who subscribes to what, and what a subscriber brings in."""

from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from typing import Any, Literal

from engine.fibre.shared.economics_params import repeated
from engine.study.params import Params, Row, param
from engine.study.words import count

SERVICES = {"xdsl": "xDSL", "fibre": "Fibre", "competition": "Cable"}
AREAS = {
    "copper_cable": "Copper, with cable",
    "copper": "Copper, no cable",
    "fibre_cable": "Fibre, with cable",
    "fibre": "Fibre, no cable",
    "hybrid_cable": "Hybrid, with cable",
    "hybrid": "Hybrid, no cable",
}
# Until the churn table gives it rows of its own, a Hybrid area behaves like this one.
LIKE = {"hybrid_cable": "fibre_cable", "hybrid": "fibre"}
OFFERED = {
    "copper_cable": ("xdsl", "competition"),
    "copper": ("xdsl",),
    "fibre_cable": ("xdsl", "fibre", "competition"),
    "fibre": ("xdsl", "fibre"),
}
OFFERED |= {area: OFFERED[like] for area, like in LIKE.items()}
_CHURN = (
    ("fibre_cable", "xdsl", 0.60, 0.05, 0.08),
    ("fibre_cable", "fibre", 0.20, 0.85, 0.12),
    ("fibre_cable", "competition", 0.20, 0.10, 0.80),
    ("copper_cable", "xdsl", 0.88, 0, 0.02),
    ("copper_cable", "competition", 0.12, 0, 0.98),
    ("fibre", "xdsl", 0.80, 0.05, 0),
    ("fibre", "fibre", 0.20, 0.95, 0),
    ("copper", "xdsl", 1, 0, 0),
)

_fraction = partial(param, minimum=0, maximum=1)
_share = partial(param, unit="%", group="Market", minimum=0, maximum=100, step=1)
_growth = partial(param, unit="% a year", group="Market", minimum=-10, maximum=10, step=0.1)
_need = partial(param, group="Generated churn")
_speed = partial(
    _need,
    origin="published",
    unit="Mbit/s",
    minimum=1,
    maximum=2000,
    help="The speed on offer, for generated churn.",
)
_money = partial(
    param, unit="EUR a year", group="Revenue and running cost", minimum=0, maximum=10_000, step=5
)
_arpu = partial(_money, origin="calibrated", help="Average revenue per subscriber (ARPU).")
_opex = partial(_money, help="Recurring cost per subscriber.")
_activation = partial(_money, unit="EUR", help="Paid for each new subscriber and each house move.")


class Churn(Row):
    area: Literal["copper_cable", "copper", "fibre_cable", "fibre", "hybrid_cable", "hybrid"] = (
        param(..., "Area", choices=AREAS)
    )
    to: Literal["xdsl", "fibre", "competition"] = param(..., "To", choices=SERVICES)
    from_xdsl: float = _fraction(0.0, "From xDSL")
    from_fibre: float = _fraction(0.0, "From fibre")
    from_competition: float = _fraction(0.0, "From cable")
    after_years: int = param(0, "Holds after", unit="years", minimum=0, maximum=100)


class Uptake(Row):
    age_years: int = param(..., "Years since building", minimum=0, maximum=50)
    factor: float = _fraction(..., "Share of the usual flow to fibre")


class NetworkStep(Row):
    customers_up_to: int = param(..., "Customers up to", minimum=0, maximum=10**9)
    cost_eur_per_year: float = param(..., "Cost", unit="EUR a year", minimum=0, maximum=1e11)


def rows(row: type[Row], *values: tuple[Any, ...]) -> tuple[dict[str, Any], ...]:
    """A table parameter's default, from its cells."""
    return tuple(dict(zip(row.model_fields, cells, strict=True)) for cells in values)


class MarketParams(Params):
    homes: int = param(
        7_600_000,
        "Homes",
        help="All homes in the operator's footprint.",
        unit="homes",
        group="Market",
        minimum=1,
        maximum=200_000_000,
    )
    penetration_pct: float = _share(
        85.0, "Homes with broadband", help="At the start, from any provider.", minimum=1
    )
    household_growth_pct: float = _growth(
        0.0, "Growth of households", help="Adds subscribers in every area, at no building cost."
    )
    penetration_growth_pct: float = _growth(
        1.0,
        "Growth of penetration",
        help="The relative growth of the share of homes with broadband.",
    )
    cable_coverage_pct: float = _share(
        98.0, "Homes that can get cable", help="The same in every area."
    )
    opening_full_pct: float = _share(
        20.0, "Homes already passed by Full FttH", help="At the start, with full uptake."
    )
    copper_area_cable_pct: float = _share(
        50.0, "Cable's share in copper areas", help="At the start. The rest is on xDSL."
    )
    fibre_area_cable_pct: float = _share(
        45.0,
        "Cable's share in fibre areas",
        help="At the start. Without cable, this part is on xDSL.",
    )
    fibre_area_fibre_pct: float = _share(30.0, "Fibre's share in fibre areas", help="At the start.")
    move_rate_pct: float = _share(
        8.0, "Subscribers who move house", help="Each move costs an activation.", unit="% a year"
    )
    churn_model: Literal["table", "generated"] = param(
        "table",
        "Churn",
        help="Generated churn follows the gap between the speed needed and the speed on offer.",
        group="Market",
        choices={"table": "From the churn table", "generated": "Generated from demand for speed"},
    )
    churn: tuple[Churn, ...] = param(
        rows(Churn, *((*cells, 0) for cells in _CHURN)),
        "Churn table",
        help=(
            "Where a service's subscribers are a year later. Within an area, each 'from' column "
            "sums to 1. Rows that hold after some years replace all of their area's earlier ones. "
            "Hybrid areas without rows behave like fibre areas."
        ),
        origin="calibrated",
        group="Market",
    )
    uptake: tuple[Uptake, ...] = param(
        rows(Uptake, (0, 0.5), (1, 0.75)),
        "Uptake",
        help=(
            "New fibre attracts subscribers slowly at first. Years that are not listed count in "
            "full."
        ),
        group="Market",
    )

    need_mbit: float = _need(
        15.0, "Mean speed needed", help="In the first year.", unit="Mbit/s", minimum=1, maximum=2000
    )
    need_growth_pct: float = _need(
        35.0,
        "Growth of the speed needed",
        help="The publication expects 30 to 40%.",
        origin="published",
        unit="% a year",
        minimum=0,
        maximum=100,
    )
    need_spread_pct: float = _need(
        50.0,
        "Spread of the speed needed",
        help="Its standard deviation, as a share of the mean.",
        unit="%",
        minimum=1,
        maximum=200,
    )
    switching_pct: float = _need(
        50.0,
        "Readiness to switch",
        help="At 0 nobody moves; at 100 the least attractive service keeps nobody.",
        unit="%",
        minimum=0,
        maximum=100,
        step=1,
        slider=(0, 100),
    )
    xdsl_mbit: float = _speed(10.0, "Speed of xDSL")
    cable_mbit: float = _speed(30.0, "Speed of cable")
    fibre_mbit: float = _speed(80.0, "Speed of fibre")

    xdsl_arpu_eur: float = _arpu(684.0, "Revenue, xDSL")
    hybrid_arpu_eur: float = _arpu(744.0, "Revenue, Hybrid FttH")
    full_arpu_eur: float = _arpu(744.0, "Revenue, Full FttH")
    xdsl_opex_eur: float = _opex(100.0, "Running cost, xDSL")
    hybrid_opex_eur: float = _opex(110.0, "Running cost, Hybrid FttH")
    full_opex_eur: float = _opex(100.0, "Running cost, Full FttH")
    xdsl_activation_eur: float = _activation(50.0, "Activation, xDSL")
    hybrid_activation_eur: float = _activation(75.0, "Activation, Hybrid FttH")
    full_activation_eur: float = _activation(150.0, "Activation, Full FttH")
    network_steps: tuple[NetworkStep, ...] = param(
        (),
        "Stepwise network cost",
        help=(
            "A yearly cost that rises in steps with the operator's customers. The last step also "
            "holds above its limit."
        ),
        group="Revenue and running cost",
    )

    @property
    def market_growth(self) -> float:
        return (1 + self.household_growth_pct / 100) * (1 + self.penetration_growth_pct / 100) - 1

    @property
    def hybrid_has_own_churn(self) -> bool:
        return self.churn_model == "table" and any(row.area in LIKE for row in self.churn)

    def broken_rules(self) -> Iterator[str]:
        if (taken := self.fibre_area_cable_pct + self.fibre_area_fibre_pct) > 100:
            yield (
                "Shares in fibre areas (fibre_area_cable_pct, fibre_area_fibre_pct) add up to "
                f"{taken:g}%, but may not exceed 100%."
            )
        yield from _churn_rules(self.churn)
        yield from repeated("Uptake (uptake)", (f"year {row.age_years}" for row in self.uptake))
        if len(self.network_steps) > 12:
            yield "Stepwise network cost (network_steps) may have at most 12 rows."
        for at, (low, high) in enumerate(pairwise(self.network_steps), 2):
            if (
                high.customers_up_to <= low.customers_up_to
                or high.cost_eur_per_year < low.cost_eur_per_year
            ):
                yield (
                    f"Stepwise network cost (network_steps), row {at}: customers must rise from "
                    "row to row, and the cost may not fall."
                )


def _churn_rules(churn: tuple[Churn, ...]) -> Iterator[str]:
    table = "Churn table (churn)"

    def place(area: str, after_years: int) -> str:
        when = f" after {count(after_years, 'year')}" if after_years else ""
        return f"'{AREAS[area]}'{when}"

    yield from repeated(
        table, (f"{place(row.area, row.after_years)} to {SERVICES[row.to]}" for row in churn)
    )
    needed = [(area, 0) for area in AREAS if area not in LIKE]
    for source, name in SERVICES.items():
        sums = dict.fromkeys([*needed, *((row.area, row.after_years) for row in churn)], 0.0)
        for at, row in enumerate(churn, 1):
            value = getattr(row, f"from_{source}")
            sums[row.area, row.after_years] += value
            if value and not {source, row.to} <= set(OFFERED[row.area]):
                yield (
                    f"{table}, row {at}, From {name}: must be 0, since '{AREAS[row.area]}' lacks "
                    "that service."
                )
        for (area, after_years), found in sums.items():
            if source in OFFERED[area] and abs(found - 1) > 1e-6:
                yield (
                    f"{table}, area {place(area, after_years)}, column From {name}: sums to "
                    f"{found:.7g}, but must sum to 1."
                )
