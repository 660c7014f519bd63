import re
import shlex
import shutil

import pytest

from engine.catalogue import studies
from netcase.reference import FOLDER, pages
from tests import small_grid
from tests.paths import ROOT

DOCS = sorted([ROOT / "README.md", *(ROOT / "docs").rglob("*.md")])
# Blocks marked `sh` set up or serve, and are not run; `console` and `python` ones are. A quotation
# or a block marked `text` straight after one shows its output, or a part of it.
EXAMPLE = re.compile(
    r"^```(python|console)\n(.*?)^```\n(?:\n((?:> [^\n]*\n)+)|\n```text\n(.*?)^```)?", re.S | re.M
)
EXAMPLES = [
    pytest.param(*parts, id=f"{path.name}-{index}")
    for path in DOCS
    for index, parts in enumerate(EXAMPLE.findall(path.read_text("utf-8")))
]


def _name(script):
    return script.stem.removeprefix("bench_")


def test_the_reference_pages_match_the_code():
    """If not, run `make docs`."""
    assert {path.name: path.read_text("utf-8") for path in FOLDER.iterdir()} == pages()


@pytest.mark.parametrize("name", studies())
def test_every_study_has_a_manual_page_that_the_readme_lists(name):
    """Its link is checked with all the others."""
    assert f"docs/studies/{name}.md" in (ROOT / "README.md").read_text("utf-8")


@pytest.mark.parametrize("script", sorted(ROOT.glob("tests/benchmarks/bench_*.py")), ids=_name)
def test_every_benchmark_has_a_page_that_leads_with_a_figure(script):
    """A sentence stands between the title and the table."""
    page = (ROOT / "docs" / "benchmarks" / f"{_name(script)}.md").read_text("utf-8")
    assert re.fullmatch(r"(?!From )[A-Z].*\d.*\.", page.split("\n\n")[1])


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


@pytest.mark.parametrize(("language", "code", "quotation", "shown"), EXAMPLES)
def test_every_example_runs_and_prints_what_the_manual_shows(
    language, code, quotation, shown, netcase, capsys, tmp_path, monkeypatch
):
    """In a folder that holds the files which the examples name."""
    shutil.copytree(ROOT / "docs" / "tutorials", tmp_path, dirs_exist_ok=True)
    small_grid.write_workbook(tmp_path / "my-grid.xlsx")
    (tmp_path / "grids").mkdir()
    small_grid.write_workbook(tmp_path / "grids" / "north.xlsx")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    printed = ""
    if language == "python":
        exec(code, {})
        printed = capsys.readouterr().out
    else:
        for line in code.replace("\\\n", " ").splitlines():
            name, *arguments = shlex.split(line, comments=True)
            ran = netcase(*arguments)
            assert (name, ran.status) == ("netcase", 0), ran.err
            printed += ran.out + ran.err
    for text in [re.sub(r"(?m)^> ", "", quotation), *shown.splitlines()]:
        assert " ".join(text.split()) in " ".join(printed.split()), printed
