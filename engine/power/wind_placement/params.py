"""The parameters of the wind placement study."""

from collections.abc import Iterator
from typing import Literal

from engine.study.params import SEARCH_GROUP, Row, SearchParams, param

OUTPUTS = {
    "wind": "As the wind blows",
    "three_point": "None, the mean or twice that",
    "steady": "Always the same",
}
METHODS = {
    "best": "Least true loss",
    "heuristic_x": "The publication's heuristic, with reactance as cost",
    "heuristic_r": "The publication's heuristic, with resistance as cost",
    "heuristic_mean": "The publication's heuristic, with the mean of both",
    "cells": "Planned on scenarios of equal chance",
    "bins": "Planned on scenarios of binned output",
    "mean_wind": "Planned on the mean wind",
    "windiest": "All in the windiest zone",
    "even": "Spread evenly over the zones",
    "own": "Your own plan",
}
_SPEEDS = "Wind speeds (without an output series)"


class Placed(Row):
    bus: str = param(..., "Bus")
    units: int = param(1, "Units", minimum=0, maximum=2_000)


class WindParams(SearchParams):
    units: int = param(
        30,
        "Wind units",
        help="How many to place. Several may share a bus.",
        origin="published",
        minimum=0,
        maximum=2_000,
        slider=(0, 240),
        step=5,
        main=True,
    )
    unit_mw: float = param(
        100.0,
        "Size of a unit",
        help="Its rated power; for steady and three-point units, its mean output.",
        origin="published",
        unit="MW",
        minimum=1,
        maximum=10_000,
        slider=(50, 2_000),
        step=50,
        main=True,
    )
    output: Literal["wind", "three_point", "steady"] = param(
        "wind",
        "Output",
        help="The more it varies, the less loss a unit can save.",
        origin="published",
        choices=OUTPUTS,
        main=True,
    )
    loss_price_eur: float = param(
        70.0,
        "Value of lost energy",
        help="What a megawatt-hour of line loss costs.",
        unit="EUR per MWh",
        minimum=0,
        maximum=10_000,
        slider=(0, 200),
        step=5,
        main=True,
    )
    max_units_per_bus: int | None = param(
        None,
        "Units per bus",
        help="The most at any one bus.",
        group="Sites",
        minimum=1,
        maximum=2_000,
    )
    own_plan: tuple[Placed, ...] = param(
        (), "Your own plan", help="Units by bus, to set beside the best plan.", group="Sites"
    )
    mean_speed: float = param(
        5.05,
        "Mean speed",
        help="For zones that have none in the data. The default is that of Groningen at 10 m.",
        unit="m/s",
        group=_SPEEDS,
        minimum=1,
        maximum=20,
    )
    zone_correlation: float = param(
        0.75,
        "Correlation between zones",
        help="Of drawn wind speeds.",
        group=_SPEEDS,
        minimum=0,
        maximum=0.999,
        step=0.05,
    )
    height_gain: float = param(
        1.0,
        "Speed at the hub over measured speed",
        help="The publication applies none. From 10 m to 100 m it is about 1.39.",
        group=_SPEEDS,
        minimum=0.5,
        maximum=3,
        step=0.05,
    )
    power_curve: Literal["linear", "cubic"] = param(
        "linear",
        "Power curve",
        help="How output rises from the cut-in speed to the rated one.",
        origin="published",
        group=_SPEEDS,
        choices={"linear": "In a straight line", "cubic": "With the cube of the speed"},
    )
    cut_in: float = param(
        3.0,
        "Cut-in speed",
        help="Below this a turbine gives nothing. Fitted to the publication's mean outputs.",
        origin="inferred",
        unit="m/s",
        group=_SPEEDS,
        minimum=0,
        maximum=10,
    )
    rated_speed: float = param(
        14.0,
        "Rated speed",
        help="From this on it gives full power. Fitted to the publication's mean outputs.",
        origin="inferred",
        unit="m/s",
        group=_SPEEDS,
        minimum=5,
        maximum=25,
    )
    cut_out: float = param(
        25.0,
        "Cut-out speed",
        help="Above this it stops.",
        unit="m/s",
        group=_SPEEDS,
        minimum=15,
        maximum=50,
    )
    draws: int = param(
        10_000,
        "Draws",
        help="How many joint wind speeds are drawn.",
        origin="published",
        group=_SPEEDS,
        minimum=100,
        maximum=100_000,
    )
    risk_aversion: float = param(
        0.003,
        "Weight of variance",
        help="Lambda, in the split of 20 turbines over the Dutch zones.",
        origin="published",
        group="Yield against variance",
        minimum=0,
        maximum=0.1,
        slider=(0, 0.01),
        step=0.0005,
    )
    method: Literal[
        "best",
        "heuristic_x",
        "heuristic_r",
        "heuristic_mean",
        "cells",
        "bins",
        "mean_wind",
        "windiest",
        "even",
        "own",
    ] = param(
        "best",
        "Method",
        help="Whatever a plan was made on, its loss is reported on the true model.",
        origin="published",
        group=SEARCH_GROUP,
        choices=METHODS,
    )
    restarts: int = param(
        10,
        "Restarts",
        help="How often the search lifts some units and places them anew.",
        group=SEARCH_GROUP,
        minimum=0,
        maximum=10_000,
    )
    max_nodes: int = param(
        10,
        "Search nodes",
        help="Branch and bound tightens the bound for this many, or until it has a proof.",
        group=SEARCH_GROUP,
        minimum=1,
        maximum=1_000_000,
    )

    def broken_rules(self) -> Iterator[str]:
        if not self.cut_in < self.rated_speed <= self.cut_out:
            yield "The cut-in speed must be below the rated speed, and that at most the cut-out."
        if self.method == "own" and not self.own_plan:
            yield "Your own plan is empty. Fill it in under Sites, or choose another method."
