"""Netcase spares the user's files and terminal, and its caveats reach every result."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

import engine
import netcase as api
from dashboard.exports.formats import FORMATS, data_zip
from engine.readers.write import as_inert, as_typed
from engine.store import datasets
from tests import small_grid


@pytest.fixture(scope="module")
def result():
    return engine.run("saidi", small_grid.tables())


@pytest.mark.parametrize("name", ["stations.csv", *(f"plan{ending}" for ending in FORMATS)])
def test_an_export_replaces_only_what_netcase_wrote(result, tmp_path, name):
    target = tmp_path if name.endswith(".csv") else tmp_path / name
    api.export(result, target)
    api.export(result, target)
    (tmp_path / name).write_text("id,source\n")
    with pytest.raises(engine.InputError, match="will not replace"):
        api.export(result, target)
    assert (tmp_path / name).read_text() == "id,source\n"


def test_nothing_is_written_into_a_folder_of_the_users_tables(result, tmp_path):
    folder = small_grid.write_csv(tmp_path / "grid")
    with pytest.raises(engine.InputError, match=r"stations\.csv"):
        api.export(result, folder)
    assert len(list(folder.iterdir())) == 2


def test_a_batch_spares_the_users_own_summary(netcase, tmp_path):
    (tmp_path / "summary.csv").write_text("mine")
    assert "will not replace" in netcase("batch", "saidi", "--out", tmp_path).err
    assert (tmp_path / "summary.csv").read_text() == "mine"


def test_exports_beside_the_data_do_not_break_the_next_run(result, tmp_path):
    small_grid.write_workbook(tmp_path / "grid.xlsx")
    for name in ("", "results", *(f"plan{ending}" for ending in FORMATS)):
        api.export(result, tmp_path / name)
    again = engine.run("saidi", tmp_path)
    assert again.kpis == result.kpis
    assert "Netcase's own results" in again.assumptions[-1]


@given(st.text("'=+-@ \t1a", max_size=5))
def test_no_text_stays_a_formula_and_all_returns(text):
    assert not as_inert(text).lstrip().startswith(("=", "+", "@", "-a", "-1+"))
    assert as_typed(as_inert(text)) == text


def test_a_download_and_the_store_both_give_back_awkward_ids(tmp_path):
    """Stored tables are read letter for letter, as release 1.0 wrote them."""
    frames = {name: t.replace("007", "'=x") for name, t in small_grid.tables().items()}
    data = engine.load("saidi", frames)
    (tmp_path / "data.zip").write_bytes(data_zip(data))
    assert engine.load("saidi", tmp_path / "data.zip").sha256 == data.sha256
    assert datasets.unpacked("grid", "a", *datasets.packed(data)).sha256 == data.sha256


def test_control_characters_do_not_reach_the_terminal(netcase, tmp_path):
    frames = small_grid.tables()
    frames["lines"].loc[0, "to"] = "\x1b[2Jgone"
    ran = netcase("check", "saidi", "--data", small_grid.write_csv(tmp_path / "g", frames))
    assert "\\x1b[2Jgone" in ran.err
    assert "\x1b" not in ran.err


@pytest.mark.slow
def test_caveats_survive_the_store_and_a_batch(netcase, tmp_path):
    frames = small_grid.tables()
    frames["lines"] = frames["lines"].assign(**{"Failure rate": 0.02, "Owner": "x"})
    folder = small_grid.write_csv(tmp_path / "grid", frames)
    (folder / "cables.pdf").write_text("drawing")
    stored = datasets.unpacked("grid", "a", *datasets.packed(engine.load("saidi", folder)))
    netcase("batch", "saidi", "--data", folder, "--out", tmp_path / "out", "--jobs", "1")
    (batched,) = (tmp_path / "out" / "results").glob("*.json")
    for text in (engine.run("saidi", stored).to_json(), batched.read_text()):
        found = json.loads(text)
        assert "Failure rate" in found["warnings"][0]
        assert all(name in " ".join(found["assumptions"]) for name in ("Owner", "cables.pdf"))
