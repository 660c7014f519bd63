import json

import pytest

import engine
from engine.catalogue import studies, study_named
from engine.problems import InputError
from engine.store import assumption_sets as sets
from engine.study.assumptions import Assumption, present_day
from engine.study.values import check

SAIDI, TOWN = study_named("saidi"), study_named("ftth-town")
pytestmark = pytest.mark.usefixtures("sqlite_store")


def params_of(netcase, *arguments):
    ran = netcase("run", "ftth-dnpv", "--json", *arguments)
    assert ran.status == 0, ran.err
    return json.loads(ran.out)["params"]


@pytest.mark.parametrize("name", present_day().studies)
def test_each_present_day_value_is_valid_new_and_explained(name):
    """A value that equals its default would claim a change that is none."""
    study = studies()[name]
    assert check(study.params, present_day().values(study))[1] == []
    defaults = study.params().model_dump(mode="json")
    for parameter, assumption in present_day().of(study).items():
        assert assumption.why
        assert assumption.value != defaults[parameter]


def test_own_plans_fit_the_present_days_years():
    """The default tables start in 2015, and would be refused."""
    values = present_day().values(study_named("ftth-dnpv"))
    result = engine.run("ftth-dnpv", **values, plan="custom", baseline="custom")
    assert result.tables["years"].year.min() == 2027


def test_a_set_applies_after_the_scenario_and_before_set(netcase):
    """Without the flag the defaults hold."""
    assert params_of(netcase)["start_year"] == 2015
    link = "/ftth-dnpv?v=1&start_year=2020&wacc_pct=5"
    found = params_of(
        netcase, "--scenario", link, "--assumptions", "Present day", "--set", "terminal_years=3"
    )
    assert (found["start_year"], found["wacc_pct"], found["terminal_years"]) == (2027, 5, 3)


def test_a_file_serves_a_batch_whose_sweep_wins(netcase, tmp_path):
    """The file also sets the swept parameter."""
    (book := tmp_path / "book.toml").write_text("[ftth-dnpv]\nwacc_pct = 5\nhomes = 1000")
    arguments = ["--assumptions", book, "--sweep", "wacc_pct=6", "--jobs", 1]
    assert netcase("batch", "ftth-dnpv", *arguments, "--out", tmp_path / "out").status == 0
    params = json.loads((tmp_path / "out" / "batch.json").read_text())["params"]
    assert (params["wacc_pct"], params["homes"]) == (6, 1000)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[saidi]\nbreaker_cost = 1", "no parameter 'breaker_cost'"),
        ("[saidi]\nbreaker_cost_eur = -1", "not '-1'"),
        ("[sadi]\nbreaker_cost_eur = 1", "'sadi', which is no study"),
        ("breaker_cost_eur = 1", "a study's section"),
        ("[fttcab]\nreach_m = 900", "no values for saidi"),
        ("[saidi]\nbreaker_cost_eur = { price = 1 }", "give a value"),
        ("[saidi]\nbreaker_cost_eur = { value = 1, origin = 'heard' }", "the origin is one of"),
        ("format = 2", "newer Netcase"),
        ("[saidi", "not a set of assumptions"),
    ],
)
def test_a_bad_file_is_refused_by_name(tmp_path, text, words):
    """Nothing in it is passed over."""
    (tmp_path / "book.toml").write_text(text)
    with pytest.raises(InputError, match=words):
        sets.values_from(str(tmp_path / "book.toml"), SAIDI)


def test_a_saved_set_grows_by_study_and_goes_with_its_last():
    """The command finds it by its name, however that is spelt."""
    sets.save("Prijzen / 2027", SAIDI, {"breaker_cost_eur": Assumption(18_000)}, "")
    sets.save("prijzen 2027", TOWN, {"paving_eur_per_m": Assumption(80)}, "")
    assert sets.values_from("prijzen-2027", SAIDI) == {"breaker_cost_eur": 18_000}
    sets.delete("Prijzen 2027", SAIDI, "")
    assert sets.values_from("prijzen-2027", TOWN) == {"paving_eur_per_m": 80}
    with pytest.raises(InputError, match="has no set"):
        sets.values_from("prijzen-2027", SAIDI)
    sets.delete("Prijzen 2027", TOWN, "")
    assert not sets.is_saved_by("Prijzen 2027", "")


def test_saved_sets_are_their_owners_and_the_operators_are_everyones(tmp_path):
    """Nobody replaces a shipped set or the operator's, and a broken file is named."""
    values = {"breaker_cost_eur": Assumption(1)}
    sets.save("Mine", SAIDI, values, "ann@grid.example")
    (tmp_path / "assumptions" / "Company.toml").write_text("[saidi]\nbreaker_cost_eur = 2")
    (tmp_path / "assumptions" / "broken.json").write_text("{")
    for owner, names in (("ann@grid.example", ["Company", "Mine"]), ("bob", ["Company"])):
        found, problems = sets.kept(SAIDI, owner)
        assert [one.name for one in found] == names
        assert "broken.json" in str(problems[0])
    for name in ("company", "Present day"):
        with pytest.raises(InputError, match="cannot be changed"):
            sets.save(name, SAIDI, values, "bob")
    with pytest.raises(InputError, match="no such set"):
        sets.delete("Mine", SAIDI, "bob")


def test_both_reliability_pages_open_on_the_same_limits_for_back_feeds():
    """Or they would give one grid two figures for today under one outage model."""
    saidi, mix = (
        study.params(**present_day().values(study)).model("crew")
        for study in map(study_named, ("saidi", "optimal-mix"))
    )
    assert saidi == mix
