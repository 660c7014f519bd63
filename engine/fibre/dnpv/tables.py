"""Valued roll-outs as tables and figures. The model here holds the central draw alone."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from engine.fibre.dnpv.connections import hybrid_weight
from engine.fibre.dnpv.market_params import MarketParams
from engine.fibre.dnpv.optimise import Optimum
from engine.fibre.dnpv.valuation import Model, Value
from engine.networks.arrays import Floats
from engine.solvers.discounting import internal_rate, payback


def years(model: Model, values: Mapping[str, Value], baseline: Value) -> pd.DataFrame:
    parts = [_years(model, name, value, baseline) for name, value in values.items()]
    return pd.DataFrame(
        {column: np.concatenate([part[column] for part in parts]) for column in parts[0]}
    )


def _years(model: Model, name: str, value: Value, baseline: Value) -> dict[str, Floats]:
    params, count = model.params, model.params.horizon_years
    built = np.zeros((2, count))
    built[:, : params.build_years] = 100 * value.built[..., 0]
    full, hybrid = built.cumsum(axis=1) * [[1], model.draws.in_reach]
    upgraded = hybrid * (np.arange(count) >= params.upgrade_after)
    written_off = (
        np.convolve(value.investment[:, 0], np.ones(params.depreciation_years))[:count]
        / params.depreciation_years
    )
    closing = params.homes * value.subscribers.closing[..., 0]
    return {
        "rollout": np.full(count, name),
        "year": params.start_year + np.arange(count),
        "new_full_pct": built[0],
        "new_hybrid_pct": built[1],
        "full_coverage_pct": params.opening_full_pct + full + upgraded,
        "hybrid_coverage_pct": hybrid - upgraded,
        "xdsl_subscribers": closing[0],
        "hybrid_subscribers": closing[1],
        "full_subscribers": closing[2],
        "market_share_pct": 100 * value.share[:, 0],
        "revenue_eur": value.revenue[:, 0],
        "running_cost_eur": value.running[:, 0],
        "investment_eur": value.investment[:, 0],
        "depreciation_eur": written_off,
        "ebit_eur": (value.revenue - value.running)[:, 0] - written_off,
        "cash_eur": value.cash[:, 0],
        "cumulative_dnpv_eur": np.cumsum(model.discounts * (value.cash - baseline.cash)),
    }


def parts(model: Model, plan: Value, baseline: Value) -> pd.DataFrame:
    """Where the DNPV comes from."""
    income, saved = plan.revenue - baseline.revenue, baseline.running - plan.running
    found = {
        "Investment saved": model.discounts * (baseline.investment - plan.investment),
        "Running cost saved": model.discounts * saved,
        "Extra revenue": model.discounts * income,
    }
    if model.params.terminal_years:
        found["Terminal value"] = (model.weights - model.discounts) * (income + saved)
    return pd.DataFrame({"part": list(found), "dnpv_eur": [part.sum() for part in found.values()]})


def returns(model: Model, plan: Value, other: Value) -> tuple[float, float]:
    """The payback year and the IRR in % of `plan` over `other`; NaN where there is none.

    Both count the terminal years. The IRR includes inflation, to compare with the WACC.
    """
    params, cash = model.params, (plan.cash - other.cash)[:, 0]
    last = cash[-1] + (plan.investment - other.investment)[-1, 0]
    cash = np.append(cash, np.full(params.terminal_years, last))
    year, rate = payback(cash / (1 + params.rate) ** np.arange(len(cash))), internal_rate(cash)
    return (
        np.nan if year is None else params.start_year + year,
        np.nan if rate is None else 100 * rate + params.inflation_pct,
    )


def capacity(model: Model, optimum: Optimum) -> pd.DataFrame:
    """What more of the limiting resource is worth in each year, in today's money."""
    params, (full, hybrid) = model.params, optimum.built[..., 0]
    used = full + hybrid_weight(params, model.draws, params.constraint) * hybrid
    unit, homes = {
        "adoption": ("One more home", 1),
        "labour": ("One more crew", params.crew_homes_per_year),
        "budget": ("One more euro", 1 / model.draws.full_eur[0]),
    }[params.constraint]
    return pd.DataFrame(
        {
            "year": params.start_year + np.arange(params.build_years),
            "capacity_used_pct": 1e4 * used / (params.build_rate_pct or np.inf),
            "extra": unit,
            "worth_eur": optimum.worth_eur * homes,
        }
    )


def margins(params: MarketParams) -> pd.DataFrame:
    """What one more subscriber earns in a year. Between two steps, network cost is fixed."""
    table = pd.DataFrame(
        {
            "technology": ["xDSL", "Hybrid FttH", "Full FttH"],
            **{
                column: [getattr(params, f"{name}_{column}") for name in ("xdsl", "hybrid", "full")]
                for column in ("arpu_eur", "opex_eur", "activation_eur")
            },
        }
    )
    table.insert(3, "marginal_profit_eur", table.arpu_eur - table.opex_eur)
    return table
