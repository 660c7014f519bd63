"""What the columns of the study's tables mean."""

from engine.study.columns import EVERY_TABLE

MEANINGS = {
    EVERY_TABLE: {
        "rollout": "The roll-out",
        "year": "The calendar year",
        "market_share_pct": "The operator's share of the market",
        "cumulative_dnpv_eur": "The discounted cash so far, less that of the baseline",
        "dnpv_eur": "The net present value, less that of the baseline",
    },
    "years": {
        "new_full_pct": "The share of all homes that gets Full FttH this year",
        "new_hybrid_pct": "The share that gets Hybrid FttH this year",
        "full_coverage_pct": "The share of homes with Full FttH",
        "hybrid_coverage_pct": "The share of homes with Hybrid FttH",
        "xdsl_subscribers": "Subscribers on copper at the year's end",
        "hybrid_subscribers": "Subscribers on Hybrid FttH at the year's end",
        "full_subscribers": "Subscribers on Full FttH at the year's end",
        "revenue_eur": "The year's revenue",
        "running_cost_eur": "The year's running cost",
        "investment_eur": "The year's investment",
        "depreciation_eur": "The investment that is written off this year",
        "ebit_eur": "Revenue less running cost and depreciation",
        "cash_eur": "Revenue less running cost and investment",
    },
    "parts": {
        "part": "Where this part of the DNPV comes from",
        "dnpv_eur": "Its present value",
    },
    "capacity": {
        "capacity_used_pct": "The share of the year's capacity that the optimised roll-out uses",
        "extra": "One more unit of what limits building",
        "worth_eur": "Its present value",
    },
    "options": {
        "market_share_pct": "The operator's share of the market in the last year of building",
        "coverage_pct": "The share of homes with either kind of fibre by then",
        "investment_eur": "The investment of all years, not discounted",
        "payback_year": (
            "The year in which it has paid back against building nothing; empty if it never does"
        ),
        "irr_pct": "The internal rate of return against building nothing, with inflation",
    },
    "build_rates": {
        "build_rate_pct": "The capacity, as the share of homes that can get Full FttH in a year",
    },
    "histogram": {
        "dnpv_eur": "The middle of a band of DNPV",
        "draws_pct": "The share of draws in that band",
    },
    "tornado": {
        "at_low_eur": "The DNPV at the low value",
        "at_high_eur": "The DNPV at the high value",
    },
    "break_evens": {
        "break_even": "The value at which the DNPV is zero; empty if there is none",
    },
    "upgrades": {
        "upgrade": "The year in which Hybrid must be replaced",
        "option_eur": "What it is worth never to have to",
    },
    "equilibrium": {
        "area": "The kind of area, by the networks in it",
        "xdsl_pct": "The share at which copper settles",
        "fibre_pct": "The share at which fibre settles",
        "competition_pct": "The share at which the competition settles",
    },
    "margins": {
        "technology": "The subscriber's technology",
        "arpu_eur": "The revenue per subscriber a year",
        "opex_eur": "The running cost per subscriber a year",
        "marginal_profit_eur": "The difference between the two",
        "activation_eur": "The cost of connecting a subscriber",
    },
    "generated": {
        "variant": "The publication's rule, or the one in which only a shortfall in speed counts",
        "need_mbit": "The mean speed that homes need, in Mbit/s",
        "service": "The service",
        "long_run_pct": "The share at which it would settle with this year's need",
        "realised_pct": "The share that it has reached",
    },
}
