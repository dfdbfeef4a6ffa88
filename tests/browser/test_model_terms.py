"""Derived terms, the intercept and typed equations on the Model page."""

from playwright.sync_api import expect

import sucncw
from sucncw.model.specification.spec import Spec
from sucncw.ui.messages import escape


def formulas(app):
    return Spec.from_dict(app.analysis.choices()["model"]).formulas


def test_a_term_is_added_by_clicks_or_by_typing_and_is_drawn_as_a_curve(app):
    app.open("model", app.server.store.create(sucncw.example("ais"), "ais").id)
    app.select("Responses", "Bfat")
    app.select("Covariates", "SSF", "sex")
    app.click("Add a term")
    app.click("Add I(SSF^2)")
    app.click("Add a term")
    app.click("Product")
    app.click("Add SSF:sex")
    app.tick("Intercept")
    app.reload()
    assert formulas(app) == ["Bfat ~ 0 + SSF + sex + I(SSF^2) + SSF:sex"]
    app.tick(escape("Bfat on SSF:sex"))
    assert formulas(app) == ["Bfat ~ 0 + SSF + sex + I(SSF^2)"]

    app.click("Type the equations")
    app.fill("Equations", "Bfat ~ SSF + SSF^2")
    app.click("Use these equations")
    expect(app.page.get_by_text("For a power write I(SSF^2)")).to_be_visible()
    app.fill("Equations", "sqrt(Bfat) ~ poly(SSF, 2) +\n C(sex)")
    app.click("Use these equations")
    assert formulas(app) == ["sqrt(Bfat) ~ poly(SSF, 2) + sex"]

    app.click("Fit the model")
    app.wait_for_jobs()
    app.tab("Regressions")
    expect(app.page.locator(".js-plotly-plot").first).to_contain_text("sqrt(Bfat)")
    app.see("poly(SSF, 2)[2]")
    app.go("Model")
    app.see("This model is fitted")
