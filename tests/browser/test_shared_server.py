import hashlib
import json
import re
import sys

import pytest
from playwright.sync_api import expect

from dashboard.components.navigation import TOOLS, studies_with_pages
from tests import small_grid
from tests.browser.driver import free_port, listening, serving
from tests.nginx import documented_nginx
from tests.postgres import postgres

pytestmark = pytest.mark.browser
# Ids that do not compress, as cookies otherwise would.
GROUPS = [hashlib.md5(bytes([n])).hexdigest() for n in range(130)]
USERS = {
    "ann": {"email": "Ann@grid.example", "email_verified": True},
    "bob": {"email": "bob@guest.example"},
    "in-many-groups": {"email": "cy@grid.example", "groups": GROUPS},
    "discreet": {"email": "di@grid.example"},
    "outsider": {"email": "eve@notgrid.example"},
    "unverified": {"email": "eve@grid.example", "email_verified": False},
}


@pytest.fixture(scope="module")
def team_server(tmp_path_factory):
    """Netcase on PostgreSQL, behind the manual's nginx block and a real OpenID provider."""
    home = tmp_path_factory.mktemp("team")
    provider, port, public = free_port(), free_port(), free_port()
    (home / "secrets.toml").write_text(
        f'[auth]\nredirect_uri = "http://127.0.0.1:{public}/oauth2callback"\n'
        f'cookie_secret = "{"test" * 10}"\nclient_id = "netcase"\nclient_secret = "test"\n'
        f'server_metadata_url = "http://127.0.0.1:{provider}/.well-known/openid-configuration"\n'
    )
    claims = [f"--user-claims={json.dumps({'sub': sub, **user})}" for sub, user in USERS.items()]
    command = [sys.executable, "-m", "tests.browser.provider", f"--port={provider}", *claims]
    with postgres() as database, listening(command, provider):
        env = {
            "NETCASE_HOME": str(home),
            "NETCASE_DATABASE_URL": f"{database}/postgres",
            "NETCASE_ALLOWED": "grid.example, bob@guest.example",
        }
        with serving(port=port, env=env), documented_nginx(public, port):
            yield f"http://127.0.0.1:{public}"


@pytest.fixture
def signed_in(visit, team_server):
    def sign_in(subject, address="/"):
        visitor = visit(address, team_server)
        # The provider's own form asks for a style sheet; it gets an empty one from here.
        visitor.context.route("**/pico*.css", lambda route: route.fulfill(body=""))
        visitor.page.get_by_role("button", name="Sign in").click()
        visitor.page.locator(f"button[name=sub][value={subject}]").click()
        visitor.page.wait_for_url(f"{team_server}/**")
        visitor.page.get_by_test_id("stMain").locator("h1").wait_for()
        return visitor.settle()

    return sign_in


@pytest.mark.parametrize("subject", ["in-many-groups", "discreet"])
def test_a_link_outlasts_the_sign_in(signed_in, subject):
    """With tokens of over 4 kB, and with an address that only the UserInfo endpoint gives."""
    visitor = signed_in(subject, "/ftth-migration?v=1&density_per_km2=7000")
    expect(visitor.verdict).to_contain_text("7,000 homes per km²")


def test_a_download_needs_the_sign_in_too(signed_in, visit, team_server):
    """Its address alone gives a stranger nothing, though the owner's tab is open."""
    ann = signed_in("ann", "/ftth-migration").click("Download")
    with ann.page.expect_download() as started:
        ann.page.get_by_role("button", name="Result (JSON)").click()
    assert ann.context.request.get(started.value.url).json()["study"] == "ftth-migration"
    assert visit("/", team_server).context.request.get(started.value.url).status == 403


def test_nobody_reaches_a_page_without_signing_in(visit, team_server):
    """The very first request is a deep link, which is when Streamlit would skip the gate."""
    visitor = visit("/saidi?v=1&data=oberrhein", team_server)
    for page in ("", *TOOLS, studies_with_pages()[-1].name):
        expect(visitor.page.locator("h1")).to_have_text("Sign in to Netcase")
        expect(visitor.page.get_by_role("combobox").or_(visitor.verdict)).to_have_count(0)
        visitor.open(f"/{page}")
    expect(visitor.page.locator("h1")).to_have_text("Sign in to Netcase")


@pytest.mark.parametrize("subject", ["outsider", "unverified"])
def test_only_listed_and_verified_addresses_get_in(signed_in, subject):
    """A domain that merely ends like an allowed one is not allowed."""
    visitor = signed_in(subject).open("/saidi")
    expect(visitor.page.locator("h1")).to_have_text("This account has no access")


def test_data_is_its_owners_until_shared_and_then_only_to_read(
    signed_in, visit, team_server, tmp_path
):
    """The address bar alone gives a colleague nothing."""
    ann = signed_in("ann").open("/data?kind=grid")
    figures = (
        ann.upload(small_grid.write_workbook(tmp_path / "secret.xlsx"))
        .click("Use in Outage")
        .figures()
    )
    ann.save().page.keyboard.press("Escape")
    link = ann.shared_link()

    bob = signed_in("bob").open(link)
    assert "has not shared it" in bob.problems()
    ann.click("Share").page.get_by_text("Colleagues with a link").click()
    ann.settle().close()
    assert bob.open(link).figures() == figures
    expect(bob.click("Share").page.get_by_text("Colleagues with a link")).to_have_count(0)
    for page in ("/data", "/saved"):
        expect(
            bob.open(page).page.get_by_role("button", name=re.compile("Delete|Rename|More"))
        ).to_have_count(0)
    expect(visit(link, team_server).page.locator("h1")).to_have_text("Sign in to Netcase")


def test_a_public_demonstration_stores_nothing_and_limits_size(visit):
    """The examples work; uploads, saving, stored data and huge examples do not."""
    with serving("--demo") as base:
        visitor = visit("/saidi?v=1&max_moved_openings=0", base)
        expect(visitor.verdict).to_contain_text("cuts outages")
        expect(visitor.page.get_by_role("button", name="Save")).to_have_count(0)
        expect(visitor.open("/data").page.locator("input[type=file]")).to_have_count(0)
        assert "only the shipped" in visitor.open(f"/saidi?data=d-{'0' * 32}").problems()
        assert (
            "up to 25,000 rows"
            in visitor.open("/saidi?data=synthetic-grid:stations=500000").problems()
        )
