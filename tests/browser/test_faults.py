"""What a visitor sees when the worker, the server or the disk fails."""

import psutil
import pytest
from playwright.sync_api import expect

from tests.browser.analyses import stored_example
from tests.processes import wait_until


def test_cancel_stops_the_work_and_a_killed_worker_loses_nothing(app):
    analysis = stored_example(app.server, "ais", fitted=True, starts=5)
    earlier = analysis.result("fit")
    analysis.set_choices(model=analysis.choices()["model"] | {"starts": 100_000, "k": 6})  # minutes of work
    app.open("model", analysis.id)
    app.click("Fit the model")
    app.see("Running the fit")
    app.click("Cancel")
    app.see("The fit was cancelled")
    wait_until(lambda: all(w.cpu_percent(0.3) < 5 for w in app.server.workers()), "idle workers", seconds=20)

    app.click("Try again")
    app.see("Running the fit")
    for worker in app.server.workers():
        worker.kill()
    app.see("The worker stopped unexpectedly")
    assert analysis.result("fit") == earlier

    app.expand("Advanced")
    app.fill("Starts", 6)
    app.fill("Clusters (K)", 2)
    app.click("Fit the model")
    app.wait_for_jobs()
    assert analysis.result("fit")["spec"]["starts"] == 6


@pytest.mark.skipif(not hasattr(psutil.Process, "rlimit"), reason="needs a limit on another process's files")
def test_a_full_disk_gives_a_message_and_spoils_nothing(app):
    analysis = stored_example(app.server, fitted=True)
    stored = analysis.choices(), analysis.results()
    app.open("model", analysis.id)
    server = psutil.Process(app.server.process.pid)
    limit = server.rlimit(psutil.RLIMIT_FSIZE)
    server.rlimit(psutil.RLIMIT_FSIZE, (20, limit[1]))  # every write now breaks off partway
    try:
        app.fill("Clusters (K)", 3)
        app.click("Fit the model")
        app.main.get_by_text("the disk is full").wait_for()
        assert (analysis.choices(), analysis.results()) == stored
    finally:
        server.rlimit(psutil.RLIMIT_FSIZE, limit)
    app.click("Fit the model")
    app.wait_for_jobs()
    assert analysis.result("fit")["spec"]["k"] == analysis.choices()["model"]["k"] == 3


def test_a_truncated_result_is_called_damaged(app):
    analysis = stored_example(app.server, fitted=True)
    path = analysis.path("results", "fit")
    path.write_bytes(path.read_bytes()[:200])
    app.open("results", analysis.id)
    app.see("results/fit.json of this analysis is damaged")
    app.go("Model")
    app.click("Fit the model")
    expect(app.page.locator(".js-plotly-plot").first).to_be_visible()
    assert [copy.stat().st_size for copy in path.parent.glob("*.damaged")] == [200]
