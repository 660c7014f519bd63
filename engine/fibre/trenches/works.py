"""A checked plan in the planner's terms: which parts, by which technique, in which year."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.fibre.trenches.checker import violations
from engine.fibre.trenches.model import Plan
from engine.fibre.trenches.params import TrenchParams
from engine.fibre.trenches.planner import Search, find_plan
from engine.fibre.trenches.prices import TECHNIQUES, prices
from engine.fibre.trenches.sections import Sections
from engine.networks.arrays import Ints
from engine.study.progress import Progress


@dataclass(frozen=True, eq=False)
class Works:
    """Costs are summed from the parts, and each includes its half of the cost of waiting."""

    parts: pd.DataFrame  # indexed by part
    home_years: float
    homes_waiting: float
    direct_eur: float
    social_eur: float
    gap_eur: float | None  # between the weighted cost and its bound
    proven: bool

    def weighted_eur(self, alpha: float) -> float:
        return alpha * self.direct_eur + (1 - alpha) * self.social_eur


def planned(sections: Sections, params: TrenchParams, progress: Progress) -> Works:
    priced, sides = prices(sections, params), sections.homes.size
    timed = priced.graph
    unordered = params.empty_ducts and timed.periods > 1
    graph = timed.cheapest_by(timed.periods - 1) if unordered else timed
    search = Search(params.method, params.max_rounds, params.restarts, params.seed)
    found = find_plan(graph, search, progress)
    plan = found.plan
    if broken := violations(graph, plan):
        raise AssertionError(f"The plan fails its check: {'; '.join(broken)}")

    dug = np.flatnonzero(plan.period[:sides] >= 0)
    across = np.flatnonzero((plan.edge >= 0) & (plan.edge < sides))  # the corners they lead to
    part, vertex = np.r_[dug, sides + plan.edge[across]], np.r_[dug, across]
    period, live = plan.period[vertex], plan.period
    if unordered:
        period = np.r_[timed.vertex_eur[dug], timed.edge_eur[plan.edge[across]]].argmin(axis=1)
        live = _latest_upstream(plan, vertex, period)
    technique, homes = priced.technique[part, period], sections.homes.ravel()[dug]
    wait = priced.years[live[dug]]
    parts = pd.DataFrame(
        {
            "street": sections.streets.names[part % sides // 2],
            "street_name": sections.streets.street_names[part % sides // 2],
            "part": np.array(["left", "right", "start", "end"])[part % 2 + 2 * (part >= sides)],
            "technique": np.array(TECHNIQUES)[technique],
            "year": sections.streets.first_year + priced.years[period],
            "homes": np.r_[homes, np.zeros(len(across))],
            "length_m": priced.length_m[part],
            "direct_eur": priced.direct_eur[part, technique],
            "social_eur": priced.social_eur[part, technique],
        },
        index=part,
    )
    half = float(homes @ wait) * params.delay_eur_per_home_year / 2
    return Works(
        parts,
        float(homes @ wait),
        float(homes[wait > 0].sum()),
        parts.direct_eur.sum() + half,
        parts.social_eur.sum() + half,
        None if unordered else plan.cost_eur - found.bound_eur,
        found.proven and not unordered,
    )


def _latest_upstream(plan: Plan, vertex: Ints, period: Ints) -> Ints:
    """The period in which each vertex's whole path to the root is there, by pointer doubling."""
    live, own = np.zeros_like(plan.period), np.arange(len(plan.parent))
    live[vertex] = period
    above = np.where(plan.parent >= 0, plan.parent, own)
    for _ in range(len(own).bit_length()):
        live, above = np.maximum(live, live[above]), above[above]
    return live
