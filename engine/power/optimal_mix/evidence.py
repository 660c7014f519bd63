"""The publication's figures beside ours. It gives no network, so few can be checked."""

from dataclasses import replace

from engine.power.optimal_mix.params import MixParams
from engine.power.optimal_mix.study import STUDY
from engine.power.optimal_mix.worked_example import worked_example
from engine.study.evidence import Evidence
from engine.study.progress import Progress
from engine.study.runner import checked_outcome

_UNPUBLISHED = "The thesis does not publish its networks, siting rules or outage simulator."
_BREAK_EVENS = (
    ("a breaker", "cb:s3@B", 700),
    ("a cable guard", "scg:H-C", 1500),
    ("an intelligent substation", "iss:D", 3600),
)
_PROFITS_EUR = {"Almere": 2_772_081, "Huizen": 2_030_316, "Vaassen": 1_884_477}


def _break_even(device: str) -> float:
    """The yearly saving at which the study's profit is zero, from runs at two fault rates."""
    grid, params = worked_example(), MixParams(method="own", own_devices=(device,))
    saved, profit = [], []
    for share in (0.1, 1):
        scaled = replace(grid, failures_per_year=share * grid.failures_per_year)
        kpis = checked_outcome(STUDY, scaled, params, Progress()).kpis
        saved.append(kpis["cml_before"] - kpis["cml_after"])
        profit.append(kpis["profit_eur"])
    return saved[0] - profit[0] * (saved[1] - saved[0]) / (profit[1] - profit[0])


def cases() -> list[Evidence]:
    break_evens = [
        Evidence(
            f"Customer minutes a year that {name} must save",
            "Section 7.2.1",
            printed,
            _break_even(device),
            "reproduced",
            tolerance=1e-6,
        )
        for name, device, printed in _BREAK_EVENS
    ]
    profits = [
        Evidence(
            f"The operator's profit on {network}",
            "Chapter 8",
            printed,
            None,
            "inputs unpublished",
            "EUR",
            reason=_UNPUBLISHED,
        )
        for network, printed in _PROFITS_EUR.items()
    ]
    return break_evens + profits
