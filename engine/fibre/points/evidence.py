"""Phillipson (2014) publishes no plans for concentration points, only two guarantees."""

import math

from engine.fibre.points.jms import stand_in_eur
from engine.study.evidence import Evidence


def cases() -> list[Evidence]:
    # The stand-in is furthest off for one module that is exactly full.
    worst = max(stand_in_eur(1, 480, homes) / math.ceil(homes / 480) for homes in range(1, 2000))
    return [
        Evidence(
            "The linear stand-in for modules, at worst, as a multiple of their price",
            "Section 3.3.2.4.2",
            2,
            worst,
            "reproduced",
            tolerance=0.01,
        ),
        Evidence(
            "The guarantee of JMS, as a multiple of the optimum",
            "Section 3.3.2.3",
            1.52,
            None,
            "inputs unpublished",
            reason="A guarantee cannot be measured. That of JMS alone is 1.61; 1.52 needs cost "
            "scaling and greedy augmentation as well.",
        ),
    ]
