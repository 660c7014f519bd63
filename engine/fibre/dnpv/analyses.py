"""Other roll-outs, the risk of the chosen one, and the market behind it."""

from collections.abc import Callable
from functools import wraps
from typing import Any

import numpy as np
import pandas as pd

from engine.fibre.dnpv import tables
from engine.fibre.dnpv.draws import Draws, investments, ranges, sample
from engine.fibre.dnpv.inputs import churn
from engine.fibre.dnpv.market_params import AREAS, LIKE, SERVICES
from engine.fibre.dnpv.optimise import NoPlanError, chosen, optimise
from engine.fibre.dnpv.params import CONSTRAINTS, DnpvParams
from engine.fibre.dnpv.subscribers import opening_shares
from engine.fibre.dnpv.valuation import Model, dnpv_of_draws
from engine.networks.arrays import Floats
from engine.solvers.discounting import roots
from engine.study.progress import Progress
from engine.study.result import Outcome
from engine.study.words import money, number

Work = Callable[[None, DnpvParams, Progress], Outcome]


def _needs_plan(work: Work) -> Work:
    @wraps(work)
    def guarded(network: None, params: DnpvParams, progress: Progress) -> Outcome:
        try:
            return work(network, params, progress)
        except NoPlanError as error:
            return Outcome(status=error.status, verdict=str(error))

    return guarded


def _revaluer(params: DnpvParams, progress: Progress) -> Callable[..., Floats]:
    """The chosen roll-out's DNPV, as a function of changes to the central draw."""
    built, central = chosen(Model(params), progress)[0].built, Draws.central(params)
    return lambda **changes: dnpv_of_draws(params, central.but(**changes), built, progress)


@_needs_plan
def options(network: None, params: DnpvParams, progress: Progress) -> Outcome:
    """The chosen roll-out beside the rules, the optimum and building nothing."""
    model, end = Model(params), params.build_years - 1
    baseline, rule = model.baseline(), model.named("rule")
    best = optimise(model, None, None, progress)
    same_share = optimise(model, None, 100 * rule.share[end, 0] - 1e-7, progress)
    values = {
        "plan": chosen(model, progress)[0],
        "baseline": baseline,
        **{name: model.named(name) for name in ("nothing", "adoption", "labour", "budget")},
        "same_share": model.value(same_share.built),
        "optimised": model.value(best.built),
    }
    rows = [
        (
            name,
            value.npv[0] - baseline.npv[0],
            100 * value.share[end, 0],
            params.opening_full_pct + 100 * value.served.sum(),
            value.investment.sum(),
            *tables.returns(model, value, values["nothing"]),
        )
        for name, value in values.items()
    ]
    table = pd.DataFrame(
        rows,
        columns=[
            "rollout",
            "dnpv_eur",
            "market_share_pct",
            "coverage_pct",
            "investment_eur",
            "payback_year",
            "irr_pct",
        ],
    )
    verdict = (
        "Within the same limit, the best roll-out is worth "
        f"{money(max(best.npv - rule.npv[0], 0))} more than the fixed rule."
    )
    if not params.terminal_years:
        verdict += (
            " Part of that may come only from skipping fibre that pays back after the years valued."
        )
    return Outcome(
        status="evaluated",
        verdict=verdict,
        tables={
            "options": table,
            "years": tables.years(model, values, baseline),
            "capacity": tables.capacity(model, best),
        },
    )


@_needs_plan
def monte_carlo(network: None, params: DnpvParams, progress: Progress) -> Outcome:
    built = chosen(Model(params), progress)[0].built
    values = dnpv_of_draws(params, sample(params, params.draws), built, progress).round(2)
    low, middle, high = np.percentile(values, [10, 50, 90])
    negative = 100 * float(np.mean(values < 0))
    counts, edges = np.histogram(values, 50)
    return Outcome(
        status="evaluated",
        verdict=(
            f"In {params.draws:,} draws the median DNPV is {money(middle)}, eight in ten lie from "
            f"{money(low)} to {money(high)}, and {number(negative, 2)}% are negative."
        ),
        kpis={
            "dnpv_p10_eur": low,
            "dnpv_p50_eur": middle,
            "dnpv_p90_eur": high,
            "negative_chance_pct": negative,
        },
        tables={
            "histogram": pd.DataFrame(
                {"dnpv_eur": (edges[:-1] + edges[1:]) / 2, "draws_pct": 100 * counts / params.draws}
            )
        },
    )


@_needs_plan
def tornado(network: None, params: DnpvParams, progress: Progress) -> Outcome:
    """One input at a time at each end of its range."""
    dnpv, now, ends = _revaluer(params, progress), Draws.central(params), ranges(params)
    either = np.array([-1, 1])
    # Label, field, its two values, and how to show one.
    swings: list[tuple[str, str, Any, Callable[[float], str]]] = [
        ("Revenue per subscriber", "arpu_factor", ends["arpu_factor"], lambda x: f"{x - 1:+.0%}"),
        ("Churn", "churn_factor", ends["churn_factor"], lambda x: f"{x - 1:+.0%}"),
        ("Cost of Hybrid per home", "hybrid_eur", ends["hybrid_eur"], money),
        ("Years valued", "horizon_years", ends["horizon_years"], lambda x: f"{x:.0f}"),
        ("Cost of Full FttH per home", "full_eur", ends["full_eur"], money),
        (
            "Running cost of Hybrid",
            "hybrid_opex_eur",
            now.hybrid_opex_eur * (1 + 0.3 * either),
            money,
        ),
        (
            "Cost of capital",
            "rate",
            now.rate + 0.02 * either,
            lambda x: f"{100 * x + params.inflation_pct:.2f}%",
        ),
        ("Market growth", "growth", now.growth + 0.01 * either, lambda x: f"{x:.1%}"),
    ]
    rows = [
        (label, *map(show, values), *dnpv(**{field: values}))
        for label, field, values, show in swings
    ]
    rows.sort(key=lambda row: -abs(row[4] - row[3]))
    label, _, _, low, high = rows[0]
    return Outcome(
        status="evaluated",
        verdict=(
            f"{label} matters most: it moves the DNPV between {money(min(low, high))} and "
            f"{money(max(low, high))}."
        ),
        kpis={"dnpv_eur": dnpv()[0]},
        tables={
            "tornado": pd.DataFrame(
                rows, columns=["input", "low", "high", "at_low_eur", "at_high_eur"]
            )
        },
    )


@_needs_plan
def break_evens(network: None, params: DnpvParams, progress: Progress) -> Outcome:
    """The value of each input, on its own and nearest to today's, at which the DNPV is zero."""
    dnpv = _revaluer(params, progress)
    searches = {
        "wacc_pct": (
            params.wacc_pct,
            lambda x: dnpv(rate=(x - params.inflation_pct) / 100),
            np.linspace(0, 50, 51),
        ),
        "density_per_km2": (
            params.density_per_km2,
            lambda x: dnpv(**investments(params, x)),
            np.geomspace(1, 200_000, 51),
        ),
        "hybrid_opex_eur": (
            params.hybrid_opex_eur,
            lambda x: dnpv(hybrid_opex_eur=x),
            np.linspace(0, 10_000, 3),
        ),
        "hybrid_eur_per_home": (
            Draws.central(params).hybrid_eur[0],
            lambda x: dnpv(hybrid_eur=x),
            np.geomspace(1, 100_000, 51),
        ),
    }
    rows = []
    for name, (now, function, grid) in searches.items():
        found = np.array(roots(function, grid) or [np.nan])
        rows.append((name, now, found[np.argsort(np.abs(found - now))[0]]))
    return Outcome(
        status="evaluated",
        verdict=(
            "A break-even is the value at which one input, on its own, brings the DNPV to zero."
        ),
        kpis={f"break_even_{name}": value for name, _, value in rows},
        tables={"break_evens": pd.DataFrame(rows, columns=["input", "now", "break_even"])},
    )


@_needs_plan
def option_value(network: None, params: DnpvParams, progress: Progress) -> Outcome:
    """The DNPV if Hybrid must be replaced in a given year, and what never having to is worth."""
    rows = []
    for year in (
        None,
        *range(params.last_build_year + 1, params.start_year + params.horizon_years),
    ):
        model = Model(params.model_copy(update={"upgrade_year": year}))
        rows.append((year, chosen(model, progress)[0].npv[0] - model.baseline().npv[0]))
    never = rows[0][1]
    table = pd.DataFrame(
        [("Never" if year is None else str(year), value, never - value) for year, value in rows],
        columns=["upgrade", "dnpv_eur", "option_eur"],
    )
    verdict = "Value more years than are built to see what a later upgrade of Hybrid would cost."
    if len(rows) > 1:
        year, forced = rows[1]
        verdict = (
            f"If Hybrid must be replaced in {year}, the DNPV is {money(forced)}; each 10 points "
            f"of chance that it never must is worth {money((never - forced) / 10)}."
        )
    return Outcome(status="evaluated", verdict=verdict, tables={"upgrades": table})


def build_rates(network: None, params: DnpvParams, progress: Progress) -> Outcome:
    """The market share that each rule reaches at half to twice the building capacity."""
    rows = []
    for rate in np.unique(np.minimum(params.build_rate_pct * np.array([0.5, 1, 1.5, 2]), 100)):
        model = Model(params.model_copy(update={"build_rate_pct": rate}))
        for name in ("full_only", *CONSTRAINTS):
            rows.append((name, rate, 100 * model.named(name).share[params.build_years - 1, 0]))
    table = pd.DataFrame(rows, columns=["rollout", "build_rate_pct", "market_share_pct"])
    shares = table.market_share_pct
    verdict = (
        f"With half to twice the capacity, the market share in {params.last_build_year} runs from "
        f"{shares.min():.1f}% to {shares.max():.1f}%."
    )
    return Outcome(status="evaluated", verdict=verdict, tables={"build_rates": table})


def market(network: None, params: DnpvParams, progress: Progress) -> Outcome:
    """Where churn leads, the shares that demand for speed generates, and a subscriber's worth."""
    matrices, opening = churn.matrices(params, params.horizon_years), opening_shares(params)
    settled = np.array(
        [churn.equilibrium(*pair) for pair in zip(matrices[-1], opening, strict=True)]
    )
    shares = [f"{service}_pct" for service in SERVICES]
    equilibrium = pd.DataFrame(100 * settled, columns=shares)
    equilibrium.insert(0, "area", list(AREAS))
    if not params.hybrid_has_own_churn:
        equilibrium = equilibrium[~equilibrium.area.isin(LIKE)]
    rows = []
    for variant in ("published", "shortfall"):
        realised = opening[list(AREAS).index("fibre_cable")]
        for year in range(params.horizon_years):
            target = churn.attraction(params, year, "fibre_cable", variant)
            realised = churn.from_shares(target, params.switching_pct / 100) @ realised
            rows += [
                (
                    variant,
                    params.start_year + year,
                    churn.mean_need_mbit(params, year),
                    service,
                    100 * target[at],
                    100 * realised[at],
                )
                for at, service in enumerate(SERVICES)
            ]
    generated = pd.DataFrame(
        rows, columns=["variant", "year", "need_mbit", "service", "long_run_pct", "realised_pct"]
    )
    copper, _, fibre, _, hybrid, _ = 1 - settled[:, 2]
    with_hybrid = f" ({hybrid:.0%} with Hybrid)" if params.hybrid_has_own_churn else ""
    verdict = (
        f"Against cable, the operator's share settles at {copper:.0%} with copper alone, and at "
        f"{fibre:.0%} with fibre{with_hybrid}."
    )
    return Outcome(
        status="evaluated",
        verdict=verdict,
        tables={
            "equilibrium": equilibrium,
            "generated": generated,
            "margins": tables.margins(params),
        },
    )
