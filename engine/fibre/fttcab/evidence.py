"""The figures of Phillipson (2014), chapter 2, beside ours."""

from statistics import fmean

import numpy as np

from engine.fibre.fttcab.published.grids import TO_EVERY_CABINET, describe, grid
from engine.fibre.shared.rings import clustering
from engine.fibre.shared.rings.insertion import insertion
from engine.fibre.shared.rings.model import total
from engine.study.evidence import Evidence
from engine.study.progress import Progress

# The table, the arguments of `grid`, the mean cost, and if ours differs, ours and why.
_GRIDS = (
    ("2.7", (10, 15, 2500, 0, 0), 2844, None),
    ("2.7", (10, 15, 2500, 10, 90), 1669, None),
    ("2.14", (20, 50, 8, 0, 0), 12_841, None),
    ("2.14", (20, 50, 8, 20, 50), 10_073, None),
    (
        "2.7",
        (10, 15, 2500, TO_EVERY_CABINET, 90),
        2148,
        (1345, "A discount of 50% gives its figure."),
    ),
    ("2.11", (25, 60, 2000, 0, 0), 16_891, (21_313, "A capacity of 3,000 gives its figure.")),
)


def _insertion_mean(
    table: str, shape: tuple[int, int, int, int, int], mean: int, misfit: tuple[int, str] | None
) -> Evidence:
    expect, why = misfit or (None, "")
    draw, instances = np.random.default_rng(0), 100 if shape[0] == 10 else 30
    ours = fmean(total(insertion(grid(*shape, n), draw, Progress())) for n in range(instances))
    return Evidence(
        f"Mean cost of insertion: {describe(*shape)}",
        f"Table {table}",
        mean,
        round(ours),
        "differs" if misfit else "reproduced",
        tolerance=0.05 * mean,
        reason=f"Over {instances} random grids of our own. {why}".strip(),
        expect=expect,
    )


def clustering_hits_pct(areas: int) -> dict[str, float]:
    """Per method, the share of 20 starts that find the least spread which any start finds."""
    draw, methods, hits = np.random.default_rng(0), ("swaps", "no_swaps", "bradley"), []
    for xy in draw.uniform(0, 100, (areas, 40, 2)):
        found = [
            clustering.spread(
                xy, clustering.clusters(xy, np.ones(40), 10, 4, draw, Progress(), one)
            )
            for one in methods
            for _ in range(20)
        ]
        hits.append(np.isclose(found, min(found)).reshape(3, 20).mean(axis=1))
    return dict(zip(methods, (100 * np.mean(hits, axis=0)).tolist(), strict=True))


def cases() -> list[Evidence]:
    hits, best = clustering_hits_pct(100), "Starts that find the best four clusters of ten"
    sample = "Over 100 random areas of our own."
    return [
        *(_insertion_mean(*row) for row in _GRIDS),
        Evidence(
            f"{best}, with swaps", "Section 2.2.2", 37, hits["swaps"], "reproduced", "%", 8, sample
        ),
        Evidence(
            f"{best}, by Bradley's method",
            "Section 2.2.2",
            11,
            hits["bradley"],
            "differs",
            "%",
            8,
            f"{sample} We found no reason for the lower published rate.",
            expect=31,
        ),
        Evidence(
            "Cost of activation in Delft, with four cascades",
            "Table 2.2",
            1_665_492,
            None,
            "inputs unpublished",
            "EUR",
            reason="The cities' cabinets, copper lengths and cascade costs are not published.",
        ),
    ]
