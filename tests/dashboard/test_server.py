import time
from dataclasses import replace

import pytest

from dashboard.server.policy import Policy
from dashboard.server.sign_in import is_current
from engine.batch.plan import plan
from engine.catalogue import study_named

AUTH = '[auth]\nclient_id = "x"\n'


@pytest.fixture(autouse=True)
def never_serves(monkeypatch):
    """Should a guard fail, the test ends here and no socket is opened."""
    monkeypatch.setattr(
        "dashboard.server.start._check_free", lambda *_: pytest.fail("it would have served")
    )


@pytest.mark.parametrize(
    ("arguments", "allowed", "secrets", "words"),
    [
        (["--host=0.0.0.0"], "", "", "--demo"),
        ([], "grid.example", "", "needs redirect_uri"),
        ([], "grid.example", AUTH, "client_secret"),
        ([], "", AUTH, "NETCASE_ALLOWED names nobody"),
        ([], "", "[auth", "cannot be read"),
    ],
)
def test_an_open_or_half_made_server_is_refused(
    netcase, tmp_path, monkeypatch, arguments, allowed, secrets, words
):
    """Each refusal says what to set."""
    monkeypatch.setenv("NETCASE_HOME", str(tmp_path))
    monkeypatch.setenv("NETCASE_ALLOWED", allowed)
    (tmp_path / "secrets.toml").write_text(secrets)
    ran = netcase("serve", "--no-browser", *arguments)
    assert ran.status == 2
    assert words in ran.err


@pytest.mark.parametrize(
    ("address", "admitted"),
    [
        ("Ann@Grid.example", True),
        ("bob@guest.example", True),
        ("eve@guest.example", False),
        ("eve@notgrid.example", False),
        ("eve@grid.example.org", False),
        ("grid.example", False),
        ("", False),
    ],
)
def test_the_list_admits_whole_addresses_and_whole_domains(address, admitted):
    """Nothing that only looks like one."""
    assert Policy(("grid.example", "bob@guest.example"), False, 1, 1, 1).admits(address) == admitted


def test_a_sign_in_lasts_as_long_as_the_operator_says(monkeypatch):
    """However long the browser keeps its cookie."""
    user = {"is_logged_in": True, "iat": time.time() - 13 * 3600}
    assert not is_current(user)
    monkeypatch.setenv("NETCASE_SIGN_IN_HOURS", "14")
    assert is_current(user)
    assert not is_current(user | {"is_logged_in": False})


def test_the_portfolio_never_takes_its_data_for_a_path(tmp_path, monkeypatch):
    """A folder of the example's name lies where the server runs."""
    (tmp_path / "oberrhein").mkdir()
    (tmp_path / "oberrhein" / "stations.csv").write_text("not,a\ngrid,at all")
    monkeypatch.chdir(tmp_path)
    batch = plan(study_named("saidi"), (), {}, {})
    assert next(batch.runs())[0].error
    assert next(replace(batch, by_reference=True).runs())[0].data.reference == "oberrhein"
