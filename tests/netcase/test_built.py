"""The network with a plan built is the input of the next run."""

import pytest

import engine
from tests import small_grid
from tests.strict_json import strict_json


@pytest.mark.parametrize("name", ["built", "built.zip", "built.xlsx", "built.gpkg"])
def test_the_next_run_starts_where_the_plan_ends(netcase, tmp_path, name):
    """With breakers, a moved open point and awkward ids, in every form of a data set."""
    folder, target = small_grid.write_csv(tmp_path / "grid"), tmp_path / name
    first = strict_json(netcase("run", "saidi", "--data", folder, "--built", target, "--json").out)
    assert first["kpis"]["new_breakers"]
    assert first["kpis"]["moved_openings"]
    second = engine.run("saidi", target)
    assert second.kpis["saidi_before_min"] == pytest.approx(first["kpis"]["saidi_after_min"])
    assert set(second.tables["stations"].station) == {"H", *small_grid.AWKWARD}


def test_no_data_set_is_replaced(netcase, tmp_path):
    """Least of all the input."""
    folder = small_grid.write_csv(tmp_path / "grid")
    before = (folder / "lines.csv").read_bytes()
    for target in (folder, folder / "lines.csv", tmp_path / "built.html"):
        assert netcase("run", "saidi", "--data", folder, "--built", target).status == 2
    assert (folder / "lines.csv").read_bytes() == before


def test_a_study_without_a_network_to_build_says_so(netcase, tmp_path):
    ran = netcase("run", "ftth-dnpv", "--built", tmp_path / "built")
    assert (ran.status, list(tmp_path.iterdir())) == (2, [])
    assert "cannot be saved as a data set" in ran.err
