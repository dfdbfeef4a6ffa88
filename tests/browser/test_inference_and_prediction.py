"""Intervals, tests and predictions on the Results page."""

import numpy as np
import pandas as pd
from playwright.sync_api import expect

import sucncw
from sucncw.jobs.kinds.fit import pack_fit, unpack_fit
from sucncw.jobs.kinds.inference import chosen_uncertainty
from tests.browser.analyses import stored_example
from tests.odd_tables import FORMULA, MARKUP, QUOTES, TEX, hostile_fit


def assert_shown(app, expected):
    """The table of estimates holds these standard errors, to its three digits."""
    cells = app.main.locator("table", has_text="Std. error").locator("tr td:nth-child(5)")
    errors = expected.sort_values(["term", "cluster"])["std_error"]
    expect(cells).to_have_text([f"{error:#.3g}" for error in errors])


def test_intervals_by_each_method(app):
    analysis = stored_example(app.server, "tone", fitted=True, starts=10)
    fit = unpack_fit(analysis.table, analysis.result("fit"))
    app.open("results", analysis.id)
    app.tab("Regressions")
    app.click("Intervals and tests")
    app.see("conditional on the chosen model")
    app.see("Equal across clusters?")
    expect(app.main.locator(".st-key-chart-results-forest .errorbar")).to_have_count(4)
    app.see("Until it has run, a short one stands in.")
    app.see("from 200 bootstrap replicates")
    app.click("Observed information")
    app.see("† Unreliable")
    assert_shown(app, sucncw.infer(fit, "information"))
    app.click("Sandwich")
    assert_shown(app, sucncw.infer(fit, "sandwich"))

    app.click("90 %")
    app.click("Bootstrap")
    app.fill("Replicates", 40)
    app.click("Run the bootstrap")
    app.see("from 40 bootstrap replicates with seed 0, of which 0 failed")
    app.reload()
    assert_shown(app, sucncw.infer(fit, "bootstrap", replicates=40, workers=1))
    app.see("90 % interval")
    expect(app.main.get_by_text("†")).to_have_count(0)
    found, level = chosen_uncertainty(fit, app.analysis.result, app.analysis.choices())
    assert (found.replicates, level) == (40, 0.9)

    # Another fit must not inherit these intervals.
    trimmed = sucncw.fit(fit.data, **fit.spec.replace(trim=0.05).to_dict())
    analysis.save_result("fit", pack_fit(trimmed))
    app.reload()
    app.see("This fit needs the bootstrap: rows are trimmed.")
    app.see("Until it has run, a short one stands in.")
    expect(app.main.get_by_text("from 40 bootstrap replicates")).to_have_count(0)


def test_predicting_uploaded_rows(app, tmp_path):
    fit = hostile_fit()
    choices = {"model": fit.spec.to_dict(), "results.section": "Predict"}
    analysis = app.server.store.create(fit.data, "odd", choices=choices, results={"fit": pack_fit(fit)})
    new = fit.data.loc[:5, [MARKUP, QUOTES, FORMULA, TEX]]

    def upload(rows, name):
        rows.to_csv(tmp_path / name, index=False)
        app.upload(tmp_path / name)

    app.open("results", analysis.id)
    upload(new.drop(columns=MARKUP), "short.csv")
    app.see(f"The new rows have no column '{MARKUP}'")
    upload(new.assign(**{QUOTES: "<i>new</i>"}), "unseen.csv")
    app.see("holds the level '<i>new</i>' in row 1")
    upload(new, "new.csv")
    app.see("6 new rows.")
    app.tab("Atypical rows")
    app.tab("Predict")
    saved = pd.read_csv(app.download("Download the predictions"))
    np.testing.assert_allclose(saved[[f"predicted_{FORMULA}", f"predicted_{TEX}"]], fit.predict(new))
    assert saved["cluster"].tolist() == fit.labels[:6].tolist()
    assert saved["category"].tolist() == fit.categories[:6].tolist()
