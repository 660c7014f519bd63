"""`import netcase`."""

import json
import subprocess
import sys

import pytest

import engine
import netcase


def test_the_engines_names_are_the_same_objects():
    """Programs written against `engine` keep working."""
    for name in engine.__all__:
        assert getattr(netcase, name) is getattr(engine, name)


def test_python_and_the_command_describe_a_study_alike():
    """Through `python -m netcase`."""
    command = [sys.executable, "-m", "netcase", "describe", "saidi", "--json"]
    assert json.loads(subprocess.check_output(command)) == netcase.describe("saidi")
    assert "saidi" in netcase.studies()


def test_export_goes_by_the_ending(tmp_path):
    """A result reads back, a report has its link, and an unknown ending is refused."""
    result = netcase.run("ftth-migration", wacc_pct=5)
    netcase.export(result, str(tmp_path / "plan.json"))
    assert netcase.Result.from_json((tmp_path / "plan.json").read_text()).kpis == result.kpis
    netcase.export(result, tmp_path / "plan.html")
    assert "wacc_pct=5" in (tmp_path / "plan.html").read_text("utf-8")
    with pytest.raises(netcase.InputError, match=r"writes no '\.doc' file"):
        netcase.export(result, tmp_path / "plan.doc")


def test_a_notebook_shows_the_verdict_and_kpis_as_text():
    """A user's id in a verdict stays text."""
    about = {"study": "saidi", "version": "", "data": {}, "params": {}, "seconds": 0}
    result = netcase.Result(
        status="optimal", verdict="Open <b>L1</b>.", kpis={"cost_eur": 14_000}, **about
    )
    shown = result._repr_html_()
    for text in ("Open &lt;b&gt;L1&lt;/b&gt;.", "Proven optimal", "cost_eur", "14,000"):
        assert text in shown
