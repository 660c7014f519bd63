"""The parameters that both reliability studies take. The prices are the Optimal Mix thesis's."""

import math
from collections.abc import Iterator
from datetime import date
from typing import Any, Literal, Self

from pydantic import BaseModel, model_validator

from engine.power.shared.reliability.model import MODELS, Model, Times
from engine.study.params import Origin, Row, SearchParams, param

CUSTOMER_MINUTE_EUR = 1.0
BREAKER_EUR = 14_000.0
_GUARD_PREVENTION_PCT = 71.0
ModelName = Literal["constant", "switching", "crew"]
# The budget is hidden while yearly ones replace it. Results of release 1.0 have no such parameter.
WITHOUT_YEARLY_BUDGETS: dict[str, tuple[Any, ...]] = {"yearly_budgets_eur": ([], (), None)}
_CALIBRATED = {"calibrate": (True,)}


def outage_model(default: ModelName, remark: str) -> Any:
    help = f"How long the customers behind a tripped breaker wait. {remark}"
    return param(default, "Outage model", help=help, origin="published", choices=MODELS, main=True)


def min_voltage(default: float, help: str) -> Any:
    limits: dict[str, Any] = {"minimum": 0.5, "maximum": 1, "step": 0.01}
    return param(default, "Lowest voltage", help=help, unit="pu", group="Load flow", **limits)


def _number(
    default: Any, label: str, help: str, unit: str, group: str, most: float, **more: Any
) -> Any:
    more = {"minimum": 0} | more
    return param(default, label, help=help, unit=unit, group=group, maximum=most, **more)


def _crew(default: int, label: str, help: str, origin: Origin = "published") -> Any:
    return _number(default, label, help, "min", "Crew", 1440, origin=origin)


def _log_day(which: str, otherwise: str) -> Any:
    help = f"As in 2025-01-31. Quiet years count. If empty, it is assumed to be {otherwise}."
    return param("", f"{which} day of the log", help=help, group="Outage log", only_if=_CALIBRATED)


class YearlyBudget(Row):
    budget_eur: float = param(..., "Budget", unit="EUR", minimum=0, maximum=1e9)

    @model_validator(mode="before")
    @classmethod
    def _from_amount(cls, row: Any) -> Any:
        """So that budgets can be written as 50000,50000."""
        return row if isinstance(row, dict | BaseModel) else {"budget_eur": row}


class ReliabilityParams(SearchParams):
    # Each study declares these two in its own words.
    cml_value_eur: float
    budget_eur: float | None

    yearly_budgets_eur: tuple[YearlyBudget, ...] = param(
        (),
        "Yearly budgets",
        help="One for each year, from now on. Their total replaces the budget, and unspent money "
        "carries over.",
        group="Limits",
    )
    earlier_works: tuple[str, ...] = param(
        (),
        "Earlier works",
        help="Taken as done, such as the other study's plan. Each as cb:line@station, "
        "scg:station-station, iss:station, open:line@station or close:line@station.",
        group="Sites",
    )
    guard_prevention_pct: float | None = _number(
        None,
        "Faults that a cable guard prevents",
        "For the guards that the grid has.",
        "%",
        "Outages",
        100,
        origin="published",
        when_empty=f"{_GUARD_PREVENTION_PCT:g}% with a crew, else none",
    )
    outage_model: ModelName = outage_model(
        "constant", "For the crew model, a plan is chosen with equal waits and only valued."
    )
    outage_minutes: float = _number(
        75.0,
        "Length of an outage",
        "If all wait equally long, on lines that have no duration of their own in the data.",
        "min",
        "Outages",
        10_080,
        minimum=1,
    )
    repair_hours: float = _number(
        4.0, "Time to repair", "For lines that have none in the data.", "h", "Outages", 1000
    )
    switch_hours: float = _number(
        1.0,
        "Time to isolate and switch",
        "Without a crew, for lines that have none in the data.",
        "h",
        "Outages",
        1000,
    )
    remote_min: int = _crew(10, "Remote switching", "Until the control room has acted.")
    arrival_min: int = _crew(42, "Crew's arrival", "From the fault until the crew is in the area.")
    visit_min: int = _crew(10, "Visit to a station", "To drive there, read and switch.")
    generator_min: int = _crew(120, "Generator", "From the last visit until one runs.", "assumed")
    unreached: Literal["generator", "repair", "first"] = param(
        "generator",
        "The rest wait for",
        help="Those whom the crew cannot feed back.",
        group="Crew",
        choices={"generator": "A generator", "repair": "The repair", "first": "Whichever is first"},
    )
    back_feed_test: Literal["loads", "sweep"] = param(
        "loads",
        "Test of a back-feed",
        help="What the crew's switching must pass. The sweep needs impedances.",
        origin="published",
        group="Crew",
        choices={"loads": "Added-up loads", "sweep": "Voltage and current, by a sweep"},
    )
    min_voltage_pu: float = min_voltage(
        0.95,
        "No move, and no back-feed under the sweep, may take a station below this, or lower than "
        "today if it is there already.",
    )
    calibrate: bool = param(
        False,
        "Calibrate to the outage log",
        help="Fits fault rates and durations to the data's table of outages.",
        group="Outage log",
    )
    log_first_day: str = _log_day("First", "1 January of the first row's year")
    log_last_day: str = _log_day("Last", "31 December of the last row's year")
    credibility_years: float = _number(
        50.0,
        "Credibility",
        "After a log of this length, a line's own faults weigh as much as its type's.",
        "years",
        "Outage log",
        1e6,
        only_if=_CALIBRATED,
    )
    interruption_value_eur: float = _number(
        0.0,
        "Value of an interruption",
        "What it is worth to spare one customer one interruption, besides its minutes.",
        "EUR",
        "Prices",
        10_000,
    )
    present_value_factor: float = _number(
        20.0,
        "Present-value factor",
        "How many times a yearly saving counts against a one-off cost; 20 is 40 years at 4%.",
        "",
        "Prices",
        100,
        minimum=1,
        origin="published",
    )
    saidi_target_min: float | None = _number(
        None,
        "SAIDI target",
        "Gives the chance that a year exceeds it.",
        "min",
        "Risk and years",
        100_000,
        when_empty="None",
    )
    incentive_minute_eur: float = _number(
        0.0,
        "Incentive per customer minute",
        "What your regulator pays for one that is saved. It is shown apart, and steers no plan.",
        "EUR",
        "Risk and years",
        1000,
    )
    incentive_interruption_eur: float = _number(
        0.0,
        "Incentive per interruption",
        "The same for one customer's interruption.",
        "EUR",
        "Risk and years",
        10_000,
    )
    incentive_years: int = _number(
        5, "Years of incentive", "How long it is paid.", "years", "Risk and years", 100
    )
    discount_rate_pct: float = _number(
        4.0, "Discount rate", "For the schedule and the incentive.", "%", "Risk and years", 50
    )
    horizon_years: int = _number(
        40,
        "Years of savings",
        "For the schedule, counted from its start.",
        "years",
        "Risk and years",
        100,
        minimum=1,
    )

    def broken_rules(self) -> Iterator[str]:
        if len(self.yearly_budgets_eur) > self.horizon_years:
            yield f"There are more yearly budgets than the {self.horizon_years} years of savings."
        days = []
        for text in filter(None, (self.log_first_day, self.log_last_day)):
            if day := as_day(text):
                days.append(day)
            else:
                yield f"Write a day of the log as in 2025-01-31, not '{text[:40]}'."
        if days != sorted(days):
            yield f"The log ends on {days[1]}, before it starts on {days[0]}."

    @property
    def budgets_eur(self) -> list[float]:
        return [year.budget_eur for year in self.yearly_budgets_eur]

    def with_total_budget(self) -> Self:
        """With the total of the yearly budgets, if there are any, as the budget."""
        total = {"budget_eur": sum(self.budgets_eur)}
        return self.model_copy(update=total) if self.budgets_eur else self

    def yearly_value_eur(self, minutes: float, interruptions: float) -> float:
        """To customers, of so many customer minutes and interruptions a year."""
        return self.cml_value_eur * minutes + self.interruption_value_eur * interruptions

    def model(self, name: str) -> Model:
        prevention_pct = self.guard_prevention_pct
        if prevention_pct is None:
            prevention_pct = _GUARD_PREVENTION_PCT if name == "crew" else 0
        generator = math.inf if self.unreached == "repair" else self.generator_min
        return Model(
            name=name,
            outage_minutes=self.outage_minutes,
            switch_hours=self.switch_hours,
            repair_hours=self.repair_hours,
            times=Times(self.remote_min, self.arrival_min, self.visit_min, generator),
            waits_for_repair=self.unreached != "generator",
            sweep_limit_pu=self.min_voltage_pu if self.back_feed_test == "sweep" else None,
            unprevented=1 - prevention_pct / 100,
        )


def as_day(text: str) -> date | None:
    try:
        day = date.fromisoformat(text.strip())
    except ValueError:
        return None
    return day if 1900 <= day.year <= 2200 else None
