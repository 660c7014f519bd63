import re
import shlex
import subprocess
import sys

import pytest

from engine.catalogue import studies
from netcase.reference import FOLDER, pages
from tests import small_grid
from tests.paths import ROOT

DOCS = sorted([ROOT / "README.md", *(ROOT / "docs").rglob("*.md")])
# Blocks marked `sh` set up or serve, and are not run; `console` and `python` ones are.
EXAMPLES = [
    pytest.param(language, code, id=f"{path.name}-{index}")
    for path in DOCS
    for index, (language, code) in enumerate(
        re.findall(r"^```(python|console)\n(.*?)^```", path.read_text("utf-8"), re.S | re.M)
    )
]


def test_the_reference_pages_match_the_code():
    """If not, run `make docs`."""
    assert {path.name: path.read_text("utf-8") for path in FOLDER.iterdir()} == pages()


@pytest.mark.parametrize("name", studies())
def test_every_study_has_a_manual_page_that_the_readme_lists(name):
    """Its link is checked with all the others."""
    assert f"docs/studies/{name}.md" in (ROOT / "README.md").read_text("utf-8")


def test_every_link_between_pages_leads_somewhere():
    """Relative links only."""
    broken = [
        f"{path.name}: {target}"
        for path in DOCS
        for target in re.findall(
            r"\]\(([^)#:]+)[^)]*\)", re.sub(r"`.*?`", "", path.read_text("utf-8"))
        )
        if not target.startswith("http") and not (path.parent / target).exists()
    ]
    assert broken == []


@pytest.mark.parametrize(("language", "code"), EXAMPLES)
def test_every_example_runs(language, code, tmp_path, monkeypatch):
    """In a folder that holds the files which the examples name."""
    small_grid.write_workbook(tmp_path / "my-grid.xlsx")
    (tmp_path / "grids").mkdir()
    small_grid.write_workbook(tmp_path / "grids" / "north.xlsx")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    if language == "python":
        exec(code, {})
        return
    for line in code.replace("\\\n", " ").splitlines():
        name, *arguments = shlex.split(line.removeprefix("$ "), comments=True)
        assert name == "netcase"
        ran = subprocess.run([sys.executable, "-m", "netcase", *arguments], capture_output=True)
        assert ran.returncode == 0, ran.stderr.decode()
