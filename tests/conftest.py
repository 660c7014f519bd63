import os
import sys
from functools import cache
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

import engine
from netcase import cli

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def own_home(tmp_path_factory):
    """No test reads or writes the developer's own store."""
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("NETCASE_")]:
            patch.delenv(name)
        patch.setenv("NETCASE_HOME", str(tmp_path_factory.mktemp("home")))
        patch.setenv("NETCASE_PREPARE", "0")  # or each server would solve every study
        yield


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Browser tests share a worker and so a server; so do the tests of any other folder.

    The two longest groups go first, so that no worker is left alone with one at the end.
    """
    items.sort(
        key=lambda item: (
            not item.get_closest_marker("browser"),
            item.path.stem != "test_installed",
        )
    )
    for item in items:
        group = item.path.stem if item.path.parent.name == "tests" else item.path.parent.name
        item.add_marker(pytest.mark.xdist_group(group))


@pytest.fixture(scope="session")
def default_result():
    """Each study's default scenario, solved once."""
    return cache(engine.run)


@pytest.fixture
def netcase(monkeypatch, capsys):
    """Runs the command in this process, and returns its exit status and both outputs."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["netcase", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            cli.main()
        printed = capsys.readouterr()
        return SimpleNamespace(status=ended.value.code, out=printed.out, err=printed.err)

    return run
