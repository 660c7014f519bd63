"""The publication's figures beside ours. It gives no network, so few can be checked."""

from engine.power.optimal_mix.evaluator import Evaluator
from engine.power.optimal_mix.params import MixParams
from engine.power.optimal_mix.worked_example import worked_example
from engine.study.evidence import Evidence
from engine.study.progress import Progress

_UNPUBLISHED = "Its networks, siting rules and outage simulator are not published."


def cases() -> list[Evidence]:
    evaluator = Evaluator(worked_example(), MixParams(), Progress())
    prices = {device.kind: device.cost_eur for device in evaluator.devices}
    break_evens = [
        Evidence(
            f"Customer minutes a year that {name} must save",
            "Section 7.2.1",
            printed,
            prices[kind] / evaluator.terms.minute_eur,
            "reproduced",
        )
        for kind, name, printed in (
            ("cb", "a breaker", 700),
            ("scg", "a cable guard", 1500),
            ("iss", "an intelligent substation", 3600),
        )
    ]
    return break_evens + [
        Evidence(
            f"The operator's profit on {network}",
            "Chapter 8",
            printed,
            None,
            "inputs unpublished",
            "EUR",
            reason=_UNPUBLISHED,
        )
        for network, printed in (
            ("Almere", 2_772_081),
            ("Huizen", 2_030_316),
            ("Vaassen", 1_884_477),
        )
    ]
