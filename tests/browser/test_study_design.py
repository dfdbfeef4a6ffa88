"""The study design on the Model page, and what it adds to the results."""

import pandas as pd
from playwright.sync_api import expect

from tests.model.studies import panel


def test_a_panel_goes_from_the_choices_to_odds_ratios_and_filled_values(app):
    table, model = panel(apart=5, gaps=["y2"])[0], {"equations": {"y1": ["x1", "x2"], "y2": ["x2"]}}
    app.open("model", app.server.store.create(table, "panel", choices={"model": model}).id)
    app.expand("Study design")
    app.select("Rows belong together by", "id")
    app.select("Columns that predict the cluster", "age")
    app.select("Regressors with the same effect in every cluster", "x2")
    app.select("Rows are weighted by", "n")
    app.see("'n' varies within the group")
    app.click("Counts")
    app.tick("Keep rows that lack some values")
    app.click("Fit the model")
    app.wait_for_jobs()
    app.see("of the 40 groups of 'id'")
    app.see("Odds ratio")
    expect(app.page.locator(".js-plotly-plot").nth(1)).to_contain_text("Probability")
    filled = pd.read_csv(app.download("Download with clusters"))
    assert filled["y2_is_expected"].tolist() == table["y2"].isna().tolist()
    assert filled["cluster"].groupby(filled["id"]).nunique().max() == 1


def test_a_numbered_predictor_can_stand_for_groups(app):
    table = panel(apart=5)[0].assign(arm=lambda t: 1 + pd.factorize(t["id"])[0] % 3)
    model = {"equations": {"y1": ["x1"]}, "membership": ["arm"]}
    app.open("model", app.server.store.create(table, "panel", choices={"model": model}).id)
    app.select("Numbers that stand for groups", "arm")
    app.click("Fit the model")
    app.see("arm[3]")
