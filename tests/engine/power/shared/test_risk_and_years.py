"""The spread of SAIDI, money, the schedule, and the sheet that shows them."""

import itertools

import numpy as np
import pytest

import engine
from dashboard.exports.report import scenario_report
from engine.power.saidi.checker import check
from engine.power.saidi.params import SaidiParams
from engine.power.shared.reliability import phasing
from engine.power.shared.reliability.risk import Spread
from engine.study.progress import Progress
from tests.engine.power.shared.oberrhein import pandapower_flow
from tests.paths import FIXTURES

CHAIN = FIXTURES / "reliability" / "chain"
SPREAD = ["mean_min", "deviation_min", "p10_min", "p90_min", "target_missed_pct"]


def test_the_spread_of_the_chain_is_poisson():
    """Two faults miss the target, and a year exactly on it does not."""
    for target in (100, 75):
        today = engine.run("saidi", CHAIN, saidi_target_min=target).tables["spread"].iloc[0]
        assert today[SPREAD].tolist() == pytest.approx([45, 58.09, 0, 150, 12.19], abs=0.005)


@pytest.mark.slow
def test_the_spread_of_oberrhein():
    result = engine.run(
        "saidi", outage_model="switching", max_moved_openings=0, saidi_target_min=30
    )
    figures = result.tables["spread"][SPREAD].to_numpy()
    np.testing.assert_allclose(
        figures[:, :4], [[34.55, 24.09, 0, 67.4], [17.56, 13.87, 0, 36.4]], atol=0.05
    )
    assert figures[:, 4].round().tolist() == [52, 18]


@pytest.mark.parametrize("faults_a_year", [0.01, 2, 500])
def test_the_distribution_has_the_closed_form_mean_and_variance(faults_a_year):
    random = np.random.default_rng(0)
    spread = Spread(faults_a_year * random.dirichlet(np.ones(50)), random.lognormal(1, 1, 50))
    minutes = spread.step * np.arange(len(spread.chances))
    assert spread.chances @ minutes == pytest.approx(spread.mean, rel=1e-6)
    assert spread.chances @ (minutes - spread.mean) ** 2 == pytest.approx(
        spread.deviation**2, rel=1e-3
    )


@pytest.mark.parametrize("study", ["saidi", "optimal-mix"])
def test_interruptions_have_a_price_and_cash_stands_apart(study):
    """One breaker in the middle spares 90 interruptions of 75 minutes a year."""
    own = (
        {"max_new_breakers": 1}
        if study == "saidi"
        else {"method": "own", "own_devices": ["cb:CD@C"]}
    )
    rates = {"incentive_minute_eur": 0.25, "incentive_interruption_eur": 2, "incentive_years": 2}
    result = engine.run(
        study, CHAIN, outage_model="constant", interruption_value_eur=20, **own, **rates
    )
    assert result.kpis["yearly_value_eur"] == pytest.approx(90 * 95)
    assert result.tables["models"].net_value_eur[0] == pytest.approx(20 * 90 * 95 - 14_000)
    assert result.kpis["regulated_cash_eur"] == pytest.approx(90 * 20.75 * (1 / 1.04 + 1 / 1.04**2))


@pytest.mark.parametrize("budgets", ["14000,14000", [14_000, 14_000], [[20_000], [8000]]])
def test_the_plan_is_chosen_for_the_total_and_then_phased(budgets):
    """The best breaker of each year in turn would give only EUR 134,387."""
    result = engine.run("saidi", CHAIN, yearly_budgets_eur=budgets)
    assert result.tables["actions"][["line", "year"]].to_numpy().tolist() == [["BC", 1], ["DE", 2]]
    assert result.tables["years"].saidi_min.tolist() == pytest.approx([35, 30])
    assert result.kpis["phased_net_value_eur"] == pytest.approx(147_789, abs=0.5)
    early = result.tables | {"actions": result.tables["actions"].assign(year=1)}
    grid = engine.load("saidi", CHAIN).network
    assert "overspent" in str(check(grid, SaidiParams(**result.params), early, Progress()).faults)


@pytest.mark.parametrize("seed", range(10))
def test_the_schedule_equals_brute_force(seed):
    """For any values of the subsets, some of which break a limit."""
    random = np.random.default_rng(seed)
    costs = random.integers(1, 6, 5).astype(float)
    values = np.where(random.random(32) < 0.2, -np.inf, random.uniform(0, 3, 32))
    values[[0, -1]] = 0, 3
    params = SaidiParams(yearly_budgets_eur=[*random.integers(0, 8, 2).tolist(), 25])

    def value(jobs):
        return values[sum(1 << job for job in jobs)]

    def worth(years):
        if list(phasing.overspending(years, costs, params)):
            return -np.inf
        yearly = np.array([value(np.flatnonzero(years <= year)) for year in (1, 2, 3)])
        return phasing.net_value_eur(np.bincount(years - 1, costs, 3), yearly, params)

    best = max(worth(np.array(years)) for years in itertools.product((1, 2, 3), repeat=5))
    assert worth(phasing.years_of(costs, value, params, Progress())) == pytest.approx(best)


@pytest.mark.slow
@pytest.mark.parametrize("study", ["saidi", "optimal-mix"])
def test_spending_never_runs_ahead_of_the_budgets(study):
    """With more jobs than there are subsets to try."""
    result = engine.run(study, "fault-prone-grid:stations=40", yearly_budgets_eur=[100_000] * 7)
    years = result.tables["years"]
    assert years.jobs.sum() > 15
    assert (years.cost_eur.cumsum() <= years.budget_eur.cumsum()).all()
    assert years.saidi_min.iloc[-1] == pytest.approx(result.kpis["saidi_after_min"])


@pytest.mark.slow
def test_a_crew_can_follow_the_work_list(default_result):
    """Each move closes before it opens, and each layout on the way passes in pandapower."""
    result = default_result("saidi")
    actions = result.tables["actions"]
    assert actions.action.tolist() == ["close", "open"] * 3 + ["add_breaker"] * 17
    sites = (actions.line + "@" + actions.station).tolist()
    for done in (2, 4, 6):
        voltage, loading, _ = pandapower_flow(sites[:done:2], sites[1:done:2])
        assert voltage.min() >= 0.95 and loading.max() <= 1
    assert "HV2 from 85% to 97%" in result.warnings[0]


@pytest.mark.parametrize("study", ["saidi", "optimal-mix"])
def test_the_report_opens_with_the_sheet_and_names_what_is_missing(study):
    result = engine.run(study, FIXTURES / "reliability" / "logged", calibrate=True)
    states = result.tables["sign_off"].set_index("topic").state
    assert states[["Calibration", "AC check", "Schedule"]].tolist() == [
        "Done",
        "Missing",
        "Missing",
    ]
    first_page = scenario_report(result, "").decode().partition("Approved by")[0]
    assert all(topic in first_page for topic in (*states.index.drop("Other models"), "They differ"))
