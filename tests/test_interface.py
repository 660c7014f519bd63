"""What was released keeps working."""

import json

import pytest
from typer.testing import CliRunner

from engine.catalogue import studies
from netcase.cli import app
from tests.frozen_interface import RECORD, offered, recorded

# Regression values: what each link gave when it was released. Only a corrected error may move them.
LINKS = json.loads((RECORD.parent / "links.json").read_text("utf-8"))


def test_no_released_name_is_gone():
    """Commands, flags, arguments, pages, examples, input columns, parameters, KPIs and tables."""
    assert sorted(recorded() - offered()) == []


def test_every_name_is_recorded():
    """A new name is a promise. To make it, run `python -m tests.frozen_interface`."""
    assert sorted(offered() - recorded()) == []


@pytest.mark.parametrize("study", studies())
def test_a_released_link_gives_its_figures(study):
    """The link names every parameter that the study had then, as Share writes it."""
    ran = CliRunner().invoke(app, ["run", "--scenario", LINKS[study]["link"], "--json"])
    assert ran.exit_code == 0, ran.exception
    result, expected = json.loads(ran.stdout), LINKS[study]["kpis"]
    assert result["study"] == study
    assert {name: result["kpis"][name] for name in expected} == pytest.approx(expected, rel=1e-6)
