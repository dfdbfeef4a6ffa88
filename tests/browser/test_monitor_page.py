"""The Monitor page, through both steps into Results."""

from playwright.sync_api import expect

import sucncw
from benchmarks.calibrating.monitoring import lines
from sucncw.jobs.kinds.fit import unpack_fit
from tests.browser.analyses import stored_example
from tests.processes import wait_until


def stored_grid(app):
    return sucncw.Monitoring.from_dict(app.analysis.table, app.analysis.result("monitor"))


def shown_fit(app):
    expect(app.page.locator("h1").first).to_have_text("Results")
    app.settle()
    return unpack_fit(app.analysis.table, app.analysis.result("fit"))


def test_both_steps_lead_into_results(app):
    app.open("monitor", stored_example(app.server, "toy").id)
    app.see("2,816 models")
    app.fill("Trim from (%)", 3)
    app.fill("Trim up to (%)", 5)
    app.fill("Fewest clusters", 2)
    app.fill("Most clusters", 3)
    app.see("384 models")
    app.click("Start monitoring")
    app.see("Suggested: 4 %.")
    app.wait_for_jobs()
    for title in ("Cluster shares", "Slope of y on x", "Residual SD of y", "Volume of", "ARI with", "doubtful rows"):
        expect(app.main.locator(".annotation-text", has_text=title)).to_be_visible()
    app.see("Step 2: choose a solution at 4 %")
    app.see("both parts (1 row)")
    grid, stamp = stored_grid(app), app.analysis.result_stamp("monitor")

    app.click("5 %")
    app.see("Step 2: choose a solution at 5 %")
    offered = app.page.get_by_role("button", name="Open solution")
    expect(offered).to_have_count(len(grid.solutions(0.05)))
    assert len(grid.solutions(0.05)) < len(grid.solutions(0.05, threshold=1)) == 4
    app.page.get_by_role("slider", name="ARI threshold").press("End")
    expect(offered).to_have_count(4)
    app.page.get_by_role("slider", name="Most solutions").press("ArrowLeft")
    expect(offered).to_have_count(3)
    app.settle()
    assert app.analysis.result_stamp("monitor") == stamp

    tiles = app.main.locator("[class*='st-key-chart-monitor-tiles'] .barlayer .point path")
    expect(tiles).to_have_count(128)
    tiles.nth(64 + 2 * 8 + 5).click(force=True)
    fit, cell = shown_fit(app), grid.fit(0.05, 3, 4, 32)
    assert (fit.spec, fit.loglik) == (cell.spec, cell.loglik) and fit.labels.equals(cell.labels)

    app.go("Monitor")
    app.click("4 %")
    app.click("Open solution 1")
    assert shown_fit(app).bic == grid.solutions(0.04)["bic"][1]
    app.tab("Atypical rows")
    app.see("only their combination (1 row)")
    app.tab("Diagnostics")
    app.click("Assignment")
    app.see("Covariates alone (DF X)")
    app.click("Explained variation")
    expect(app.main.locator(".ternarylayer .point")).to_be_visible()


def test_plots_come_while_it_runs_and_cancel_keeps_them(app):
    analysis = stored_example(app.server, "ais")
    analysis.set_choices(**{"monitor.errors": "contaminated"})
    app.open("monitor", analysis.id)
    app.click("Start monitoring")
    app.see("Suggested so far")
    app.page.get_by_role("button", name="Cancel").click()
    app.see("What it had done is kept")
    app.see("Cluster shares")
    kept = stored_grid(app).table.dropna(subset="loglik")
    assert 0 < len(kept) < 2816

    stamp = analysis.result_stamp("monitor")
    app.page.get_by_role("button", name="Resume").click()
    wait_until(lambda: analysis.result_stamp("monitor") != stamp, "more models")
    app.page.get_by_role("button", name="Cancel").click()
    app.see("What it had done is kept")
    later = stored_grid(app).table.dropna(subset="loglik")
    assert len(later) > len(kept) and (later["loglik"][kept.index] >= kept["loglik"]).all()


def test_one_click_widens_a_grid_that_is_too_short(app):
    table = lines(0, noise=0.16)
    short = sucncw.monitor(table, "y ~ x0", trim=[0, 0.05, 0.1], k=[2, 3], c_x=64, c_y=128, starts=5, workers=1)
    stored = {"choices": {"model": short.fit().spec.to_dict()}, "results": {"monitor": short.to_dict()}}
    app.open("monitor", app.server.store.create(table, "noisy", **stored).id)
    app.see("The grid is too short")
    app.click(f"Monitor up to {100 * short.wider_trim[-1]:g} %")
    app.wait_for_jobs()
    app.see("much the same 2 clusters stay best")
    assert tuple(stored_grid(app).levels["trim"]) == short.wider_trim
