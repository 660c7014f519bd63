"""The parameters of the DNPV study: the two roll-outs, their valuation and its uncertainty."""

from collections.abc import Iterator
from functools import partial
from typing import Literal

from engine.fibre.dnpv.market_params import MarketParams, rows
from engine.fibre.shared import economics_params as fibre_area
from engine.study.params import SEARCH_GROUP, Row, SearchParams, param

CONSTRAINTS = {"adoption": "Demand", "labour": "Labour", "budget": "Budget"}
BASELINES = {
    "full_only": "Full FttH only",
    "nothing": "Build nothing",
    "adoption": "Hybrid, limited by demand",
    "labour": "Hybrid, limited by labour",
    "budget": "Hybrid, limited by budget",
    "custom": "Own baseline",
}
PLANS = {
    "rule": "Hybrid by a fixed rule",
    "optimised": "Optimised",
    "custom": "Own plan",
    "full_only": "Full FttH only",
    "nothing": "Build nothing",
}

_build = partial(param, group="Roll-out", origin="published")
_share = partial(_build, unit="%", minimum=0, maximum=100, step=1)
_floor = partial(_share, origin="assumed", when_empty="No floor", only_if={"plan": ("optimised",)})
_value = partial(param, group="Money")
_doubt = partial(param, group="Uncertainty", unit="%", minimum=0, maximum=100, step=5)
_years = partial(_doubt, unit="years", maximum=10, step=1)


class BuildYear(Row):
    year: int = param(..., "Year", minimum=1990, maximum=2200)
    full_pct: float = param(0.0, "Full FttH passed", unit="% of homes", minimum=0, maximum=100)
    hybrid_pct: float = param(0.0, "Hybrid FttH", unit="% of homes", minimum=0, maximum=100)


class DnpvParams(fibre_area.AreaParams, MarketParams, SearchParams):
    constraint: Literal["adoption", "labour", "budget"] = _build(
        "adoption",
        "What limits building",
        help="Both roll-outs build as many homes, use as much labour, or spend as much.",
        choices=CONSTRAINTS,
        main=True,
    )
    plan: Literal["rule", "optimised", "custom", "full_only", "nothing"] = _build(
        "rule", "Roll-out", help="The roll-out to value.", choices=PLANS, main=True
    )
    baseline: Literal["full_only", "nothing", "adoption", "labour", "budget", "custom"] = _build(
        "full_only",
        "Compared with",
        help="The DNPV is the roll-out's value less this one's.",
        choices=BASELINES,
        main=True,
    )
    build_rate_pct: float = _share(
        4.0,
        "Building capacity",
        help="The homes that could be passed with Full FttH each year.",
        unit="% of homes a year",
        step=0.5,
        slider=(1, 10),
        main=True,
    )
    horizon_years: int = _value(
        12,
        "Years valued",
        help="Cash after this counts only through the terminal value.",
        origin="calibrated",
        unit="years",
        minimum=1,
        maximum=50,
        slider=(10, 30),
        main=True,
    )
    wacc_pct: float = fibre_area.wacc()
    inflation_pct: float = fibre_area.inflation()
    terminal_years: int = _value(
        0,
        "Terminal value",
        help="The last valued year's cash before investment goes on for this many further years.",
        unit="years",
        minimum=0,
        maximum=50,
    )
    depreciation_years: int = _value(
        20,
        "Depreciation",
        help="Straight-line. It changes earnings (EBIT), not the DNPV.",
        unit="years",
        minimum=1,
        maximum=50,
    )

    start_year: int = _build(
        2015, "First year", help="It is not discounted.", minimum=1990, maximum=2100
    )
    build_years: int = _build(
        10,
        "Years of building",
        help="Market share and coverage are read at the end of the last.",
        unit="years",
        minimum=1,
        maximum=30,
    )
    hybrid_share_pct: float = _share(
        40.0, "Hybrid's share under the rule", help="Full FttH gets the rest."
    )
    split: Literal["calibrated", "homes", "resource", "connections"] = _build(
        "calibrated",
        "That share is of",
        help=(
            "The publication's figures fit only if it is a share of the labour under that limit, "
            "and of homes otherwise."
        ),
        origin="calibrated",
        choices={
            "calibrated": "Labour if that limits, else homes",
            "homes": "New homes passed",
            "resource": "The limiting resource",
            "connections": "New connections",
        },
    )
    hybrid_suitable_pct: float = _share(
        40.0, "Homes suitable for Hybrid", help="The most that Hybrid FttH can cover in all."
    )
    hybrid_speed_ratio: float = _build(
        6.0,
        "Hybrid homes in the time of one Full",
        help="The construction time ratio (CTR).",
        unit="homes",
        minimum=0.1,
        maximum=50,
        step=0.5,
    )
    connected_pct: float = _share(
        90.0,
        "Full FttH homes connected",
        help="Of those passed (HCR). The others stay on copper.",
        minimum=1,
    )
    upgrade_year: int | None = _build(
        None,
        "Year of a forced upgrade of Hybrid",
        help=(
            "In this year every Hybrid home gets Full FttH, on top of the building capacity, and "
            "no more Hybrid is built."
        ),
        origin="assumed",
        minimum=1990,
        maximum=2200,
        when_empty="Never",
    )
    hybrid_reach: Literal["ignored", "counted"] = _build(
        "ignored",
        "G.Fast's reach",
        help="If it is counted, all Hybrid homes are paid for, but those whose copper is too long "
        "stay as they were. The publication ignores it.",
        choices={"ignored": "Ignored", "counted": "Counted"},
    )
    crew_homes_per_year: float = _build(
        500.0,
        "Output of a crew",
        help="Full FttH homes that one crew passes. It only prices an extra crew.",
        origin="assumed",
        unit="homes a year",
        minimum=1,
        maximum=100_000,
    )
    min_coverage_pct: float | None = _floor(
        None, "Least fibre coverage", help="Homes passed by Full or Hybrid FttH when building ends."
    )
    min_share_pct: float | None = _floor(None, "Least market share", help="When building ends.")
    custom_plan: tuple[BuildYear, ...] = _build(
        rows(BuildYear, *((year, 2, 2) for year in range(2015, 2025))),
        "Own plan",
        help="What is built each year. Nothing is built in years that are not listed.",
        origin="assumed",
        only_if={"plan": ("custom",)},
    )
    custom_baseline: tuple[BuildYear, ...] = _build(
        rows(BuildYear, *((year, 4, 0) for year in range(2015, 2025))),
        "Own baseline",
        help="What the baseline builds each year.",
        origin="assumed",
        only_if={"baseline": ("custom",)},
    )

    arpu_spread_pct: float = _doubt(
        30.0, "Revenue may differ by", help="Up or down, for all services together."
    )
    churn_down_pct: float = _doubt(
        50.0, "Churn may be lower by", help="All flows between services together."
    )
    churn_up_pct: float = _doubt(
        20.0, "Churn may be higher by", help="All flows between services together."
    )
    hybrid_cost_down_pct: float = _doubt(
        15.0, "Hybrid may be cheaper by", help="Its investment per home.", maximum=90
    )
    hybrid_cost_up_pct: float = _doubt(
        70.0, "Hybrid may be dearer by", help="Its investment per home.", maximum=500
    )
    full_cost_spread_pct: float = _doubt(
        20.0, "Full FttH may be cheaper or dearer by", help="Its investment per home.", maximum=90
    )
    horizon_down_years: int = _years(
        2, "Years valued may be fewer by", help="Never fewer than the years of building."
    )
    horizon_up_years: int = _years(
        3, "Years valued may be more by", help="Each whole number of years is equally likely."
    )
    draws: int = _doubt(
        10_000,
        "Monte Carlo draws",
        help="For the risk analysis. The verdict's range uses 300.",
        unit="draws",
        minimum=100,
        maximum=100_000,
        step=1000,
    )
    method: Literal["best"] = param(
        "best",
        "Method",
        help="An optimised roll-out is solved exactly.",
        group=SEARCH_GROUP,
        choices={"best": "Linear programme"},
    )

    @property
    def rate(self) -> float:
        return (self.wacc_pct - self.inflation_pct) / 100

    @property
    def last_build_year(self) -> int:
        return self.start_year + self.build_years - 1

    @property
    def upgrade_after(self) -> float:
        """Years from the start to the forced upgrade."""
        return float("inf") if self.upgrade_year is None else self.upgrade_year - self.start_year

    def broken_rules(self) -> Iterator[str]:
        yield from fibre_area.AreaParams.broken_rules(self)
        yield from MarketParams.broken_rules(self)
        if self.horizon_years < self.build_years:
            yield (
                f"Years valued (horizon_years) is {self.horizon_years}, but must cover the "
                f"{self.build_years} years of building (build_years)."
            )
        if self.upgrade_year is not None and not 0 <= self.upgrade_after < self.horizon_years:
            yield (
                f"Forced upgrade (upgrade_year) is in {self.upgrade_year}, but must lie in the "
                f"years valued, {self.start_year} to {self.start_year + self.horizon_years - 1}."
            )
        if self.plan == "custom":
            yield from self._plan_rules("Own plan (custom_plan)", self.custom_plan)
        if self.baseline == "custom":
            yield from self._plan_rules("Own baseline (custom_baseline)", self.custom_baseline)

    def _plan_rules(self, table: str, plan: tuple[BuildYear, ...]) -> Iterator[str]:
        yield from fibre_area.repeated(table, (row.year for row in plan))
        covered, hybrid = self.opening_full_pct, 0.0
        for at, row in sorted(enumerate(plan, 1), key=lambda pair: pair[1].year):
            cell = f"{table}, row {at} ({row.year})"
            if not self.start_year <= row.year <= self.last_build_year:
                yield (
                    f"{cell}, Year: must lie in the years of building, {self.start_year} to "
                    f"{self.last_build_year}."
                )
            if row.hybrid_pct and row.year - self.start_year >= self.upgrade_after:
                yield f"{cell}, Hybrid FttH: must be 0 from the forced upgrade on."
            if covered <= 100 + 1e-6 < covered + row.full_pct + row.hybrid_pct:
                yield (
                    f"{cell}, Full and Hybrid FttH: coverage reaches "
                    f"{covered + row.full_pct + row.hybrid_pct:g}%, but may not exceed 100%."
                )
            if hybrid <= self.hybrid_suitable_pct + 1e-6 < hybrid + row.hybrid_pct:
                yield (
                    f"{cell}, Hybrid FttH: reaches {hybrid + row.hybrid_pct:g}% of homes, but "
                    f"only {self.hybrid_suitable_pct:g}% are suitable."
                )
            covered, hybrid = covered + row.full_pct + row.hybrid_pct, hybrid + row.hybrid_pct
