import itertools
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import engine
from engine.fibre.dnpv import checker, evidence
from engine.fibre.dnpv.connections import divide
from engine.fibre.dnpv.draws import sample
from engine.fibre.dnpv.inputs import churn
from engine.fibre.dnpv.market_params import Churn, rows
from engine.fibre.dnpv.params import CONSTRAINTS, DnpvParams
from engine.fibre.dnpv.study import STUDY
from engine.fibre.dnpv.valuation import Model, dnpv_of_draws
from engine.solvers.discounting import internal_rate, payback
from engine.study.progress import Progress
from engine.study.values import plain
from engine.study.words import money
from tests.audits import faults_of
from tests.engine.fibre.ends import range_ends

YEARLY = Path(__file__).parents[3] / "fixtures/ftth-dnpv/case2_calibrated_yearly.csv"
STEPS = [[2_900_000, 1e8], [3_150_000, 3e8], [4_000_000, 9e8]]
# Copper holds on better from the fourth year, and Hybrid loses its pull from the third.
CHANGING_CHURN = [
    *plain(DnpvParams())["churn"],
    *rows(
        Churn,
        ("copper_cable", "xdsl", 1, 0, 0.3, 3),
        ("copper_cable", "competition", 0, 0, 0.7, 3),
        ("hybrid_cable", "xdsl", 0.9, 0, 0, 2),
        ("hybrid_cable", "fibre", 0, 0.5, 0, 2),
        ("hybrid_cable", "competition", 0.1, 0.5, 1, 2),
    ),
]
quick = settings(max_examples=20, derandomize=True, deadline=None)
scenarios = st.fixed_dictionaries(
    {
        "constraint": st.sampled_from(list(CONSTRAINTS)),
        "split": st.sampled_from(["homes", "resource", "connections"]),
        "build_rate_pct": st.integers(1, 15),
        "hybrid_share_pct": st.integers(0, 100),
        "horizon_years": st.integers(10, 16),
        "terminal_years": st.integers(0, 10),
        "upgrade_year": st.sampled_from([None, 2018, 2024]),
        "churn_model": st.sampled_from(["table", "generated"]),
        "churn": st.sampled_from([CHANGING_CHURN, plain(DnpvParams())["churn"]]),
        "cable_coverage_pct": st.integers(0, 100),
        "household_growth_pct": st.integers(-2, 2),
    }
)


def run(**params):
    return engine.run("ftth-dnpv", **params)


def test_evidence_holds():
    """Every published figure has its claimed standing, and no DNPV is called reproduced."""
    cases = evidence.cases()
    assert [case.what for case in cases if not case.holds] == []
    assert "reproduced" not in {case.standing for case in cases if "DNPV" in case.what}


@pytest.mark.parametrize(
    ("constraint", "rule", "same_share", "free", "cost"),
    [
        ("adoption", 724.3, 1837.8, 1838.8, 4061),
        ("labour", 2022.6, 2563.3, 3124.4, 5107),
        ("budget", 715.4, 2908.2, 2908.2, 4461),
    ],
)
def test_regression_values(constraint, rule, same_share, free, cost):
    """The yearly series and the optima agree with a separate prototype."""
    years, expected = run(constraint=constraint).tables["years"], pd.read_csv(YEARLY)
    for rollout, scenario in (("plan", constraint), ("baseline", "base")):
        ours, theirs = years[years.rollout == rollout], expected[expected.scenario == scenario]
        found = ours[["revenue_eur", "running_cost_eur", "investment_eur"]].to_numpy() / 1e6
        assert found == pytest.approx(theirs.iloc[:, 4:7].to_numpy(), abs=0.001)
        assert list(ours.market_share_pct / 100) == pytest.approx(
            list(theirs.market_share_eoy), abs=1e-5
        )
    assert (years.running_cost_eur + years.depreciation_eur)[:10].sum() / 1e6 == pytest.approx(
        cost, abs=1
    )
    options = run(constraint=constraint, analysis="options").tables["options"].set_index("rollout")
    found = options.dnpv_eur[["plan", "same_share", "optimised", "nothing"]] / 1e6
    assert list(found) == pytest.approx([rule, same_share, free, 748], abs=0.5)


@quick
@given(scenarios)
def test_cohorts_equal_the_pooled_simulation(values):
    """Summed cohorts equal homes moved between areas, and the optimum beats any rule."""
    model = Model(DnpvParams(**values))
    rule = model.named("rule")
    pooled = checker.simulate(checker.Given.of(model.params), rule.built[..., 0])[:2]
    assert (rule.npv[0], rule.share[9, 0]) == pytest.approx(pooled, rel=1e-10)
    assert rule.subscribers.closing.min() >= -1e-12
    best = run(plan="optimised", **values)
    assert best.status == "optimal"
    assert best.kpis["dnpv_eur"] == pytest.approx(best.objective, abs=10)
    assert best.kpis["npv_eur"] >= rule.npv[0] - 10


@quick
@given(scenarios)
@pytest.mark.slow
def test_dnpv_is_a_difference(values):
    """A roll-out is worth nothing against itself, swapping flips the sign, common cost cancels."""
    name, forward = values["constraint"], run(**values)
    dnpv = forward.kpis["dnpv_eur"]
    assert run(baseline=name, **values).kpis["dnpv_eur"] == 0
    assert run(plan="full_only", baseline=name, **values).kpis["dnpv_eur"] == -dnpv
    assert run(network_steps=[[1, 5e7]], **values).kpis["dnpv_eur"] == pytest.approx(dnpv, abs=1)
    assert forward.tables["parts"].dnpv_eur.sum() == pytest.approx(dnpv, abs=1)


@pytest.mark.parametrize("split", ["homes", "resource", "connections"])
def test_both_rollouts_use_the_same_resource(split):
    """Each constraint holds its own resource equal to the baseline's in every year."""
    for constraint, weight in (("adoption", 1), ("labour", 1 / 6), ("budget", 292 / 933)):
        years = run(constraint=constraint, split=split).tables["years"].head(10)
        assert list(years.new_full_pct + weight * years.new_hybrid_pct) == pytest.approx([4] * 10)


def test_subscribers_are_conserved():
    """Without cable the operator keeps the whole growing market, and copper has no fibre."""
    years = run(cable_coverage_pct=0, opening_full_pct=0).tables["years"]
    everyone = years.xdsl_subscribers + years.hybrid_subscribers + years.full_subscribers
    assert list(everyone) == pytest.approx(list(7.6e6 * 0.85 * 1.01 ** (years.year - 2014)))
    assert not years[years.rollout == "nothing"][["hybrid_subscribers", "full_subscribers"]].any(
        axis=None
    )


@quick
@given(st.floats(0.5, 10), st.floats(0.1, 1), st.floats(0, 1))
def test_connections(ratio, connected, least):
    """Capacity is used up, and Full FttH gets exactly its share of the connections."""
    passed, hybrid = divide(1000, ratio, connected, least)
    assert passed + hybrid / ratio == pytest.approx(1000)
    assert connected * passed / (connected * passed + hybrid) == pytest.approx(least)


@quick
@given(st.integers(1, 500), st.floats(0, 1), st.sampled_from(["published", "shortfall"]))
def test_generated_churn(mean, readiness, variant):
    """Shares sum to 1 and are stationary; by shortfall, faster is never smaller."""
    shares = churn.long_run_shares([10, 30, 80], mean, mean / 2, variant)
    matrix = churn.from_shares(shares, readiness)
    assert matrix.min() >= 0
    assert [shares.sum(), *matrix.sum(axis=0)] == pytest.approx([1] * 4)
    assert matrix @ shares == pytest.approx(shares)
    assert variant == "published" or np.diff(shares).min() >= -1e-12


def test_long_run_shares():
    """The equilibrium is the one worked by hand; generated shares are regression values."""
    settled = run(analysis="market").tables["equilibrium"].set_index("area").loc["fibre_cable"]
    assert list(settled) == pytest.approx([900 / 66, 3200 / 66, 2500 / 66], abs=1e-9)
    for variant, expected in (
        ("published", (0.2951, 0.6999, 0.0050)),
        ("shortfall", (0.0349, 0.2482, 0.7169)),
    ):
        assert churn.long_run_shares([10, 30, 80], 30, 15, variant) == pytest.approx(
            expected, abs=1e-3
        )


def test_stepwise_optimum_against_a_grid():
    """With stepwise cost no plan on a grid beats the optimum, which differs from the linear one."""
    values = {"build_years": 2, "constraint": "labour", "build_rate_pct": 3}
    linear = run(plan="optimised", **values)
    years = linear.tables["years"].head(12)
    fewest = (years.xdsl_subscribers + years.hybrid_subscribers + years.full_subscribers).min()
    steps = [[int(fewest) - 20_000, 0], [9_000_000, 4e8]]
    best = run(plan="optimised", network_steps=steps, **values)
    model = Model(DnpvParams(**best.params))
    shares = np.array(list(itertools.product(np.linspace(0, 1, 7), repeat=4))).T.reshape(2, 2, -1)
    plans = shares[..., (shares.sum(axis=0) <= 1 + 1e-9).all(axis=0)] * [[[0.03]], [[0.18]]]
    assert best.status == "optimal"
    assert best.kpis["npv_eur"] >= model.value(plans).npv.max() - 10
    assert best.kpis["market_share_pct"] < linear.kpis["market_share_pct"]
    assert run(plan="optimised", network_steps=STEPS, terminal_years=5).status == "optimal"


def test_duals_price_more_capacity():
    """The yearly worth of a euro adds up to what a slightly larger budget gains."""
    now, more = (
        run(plan="optimised", constraint="budget", build_rate_pct=rate) for rate in (4, 4.001)
    )
    gain = now.tables["capacity"].worth_eur.sum() * 1e-5 * 7.6e6 * 933
    assert gain == pytest.approx(more.kpis["npv_eur"] - now.kpis["npv_eur"], rel=1e-5)


def test_floors():
    """A floor is met, or the verdict says how far one can get."""
    assert run(plan="optimised", min_coverage_pct=58).kpis["coverage_pct"] == pytest.approx(58)
    refused = run(plan="optimised", min_coverage_pct=70)
    assert refused.status == "infeasible"
    assert "at most 60.0%" in refused.verdict
    assert (
        "market share of 80%" in run(plan="optimised", min_share_pct=80, analysis="tornado").verdict
    )


def test_checker_refuses_bad_plans():
    """Too much building, too little for the rule, a missed floor and other prices are caught."""
    result, best = run(), run(plan="optimised")
    assert "the plan exceeds its capacity" in faults_of(result, params={"build_rate_pct": 3})
    assert "does not follow its rule" in faults_of(result, params={"build_rate_pct": 5})
    assert "asked for" in faults_of(result, params={"baseline": "nothing"})
    assert "floor on coverage" in faults_of(best, params={"min_coverage_pct": 99})
    assert "investment_eur is wrong" in faults_of(result, params={"prices": "as_printed"})


def test_draws_as_arrays_equal_single_runs():
    """Many draws at once give what each gives alone, and a seed repeats."""
    params = DnpvParams(constraint="budget", terminal_years=3, upgrade_year=2025)
    draws, unused = sample(params, 20), np.empty(0)
    alone = [dnpv_of_draws(params, draws[at : at + 1], unused, Progress())[0] for at in range(20)]
    assert dnpv_of_draws(params, draws, unused, Progress()) == pytest.approx(alone)
    first, again, other = (
        run(analysis="monte_carlo", draws=500, seed=seed).kpis for seed in (1, 1, 2)
    )
    assert first == again != other


def test_tornado_and_break_even_agree_with_runs():
    """An analysis's figure comes back when its input is set as a parameter."""
    rows = run(analysis="tornado").tables["tornado"].set_index("input")
    assert rows.at_high_eur["Cost of capital"] == pytest.approx(run(wacc_pct=9.38).kpis["dnpv_eur"])
    assert rows.at_low_eur["Churn"] == pytest.approx(678e6, abs=0.5e6)  # a regression value
    opex = run(analysis="break_evens").kpis["break_even_hybrid_opex_eur"]
    assert run(hybrid_opex_eur=opex).kpis["dnpv_eur"] == pytest.approx(0, abs=10)


def test_payback_and_irr():
    """Both match cases worked by hand, and are absent where they have no meaning."""
    assert internal_rate(np.array([-100.0, 0, 121])) == pytest.approx(0.1)
    assert internal_rate(np.array([-100.0, 230, -132])) is None
    assert payback(np.array([-5.0, 6, -3, 4])) == 3
    assert payback(np.array([-5.0, 1])) is None
    irr = run(plan="optimised", baseline="nothing").kpis["irr_pct"]
    typed = (
        run(plan="optimised").tables["years"].head(10)[["year", "new_full_pct", "new_hybrid_pct"]]
    )
    at_irr = run(
        plan="custom", custom_plan=typed.to_numpy().tolist(), baseline="nothing", wacc_pct=irr
    )
    assert at_irr.kpis["dnpv_eur"] == pytest.approx(0, abs=100)


def test_planned_costs():
    """Planned network costs set the investment per home."""
    kpis = run(planned_full_eur_per_home=800, planned_hybrid_eur_per_home=140).kpis
    assert (kpis["full_eur_per_home"], kpis["hybrid_eur_per_home"]) == (800 + 315, 114 + 140 + 100)


@pytest.mark.parametrize("upgrade_year", [None, 2020])
def test_churn_may_change_by_year_and_differ_for_hybrid(upgrade_year):
    """Each matrix holds from its year on, and a roll-out without Hybrid never meets Hybrid's."""
    model = Model(DnpvParams(churn=CHANGING_CHURN, upgrade_year=upgrade_year))
    copper, _, fibre, _, hybrid, _ = checker.Given.of(model.params).matrices.swapaxes(0, 1)
    assert list(copper[2:5, 0, 2]) == [0.02, 0.3, 0.3]
    assert list(hybrid[:4, 1, 1]) == pytest.approx([0.85, 0.85, 0.5, 0.5])
    assert list(hybrid[:4, 1, 0]) == [0.2, 0.2, 0, 0]
    assert (fibre == fibre[0]).all()
    rule = model.named("rule")
    pooled = checker.simulate(checker.Given.of(model.params), rule.built[..., 0])[:2]
    assert (rule.npv[0], rule.share[9, 0]) == pytest.approx(pooled, rel=1e-10)
    alike = Model(DnpvParams(churn=CHANGING_CHURN[:-3], upgrade_year=upgrade_year))
    assert rule.npv[0] < alike.named("rule").npv[0]
    assert model.baseline().npv == pytest.approx(alike.baseline().npv)
    settled = run(churn=CHANGING_CHURN, analysis="market").tables["equilibrium"].set_index("area")
    assert settled.competition_pct["hybrid_cable"] == pytest.approx(100)
    with pytest.raises(engine.InputError, match="'Hybrid, with cable' after 2 years, column From"):
        run(churn=CHANGING_CHURN[:-1])


def test_bad_tables_name_cell_and_rule():
    """A churn column that does not sum to 1, and too much coverage, are refused by name."""
    table = plain(DnpvParams())["churn"]
    table[0]["from_xdsl"] = 0.7
    with pytest.raises(
        engine.InputError,
        match=r"'Fibre, with cable', column From xDSL: sums to 1\.1, but must sum to 1",
    ):
        run(churn=table)
    with pytest.raises(engine.InputError, match=r"row 2 \(2016\).*110%, but may not exceed 100%"):
        run(plan="custom", custom_plan=[[2015, 50, 0], [2016, 30, 10]])


def test_shares_by_building_capacity():
    """The 2024 shares at four capacities agree with a separate prototype (regression values)."""
    shares = run(analysis="build_rates").tables["build_rates"].groupby("rollout").market_share_pct
    assert list(shares.get_group("full_only")) == pytest.approx([35.7, 40.7, 45.7, 50.7], abs=0.06)
    assert list(shares.get_group("labour")) == pytest.approx([46.4, 53.0, 56.9, 58.0], abs=0.06)


@pytest.mark.slow
def test_every_end_gives_a_result_or_a_message():
    """No end of a range crashes the optimiser, or the analysis whose turn it is."""
    solved, analyses = 0, itertools.cycle(["", *(item.name for item in STUDY.analyses)])
    for values in range_ends(DnpvParams):
        model = "generated" if "mbit" in str(values) or "need" in str(values) else "table"
        for extra in ({"plan": "optimised", "constraint": "budget"}, {"analysis": next(analyses)}):
            try:
                solved += bool(run(**extra | {"draws": 100, "churn_model": model} | values).verdict)
            except engine.InputError as error:
                assert next(iter(values)) in str(error) or "homes_per_cabinet" in str(error)
    assert solved > 270


def test_hybrid_earns_only_where_it_reaches():
    """With half in reach, a plan earns what half as much Hybrid would, and pays for all of it."""

    def custom(hybrid_pct, **values):
        rows = [{"year": 2015, "full_pct": 1, "hybrid_pct": hybrid_pct}]
        return run(plan="custom", custom_plan=rows, **values).kpis

    counted, halved = custom(20, hybrid_reach="counted", planned_in_reach_pct=50), custom(10)
    unused_eur = 0.1 * DnpvParams().homes * halved["hybrid_eur_per_home"]
    assert counted["dnpv_eur"] == pytest.approx(halved["dnpv_eur"] - unused_eur)
    for name in ("market_share_pct", "coverage_pct"):
        assert counted[name] == pytest.approx(halved[name])


def test_hybrid_does_not_gain_as_it_stops_working():
    """At 200 homes per km², 4 of 49 homes are in reach. Ignoring that is said, not hidden."""
    ignored, counted = (
        run(density_per_km2=200, hybrid_reach=way) for way in ("ignored", "counted")
    )
    assert ignored.kpis["hybrid_in_reach_pct"] == pytest.approx(100 * 4 / 49)
    assert "Only 8.2% of Hybrid homes" in ignored.warnings[0]
    assert counted.kpis["market_share_pct"] < counted.kpis["baseline_market_share_pct"]
    assert counted.kpis["dnpv_eur"] < ignored.kpis["dnpv_eur"]
    floor = run(plan="optimised", hybrid_reach="counted", min_coverage_pct=55, constraint="budget")
    assert floor.kpis["coverage_pct"] >= 55 - 1e-6


def test_the_verdict_keeps_its_signs_and_says_when_nothing_is_better():
    """The range is that of the DNPV itself, and includes the cost of Full FttH."""
    default, reverse = run(), run(plan="full_only", baseline="adoption")
    assert "less than building nothing" in default.verdict
    assert f"likely {money(reverse.kpis['dnpv_p10_eur'])} to -EUR" in reverse.verdict
    certain = run(full_cost_spread_pct=0).kpis
    assert default.kpis["dnpv_p10_eur"] < certain["dnpv_p10_eur"]
    assert default.kpis["dnpv_p90_eur"] > certain["dnpv_p90_eur"]
