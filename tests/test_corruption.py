"""A wrong final figure never reaches a user. Every study is covered, with nothing to add here."""

from dataclasses import replace

import pytest

from engine import api
from engine.catalogue import studies, study_named
from engine.study import bill, runner
from engine.study.check import Audit, CheckFailed

pytestmark = [pytest.mark.slow, pytest.mark.parametrize("name", studies())]


@pytest.fixture
def result(name, default_result):
    return default_result(name)


@pytest.fixture
def run_with(name):
    """Runs the study's default scenario with a solver that answers as it is told."""

    def run(outcome, **parts):
        study = study_named(name)
        rigged = replace(study.implementation(), solve=lambda *_: outcome, **parts)
        return runner.solve(api.prepare(replace(study, implementation=lambda: rigged), None, {}))

    return run


def nudged(figure):
    return figure * 1.001 + 0.001


def with_table(result, name, table):
    return replace(result, tables={**result.tables, name: table})


def test_the_true_result_passes(result, run_with):
    """So the failures below come from the corruptions. An emptied checker fails here."""
    assert run_with(result).kpis == result.kpis


def test_an_empty_checker_passes_nothing(result, run_with):
    """Silence is no approval."""
    with pytest.raises(CheckFailed):
        run_with(result, check=lambda *_: Audit())


def test_a_wrong_cost_fails(name, result, run_with):
    """The bill's largest line is halved in price and total, so that it still multiplies out."""
    if "bill" in result.tables:
        target, table = "bill", result.tables["bill"].copy()
        price, total = bill.money_columns(table)
        table.loc[table[total].idxmax(), [price, total]] /= 2
    else:
        target = study_named(name).plan_table
        table = result.tables[target].copy()
        figures = table.select_dtypes("number").columns
        money = [column for column in figures if "eur" in column] or list(figures)
        table[money] *= 2
    with pytest.raises(CheckFailed):
        run_with(with_table(result, target, table))


def test_a_wrong_objective_fails(result, run_with):
    """The bound moves along, as it would if the solver's prices were wrong."""
    objective = nudged(result.objective or 0)
    with pytest.raises(CheckFailed, match="the objective is"):
        run_with(replace(result, objective=objective, bound=result.bound and objective))


def test_each_wrong_headline_kpi_fails(name, result, run_with):
    """A tenth of a percent is enough."""
    shown = [kpi for kpi in study_named(name).headline if kpi in result.kpis]
    assert shown
    for kpi in shown:
        with pytest.raises(CheckFailed, match=kpi):
            run_with(replace(result, kpis={**result.kpis, kpi: nudged(result.kpis[kpi])}))


@pytest.mark.parametrize("kept", [slice(1, None), slice(None, -1), slice(0)], ids=str)
def test_a_plan_with_rows_missing_fails(name, result, run_with, kept):
    """Its first row, its last row, or all of it."""
    plan = study_named(name).plan_table
    with pytest.raises(CheckFailed):
        run_with(with_table(result, plan, result.tables[plan].iloc[kept]))


def test_a_bound_is_never_crossed_and_only_a_closed_one_proves(result, run_with):
    """Of two bounds around the objective, one is impossible and the other is no proof."""
    if result.objective is None:
        assert result.status == "evaluated"
        return
    step, statuses = 0.01 * abs(result.objective) + 0.01, {}
    for bound in (result.objective - step, result.objective + step):
        try:
            statuses[bound] = run_with(replace(result, status="optimal", bound=bound)).status
        except CheckFailed as failure:
            assert "lies beyond" in str(failure)
    assert list(statuses.values()) == ["best_found"]
    if result.gap and result.status == "best_found":
        (allowed,) = statuses
        assert (allowed > result.objective) == (result.bound > result.objective)
