"""The figures of Phillipson (2014) on trenches beside ours."""

import numpy as np

from engine.fibre.trenches.planner import Search, find_plan
from engine.fibre.trenches.prices import detour_eur_per_day
from engine.fibre.trenches.published.lattice import lattice
from engine.study.evidence import Evidence
from engine.study.progress import Progress

_DRAWS = 10
_COSTS = (
    "The publication gives the graph's shape, but not its costs. Ours are assumed: 1 to 10 for an "
    "edge and 0 to 3 for an optional vertex."
)


def _optimum_pct(side: int) -> float:
    graphs = [lattice(side, seed) for seed in range(_DRAWS)]
    best, h2 = (
        np.array([find_plan(graph, Search(method), Progress()).plan.cost_eur for graph in graphs])
        for method in ("exact", "h2")
    )
    return float(100 * (best / h2).mean())


def cases() -> list[Evidence]:
    return [
        Evidence(
            "A detour of 10 minutes for 2,500 vehicles",
            "Section 3.3.1",
            6250,
            detour_eur_per_day(2500, 10, 15),
            "reproduced",
            "EUR a day",
            1e-6,
        ),
        *(
            Evidence(
                f"The optimum as a share of H2, {side * side} vertices",
                "Table 3.4",
                published,
                _optimum_pct(side),
                "inputs unpublished",
                "%",
                reason=_COSTS,
            )
            for side, published in ((5, 100), (6, 98), (7, 95), (8, 93), (9, 95), (10, 93))
        ),
        Evidence(
            "H1 as a share of H2, 100 vertices",
            "Table 3.4",
            120,
            None,
            "inputs unpublished",
            "%",
            reason="H1 is another author's program, which is not published.",
        ),
        Evidence(
            "The optimum of Waxman's example",
            "Section 3.3.3.3",
            11,
            None,
            "inputs unpublished",
            reason="The graph is given only as a drawing, without a table of its costs.",
        ),
    ]
