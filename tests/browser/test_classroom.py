"""Several visitors on one server. The benchmarks do the same with twenty browsers, and with a hundred visitors."""

import asyncio
import os
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import AsyncExitStack

import pytest

import sucncw
from benchmarks.visitor import visit
from tests.browser.analyses import stored_example, workers_held
from tests.browser.harness import Server


@pytest.fixture(scope="module")
def shared_server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("shared"), shared=True) as server:
        yield server
    server.assert_no_fault()


def run(coroutine):
    """In a thread, since Playwright keeps an event loop running in this one."""
    with ThreadPoolExecutor() as pool:
        return pool.submit(asyncio.run, coroutine).result()


def test_visitors_queue_and_see_only_their_own_analysis(shared_server):
    names, seated = ("amber", "birch", "cedar"), []

    async def lesson():
        async with AsyncExitStack() as stack:
            # Held while it starts, the worker takes no job, and no second one is started beside it.
            with workers_held(shared_server):
                for position, name in enumerate(names, start=1):
                    table = sucncw.example("tone").rename(columns={"tuned": name})
                    model = {"equations": {name: ["stretchratio"]}}
                    analysis = shared_server.store.create(table, name, choices={"model": model})
                    visitor = await stack.enter_async_context(visit(shared_server))
                    await visitor.open("model", f"a={analysis.id}")
                    await visitor.click("Fit the model")
                    assert b"position %d in the queue" % position in visitor.content()
                    seated.append((name, analysis, visitor))
            for name, analysis, visitor in seated:
                await visitor.until(lambda visitor=visitor: visitor.title == "Results")
                assert list(analysis.result("fit")["spec"]["equations"]) == [name]
                assert [other for other in names if other.encode() in visitor.content()] == [name]

    run(lesson())


def test_a_shared_server_lists_nothing_and_says_when_analyses_expire(shared_server):
    old = stored_example(shared_server)
    stored_example(shared_server)
    eight_days_ago = time.time() - 8 * 86_400
    os.utime(old.folder / "analysis.json", (eight_days_ago, eight_days_ago))

    async def look():
        async with visit(shared_server) as visitor:
            await visitor.open("model", f"a={old.id}")
            return visitor.content()

    page = run(look())
    assert b"It was deleted or has expired" in page
    assert b"deleted after 7 days without use" in page
    assert b"Recent analyses" not in page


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
