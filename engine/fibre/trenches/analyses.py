"""Further runs of a scenario, for those who want to see its alternatives."""

import time

import pandas as pd

from engine.fibre.trenches.inputs.sections import sections_of
from engine.fibre.trenches.params import METHODS, TrenchParams
from engine.fibre.trenches.solve import outcome_of
from engine.fibre.trenches.study import STUDY
from engine.fibre.trenches.works import planned
from engine.networks.streets.model import Streets
from engine.study.progress import Progress
from engine.study.result import Outcome
from engine.study.runner import verified
from engine.study.words import money

_ALPHAS = (0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1)


def frontier(streets: Streets, params: TrenchParams, progress: Progress) -> Outcome:
    """Plans for weights from 0 to 1, less those that another beats on both costs."""
    sections, rows = sections_of(streets, progress), []
    for done, alpha in enumerate(_ALPHAS):
        varied = params.model_copy(update={"alpha": alpha})
        part = progress.part(done / len(_ALPHAS), (done + 1) / len(_ALPHAS))
        works = planned(sections, varied, part)
        verified(STUDY, streets, varied, outcome_of(sections, varied, works, works), part.silent())
        drilled = int((works.parts.technique == "drill").sum())
        rows.append((alpha, round(works.direct_eur, 2), round(works.social_eur, 2), drilled))
    curve = pd.DataFrame(rows, columns=["alpha", "direct_cost_eur", "social_cost_eur", "drillings"])
    curve = curve.sort_values(["direct_cost_eur", "social_cost_eur"])
    curve = curve[~(curve.social_cost_eur >= curve.social_cost_eur.cummin().shift())]
    cheapest, quietest = curve.iloc[0], curve.iloc[-1]
    curve = curve.assign(
        extra_eur=curve.direct_cost_eur - cheapest.direct_cost_eur,
        avoided_eur=cheapest.social_cost_eur - curve.social_cost_eur,
    )
    verdict = (
        "If only nuisance counts, paying "
        f"{money(quietest.direct_cost_eur - cheapest.direct_cost_eur)} more than "
        f"the cheapest plan avoids {money(curve.avoided_eur.max())} of nuisance."
    )
    return Outcome(status="best_found", verdict=verdict, tables={"frontier": curve})


def methods(streets: Streets, params: TrenchParams, progress: Progress) -> Outcome:
    sections, rows = sections_of(streets, progress), []
    for done, method in enumerate(name for name in METHODS if name != "exact"):
        started, varied = time.perf_counter(), params.model_copy(update={"method": method})
        works = planned(sections, varied, progress.part(done / 4, (done + 1) / 4))
        time_s = time.perf_counter() - started
        outcome = outcome_of(sections, varied, works, works)
        status = verified(STUDY, streets, varied, outcome, progress.silent()).status
        rows.append((method, outcome.objective, status, time_s))
    table = pd.DataFrame(rows, columns=["method", "weighted_eur", "status", "time_s"])
    cost = table.set_index("method").weighted_eur
    verdict = f"The default saves {money(cost['h2'] - cost['best'])} of weighted cost on H2."
    return Outcome(status="evaluated", verdict=verdict, tables={"methods": table})
