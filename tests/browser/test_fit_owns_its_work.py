"""A fit keeps its intervals, its jobs and its choices, whatever is done with other fits."""

from playwright.sync_api import expect

from sucncw.jobs import history
from tests.browser.analyses import stored_example, workers_held


def headline(app):
    return app.page.locator(".st-key-page-results [data-testid=stMarkdown]").all_inner_texts()[:2]


def coefficients(app):
    app.tab("Export")
    return app.download("CSV").read_bytes()


def open_fit(app, number):
    app.go("History")
    app.page.locator(f".st-key-kept-{number}").get_by_role("button", name="Open").click()
    app.see(f"Fit {number}.")
    app.settle()


def intervals_view(app):
    app.tab("Regressions")
    app.click("Intervals and tests")


def test_a_reopened_fit_is_as_it_was_and_two_fits_each_run_their_bootstrap(app):
    app.open("results", stored_example(app.server, "tone", fitted=True).id)
    app.see("Verdict: different regressions")
    assert "intervals" in app.analysis.result("verdict")
    first = headline(app), coefficients(app)

    app.go("Model")
    app.click("Normal")
    app.fill("Clusters (K)", 1)
    app.click("Fit the model")
    app.see("Verdict:")
    app.settle()
    app.go("Model")
    app.fill("Clusters (K)", 5)
    open_fit(app, 1)
    assert (headline(app), coefficients(app)) == first

    intervals_view(app)
    app.click("Bootstrap")
    app.click("90 %")
    app.fill("Replicates", 100)
    with workers_held(app.server):
        app.click("Run the bootstrap")
        open_fit(app, 2)
        app.see("uncertainty calculation for fit 1")
        app.see("95 % interval")
        expect(app.page.get_by_role("button", name="Run the bootstrap")).to_have_count(0)
        app.click("Bootstrap")
        expect(app.page.get_by_label("Replicates", exact=True)).not_to_have_value("100")
        app.fill("Replicates", 60)
        app.click("Run the bootstrap")
        expect(app.page.locator("[class*='st-key-job-active-']")).to_have_count(2)
    app.wait_for_jobs()
    assert all("inference-bootstrap" in entry.about for entry in history.read(app.analysis).entries)
    open_fit(app, 1)
    app.see("90 % interval")

    app.go("Model")
    app.expand("1 earlier model that you did not fit")
    app.click("Choose")
    expect(app.page.get_by_label("Clusters (K)", exact=True)).to_have_value("5")
    expect(app.page.get_by_text("that you did not fit")).to_have_count(0)

    with workers_held(app.server):
        app.click("Fit the model")
        open_fit(app, 1)
        app.see("earlier fit")
    app.wait_for_jobs()
    kept = history.read(app.analysis)
    assert (kept.current.number, kept.entries[-1].fit["spec"]["k"]) == (1, 5)
