"""Several visitors on one server. benchmarks/classroom.py does the same with twenty."""

import os
import time
from contextlib import ExitStack, closing

import pytest
from playwright.sync_api import expect

import sucncw
from tests.browser.analyses import stored_example, workers_held
from tests.browser.harness import Dashboard, Server


@pytest.fixture(scope="module")
def shared_server(browser, tmp_path_factory):
    with Server(tmp_path_factory.mktemp("shared"), shared=True) as server:
        yield server


@pytest.fixture
def visit(browser, shared_server):
    with ExitStack() as visitors:
        yield lambda: visitors.enter_context(closing(Dashboard(browser, shared_server)))


def test_visitors_queue_and_see_only_their_own_analysis(shared_server, visit):
    names, apps = ("amber", "birch", "cedar"), []
    # Held while it starts, the worker takes no job, and no second one is started beside it.
    with workers_held(shared_server):
        for position, name in enumerate(names, start=1):
            table = sucncw.example("tone").rename(columns={"tuned": name})
            analysis = shared_server.store.create(
                table, name, choices={"model": {"equations": {name: ["stretchratio"]}}}
            )
            apps.append(app := visit())
            app.open("model", analysis.id)
            app.click("Fit the model")
            app.see(f"position {position} in the queue")
    for name, app in zip(names, apps, strict=True):
        expect(app.page.locator("h1")).to_have_text("Results")
        app.settle()
        assert list(app.analysis.result("fit")["spec"]["equations"]) == [name]
        assert [other for other in names if other in app.page.content()] == [name]
        app.assert_no_fault()


def test_a_shared_server_lists_nothing_and_says_when_analyses_expire(shared_server, visit):
    old = stored_example(shared_server)
    stored_example(shared_server)
    eight_days_ago = time.time() - 8 * 86_400
    os.utime(old.folder / "analysis.json", (eight_days_ago, eight_days_ago))
    app = visit()
    app.open("model", old.id)
    app.see("It was deleted or has expired")
    app.see("deleted after 7 days without use")
    expect(app.page.get_by_text("Recent analyses")).to_have_count(0)


def test_on_ones_own_computer_a_recent_analysis_reopens_and_can_be_deleted(app):
    analysis = app.server.store.create(sucncw.example("tone"), "last week's work")
    app.open("model")
    app.see("last week's work").click()
    app.see("150 rows")
    assert app.analysis.id == analysis.id
    app.click("Delete")
    app.click("Delete for good")
    assert not analysis.folder.exists()
    assert analysis.id not in app.page.url
    app.open("results", analysis.id)
    app.see("There is no analysis at this address")
