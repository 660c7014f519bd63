import json

import pandas as pd
import pytest

import engine
from engine.catalogue import studies
from engine.study.link import link
from engine.study.params import declared
from tests import small_grid
from tests.strict_json import strict_json


def test_list_and_describe_cover_every_study(netcase):
    """In both their forms."""
    listed = strict_json(netcase("list", "--json").out)
    assert [study["name"] for study in listed["studies"]] == list(studies())
    assert "oberrhein" in netcase("list").out
    for name, study in studies().items():
        about = strict_json(netcase("describe", name, "--json").out)
        assert [spec["name"] for spec in about["parameters"]] == list(declared(study.params))
        assert study.kpis[0].name in netcase("describe", name).out


def test_run_prints_the_same_result_as_python(netcase, tmp_path):
    """With --json, standard output is the result alone, in the documented form."""
    folder = small_grid.write_csv(tmp_path / "grid")
    ran = netcase("run", "saidi", "--data", folder, "--set", "max_new_breakers=1", "--json")
    found, expected = strict_json(ran.out), engine.run("saidi", folder, max_new_breakers=1)
    assert (ran.status, found["format"], found["kpis"]) == (0, 1, expected.kpis)
    assert set(found) >= {"version", "data", "params", "status", "objective", "bound", "gap"}
    assert set(found) >= {"study", "seconds", "tables", "warnings"}
    again = engine.Result.from_json(ran.out)
    for name, table in expected.tables.items():
        pd.testing.assert_frame_equal(again.tables[name], table, check_dtype=False)


def test_a_link_a_result_and_a_scenario_file_each_repeat_a_run(netcase, tmp_path):
    """And --set goes on top of them."""
    first = engine.run("saidi", budget_eur=30_000, max_moved_openings=0)
    (tmp_path / "result.json").write_text(first.to_json())
    (tmp_path / "case.json").write_text(json.dumps({"study": "saidi", "params": first.params}))
    address = link(studies()["saidi"], "oberrhein", first.params)
    for source in (f"https://netcase.example{address}", *tmp_path.iterdir()):
        assert strict_json(netcase("run", "--scenario", source, "--json").out)["kpis"] == first.kpis
    less = netcase("run", "--scenario", address, "--set", "budget_eur=0", "--json")
    assert strict_json(less.out)["kpis"]["cost_eur"] == 0


def test_a_result_that_is_run_again_on_other_data_warns(netcase, tmp_path):
    """Its figures would otherwise pass for a repeat of the first run."""
    (tmp_path / "result.json").write_text(engine.run("saidi", budget_eur=0).to_json())
    again = ("run", "--scenario", tmp_path / "result.json", "--data")
    assert "the data has changed" in netcase(*again, "fault-prone-grid").err
    assert "the data has changed" not in netcase(*again, "oberrhein").err


def test_a_link_never_reads_a_path(netcase, tmp_path):
    """Whoever sends a link must not be able to make us open a file."""
    ran = netcase("run", "--scenario", f"/saidi?v=1&data={small_grid.write_csv(tmp_path)}")
    assert (ran.status, ran.out) == (2, "")
    assert "No data was found" in ran.err


@pytest.mark.parametrize("command", ["run", "check"])
def test_bad_input_gives_every_problem_and_status_2(netcase, tmp_path, command):
    """Data, series limit and parameters together, by the user's ids."""
    (tmp_path / "stations.csv").write_text("id,source\nH,1\nA,0\nB,0\nC,0\nD,0\nE,0\nE,0\nFar,0\n")
    (tmp_path / "lines.csv").write_text(
        "id,from,to,failures_per_year,breaker_from\n"
        "a,H,A,1,1\nb,A,B,1,1\nc,B,C,1,1\nd,C,D,-1,1\ne,H,E,1,1\nf,E,H,1,0\ng,A,Nowhere,1,0\n"
    )
    ran = netcase(command, "saidi", "--data", tmp_path, "--set", "budget_eur=-5", "--set", "x=1")
    assert (ran.status, ran.out) == (2, "")
    for words in (
        "closed loop runs through",
        "from a source to Far",
        "more than once: 'E'",
        "no station 'Nowhere'",
        "cannot be negative, but d",
        "a@H, b@A, c@B and d@C",
        "Budget (budget_eur) must be",
        "no parameter 'x'",
    ):
        assert words in ran.err


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["run"], "Name a study"),
        (["run", "sadi"], "Did you mean 'saidi'?"),
        (["run", "saidi", "--data", "nowhere"], "No data was found"),
        (["run", "saidi", "--data", "synthetic-grid:stations=x"], "whole number"),
        (["run", "saidi", "--set", "budget_eur"], "NAME=VALUE"),
        (["run", "saidi", "--out", "plan.pdf"], "no '.pdf' file"),
        (["run", "saidi", "--analysis", "x"], "no analysis"),
        (["run", "--scenario", "missing.json"], "cannot be read"),
        (["run", "--scenario", "/saidi?v=7&budget_eur=lots"], "not 'lots'"),
        (["run", "saidi", "--bogus"], "No such option"),
    ],
)
def test_bad_usage_is_explained(netcase, arguments, words):
    """Never with a traceback."""
    ran = netcase(*arguments)
    assert ran.status == 2
    assert words in ran.err


def test_no_plan_gives_status_3(netcase):
    """A locked breaker that the budget cannot pay for."""
    site = engine.run("saidi", max_moved_openings=0).tables["actions"].iloc[0]
    locked = f"locked_sites={site.line}@{site.station}"
    ran = netcase("run", "saidi", "--set", locked, "--set", "budget_eur=1", "--json")
    assert (ran.status, strict_json(ran.out)["status"]) == (3, "infeasible")


def test_the_cache_answers_a_repeat_and_no_cache_solves_afresh(netcase, tmp_path, monkeypatch):
    """A cached result keeps its solving time; a damaged cache is no error."""
    monkeypatch.setenv("NETCASE_HOME", str(tmp_path))
    monkeypatch.setattr("engine.store.cache._SECONDS_PER_CELL", 0)

    def seconds(*extra):
        ran = netcase("run", "saidi", "--set", "max_moved_openings=0", "--json", *extra)
        return strict_json(ran.out)["seconds"]

    first = seconds()
    assert seconds() == first != seconds("--no-cache")
    (entry,) = (tmp_path / "results").iterdir()
    entry.write_bytes(entry.read_bytes()[:100])
    assert seconds() != first


def test_check_summarises_good_data(netcase, tmp_path):
    """It says what was read and what was assumed."""
    ran = netcase("check", "saidi", "--data", small_grid.write_csv(tmp_path))
    assert ran.status == 0
    assert "stations: 6 rows" in ran.out
    assert "Assumed: Faults are assumed" in ran.out


def test_out_may_be_repeated_but_never_overwrites_the_input(netcase, tmp_path):
    """Neither a workbook nor a folder of tables."""
    book = small_grid.write_workbook(tmp_path / "grid.xlsx")
    folder, before = small_grid.write_csv(tmp_path / "tables"), book.read_bytes()
    for data in (book, folder):
        ran = netcase("run", "saidi", "--data", data, "--out", data)
        assert (ran.status, "could overwrite your input" in ran.err) == (2, True)
    assert book.read_bytes() == before
    outs = [tmp_path / "plan.json", tmp_path / "plan.xlsx"]
    assert netcase("run", "saidi", "--data", book, *(f"--out={out}" for out in outs)).status == 0
    assert all(out.exists() for out in outs)


@pytest.mark.parametrize("amount", ["500.000", "500,000"])
def test_thousands_marks_in_a_value_get_a_hint(netcase, amount):
    """The first must not pass for 500."""
    ran = netcase("run", "saidi", "--set", f"budget_eur={amount}")
    assert (ran.status, "no thousands marks" in ran.err) == (2, True)


def test_a_pattern_that_the_shell_expanded_gets_a_hint(netcase, tmp_path):
    """Its second file belongs to no flag."""
    ran = netcase("batch", "saidi", "--data", "a.xlsx", "b.xlsx", "--out", tmp_path)
    assert (ran.status, "Put a pattern in quotes" in ran.err) == (2, True)
