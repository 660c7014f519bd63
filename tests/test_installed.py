import os
import subprocess
import sys

import pytest
from playwright.sync_api import expect

from engine.catalogue import studies
from tests.browser.driver import Visitor, chromium, chromium_path, serving
from tests.paths import ROOT


def install(source, folder):
    """Netcase alone, from a wheel that pip builds; its dependencies are this environment's."""
    pip = [
        sys.executable,
        "-m",
        "pip",
        "install",
        "--no-deps",
        "--no-build-isolation",
        "--no-index",
    ]
    subprocess.run([*pip, f"--target={folder / 'site'}", source], check=True, capture_output=True)
    (folder / "empty").mkdir()
    env = {"PYTHONPATH": str(folder / "site"), "NETCASE_HOME": str(folder / "home")}
    where = {"cwd": folder / "empty", "env": os.environ | env}
    found = subprocess.check_output([sys.executable, "-c", "import engine; print(engine)"], **where)
    assert str(folder / "site") in found.decode()
    return folder / "site" / "bin" / "netcase", where


def test_the_wheel_runs_every_study_from_an_empty_folder(tmp_path):
    """It brings its examples, and starts with no compiled kernels."""
    command, where = install(ROOT, tmp_path)
    assert not list((tmp_path / "site").rglob("*.nbi"))
    for name in studies():
        ran = subprocess.run([command, "run", name, "--out=r.html"], capture_output=True, **where)
        assert ran.returncode == 0, ran.stderr.decode()


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="this is not a git checkout")
@pytest.mark.skipif(not chromium_path(), reason="Chromium is not installed")
def test_installed_from_git_it_serves_with_its_theme(tmp_path):
    """The store's migrations and the examples come along too."""
    command, where = install(f"git+{ROOT.as_uri()}", tmp_path)
    with serving(command=[command], **where) as base, chromium() as browser:
        visitor = Visitor(browser, base).open("/data")
        expect(visitor.page.get_by_test_id("stApp")).to_have_css(
            "background-color", "rgb(253, 252, 250)"
        )
        expect(visitor.page.get_by_text("Download a filled-in template")).to_be_visible()
        assert not visitor.problems()
    assert (tmp_path / "home" / "netcase.sqlite").exists()
