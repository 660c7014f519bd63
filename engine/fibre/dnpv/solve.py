"""Values a roll-out against a baseline."""

import math

import numpy as np

from engine.fibre.dnpv import tables
from engine.fibre.dnpv.connections import hybrid_weight
from engine.fibre.dnpv.draws import sample
from engine.fibre.dnpv.optimise import NoPlanError, chosen
from engine.fibre.dnpv.params import BASELINES, CONSTRAINTS, DnpvParams
from engine.fibre.dnpv.valuation import Model, Value, dnpv_of_draws
from engine.fibre.shared.cost_model.network_cost import Area, estimates, share_in_reach
from engine.fibre.shared.economics_params import planned_sentences
from engine.study.progress import Progress
from engine.study.result import Outcome
from engine.study.words import money, number

QUICK_DRAWS = 300
_SUBJECTS = {
    "rule": "Adding Hybrid FttH",
    "optimised": "The optimised roll-out",
    "custom": "Your plan",
    "full_only": "Full FttH only",
    "nothing": "Building nothing",
}
_OBJECTS = BASELINES | {"nothing": "building nothing", "custom": "your baseline"}


def solve(network: None, params: DnpvParams, progress: Progress) -> Outcome:
    model = Model(params)
    try:
        plan, optimum = chosen(model, progress)
    except NoPlanError as error:
        return Outcome(status=error.status, verdict=str(error))
    baseline, nothing = model.baseline(), model.named("nothing")
    low, high = np.percentile(
        dnpv_of_draws(params, sample(params, QUICK_DRAWS), plan.built, progress), [10, 90]
    )
    payback_year, irr_pct = tables.returns(model, plan, baseline)
    end, area = params.build_years - 1, Area(**params.design())
    kpis = {
        "dnpv_eur": _lead_eur(plan.npv[0], baseline),
        "dnpv_p10_eur": low,
        "dnpv_p90_eur": high,
        "npv_eur": plan.npv[0],
        "baseline_npv_eur": baseline.npv[0],
        "over_nothing_eur": _lead_eur(plan.npv[0], nothing),
        "market_share_pct": 100 * plan.share[end, 0],
        "baseline_market_share_pct": 100 * baseline.share[end, 0],
        "investment_eur": plan.investment.sum(),
        "baseline_investment_eur": baseline.investment.sum(),
        "coverage_pct": params.opening_full_pct + 100 * plan.served.sum(),
        "baseline_coverage_pct": params.opening_full_pct + 100 * baseline.served.sum(),
        "payback_years": payback_year - params.start_year,
        "irr_pct": irr_pct,
        "hybrid_eur_per_home": model.draws.hybrid_eur[0],
        "full_eur_per_home": model.draws.full_eur[0],
        "hybrid_in_reach_pct": 100
        * float(share_in_reach(area, params.density_per_km2, params.reach_m)),
        **estimates(area, params.density_per_km2),
    }
    found = {
        "years": tables.years(
            model, {"plan": plan, "baseline": baseline, "nothing": nothing}, baseline
        ),
        "parts": tables.parts(model, plan, baseline),
    }
    own = found["years"].head(params.horizon_years)
    found["plan_years"] = own[["year", "market_share_pct", "cumulative_dnpv_eur"]]
    if optimum:
        found["capacity"] = tables.capacity(model, optimum)
    return Outcome(
        status="best_found" if optimum else "evaluated",
        verdict=_verdict(params, kpis),
        objective=kpis["dnpv_eur"],
        bound=_lead_eur(optimum.bound, baseline) if optimum else None,
        kpis=kpis,
        tables=found,
        warnings=[*planned_sentences(kpis), *_warnings(model, plan, kpis)],
        notes=[
            f"The range is P10 to P90 of {QUICK_DRAWS} draws of revenue, churn, the costs of "
            "Hybrid and Full FttH, and the years valued."
        ],
    )


def _lead_eur(npv_eur: float, other: Value) -> float:
    """Present values run into billions, so a difference in their last digits is only rounding."""
    return 0.0 if math.isclose(npv_eur, other.npv[0]) else npv_eur - other.npv[0]


def _verdict(params: DnpvParams, kpis: dict[str, float]) -> str:
    dnpv, points = kpis["dnpv_eur"], kpis["market_share_pct"] - kpis["baseline_market_share_pct"]
    low, high = kpis["dnpv_p10_eur"], kpis["dnpv_p90_eur"]
    subject, other = _SUBJECTS[params.plan], _OBJECTS[params.baseline]
    if max(map(abs, (dnpv, low, high))) < 1:
        return (
            "This roll-out is the same as the one it is compared with. Choose another for either."
        )
    worth = f"{money(abs(dnpv))} {'less' if dnpv < 0 else 'more'}"
    share = f"{'loses' if points <= -0.005 else 'gains'} {number(round(abs(points), 2))} points"
    likely = f"{'the difference is likely' if dnpv < 0 else 'likely'} {money(low)} to {money(high)}"
    verdict = (
        f"{subject} is worth {worth} than {other} ({likely}), and {share} of market share by "
        f"{params.last_build_year}"
    )
    if kpis["over_nothing_eur"] <= -1 and params.baseline != "nothing":
        verdict += (
            f"; but it is worth {money(-kpis['over_nothing_eur'])} less than building nothing"
        )
    return f"{verdict}."


def _warnings(model: Model, plan: Value, kpis: dict[str, float]) -> list[str]:
    params = model.params
    found = [
        "The default inputs are illustrative: calibrated to the publication, which prints few of "
        "its own."
    ]
    if kpis["hybrid_in_reach_pct"] < 100 and (
        plan.built[1].any() or model.baseline().built[1].any()
    ):
        counted = "Yet all are valued as if they were: set the reach to be counted."
        if params.hybrid_reach == "counted":
            counted = "The others are paid for, but stay on xDSL."
        found.insert(
            0,
            f"Only {number(kpis['hybrid_in_reach_pct'], 2)}% of Hybrid homes are within G.Fast's "
            f"{params.reach_m:g} m. {counted}",
        )
    lead = kpis["dnpv_eur"] - kpis["over_nothing_eur"]
    if lead > 0:
        last_year = params.start_year + params.horizon_years - 1
        cause = "" if params.terminal_years else f", as cash after {last_year} does not count"
        found.append(
            "A difference does not show that building pays: building nothing beats the baseline "
            f"by {money(lead)}{cause}."
        )
    if params.upgrade_year is None and plan.built[1].any():
        found.append(
            "Hybrid FttH is taken as final. Set a forced upgrade year to count its replacement."
        )
    if params.plan == "rule" and params.constraint == "labour" and params.split == "calibrated":
        found.append(
            "Hybrid here gets a share of the labour, not of the homes: the gain comes from "
            "building it early."
        )
    used = 100 * (
        plan.built[0] + hybrid_weight(params, model.draws, params.constraint) * plan.built[1]
    )
    if used.max() > params.build_rate_pct + 1e-4:
        found.append(
            f"In {params.start_year + int(used.argmax())} the plan exceeds the limit on "
            f"{CONSTRAINTS[params.constraint].lower()}: it needs a capacity of {used.max():.3g}% "
            "of homes."
        )
    if (
        params.penetration_pct * (1 + params.penetration_growth_pct / 100) ** params.horizon_years
        > 100
    ):
        found.append(
            "At this growth, there are more subscriptions than homes before the last year valued."
        )
    return found
