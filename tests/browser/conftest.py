"""Fixtures for the browser tests. They skip without Chromium, unless SUCNCW_REQUIRE_BROWSER is set."""

import os
from contextlib import closing

import pytest

from tests.browser.harness import Dashboard, Server, chromium, find_chromium

# A page lives for seconds here, too short for optimising its scripts or collecting its garbage eagerly to pay.
SHORT_VISITS = "--js-flags=--no-opt --no-maglev --single-threaded-gc --no-flush-bytecode --min-semi-space-size=32"


@pytest.fixture(scope="session")
def browser():
    if find_chromium() is None:
        stop = pytest.fail if os.environ.get("SUCNCW_REQUIRE_BROWSER") else pytest.skip
        stop("The browser tests need chromium on PATH (on Debian: apt-get install chromium).")
    with chromium(SHORT_VISITS) as launched:
        yield launched


@pytest.fixture(scope="session")
def server(browser, tmp_path_factory):
    """One server for the whole run. It waits for `browser`, so that a skip starts nothing."""
    with Server(tmp_path_factory.mktemp("server")) as started:
        yield started


@pytest.fixture(scope="session")
def common_tab(browser, server):
    with closing(Dashboard(browser, server)) as tab:
        yield tab


@pytest.fixture
def app(common_tab):
    """A new visit to the common server."""
    yield common_tab
    try:
        common_tab.assert_no_fault()
    finally:
        common_tab.leave()


@pytest.fixture
def own_app(browser, tmp_path):
    """A visitor to a fresh server, which the test may restart or harm."""
    with Server(tmp_path / "server") as own, closing(Dashboard(browser, own)) as visitor:
        yield visitor
    visitor.assert_no_fault()
