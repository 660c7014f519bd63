"""The figures of klein Brink (2018) beside ours."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from engine.networks.grid.build import build
from engine.networks.grid.model import Grid
from engine.networks.schema import Tables
from engine.power.saidi.case import Case, first_best
from engine.power.saidi.params import SaidiParams
from engine.power.saidi.programme import Programme
from engine.power.saidi.study import STUDY
from engine.problems import Findings
from engine.study.evidence import Evidence
from engine.study.progress import Progress
from engine.study.runner import checked_outcome

_PATH = "ab bc cd de ef fg gh hi"
_MESH = "ab bc cd df ae ef fg gh hi im ml kl jk aj"
_REBUILT = "The example's grid was rebuilt to fit the printed numbers."
_UNPUBLISHED = "The operator's grid is not published."


def _case(
    lines: str, customers: float | Sequence[float] = 10, open_ends: str = "", **params: Any
) -> Case:
    """A grid fed at `a`, with lines named by their two stations and 0.1 faults a year on each.

    An outage lasts one minute, so customer minutes equal the publication's R.
    """
    names, stations = lines.split(), sorted(set(lines) - {" "})
    frames = {
        "stations": pd.DataFrame({"id": stations, "source": [float(s == "a") for s in stations]}),
        "lines": pd.DataFrame({"id": names, "failures_per_year": 0.1}),
    }
    frames["stations"]["customers"] = [0.0, *np.broadcast_to(customers, len(stations) - 1)]
    for at, side in enumerate(("from", "to")):
        frames["lines"][side] = [name[at] for name in names]
        frames["lines"][f"open_{side}"] = [float(f"{n}@{n[at]}" in open_ends) for n in names]
    grid = build(Tables(frames), Findings())
    assert isinstance(grid, Grid)
    return Case(grid, SaidiParams(outage_minutes=1, **params))


def _saving(case: Case) -> float:
    kpis = checked_outcome(STUDY, case.grid, case.params, Progress()).kpis
    return kpis["cml_before"] - kpis["cml_after"]


def _benefit(site: str, after: str = "") -> float:
    case = _case(_PATH)
    segments = case.today.copy()
    rank = {case.grid.end_name(end): at for at, end in enumerate(segments.end) if end >= 0}
    if after:
        segments.add_breaker(rank[after])
    return float(segments.benefits(np.array([rank[site]]))[0])


def _moves_in_turn(*order: str) -> list[float]:
    """What each of these open points gains in its best place, when moved in this order."""
    case = _case(_MESH, open_ends="bc@b kl@k", max_new_breakers=0)
    layout, gains = Programme(case, Progress()).layout(case.grid.is_open), []
    for name in order:
        loop = layout.loop(case.grid.end_by_name[name])
        after = layout.curves_after(loop, len(loop.openings))[:, 0]
        gains.append(float(layout.curves.total[0] - after.min()))
        layout = layout.moved(loop.closing, int(loop.openings[first_best(after)]))
    return gains


def _least_priced(price: float) -> float:
    minutes = np.array([30, 25, 21, 18.5, 16, 14, 12.25, 11, 10.5])
    case = _case(_PATH, objective="net_value", cml_value_eur=price, present_value_factor=1)
    return float(case.score(minutes, np.arange(len(minutes))).min())


def cases() -> list[Evidence]:
    two: dict[str, Any] = {"max_new_breakers": 2}
    reproduced = [
        ("Benefit of the best site on a path", "Table 5.1", 16, _benefit("ef@e")),
        ("Benefit of cd@c once ef@e is built", "Table 5.1", 4, _benefit("cd@c", "ef@e")),
        ("Benefit of fg@f once de@d is built", "Table 5.1", 6, _benefit("fg@f", "de@d")),
        ("Two breakers, greedy", "Example 5.9", 20, _saving(_case(_PATH, method="greedy", **two))),
        (
            "Two breakers, branch and bound",
            "Example 5.9",
            21,
            _saving(_case(_PATH, method="branch_and_bound", **two)),
        ),
        ("Two breakers, tree programme", "Example 5.9", 21, _saving(_case(_PATH, **two))),
        (
            "Loss of the left segment",
            "Example 5.5",
            2.1,
            _case("ab bc cd", (1, 5, 1)).minutes_before,
        ),
        ("Loss of the right one", "Example 5.5", 6.6, _case("ab bc cd", (1, 1, 20)).minutes_before),
        *(
            (f"Least priced loss at p = {price}", "Table 5.3", least, _least_priced(price))
            for price, least in ((2, 29), (1.5, 23.5), (1, 18), (0.5, 12))
        ),
    ]
    forward, backward = _moves_in_turn("bc@b", "kl@k"), _moves_in_turn("kl@k", "bc@b")
    rebuilt = [
        ("Loss with two open points", 104, _case(_MESH, open_ends="bc@b kl@k").minutes_before),
        ("Gain of moving the first", 32, forward[0]),
        ("Gain of then moving the second", 15, forward[1]),
        ("Gain of moving the second first", 32, backward[0]),
        ("Gain of then moving the first", 12, backward[1]),
    ]
    unpublished = [("Best benefit in network 1", 145.8401), ("Best benefit in network 2", 342.4048)]
    return [
        *(Evidence(*row, "reproduced", tolerance=1e-9) for row in reproduced),
        *(
            Evidence(what, "Example 6.13", theirs, ours, "calibrated", "", 1e-9, _REBUILT)
            for what, theirs, ours in rebuilt
        ),
        *(
            Evidence(what, "Section 5.2", theirs, None, "inputs unpublished", reason=_UNPUBLISHED)
            for what, theirs in unpublished
        ),
    ]
