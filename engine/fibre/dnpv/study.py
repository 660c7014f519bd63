"""What the DNPV study declares."""

from engine.fibre.dnpv.market_params import AREAS, SERVICES
from engine.fibre.dnpv.params import BASELINES, DnpvParams
from engine.fibre.shared.economics_params import ESTIMATE_KPIS, PUBLICATION
from engine.study.contract import Analysis, Implementation, Kpi, Study, Table

ROLLOUTS = {
    "plan": "This roll-out",
    "baseline": "Baseline",
    **{name: BASELINES[name] for name in ("nothing", "adoption", "labour", "budget")},
    "same_share": "Optimised, keeping the rule's share",
    "optimised": "Optimised, no floors",
}
_INPUTS = {
    "wacc_pct": "Cost of capital (%)",
    "density_per_km2": "Density (homes per km²)",
    "hybrid_opex_eur": "Running cost of Hybrid (EUR a year)",
    "hybrid_eur_per_home": "Investment in Hybrid (EUR per home)",
}
_LABELS = {
    "rollout": "Roll-out",
    "new_full_pct": "New Full FttH (%)",
    "new_hybrid_pct": "New Hybrid (%)",
    "xdsl_subscribers": "xDSL subscribers",
    "ebit_eur": "Earnings, EBIT (EUR)",
    "irr_pct": "IRR over building nothing (%)",
    "xdsl_pct": "xDSL (%)",
    "competition_pct": "Cable (%)",
    "arpu_eur": "Revenue (EUR a year)",
    "opex_eur": "Running cost (EUR a year)",
    "marginal_profit_eur": "Marginal profit (EUR a year)",
    "activation_eur": "Activation, once (EUR)",
    "need_mbit": "Mean need (Mbit/s)",
    "break_even": "DNPV is zero at",
    "worth_eur": "Worth today (EUR)",
    "option_eur": "Worth of never upgrading (EUR)",
}

KPIS = (
    Kpi(
        "dnpv_eur",
        "Extra value (DNPV)",
        "EUR",
        "Discounted cash of the roll-out, less that of the baseline.",
        "higher",
    ),
    *(
        Kpi(
            f"dnpv_p{level}_eur",
            f"DNPV, P{level}",
            "EUR",
            f"{level}% of the draws give less.",
            "higher",
        )
        for level in (10, 50, 90)
    ),
    Kpi("negative_chance_pct", "Chance of a negative DNPV", "%", better="lower"),
    Kpi(
        "npv_eur",
        "Net present value",
        "EUR",
        "Of all the operator's broadband cash.",
        "higher",
        "baseline_npv_eur",
    ),
    Kpi("hybrid_in_reach_pct", "Hybrid homes in G.Fast's reach", "%", better="higher"),
    Kpi("baseline_npv_eur", "Net present value, baseline", "EUR"),
    Kpi(
        "over_nothing_eur",
        "Against building nothing",
        "EUR",
        "Whether the roll-out itself pays within the years valued.",
        "higher",
    ),
    Kpi(
        "market_share_pct",
        "Market share",
        "%",
        "xDSL and fibre, when building ends.",
        "higher",
        "baseline_market_share_pct",
    ),
    Kpi("baseline_market_share_pct", "Market share, baseline", "%"),
    Kpi(
        "investment_eur",
        "Investment",
        "EUR",
        "In all years, undiscounted.",
        "lower",
        "baseline_investment_eur",
    ),
    Kpi("baseline_investment_eur", "Investment, baseline", "EUR"),
    Kpi(
        "coverage_pct",
        "Fibre coverage",
        "%",
        "Homes passed by Full or Hybrid FttH when building ends.",
        "higher",
        "baseline_coverage_pct",
    ),
    Kpi("baseline_coverage_pct", "Fibre coverage, baseline", "%"),
    Kpi(
        "payback_years",
        "Payback",
        "years",
        "From then on, discounted cash stays ahead of the baseline's.",
        "lower",
    ),
    Kpi(
        "irr_pct",
        "Internal rate of return",
        "%",
        "Of the extra investment over the baseline, if there is one. Compare it with the cost of "
        "capital.",
        "higher",
    ),
    Kpi("hybrid_eur_per_home", "Investment per Hybrid home", "EUR per home"),
    Kpi("full_eur_per_home", "Investment per Full FttH home passed", "EUR per home"),
    *ESTIMATE_KPIS,
    *(Kpi(f"break_even_{name}", f"Break-even: {label}") for name, label in _INPUTS.items()),
)

TABLES = (
    Table(
        "years",
        "Year by year",
        (
            "rollout",
            "year",
            "new_full_pct",
            "new_hybrid_pct",
            "full_coverage_pct",
            "hybrid_coverage_pct",
            "xdsl_subscribers",
            "hybrid_subscribers",
            "full_subscribers",
            "market_share_pct",
            "revenue_eur",
            "running_cost_eur",
            "investment_eur",
            "depreciation_eur",
            "ebit_eur",
            "cash_eur",
            "cumulative_dnpv_eur",
        ),
        _LABELS,
        {"rollout": ROLLOUTS},
    ),
    Table(
        "plan_years",
        "This roll-out",
        ("year", "market_share_pct", "cumulative_dnpv_eur"),
        for_drawing=True,
    ),
    Table("parts", "Where the DNPV comes from", ("part", "dnpv_eur")),
    Table(
        "capacity",
        "What more capacity is worth",
        ("year", "capacity_used_pct", "extra", "worth_eur"),
        _LABELS,
    ),
    Table(
        "options",
        "Roll-outs side by side",
        (
            "rollout",
            "dnpv_eur",
            "market_share_pct",
            "coverage_pct",
            "investment_eur",
            "payback_year",
            "irr_pct",
        ),
        _LABELS,
        {"rollout": ROLLOUTS},
    ),
    Table(
        "build_rates",
        "Market share by building capacity",
        ("rollout", "build_rate_pct", "market_share_pct"),
        _LABELS,
        {"rollout": BASELINES},
    ),
    Table("histogram", "Spread of the DNPV", ("dnpv_eur", "draws_pct"), for_drawing=True),
    Table("tornado", "One input at a time", ("input", "low", "high", "at_low_eur", "at_high_eur")),
    Table(
        "break_evens",
        "Break-even values",
        ("input", "now", "break_even"),
        _LABELS,
        {"input": _INPUTS},
    ),
    Table("upgrades", "DNPV by year of upgrade", ("upgrade", "dnpv_eur", "option_eur"), _LABELS),
    Table(
        "equilibrium",
        "Long-run shares",
        ("area", "xdsl_pct", "fibre_pct", "competition_pct"),
        _LABELS,
        {"area": AREAS},
    ),
    Table(
        "margins",
        "What one more subscriber earns",
        ("technology", "arpu_eur", "opex_eur", "marginal_profit_eur", "activation_eur"),
        _LABELS,
    ),
    Table(
        "generated",
        "Generated shares",
        ("variant", "year", "need_mbit", "service", "long_run_pct", "realised_pct"),
        _LABELS,
        {"service": SERVICES},
        for_drawing=True,
    ),
)


def _implementation() -> Implementation[None, DnpvParams]:
    from engine.fibre.dnpv.checker import check
    from engine.fibre.dnpv.solve import solve

    return Implementation(solve, check)


STUDY = Study(
    name="ftth-dnpv",
    package=__package__,
    title="FttH economics",
    question="What is Hybrid FttH worth?",
    summary=(
        "Values one fibre roll-out against another, in money and market share, and finds the "
        "best one within a limit on demand, labour or budget."
    ),
    publication=PUBLICATION,
    params=DnpvParams,
    implementation=_implementation,
    headline=("dnpv_eur", "market_share_pct", "investment_eur", "coverage_pct", "over_nothing_eur"),
    plan_table="years",
    kpis=KPIS,
    tables=TABLES,
    analyses=(
        Analysis("options", "Roll-outs side by side"),
        Analysis("build_rates", "Market share by building capacity"),
        Analysis("monte_carlo", "The spread of the DNPV"),
        Analysis("tornado", "Which input matters most"),
        Analysis("break_evens", "Break-even values"),
        Analysis("option_value", "The value of not having to upgrade"),
        Analysis("market", "Equilibrium, generated churn and marginal profit"),
    ),
)
