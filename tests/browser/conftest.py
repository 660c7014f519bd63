import os

import pytest

from tests.browser.driver import Visitor, chromium, chromium_path, serving


@pytest.fixture(scope="package")
def browser():
    if not chromium_path() and not os.environ.get("CI"):
        pytest.skip("Chromium is not installed; put it on the PATH or name it in CHROMIUM")
    with chromium() as launched:
        yield launched


@pytest.fixture(scope="package")
def server(own_home):
    with serving() as base:
        yield base


@pytest.fixture
def visit(browser, request):
    """Opens an address as a new visitor. No visitor may try to reach another machine."""
    visitors = []

    def open_address(address, base=None, wait=True, **window):
        visitors.append(Visitor(browser, base or request.getfixturevalue("server"), **window))
        return visitors[-1].open(address, wait)

    yield open_address
    for visitor in visitors:
        visitor.close()
    assert [url for visitor in visitors for url in visitor.refused] == []
