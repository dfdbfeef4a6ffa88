"""From a search to Results, in the browser."""

import os
import re
import signal

import pandas as pd
import psutil
import pytest
from playwright.sync_api import expect

import sucncw
from sucncw.model.storage.saved_fit import unpack_fit
from tests.processes import wait_until, wait_until_gone
from tests.search.samples import EQUATIONS, class_comparison, genetic_search, grid_search, two_clusters


def stored(server, equations=EQUATIONS, results=None, **choices):
    model = {"equations": equations, "starts": 10}
    return server.store.create(two_clusters(), "two", choices={"model": model, **choices}, results=results)


def search_of(app, name="search"):
    return sucncw.Search.from_dict(two_clusters(), app.analysis.result(name))


def fit_in_results(app):
    expect(app.page.locator("h1").first).to_have_text("Results")
    return unpack_fit(two_clusters(), app.analysis.result("fit"))


def test_a_tile_or_a_row_opens_and_two_fits_stand_side_by_side(app):
    table = grid_search().table
    app.open("compare", stored(app.server, results={"search": grid_search().to_dict()}).id)
    app.see("60 models")
    app.see("Verdict: ")
    assert len(pd.read_csv(app.download("Download the table"))) == 60

    app.page.locator(".st-key-chart-compare-search-structures .bars .point path").nth(2).click(force=True)
    third = table.query("k == 2 and errors == 'normal'").index[2]
    expect(app.page.get_by_label("Model number", exact=True)).to_have_value(str(third + 1))
    app.settle()
    app.page.get_by_test_id("stDataFrame").click(position={"x": 16, "y": 35 * 5 + 18})
    expect(app.page.get_by_label("Model number", exact=True)).to_have_value("5")
    app.settle()

    app.click("Set beside the best")
    app.see("Rows in common")
    app.see(f"{table['bic'][4]:,.1f}")
    expect(app.page.get_by_test_id("stMetricValue")).to_have_text(re.compile(r"\d\.\d\d"))
    app.click("Open B in Results")
    assert fit_in_results(app).bic == table["bic"][4]


def test_regressors_are_selected_with_one_forced_out(app):
    choices = {"compare.tab": "Regressors", "compare.regressors.fewest": 2, "compare.regressors.most": 2}
    results = {"regressors": genetic_search().to_dict(), "classes": class_comparison().to_dict()}
    app.open("compare", stored(app.server, results=results, **choices).id)
    app.see("Progress of the genetic search")
    app.expand("Set up another search")
    app.select("Never in", "y2 ~ x3")
    app.see("64 models, ")
    app.click("Select regressors")
    app.see("64 models by exhaustive selection:")
    assert search_of(app, "regressors").best.equations["y1"] == ["x1"]
    assert not search_of(app, "regressors").inclusion(64).loc["y2", "x3"]

    app.tab("Model classes")
    app.see("Best: random covariates, own regressors, normal errors, K = 2")
    row = class_comparison().table["mixtures"].eq("separate").idxmax()
    app.fill("Class number", row + 1)
    app.click("Open y2")
    assert fit_in_results(app).bic == class_comparison().fits(row)[1].bic


def stop_with_all_workers(server, how):
    family = psutil.Process(server.process.pid).children(recursive=True)
    assert len(family) >= 2
    server.stop(how)
    wait_until_gone(family)


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
def test_a_search_outlasts_a_killed_server_and_a_cancel_but_no_worker_outlasts_the_server(own_app):
    app = own_app
    app.open("compare", stored(app.server, **{"compare.search.most": 30}).id)  # minutes of work
    app.click("Start the search")
    app.see("Best so far: K = ")
    analysis = app.analysis

    def saved():
        return len(search_of(app).table) if analysis.result_stamp("search") else 0

    wait_until(saved, "a partial result")
    stop_with_all_workers(app.server, signal.SIGKILL)
    before = search_of(app).table
    marked = analysis.result("search")
    marked["ledger"]["reasons"].append("from before the restart")  # only a resumed search can still hold this
    analysis.save_result("search", marked)
    app.server.start()
    app.open("compare", analysis.id)
    app.see("Running the search")
    wait_until(lambda: saved() > len(before), "more models")
    app.click("Cancel")
    app.see("The search was cancelled. What it had done is kept.")

    assert "from before the restart" in analysis.result("search")["ledger"]["reasons"]
    found = search_of(app)
    assert not found.complete
    assert len(before.merge(found.table, on=["k", "errors", "cov_x", "cov_y"])) == len(before)
    app.click("Open the best in Results")
    assert fit_in_results(app).bic == found.table["bic"][0]

    app.go("Compare")
    app.click("Resume")
    wait_until(lambda: saved() > len(found.table), "yet more models")
    stop_with_all_workers(app.server, signal.SIGINT)
    assert app.server.process.returncode == 0
