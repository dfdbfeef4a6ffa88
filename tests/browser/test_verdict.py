"""From a disguised regression to the right model, on the pages."""

import numpy as np
import pandas as pd
from playwright.sync_api import expect

import sucncw
from tests.browser.analyses import workers_held
from tests.browser.test_results import chart, show


def bent():
    x, errors = np.random.default_rng(1).normal(size=(2, 200))
    return pd.DataFrame({"*x*": x, "y": x + x**2 + errors, "amount": np.exp(1.2 * errors[::-1])})


def test_the_verdict_follows_the_plots_and_its_remedy_is_one_click(app):
    fit = sucncw.fit(bent(), {"y": ["*x*"]}, errors="normal", starts=10)
    show(app, fit)  # so that the verdict's worker is there to be held
    with workers_held(app.server):
        show(app, fit)
        chart(app, "matrix")
        app.see("checking whether one regression would do as well")
    app.see("Verdict: one regression")
    app.see("The model divides the 200 rows into 2 clusters")
    app.tab("Verdict")
    expect(chart(app, "rival")).to_contain_text("Best single regression")
    app.click("Tests and stability")
    app.fill("Samples", 19)
    app.click("Test 1 against 2")
    app.see("K = 1 against K = 2: p = 0.05")

    app.click("Add the square of *x*, and refit with 1 cluster")
    app.see("The 200 rows form 1 cluster")
    expect(app.main).not_to_contain_text("p = 0.05")


def test_skewed_covariates_start_fixed_and_one_click_recommends(app):
    app.open("model", app.server.store.create(bent(), "bent.csv").id)
    app.select("Responses", "y")
    app.select("Covariates", "*x*", "amount")
    app.see("The covariates are far from normal")
    assert app.analysis.choices()["model"]["covariates"] == "fixed"
    app.click("Random")
    app.fill("Clusters (K)", 3)
    assert app.analysis.choices()["model"]["covariates"] == "random"

    app.click("Find a good model")
    app.see("Recommended: one regression")
    chart(app, "recommended")
    app.click("Open it in Results")
    app.see("The 200 rows form 1 cluster")
    assert "verdict" not in app.analysis.names("jobs")
