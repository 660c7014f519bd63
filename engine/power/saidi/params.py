"""The parameters of the SAIDI study."""

from collections.abc import Iterator
from typing import Literal

from engine.power.shared.reliability import params as shared
from engine.problems import listing
from engine.study.params import SEARCH_GROUP, param

METHODS = {
    "best": "Breakers and open points together",
    "sequential": "Open points first, then the tree programme",
    "greedy": "Open points first, then the greedy rule",
    "branch_and_bound": "Open points first, then branch and bound",
    "milp": "Open points first, then a mixed-integer programme",
}


class SaidiParams(shared.ReliabilityParams):
    budget_eur: float = param(
        250_000.0,
        "Budget",
        help="The most to spend on new breakers and on moving open points.",
        unit="EUR",
        group="Limits",
        minimum=0,
        maximum=1e9,
        step=10_000,
        slider=(0, 500_000),
        main=True,
        only_if=shared.WITHOUT_YEARLY_BUDGETS,
    )
    objective: Literal["saidi", "net_value", "ratio"] = param(
        "saidi",
        "Aim",
        help="What makes a plan the best one within the limits.",
        origin="published",
        choices={
            "saidi": "Fewest outage minutes",
            "net_value": "Highest net value",
            "ratio": "Lowest cost per minute saved",
        },
        main=True,
    )
    max_moved_openings: int = param(
        3,
        "Open points to move",
        help="The most normally open points that may move. Each move shifts customers from one "
        "feeder or branch to another.",
        group="Limits",
        minimum=0,
        maximum=200,
        slider=(0, 10),
        main=True,
    )
    max_series: int = param(
        3,
        "Breakers in series",
        help="The most on any path from a source, the one at the source included. Each must trip "
        "later than the next, which leaves room for few.",
        origin="published",
        group="Limits",
        minimum=1,
        maximum=99,
        slider=(1, 6),
        main=True,
    )
    max_new_breakers: int | None = param(
        None,
        "New breakers",
        help="The most breakers to add, whatever the budget.",
        group="Limits",
        minimum=0,
        maximum=1_000_000,
    )
    crew_hours: float | None = param(
        None,
        "Crew hours",
        help="The most working time to spend.",
        unit="h",
        group="Limits",
        minimum=0,
        maximum=1e7,
    )
    locked_sites: tuple[str, ...] = param(
        (),
        "Locked sites",
        help="Line ends, written line@station, that must get a breaker. "
        "One that is open today stays open instead.",
        group="Sites",
    )
    banned_sites: tuple[str, ...] = param(
        (),
        "Banned sites",
        help="Line ends, written line@station, that may get no new breaker and no new open point.",
        group="Sites",
    )
    cml_value_eur: float = param(
        shared.CUSTOMER_MINUTE_EUR,
        "Value of a customer minute",
        help="What it is worth to spare one customer one minute without power.",
        origin="published",
        unit="EUR",
        group="Prices",
        minimum=0.001,
        maximum=1000,
        step=0.1,
    )
    breaker_cost_eur: float = param(
        shared.BREAKER_EUR,
        "Price of a breaker",
        help="Installed and maintained, at sites that have no price of their own in the data.",
        origin="published",
        unit="EUR",
        group="Prices",
        minimum=0,
        maximum=1e7,
        step=1000,
    )
    move_cost_eur: float = param(
        1_000.0,
        "Price of moving an open point",
        help="To close one switch and open another.",
        unit="EUR",
        group="Prices",
        minimum=0,
        maximum=1e7,
        step=100,
    )
    breaker_hours: float = param(
        16.0,
        "Work per breaker",
        help="Crew time to install one.",
        unit="h",
        group="Prices",
        minimum=0,
        maximum=10_000,
    )
    move_hours: float = param(
        4.0,
        "Work per moved open point",
        help="Crew time to move one.",
        unit="h",
        group="Prices",
        minimum=0,
        maximum=10_000,
    )
    max_voltage_pu: float = param(
        1.05,
        "Highest voltage",
        help="No move may take a station above this, or higher than today if it is there already.",
        unit="pu",
        group="Load flow",
        minimum=1,
        maximum=1.5,
        step=0.01,
    )
    max_loading_pct: float = param(
        100.0,
        "Highest line loading",
        help="No move may load a line beyond this, or more than today if it is there already.",
        unit="%",
        group="Load flow",
        minimum=1,
        maximum=1000,
    )
    method: Literal["best", "sequential", "greedy", "branch_and_bound", "milp"] = param(
        "best",
        "Method",
        help="The greedy rule and branch and bound are the publication's, as is the idea of "
        "moving open points first.",
        origin="published",
        group=SEARCH_GROUP,
        choices=METHODS,
    )
    restarts: int = param(
        6,
        "Restarts",
        help="Without a proof, the search shakes up its open points and tries again so often.",
        group=SEARCH_GROUP,
        minimum=0,
        maximum=10_000,
        only_if={"method": ("best",)},
    )
    exact_up_to: int = param(
        2_000,
        "Always prove up to",
        help="If the open points can lie in no more ways than this, the limit on nodes is lifted.",
        unit="layouts",
        group=SEARCH_GROUP,
        minimum=0,
        maximum=1_000_000,
        only_if={"method": ("best",)},
    )
    max_nodes: int = param(
        100_000,
        "Search nodes",
        help="The exact searches stop after about this many. Raise it to narrow a gap.",
        group=SEARCH_GROUP,
        minimum=1,
        maximum=1_000_000_000,
    )

    @property
    def searched_model(self) -> str:
        return "constant" if self.outage_model == "crew" else self.outage_model

    def broken_rules(self) -> Iterator[str]:
        yield from super().broken_rules()
        if both := sorted(set(self.locked_sites) & set(self.banned_sites)):
            yield f"A site cannot be both locked and banned: {listing(both)}."
