"""Ravn, Rygaard and Wibbels (1996) beside our figures."""

import numpy as np

from engine.power.meshed_design.params import MeshParams
from engine.power.meshed_design.published.reserve_model import reserve_mva
from engine.power.meshed_design.study import STUDY
from engine.readers.examples import examples, load_example
from engine.study.evidence import Evidence
from engine.study.progress import Progress
from engine.study.runner import checked_outcome

_MONEY = "million DKR"


def cases() -> list[Evidence]:
    sites = load_example(examples()["eight-sites"], "eight-sites").network
    published, safe = (
        checked_outcome(STUDY, sites, MeshParams(model=m), Progress())
        for m in ("reserve_demand", "n1")
    )
    reserve = reserve_mva(np.array([27.0]), 10)[0]
    return [
        Evidence(
            "Optimum of its model on eight sites",
            "Section 6",
            116.14,
            published.objective,
            "reproduced",
            _MONEY,
            0.005,
        ),
        Evidence(
            "Cheapest network on eight sites that survives any failure",
            "Section 6",
            116.14,
            safe.objective,
            "differs",
            _MONEY,
            0.005,
            "Its model counts incoming cables, and so buys one link twice. The same ring without "
            "that second cable survives every failure.",
            expect=108.6177,  # by two integer programmes of other forms
        ),
        Evidence(
            "Reserve for a demand of 27 on cables of 10", "Equation (9)", 7, reserve, "reproduced"
        ),
        Evidence(
            "Best design for 61 sites",
            "Section 6",
            4443.82,
            None,
            "inputs unpublished",
            _MONEY,
            reason="The sites of its cases with 14, 25 and 61 nodes are not printed.",
        ),
    ]
