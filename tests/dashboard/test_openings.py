"""What the pages show before anything is clicked."""

import pytest

from dashboard.figures import markup
from dashboard.figures.decisions import DECISIONS, ranked_studies
from dashboard.figures.view import view_of
from dashboard.pictures import captions
from dashboard.server.openings import opening_scenario, opening_scenarios, opening_values
from engine.catalogue import studies
from engine.study.result import Result
from engine.study.runner import solve


def test_every_study_belongs_to_one_decision():
    """Otherwise Home and the menus would lack it."""
    assert sorted(study.name for study in ranked_studies()) == sorted(studies())


@pytest.mark.parametrize("study", ranked_studies(), ids=lambda study: study.name)
def test_every_study_has_a_cost_curve_and_a_pair(study):
    """Their settings are valid, and the two of the pair differ."""
    view = view_of(study.name)
    for changes in view.cost_curve.runs(opening_values(study)):
        opening_scenario(study, view.cost_curve.analysis, **changes)
    assert len({opening_scenario(study, **changes).key for changes in view.pair.values()}) == 2


@pytest.mark.slow
def test_the_server_prepares_the_verdicts_first_and_nothing_twice():
    """On the present day's values, and with the curves."""
    scenarios = list(opening_scenarios())
    assert [one.study for one in scenarios[: len(studies())]] == ranked_studies()
    assert len({one.key for one in scenarios}) == len(scenarios)
    assert {s.values["start_year"] for s in scenarios if s.study.name == "ftth-dnpv"} == {2027}
    assert ("ftth-town", "curve") in {(one.study.name, one.analysis) for one in scenarios}


@pytest.mark.slow
@pytest.mark.parametrize("decision", DECISIONS, ids=lambda decision: decision.name)
def test_home_shows_todays_results(decision):
    """If not, run `python -m dashboard.pictures`."""
    assert captions()[decision.name].verdict == solve(opening_scenario(decision.leading[0])).verdict


def test_caveats_are_folded_but_never_dropped(default_result):
    """The first stays in view, and the fold says how many it holds."""
    warnings = [f"Caveat <{number}>." for number in range(6)]
    result = Result(**{**vars(default_result("ftth-dnpv")), "warnings": warnings})
    in_view, _, folded = markup.verdict(result, folded=True).partition("<details")
    assert in_view.count("<li>") == 2
    assert "Caveat &lt;0&gt;" in in_view
    assert "4 more caveats" in folded
    assert folded.count("<li>") == 4
