"""A plan in the planner's terms: which parts, by which technique, in which year."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import connected_components

from engine.fibre.trenches.inputs.sections import Sections
from engine.fibre.trenches.model import Graph
from engine.fibre.trenches.params import TrenchParams
from engine.fibre.trenches.planner import Search, find_plan
from engine.fibre.trenches.prices import TECHNIQUES, prices, search_alpha
from engine.networks.arrays import Ints
from engine.networks.streets.graph import weight_matrix
from engine.study.progress import Progress


@dataclass(frozen=True, eq=False)
class Works:
    """Costs are summed from the parts, and each includes its half of the cost of waiting."""

    parts: pd.DataFrame  # indexed by part
    home_years: float
    homes_waiting: float
    direct_eur: float
    social_eur: float
    bound_eur: float | None  # on the weighted cost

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

    dug = np.flatnonzero(plan.period[:sides] >= 0)
    across = np.flatnonzero((plan.edge >= 0) & (plan.edge < sides))  # the corners they lead to
    part, vertex = np.r_[dug, sides + plan.edge[across]], np.r_[dug, across]
    period, live = plan.period[vertex], plan.period
    if unordered:
        period = np.r_[timed.vertex_eur[dug], timed.edge_eur[plan.edge[across]]].argmin(axis=1)
        live = _live_periods(timed, sides, part, period)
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
    # The search gives each cost a trace of weight, to break ties; the objective does not.
    tie_eur = (search_alpha(params) - params.alpha) * (parts.direct_eur - parts.social_eur).sum()
    return Works(
        parts,
        float(homes @ wait),
        float(homes[wait > 0].sum()),
        parts.direct_eur.sum() + half,
        parts.social_eur.sum() + half,
        None if unordered else max(found.bound_eur - tie_eur, 0),
    )


def _live_periods(graph: Graph, sides: int, part: Ints, period: Ints) -> Ints:
    """The first period in which each vertex has a whole way to the root."""
    never = graph.periods
    laid = np.full(2 * sides, never)
    laid[part] = period
    vertex_period = np.r_[laid[:sides], np.zeros(graph.vertices - sides, np.int64)]
    edge_period = np.r_[laid[sides:], np.zeros(len(graph.ends) - sides, np.int64)]
    ready = np.maximum(edge_period, vertex_period[graph.ends].max(axis=1))
    live = np.full(graph.vertices, never)
    for now in reversed(range(graph.periods)):
        ends = graph.ends[ready <= now]
        group = connected_components(weight_matrix(graph.vertices, ends, np.ones(len(ends))))[1]
        live[group == group[graph.root]] = now
    return live
